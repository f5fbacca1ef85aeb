//! Bounds on a polynomial over a triangle: it lies between the least and the greatest of its
//! coefficients in Bernstein's basis, and those are near its values.

use nalgebra::DMatrix;

use crate::geometry::{exponents, terms};
use crate::limits::MAX_DEGREE;

/// The most terms of any polynomial.
pub(super) const MOST_TERMS: usize = (MAX_DEGREE + 1) * (MAX_DEGREE + 2) / 2;

/// What is the same for all triangles, at one degree.
#[derive(Debug, Clone)]
pub(super) struct Bernstein {
    degree: usize,
    /// Evenly spaced points, as their shares of two corners. The third corner is the origin.
    lattice: Vec<[f64; 2]>,
    /// For each coefficient, its weights on the values at those points.
    weights: Vec<f64>,
}

impl Bernstein {
    pub fn new(degree: usize) -> Self {
        let powers: Vec<(usize, usize)> = exponents(degree).collect();
        let share = |steps: usize| steps as f64 / degree.max(1) as f64;
        let lattice: Vec<[f64; 2]> = powers.iter().map(|&(i, j)| [share(i), share(j)]).collect();

        let factorial = |n: usize| (1..=n).product::<usize>() as f64;
        let basis = |point: usize, term: usize| {
            let ([s, t], (i, j)) = (lattice[point], powers[term]);
            let k = degree - i - j;
            let ways = factorial(degree) / (factorial(i) * factorial(j) * factorial(k));
            ways * s.powi(i as i32) * t.powi(j as i32) * (1.0 - s - t).powi(k as i32)
        };
        let count = terms(degree);
        let inverse = DMatrix::from_fn(count, count, basis)
            .try_inverse()
            .expect("the lattice determines a polynomial");
        Self { degree, lattice, weights: inverse.transpose().as_slice().to_vec() }
    }

    /// A range that holds a polynomial's values on the triangle between the origin and two `corners`.
    /// Its `coefficients` are those of the [`Basis`](super::Basis).
    pub fn range(
        &self,
        coefficients: &[f64],
        [a, b]: [[f64; 2]; 2],
        values: &mut [f64; MOST_TERMS],
    ) -> [f64; 2] {
        for (value, [s, t]) in values.iter_mut().zip(&self.lattice) {
            *value = self.evaluate(coefficients, s * a[0] + t * b[0], s * a[1] + t * b[1]);
        }

        let mut range = [f64::INFINITY, f64::NEG_INFINITY];
        for weights in self.weights.chunks(self.lattice.len()) {
            let control: f64 =
                weights.iter().zip(&*values).map(|(weight, value)| weight * value).sum();
            range = [range[0].min(control), range[1].max(control)];
        }
        range
    }

    /// Horner's rule, in `v` within each power of `u`.
    fn evaluate(&self, mut coefficients: &[f64], u: f64, v: f64) -> f64 {
        let mut value = 0.0;
        for count in 1..=self.degree + 1 {
            let of_power;
            (coefficients, of_power) = coefficients.split_at(coefficients.len() - count);
            value = value * u
                + of_power.iter().rev().fold(0.0, |sum, coefficient| sum * v + coefficient);
        }
        value
    }
}

#[test]
fn the_range_holds_every_value_and_is_exact_for_a_plane() {
    let corners = [[0.7, -0.2], [0.1, 0.9]];
    let scratch = &mut [0.0; MOST_TERMS];
    approx::assert_relative_eq!(
        Bernstein::new(1).range(&[1.0, 2.0, -3.0], corners, scratch)[..],
        [-1.5, 2.5],
        epsilon = 1e-14
    );

    for degree in [2, 5, 9] {
        let coefficients: Vec<f64> =
            (0..terms(degree)).map(|term| (7.0 * term as f64).cos()).collect();
        let [low, high] = Bernstein::new(degree).range(&coefficients, corners, scratch);
        for (i, j) in exponents(40) {
            let [u, v] = [0, 1]
                .map(|axis| (i as f64 * corners[0][axis] + j as f64 * corners[1][axis]) / 40.0);
            let monomials = exponents(degree).map(|(a, b)| u.powi(a as i32) * v.powi(b as i32));
            let value: f64 = monomials
                .zip(&coefficients)
                .map(|(monomial, coefficient)| monomial * coefficient)
                .sum();
            assert!(low - 1e-12 <= value && value <= high + 1e-12);
        }
    }
}
