//! All the variables of a run, with their weights built once.

use std::path::Path;

use super::integration::{Files, Integration};
use super::integrator::Integrator;
use super::plan::Declared;
use super::remap::remap;
use super::series::{Curve, Series};
use super::total::Total;
use super::vectors::Pairs;
use crate::error::ensure;
use crate::io::{CellResults, Field, Heading, Run, Slice};
use crate::{Code, Diagnostic, Diagnostics, Report, Result};

impl Integration<'_> {
    /// The totals of every variable of a run, for each time and level and each feature. The weights
    /// are built once for all the variables that lie alike.
    ///
    /// # Errors
    /// The same as [`prepare`](Self::prepare) and [`Integrator::totals`], and if dates are wanted and there
    /// are none. No file is then left half done.
    pub fn series(&self, run: &Run) -> Result<Series> {
        let Files { means, dates, cell_output, .. } = self.files;
        RunWeights::for_series(self, run)?.series(means, dates, cell_output)
    }

    /// Each cell's average for each slice of every variable of a run, by the cells' shapes whatever
    /// `cell_measures` says.
    ///
    /// With a [`cell_output`](Self::cell_output), the fields are written as they are made, as
    /// [`Integrator::remap`] writes them, and the series has no curves. Several variables need a `.nc` file.
    ///
    /// # Errors
    /// The same as [`series`](Self::series).
    pub fn remap(&self, run: &Run) -> Result<Series> {
        let mut weights = RunWeights::for_remapping(self, run)?;
        let Files { dates, cell_output, .. } = self.files;
        if cell_output.is_none() {
            return weights.series(true, dates, None);
        }

        weights.remap(cell_output, dates)?;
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
    /// The units of the labels.
    label_units: Diagnostics,
}

impl<'a> RunWeights<'a> {
    pub fn for_series(settings: &Integration<'_>, run: &'a Run) -> Result<Self> {
        Self::new(settings, run, Declared::for_series)
    }

    pub fn for_remapping(settings: &Integration<'_>, run: &'a Run) -> Result<Self> {
        let mut settings = settings.clone().per_cell(true);
        settings.cells = None;
        Self::new(&settings, run, Declared::for_remapping)
    }

    /// Variables share their weights if they lie on one grid, and `declare` the same of themselves.
    fn new(
        settings: &Integration<'_>,
        run: &'a Run,
        declare: fn(&Field) -> Declared,
    ) -> Result<Self> {
        let mut kinds = Vec::new();
        let mut integrators = Vec::new();
        let mut fields = Vec::new();
        for (grid, field) in &run.fields {
            let kind = (*grid, declare(field));
            let number = kinds.iter().position(|known| *known == kind).unwrap_or(kinds.len());
            if number == kinds.len() {
                let samples = &run.inputs()[*grid];
                let mut settings = settings.clone();
                if settings.cells.is_some() {
                    settings.selection.samples = Some(samples);
                }
                let input = settings.cells.unwrap_or(samples);
                integrators.push(Integrator::new(&settings, input, &kind.1, Some(field))?);
                kinds.push(kind);
            }
            fields.push((number, field));
        }

        if let Some(path) = settings.files.operator_output {
            integrators[0].write_operator(path)?;
        }
        Ok(Self { run, integrators, fields, label_units: Diagnostics::new() })
    }

    /// The totals of every variable. With a path for them, each cell's results are written too.
    pub fn series(&mut self, means: bool, dates: bool, cells: Option<&Path>) -> Result<Series> {
        let headings = self.headings(dates)?;
        let totals = match cells {
            Some(path) => self.write_cells(&headings, means, path)?,
            None => self.totals()?,
        };

        let curves = headings.into_iter().zip(totals);
        Ok(self.finish(curves.map(|(heading, totals)| Curve { heading, totals }).collect(), means))
    }

    /// Each variable's totals, slice after slice.
    fn totals(&mut self) -> Result<Vec<Vec<Total>>> {
        let mut pairs = Pairs::new(&self.integrators, &self.fields);
        let mut all = Vec::new();
        for (variable, &(number, field)) in self.fields.iter().enumerate() {
            if !pairs.has(variable) {
                all.push(self.integrators[number].totals(field)?);
                continue;
            }

            let mut totals = Vec::new();
            for slice in 0..field.slices() {
                totals.extend(pairs.totals(
                    &mut self.integrators,
                    &self.fields,
                    variable,
                    slice,
                )?);
            }
            all.push(totals);
        }
        Ok(all)
    }

    /// Some curves, with all that there is to say of them.
    fn finish(&self, curves: Vec<Curve>, are_means: bool) -> Series {
        let first = &self.integrators[0];
        let diagnostics = self.diagnostics();
        Series {
            curves,
            cells: first.cells().clone(),
            are_means,
            has_errors: first.plan.wants_errors,
            report: first.report().cloned(),
            max_distance: first.max_distance(),
            further: self.further(&diagnostics),
            diagnostics,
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

        let units = headings.iter().flat_map(Heading::label_units);
        self.label_units.extend(units.map(|finding| Diagnostic::note(Code::LabelUnits, finding)));
        Ok(headings)
    }

    /// Writes each cell's results, and returns each field's totals.
    fn write_cells(
        &mut self,
        headings: &[Heading],
        means: bool,
        path: &Path,
    ) -> Result<Vec<Vec<Total>>> {
        let cells = self.integrators[0].cells().clone();
        let is_one_grid = self.integrators.iter().all(|other| other.axes() == cells.axes);
        ensure!(is_one_grid, Input, "results for each cell need variables that lie on one grid");

        let progress = self.integrators[0].plan.options.progress.clone();
        let advance = progress.series(headings.iter().map(Heading::slices).sum());
        let rows = cells.features.len().max(1);
        let room = |heading: &Heading| vec![Total::default(); rows * heading.slices()];
        let mut all: Vec<_> = headings.iter().map(room).collect();

        let quantity = Some(Total::quantity(means));
        let results = CellResults {
            cells: &cells,
            headings,
            quantity,
            has_fractions: false,
            has_errors: false,
        };
        let mut pairs = Pairs::new(&self.integrators, &self.fields);
        results.write(Some(path), |variable, slice| {
            let of_cells = pairs.totals(&mut self.integrators, &self.fields, variable, slice)?;
            advance(1);

            // Features keep a total each. Other cells are added up.
            let kept = &mut all[variable][rows * slice..][..rows];
            if cells.features.is_empty() {
                kept[0] = Total::of(&of_cells);
            } else {
                kept.copy_from_slice(&of_cells);
            }

            let values = of_cells.iter().map(|total| total.value(means)).collect();
            Ok(Slice { values, fractions: Vec::new() })
        })?;
        Ok(all)
    }

    /// All that was found, from reading the run on.
    pub fn diagnostics(&self) -> Diagnostics {
        let mut all = self.run.diagnostics();
        all.extend(self.label_units.clone());
        all.extend(self.integrators.iter().flat_map(Integrator::diagnostics));
        all
    }

    /// Those of `all` that neither the run's first input nor the first report has.
    pub fn further(&self, all: &Diagnostics) -> Diagnostics {
        let mut told = self.run.inputs()[0].diagnostics();
        told.extend(self.integrators[0].report().into_iter().flat_map(Report::diagnostics));
        all.without(&told)
    }
}
