//! Sums of real orthonormal spherical harmonics at scattered points, and their adjoint.
//!
//! Coefficients come in pairs, for cos mλ and sin mλ, by order m and then degree l. Small cases are
//! summed [directly](direct), in O(N L²). Others take the [`fast`] way, in O(N + L³).

// Index loops over the vectors of a group read as the formulas do.
#![allow(clippy::needless_range_loop)]

mod direct;
mod fast;
mod gram;
mod grid;
mod legendre;
mod rings;
mod rows;
#[cfg(test)]
mod tests;
mod torus;
mod window;

use self::fast::Plan;
use self::gram::Gram;
use self::legendre::Recurrence;
use crate::geometry::{SPHERE, Vec3, sum};

/// Below this degree, or this many points, direct sums take about as long or less.
const FAST_DEGREE: usize = 28;
const FAST_POINTS: usize = 800;

/// With more points than this for each harmonic, the Gram matrix is applied on rings.
///
/// With fewer, visiting the points costs no more. The matrix may then be nearly singular, too, with
/// eigenvalues down to 1e-15 on Lebedev's nodes. Only a transform followed by its own adjoint
/// resolves those; on rings, they are lost in the rounding.
const POINTS_FOR_RINGS: f64 = 1.25;

/// The matrix `Y`, with a row for each harmonic and a column for each point. It is never stored.
pub(crate) struct Harmonics<'a> {
    points: &'a [Vec3],
    recurrence: Recurrence,
    plan: Option<Plan>,
}

impl<'a> Harmonics<'a> {
    /// The harmonics up to a degree. It is fastest if points that follow each other are near.
    pub fn new(points: &'a [Vec3], degree: usize) -> Self {
        Self::by(degree >= FAST_DEGREE && points.len() >= FAST_POINTS, points, degree)
    }

    fn by(is_fast: bool, points: &'a [Vec3], degree: usize) -> Self {
        let plan = is_fast.then(|| Plan::new(points, degree));
        Self { points, recurrence: Recurrence::new(degree), plan }
    }

    /// About the memory that making a [`gram`](Self::gram) takes, with a few vectors beside it.
    pub fn bytes(points: usize, degree: usize) -> f64 {
        120.0 * points as f64 + 320.0 * (degree as f64).powi(2)
    }

    /// The degree of each coefficient.
    pub fn degrees(&self) -> impl Iterator<Item = usize> + use<> {
        let degree = self.recurrence.degree;
        (0..=degree).flat_map(move |m| m..=degree).flat_map(|l| [l, l])
    }

    /// `Y w − ∫Y`: how far `weights` are from integrating each harmonic.
    pub fn defect(&self, weights: &[f64]) -> Vec<f64> {
        let mut moments = self.analyse(weights);
        moments[0] = (sum(weights.iter().copied()) - SPHERE) / SPHERE.sqrt();
        moments
    }

    /// `Y w`.
    pub fn analyse(&self, weights: &[f64]) -> Vec<f64> {
        let mut moments = match &self.plan {
            Some(plan) => plan.analyse(&self.recurrence, weights),
            None => direct::analyse(&self.recurrence, self.points, weights),
        };
        self.recurrence.scale(&mut moments);
        moments
    }

    /// `Yᵀ c`.
    pub fn synthesise(&self, coefficients: &[f64]) -> Vec<f64> {
        let mut scaled = coefficients.to_vec();
        self.recurrence.scale(&mut scaled);
        match &self.plan {
            Some(plan) => plan.synthesise(&self.recurrence, &scaled),
            None => direct::synthesise(&self.recurrence, self.points, &scaled),
        }
    }

    /// The product with `Y D Yᵀ`, for the points' areas `D`. Where the points are many, it costs
    /// about two transforms to make, and then never visits them.
    pub fn gram<'s>(&'s self, areas: &'s [f64]) -> impl Fn(&[f64]) -> Vec<f64> + 's {
        let degree = self.recurrence.degree;
        let are_many = self.points.len() as f64 > POINTS_FOR_RINGS * (degree + 1).pow(2) as f64;
        let on_rings =
            (self.plan.is_some() && are_many).then(|| Gram::new(self.points, areas, degree));

        move |coefficients| match &on_rings {
            Some(gram) => self.product_on_rings(gram, coefficients),
            None => self.product_on_points(areas, coefficients),
        }
    }

    fn product_on_rings(&self, gram: &Gram, coefficients: &[f64]) -> Vec<f64> {
        let mut scaled = coefficients.to_vec();
        self.recurrence.scale(&mut scaled);
        let mut moments = gram.apply(&self.recurrence, &scaled);
        self.recurrence.scale(&mut moments);
        moments
    }

    fn product_on_points(&self, areas: &[f64], coefficients: &[f64]) -> Vec<f64> {
        let mut values = self.synthesise(coefficients);
        for (value, area) in values.iter_mut().zip(areas) {
            *value *= area;
        }
        self.analyse(&values)
    }
}
