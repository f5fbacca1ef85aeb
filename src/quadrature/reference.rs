//! Rules on the unit interval and on the reference triangle, made on first use.

use std::sync::OnceLock;

use super::tables::{Orbit, SYMMETRIC};
use crate::geometry::sum;
use crate::limits::MAX_RULE_DEGREE;

/// A rule on the triangle with corners (0, 0), (1, 0) and (0, 1). Its weights sum to 1/2.
#[derive(Default)]
pub(super) struct TriangleRule {
    pub xi: Vec<f64>,
    pub eta: Vec<f64>,
    pub weights: Vec<f64>,
    /// Whether the order of the corners is immaterial.
    pub symmetric: bool,
}

/// A rule with positive weights and interior points that is exact to `degree`.
#[inline]
pub(super) fn triangle(degree: usize) -> &'static TriangleRule {
    static RULES: [OnceLock<TriangleRule>; MAX_RULE_DEGREE + 1] = [const { OnceLock::new() }; _];
    RULES[degree].get_or_init(|| match SYMMETRIC.iter().find(|rule| rule.0 >= degree) {
        Some((_, orbits)) => symmetric(orbits),
        None => collapsed(degree),
    })
}

/// The Gauss–Legendre `(point, weight)` pairs on [0, 1] that are exact to `degree`.
pub(super) fn interval(degree: usize) -> &'static [(f64, f64)] {
    static RULES: [OnceLock<Vec<(f64, f64)>>; MAX_RULE_DEGREE + 2] = [const { OnceLock::new() }; _];
    RULES[degree].get_or_init(|| gauss_jacobi(degree / 2 + 1, 0.0))
}

impl TriangleRule {
    fn push(&mut self, xi: f64, eta: f64, weight: f64) {
        self.xi.push(xi);
        self.eta.push(eta);
        self.weights.push(weight);
    }
}

fn symmetric(orbits: &[(f64, Orbit)]) -> TriangleRule {
    let mut rule = TriangleRule { symmetric: true, ..TriangleRule::default() };
    for (weight, orbit) in orbits {
        let points = match *orbit {
            Orbit::Centroid => vec![(1.0 / 3.0, 1.0 / 3.0)],
            Orbit::Median(a) => vec![(a, a), (a, 1.0 - 2.0 * a), (1.0 - 2.0 * a, a)],
            Orbit::General(a, b) => {
                let c = 1.0 - a - b;
                vec![(a, b), (b, a), (b, c), (c, b), (c, a), (a, c)]
            }
        };
        points.into_iter().for_each(|(xi, eta)| rule.push(xi, eta, 0.5 * weight));
    }
    rule
}

/// A product rule on the square, with one side collapsed onto the first corner.
fn collapsed(degree: usize) -> TriangleRule {
    let mut rule = TriangleRule::default();
    for (t, outer) in gauss_jacobi(degree / 2 + 1, 1.0) {
        for &(s, inner) in interval(degree) {
            rule.push(t * (1.0 - s), t * s, outer * inner);
        }
    }
    rule
}

/// The `n`-point Gauss rule on [0, 1] for the weight `x^beta`: the eigenvalues of the Jacobi
/// matrix, polished by Newton's method, and the Christoffel numbers.
fn gauss_jacobi(n: usize, beta: f64) -> Vec<(f64, f64)> {
    let diagonal = |k: usize| {
        let m = 2.0 * k as f64 + beta;
        if beta == 0.0 { 0.5 } else { 0.5 + 0.5 * beta * beta / (m * (m + 2.0)) }
    };
    let beside = |k: usize| {
        let (k, m) = (k as f64, 2.0 * k as f64 + beta);
        if k == 0.0 { 0.0 } else { k * (k + beta) / (m * (m * m - 1.0).sqrt()) }
    };
    // The n-th orthonormal polynomial, its slope, and the sum of the lower ones' squares.
    let evaluate = |x: f64| {
        let (mut p, mut slope, mut squares) = ([0.0, 1.0], [0.0, 0.0], 0.0);
        for k in 0..n {
            squares += p[1] * p[1];
            slope = [
                slope[1],
                (p[1] + (x - diagonal(k)) * slope[1] - beside(k) * slope[0]) / beside(k + 1),
            ];
            p = [p[1], ((x - diagonal(k)) * p[1] - beside(k) * p[0]) / beside(k + 1)];
        }
        (p[1], slope[1], squares)
    };
    let matrix = nalgebra::DMatrix::from_fn(n, n, |i, j| match i.abs_diff(j) {
        0 => diagonal(i),
        1 => beside(i.max(j)),
        _ => 0.0,
    });
    let polish = |&guess: &f64| {
        let (value, slope, _) = evaluate(guess);
        let x = guess - value / slope;
        (x, 1.0 / evaluate(x).2)
    };
    let mut rule: Vec<(f64, f64)> = matrix.symmetric_eigenvalues().iter().map(polish).collect();
    rule.sort_by(|a, b| a.0.total_cmp(&b.0));
    let total = (1.0 + beta) * sum(rule.iter().map(|point| point.1));
    rule.into_iter().map(|(x, weight)| (x, weight / total)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_rule_integrates_every_monomial() {
        for degree in 1..=MAX_RULE_DEGREE as i32 {
            let rule = triangle(degree as usize);
            assert!(rule.weights.iter().all(|&weight| weight > 0.0));
            for (i, j) in (0..=degree).flat_map(|i| (0..=degree - i).map(move |j| (i, j))) {
                let beta: f64 = (1..=j).map(|k| f64::from(k) / f64::from(i + k)).product();
                let exact = beta / f64::from((i + j + 1) * (i + j + 2));
                let value = sum((0..rule.xi.len())
                    .map(|q| rule.weights[q] * rule.xi[q].powi(i) * rule.eta[q].powi(j)));
                // A power multiplies the rounding of its base.
                assert!(
                    (value / exact - 1.0).abs() < 4e-16 * f64::from(i + j + 2),
                    "x^{i} y^{j} at degree {degree}"
                );
            }
        }
    }
}
