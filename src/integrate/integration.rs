//! What is to be integrated, and how.

use std::path::Path;

use super::reading::Reading;
use crate::Options;
use crate::io::{Input, Measure, Selection};

/// What is to be integrated, and how. By default there is one total, over the input's cells or else
/// the sphere, or one for each feature of a region.
///
/// [`series`](Self::series) and [`remap`](Self::remap) apply it to the files of a run.
/// [`prepare`](Self::prepare) gives weights to keep, for values that a program holds.
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct Integration<'a> {
    pub(super) selection: Selection<'a>,
    pub(super) options: Options,
    pub(super) reading: Reading,
    pub(super) fill_gaps: bool,
    pub(super) areas: Option<Measure>,
    pub(super) fraction: Option<Measure>,
    pub(super) are_sums: bool,
    pub(super) per_cell: bool,
    pub(super) bounded: bool,
    pub(super) gradient: bool,
    pub(super) operator: Option<&'a Path>,
    pub(super) cells: Option<&'a Input>,
    pub(super) errors: bool,
    pub(super) means: bool,
    pub(super) dates: bool,
    pub(super) cell_output: Option<&'a Path>,
    pub(super) operator_output: Option<&'a Path>,
}

impl<'a> Integration<'a> {
    /// The default.
    pub fn new() -> Self {
        Self::default()
    }

    /// Chooses the domain and the samples.
    pub fn selection(self, selection: Selection<'a>) -> Self {
        Self { selection, ..self }
    }

    /// Chooses the method.
    pub fn options(self, options: Options) -> Self {
        Self { options, ..self }
    }

    /// Takes a value as missing, as NaN always is.
    pub fn missing(self, value: f64) -> Self {
        Self { reading: Reading { missing: Some(value), ..self.reading }, ..self }
    }

    /// Lets neighbours stand in for a missing sample, where by default its area is left out.
    pub fn fill_gaps(self, fill_gaps: bool) -> Self {
        Self { fill_gaps, ..self }
    }

    /// Takes the values as decibels. Their power is integrated, and the results are in decibels.
    pub fn decibels(self, decibels: bool) -> Self {
        Self { reading: Reading { decibels, ..self.reading }, ..self }
    }

    /// Takes the samples' areas from `FILE` or `FILE:VAR`. Those in m² are on the file's sphere, or
    /// else on the [Earth's](crate::io::EARTH_RADIUS); the results are on the input's.
    pub fn areas(self, spec: &str) -> Self {
        Self { areas: Some(Measure::new(spec)), ..self }
    }

    /// Takes from `FILE` or `FILE:VAR` the share of each sample's area that its value is for, in
    /// per cent or from 0 to 1.
    pub fn fraction(self, spec: &str) -> Self {
        Self { fraction: Some(Measure::new(spec)), ..self }
    }

    /// As [`areas`](Self::areas), from one value for each sample. Without `units`, their size tells them.
    pub fn area_values(self, values: Vec<f64>, units: &str) -> Self {
        Self { areas: Some(Measure::Given { values, units: units.into() }), ..self }
    }

    /// As [`fraction`](Self::fraction), from one value for each sample.
    pub fn fraction_values(self, values: Vec<f64>, units: &str) -> Self {
        Self { fraction: Some(Measure::Given { values, units: units.into() }), ..self }
    }

    /// Gives each total an [error bar](super::Total::mean_error), as [`ErrorBar`](crate::ErrorBar) makes it.
    /// It is for point values, and not for results for each cell.
    pub fn errors(self, errors: bool) -> Self {
        Self { errors, ..self }
    }

    /// Gives a total for each cell.
    pub fn per_cell(self, per_cell: bool) -> Self {
        Self { per_cell, ..self }
    }

    /// Gives the fit's value at each sample of another input, as the [mean](super::Total::mean) of a
    /// total whose area is 1. It takes the place of a selection's region or target, so it comes after that.
    ///
    /// A point that is outside the mesh, in a part of it with no value, or far from scattered samples
    /// has an area of 0. The default degree for cell averages is 3.
    pub fn points(mut self, points: &'a Input) -> Self {
        self.selection.points = Some(points);
        Self { per_cell: true, ..self }
    }

    /// Has the value at each of those [points](Self::points) followed by its eastward and northward
    /// derivatives, per unit of length on the input's sphere.
    pub fn gradient(self, gradient: bool) -> Self {
        Self { gradient, ..self }
    }

    /// Takes each value as a sum over its sample's area, as a count of people is. The
    /// [mean](super::Total::mean) of each result is then the sum over its own cell, so that the
    /// total is kept. [`remap`](Self::remap) does this where `cell_methods` says `area: sum`.
    pub fn sums(self, are_sums: bool) -> Self {
        Self { are_sums, ..self }
    }

    /// Keeps results from cell averages within the range of the cells nearby; see [`Bounded`](crate::Bounded).
    pub fn bounded(self, bounded: bool) -> Self {
        Self { bounded, ..self }
    }

    /// Loads a [stored operator](crate::io::write_operator), in place of building one.
    pub fn operator(self, path: &'a Path) -> Self {
        Self { operator: Some(path), ..self }
    }

    /// Takes a [series](Self::series) over the cells of another input. The run then holds only the samples.
    pub fn cells(self, cells: &'a Input) -> Self {
        Self { cells: Some(cells), ..self }
    }

    /// Has a series written and drawn as means, and not as integrals.
    pub fn means(self, means: bool) -> Self {
        Self { means, ..self }
    }

    /// Labels a series' times as ISO 8601 dates, in the file's calendar.
    pub fn dates(self, dates: bool) -> Self {
        Self { dates, ..self }
    }

    /// Writes each cell's results for a run to a `.txt`, `.csv`, `.npy` or `.nc` file, or to standard
    /// output for `-`.
    pub fn cell_output(self, path: &'a Path) -> Self {
        Self { cell_output: Some(path), per_cell: true, ..self }
    }

    /// Stores the operator for a run's first variable, as [`Integrator::write_operator`](super::Integrator::write_operator) does.
    pub fn operator_output(self, path: &'a Path) -> Self {
        Self { operator_output: Some(path), ..self }
    }
}
