//! The fast kernel: one fit in each SIMD lane, by the normal equations with refinement.
//!
//! With the Gram matrix `G = Vᵀ W² V`, the weights are `b = W² V G⁻¹ m`. The normal equations square
//! the condition number, so nothing is taken on trust. The weights' own moments `Vᵀb` are compared
//! with the wanted ones, and only a fit that matches is certified.
//!
//! Rows of point [`values`] are never stored, since they follow from two coordinates. Rows of cell
//! [`averages`] are a table. [`lanes`] solves either.

// Index loops over a tile's rows and columns read as the formulas do.
#![allow(clippy::needless_range_loop)]

mod averages;
mod cholesky;
mod frames;
mod lanes;
mod polynomial;
#[cfg(test)]
mod tests;
mod values;

use std::ops::Range;

use pulp::{Simd, WithSimd};

pub(super) use self::cholesky::SMALLEST_PIVOT;
use self::lanes::LaneKernel;
use super::stencil::{SampleRows, Stencil};
use crate::geometry::Vec3;
use crate::quadrature::Points;
use crate::support::simd::{MAX_LANES, dispatch};

/// Something for each lane. The entries past an instruction set's last lane are unused.
pub(super) type PerLane<T> = [T; MAX_LANES];

/// A fit on this many samples is certified when no moment is off by more than this share of `Σ|b|`.
/// The rounding of the sums themselves grows as the root of their length.
pub(super) fn tolerance(samples: usize) -> f64 {
    4e-15 * (samples as f64 / 256.0).max(1.0).sqrt()
}

/// How one lane's solve went.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Solved {
    pub certified: bool,
    /// `Σ|b|`.
    pub magnitude: f64,
}

/// A batch of fits of one degree. Lanes past the batch's length idle.
///
/// A batch is [placed](Self::place) and [factored](Self::factor) once. Then, for each functional,
/// its moments are gathered, [finished](Self::finish_moments) and [solved](Self::solve) for.
pub(super) trait Kernel: Send {
    fn lanes(&self) -> usize;

    /// Starts a batch, whose rows are point values.
    fn place(&mut self, stencils: &[Stencil], degree: usize);

    /// Starts on one fit to point values, whose samples and points are dealt out over all the lanes.
    /// It then counts as the fit of lane 0. However long its stencil, no lane idles, and only that
    /// one stencil is in memory.
    fn place_across(&mut self, stencil: &Stencil, degree: usize);

    /// Makes the rows [averages](super::cell_rows) over the samples' cells instead, whose points
    /// are `cells(lane, row)`. The moments of what the fits serve must be loaded.
    fn tabulate_averages<'c>(
        &mut self,
        stencils: &[Stencil],
        cells: &dyn Fn(usize, usize) -> &'c Points,
    );

    /// One entry of those rows.
    fn tabulated(&self, lane: usize, row: usize, term: usize) -> f64;

    /// Factors each fit, and says which have full rank.
    fn factor(&mut self, samples: SampleRows<'_>, stencils: &[Stencil]) -> PerLane<bool>;

    /// Starts each lane's functional from nothing.
    fn clear_moments(&mut self);

    /// Adds some share of the integral over a polygon to each lane's functional, and returns their
    /// constant moments. A polygon may be empty, and must be no wider than a
    /// [`SMALL_PATCH`](crate::quadrature::SMALL_PATCH).
    fn add_polygons(&mut self, polygons: &[Vec<Vec3>], shares: PerLane<f64>) -> PerLane<f64>;

    /// Adds a weighted sum of point values to each lane's functional.
    fn add_moments(&mut self, points: &[Points]);

    /// Adds to one moment of one lane's functional.
    fn add_moment(&mut self, lane: usize, term: usize, amount: f64);

    /// Puts the moments aside and starts on new ones. Returns the number that they are stored under.
    fn store_moments(&mut self) -> usize;

    /// Takes up the sum of some stored moments.
    fn recall_moments(&mut self, numbers: Range<usize>);

    /// Turns the moments of the monomials into those of the basis that the rows are in, and joins
    /// the lanes' parts of a fit that lies [across](Self::place_across) them.
    fn finish_moments(&mut self);

    /// Finds weights with the moments. A lane is given up once its `Σ|b|` is above its `hopeless`,
    /// and is idle if it has none.
    fn solve(&mut self, hopeless: PerLane<Option<f64>>) -> PerLane<Solved>;

    /// The `Σ|b|` of weights with the moments, to a few digits: they are neither refined nor certified.
    fn magnitudes(&mut self) -> PerLane<f64>;

    /// Fetches one lane's moments.
    fn moments(&self, lane: usize, moments: &mut Vec<f64>);

    /// Fetches the first `count` of one lane's weights.
    fn weights(&self, lane: usize, count: usize, weights: &mut Vec<f64>);
}

/// A kernel for the instruction set that was chosen.
pub(super) fn kernel() -> Box<dyn Kernel> {
    struct Make;

    impl WithSimd for Make {
        type Output = Box<dyn Kernel>;

        fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
            Box::new(LaneKernel::new(simd))
        }
    }

    dispatch(Make)
}
