//! Direct sums, for small cases and as the oracle of the fast transform.
//!
//! Nothing is stored for a pair of point and harmonic: the recurrences run each time.

use bytemuck::{cast_slice, cast_slice_mut};
use pulp::{Simd, WithSimd};

use super::legendre::{
    GROUP, Group, HEADROOM, NEGLIGIBLE, Recurrence, add_moments, add_terms, advance,
};
use crate::geometry::Vec3;
use crate::support::parallel;
use crate::support::simd::{aligned, dispatch};

/// Points that stay in the cache while every order passes over them: whole groups at any width.
const BLOCK: usize = 256;

/// Partial sums are kept for at most this many runs of blocks, which bounds their memory.
const RUNS: usize = 32;

/// The weights' moments of `Q`.
pub(super) fn analyse(recurrence: &Recurrence, points: &[Vec3], weights: &[f64]) -> Vec<f64> {
    let run = BLOCK * points.len().div_ceil(BLOCK * RUNS).max(1);
    let runs = points.chunks(run).zip(weights.chunks(run));
    let partial =
        parallel::map(runs, |(points, weights)| dispatch(Analyse { recurrence, points, weights }));
    (0..recurrence.len())
        .map(|i| partial.iter().map(|sums| sums[i]).sum::<f64>() / HEADROOM)
        .collect()
}

/// The values at the points, from coefficients of `Q`.
pub(super) fn synthesise(recurrence: &Recurrence, points: &[Vec3], scaled: &[f64]) -> Vec<f64> {
    let mut values = vec![0.0; points.len()];
    parallel::for_each(points.chunks(BLOCK).zip(values.chunks_mut(BLOCK)), |(points, values)| {
        dispatch(Synthesise { recurrence, points, scaled, values });
        for value in values {
            *value /= HEADROOM;
        }
    });
    values
}

/// A block's `cos λ`, `sin λ` and `z`, and for the current order `cos mλ`, `sin mλ` and `sinᵐθ`.
struct PointBlock<S: Simd> {
    coordinates: [Vec<Group<S>>; 3],
    cos: Vec<Group<S>>,
    sin: Vec<Group<S>>,
    sectoral: Vec<Group<S>>,
    ring: Vec<Group<S>>,
}

/// Some numbers in groups of vectors, padded with zeros.
#[inline(always)]
fn load<S: Simd>(values: impl ExactSizeIterator<Item = f64>) -> Vec<Group<S>> {
    let mut groups =
        vec![bytemuck::Zeroable::zeroed(); values.len().div_ceil(GROUP * S::F64_LANES)];
    for (slot, value) in cast_slice_mut::<_, f64>(&mut groups).iter_mut().zip(values) {
        *slot = value;
    }
    groups
}

impl<S: Simd> PointBlock<S> {
    /// Starts at order 0, with `start` for each point's `cos`.
    #[inline(always)]
    fn new(points: &[Vec3], start: impl ExactSizeIterator<Item = f64>) -> Self {
        let ring = |p: &Vec3| p.xy().norm();
        let turn = |axis: usize| {
            load::<S>(points.iter().map(|p| if ring(p) > 0.0 { p[axis] / ring(p) } else { 0.0 }))
        };
        Self {
            coordinates: [turn(0), turn(1), load::<S>(points.iter().map(|p| p.z))],
            cos: load::<S>(start),
            sin: load::<S>(points.iter().map(|_| 0.0)),
            sectoral: load::<S>(points.iter().map(|_| HEADROOM)),
            ring: load::<S>(points.iter().map(ring)),
        }
    }

    #[inline(always)]
    fn next_order(&mut self, simd: S) {
        let [x, y, _] = &self.coordinates;
        for g in 0..x.len() {
            for v in 0..GROUP {
                let cos = self.cos[g][v];
                let sin = self.sin[g][v];
                self.cos[g][v] =
                    simd.negate_mul_add_e_f64s(sin, y[g][v], simd.mul_f64s(cos, x[g][v]));
                self.sin[g][v] = simd.mul_add_e_f64s(cos, y[g][v], simd.mul_f64s(sin, x[g][v]));

                let sectoral = simd.mul_f64s(self.sectoral[g][v], self.ring[g][v]);
                self.sectoral[g][v] = simd.select_f64s(
                    simd.greater_than_f64s(sectoral, simd.splat_f64s(NEGLIGIBLE)),
                    sectoral,
                    simd.splat_f64s(0.0),
                );
            }
        }
    }
}

struct Analyse<'a> {
    recurrence: &'a Recurrence,
    points: &'a [Vec3],
    weights: &'a [f64],
}

impl WithSimd for Analyse<'_> {
    type Output = Vec<f64>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Vec<f64> {
        let recurrence = self.recurrence;
        let zero = simd.splat_f64s(0.0);
        let mut moments = vec![0.0; recurrence.len()];
        let mut sums = aligned([zero; 2], recurrence.degree + 1);

        for (points, weights) in self.points.chunks(2 * BLOCK).zip(self.weights.chunks(2 * BLOCK)) {
            let mut block = PointBlock::<S>::new(points, weights.iter().copied());
            for m in 0..=recurrence.degree {
                for g in 0..block.cos.len() {
                    let z = block.coordinates[2][g];
                    let amounts = [block.cos[g], block.sin[g]];
                    let mut q = [[zero; GROUP], block.sectoral[g]];
                    for (&slope, pair) in recurrence.slopes(m).iter().zip(sums.iter_mut()) {
                        add_moments(simd, &q[1], &amounts, pair);
                        advance(simd, slope, &z, &mut q);
                    }
                }

                let of_order = &mut moments.as_chunks_mut::<2>().0[recurrence.order(m)];
                for (moment, sum) in
                    of_order.as_flattened_mut().iter_mut().zip(sums.as_flattened_mut())
                {
                    *moment += simd.reduce_sum_f64s(std::mem::replace(sum, zero));
                }
                block.next_order(simd);
            }
        }
        moments
    }
}

struct Synthesise<'a> {
    recurrence: &'a Recurrence,
    points: &'a [Vec3],
    scaled: &'a [f64],
    values: &'a mut [f64],
}

impl WithSimd for Synthesise<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let recurrence = self.recurrence;
        let zeros = [simd.splat_f64s(0.0); GROUP];
        let mut block = PointBlock::<S>::new(self.points, self.points.iter().map(|_| 1.0));
        let mut totals = vec![zeros; block.cos.len()];

        for m in 0..=recurrence.degree {
            let pairs = &self.scaled.as_chunks::<2>().0[recurrence.order(m)];
            for (g, total) in totals.iter_mut().enumerate() {
                let z = block.coordinates[2][g];
                let mut q = [zeros, block.sectoral[g]];
                let mut sums = [zeros; 2];
                for (&slope, &pair) in recurrence.slopes(m).iter().zip(pairs) {
                    add_terms(simd, &q[1], pair, &mut sums);
                    advance(simd, slope, &z, &mut q);
                }
                for v in 0..GROUP {
                    total[v] = simd.mul_add_e_f64s(sums[1][v], block.sin[g][v], total[v]);
                    total[v] = simd.mul_add_e_f64s(sums[0][v], block.cos[g][v], total[v]);
                }
            }
            block.next_order(simd);
        }
        self.values.copy_from_slice(&cast_slice(&totals)[..self.points.len()]);
    }
}
