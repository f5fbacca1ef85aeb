//! Monomials in two variables.

/// Samples in a stencil for each coefficient. Fewer raise the gain, and more raise the error.
const SAMPLES_PER_TERM: f64 = 2.2;

/// The number of monomials up to a degree.
pub(crate) const fn terms(degree: usize) -> usize {
    (degree + 1) * (degree + 2) / 2
}

/// The `(a, b)` of each `xᵃyᵇ`, in the order of every vector of moments or coefficients.
pub(crate) fn exponents(degree: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..=degree).flat_map(move |a| (0..=degree - a).map(move |b| (a, b)))
}

/// The position of `xᵃyᵇ` among the [`exponents`].
pub(super) fn position(degree: usize, (a, b): (usize, usize)) -> usize {
    terms(degree) - terms(degree - a) + b
}

/// The number of samples in a stencil, counting the one on its rim, which has no weight.
pub(crate) fn stencil_size(degree: usize) -> usize {
    (SAMPLES_PER_TERM * terms(degree) as f64).round() as usize + 1
}
