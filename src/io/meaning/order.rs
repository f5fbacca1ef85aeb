//! Making sure that a file of values lists the samples in the input's order.

use super::coordinates::coordinates;
use crate::error::{ensure, error};
use crate::geometry::SPHERE;
use crate::io::formats::netcdf::{File, connectivity};
use crate::io::formats::table::Table;
use crate::io::terms::{Angles, Axis, Location};
use crate::io::text::quoted;
use crate::{Nodes, Result};

/// Coordinates that were printed to one decimal of a degree still agree to this.
const ROUNDED: f64 = 2e-3;

/// What a table says of its rows' places, if its header names coordinates.
pub(in crate::io) fn table_places(table: &Table) -> Option<Nodes> {
    let with = |angles| table.nodes(angles).ok();
    if table.names.is_empty() {
        None
    } else {
        with(None).or_else(|| with(Some(Angles::Degrees))).map(|found| found.0)
    }
}

/// Refuses values whose own `stated` places are not `ours`, in order.
pub(in crate::io) fn check_places(
    stated: Option<Nodes>,
    ours: &Nodes,
    location: Location,
) -> Result<()> {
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

/// The longitudes and latitudes that a file gives point by point, on the dimensions of `variable`.
pub(in crate::io) fn netcdf_places(file: &File, variable: Option<&str>) -> Option<Nodes> {
    let [lon, lat] = coordinates(file, variable)?.names;
    let (axes, own) =
        (file.axes(&lon).ok()?, variable.and_then(|variable| file.axes(variable).ok()));
    let applies = axes == file.axes(&lat).ok()? && own.is_none_or(|own| own.ends_with(&axes));
    applies.then(|| connectivity::read_nodes(file, [&lon, &lat], Angles::Degrees).ok())?
}

/// Refuses a variable whose `spatial` dimensions have other coordinates than `ours`. The same grid
/// upside down, or turned half round, has the same shape.
pub(in crate::io) fn check_axes(
    file: &File,
    name: &str,
    spatial: &[usize],
    ours: &[Axis],
) -> Result<()> {
    let axes = file.axes(name)?;
    for (theirs, ours) in spatial.iter().map(|&position| &axes[position].name).zip(ours) {
        if let (Some((ours, _)), Ok(values)) = (&ours.coordinate, file.read(theirs)) {
            let agree = ours.len() != values.len()
                || ours.iter().zip(&values).all(|(a, b)| (a - b).abs() < 1e-3);
            ensure!(agree, Input, "its coordinate {} differs from the mesh's", quoted(theirs));
        }
    }
    Ok(())
}
