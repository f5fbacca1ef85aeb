//! A gridded mask or fraction as the region: `FILE:VAR`, or `FILE:1-VAR` for all the rest.

use std::path::Path;

use crate::error::{ensure, error};
use crate::io::measures::{Measure, Scale};
use crate::io::netcdf::is_netcdf;
use crate::io::text::file_and_variable;
use crate::io::{Location, Reader};
use crate::{Diagnostics, Ellipsoid, Mesh, Result};

/// A variable with no unit whose values are whole numbers up to this one has classes, and no per cents.
const MOST_CLASSES: f64 = 50.0;

/// A variable of a NetCDF file, on that file's own grid.
pub(super) struct Mask<'a> {
    path: &'a Path,
    variable: Option<&'a str>,
    is_complement: bool,
}

impl<'a> Mask<'a> {
    /// The mask that a region's `spec` names, if it names one.
    pub fn named(spec: &'a str) -> Option<Self> {
        let (path, variable) = file_and_variable(spec);
        let complement = variable.and_then(|variable| variable.strip_prefix("1-"));
        (path.is_file() && is_netcdf(path)).then_some(Self {
            path,
            variable: complement.or(variable),
            is_complement: complement.is_some(),
        })
    }

    /// Its cells, each of which counts with its fraction, and what was assumed of those.
    pub fn read(&self, ellipsoid: Option<Ellipsoid>) -> Result<(Mesh, Diagnostics)> {
        let mut reader = Reader::new();
        if let Some(variable) = self.variable {
            reader = reader.variable(variable);
        }
        let mut grid = reader.read(self.path)?;

        let measure =
            Measure::Stored { path: self.path.into(), variable: self.variable.map(Into::into) };
        let no_cells = || {
            error!(Input, "a mask needs one value for each cell of a grid, and it has no cells")
                .within(self.path.display())
        };
        grid.count(Location::Centers).ok_or_else(no_cells)?;
        let mut scale = Scale::default();
        let whole = scale.apply_fraction(&measure, &grid, Location::Centers)?;
        let mut shares = scale.factors;
        if whole > 1.0 {
            self.check_classes(&shares)?;
        }

        if self.is_complement {
            for share in &mut shares {
                *share = 1.0 - *share;
            }
        }
        if let Some(ellipsoid) = ellipsoid {
            grid = grid.authalic(ellipsoid)?;
        }
        let cells = grid.mesh().ok_or_else(no_cells)?.as_mask(&shares);
        ensure!(!cells.is_empty(), Infeasible, "the mask leaves no cell");
        Ok((cells, scale.diagnostics))
    }

    /// Refuses what was taken as a few whole per cents, and is far more likely a list of classes.
    fn check_classes(&self, shares: &[f64]) -> Result<()> {
        let most = 100.0 * shares.iter().copied().fold(0.0, f64::max);
        let are_whole =
            shares.iter().all(|share| (100.0 * share - (100.0 * share).round()).abs() < 1e-9);
        if are_whole && most <= MOST_CLASSES {
            let error = error!(
                Input,
                "its values are whole numbers up to {most:.0}, which look like classes; make a variable that is 1 in the region and 0 elsewhere"
            );
            return Err(error.within(self.path.display()));
        }
        Ok(())
    }
}
