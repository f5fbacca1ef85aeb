//! Writing a field on the target's cells, and the map that takes it there.

use std::path::Path;

use super::Integrator;
use super::rule::Rule;
use crate::Result;
use crate::error::{ensure, error};
use crate::io::{CellResults, Field, Slice, write_operator};

impl Integrator {
    /// Writes each cell's average for each of a field's slices, under the field's own name, to a
    /// `.nc`, `.npy`, `.csv` or `.txt` file or else to standard output. NetCDF and CSV also hold the
    /// fraction of each cell that the values cover. The integrator must have been made
    /// [per cell](super::Integration::per_cell).
    ///
    /// # Errors
    /// As [`write`](Self::write).
    pub fn remap(&mut self, field: &Field, path: Option<&Path>) -> Result<()> {
        self.check_units(field);
        let (domain, progress) = (self.domain.clone(), self.options.progress.clone());
        let (areas, advance) = (domain.mesh().areas(), progress.stage(field.slices()));
        CellResults::remapped(&domain, field).write(path, |slice| {
            let totals = self.apply(&field.read(slice)?)?;
            let fraction =
                |(total, &area): (&super::Total, &f64)| crate::io::fraction(total.area(), area);
            let fractions: Vec<f64> = totals.iter().zip(&areas).map(fraction).collect();
            self.log.check_coverage(&fractions);
            advance(1);
            Ok(Slice { values: totals.iter().map(|total| total.mean()).collect(), fractions })
        })
    }

    /// Stores the operator for complete data, as [`write_operator`] does.
    ///
    /// # Errors
    /// As that, and unless the integrator was made per cell and is not bounded.
    pub fn write_operator(&mut self, path: &Path) -> Result<()> {
        self.warnings.extend(crate::io::map_warning(&self.domain));
        ensure!(
            self.scale.is_empty(),
            Input,
            "a stored operator goes by the cells' own shapes, and takes no areas or fractions"
        );
        match &self.complete {
            Rule::Operator(operator) => write_operator(path, operator, &self.domain),
            _ => Err(error!(
                Input,
                "only results for each cell, without `--bounded`, come from an operator"
            )),
        }
    }
}
