//! The recurrence in the degree for associated Legendre functions, with places in SIMD lanes.

use pulp::Simd;

use crate::geometry::SPHERE;

/// Vectors of places that run through the recurrence together, to hide its latency.
pub(super) const GROUP: usize = 4;

pub(super) type Group<S> = [<S as Simd>::f64s; GROUP];

/// `sinᵐθ` starts from this power of two, 2⁶⁰⁰, and sums are divided by it at the end. Up to degree
/// 2,000, one that can grow back to matter is above 1e-340, which a double cannot hold.
pub(super) const HEADROOM: f64 = f64::from_bits((1023 + 600) << 52);

/// Below this, it is set to zero before it turns subnormal and slow.
pub(super) const NEGLIGIBLE: f64 = 1e-240;

/// With `Pₗ = scale · Qₗ` and `Qₘ = sinᵐθ`, the recurrence is `Qₗ₊₁ = slope · z · Qₗ − Qₗ₋₁`: two
/// operations a step.
pub(super) struct Recurrence {
    pub degree: usize,
    slopes: Vec<f64>,
    scales: Vec<f64>,
}

impl Recurrence {
    pub fn new(degree: usize) -> Self {
        let mut slopes = Vec::new();
        let mut scales = Vec::new();
        let mut sectoral = 1.0 / SPHERE.sqrt();
        for m in 0..=degree {
            if m > 0 {
                sectoral *= ((2 * m + 1) as f64 / if m == 1 { 1.0 } else { (2 * m) as f64 }).sqrt();
            }

            // z Pₗ = step(l + 1) Pₗ₊₁ + step(l) Pₗ₋₁
            let step = |l: usize| ((l * l - m * m) as f64 / (4 * l * l - 1) as f64).sqrt();
            let mut before = 0.0;
            let mut scale = sectoral;
            for l in m..=degree {
                let next = if l == m { scale } else { before * step(l) / step(l + 1) };
                slopes.push(scale / (step(l + 1) * next));
                scales.push(scale);
                before = scale;
                scale = next;
            }
        }
        Self { degree, slopes, scales }
    }

    /// The length of a vector of coefficients.
    pub fn len(&self) -> usize {
        2 * self.scales.len()
    }

    /// Where an order's pairs lie among all pairs of coefficients.
    #[inline(always)]
    pub fn order(&self, m: usize) -> std::ops::Range<usize> {
        let start = |m: usize| m * (2 * self.degree + 3 - m) / 2;
        start(m)..start(m + 1)
    }

    #[inline(always)]
    pub fn slopes(&self, m: usize) -> &[f64] {
        &self.slopes[self.order(m)]
    }

    /// Turns coefficients of `P` into those of `Q`, or moments of `Q` into those of `P`.
    pub fn scale(&self, coefficients: &mut [f64]) {
        for (pair, scale) in coefficients.as_chunks_mut::<2>().0.iter_mut().zip(&self.scales) {
            *pair = pair.map(|coefficient| coefficient * scale);
        }
    }
}

/// One step of the recurrence on `[Qₗ₋₁, Qₗ]`.
#[inline(always)]
pub(super) fn advance<S: Simd>(
    simd: S,
    slope: f64,
    z: &Group<S>,
    [before, now]: &mut [Group<S>; 2],
) {
    for v in 0..GROUP {
        let next = simd.mul_add_e_f64s(
            simd.mul_f64s(simd.splat_f64s(slope), z[v]),
            now[v],
            simd.neg_f64s(before[v]),
        );
        before[v] = now[v];
        now[v] = next;
    }
}

/// Adds `Q` times a pair of coefficients to the sums for the cosine and the sine.
#[inline(always)]
pub(super) fn add_terms<S: Simd>(simd: S, q: &Group<S>, pair: [f64; 2], sums: &mut [Group<S>; 2]) {
    for v in 0..GROUP {
        sums[0][v] = simd.mul_add_e_f64s(q[v], simd.splat_f64s(pair[0]), sums[0][v]);
        sums[1][v] = simd.mul_add_e_f64s(q[v], simd.splat_f64s(pair[1]), sums[1][v]);
    }
}

/// The adjoint of [`add_terms`], but for the sum over the lanes.
#[inline(always)]
pub(super) fn add_moments<S: Simd>(
    simd: S,
    q: &Group<S>,
    amounts: &[Group<S>; 2],
    pair: &mut [S::f64s; 2],
) {
    for v in 0..GROUP {
        pair[0] = simd.mul_add_e_f64s(q[v], amounts[0][v], pair[0]);
        pair[1] = simd.mul_add_e_f64s(q[v], amounts[1][v], pair[1]);
    }
}
