//! Telling a smooth peak from a jump, by the values that one result draws on.

use nalgebra::{DMatrix, DVector};

use crate::geometry::{Frame, Vec3, terms};

/// Values are smooth if a polynomial of low degree leaves less than this share of their standard
/// deviation. Of a step it leaves a quarter or more, and of a resolved peak a few per cent.
const LEFT_BY_SMOOTH: f64 = 0.1;

/// That polynomial has at most one term for this many values, so that it cannot follow a step.
const VALUES_PER_TERM: f64 = 2.0;
const HIGHEST_DEGREE: usize = 4;

/// Places that lie farther than this chord from their middle are too spread for its tangent plane.
const WIDEST_FLAT: f64 = 1.0;

/// Keeps the normal equations solvable where the places lie along a few lines.
const RIDGE: f64 = 1e-12;

/// Whether some values, each at a place on the unit sphere, are those of a smooth field.
pub(crate) fn is_smooth(places: &[Vec3], values: &[f64]) -> bool {
    let basis = monomials(places);
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    let deviations = DVector::from_column_slice(values).add_scalar(-mean);

    let gram = &basis * basis.transpose() + DMatrix::identity(basis.nrows(), basis.nrows()) * RIDGE;
    let Some(factors) = gram.cholesky() else { return false };
    let fitted = basis.transpose() * factors.solve(&(&basis * &deviations));
    (&deviations - fitted).norm() <= LEFT_BY_SMOOTH * deviations.norm()
}

/// For each place, a column of monomials about their middle, of as high a degree as they support.
fn monomials(places: &[Vec3]) -> DMatrix<f64> {
    let frame = Frame::new(places.iter().sum::<Vec3>().try_normalize(0.0).unwrap_or(Vec3::z()));
    let local: Vec<Vec3> = places.iter().map(|place| frame.local(place - frame.centre)).collect();
    let size = local.iter().map(|place| place.norm()).fold(f64::MIN_POSITIVE, f64::max);

    // The height above the tangent plane multiplies the monomials of lower degree, which makes the
    // polynomials in x, y and z. Degree 1 needs it too, to be able to have a peak.
    let has_height = |degree: usize| size > WIDEST_FLAT || degree == 1;
    let count =
        |degree: usize| terms(degree) + if has_height(degree) { terms(degree - 1) } else { 0 };
    let is_supported =
        |&degree: &usize| VALUES_PER_TERM * count(degree) as f64 <= places.len() as f64;
    let degree = (2..=HIGHEST_DEGREE).rev().find(is_supported).unwrap_or(1);

    let column = |place: &Vec3| {
        let (x, y, z) = (place.x / size, place.y / size, place.z / (size * size));
        let of_degree =
            |total: i32| (0..=total).map(move |power| x.powi(power) * y.powi(total - power));
        let flat = (0..=degree as i32).flat_map(of_degree);
        DVector::from_iterator(
            count(degree),
            flat.clone().chain(flat.map(|monomial| monomial * z)).take(count(degree)),
        )
    };
    DMatrix::from_columns(&local.iter().map(column).collect::<Vec<_>>())
}
