//! A field's spectrum, mended by its residuals.

use super::residuals::Residuals;
use super::response::{Response, WAVES};
use super::sensitivity::Sensitivity;

/// No band of the spectrum may account for more than this many times the residuals that were seen.
const MOST_EXPLAINED: f64 = 2.0;

/// Residuals below this share of the values' size could be the rounding of the fits and of the waves.
const RESIDUAL_ROUNDING: f64 = 1e-13;

/// A field's variance, by wavenumber.
pub(super) struct Spectrum {
    pub waves: Response,
    /// All that is above the band, and the noise on the samples.
    pub tail: f64,
    pub noise: f64,
}

impl Spectrum {
    /// The expected square of a weighted sum that has some `response` to waves, and to noise.
    fn expected(&self, response: &Response, to_tail: f64, to_noise: f64) -> f64 {
        let of_waves: f64 = self.waves.iter().zip(response).map(|(power, gain)| power * gain).sum();
        of_waves + self.tail * to_tail + self.noise * to_noise
    }

    /// The variance of a rule's error. The last term is the rounding of a mean of values up to 1.
    pub fn variance_of(&self, rule: &Sensitivity) -> f64 {
        let to_tail = rule.response[WAVES - 1].max(rule.to_noise);
        self.expected(&rule.response, to_tail, rule.to_noise) + f64::EPSILON.powi(2)
    }

    /// Makes the spectrum agree with the `energy` of some residuals.
    ///
    /// Smooth data leaves less than any Matérn model does, so each band is cut down to what would
    /// have shown. A rough spot that the likelihood missed leaves more, and that is added as noise.
    pub fn mend(&mut self, residuals: &Residuals, energy: f64) {
        let Residuals { response, to_noise, .. } = residuals;
        if *to_noise < f64::EPSILON {
            return; // Each fit was on its own sample alone.
        }

        let most = MOST_EXPLAINED * energy + RESIDUAL_ROUNDING.powi(2) * to_noise;
        for (power, gain) in self.waves.iter_mut().zip(response) {
            *power = power.min(most / gain);
        }
        self.tail = self.tail.min(most / response[WAVES - 1]);
        self.noise = self.noise.min(MOST_EXPLAINED * energy / to_noise);

        let unexplained = energy - self.expected(response, response[WAVES - 1], *to_noise);
        self.noise += unexplained.max(0.0) / to_noise;
    }
}
