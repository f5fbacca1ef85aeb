//! The fast kernel: one fit in each SIMD lane, by the normal equations with refinement.
//!
//! The normal equations square the condition number, so nothing is taken on trust. The weights'
//! own moments are compared with the wanted ones, and only a fit that matches is certified.

// Index loops over a tile's rows and columns read as the formulas do.
#![allow(clippy::needless_range_loop)]

mod cholesky;
mod polynomial;

use bytemuck::{Zeroable, cast_slice, cast_slice_mut};
use pulp::{Arch, Simd, WithSimd};

pub(super) use self::cholesky::SMALLEST_PIVOT;
use self::cholesky::{Cholesky, TILE};
use self::polynomial::{BLOCK, Block, Powers, add_moments, add_values, lowest_moments};
use super::stencil::{EMPHASIS, SampleRows, Stencil};
use crate::geometry::terms;
use crate::quadrature::Points;
use crate::simd::vectorized_with;

/// The most lanes of any instruction set.
pub(super) const MAX_LANES: usize = 8;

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

pub(super) fn kernel(arch: Arch) -> Box<dyn Kernel> {
    struct Make;
    impl WithSimd for Make {
        type Output = Box<dyn Kernel>;

        fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
            Box::new(Lanes {
                simd,
                degree: 0,
                frames: Frames::new(&[]),
                samples: Default::default(),
                points: Default::default(),
                powers: [Zeroable::zeroed(); _],
                gram: Vec::new(),
                cholesky: Cholesky::new(),
                proven: [false; MAX_LANES],
                wanted: Vec::new(),
                stored: Vec::new(),
                work: Vec::new(),
                weights: Vec::new(),
            })
        }
    }
    arch.dispatch(Make)
}

struct Lanes<S: Simd> {
    simd: S,
    degree: usize,
    frames: Frames<S::f64s>,
    /// The samples' two coordinates and squared row scales.
    samples: [Vec<Block<S>>; 3],
    /// A functional's two coordinates, scratch, and weights.
    points: [Vec<Block<S>>; 4],
    powers: Powers<S>,
    gram: Vec<S::f64s>,
    cholesky: Cholesky<S>,
    /// For each lane, whether its factors have met every moment without refinement.
    proven: [bool; MAX_LANES],
    wanted: Vec<S::f64s>,
    stored: Vec<S::f64s>,
    work: Vec<S::f64s>,
    weights: Vec<Block<S>>,
}

/// Each lane's centre, its two axes over the radius, and what its rows are scaled by.
#[derive(Clone, Copy)]
struct Frames<V> {
    centre: [V; 3],
    axes: [[V; 3]; 2],
    per_square_radius: V,
    /// The spread over the radius, and half the reciprocal of that.
    spread: V,
    curvature: V,
    largest_area: V,
}

impl<V: bytemuck::Pod> Frames<V> {
    /// Lanes past the last stencil repeat the first ones.
    fn new(stencils: &[Stencil]) -> Self {
        let across = |number: &dyn Fn(&Stencil) -> f64| {
            let mut vector = V::zeroed();
            let lanes = cast_slice_mut::<V, f64>(std::slice::from_mut(&mut vector)).iter_mut();
            lanes.zip(stencils.iter().cycle()).for_each(|(lane, stencil)| *lane = number(stencil));
            vector
        };
        Self {
            centre: [0, 1, 2].map(|axis| across(&|s| s.frame.centre[axis])),
            axes: [
                [0, 1, 2].map(|axis| across(&|s| s.frame.x[axis] / s.radius)),
                [0, 1, 2].map(|axis| across(&|s| s.frame.y[axis] / s.radius)),
            ],
            per_square_radius: across(&|s| s.radius.powi(-2)),
            spread: across(&|s| s.spread / s.radius),
            curvature: across(&|s| 0.5 * s.radius / s.spread.max(f64::EPSILON)),
            largest_area: across(&Stencil::largest_area),
        }
    }
}

fn lanes_of<V: bytemuck::Pod>(vector: &V) -> &[f64] {
    cast_slice(std::slice::from_ref(vector))
}

/// Every `S::F64_LANES`-th number, starting at `lane`.
#[inline(always)]
fn lane_mut<S: Simd>(blocks: &mut [Block<S>], lane: usize) -> impl Iterator<Item = &mut f64> {
    cast_slice_mut::<_, f64>(blocks)
        .chunks_exact_mut(S::F64_LANES)
        .map(move |lanes| &mut lanes[lane])
}

/// Turns Cartesian components into the two coordinates and the squared distance, in radii.
#[inline(always)]
fn project<S: Simd>(
    simd: S,
    Frames { centre, axes: [first, second], per_square_radius, .. }: &Frames<S::f64s>,
    x: &mut [Block<S>],
    y: &mut [Block<S>],
    z: &mut [Block<S>],
) {
    for ((x, y), z) in
        x.as_flattened_mut().iter_mut().zip(y.as_flattened_mut()).zip(z.as_flattened_mut())
    {
        let offset = [
            simd.sub_f64s(*x, centre[0]),
            simd.sub_f64s(*y, centre[1]),
            simd.sub_f64s(*z, centre[2]),
        ];
        *x = dot(simd, &offset, first);
        *y = dot(simd, &offset, second);
        *z = simd.mul_f64s(dot(simd, &offset, &offset), *per_square_radius);
    }
}

#[inline(always)]
fn dot<S: Simd>(simd: S, a: &[S::f64s; 3], b: &[S::f64s; 3]) -> S::f64s {
    simd.mul_add_e_f64s(a[2], b[2], simd.mul_add_e_f64s(a[1], b[1], simd.mul_f64s(a[0], b[0])))
}

/// Copies each lane's samples from the `first` on: their Cartesian components and their areas.
/// A lane that has run out gets samples of no area at its centre.
#[inline(always)]
fn gather<S: Simd>(
    rows: SampleRows<'_>,
    stencils: &[Stencil],
    first: usize,
    [x, y, z, a]: [&mut [Block<S>]; 4],
) {
    for (lane, stencil) in stencils.iter().cycle().take(S::F64_LANES).enumerate() {
        let places = lane_mut::<S>(x, lane).zip(lane_mut::<S>(y, lane)).zip(lane_mut::<S>(z, lane));
        let mut slots = places.zip(lane_mut::<S>(a, lane));
        for (&sample, (((x, y), z), area)) in stencil.samples.iter().skip(first).zip(&mut slots) {
            [*x, *y, *z] = rows.points[sample as usize].into();
            *area = rows.areas[sample as usize];
        }
        for (((x, y), z), area) in slots {
            [*x, *y, *z] = stencil.frame.centre.into();
            *area = 0.0;
        }
    }
}

/// Turns squared distances into the squares of the [rows' scales](Stencil::row).
#[inline(always)]
fn square_row_scales<S: Simd>(
    simd: S,
    Frames { per_square_radius, spread, curvature, largest_area, .. }: &Frames<S::f64s>,
    squares: &mut [Block<S>],
    areas: &[Block<S>],
) {
    let (zero, one) = (simd.splat_f64s(0.0), simd.splat_f64s(1.0));
    for (w, &area) in squares.as_flattened_mut().iter_mut().zip(areas.as_flattened()) {
        let distance = simd.sqrt_f64s(*w);
        let short = simd.max_f64s(simd.sub_f64s(*spread, distance), zero);
        let rounded = simd.mul_add_e_f64s(simd.mul_f64s(short, short), *curvature, distance);
        *w = simd.max_f64s(simd.sub_f64s(one, rounded), zero);
        for _ in 0..3 {
            *w = simd.mul_f64s(*w, *w);
        }

        let area = simd.min_f64s(simd.mul_f64s(area, *per_square_radius), *largest_area);
        let ratio = simd.mul_f64s(area, simd.splat_f64s(1.0 / EMPHASIS));
        let emphasis = simd.mul_add_e_f64s(ratio, ratio, one);
        *w = simd
            .mul_f64s(area, simd.select_f64s(simd.greater_than_f64s(rounded, zero), *w, emphasis));
    }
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
        self.work.clone_from(&self.wanted);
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

    /// Sizes `blocks` for `count` points of no weight, beyond their lane's antipode and so outside
    /// any stencil. Their coordinates there are zero but for rounding.
    #[inline(always)]
    fn pad(simd: S, frames: &Frames<S::f64s>, blocks: &mut [Vec<Block<S>>], count: usize) {
        for (axis, blocks) in blocks.iter_mut().enumerate() {
            let filler = frames
                .centre
                .get(axis)
                .map_or(Zeroable::zeroed(), |&centre| simd.mul_f64s(centre, simd.splat_f64s(-2.0)));
            blocks.clear();
            blocks.resize(count.div_ceil(BLOCK), [filler; BLOCK]);
        }
    }
}

impl<S: Simd> Kernel for Lanes<S> {
    fn lanes(&self) -> usize {
        S::F64_LANES
    }

    fn place(&mut self, stencils: &[Stencil], degree: usize) {
        (self.degree, self.proven) = (degree, [false; MAX_LANES]);
        self.stored.clear();
        self.frames = Frames::new(stencils);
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
                gram.clear();
                gram.resize(terms(2 * degree) + 1, simd.splat_f64s(0.0));
                gram.push(simd.splat_f64s(1.0));
                let mut areas = [Zeroable::zeroed(); RUN];
                for first in (0..blocks).step_by(RUN) {
                    let [x, y, w] =
                        samples.each_mut().map(|all| &mut all[first..blocks.min(first + RUN)]);
                    gather::<S>(rows, stencils, BLOCK * first, [x, y, w, &mut areas]);
                    project(simd, frames, x, y, w);
                    square_row_scales(simd, frames, w, &areas);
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
        let Self {
            simd, degree, ref frames, ref mut points, ref mut powers, ref mut wanted, ..
        } = *self;
        vectorized_with(
            simd,
            #[inline(always)]
            || {
                Self::pad(simd, frames, points, lists.iter().map(Points::len).max().unwrap_or(0));
                for (lane, list) in lists.iter().enumerate() {
                    for (blocks, values) in points.iter_mut().zip(list.components()) {
                        lane_mut::<S>(blocks, lane)
                            .zip(values)
                            .for_each(|(slot, &value)| *slot = value);
                    }
                }
                let [x, y, z, w] = points;
                project(simd, frames, x, y, z);
                add_moments(simd, [x, y, w], degree, powers, wanted);
            },
        );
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
