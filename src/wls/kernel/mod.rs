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

use self::cholesky::{Cholesky, TILE};
use self::polynomial::{BLOCK, Block, Powers, add_moments, add_values, lowest_moments};
use super::basis::terms;
use super::stencil::Stencil;
use crate::geometry::Vec3;
use crate::quadrature::Points;
use crate::simd::vectorized_with;

/// The most lanes of any instruction set.
pub(super) const MAX_LANES: usize = 8;

/// A fit is certified when no moment is off by more than this share of `Σ|b|`.
pub(super) const RESIDUAL: f64 = 4e-15;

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
    fn factor(&mut self, samples: &[Vec3], stencils: &[Stencil]) -> [bool; MAX_LANES];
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
                frames: Zeroable::zeroed(),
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

/// Each lane's centre, its two axes over the radius, and in the last row the radius' reciprocal.
type Frames<V> = [[V; 3]; 4];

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
    [centre, first, second, [scale, ..]]: &Frames<S::f64s>,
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
        *z = simd.mul_f64s(dot(simd, &offset, &offset), simd.mul_f64s(*scale, *scale));
    }
}

#[inline(always)]
fn dot<S: Simd>(simd: S, a: &[S::f64s; 3], b: &[S::f64s; 3]) -> S::f64s {
    simd.mul_add_e_f64s(a[2], b[2], simd.mul_add_e_f64s(a[1], b[1], simd.mul_f64s(a[0], b[0])))
}

/// Turns the moments that were `found` into residuals, and holds those against `Σ|b|`.
#[inline(always)]
fn judge<S: Simd>(
    simd: S,
    wanted: &[S::f64s],
    found: &mut [S::f64s],
    magnitude: S::f64s,
) -> [Solved; MAX_LANES] {
    let (mut worst, mut solved) = (simd.splat_f64s(0.0), [Solved::default(); MAX_LANES]);
    for (residual, &wanted) in found.iter_mut().zip(wanted) {
        *residual = simd.sub_f64s(wanted, *residual);
        worst = simd.max_f64s(worst, simd.abs_f64s(*residual));
    }
    for ((solved, &worst), &magnitude) in
        solved.iter_mut().zip(lanes_of(&worst)).zip(lanes_of(&magnitude))
    {
        *solved =
            Solved { certified: magnitude.is_finite() && worst <= RESIDUAL * magnitude, magnitude };
    }
    solved
}

impl<S: Simd> Lanes<S> {
    /// Sizes `blocks` for `count` points of no weight, beyond their lane's antipode and so outside
    /// any stencil. Their coordinates there are zero but for rounding.
    #[inline(always)]
    fn pad(simd: S, frames: &Frames<S::f64s>, blocks: &mut [Vec<Block<S>>], count: usize) {
        for (axis, blocks) in blocks.iter_mut().enumerate() {
            let filler = frames[0]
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
        let entries: &mut [f64] = cast_slice_mut(&mut self.frames);
        for (lane, Stencil { frame, radius, .. }) in
            stencils.iter().cycle().take(S::F64_LANES).enumerate()
        {
            let rows =
                [frame.centre, frame.x / *radius, frame.y / *radius, Vec3::repeat(1.0 / radius)];
            for (entry, &value) in rows.iter().flatten().enumerate() {
                entries[entry * S::F64_LANES + lane] = value;
            }
        }
    }

    fn factor(&mut self, points: &[Vec3], stencils: &[Stencil]) -> [bool; MAX_LANES] {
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
        let sound = vectorized_with(
            simd,
            #[inline(always)]
            || {
                let (zero, one) = (simd.splat_f64s(0.0), simd.splat_f64s(1.0));
                Self::pad(
                    simd,
                    frames,
                    samples,
                    stencils.iter().map(|stencil| stencil.samples.len()).max().unwrap_or(0),
                );
                let [x, y, w] = samples;
                for (lane, stencil) in stencils.iter().enumerate() {
                    let slots = lane_mut::<S>(x, lane)
                        .zip(lane_mut::<S>(y, lane))
                        .zip(lane_mut::<S>(w, lane));
                    for (((x, y), z), &sample) in slots.zip(&stencil.samples) {
                        [*x, *y, *z] = points[sample as usize].into();
                    }
                }
                project(simd, frames, x, y, w);
                for w in w.as_flattened_mut() {
                    *w = simd.max_f64s(simd.sub_f64s(one, simd.sqrt_f64s(*w)), zero);
                    for _ in 0..3 {
                        *w = simd.mul_f64s(*w, *w);
                    }
                }
                gram.clear();
                gram.resize(terms(2 * degree) + 1, zero);
                gram.push(one);
                add_moments(simd, [x, y, w], 2 * degree, powers, gram);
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
        let Self {
            simd,
            degree,
            samples: [ref x, ref y, ref w],
            ref mut powers,
            ref cholesky,
            ref mut proven,
            ref wanted,
            ref mut work,
            ref mut weights,
            ..
        } = *self;
        vectorized_with(
            simd,
            #[inline(always)]
            || {
                let zero = simd.splat_f64s(0.0);
                weights.clear();
                weights.resize(x.len(), [zero; BLOCK]);
                work.clone_from(wanted);
                let mut solved = [Solved::default(); MAX_LANES];
                let is_busy = |lane: usize, solved: &[Solved; MAX_LANES]| {
                    !solved[lane].certified && solved[lane].magnitude < hopeless[lane]
                };
                for pass in 0..PASSES {
                    cholesky.solve(simd, work);
                    add_values(simd, [x, y, w], degree, &work[..terms(degree)], weights);
                    let [magnitude, found @ ..] = lowest_moments(simd, [x, y, weights]);
                    if pass == 0
                        && degree > 0
                        && (0..S::F64_LANES).all(|lane| proven[lane] || hopeless[lane] == 0.0)
                    {
                        let mut residuals = found;
                        solved = judge(
                            simd,
                            &[wanted[0], wanted[degree + 1], wanted[1]],
                            &mut residuals,
                            magnitude,
                        );
                        if !(0..S::F64_LANES).any(|lane| is_busy(lane, &solved)) {
                            break;
                        }
                    }
                    work.fill(zero);
                    add_moments(simd, [x, y, weights], degree, powers, work);
                    solved = judge(simd, wanted, work, magnitude);
                    (0..S::F64_LANES).for_each(|lane| {
                        proven[lane] |=
                            pass == 0 && solved[lane].certified && solved[lane].magnitude > 0.0
                    });
                    if !(0..S::F64_LANES).any(|lane| is_busy(lane, &solved)) {
                        break;
                    }
                }
                solved
            },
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
