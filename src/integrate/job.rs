//! All the variables of a run, with their weights built once.

use std::path::Path;

use super::remap::remap;
use super::series::Curve;
use super::{Integration, Integrator, Series, Total};
use crate::error::ensure;
use crate::io::{CellResults, Cells, Field, Heading, Input, Run, Slice};
use crate::{Report, Result};

/// What [`Job::series`] gives. By default, integrals that are labelled by the file's own numbers.
#[derive(Debug, Clone, Copy, Default)]
#[must_use]
pub struct Output<'a> {
    means: bool,
    dates: bool,
    per_cell: Option<&'a Path>,
}

impl<'a> Output<'a> {
    /// The default.
    pub fn new() -> Self {
        Self::default()
    }

    /// Gives means, and not integrals.
    pub fn means(self, means: bool) -> Self {
        Self { means, ..self }
    }

    /// Labels times as ISO 8601 dates, in the file's calendar.
    pub fn dates(self, dates: bool) -> Self {
        Self { dates, ..self }
    }

    /// Also writes each cell's result, to a `.txt`, `.csv`, `.npy` or `.nc` file. The job must
    /// have been made [per cell](Integration::per_cell).
    pub fn per_cell(self, path: &'a Path) -> Self {
        Self { per_cell: Some(path), ..self }
    }
}

/// A [`Run`] and the weights for it. [`Integration::job`] makes it.
#[derive(Debug)]
pub struct Job<'a> {
    run: &'a Run,
    integrators: Vec<Integrator>,
    /// Each field, with the number of its integrator.
    fields: Vec<(usize, &'a Field)>,
    /// The units of the labels, in words.
    units: Vec<String>,
}

impl Integration<'_> {
    /// Builds the weights for the variables of a run, once for all that lie alike. They are over
    /// the run's own grid, unless `cells` is another input, for which it holds only the samples.
    ///
    /// # Errors
    /// As [`prepare`](Self::prepare).
    pub fn job<'a>(&self, run: &'a Run, cells: Option<&Input>) -> Result<Job<'a>> {
        Job::new(run, |input, field| match cells {
            Some(cells) => self
                .clone()
                .selection(self.selection.clone().samples(input))
                .prepare_for(cells, field),
            None => self.prepare_for(input, field),
        })
    }

    /// As [`job`](Self::job), for [`Job::remap`]: per cell, and by the cells' shapes whatever
    /// `cell_measures` says.
    ///
    /// # Errors
    /// As that.
    pub fn remapping<'a>(&self, run: &'a Run) -> Result<Job<'a>> {
        Job::new(run, |input, field| self.clone().per_cell(true).prepare(input, field.location()))
    }
}

impl<'a> Job<'a> {
    fn new(run: &'a Run, prepare: impl Fn(&Input, &Field) -> Result<Integrator>) -> Result<Self> {
        let (mut kinds, mut integrators, mut fields) = (Vec::new(), Vec::new(), Vec::new());
        for (input, field) in &run.fields {
            let kind = (*input, field.location(), field.measure());
            let number = kinds.iter().position(|known| *known == kind).unwrap_or(kinds.len());
            if number == kinds.len() {
                integrators.push(prepare(&run.inputs()[*input], field)?);
                kinds.push(kind);
            }
            fields.push((number, field));
        }
        Ok(Self { run, integrators, fields, units: Vec::new() })
    }

    /// The totals of every variable, for each time and level and each feature.
    ///
    /// # Errors
    /// As [`Integrator::totals`], and if dates are wanted and there are none. No file is then left half done.
    pub fn series(&mut self, output: &Output<'_>) -> Result<Series> {
        let headings = self.headings(output.dates)?;
        let totals = match output.per_cell {
            Some(path) => self.write_cells(&headings, output.means, path)?,
            None => self
                .fields
                .iter()
                .map(|&(number, field)| self.integrators[number].totals(field))
                .collect::<Result<_>>()?,
        };
        let Cells { features, radius, .. } = &self.integrators[0].cells;
        let curves = headings
            .into_iter()
            .zip(totals)
            .map(|(heading, totals)| Curve { heading, totals })
            .collect();
        Ok(Series {
            curves,
            cells: Cells::of_features(features.clone(), *radius),
            are_means: output.means,
        })
    }

    /// Writes each cell's average for each slice of every variable, as [`Integrator::remap`] does.
    /// Several variables need a `.nc` file.
    ///
    /// # Errors
    /// As that.
    pub fn remap(&mut self, path: Option<&Path>, dates: bool) -> Result<()> {
        let headings = self.headings(dates)?;
        remap(&mut self.integrators, &self.fields, &headings, path)
    }

    fn headings(&mut self, dates: bool) -> Result<Vec<Heading>> {
        let mut headings: Vec<Heading> =
            self.fields.iter().map(|field| field.1.heading.clone()).collect();
        let dated: Vec<bool> = headings
            .iter_mut()
            .filter(|_| dates)
            .map(Heading::label_dates)
            .collect::<Result<_>>()?;
        ensure!(
            !dates || dated.contains(&true),
            Input,
            "`--dates` needs a time in units such as `days since 2000-01-01`, and the data has none"
        );
        self.units = headings.iter().flat_map(Heading::label_units).collect();
        Ok(headings)
    }

    /// Writes each cell's results, and returns each field's totals.
    fn write_cells(
        &mut self,
        headings: &[Heading],
        means: bool,
        path: &Path,
    ) -> Result<Vec<Vec<Total>>> {
        let (cells, progress) =
            (self.integrators[0].cells.clone(), self.integrators[0].progress.clone());
        let is_one_grid =
            self.integrators.iter().all(|integrator| integrator.cells.axes == cells.axes);
        ensure!(is_one_grid, Input, "results for each cell need variables that lie on one grid");
        let (rows, advance) = (
            cells.features.len().max(1),
            progress.stage(headings.iter().map(Heading::slices).sum()),
        );
        let mut all: Vec<_> = headings
            .iter()
            .map(|heading| vec![Total::default(); rows * heading.slices()])
            .collect();

        let results = CellResults {
            cells: &cells,
            headings,
            quantity: Some(Total::quantity(means)),
            has_fractions: false,
        };
        results.write(Some(path), |variable, slice| {
            let (integrator, field) =
                (&mut self.integrators[self.fields[variable].0], self.fields[variable].1);
            let totals = integrator.slice(field, slice)?;
            let whole = cells.features.is_empty().then(|| [Total::of(&totals)]);
            all[variable][rows * slice..][..rows]
                .copy_from_slice(whole.as_ref().map_or(&totals, |whole| whole));
            advance(1);
            Ok(Slice {
                values: totals.iter().map(|total| total.value(means)).collect(),
                fractions: Vec::new(),
            })
        })?;
        Ok(all)
    }

    /// The weights of the first variable.
    pub fn integrator(&mut self) -> &mut Integrator {
        &mut self.integrators[0]
    }

    /// The [report](Integrator::report) on those.
    pub fn report(&self) -> Option<&Report> {
        self.integrators[0].report()
    }

    /// What was assumed and done, beside what the first [input](Run::inputs) notes: one sentence each.
    pub fn notes(&self) -> Vec<String> {
        let of_grids = self.run.inputs()[1..].iter().flat_map(Input::notes);
        each_once(
            of_grids
                .chain(self.units.clone())
                .chain(self.integrators.iter().flat_map(Integrator::notes)),
        )
    }

    /// What the user should know, beside the warnings of that input and of the [report](Self::report).
    pub fn warnings(&self) -> Vec<String> {
        let of_grids = self.run.inputs()[1..].iter().flat_map(Input::warnings);
        let of_reports =
            self.integrators[1..].iter().filter_map(Integrator::report).flat_map(Report::warnings);
        let others = self.run.warnings().iter().cloned().chain(of_grids).chain(of_reports);
        each_once(others.chain(self.integrators.iter().flat_map(Integrator::warnings)))
    }
}

fn each_once(sentences: impl Iterator<Item = String>) -> Vec<String> {
    let mut seen = std::collections::HashSet::new();
    sentences.filter(|sentence| seen.insert(sentence.clone())).collect()
}
