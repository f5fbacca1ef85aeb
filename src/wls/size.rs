//! How many samples a fit in monomials takes.

use crate::geometry::terms;

/// Samples in a stencil for each coefficient. Fewer raise the gain, and more raise the error.
const SAMPLES_PER_TERM: f64 = 2.2;

/// The number of samples in a stencil, counting the one on its rim, which has no weight.
pub(crate) fn stencil_size(degree: usize) -> usize {
    (SAMPLES_PER_TERM * terms(degree) as f64).round() as usize + 1
}
