//! All the variables of a run, with their weights built once.

use std::path::Path;

use super::integration::Integration;
use super::integrator::Integrator;
use super::remap::remap;
use super::series::{Curve, Series};
use super::total::Total;
use crate::error::ensure;
use crate::io::{CellResults, Field, Heading, Input, Run, Slice};
use crate::{Report, Result};

impl Integration<'_> {
    /// The totals of every variable of a run, for each time and level and each feature. The weights
    /// are built once for all the variables that lie alike.
    ///
    /// # Errors
    /// As [`prepare`](Self::prepare) and [`Integrator::totals`], and if dates are wanted and there
    /// are none. No file is then left half done.
    pub fn series(&self, run: &Run) -> Result<Series> {
        RunWeights::for_series(self, run)?.series(self.means, self.dates, self.cell_output)
    }

    /// Each cell's average for each slice of every variable of a run, by the cells' shapes whatever
    /// `cell_measures` says.
    ///
    /// With a [`cell_output`](Self::cell_output), the fields are written as they are made, as
    /// [`Integrator::remap`] writes them, and the series has no curves. Several variables need a `.nc` file.
    ///
    /// # Errors
    /// As [`series`](Self::series).
    pub fn remap(&self, run: &Run) -> Result<Series> {
        let mut weights = RunWeights::for_remapping(self, run)?;
        if self.cell_output.is_none() {
            return weights.series(true, self.dates, None);
        }

        weights.remap(self.cell_output, self.dates)?;
        Ok(weights.finish(Vec::new(), true))
    }
}

/// A run, and an integrator for each way in which its variables lie.
#[derive(Debug)]
pub(super) struct RunWeights<'a> {
    run: &'a Run,
    pub integrators: Vec<Integrator>,
    /// Each field, after the number of its integrator.
    fields: Vec<(usize, &'a Field)>,
    /// The units of the labels, in words.
    label_units: Vec<String>,
}

impl<'a> RunWeights<'a> {
    pub fn for_series(settings: &Integration<'_>, run: &'a Run) -> Result<Self> {
        Self::new(settings, run, false, |input, field| match settings.cells {
            Some(cells) => {
                let selection = settings.selection.clone().samples(input);
                settings.clone().selection(selection).prepare_for(cells, field)
            }
            None => settings.prepare_for(input, field),
        })
    }

    pub fn for_remapping(settings: &Integration<'_>, run: &'a Run) -> Result<Self> {
        let per_cell = settings.clone().per_cell(true);
        Self::new(settings, run, true, |input, field| {
            let says_so = field.heading.methods.are_sums() && settings.selection.points.is_none();
            let are_sums = settings.are_sums || says_so;
            per_cell.clone().sums(are_sums).prepare(input, field.location())
        })
    }

    fn new(
        settings: &Integration<'_>,
        run: &'a Run,
        is_remapping: bool,
        prepare: impl Fn(&Input, &Field) -> Result<Integrator>,
    ) -> Result<Self> {
        let mut kinds = Vec::new();
        let mut integrators = Vec::new();
        let mut fields = Vec::new();
        for (input, field) in &run.fields {
            let methods = &field.heading.methods;
            let kind =
                (*input, field.location(), field.measure(), is_remapping && methods.are_sums());
            let number = kinds.iter().position(|known| *known == kind).unwrap_or(kinds.len());
            if number == kinds.len() {
                integrators.push(prepare(&run.inputs()[*input], field)?);
                kinds.push(kind);
            }
            fields.push((number, field));

            let has_share = settings.fraction.is_some()
                || settings.areas.is_some()
                || settings.selection.points.is_some();
            let warning =
                methods.warning(field.name(), is_remapping || settings.are_sums, has_share);
            integrators[number].warnings.extend(warning);
        }

        if let Some(path) = settings.operator_output {
            integrators[0].write_operator(path)?;
        }
        Ok(Self { run, integrators, fields, label_units: Vec::new() })
    }

    /// The totals of every variable. With a path for them, each cell's results are written too.
    pub fn series(&mut self, means: bool, dates: bool, cells: Option<&Path>) -> Result<Series> {
        let headings = self.headings(dates)?;
        let totals = match cells {
            Some(path) => self.write_cells(&headings, means, path)?,
            None => {
                let totals = |&(number, field): &(usize, _)| self.integrators[number].totals(field);
                self.fields.iter().map(totals).collect::<Result<_>>()?
            }
        };

        let curves = headings.into_iter().zip(totals);
        Ok(self.finish(curves.map(|(heading, totals)| Curve { heading, totals }).collect(), means))
    }

    /// Some curves, with all that there is to say of them.
    fn finish(&self, curves: Vec<Curve>, are_means: bool) -> Series {
        let first = &self.integrators[0];
        Series {
            curves,
            cells: first.cells.clone(),
            are_means,
            has_errors: first.log.context.wants_errors,
            report: first.report().cloned(),
            notes: self.notes(),
            warnings: self.warnings(),
        }
    }

    /// Writes each cell's average for each slice of every variable.
    pub fn remap(&mut self, path: Option<&Path>, dates: bool) -> Result<()> {
        let headings = self.headings(dates)?;
        remap(&mut self.integrators, &self.fields, &headings, path)
    }

    /// The fields' headings, with their times as `dates` if that is wanted.
    fn headings(&mut self, dates: bool) -> Result<Vec<Heading>> {
        let mut headings: Vec<Heading> =
            self.fields.iter().map(|(_, field)| field.heading.clone()).collect();

        if dates {
            let mut has_any = false;
            for heading in &mut headings {
                has_any |= heading.label_dates()?;
            }
            ensure!(
                has_any,
                Input,
                "`--dates` needs a time in units such as `days since 2000-01-01`, and the data has none"
            );
        }

        self.label_units = headings.iter().flat_map(Heading::label_units).collect();
        Ok(headings)
    }

    /// Writes each cell's results, and returns each field's totals.
    fn write_cells(
        &mut self,
        headings: &[Heading],
        means: bool,
        path: &Path,
    ) -> Result<Vec<Vec<Total>>> {
        let cells = self.integrators[0].cells.clone();
        let is_one_grid = self.integrators.iter().all(|other| other.cells.axes == cells.axes);
        ensure!(is_one_grid, Input, "results for each cell need variables that lie on one grid");

        let progress = self.integrators[0].progress.clone();
        let advance = progress.stage(headings.iter().map(Heading::slices).sum());
        let rows = cells.features.len().max(1);
        let room = |heading: &Heading| vec![Total::default(); rows * heading.slices()];
        let mut all: Vec<_> = headings.iter().map(room).collect();

        let quantity = Some(Total::quantity(means));
        let results = CellResults { cells: &cells, headings, quantity, has_fractions: false };
        results.write(Some(path), |variable, slice| {
            let (number, field) = self.fields[variable];
            let of_cells = self.integrators[number].slice(field, slice)?;

            // Features keep a total each. Other cells are added up.
            let kept = &mut all[variable][rows * slice..][..rows];
            if cells.features.is_empty() {
                kept[0] = Total::of(&of_cells);
            } else {
                kept.copy_from_slice(&of_cells);
            }

            advance(1);
            let values = of_cells.iter().map(|total| total.value(means)).collect();
            Ok(Slice { values, fractions: Vec::new() })
        })?;
        Ok(all)
    }

    /// As [`Series::notes`].
    pub fn notes(&self) -> Vec<String> {
        let of_grids = self.run.inputs()[1..].iter().flat_map(Input::notes);
        let of_integrators = self.integrators.iter().flat_map(Integrator::notes);
        each_once(of_grids.chain(self.label_units.clone()).chain(of_integrators))
    }

    /// As [`Series::warnings`].
    pub fn warnings(&self) -> Vec<String> {
        let of_run = self.run.warnings().iter().cloned();
        let of_grids = self.run.inputs()[1..].iter().flat_map(Input::warnings);
        let reports = self.integrators[1..].iter().filter_map(Integrator::report);
        let of_reports = reports.flat_map(Report::warnings);
        let of_integrators = self.integrators.iter().flat_map(Integrator::warnings);
        each_once(of_run.chain(of_grids).chain(of_reports).chain(of_integrators))
    }
}

fn each_once(sentences: impl Iterator<Item = String>) -> Vec<String> {
    let mut seen = std::collections::HashSet::new();
    sentences.filter(|sentence| seen.insert(sentence.clone())).collect()
}
