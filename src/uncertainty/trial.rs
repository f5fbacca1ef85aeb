//! Judging the fit and kriging on one field, by predicting some of its samples from the others.

use std::sync::Arc;

use super::kriging::{Known, Kriging, Prediction};
use crate::geometry::Vec3;
use crate::mesh::Cloud;
use crate::support::parallel;
use crate::{Assembler, Mesh, Nodes, Options, Region, Result, Samples};

/// About this many samples are predicted, if there are as many.
const TESTS: usize = 1500;

/// The fits do without one sample in this many at a time, at most.
const FOLDS: usize = 10;

/// Errors below this share of the values' size are rounding, and the fit is as good as anything.
const ROUNDING: f64 = 1e-12;

/// Weights on distinct samples.
pub(crate) type Weights = Vec<(u32, f64)>;

/// What a trial needs that depends on no data.
pub(crate) struct Trial {
    pub cloud: Arc<Cloud>,
    /// The samples that are predicted. They are taken evenly along their curve, so they lie as all do.
    tested: Vec<u32>,
    /// For each of those, the fit's weights on the others.
    fits: Vec<Weights>,
}

/// How one way to predict did.
#[derive(Debug, Clone, Copy)]
struct Score {
    /// The root mean square error.
    error: f64,
    /// The field's variance, by which the errors are as large as their own variances say.
    variance: f64,
}

/// What a trial found of one field.
pub(crate) struct Findings<'a> {
    cloud: &'a Cloud,
    /// The distinct samples' values over their `size`, so that no square can overflow or vanish.
    values: Vec<f64>,
    size: f64,
    model: Kriging,
    fit: Score,
    kriging: Score,
}

impl Trial {
    /// For the fits that some `options` give, on at least [`FEWEST_SAMPLES`](super::FEWEST_SAMPLES).
    pub fn new(cloud: Arc<Cloud>, options: &Options) -> Result<Self> {
        cloud.plant_tree();
        let stride = (cloud.len() / TESTS).max(1);
        let tested: Vec<u32> = (0..cloud.len() as u32).step_by(stride).collect();
        let folds = FOLDS.div_ceil(stride);
        let options = options.clone().connected(false);

        let mut fits = vec![Weights::new(); tested.len()];
        for fold in 0..folds {
            let held: Vec<u32> = tested[fold..].iter().step_by(folds).copied().collect();
            for (slot, weights) in
                fits[fold..].iter_mut().step_by(folds).zip(fits_without(&cloud, &held, &options)?)
            {
                *slot = weights;
            }
        }
        Ok(Self { cloud, tested, fits })
    }

    pub fn bytes(&self) -> usize {
        self.fits.iter().map(|weights| size_of_val(&weights[..])).sum()
    }

    /// Judges a field, which has a finite value for each of the caller's samples that is in the cloud.
    pub fn judge(&self, field: &[f64]) -> Findings<'_> {
        let cloud = &*self.cloud;
        let mean_at = |sample: usize| {
            let copies = &cloud.nodes_of[sample];
            copies.iter().map(|&copy| field[copy as usize] / copies.len() as f64).sum::<f64>()
        };
        let mut values: Vec<f64> = (0..cloud.len()).map(mean_at).collect();
        let size = values.iter().fold(f64::MIN_POSITIVE, |size, value| size.max(value.abs()));
        for value in &mut values {
            *value /= size;
        }

        let known = Known { cloud, values: &values };
        let model = Kriging::choose(known, &self.tested);
        let kriging = self.score(&values, |_, place| model.at(known, place, true));
        let fit = self.score(&values, |test, place| Prediction {
            value: self.fits[test]
                .iter()
                .map(|&(sample, weight)| weight * values[sample as usize])
                .sum(),
            variance: model.variance_of(cloud, place, &self.fits[test]),
        });
        Findings { cloud, values, size, model, fit, kriging }
    }

    /// The score of a way to `predict` each test, given its number and its place.
    fn score(&self, values: &[f64], predict: impl Fn(usize, Vec3) -> Prediction + Sync) -> Score {
        let squares = parallel::tabulate(self.tested.len(), |test| {
            let sample = self.tested[test] as usize;
            let Prediction { value, variance } = predict(test, self.cloud.points[sample]);
            let square = (value - values[sample]).powi(2);
            [square, square / variance]
        });
        let mean = |which: usize| {
            squares.iter().map(|pair| pair[which]).sum::<f64>() / squares.len() as f64
        };
        Score { error: mean(0).sqrt(), variance: mean(1) }
    }
}

/// The weights that give the value at each of some `held` samples, which ascend, from all the others.
fn fits_without(cloud: &Cloud, held: &[u32], options: &Options) -> Result<Vec<Weights>> {
    let kept: Vec<u32> =
        (0..cloud.len() as u32).filter(|sample| held.binary_search(sample).is_err()).collect();
    let nodes = |samples: &[u32]| {
        Nodes::unit(samples.iter().map(|&sample| cloud.points[sample as usize].into()).collect())
    };

    // An assembler needs a cell, though nothing is integrated here.
    let mesh = Mesh::from_regions([&Region::cap(0.0, 0.0, 1e-3)?]);
    let others = nodes(&kept);
    let (matrix, _) = Assembler::for_first_cells(&mesh, Samples::points(&others), options, 0)?
        .interpolation(&nodes(held))?;
    Ok(matrix
        .outer_iterator()
        .map(|row| row.iter().map(|(column, &weight)| (kept[column], weight)).collect())
        .collect())
}

impl Findings<'_> {
    /// The root mean square errors of the fit and of kriging.
    pub fn errors(&self) -> [f64; 2] {
        [self.fit, self.kriging].map(|score| self.size * score.error)
    }

    pub fn is_kriging_better(&self) -> bool {
        self.kriging.error < self.fit.error && self.fit.error > ROUNDING
    }

    /// The kriged value at a place, and one standard deviation of its difference from a new sample there.
    pub fn kriged(&self, place: Vec3) -> [f64; 2] {
        let Prediction { value, variance } =
            self.model.at(Known { cloud: self.cloud, values: &self.values }, place, false);
        [value, (self.kriging.variance * variance).sqrt()].map(|number| self.size * number)
    }

    /// That standard deviation for a fit with some `weights`.
    pub fn error_of_fit(&self, place: Vec3, weights: &[(u32, f64)]) -> f64 {
        self.size * (self.fit.variance * self.model.variance_of(self.cloud, place, weights)).sqrt()
    }
}
