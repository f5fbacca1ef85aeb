//! Anyone's weights, from a file.

use std::path::{Path, PathBuf};

use super::meaning::order::{check_nodes, netcdf_places, table_places};
use super::netcdf::{File, is_netcdf};
use super::table::{Expected, read_table};
use crate::error::error;
use crate::{Nodes, Result};

/// The names of a variable or a column of weights, the likeliest first.
const NAMES: [&str; 4] = ["weights", "weight", "w", "area"];

/// The weights in a file, with any places that it states for them.
#[derive(Debug, Clone)]
pub struct WeightsFile {
    path: PathBuf,
    values: Vec<f64>,
    places: Option<Nodes>,
}

impl WeightsFile {
    /// Reads a table's column that is named as weights, or else its last; a `.npy` array; or the
    /// variable `weights` or `area` of a NetCDF file.
    ///
    /// # Errors
    /// If there is no such column or variable, or a weight is missing.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let read = if is_netcdf(path) { from_netcdf(path) } else { from_table(path) };
        let (values, places) = read.map_err(|error| error.within(path.display()))?;
        Ok(Self { path: path.into(), values, places })
    }

    /// The weights, in the file's order.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// Holds the places that the file states, if any, against `nodes`.
    ///
    /// # Errors
    /// If they differ, or are in another order.
    pub fn check_order(&self, nodes: &Nodes) -> Result<()> {
        check_nodes(self.places.as_ref(), nodes).map_err(|error| error.within(self.path.display()))
    }
}

fn from_netcdf(path: &Path) -> Result<(Vec<f64>, Option<Nodes>)> {
    let file = File::open(path)?;
    let name = NAMES.iter().find(|name| file.has(name));
    let name =
        name.ok_or_else(|| error!(Input, "it has no variable named {}", NAMES.join(", ")))?;
    Ok((file.read(name)?, netcdf_places(&file, name)))
}

fn from_table(path: &Path) -> Result<(Vec<f64>, Option<Nodes>)> {
    let table = read_table(path, Expected::OneColumn)?;
    let named = table.names.iter().position(|name| NAMES.contains(&&*name.to_lowercase()));
    let last = table.columns.len().checked_sub(1);
    let values = table
        .column(named.or(last).ok_or_else(|| error!(Input, "it has no column of numbers"))?)?;
    match values.iter().position(|value| !value.is_finite()) {
        Some(row) => {
            Err(error!(Input, "{}: the weight is missing or not finite", table.place(row)))
        }
        None => Ok((values.to_vec(), table_places(&table).map(|placed| placed.nodes))),
    }
}
