//! Sums of real orthonormal spherical harmonics at scattered points, and their adjoint.
//!
//! Nothing is stored for a pair of point and harmonic: the recurrences run each time, with points
//! in SIMD lanes. Coefficients come in pairs, for cos mλ and sin mλ, by order m and then degree l.

// Index loops over the vectors of a group read as the formulas do.
#![allow(clippy::needless_range_loop)]

use bytemuck::{cast_slice, cast_slice_mut};
use pulp::{Arch, Simd, WithSimd};
use rayon::prelude::*;

use crate::geometry::{SPHERE, Vec3};

/// Vectors of points that run through the recurrence together, to hide its latency.
const GROUP: usize = 4;

/// Points that stay in the cache while every order passes over them: whole groups at any width.
const BLOCK: usize = 256;

/// Partial sums are kept for at most this many runs of blocks, which bounds their memory.
const RUNS: usize = 32;

/// A sectoral harmonic below this is set to zero before it turns subnormal and slow. Up to degree
/// 1,000, one that can grow back to matter is above 1e-161.
const NEGLIGIBLE: f64 = 1e-240;

pub(crate) struct Harmonics<'a> {
    points: &'a [Vec3],
    pub degree: usize,
    /// With `Pₗ = scale · Qₗ`, the recurrence is `Qₗ₊₁ = slope · z · Qₗ − Qₗ₋₁`: two operations a step.
    slopes: Vec<f64>,
    scales: Vec<f64>,
}

impl<'a> Harmonics<'a> {
    pub fn new(points: &'a [Vec3], degree: usize) -> Self {
        let (mut slopes, mut scales) = (Vec::new(), Vec::new());
        let mut sectoral = 1.0 / SPHERE.sqrt();
        for m in 0..=degree {
            if m > 0 {
                sectoral *= ((2 * m + 1) as f64 / if m == 1 { 1.0 } else { (2 * m) as f64 }).sqrt();
            }
            // z Pₗ = step(l + 1) Pₗ₊₁ + step(l) Pₗ₋₁
            let step = |l: usize| ((l * l - m * m) as f64 / (4 * l * l - 1) as f64).sqrt();
            let (mut before, mut scale) = (0.0, sectoral);
            for l in m..=degree {
                let next = if l == m { scale } else { before * step(l) / step(l + 1) };
                slopes.push(scale / (step(l + 1) * next));
                scales.push(scale);
                (before, scale) = (scale, next);
            }
        }
        Self { points, degree, slopes, scales }
    }

    /// The length of a vector of coefficients.
    pub fn len(&self) -> usize {
        2 * self.scales.len()
    }

    /// The degree of each coefficient.
    pub fn degrees(&self) -> impl Iterator<Item = usize> + '_ {
        (0..=self.degree).flat_map(|m| m..=self.degree).flat_map(|l| [l, l])
    }

    /// `Y w − ∫Y`: how far `weights` are from integrating each harmonic.
    pub fn defect(&self, weights: &[f64]) -> Vec<f64> {
        let mut moments = self.analyse(weights);
        moments[0] = (crate::geometry::sum(weights.iter().copied()) - SPHERE) / SPHERE.sqrt();
        moments
    }

    /// `Y w`.
    pub fn analyse(&self, weights: &[f64]) -> Vec<f64> {
        let run = BLOCK * self.points.len().div_ceil(BLOCK * RUNS).max(1);
        let runs = self.points.par_chunks(run).zip(weights.par_chunks(run));
        let partial: Vec<Vec<f64>> = runs
            .map(|(points, weights)| {
                Arch::new().dispatch(Analyse { harmonics: self, points, weights })
            })
            .collect();
        (0..self.len())
            .map(|i| self.scales[i / 2] * partial.iter().map(|sums| sums[i]).sum::<f64>())
            .collect()
    }

    /// `Yᵀ c`.
    pub fn synthesise(&self, coefficients: &[f64]) -> Vec<f64> {
        let scaled: Vec<f64> =
            coefficients.iter().enumerate().map(|(i, c)| c * self.scales[i / 2]).collect();
        let mut values = vec![0.0; self.points.len()];
        self.points.par_chunks(BLOCK).zip(values.par_chunks_mut(BLOCK)).for_each(
            |(points, values)| {
                Arch::new().dispatch(Synthesise {
                    harmonics: self,
                    points,
                    scaled: &scaled,
                    values,
                });
            },
        );
        values
    }
}

type Group<S> = [<S as Simd>::f64s; GROUP];

/// A block's `cos λ`, `sin λ` and `z`, and for the current order `cos mλ`, `sin mλ` and `sinᵐθ`.
struct Block<S: Simd> {
    coordinates: [Vec<Group<S>>; 3],
    cos: Vec<Group<S>>,
    sin: Vec<Group<S>>,
    sectoral: Vec<Group<S>>,
    ring: Vec<Group<S>>,
}

#[inline(always)]
fn load<S: Simd>(values: impl ExactSizeIterator<Item = f64>) -> Vec<Group<S>> {
    let mut groups =
        vec![bytemuck::Zeroable::zeroed(); values.len().div_ceil(GROUP * S::F64_LANES)];
    cast_slice_mut(&mut groups)
        .iter_mut()
        .zip(values)
        .for_each(|(slot, value): (&mut f64, f64)| *slot = value);
    groups
}

impl<S: Simd> Block<S> {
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
            sectoral: load::<S>(points.iter().map(|_| 1.0)),
            ring: load::<S>(points.iter().map(ring)),
        }
    }

    #[inline(always)]
    fn next_order(&mut self, simd: S) {
        let [x, y, _] = &self.coordinates;
        for g in 0..x.len() {
            for v in 0..GROUP {
                let (cos, sin) = (self.cos[g][v], self.sin[g][v]);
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

/// One step of the recurrence on `[Qₗ₋₁, Qₗ]`.
#[inline(always)]
fn advance<S: Simd>(simd: S, slope: f64, z: &Group<S>, [before, now]: &mut [Group<S>; 2]) {
    for v in 0..GROUP {
        let next = simd.mul_add_e_f64s(
            simd.mul_f64s(simd.splat_f64s(slope), z[v]),
            now[v],
            simd.neg_f64s(before[v]),
        );
        (before[v], now[v]) = (now[v], next);
    }
}

struct Analyse<'a> {
    harmonics: &'a Harmonics<'a>,
    points: &'a [Vec3],
    weights: &'a [f64],
}

impl WithSimd for Analyse<'_> {
    type Output = Vec<f64>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Vec<f64> {
        let (degree, zero) = (self.harmonics.degree, simd.splat_f64s(0.0));
        let mut moments = vec![0.0; self.harmonics.len()];
        let mut sums = vec![[zero; 2]; degree + 1];
        for (points, weights) in self.points.chunks(2 * BLOCK).zip(self.weights.chunks(2 * BLOCK)) {
            let mut block = Block::<S>::new(points, weights.iter().copied());
            let mut start = 0;
            for length in (1..=degree + 1).rev() {
                let slopes = &self.harmonics.slopes[start..][..length];
                for g in 0..block.cos.len() {
                    let (z, cos, sin) = (block.coordinates[2][g], block.cos[g], block.sin[g]);
                    let mut q = [[zero; GROUP], block.sectoral[g]];
                    for (&slope, sums) in slopes.iter().zip(&mut sums) {
                        for v in 0..GROUP {
                            sums[0] = simd.mul_add_e_f64s(q[1][v], cos[v], sums[0]);
                            sums[1] = simd.mul_add_e_f64s(q[1][v], sin[v], sums[1]);
                        }
                        advance(simd, slope, &z, &mut q);
                    }
                }
                for (moment, sum) in
                    moments[2 * start..].iter_mut().zip(sums[..length].as_flattened_mut())
                {
                    *moment += simd.reduce_sum_f64s(std::mem::replace(sum, zero));
                }
                block.next_order(simd);
                start += length;
            }
        }
        moments
    }
}

struct Synthesise<'a> {
    harmonics: &'a Harmonics<'a>,
    points: &'a [Vec3],
    scaled: &'a [f64],
    values: &'a mut [f64],
}

impl WithSimd for Synthesise<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let zeros = [simd.splat_f64s(0.0); GROUP];
        let mut block = Block::<S>::new(self.points, self.points.iter().map(|_| 1.0));
        let mut totals = vec![zeros; block.cos.len()];
        let mut start = 0;
        for length in (1..=self.harmonics.degree + 1).rev() {
            let (slopes, pairs) = (
                &self.harmonics.slopes[start..][..length],
                self.scaled[2 * start..].as_chunks::<2>().0,
            );
            for (g, total) in totals.iter_mut().enumerate() {
                let z = block.coordinates[2][g];
                let (mut q, mut cos, mut sin) = ([zeros, block.sectoral[g]], zeros, zeros);
                for (&slope, pair) in slopes.iter().zip(pairs) {
                    for v in 0..GROUP {
                        cos[v] = simd.mul_add_e_f64s(q[1][v], simd.splat_f64s(pair[0]), cos[v]);
                        sin[v] = simd.mul_add_e_f64s(q[1][v], simd.splat_f64s(pair[1]), sin[v]);
                    }
                    advance(simd, slope, &z, &mut q);
                }
                for v in 0..GROUP {
                    total[v] = simd.mul_add_e_f64s(
                        cos[v],
                        block.cos[g][v],
                        simd.mul_add_e_f64s(sin[v], block.sin[g][v], total[v]),
                    );
                }
            }
            block.next_order(simd);
            start += length;
        }
        self.values.copy_from_slice(&cast_slice(&totals)[..self.points.len()]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::direction;

    #[test]
    fn the_addition_theorem_holds_to_degree_1000_at_the_poles() {
        for lat in [90.0, -90.0, 89.999_999, 89.9, 88.0, 68.4, 45.0, 0.0] {
            let point = [direction(37.0, lat)];
            let harmonics = Harmonics::new(&point, 1000);
            let mut power = vec![0.0; 1001];
            harmonics
                .degrees()
                .zip(harmonics.analyse(&[1.0]))
                .for_each(|(l, value)| power[l] += value * value);
            for (l, power) in power.into_iter().enumerate() {
                approx::assert_relative_eq!(
                    power,
                    (2 * l + 1) as f64 / SPHERE,
                    max_relative = 2e-10
                );
            }
        }
    }

    #[test]
    fn synthesis_is_the_adjoint_of_analysis() {
        let points: Vec<Vec3> =
            (0..700).map(f64::from).map(|i| direction(i * 0.7, 90.0 * i.sin())).collect();
        let harmonics = Harmonics::new(&points, 23);
        let wave = |count: usize| (0..count).map(|i| (i as f64 * 1.3).cos()).collect::<Vec<_>>();
        let (weights, coefficients) = (wave(points.len()), wave(harmonics.len()));
        let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        approx::assert_relative_eq!(
            dot(&harmonics.analyse(&weights), &coefficients),
            dot(&harmonics.synthesise(&coefficients), &weights),
            max_relative = 1e-11
        );
    }
}
