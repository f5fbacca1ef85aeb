//! What fits of high degree leave over at the samples.
//!
//! The likelihood looks at a few hundred places, and cannot tell noise below 3e-7 of the field from
//! none. Residuals look everywhere, and resolve down to rounding. They mend the spectrum both ways.

use super::response::{Ball, Band, Heights, Response};
use super::spread::scrambled;
use crate::Assembler;
use crate::support::lists::Lists;

/// Well above the default degree, so that data which that resolves leaves far less than its error.
const DEGREE: usize = 12;

/// A fit sees the samples near its own, so one for this many samples leaves none unseen.
const SAMPLES_PER_FIT: usize = 4;

/// The most fits, and the most weights in them for each sample. On tracks, a few fits have them all.
const MOST_FITS: usize = 1 << 14;
const WEIGHTS_PER_SAMPLE: usize = 60;

/// Fits that are made before their weights are counted.
const FITS_AT_ONCE: usize = 128;

/// Weighted sums of samples that vanish on polynomials.
pub(super) struct Residuals {
    /// For each sum, its samples in the caller's numbering, and their weights.
    sums: Lists<(u32, f64)>,
    /// The expected sum of their squares: for a wave of each wavenumber, and for noise, of unit variance.
    pub response: Response,
    pub to_noise: f64,
}

impl Residuals {
    /// The residuals at the first of some distinct `samples`, which run from coarse to fine.
    pub fn new(assembler: &Assembler<'_>, samples: &[u32], band: Band) -> Self {
        let cloud = &assembler.samples().cloud;
        let count = samples.len().div_ceil(SAMPLES_PER_FIT).min(MOST_FITS);
        let mut sums = Lists::default();
        let mut first = 0;
        while first < count && sums.items().len() < WEIGHTS_PER_SAMPLE * samples.len() {
            let end = count.min(first + FITS_AT_ONCE.max(first / 4));
            for sum in assembler.residuals(&samples[first..end], DEGREE) {
                sums.push(sum);
            }
            first = end;
        }

        // With random signs, the square of the sums' total is on average the total of their squares.
        let mut signed = vec![0.0; cloud.len()];
        for number in 0..sums.len() {
            let sign = if scrambled(number) >> 31 == 0 { 1.0 } else { -1.0 };
            for &(sample, weight) in &sums[number] {
                signed[sample as usize] += sign * weight;
            }
        }
        let weighted =
            cloud.points.iter().copied().zip(signed).filter(|&(_, weight)| weight != 0.0);
        let weighted: Vec<_> = weighted.collect();

        let mut heights =
            Heights::new(band, Ball::around(weighted.iter().map(|&(point, _)| point)));
        heights.add(weighted.into_iter());
        let to_noise = sums.items().iter().map(|(_, weight)| weight * weight).sum();

        for sum in sums.lists_mut() {
            for (sample, _) in sum {
                *sample = cloud.nodes_of[*sample as usize][0];
            }
        }
        Self { sums, response: heights.response(|_| 0.0), to_noise }
    }

    #[cfg(feature = "io")]
    pub fn bytes(&self) -> usize {
        size_of_val(self.sums.items())
    }

    /// The sum of the squares of the residuals, given each sample's `value`.
    pub fn energy(&self, value: impl Fn(u32) -> f64) -> f64 {
        let residual = |number: usize| -> f64 {
            self.sums[number].iter().map(|&(sample, weight)| weight * value(sample)).sum()
        };
        (0..self.sums.len()).map(|number| residual(number).powi(2)).sum()
    }
}
