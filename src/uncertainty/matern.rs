//! Matérn's covariances of the chord, and their spectra.
//!
//! A field with the covariance `C(κr)` of smoothness ν is a sum of plane waves in space, with the
//! power `k² (κ² + k²)^−(ν + 3/2)` at the wavenumber `k`.

use super::response::{STEPS_PER_OCTAVE, wavenumber};

/// The smoothnesses that are tried, each as `ν − ½`. Relief has 0, and a weather map about 2.
pub(super) const ORDERS: [usize; 6] = [0, 1, 2, 4, 8, 16];

/// The shares of the variance that are tried as noise. The least keeps the covariance matrices of
/// close samples from being singular in double precision.
pub(super) const NUGGETS: [f64; 8] = [1e-13, 1e-9, 1e-6, 1e-4, 1e-3, 1e-2, 0.1, 1.0];

/// The most values of κ that are tried.
const MOST_OCTAVES: i32 = 12;

/// A spectrum is summed over this many octaves on either side of κ. The roughest leaves 1e-12 beyond.
const OCTAVES: i32 = 40;

/// A covariance of unit variance, without its noise.
#[derive(Debug, Clone)]
pub(super) struct Matern {
    order: usize,
    /// κ is 2 to this power.
    octave: i32,
    /// `C(x)` is `exp(−x)` times the polynomial with these coefficients, highest first.
    coefficients: Vec<f64>,
}

impl Matern {
    pub fn new(order: usize, octave: i32) -> Self {
        let mut coefficients = vec![1.0];
        for j in 0..order {
            let ratio = (2 * (order - j)) as f64 / ((2 * order - j) * (j + 1)) as f64;
            coefficients.push(coefficients[j] * ratio);
        }
        coefficients.reverse();
        Self { order, octave, coefficients }
    }

    /// Every smoothness at every range, from some samples' whole `width` down to their closest `spacing`.
    pub fn family(width: f64, spacing: f64) -> Vec<Self> {
        let lowest = (1.0 / width).log2().floor() as i32;
        let highest = ((4.0 / spacing).log2().ceil() as i32).min(lowest + MOST_OCTAVES - 1);
        (lowest..=highest).flat_map(|octave| ORDERS.map(|order| Self::new(order, octave))).collect()
    }

    pub fn kappa(&self) -> f64 {
        f64::from(self.octave).exp2()
    }

    /// Half the mean square difference across each of some `chords`, given `exp(−κ chord)` for each.
    #[inline(always)]
    pub fn variogram(&self, chords: &[f64], decays: &[f64], halves: &mut [f64]) {
        let kappa = self.kappa();
        halves.fill(0.0);
        for coefficient in &self.coefficients {
            for (polynomial, chord) in halves.iter_mut().zip(chords) {
                *polynomial = *polynomial * (kappa * chord) + coefficient;
            }
        }

        for (half, decay) in halves.iter_mut().zip(decays) {
            *half = 1.0 - *half * decay;
        }
    }

    /// The shares of the variance at so many wavenumbers from the step `first` on. The first share
    /// includes all that is below it. One more at the end is all that is above the last.
    pub fn spectrum(&self, first: i32, count: usize) -> Vec<f64> {
        let mut shares = vec![0.0; count + 1];
        for step in -OCTAVES * STEPS_PER_OCTAVE..=OCTAVES * STEPS_PER_OCTAVE {
            // The steps are even in the logarithm, which gives one more power of k.
            let k = wavenumber(step);
            let power = k.powi(3) * (1.0 + k * k).powi(-(self.order as i32) - 2);
            let place = step + self.octave * STEPS_PER_OCTAVE - first;
            shares[place.clamp(0, count as i32) as usize] += power;
        }

        let total: f64 = shares.iter().sum();
        shares.into_iter().map(|share| share / total).collect()
    }
}

#[test]
fn the_spectrum_sums_to_the_covariance() {
    let chords = [0.05, 0.2, 0.5];
    for order in &ORDERS[2..] {
        let model = Matern::new(*order, 2);
        let mut halves = [0.0; 3];
        model.variogram(&chords, &chords.map(|chord| (-4.0 * chord).exp()), &mut halves);

        // Waves of one wavenumber k, from all directions, have the covariance sin(kr) / kr.
        let shares = model.spectrum(-40, 80);
        for (chord, half) in chords.into_iter().zip(halves) {
            let phase = |step: i32| wavenumber(step) * chord;
            let covariances = (-40..).map(|step| phase(step).sin() / phase(step));
            let sum: f64 = shares.iter().zip(covariances).map(|(share, wave)| share * wave).sum();
            assert!((1.0 - sum - half).abs() < 1e-4 * half + 1e-6, "order {order} at {chord}");
        }
    }
}
