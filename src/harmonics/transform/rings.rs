//! The Legendre transform of one order, between its coefficients and equally spaced rings.
//!
//! A ring's value is `a − ib`, for `a cos mλ + b sin mλ`. Terms with `l − m` even are the same on
//! a ring and its mirror image, and the others are opposite, so only one hemisphere is summed.

use std::f64::consts::PI;

use bytemuck::{cast_slice, cast_slice_mut};
use pulp::{Simd, WithSimd};
use rustfft::num_complex::Complex64;

use super::legendre::{
    GROUP, Group, HEADROOM, NEGLIGIBLE, Recurrence, add_moments, add_terms, advance,
};
use crate::support::simd::{MAX_LANES, aligned, dispatch};

/// Lists of rings are padded to a multiple of this, so that they are whole groups at any width.
const PADDING: usize = MAX_LANES * GROUP;

/// `count` rings, at the colatitudes `(j + ½) π / count`.
pub(super) struct Rings {
    /// An even number.
    pub count: usize,
    /// `cos θ` of the northern rings, from the equator on.
    heights: Vec<f64>,
    /// One for each order.
    sectorals: Vec<Sectoral>,
}

/// `sinᵐθ` on the northern rings, as far from the equator as any function of order m reaches.
struct Sectoral {
    /// The number of rings that are reached. The values after them are padding.
    reached: usize,
    values: Vec<f64>,
}

impl Rings {
    pub fn new(count: usize, degree: usize) -> Self {
        let latitudes = (0..count / 2).map(|ring| (ring as f64 + 0.5) * PI / count as f64);
        let (mut heights, radii): (Vec<f64>, Vec<f64>) = latitudes.map(f64::sin_cos).unzip();
        heights.resize(radii.len().next_multiple_of(PADDING), 0.0);

        // Past its turning point at m = l sin θ, a function dies as Airy's does. This is 1e-19 down.
        let tail = 13.0 * (degree as f64).cbrt();
        let mut powers = vec![HEADROOM; radii.len()];
        let of_order = |m: usize| {
            let is_reached = |ring: &usize| {
                powers[*ring] > NEGLIGIBLE && (m as f64) < degree as f64 * radii[*ring] + tail + 1.0
            };
            powers.truncate((0..powers.len()).take_while(is_reached).count());
            let mut values = powers.clone();
            values.resize(powers.len().next_multiple_of(PADDING), 0.0);

            for (power, radius) in powers.iter_mut().zip(&radii) {
                *power *= radius;
            }
            Sectoral { reached: powers.len(), values }
        };
        Self { count, heights, sectorals: (0..=degree).map(of_order).collect() }
    }

    /// Writes each ring's value of one order, from north to south, given all coefficients of `Q`.
    /// The rings that the order does not reach are left as they are.
    pub fn synthesise(&self, order: Order<'_>, scaled: &[f64], values: &mut [Complex64]) {
        let pairs = &scaled.as_chunks().0[order.recurrence.order(order.m)];
        dispatch(Synthesise { rings: self, order, pairs, values });
    }

    /// The adjoint of that: the order's own pairs of moments.
    pub fn analyse(&self, order: Order<'_>, values: &[Complex64]) -> Vec<[f64; 2]> {
        let mut pairs = vec![[0.0; 2]; order.recurrence.order(order.m).len()];
        dispatch(Analyse { rings: self, order, values, pairs: &mut pairs });
        pairs
    }

    /// Each group's heights and `sinᵐθ`, and the distance of its first ring from the equator.
    /// A group that holds nothing but padding is left out.
    #[inline(always)]
    fn groups<S: Simd>(&self, m: usize) -> impl Iterator<Item = ((&Group<S>, &Group<S>), usize)> {
        let Sectoral { reached, values } = &self.sectorals[m];
        let groups = cast_slice(&self.heights).iter().zip(cast_slice(values));
        groups.zip((0..*reached).step_by(GROUP * S::F64_LANES))
    }
}

/// All moments, from those of each order.
pub(super) fn join(mut orders: Vec<Vec<[f64; 2]>>) -> Vec<f64> {
    // Order 0 has no sines, and what stands for them is the next order's rounding.
    orders[0].iter_mut().for_each(|pair| pair[1] = 0.0);
    orders.concat().into_flattened()
}

#[derive(Clone, Copy)]
pub(super) struct Order<'a> {
    pub recurrence: &'a Recurrence,
    pub m: usize,
}

/// The even terms' cosines and sines, and the odd terms'.
type Parts<S> = [[Group<S>; 2]; 2];

struct Synthesise<'a> {
    rings: &'a Rings,
    order: Order<'a>,
    pairs: &'a [[f64; 2]],
    values: &'a mut [Complex64],
}

impl WithSimd for Synthesise<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Order { recurrence, m } = self.order;
        let zeros = [simd.splat_f64s(0.0); GROUP];
        let (slopes, _) = recurrence.slopes(m).as_chunks::<2>();
        let (pairs, last) = self.pairs.as_chunks::<2>();
        let (north, south) = self.values.split_at_mut(self.rings.count / 2);

        for ((&z, &sectoral), first) in self.rings.groups::<S>(m) {
            let mut q = [zeros, sectoral];
            let mut even = [zeros; 2];
            let mut odd = [zeros; 2];
            for (slopes, pairs) in slopes.iter().zip(pairs) {
                add_terms(simd, &q[1], pairs[0], &mut even);
                advance(simd, slopes[0], &z, &mut q);
                add_terms(simd, &q[1], pairs[1], &mut odd);
                advance(simd, slopes[1], &z, &mut q);
            }
            if let [pair] = *last {
                add_terms(simd, &q[1], pair, &mut even);
            }

            let size = GROUP * S::F64_LANES;
            let parts: Parts<S> = [even, odd];
            let parts: &[f64] = cast_slice(&parts);
            let rings = north.iter_mut().rev().skip(first).zip(&mut south[first..]);
            for (lane, (north, south)) in rings.take(size).enumerate() {
                let part = |start: usize| {
                    Complex64::new(parts[start + lane], -parts[start + size + lane]) / HEADROOM
                };
                let even = part(0);
                let odd = part(2 * size);
                *north = even + odd;
                *south = even - odd;
            }
        }
    }
}

struct Analyse<'a> {
    rings: &'a Rings,
    order: Order<'a>,
    values: &'a [Complex64],
    pairs: &'a mut [[f64; 2]],
}

impl WithSimd for Analyse<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Order { recurrence, m } = self.order;
        let zero = simd.splat_f64s(0.0);
        let (north, south) = self.values.split_at(self.rings.count / 2);
        let mut sums = aligned([zero; 2], self.pairs.len());

        for ((&z, &sectoral), first) in self.rings.groups::<S>(m) {
            let size = GROUP * S::F64_LANES;
            let mut parts: Parts<S> = [[[zero; GROUP]; 2]; 2];
            let numbers: &mut [f64] = cast_slice_mut(&mut parts);
            let rings = north.iter().rev().skip(first).zip(&south[first..]);
            for (lane, (north, south)) in rings.take(size).enumerate() {
                for (start, part) in [(0, north + south), (2 * size, north - south)] {
                    numbers[start + lane] = part.re;
                    numbers[start + size + lane] = -part.im;
                }
            }

            let mut q = [[zero; GROUP], sectoral];
            let [even, odd] = parts;
            let (pairs, last) = sums.as_chunks_mut::<2>();
            for (slopes, pairs) in recurrence.slopes(m).as_chunks::<2>().0.iter().zip(pairs) {
                add_moments(simd, &q[1], &even, &mut pairs[0]);
                advance(simd, slopes[0], &z, &mut q);
                add_moments(simd, &q[1], &odd, &mut pairs[1]);
                advance(simd, slopes[1], &z, &mut q);
            }
            if let [pair] = last {
                add_moments(simd, &q[1], &even, pair);
            }
        }

        for (moment, &sum) in self.pairs.as_flattened_mut().iter_mut().zip(sums.as_flattened()) {
            *moment = simd.reduce_sum_f64s(sum) / HEADROOM;
        }
    }
}
