//! Writing a field on the target's cells, and the map that takes it there.

use std::path::Path;

use super::Integrator;
use super::integrator::{Weighing, WholeSlices};
use super::rule::Rule;
use crate::Result;
use crate::error::{ensure, error};
use crate::io::output::Format;
use crate::io::{CellResults, Domain, Field, Heading, Slice, fraction, write_operator};

/// Writes some `fields`, each by the one of the `integrators` that it has the number of.
pub(super) fn remap(
    integrators: &mut [Integrator],
    fields: &[(usize, &Field)],
    headings: &[Heading],
    path: Option<&Path>,
) -> Result<()> {
    let (areas, cells) =
        (integrators[0].per_cell()?.1.mesh().areas(), integrators[0].cells.clone());
    let (progress, logs) = (
        integrators[0].progress.clone(),
        integrators.iter().map(|integrator| integrator.log.clone()).collect::<Vec<_>>(),
    );
    // A NetCDF file has fractions only if any is not 1. It is begun again when the first such is met.
    let mut has_fractions = path.is_none_or(|path| Format::of(path, &[Format::NetCdf]).is_err());
    loop {
        let advance = progress.stage(headings.iter().map(Heading::slices).sum());
        let results = CellResults { cells: &cells, headings, quantity: None, has_fractions };
        let written = results.write(path, |variable, slice| {
            let (integrator, field) = (&mut integrators[fields[variable].0], fields[variable].1);
            let totals = integrator.slice(field, slice)?;
            let fractions: Vec<f64> = totals
                .iter()
                .zip(&areas)
                .map(|(total, &area)| fraction(total.area(), area))
                .collect();
            integrator.log.check_coverage(&fractions);
            has_fractions |= fractions.iter().any(|&fraction| fraction != 1.0);
            ensure!(
                has_fractions == results.has_fractions,
                Infeasible,
                "the file has no room for fractions"
            );
            advance(1);
            Ok(Slice { values: totals.iter().map(|total| total.mean()).collect(), fractions })
        });
        if has_fractions == results.has_fractions {
            return written;
        }
        integrators
            .iter_mut()
            .zip(&logs)
            .for_each(|(integrator, log)| integrator.log = log.clone());
    }
}

impl Integrator {
    /// Writes each cell's average for each of a field's slices, under the field's own name, to a
    /// `.nc`, `.npy`, `.csv` or `.txt` file or else to standard output. NetCDF and CSV also hold the
    /// fraction of each cell that the values cover. The integrator must have been made
    /// [per cell](super::Integration::per_cell).
    ///
    /// # Errors
    /// As [`totals`](Self::totals), and if the file cannot be written. None is then left half done.
    pub fn remap(&mut self, field: &Field, path: Option<&Path>) -> Result<()> {
        remap(std::slice::from_mut(self), &[(0, field)], std::slice::from_ref(&field.heading), path)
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
