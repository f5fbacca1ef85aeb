//! One fit in spherical harmonics, for samples that are too few to fill a local stencil.
//!
//! A place gets the fit's value there, plus the residual at its own sample. A fit of degree 0 thus
//! gives the Voronoi areas, and for integrals a higher degree is taken only if it does no worse than
//! they do. For values and gradients it is taken too if it passes the guard, as a local fit must.

use nalgebra::{DMatrix, DVector};

use super::size::{GAIN_LIMIT, WIDEST, stencil_size};
use crate::geometry::{SPHERE, Vec3};
use crate::harmonics::Harmonics;
use crate::mesh::Voronoi;
use crate::quadrature::Points;

/// The fit has at most one harmonic for this many samples.
const SAMPLES_PER_HARMONIC: f64 = 1.5;

/// The samples must see at least this share of the mean square of every polynomial that is fitted.
const LEAST_SEEN: f64 = 0.1;

/// Errors are compared on the harmonics to this degree at least.
const JUDGED_DEGREE: usize = 6;

/// A fit that errs this many times as much as the areas still wins, as it is exact on its own degrees.
const TIE: f64 = 1.02;

/// Samples are spread over the sphere if no gap is this many mean spacings in radius.
const WIDEST_GAP: f64 = 2.5;

/// Whether this many samples cannot fill the widest stencil of some degree.
pub(crate) fn are_few(samples: usize, degree: usize) -> bool {
    degree > 0 && samples as f64 * 0.25 * WIDEST * WIDEST < stencil_size(degree) as f64
}

/// What is asked of a fit, which decides the test that its degree must pass.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Purpose {
    Integrals,
    Values,
}

/// A least-squares fit over the whole sphere, with rows scaled by the roots of the samples' areas.
pub(crate) struct HarmonicFit {
    pub degree: usize,
    /// Each sample's harmonics, as a column.
    values: DMatrix<f64>,
    /// From a functional's values on the harmonics to its weights.
    weights_of: DMatrix<f64>,
}

impl HarmonicFit {
    /// The fit of the highest degree that does well, unless the samples leave a wide gap.
    /// `local_degree` is what local fits would have had.
    pub fn new(voronoi: &Voronoi, local_degree: usize, purpose: Purpose) -> Option<Self> {
        let points = &voronoi.cloud.points;
        let count = points.len() as f64;
        let spacing = (SPHERE / count).sqrt();
        if voronoi.gap().chord >= (WIDEST_GAP * spacing).min(std::f64::consts::SQRT_2) {
            return None;
        }

        let supported = ((count / SAMPLES_PER_HARMONIC).sqrt() as usize).saturating_sub(1);
        let is_for_values = purpose == Purpose::Values;
        // A slope needs degree 1, which four samples can give.
        let highest = supported.max(usize::from(is_for_values)).min(3 * local_degree / 2);

        let does_well = |fit: &Self| {
            fit.degree == 0
                || fit.beats_areas(points, &voronoi.areas)
                || (is_for_values && (fit.degree == 1 || fit.has_steady_values(voronoi)))
        };
        (0..=highest)
            .rev()
            .filter_map(|degree| Self::of_degree(points, &voronoi.areas, degree))
            .find(does_well)
    }

    /// The fit of one degree, unless the samples hardly see some polynomial of that degree.
    fn of_degree(points: &[Vec3], areas: &[f64], degree: usize) -> Option<Self> {
        let columns: Vec<_> =
            points.iter().map(|&point| moments(&[point], &[1.0], degree)).collect();
        let values = DMatrix::from_columns(&columns);
        let weighted = DMatrix::from_fn(values.nrows(), points.len(), |row, point| {
            values[(row, point)] * areas[point]
        });
        let gram = &weighted * values.transpose();

        // This has Cholesky factors only if every eigenvalue of the Gram matrix is above the bound.
        let shifted = &gram - DMatrix::identity(gram.nrows(), gram.nrows()) * LEAST_SEEN;
        shifted.cholesky()?;

        let weights_of = gram.cholesky()?.solve(&weighted).transpose();
        Some(Self { degree, values, weights_of })
    }

    /// Whether the whole sphere's weights are positive, and err no more than the areas do.
    fn beats_areas(&self, points: &[Vec3], areas: &[f64]) -> bool {
        let weights = self.weights_of.column(0) * SPHERE.sqrt();
        let harmonics = Harmonics::new(points, JUDGED_DEGREE.max(self.degree + 1));
        let error = |weights: &[f64]| DVector::from(harmonics.defect(weights)).norm();

        weights.min() > 0.0 && error(weights.as_slice()) <= error(areas) * TIE + 1e-12
    }

    /// Whether the values' gain is within the guard's limit at the corners of the Voronoi cells,
    /// which are the places farthest from the samples.
    fn has_steady_values(&self, voronoi: &Voronoi) -> bool {
        let gain = |own: usize, corner: Vec3| {
            let mut value = Points::default();
            value.push(corner, 1.0);
            self.weights(own, &value).iter().map(|weight| weight.abs()).sum::<f64>()
        };
        let is_steady = |own: usize| voronoi.corners(own).all(|at| gain(own, at) <= GAIN_LIMIT);
        (0..voronoi.cloud.len()).all(is_steady)
    }

    /// Every sample's weight for a functional that lies in the cell of sample `own`.
    pub fn weights(&self, own: usize, functional: &Points) -> Vec<f64> {
        let (places, amounts): (Vec<Vec3>, Vec<f64>) = functional.iter().unzip();
        let total = functional.total();

        // The fit supplies only the difference between the functional and its own sample's value.
        let mut beyond_own =
            moments(&places, &amounts, self.degree) - self.values.column(own) * total;
        beyond_own[0] = 0.0;

        let mut weights = &self.weights_of * beyond_own;
        weights[own] += total;
        weights.data.into()
    }
}

/// Appends the points of the central difference of sixth order along a tangent. On the low degrees
/// of this fit, that is the derivative to twelve digits.
pub(super) fn differences(centre: Vec3, along: Vec3, points: &mut Points) {
    const STEP: f64 = 1.0 / 512.0;
    for (steps, weight) in [(1.0, 0.75), (2.0, -0.15), (3.0, 1.0 / 60.0)] {
        for way in [1.0, -1.0] {
            let (sin, cos) = f64::sin_cos(way * steps * STEP);
            points.push(centre * cos + along.normalize() * sin, way * weight * along.norm() / STEP);
        }
    }
}

/// `Y w`, without the sines of order 0, which vanish.
fn moments(points: &[Vec3], weights: &[f64], degree: usize) -> DVector<f64> {
    let all = Harmonics::new(points, degree).analyse(weights).into_iter().enumerate();
    let kept = all.filter(|(index, _)| index % 2 == 0 || index / 2 > degree);
    DVector::from_iterator((degree + 1).pow(2), kept.map(|(_, moment)| moment))
}
