//! Ordinary kriging of one place from a few samples, under several nuggets at once.

use std::array::from_fn;

use super::matern::{Matern, ORDERS};
use crate::geometry::Vec3;

/// The weights that give a prediction's error over its standard deviation, under each of some `nuggets`.
///
/// `halves` is the variogram across the [`chords`] of `N` samples and then the place itself. The weights
/// apply to the differences of the other values from the first. The last is one over the standard deviation.
#[inline(always)]
pub(super) fn predictor<const N: usize, const K: usize>(
    halves: &[f64],
    nuggets: [f64; K],
) -> [[f64; K]; N] {
    last_row_of_inverse(&factor(halves, nuggets))
}

/// Visits the variogram of each of a [family](Matern::family) across some `chords`.
#[inline(always)]
pub(super) fn visit_variograms(models: &[Matern], chords: &[f64], mut visit: impl FnMut(&[f64])) {
    let mut halves = vec![0.0; chords.len()];
    for of_range in models.chunks(ORDERS.len()) {
        let kappa = of_range[0].kappa();
        let decays: Vec<f64> = chords.iter().map(|chord| (-kappa * chord).exp()).collect();
        for model in of_range {
            model.variogram(chords, &decays, &mut halves);
            visit(&halves);
        }
    }
}

/// The chord between each of some places and each one before it, row after row.
pub(super) fn chords(places: &[Vec3]) -> Vec<f64> {
    let pairs = (0..places.len()).flat_map(|i| (0..i).map(move |j| (i, j)));
    pairs.map(|(i, j)| (places[i] - places[j]).norm()).collect()
}

/// Cholesky's factor of the covariances of the differences from a site's first sample, with
/// reciprocals on its diagonal. `halves` is the variogram across the site's [`chords`].
///
/// Differences do not depend on the field's mean, which is what makes the kriging ordinary.
#[inline(always)]
fn factor<const N: usize, const K: usize>(halves: &[f64], nuggets: [f64; K]) -> [[[f64; K]; N]; N] {
    let between = |i: usize, j: usize| if i == j { 0.0 } else { halves[i * (i - 1) / 2 + j] };
    let mut factor = [[[0.0; K]; N]; N];

    for j in 0..N {
        for i in j..N {
            let smooth = between(i + 1, 0) + between(j + 1, 0) - between(i + 1, j + 1);
            let shared_noise = if i == j { 2.0 } else { 1.0 };
            let mut rest: [f64; K] = from_fn(|n| smooth + shared_noise * nuggets[n]);
            for (left, right) in factor[i][..j].iter().zip(&factor[j][..j]) {
                rest = from_fn(|n| rest[n] - left[n] * right[n]);
            }

            // No prediction is surer than the noise allows, whatever rounding has made of it.
            factor[i][j] = if i == j {
                from_fn(|n| 1.0 / rest[n].max(nuggets[n]).sqrt())
            } else {
                from_fn(|n| rest[n] * factor[j][j][n])
            };
        }
    }
    factor
}

/// The last row of a [`factor`]'s inverse, which scales the last sample's surprise to unit variance.
#[inline(always)]
fn last_row_of_inverse<const N: usize, const K: usize>(
    factor: &[[[f64; K]; N]; N],
) -> [[f64; K]; N] {
    let mut row = [[0.0; K]; N];
    row[N - 1] = [1.0; K];

    for i in (0..N).rev() {
        let solved: [f64; K] = from_fn(|n| row[i][n] * factor[i][i][n]);
        row[i] = solved;
        for (entry, below) in row[..i].iter_mut().zip(&factor[i]) {
            *entry = from_fn(|n| entry[n] - below[n] * solved[n]);
        }
    }
    row
}
