//! The determinant of a triangle's corners, in a fast tier and a careful one.

use super::Vec3;
use super::double::Double;

/// The fast tier errs by a few roundings of its terms' summed sizes. It is trusted while that sum
/// is within this factor of the result; the factor plays the part of the paper's 1/σ.
const TRUSTED_CANCELLATION: f64 = 3.0;

/// `det[a, b, c]`, positive when the corners run counter-clockwise as seen from outside.
///
/// The corners may have any length, and must not be normalised first: that alone moves a
/// triangle of size 1e-9 by 1e-7 of itself. This is the paper's anchored triple product, redone
/// with error-free sums and products when its terms cancel. The relative error is below 1e-15
/// (measured against rational arithmetic) unless the corners are coplanar to 1e-16 of the edges.
///
/// ```
/// let h = 2f64.powi(-30);
/// assert_eq!(sphquad::compare::determinant([1.0, 0.0, 0.0], [1.0, h, 0.0], [1.0, 0.0, h]), h * h);
/// ```
#[inline(always)]
pub fn determinant(a: [f64; 3], b: [f64; 3], c: [f64; 3]) -> f64 {
    let (fast, is_trusted) = fast_determinant(a.into(), b.into(), c.into());
    if is_trusted { fast } else { careful(a, b, c) }
}

/// The anchored triple product, and whether it can be trusted. Any corner may be the anchor, since
/// cancellation is detected and not merely made unlikely.
#[inline(always)]
pub(super) fn fast_determinant(anchor: Vec3, next: Vec3, last: Vec3) -> (f64, bool) {
    let u = next - anchor;
    let v = last - anchor;
    let products = [[u.y * v.z, u.z * v.y], [u.z * v.x, u.x * v.z], [u.x * v.y, u.y * v.x]];
    let mut fast = 0.0;
    let mut size = 0.0;
    for (axis, [plus, minus]) in products.into_iter().enumerate() {
        fast += anchor[axis] * (plus - minus);
        size += anchor[axis].abs() * (plus.abs() + minus.abs());
    }
    (fast, size <= TRUSTED_CANCELLATION * fast.abs())
}

#[inline(always)]
fn careful(a: [f64; 3], b: [f64; 3], c: [f64; 3]) -> f64 {
    let u = [Double::sum(b[0], -a[0]), Double::sum(b[1], -a[1]), Double::sum(b[2], -a[2])];
    let v = [Double::sum(c[0], -a[0]), Double::sum(c[1], -a[1]), Double::sum(c[2], -a[2])];
    let normal = [u[1] * v[2] - u[2] * v[1], u[2] * v[0] - u[0] * v[2], u[0] * v[1] - u[1] * v[0]];
    Double::dot([a[0].into(), a[1].into(), a[2].into()], normal).value()
}

/// A number with the exact sign of [`determinant`].
pub(crate) fn orientation(a: [f64; 3], b: [f64; 3], c: [f64; 3]) -> f64 {
    let coord = |[x, y, z]: [f64; 3]| robust::Coord3D { x, y, z };
    // With the anchor as the point of reference, the predicate's own fast tier nearly always decides.
    robust::orient3d(coord(c), coord(b), coord([0.0; 3]), coord(a))
}

#[cfg(test)]
mod tests {
    use super::*;
    use num_rational::BigRational;
    use num_traits::ToPrimitive;

    fn exact(corners: [[f64; 3]; 3]) -> f64 {
        let [a, b, c] = corners.map(|p| p.map(|x| BigRational::from_float(x).unwrap()));
        let term = |i: usize, j: usize, k: usize| &a[i] * (&b[j] * &c[k] - &b[k] * &c[j]);
        (term(0, 1, 2) + term(1, 2, 0) + term(2, 0, 1)).to_f64().unwrap()
    }

    #[test]
    fn both_tiers_match_rational_arithmetic_on_needles_and_caps() {
        for trial in 0..600 {
            let wave = |k: f64| (k * f64::from(trial + 1)).sin();
            let a = Vec3::new(wave(1.0), wave(2.3), wave(3.7)).normalize();
            let along = a.cross(&Vec3::new(wave(5.1), wave(6.7), wave(8.3))).normalize();
            let length = 0.1f64.powi(trial % 7);
            let width = 0.1f64.powi(trial % 9);
            let b = (a + length * along).normalize();
            let c = (a + length * (wave(9.9) * along + width * wave(4.4) * a.cross(&along)))
                .normalize();

            let [a, b, c] = [a, b, c].map(Into::into);
            let truth = exact([a, b, c]);
            approx::assert_relative_eq!(
                determinant(a, b, c),
                truth,
                epsilon = 0.0,
                max_relative = 1e-15
            );
            assert_eq!(orientation(a, b, c) > 0.0, truth > 0.0);
        }
    }
}
