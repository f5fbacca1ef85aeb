//! Closed-form integrals over a flat triangle, for SQRBF.

use nalgebra::Vector2;

pub(super) type Vec2 = Vector2<f64>;

/// `∫ |x − centre|⁷` over a counter-clockwise triangle.
///
/// The integrand is the divergence of `(x − centre) r⁷ / 9`, which leaves `h/9 · ∫ r⁷ ds` on each
/// edge, with `h` the edge's distance from the centre.
pub(super) fn seventh_power(corners: &[Vec2; 3], centre: Vec2) -> f64 {
    let offsets = corners.map(|corner| corner - centre);
    let distances = offsets.map(|offset| offset.norm());
    let edge = |i: usize, j: usize| {
        let along = (corners[j] - corners[i]).normalize();
        let h = offsets[i].perp(&along);
        let square = h * h;
        let [(s0, r0), (s1, r1)] = [i, j].map(|end| (offsets[end].dot(&along), distances[end]));
        if square == 0.0 {
            return 0.0;
        }
        // `s + r`, in the form that does not cancel.
        let grown = |s: f64, r: f64| if s >= 0.0 { s + r } else { square / (r - s) };
        // Iₙ = ∫ rⁿ ds obeys (n + 1) Iₙ = [s rⁿ] + n h² Iₙ₋₂, from I₋₁ = [ln(s + r)].
        let mut integral = (grown(s1, r1) / grown(s0, r0)).ln();
        let mut start = s0 * r0;
        let mut end = s1 * r1;
        for n in [1.0, 3.0, 5.0, 7.0] {
            integral = (end - start + n * square * integral) * (1.0 / (n + 1.0));
            start = start * r0 * r0;
            end = end * r1 * r1;
        }
        if integral.is_finite() { h * integral } else { 0.0 }
    };
    (edge(0, 1) + edge(1, 2) + edge(2, 0)) / 9.0
}

/// `∫ xᵃ yᵇ` over a counter-clockwise triangle, as `table[a][b]`, for `a + b ≤ degree < N`.
///
/// Their generating function is the product of `1 / (1 − xᵢu − yᵢv)` over the corners.
pub(super) fn monomials<const N: usize>(corners: &[Vec2; 3], degree: usize) -> [[f64; N]; N] {
    let mut table = [[0.0; N]; N];
    table[0][0] = (corners[1] - corners[0]).perp(&(corners[2] - corners[0]));
    let exponents = || crate::geometry::exponents(degree);
    for corner in corners {
        for (a, b) in exponents() {
            table[a][b] += if a > 0 { corner.x * table[a - 1][b] } else { 0.0 }
                + if b > 0 { corner.y * table[a][b - 1] } else { 0.0 };
        }
    }

    for a in 0..=degree {
        // a! b! / (a + b + 2)!
        let mut factor = 1.0 / ((a + 1) * (a + 2)) as f64;
        for (b, entry) in table[a][..=degree - a].iter_mut().enumerate() {
            *entry *= factor;
            factor *= (b + 1) as f64 / (a + b + 3) as f64;
        }
    }
    table
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn closed_forms_match_the_midpoint_rule() {
        let corners = [Vec2::new(0.1, -0.2), Vec2::new(0.9, 0.3), Vec2::new(-0.2, 0.7)];
        let u = corners[1] - corners[0];
        let v = corners[2] - corners[0];
        let n = 600;
        let midpoints = |f: &dyn Fn(Vec2) -> f64| {
            let grid =
                (0..n * n).map(|i| [i / n, i % n].map(|i| (f64::from(i) + 0.5) / f64::from(n)));
            grid.map(|[s, t]| t * f(corners[0] + (u + (v - u) * s) * t)).sum::<f64>() * u.perp(&v)
                / f64::from(n * n)
        };

        for centre in [corners[1], Vec2::new(0.2, 0.2), Vec2::new(-2.0, 1.0)] {
            let expected = midpoints(&|p| (p - centre).norm().powi(7));
            approx::assert_relative_eq!(
                seventh_power(&corners, centre),
                expected,
                max_relative = 1e-4
            );
        }

        let expected = midpoints(&|p| p.x.powi(4) * p.y.powi(3));
        approx::assert_relative_eq!(
            monomials::<8>(&corners, 7)[4][3],
            expected,
            max_relative = 1e-4
        );
    }
}
