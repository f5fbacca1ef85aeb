//! Telling a smooth peak from a jump, by the values that one result draws on.

use nalgebra::{DMatrix, DVector};

use crate::geometry::{Frame, Vec3, terms};

/// Values are smooth if a polynomial of low degree leaves less than this share of their standard
/// deviation. Of a step it leaves a quarter or more, and of a resolved peak a few per cent.
const LEFT_BY_SMOOTH: f64 = 0.1;

/// That polynomial has at most one term for this many values, so that it cannot follow a step.
const VALUES_PER_TERM: f64 = 2.0;
const HIGHEST_DEGREE: usize = 4;

/// Keeps the normal equations solvable where the places lie along a few lines.
const RIDGE: f64 = 1e-12;

/// Whether some values, each at a place on the unit sphere, are those of a smooth field.
pub(crate) fn is_smooth(places: &[Vec3], values: &[f64]) -> bool {
    let is_supported =
        |&degree: &usize| VALUES_PER_TERM * terms(degree) as f64 <= values.len() as f64;
    let degree = (2..=HIGHEST_DEGREE).rev().find(is_supported).unwrap_or(1);
    let Some(basis) = monomials(places, degree) else { return false };

    let deviations = DVector::from_column_slice(values)
        .add_scalar(-values.iter().sum::<f64>() / values.len() as f64);
    let gram = &basis * basis.transpose() + DMatrix::identity(basis.nrows(), basis.nrows()) * RIDGE;
    let Some(factors) = gram.cholesky() else { return false };

    let fitted = basis.transpose() * factors.solve(&(&basis * &deviations));
    (&deviations - fitted).norm() <= LEFT_BY_SMOOTH * deviations.norm()
}

/// For each place, a column of the monomials up to some degree in the tangent plane at their middle.
/// Degree 1 gets the height above that plane too, without which it could not have a peak.
fn monomials(places: &[Vec3], degree: usize) -> Option<DMatrix<f64>> {
    let frame = Frame::new(places.iter().sum::<Vec3>().try_normalize(0.0)?);
    let local: Vec<Vec3> = places.iter().map(|place| frame.local(place - frame.centre)).collect();
    let size = local.iter().map(|place| place.norm()).fold(f64::MIN_POSITIVE, f64::max);

    let column = |place: &Vec3| {
        let (x, y) = (place.x / size, place.y / size);
        let of_degree =
            |total: i32| (0..=total).map(move |power| x.powi(power) * y.powi(total - power));
        let mut column: Vec<f64> = (0..=degree as i32).flat_map(of_degree).collect();
        if degree == 1 {
            column.push(place.z / (size * size));
        }
        DVector::from(column)
    };
    Some(DMatrix::from_columns(&local.iter().map(column).collect::<Vec<_>>()))
}
