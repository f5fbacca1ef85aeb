//! A run's series in two steps. [`Integration::series`] and [`Integration::remap`] take one.

#![allow(deprecated)]

use std::path::Path;

use super::integration::Integration;
use super::integrator::Integrator;
use super::run_weights::RunWeights;
use super::series::Series;
use crate::io::{Input, Run};
use crate::{Report, Result};

/// What [`Job::series`] gives. By default, integrals that are labelled by the file's own numbers.
#[deprecated(note = "use `Integration::means`, `dates` and `cell_output`")]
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

    /// As [`Integration::means`].
    pub fn means(self, means: bool) -> Self {
        Self { means, ..self }
    }

    /// As [`Integration::dates`].
    pub fn dates(self, dates: bool) -> Self {
        Self { dates, ..self }
    }

    /// As [`Integration::cell_output`]. The job must have been made [per cell](Integration::per_cell).
    pub fn per_cell(self, path: &'a Path) -> Self {
        Self { per_cell: Some(path), ..self }
    }
}

/// A [`Run`] and the weights for it.
#[deprecated(note = "use `Integration::series` or `Integration::remap`")]
#[derive(Debug)]
pub struct Job<'a>(RunWeights<'a>);

impl Integration<'_> {
    /// Builds the weights for the variables of a run, over its own grid or over some other [`cells`](Self::cells).
    ///
    /// # Errors
    /// The same as [`prepare`](Self::prepare).
    #[deprecated(note = "use `Integration::series`")]
    pub fn job<'a>(&self, run: &'a Run, cells: Option<&Input>) -> Result<Job<'a>> {
        let settings = Integration { cells: cells.or(self.cells), ..self.clone() };
        RunWeights::for_series(&settings, run).map(Job)
    }

    /// As [`job`](Self::job), for [`Job::remap`].
    ///
    /// # Errors
    /// The same as [`job`](Self::job).
    #[deprecated(note = "use `Integration::remap`")]
    pub fn remapping<'a>(&self, run: &'a Run) -> Result<Job<'a>> {
        RunWeights::for_remapping(self, run).map(Job)
    }
}

impl Job<'_> {
    /// As [`Integration::series`].
    ///
    /// # Errors
    /// The same as [`Integration::series`].
    pub fn series(&mut self, output: &Output<'_>) -> Result<Series> {
        self.0.series(output.means, output.dates, output.per_cell)
    }

    /// As [`Integration::remap`], to a file or else to standard output.
    ///
    /// # Errors
    /// The same as [`Integration::remap`].
    pub fn remap(&mut self, path: Option<&Path>, dates: bool) -> Result<()> {
        self.0.remap(path, dates)
    }

    /// The weights of the first variable.
    pub fn integrator(&mut self) -> &mut Integrator {
        &mut self.0.integrators[0]
    }

    /// As [`Series::report`].
    pub fn report(&self) -> Option<&Report> {
        self.0.integrators[0].report()
    }

    /// As [`Series::notes`].
    pub fn notes(&self) -> Vec<String> {
        self.0.further(&self.0.diagnostics()).notes().to_vec()
    }

    /// As [`Series::warnings`].
    pub fn warnings(&self) -> Vec<String> {
        self.0.further(&self.0.diagnostics()).warnings().to_vec()
    }
}
