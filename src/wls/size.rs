//! How large a fit may be: in samples, in width and in gain.

use crate::geometry::terms;

/// The chord of 75°. Nearer the horizon, orthographic coordinates crowd together.
pub(crate) const WIDEST: f64 = 1.2175;

/// The most that a fit's `Σ|b|` may be, over the area that it serves. Above it, nearly singular fits
/// on lon-lat grids raise the error; below it, too many on random nodes are widened.
pub(super) const GAIN_LIMIT: f64 = 4.5;

/// Samples in a stencil for each coefficient. Fewer raise the gain, and more raise the error.
const SAMPLES_PER_TERM: f64 = 2.2;

/// The number of samples in a stencil, counting the one on its rim, which has no weight.
pub(crate) fn stencil_size(degree: usize) -> usize {
    (SAMPLES_PER_TERM * terms(degree) as f64).round() as usize + 1
}
