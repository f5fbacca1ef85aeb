//! Least squares in harmonics, by conjugate gradients on the normal equations.
//!
//! With the points' areas `D`, the Gram matrix `G = Y D Yᵀ` is near the identity while they resolve
//! the degree. Whether they do is told by `rᵀG⁻¹r` for random signs `r`, which needs no data.

use super::convention::terms;
use super::correction::{add_scaled, dot, scale_and_add};
use super::transform::Harmonics;
use crate::geometry::Vec3;
use crate::mesh::uniform_draws;

/// Points that magnify noise by more than this do not support the degree.
const MOST_NOISE: f64 = 100.0;

/// A singular matrix leaves one part in 2,000 of the signs, at the least.
const PROBE_TOLERANCE: f64 = 1e-5;
const PROBE_STEPS: usize = 1000;

/// Each pass solves to this share of its right side, or for so many steps.
const PASS_TOLERANCE: f64 = 1e-7;
const PASS_STEPS: usize = 20_000;

/// The passes end once the next would change the coefficients by less than this share.
const SETTLED: f64 = 1e-13;
const PASSES: usize = 5;

/// The product with `Y D Yᵀ`.
type Gram<'a> = dyn Fn(&[f64]) -> Vec<f64> + 'a;

pub(super) struct LeastSquares<'a> {
    harmonics: &'a Harmonics<'a>,
    areas: &'a [f64],
    gram: Box<Gram<'a>>,
    /// What is added to the matrix's diagonal.
    penalties: Vec<f64>,
    degree: usize,
}

impl<'a> LeastSquares<'a> {
    pub fn new(harmonics: &'a Harmonics<'a>, areas: &'a [f64], degree: usize) -> Self {
        let penalties = vec![0.0; harmonics.degrees().count()];
        Self { harmonics, areas, gram: Box::new(harmonics.gram(areas)), penalties, degree }
    }

    /// The same with a penalty on a field's mean square gradient, which is `damping` at the highest degree.
    pub fn damped(self, damping: f64) -> Self {
        let highest = (self.degree * (self.degree + 1)).max(1) as f64;
        let penalty = |l: usize| damping * (l * (l + 1)) as f64 / highest;
        Self { penalties: self.harmonics.degrees().map(penalty).collect(), ..self }
    }

    /// How many times as much of the data's noise reaches the coefficients as if the points were
    /// ideal; `None` if they do not support the degree.
    pub fn noise(&self) -> Option<f64> {
        let count = (self.degree + 1).pow(2);
        if count > self.areas.len() {
            return None;
        }

        let mut draw = uniform_draws(0);
        let mut signs = vec![0.0; self.penalties.len()];
        for term in terms(self.degree) {
            signs[term.slot] = if draw() < 0.5 { 1.0 } else { -1.0 };
        }
        let most_energy = MOST_NOISE * MOST_NOISE * count as f64;
        let solution = self.solve(&signs, PROBE_TOLERANCE, PROBE_STEPS, most_energy)?;
        Some((dot(&solution, &signs) / count as f64).sqrt())
    }

    /// The coefficients for some values at the points, and what they leave of those.
    ///
    /// Each pass starts from the true residual, so the normal equations cost no digits.
    pub fn fit(&self, values: &[f64]) -> Option<(Vec<f64>, Vec<f64>)> {
        let mut coefficients = vec![0.0; self.penalties.len()];
        let mut residuals = values.to_vec();
        let mut last_change = 1.0;

        for pass in 0..PASSES {
            let weighted: Vec<f64> =
                residuals.iter().zip(self.areas).map(|(residual, area)| residual * area).collect();
            let mut gradient = self.harmonics.analyse(&weighted);
            for ((slope, penalty), coefficient) in
                gradient.iter_mut().zip(&self.penalties).zip(&coefficients)
            {
                *slope -= penalty * coefficient;
            }

            let step = self.solve(&gradient, PASS_TOLERANCE, PASS_STEPS, f64::INFINITY)?;
            add_scaled(&mut coefficients, 1.0, &step);
            residuals = self.harmonics.synthesise(&coefficients);
            scale_and_add(&mut residuals, -1.0, values);

            let change = (dot(&step, &step)
                / dot(&coefficients, &coefficients).max(f64::MIN_POSITIVE))
            .sqrt();
            if change <= SETTLED || (pass > 0 && change * change <= SETTLED * last_change) {
                break;
            }
            last_change = change;
        }
        Some((coefficients, residuals))
    }

    /// Solves the system for a `right` side to some share of it, unless that takes too many `steps`,
    /// or the solution's product with that side, which only grows, passes `most_energy`.
    fn solve(
        &self,
        right: &[f64],
        tolerance: f64,
        steps: usize,
        most_energy: f64,
    ) -> Option<Vec<f64>> {
        let mut solution = vec![0.0; right.len()];
        let mut residual = right.to_vec();
        let mut direction = right.to_vec();
        let mut square = dot(right, right);
        let enough = tolerance * tolerance * square;
        let mut energy = 0.0;

        for _ in 0..steps {
            if square <= enough {
                return Some(solution);
            }
            let image = self.product(&direction);
            let length = square / dot(&direction, &image);
            energy += length * square;
            if !(length > 0.0 && energy < most_energy) {
                return None;
            }

            add_scaled(&mut solution, length, &direction);
            add_scaled(&mut residual, -length, &image);
            let last_square = std::mem::replace(&mut square, dot(&residual, &residual));
            scale_and_add(&mut direction, square / last_square, &residual);
        }
        None
    }

    fn product(&self, coefficients: &[f64]) -> Vec<f64> {
        let mut product = (self.gram)(coefficients);
        for ((slot, penalty), coefficient) in
            product.iter_mut().zip(&self.penalties).zip(coefficients)
        {
            *slot += penalty * coefficient;
        }
        product
    }
}

/// The highest degree that some points support, by bisection below one that is `refused`.
pub(super) fn supported_degree(points: &[Vec3], areas: &[f64], refused: usize) -> usize {
    let mut low = 0;
    let mut high = refused.min(points.len().isqrt());
    while high > low + 1 {
        let middle = low.midpoint(high);
        if LeastSquares::new(&Harmonics::new(points, middle), areas, middle).noise().is_some() {
            low = middle;
        } else {
            high = middle;
        }
    }
    low
}
