//! Writing a field on the target's cells, and the map that takes it there.

use std::path::Path;

use super::Integrator;
use super::integrator::{Weighing, WholeSlices};
use super::rule::Rule;
use crate::Result;
use crate::error::{ensure, error};
use crate::io::{CellResults, Domain, Field, Slice, write_operator};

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
        let areas = self.per_cell()?.1.mesh().areas();
        let (cells, progress) = (self.cells.clone(), self.progress.clone());
        let advance = progress.stage(field.slices());
        CellResults::remapped(&cells, field).write(path, |slice| {
            let totals = self.apply(field.read(slice)?)?;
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
        let (rule, domain) = self.per_cell()?;
        ensure!(
            rule.scale.is_empty(),
            Input,
            "a stored operator goes by the cells' own shapes, and takes no areas or fractions"
        );
        let Rule::Operator(operator) = &rule.complete else {
            return Err(error!(
                Input,
                "only results for each cell, without `--bounded`, come from an operator"
            ));
        };
        write_operator(path, operator, domain)?;
        self.warnings.extend(crate::io::map_warning(domain));
        Ok(())
    }

    fn per_cell(&self) -> Result<(&WholeSlices, &Domain)> {
        let rule = match &self.weighing {
            Weighing::Rule(rule) if !self.cells.axes.is_empty() => Some(&**rule),
            _ => None,
        };
        let found = rule.and_then(|rule| Some((rule, rule.domain.as_ref()?)));
        found.ok_or_else(|| {
            error!(Input, "there is no result for each cell of a target, since none was asked for")
        })
    }
}
