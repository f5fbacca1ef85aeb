//! What is to be integrated, and how.

use std::path::Path;

use crate::io::{Distance, Input, Measure, Reading, Selection};
use crate::{Bounding, Options};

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
    /// The cells of a series, if its run holds only the samples.
    pub(super) cells: Option<&'a Input>,
    pub(super) values: Values,
    pub(super) wanted: Wanted,
    pub(super) files: Files<'a>,
}

/// What the values are.
#[derive(Debug, Clone, Default)]
pub(super) struct Values {
    pub reading: Reading,
    pub are_sums: bool,
    pub fills_gaps: bool,
    pub areas: Option<Measure>,
    pub fraction: Option<Measure>,
}

/// What is wanted of them.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Wanted {
    pub per_cell: bool,
    pub bounding: Option<Bounding>,
    pub gradient: bool,
    pub errors: bool,
    pub max_distance: Option<Distance>,
}

/// The files beside the data, and how results are written.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Files<'a> {
    pub operator: Option<&'a Path>,
    pub operator_output: Option<&'a Path>,
    pub cell_output: Option<&'a Path>,
    pub means: bool,
    pub dates: bool,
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
    pub fn missing(mut self, value: f64) -> Self {
        self.values.reading.missing = Some(value);
        self
    }

    /// Passes over a missing sample as if it had not been listed, so that its neighbours stand in for
    /// it. By default its area is left out.
    pub fn fill_gaps(mut self, fill_gaps: bool) -> Self {
        self.values.fills_gaps = fill_gaps;
        self
    }

    /// Takes the values as decibels. Their power is integrated, and the results are in decibels.
    pub fn decibels(mut self, decibels: bool) -> Self {
        self.values.reading.decibels = decibels;
        self
    }

    /// Takes the samples' areas from `FILE` or `FILE:VAR`. Those in m² are on the file's sphere, or
    /// else on the [Earth's](crate::io::EARTH_RADIUS); the results are on the input's.
    pub fn areas(mut self, spec: &str) -> Self {
        self.values.areas = Some(Measure::new(spec));
        self
    }

    /// Takes from `FILE` or `FILE:VAR` the share of each sample's area that its value is for, in
    /// per cent or from 0 to 1.
    pub fn fraction(mut self, spec: &str) -> Self {
        self.values.fraction = Some(Measure::new(spec));
        self
    }

    /// As [`areas`](Self::areas), from one value for each sample. Without `units`, their size tells them.
    pub fn area_values(mut self, values: Vec<f64>, units: &str) -> Self {
        self.values.areas = Some(Measure::Given { values, units: units.into() });
        self
    }

    /// As [`fraction`](Self::fraction), from one value for each sample.
    pub fn fraction_values(mut self, values: Vec<f64>, units: &str) -> Self {
        self.values.fraction = Some(Measure::Given { values, units: units.into() });
        self
    }

    /// Gives each total an [error bar](super::Total::mean_error), as [`ErrorBar`](crate::ErrorBar) makes it.
    /// It is for point values, and not for results for each cell. That of a value at a [point](Self::points)
    /// is one standard deviation of its difference from a new sample there.
    pub fn errors(mut self, errors: bool) -> Self {
        self.wanted.errors = errors;
        self
    }

    /// Gives a total for each cell.
    pub fn per_cell(mut self, per_cell: bool) -> Self {
        self.wanted.per_cell = per_cell;
        self
    }

    /// Gives the fit's value at each sample of another input, as the [mean](super::Total::mean) of a
    /// total whose area is 1. It takes the place of a selection's region or target, so it comes after that.
    ///
    /// A point that is [too far](Self::max_distance) from the samples has an area of 0. The default
    /// degree for cell averages is 3. [`Method::Auto`](crate::Method::Auto) takes the better of the fit and
    /// ordinary kriging, for each slice.
    pub fn points(mut self, points: &'a Input) -> Self {
        self.selection.points = Some(points);
        self
    }

    /// Gives a value only to the points that have a sample within this distance, or to the cells of
    /// a target that have such a place. The others have an area of 0.
    ///
    /// For points, the default comes from the layout of scattered samples; see
    /// [`Integrator::max_distance`](super::Integrator::max_distance). With a mesh, a point must by default
    /// lie in a cell that has a value. A target's cells have no limit by default.
    pub fn max_distance(mut self, distance: Distance) -> Self {
        self.wanted.max_distance = Some(distance);
        self
    }

    /// Has the value at each of those [points](Self::points) followed by its eastward and northward
    /// derivatives, per unit of length on the input's sphere.
    pub fn gradient(mut self, gradient: bool) -> Self {
        self.wanted.gradient = gradient;
        self
    }

    /// Takes each value as a sum over its sample's area, as a count of people is. The
    /// [mean](super::Total::mean) of each result is then the sum over its own cell, so that the
    /// total is kept. [`remap`](Self::remap) does this where `cell_methods` says `area: sum`.
    pub fn sums(mut self, are_sums: bool) -> Self {
        self.values.are_sums = are_sums;
        self
    }

    /// Keeps results within the range of the samples nearby; see [`Bounded`](crate::Bounded).
    pub fn bounded(mut self, bounded: bool) -> Self {
        self.wanted.bounding = bounded.then_some(Bounding::Range);
        self
    }

    /// The same with either kind of bounds.
    pub fn bounded_by(mut self, bounding: Bounding) -> Self {
        self.wanted.bounding = Some(bounding);
        self
    }

    /// Loads a [stored operator](crate::io::write_operator), in place of building one.
    pub fn operator(mut self, path: &'a Path) -> Self {
        self.files.operator = Some(path);
        self
    }

    /// Takes a [series](Self::series) over the cells of another input. The run then holds only the samples.
    pub fn cells(self, cells: &'a Input) -> Self {
        Self { cells: Some(cells), ..self }
    }

    /// Has a series written and drawn as means, and not as integrals.
    pub fn means(mut self, means: bool) -> Self {
        self.files.means = means;
        self
    }

    /// Labels a series' times as ISO 8601 dates, in the file's calendar.
    pub fn dates(mut self, dates: bool) -> Self {
        self.files.dates = dates;
        self
    }

    /// Writes each cell's results for a run to a `.txt`, `.csv`, `.npy` or `.nc` file, or to standard
    /// output for `-`.
    pub fn cell_output(mut self, path: &'a Path) -> Self {
        self.files.cell_output = Some(path);
        self.wanted.per_cell = true;
        self
    }

    /// Stores the operator for a run's first variable, as [`Integrator::write_operator`](super::Integrator::write_operator) does.
    pub fn operator_output(mut self, path: &'a Path) -> Self {
        self.files.operator_output = Some(path);
        self
    }
}
