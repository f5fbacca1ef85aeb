//! Rules on the reference triangle, made on first use.

use std::sync::OnceLock;

use super::tables::{Orbit, SYMMETRIC};
use crate::geometry::{gauss_jacobi, gauss_legendre};
use crate::limits::MAX_RULE_DEGREE;

/// A rule on the triangle with corners (0, 0), (1, 0) and (0, 1). Its weights sum to 1/2.
#[derive(Default)]
pub(crate) struct TriangleRule {
    pub xi: Vec<f64>,
    pub eta: Vec<f64>,
    pub weights: Vec<f64>,
    /// Whether the order of the corners is immaterial.
    pub symmetric: bool,
}

/// A rule with positive weights and interior points that is exact to `degree`.
#[inline]
pub(crate) fn triangle(degree: usize) -> &'static TriangleRule {
    static RULES: [OnceLock<TriangleRule>; MAX_RULE_DEGREE + 1] = [const { OnceLock::new() }; _];
    RULES[degree].get_or_init(|| match SYMMETRIC.iter().find(|rule| rule.0 >= degree) {
        Some((_, orbits)) => symmetric(orbits),
        None => collapsed(degree),
    })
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
        for &(s, inner) in gauss_legendre(degree) {
            rule.push(t * (1.0 - s), t * s, outer * inner);
        }
    }
    rule
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::sum;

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
