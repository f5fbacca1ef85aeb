//! Gauss rules on the unit interval.

use std::sync::OnceLock;

use super::sum;
use crate::limits::MAX_RULE_DEGREE;

/// The Gauss–Legendre `(point, weight)` pairs on [0, 1] that are exact to `degree`.
pub(crate) fn gauss_legendre(degree: usize) -> &'static [(f64, f64)] {
    static RULES: [OnceLock<Vec<(f64, f64)>>; MAX_RULE_DEGREE + 2] = [const { OnceLock::new() }; _];
    RULES[degree].get_or_init(|| gauss_jacobi(degree / 2 + 1, 0.0))
}

/// The `n`-point Gauss rule on [0, 1] for the weight `x^beta`: the eigenvalues of the Jacobi
/// matrix, polished by Newton's method, and the Christoffel numbers.
pub(crate) fn gauss_jacobi(n: usize, beta: f64) -> Vec<(f64, f64)> {
    let diagonal = |k: usize| {
        let m = 2.0 * k as f64 + beta;
        if beta == 0.0 { 0.5 } else { 0.5 + 0.5 * beta * beta / (m * (m + 2.0)) }
    };

    let beside = |k: usize| {
        let m = 2.0 * k as f64 + beta;
        let k = k as f64;
        if k == 0.0 { 0.0 } else { k * (k + beta) / (m * (m * m - 1.0).sqrt()) }
    };

    // The n-th orthonormal polynomial, its slope, and the sum of the lower ones' squares.
    let evaluate = |x: f64| {
        let mut p = [0.0, 1.0];
        let mut slope = [0.0, 0.0];
        let mut squares = 0.0;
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
