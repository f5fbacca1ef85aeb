//! Fourier transforms between the rings and a finer grid, on which the window gives the field.
//!
//! A meridian, followed over the poles, is a circle, so a field on the sphere is one on a torus. There
//! it is a double Fourier series, which is divided by the window's spectrum and padded with zeros.

use std::f64::consts::PI;
use std::sync::Arc;

use rustfft::num_complex::Complex64;
use rustfft::{Fft, FftDirection};

use super::rows::{pack, unpack};
use super::window::{WIDTH, spectrum};
use crate::support::simd::plan_fft;

/// The Fourier transforms round a circle of some number of steps.
pub(super) struct Plans {
    pub forward: Arc<dyn Fft<f64>>,
    pub inverse: Arc<dyn Fft<f64>>,
}

impl Plans {
    pub fn new(steps: usize) -> Self {
        Self {
            forward: plan_fft(steps, FftDirection::Forward),
            inverse: plan_fft(steps, FftDirection::Inverse),
        }
    }

    /// The scratch that either needs.
    pub fn scratch_len(&self) -> usize {
        self.forward.get_inplace_scratch_len().max(self.inverse.get_inplace_scratch_len())
    }
}

pub(super) struct Torus {
    /// The number of rings between the poles.
    pub rings: usize,
    /// Round a meridian through the rings.
    coarse: Plans,
    /// Round the grid, either way.
    fine: Plans,
    /// For each frequency up to the degree, the reciprocal of the window's spectrum.
    sharpening: Vec<f64>,
    /// The same, with the factor and the shift by half a ring that take the rings to the grid.
    resampling: Vec<Complex64>,
}

/// A worker's scratch for the transforms.
pub(super) struct Circles<'a> {
    torus: &'a Torus,
    coarse: Vec<Complex64>,
    fine: Vec<Complex64>,
    scratch: Vec<Complex64>,
}

impl Torus {
    pub fn new(degree: usize) -> Self {
        let rings = 2 * quick_length((degree / 2 + 1).max(WIDTH / 2));
        let coarse = Plans::new(2 * rings);
        let fine = Plans::new(4 * rings);

        let turn = |frequency: usize| 0.5 * PI * frequency as f64 / rings as f64;
        let sharpening: Vec<f64> = (0..=degree).map(|k| spectrum(turn(k)).recip()).collect();
        let resample =
            |k: usize| Complex64::from_polar(0.5 * sharpening[k] / rings as f64, -turn(k));
        let resampling = (0..=degree).map(resample).collect();
        Self { rings, coarse, fine, sharpening, resampling }
    }

    /// The grid's steps round either circle. Row 0 is the north pole, and column 0 is longitude 0.
    pub fn size(&self) -> usize {
        4 * self.rings
    }

    pub fn circles(&self) -> Circles<'_> {
        let scratch = self.coarse.scratch_len().max(self.fine.scratch_len());
        let [coarse, fine, scratch] =
            [2 * self.rings, self.size(), scratch].map(|length| vec![Complex64::ZERO; length]);
        Circles { torus: self, coarse, fine, scratch }
    }

    /// The orders up to the degree, each divided by the window's spectrum.
    fn sharpened(
        &self,
        orders: impl Iterator<Item = [Complex64; 2]>,
    ) -> impl Iterator<Item = [Complex64; 2]> {
        orders.zip(&self.sharpening).map(|(rows, sharpening)| rows.map(|row| row * sharpening))
    }
}

/// The least length from `least` on that has no prime factor above 5.
fn quick_length(least: usize) -> usize {
    let without = |mut length: usize, prime: usize| {
        while length.is_multiple_of(prime) {
            length /= prime;
        }
        length
    };
    (least..).find(|&length| [2, 3, 5].into_iter().fold(length, without) == 1).unwrap_or(least)
}

impl Circles<'_> {
    /// Takes an even order and the odd one after it from the rings to the grid's meridian. Beyond a
    /// pole the first keeps its sign and the second changes it, so one transform serves for their sum.
    pub fn refine(&mut self, [even, odd]: &[Vec<Complex64>; 2]) -> Vec<Complex64> {
        let Self { torus, coarse, scratch, .. } = self;
        let (near, far) = coarse.split_at_mut(torus.rings);
        for ((near, far), (even, odd)) in
            near.iter_mut().zip(far.iter_mut().rev()).zip(even.iter().zip(odd))
        {
            *near = even + odd;
            *far = even - odd;
        }

        torus.coarse.forward.process_with_scratch(coarse, scratch);
        let mut meridian = vec![Complex64::ZERO; torus.size()];
        copy_frequencies(coarse, torus.resampling.iter().copied(), &mut meridian);
        torus.fine.inverse.process_with_scratch(&mut meridian, scratch);
        meridian
    }

    /// The adjoint of [`refine`](Self::refine), on a meridian that `fill` adds to.
    pub fn coarsen(
        &mut self,
        fill: impl FnOnce(&mut [Complex64]),
        [even, odd]: &mut [Vec<Complex64>; 2],
    ) {
        let Self { torus, coarse, fine, scratch } = self;
        fine.fill(Complex64::ZERO);
        fill(fine);
        torus.fine.forward.process_with_scratch(fine, scratch);

        coarse.fill(Complex64::ZERO);
        copy_frequencies(fine, torus.resampling.iter().map(Complex64::conj), coarse);
        torus.coarse.inverse.process_with_scratch(coarse, scratch);

        let (near, far) = coarse.split_at(torus.rings);
        for ((near, far), (even, odd)) in
            near.iter().zip(far.iter().rev()).zip(even.iter_mut().zip(odd))
        {
            *even = near + far;
            *odd = near - far;
        }
    }

    /// Two rows of the grid, as the real and imaginary parts of one, from each order's values on them.
    pub fn rows(&mut self, orders: &[[Complex64; 2]]) -> &[Complex64] {
        let Self { torus, fine, scratch, .. } = self;
        pack(torus.sharpened(orders.iter().copied()), fine);
        torus.fine.inverse.process_with_scratch(fine, scratch);
        fine
    }

    /// The adjoint of [`rows`](Self::rows), on two rows that `fill` writes.
    pub fn orders(
        &mut self,
        fill: impl FnOnce(&mut [Complex64]),
    ) -> impl Iterator<Item = [Complex64; 2]> {
        let Self { torus, fine, scratch, .. } = self;
        fill(fine);
        torus.fine.forward.process_with_scratch(fine, scratch);
        torus.sharpened(unpack(fine))
    }
}

/// Copies the lowest frequencies times their `factors`, and their negatives times the conjugates.
fn copy_frequencies(
    from: &[Complex64],
    factors: impl Iterator<Item = Complex64>,
    to: &mut [Complex64],
) {
    for (k, factor) in factors.enumerate() {
        to[k] = from[k] * factor;
        if k > 0 {
            to[to.len() - k] = from[from.len() - k] * factor.conj();
        }
    }
}
