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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::direction;
    use crate::limits::MAX_HARMONIC_DEGREE;

    fn wave(count: usize) -> Vec<f64> {
        (0..count).map(|i| (i as f64 * 1.3).powi(2).cos()).collect()
    }

    /// Points on a spiral, at the poles, and on both sides of the date line.
    fn points() -> Vec<Vec3> {
        let spiral = (0..700).map(f64::from).map(|i| direction(i * 0.7, 90.0 * i.sin()));
        let edges = [[0.0, 0.0, 1.0], [0.0, 0.0, -1.0], [-1.0, 0.0, 0.0], [-1.0, -0.0, 0.0]];
        spiral.chain(edges.map(Vec3::from)).chain([Vec3::new(1.0, -1e-300, 0.0)]).collect()
    }

    #[test]
    fn the_addition_theorem_holds_to_the_highest_degree() {
        let latitudes = [90.0, -90.0, 89.999_999, 89.9, 88.0, 68.4, 63.4, 45.0, 0.0];
        let cases = latitudes.map(|lat| (false, lat)).into_iter().chain([(true, 68.4)]);
        for (is_fast, lat) in cases {
            let point = [direction(37.0, lat)];
            let harmonics = Harmonics::by(is_fast, &point, MAX_HARMONIC_DEGREE);
            let mut power = vec![0.0; MAX_HARMONIC_DEGREE + 1];
            harmonics
                .degrees()
                .zip(harmonics.analyse(&[1.0]))
                .for_each(|(l, value)| power[l] += value * value);
            let tolerance = if lat.abs() > 89.0 { 1e-9 } else { 5e-12 };
            for (l, power) in power.into_iter().enumerate() {
                let exact = (2 * l + 1) as f64 / SPHERE;
                approx::assert_relative_eq!(power, exact, max_relative = tolerance);
            }
        }
    }

    #[test]
    fn the_fast_way_matches_the_direct_sums() {
        let points = points();
        let distance = |a: Vec<f64>, b: Vec<f64>| {
            let [a, b] = [a, b].map(nalgebra::DVector::from);
            (&a - &b).norm() / b.norm()
        };
        for degree in [0, 1, 14, 15, 16, 31, 64, 99, 310] {
            let [fast, direct] =
                [true, false].map(|is_fast| Harmonics::by(is_fast, &points, degree));
            let (weights, coefficients) = (wave(points.len()), wave(fast.degrees().count()));
            // Beside a pole, rounding z moves a harmonic by the square of its degree.
            let tolerance = 5e-14 + 2e-17 * degree.pow(2) as f64;
            let areas: Vec<f64> = weights.iter().map(|weight| weight.max(0.0)).collect();
            let errors = [
                distance(fast.gram(&areas)(&coefficients), direct.gram(&areas)(&coefficients)),
                distance(fast.analyse(&weights), direct.analyse(&weights)),
                distance(fast.synthesise(&coefficients), direct.synthesise(&coefficients)),
            ];
            assert!(errors.iter().all(|&error| error < tolerance), "{errors:?} at {degree}");
        }
    }

    #[test]
    fn synthesis_is_the_adjoint_of_analysis() {
        let points = points();
        for is_fast in [false, true] {
            let harmonics = Harmonics::by(is_fast, &points, 23);
            let (weights, coefficients) = (wave(points.len()), wave(harmonics.degrees().count()));
            let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
            approx::assert_relative_eq!(
                dot(&harmonics.analyse(&weights), &coefficients),
                dot(&harmonics.synthesise(&coefficients), &weights),
                max_relative = 1e-12
            );
        }
    }
}
