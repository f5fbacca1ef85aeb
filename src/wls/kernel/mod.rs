//! The fast kernel: one fit in each SIMD lane, by the normal equations with refinement.
//!
//! The normal equations square the condition number, so nothing is taken on trust. The weights'
//! own moments are compared with the wanted ones, and only a fit that matches is certified.

// Index loops over a tile's rows and columns read as the formulas do.
#![allow(clippy::needless_range_loop)]

mod cholesky;
mod frames;
mod polynomial;
#[cfg(test)]
mod tests;

use bytemuck::{Zeroable, cast_slice, cast_slice_mut};
use pulp::{Simd, WithSimd};

pub(super) use self::cholesky::SMALLEST_PIVOT;
use self::cholesky::{Cholesky, MOMENTS, TILE};
use self::frames::{Frames, Placed};
use self::polynomial::{BLOCK, Block, POWERS, add_moments, add_values, lowest_moments};
use super::stencil::{SampleRows, Stencil};
use crate::geometry::{Vec3, terms};
use crate::quadrature::{Points, SMALL_PATCH, fitting_degree, triangle_rule};
use crate::simd::{Aligned, MAX_LANES, aligned, dispatch, vectorized_with};

/// A fit on this many samples is certified when no moment is off by more than this share of `Σ|b|`.
/// The rounding of the sums themselves grows as the root of their length.
pub(super) fn tolerance(samples: usize) -> f64 {
    4e-15 * (samples as f64 / 256.0).max(1.0).sqrt()
}

/// Blocks of samples that go through every step together, while they are in the first-level cache.
const RUN: usize = 8;

/// One solve and up to three refinements. Degree 8 needs one of them, and degree 14 two.
const PASSES: usize = 4;

/// How one lane's solve went.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Solved {
    pub certified: bool,
    /// `Σ|b|`.
    pub magnitude: f64,
}

/// A batch of fits of one degree. Lanes past the batch's length idle.
pub(super) trait Kernel: Send {
    fn lanes(&self) -> usize;
    /// Starts a batch.
    fn place(&mut self, stencils: &[Stencil], degree: usize);
    /// Factors each fit, and says which have full rank.
    fn factor(&mut self, samples: SampleRows<'_>, stencils: &[Stencil]) -> [bool; MAX_LANES];
    fn clear_moments(&mut self);
    /// Adds a weighted sum of point values to each lane's functional.
    fn add_moments(&mut self, points: &[Points]);
    /// Starts each lane's functional from the integral over a polygon, and returns their areas. A
    /// polygon may be empty, and must be no wider than a [`SMALL_PATCH`].
    fn start_moments(&mut self, polygons: &[Vec<Vec3>]) -> [f64; MAX_LANES];
    /// Puts the moments aside under the next number, and starts on new ones.
    fn store_moments(&mut self);
    /// Takes up the sum of some stored moments.
    fn recall_moments(&mut self, numbers: std::ops::Range<usize>);
    /// Finds weights with the moments. Gives up on a lane once its `Σ|b|` is above its `hopeless`.
    ///
    /// Once the factors have met every moment of one functional without refinement, they are as good
    /// for the next. That is then held to its constant and linear moments, whose residuals are the
    /// largest, and gets the full treatment only if it misses them.
    fn solve(&mut self, hopeless: [f64; MAX_LANES]) -> [Solved; MAX_LANES];
    fn moments(&self, lane: usize, moments: &mut Vec<f64>);
    fn weights(&self, lane: usize, count: usize, weights: &mut Vec<f64>);
}

pub(super) fn kernel() -> Box<dyn Kernel> {
    struct Make;
    impl WithSimd for Make {
        type Output = Box<dyn Kernel>;

        fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
            let vectors = |count: usize| aligned(simd.splat_f64s(0.0), count);
            let blocks = |count: usize| aligned([simd.splat_f64s(0.0); BLOCK], count);
            Box::new(Lanes {
                simd,
                degree: 0,
                frames: Frames::new(simd, &[Stencil::default()]),
                samples: [0; 3].map(blocks),
                points: [0; 3].map(blocks),
                powers: blocks(POWERS),
                gram: vectors(MOMENTS),
                cholesky: Cholesky::new(),
                proven: [false; MAX_LANES],
                wanted: vectors(0),
                stored: vectors(0),
                work: vectors(0),
                weights: blocks(0),
            })
        }
    }
    dispatch(Make)
}

struct Lanes<S: Simd> {
    simd: S,
    degree: usize,
    frames: Frames<S>,
    /// Weighted by their squared row scales.
    samples: Placed<S>,
    /// A functional's.
    points: Placed<S>,
    powers: Aligned<Block<S>>,
    gram: Aligned<S::f64s>,
    cholesky: Cholesky<S>,
    /// For each lane, whether its factors have met every moment without refinement.
    proven: [bool; MAX_LANES],
    wanted: Aligned<S::f64s>,
    stored: Aligned<S::f64s>,
    work: Aligned<S::f64s>,
    weights: Aligned<Block<S>>,
}

fn lanes_of<V: bytemuck::Pod>(vector: &V) -> &[f64] {
    cast_slice(std::slice::from_ref(vector))
}

/// Turns the moments that were `found` into residuals, and holds those against `Σ|b|`.
#[inline(always)]
fn judge<S: Simd>(
    simd: S,
    wanted: &[S::f64s],
    found: &mut [S::f64s],
    magnitude: S::f64s,
    tolerance: f64,
) -> [Solved; MAX_LANES] {
    let (mut worst, mut solved) = (simd.splat_f64s(0.0), [Solved::default(); MAX_LANES]);
    for (residual, &wanted) in found.iter_mut().zip(wanted) {
        *residual = simd.sub_f64s(wanted, *residual);
        worst = simd.max_f64s(worst, simd.abs_f64s(*residual));
    }
    for ((solved, &worst), &magnitude) in
        solved.iter_mut().zip(lanes_of(&worst)).zip(lanes_of(&magnitude))
    {
        *solved = Solved {
            certified: magnitude.is_finite() && worst <= tolerance * magnitude,
            magnitude,
        };
    }
    solved
}

impl<S: Simd> Lanes<S> {
    /// Iterative refinement, from weights of zero.
    #[inline(always)]
    fn refine(&mut self, hopeless: [f64; MAX_LANES]) -> [Solved; MAX_LANES] {
        self.weights.clear();
        self.weights.resize(self.samples[0].len(), Zeroable::zeroed());
        self.work.clear();
        self.work.extend_from_slice(&self.wanted);
        let is_done = |solved: &[Solved; MAX_LANES]| {
            let is_busy =
                |lane: usize| !solved[lane].certified && solved[lane].magnitude < hopeless[lane];
            !(0..S::F64_LANES).any(is_busy)
        };
        let is_proven = (0..S::F64_LANES).all(|lane| self.proven[lane] || hopeless[lane] == 0.0);

        let mut solved = [Solved::default(); MAX_LANES];
        for pass in 0..PASSES {
            let [magnitude, lowest @ ..] = self.correct();
            if pass == 0 && is_proven && self.degree > 0 {
                solved = self.judge_lowest(lowest, magnitude);
                if is_done(&solved) {
                    break;
                }
            }
            solved = self.judge_all(magnitude);
            for (proven, solved) in self.proven.iter_mut().zip(&solved) {
                *proven |= pass == 0 && solved.certified && solved.magnitude > 0.0;
            }
            if is_done(&solved) {
                break;
            }
        }
        solved
    }

    /// Adds the weights that have the moments in `work`, and returns the [`lowest_moments`] of the sum.
    #[inline(always)]
    fn correct(&mut self) -> [S::f64s; 4] {
        let (simd, [x, y, w]) = (self.simd, &self.samples);
        self.cholesky.solve(simd, &mut self.work);
        add_values(
            simd,
            [x, y, w],
            self.degree,
            &self.work[..terms(self.degree)],
            &mut self.weights,
        );
        lowest_moments(simd, [x, y, &self.weights])
    }

    /// Judges the weights by their constant and linear moments.
    #[inline(always)]
    fn judge_lowest(&self, mut found: [S::f64s; 3], magnitude: S::f64s) -> [Solved; MAX_LANES] {
        let wanted = [self.wanted[0], self.wanted[self.degree + 1], self.wanted[1]];
        judge(self.simd, &wanted, &mut found, magnitude, tolerance(BLOCK * self.weights.len()))
    }

    /// Judges the weights by all their moments, and leaves the residuals in `work`.
    #[inline(always)]
    fn judge_all(&mut self, magnitude: S::f64s) -> [Solved; MAX_LANES] {
        let (simd, [x, y, ..]) = (self.simd, &self.samples);
        self.work.fill(simd.splat_f64s(0.0));
        add_moments(simd, [x, y, &self.weights], self.degree, &mut self.powers, &mut self.work);
        judge(simd, &self.wanted, &mut self.work, magnitude, tolerance(BLOCK * x.len()))
    }

    /// Adds the moments of the points that were last placed.
    #[inline(always)]
    fn add_placed(&mut self) {
        let [x, y, w] = &self.points;
        add_moments(self.simd, [x, y, w], self.degree, &mut self.powers, &mut self.wanted);
    }
}

impl<S: Simd> Kernel for Lanes<S> {
    fn lanes(&self) -> usize {
        S::F64_LANES
    }

    fn place(&mut self, stencils: &[Stencil], degree: usize) {
        (self.degree, self.proven) = (degree, [false; MAX_LANES]);
        self.stored.clear();
        let simd = self.simd;
        self.frames = vectorized_with(
            simd,
            #[inline(always)]
            || Frames::new(simd, stencils),
        );
    }

    fn factor(&mut self, rows: SampleRows<'_>, stencils: &[Stencil]) -> [bool; MAX_LANES] {
        let Self {
            simd,
            degree,
            ref frames,
            ref mut samples,
            ref mut powers,
            ref mut gram,
            ref mut cholesky,
            ..
        } = *self;
        cholesky.prepare(simd, degree);
        let blocks =
            stencils.iter().map(|stencil| stencil.samples.len()).max().unwrap_or(0).div_ceil(BLOCK);
        samples.iter_mut().for_each(|all| all.resize(blocks, Zeroable::zeroed()));
        let sound = vectorized_with(
            simd,
            #[inline(always)]
            || {
                gram[..=terms(2 * degree)].fill(simd.splat_f64s(0.0));
                gram[terms(2 * degree) + 1] = simd.splat_f64s(1.0);
                for first in (0..blocks).step_by(RUN) {
                    let [x, y, w] =
                        samples.each_mut().map(|all| &mut all[first..blocks.min(first + RUN)]);
                    frames.place_samples(rows, stencils, BLOCK * first, [x, y, w]);
                    add_moments(simd, [x, y, w], 2 * degree, powers, gram);
                }
                cholesky.factor(simd, gram)
            },
        );
        std::array::from_fn(|lane| lanes_of(&sound).get(lane) == Some(&1.0))
    }

    fn clear_moments(&mut self) {
        self.wanted.clear();
        self.wanted.resize(terms(self.degree).next_multiple_of(TILE), Zeroable::zeroed());
    }

    fn store_moments(&mut self) {
        self.stored.extend_from_slice(&self.wanted);
        self.clear_moments();
    }

    fn recall_moments(&mut self, numbers: std::ops::Range<usize>) {
        self.clear_moments();
        let wanted: &mut [f64] = cast_slice_mut(&mut self.wanted);
        for stored in cast_slice::<_, f64>(&self.stored)
            .chunks(wanted.len())
            .take(numbers.end)
            .skip(numbers.start)
        {
            wanted.iter_mut().zip(stored).for_each(|(wanted, stored)| *wanted += stored);
        }
    }

    fn add_moments(&mut self, lists: &[Points]) {
        vectorized_with(
            self.simd,
            #[inline(always)]
            || {
                self.frames.place_points(lists, &mut self.points);
                self.add_placed();
            },
        );
    }

    fn start_moments(&mut self, polygons: &[Vec<Vec3>]) -> [f64; MAX_LANES] {
        self.clear_moments();
        let rule = triangle_rule(fitting_degree(SMALL_PATCH, self.degree));
        vectorized_with(
            self.simd,
            #[inline(always)]
            || {
                for last in 2..polygons.iter().map(Vec::len).max().unwrap_or(0) {
                    self.frames.place_triangle(polygons, last, rule, &mut self.points);
                    self.add_placed();
                }
            },
        );
        std::array::from_fn(|lane| {
            lanes_of(&self.wanted[0]).get(lane).map_or(0.0, |area| area.abs())
        })
    }

    fn solve(&mut self, hopeless: [f64; MAX_LANES]) -> [Solved; MAX_LANES] {
        let simd = self.simd;
        vectorized_with(
            simd,
            #[inline(always)]
            || self.refine(hopeless),
        )
    }

    fn moments(&self, lane: usize, moments: &mut Vec<f64>) {
        moments.clear();
        moments.extend(self.wanted.iter().map(|moment| lanes_of(moment)[lane]));
    }

    fn weights(&self, lane: usize, count: usize, weights: &mut Vec<f64>) {
        weights.clear();
        weights.extend(
            self.weights.as_flattened()[..count].iter().map(|weight| lanes_of(weight)[lane]),
        );
    }
}
