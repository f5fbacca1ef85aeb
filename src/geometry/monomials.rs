//! Counting and ordering the monomials in two variables.

/// The number of monomials up to a degree.
pub(crate) const fn terms(degree: usize) -> usize {
    (degree + 1) * (degree + 2) / 2
}

/// The `(a, b)` of each `xᵃyᵇ`, in the order of every vector of moments or coefficients.
pub(crate) fn exponents(degree: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..=degree).flat_map(move |a| (0..=degree - a).map(move |b| (a, b)))
}

/// The position of `xᵃyᵇ` among the [`exponents`].
pub(crate) fn position(degree: usize, (a, b): (usize, usize)) -> usize {
    terms(degree) - terms(degree - a) + b
}
