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

    /// The product with `Y D Yᵀ`, for the points' areas `D`. On the fast way it costs about two
    /// transforms to make, and then never visits the points.
    pub fn gram<'s>(&'s self, areas: &'s [f64]) -> impl Fn(&[f64]) -> Vec<f64> + 's {
        let recurrence = &self.recurrence;
        let gram = self.plan.is_some().then(|| Gram::new(self.points, areas, recurrence.degree));
        move |coefficients| {
            let Some(gram) = &gram else {
                let mut values = self.synthesise(coefficients);
                values.iter_mut().zip(areas).for_each(|(value, area)| *value *= area);
                return self.analyse(&values);
            };
            let mut scaled = coefficients.to_vec();
            recurrence.scale(&mut scaled);
            let mut moments = gram.apply(recurrence, &scaled);
            recurrence.scale(&mut moments);
            moments
        }
    }
}
