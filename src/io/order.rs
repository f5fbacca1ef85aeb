//! Making sure that a file of values lists the samples in the input's order.

use std::path::Path;

use super::netcdf::{self, File};
use super::table::{Hints, Table};
use super::{Angles, Location};
use crate::error::error;
use crate::geometry::SPHERE;
use crate::{Nodes, Result};

/// Coordinates that were printed to one decimal of a degree still agree to this.
const ROUNDED: f64 = 2e-3;

/// What a table says of its rows' places, if its header names coordinates.
pub(super) fn table_places(table: &Table) -> Option<Nodes> {
    let with = |angles| table.clone().nodes(&Hints { columns: None, angles }).ok();
    if table.names.is_empty() {
        None
    } else {
        with(None).or_else(|| with(Some(Angles::Degrees))).map(|found| found.0)
    }
}

/// Refuses values whose own `stated` places are not `ours`, in order.
pub(super) fn check_places(stated: Option<Nodes>, ours: &Nodes, location: Location) -> Result<()> {
    let Some(stated) = stated.filter(|stated| stated.len() == ours.len()) else { return Ok(()) };
    // Programs differ on where in a cell its centre is.
    let slack =
        if location == Location::Centers { 2.0 * (SPHERE / ours.len() as f64).sqrt() } else { 0.0 };
    match (0..ours.len()).find(|&sample| {
        (stated.direction(sample) - ours.direction(sample)).norm() > ROUNDED + slack
    }) {
        Some(sample) => Err(error!(
            Input,
            "it puts sample {sample} at {:.3?}, and the input has it at {:.3?}; list both in one order",
            stated.lonlat(sample),
            ours.lonlat(sample)
        )),
        None => Ok(()),
    }
}

/// Refuses a file of weights that states other places than `nodes`.
pub fn check_order(path: &Path, nodes: &Nodes) -> Result<()> {
    let stated = if netcdf::is_netcdf(path) {
        netcdf::places(&File::open(path)?, None)
    } else if path.is_file() {
        table_places(&super::reader::read_table(path, true)?)
    } else {
        None
    };
    check_places(stated, nodes, Location::Nodes).map_err(|error| error.within(path.display()))
}
