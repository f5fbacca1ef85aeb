//! Writing a field on the target's cells, and the map that takes it there.

use std::path::Path;

use super::integrator::Integrator;
use super::recipe::Recipe;
use super::total::Total;
use super::vectors::Pairs;
use super::weigher::Weigher;
use super::weighting::Rows;
use crate::Result;
use crate::error::{ensure, error};
use crate::io::output::Format;
use crate::io::{CellResults, Field, Heading, Slice, fraction, write_operator};

/// Writes some `fields`, each by the one of the `integrators` that it has the number of.
pub(super) fn remap(
    integrators: &mut [Integrator],
    fields: &[(usize, &Field)],
    headings: &[Heading],
    path: Option<&Path>,
) -> Result<()> {
    let cells = integrators[0].cells().clone();
    let areas = integrators[0].target_areas()?;
    let has_errors = integrators[0].plan.wants_errors;
    let progress = integrators[0].plan.options.progress.clone();
    let logs: Vec<_> = integrators.iter().map(|integrator| integrator.log.clone()).collect();

    // A NetCDF file has fractions only if any is not 1. It is begun again when the first such is met.
    let is_netcdf = path.is_some_and(|path| Format::of(path, &[Format::NetCdf]).is_ok());
    let mut needs_fractions = !is_netcdf && cells.points.is_none();
    loop {
        let has_fractions = needs_fractions;
        let mut pairs = Pairs::new(integrators, fields);
        let advance = progress.series(headings.iter().map(Heading::slices).sum());
        let results =
            CellResults { cells: &cells, headings, quantity: None, has_fractions, has_errors };
        let written = results.write(path, |variable, slice| {
            let totals = pairs.totals(integrators, fields, variable, slice)?;
            let slice = integrators[fields[variable].0].remapped(totals, &areas);
            needs_fractions |= slice.fractions.iter().any(|&fraction| fraction != 1.0);
            ensure!(
                needs_fractions == has_fractions,
                Infeasible,
                "the file has no room for fractions"
            );

            advance(1);
            Ok(slice)
        });
        if needs_fractions == has_fractions {
            return written;
        }

        for (integrator, log) in integrators.iter_mut().zip(&logs) {
            integrator.log = log.clone();
        }
    }
}

impl Integrator {
    /// Writes each cell's average for each of a field's slices, under the field's own name, to a
    /// `.nc`, `.npy`, `.csv` or `.txt` file or else to standard output. NetCDF and CSV also hold the
    /// fraction of each cell that the values cover. The integrator must have been made
    /// [per cell](super::Integration::per_cell).
    ///
    /// # Errors
    /// The same as [`totals`](Self::totals), and if the file cannot be written. None is then left half done.
    pub fn remap(&mut self, field: &Field, path: Option<&Path>) -> Result<()> {
        remap(std::slice::from_mut(self), &[(0, field)], std::slice::from_ref(&field.heading), path)
    }

    /// Stores the operator for complete data, as [`write_operator`] does.
    ///
    /// # Errors
    /// The same as [`write_operator`], and unless the integrator was made per cell and is not bounded.
    pub fn write_operator(&mut self, path: &Path) -> Result<()> {
        // A map has a column for every sample, though the first slice may have only some.
        let of_all;
        let mut weigher = &self.first;
        if self.first_stations.rows().is_some() {
            of_all = Weigher::new(&self.plan, self.observations.all())?;
            weigher = &of_all;
        }

        let Recipe { domain, factors, .. } = per_cell(weigher)?;
        ensure!(
            factors.is_empty(),
            Input,
            "a stored operator goes by the cells' own shapes, and takes no areas or fractions"
        );
        ensure!(
            !weigher.cells.has_gradient,
            Input,
            "a stored operator gives values, and not their `--gradient`"
        );
        let (Rows::Matrix(operator), Some(_), None) =
            (&weigher.complete.rows, self.report(), self.plan.bounding)
        else {
            return Err(error!(
                Input,
                "only results for each cell, without `--bounded`, come from an operator"
            ));
        };

        write_operator(path, operator, domain)?;
        self.log.found.extend(crate::io::map_warning(domain));
        Ok(())
    }

    /// The areas of the target's cells; none if it is points.
    fn target_areas(&self) -> Result<Vec<f64>> {
        let domain = &per_cell(&self.first)?.domain;
        if domain.points.is_some() {
            return Ok(Vec::new());
        }

        let mut areas = domain.mesh().areas();
        for &[copy, original] in &self.cells().copies {
            areas[copy] = areas[original];
        }
        Ok(areas)
    }

    /// The `totals` of one slice, on cells that have some `areas`, as they are written.
    fn remapped(&mut self, totals: Vec<Total>, areas: &[f64]) -> Slice {
        let covered = totals.iter().zip(areas).map(|(total, &area)| fraction(total.area(), area));
        let fractions: Vec<f64> = covered.collect();

        self.log.covered(&fractions);
        let mut values = Vec::new();
        for total in totals {
            values.push(total.mean());
            if self.plan.wants_errors {
                values.push(total.error_of(true));
            }
        }
        Slice { values, fractions }
    }
}

/// What some weights were made from, if they give a result for each cell of a target.
fn per_cell(weigher: &Weigher) -> Result<&Recipe> {
    match &weigher.recipe {
        Some(recipe) if !weigher.cells.axes.is_empty() => Ok(recipe),
        _ => Err(error!(
            Input,
            "there is no result for each cell of a target, since none was asked for"
        )),
    }
}
