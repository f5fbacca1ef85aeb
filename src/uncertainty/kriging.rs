//! Values at points by ordinary kriging, and the variance of any other prediction.
//!
//! The model is the one that best predicts some samples from their neighbours. The likeliest one does
//! worse on real data, since it must explain the large scales too.

use super::matern::{Matern, NUGGETS};
use super::predictor::{chords, predictor, visit_variograms};
use crate::geometry::Vec3;
use crate::mesh::{Cloud, MERGE_DISTANCE};
use crate::support::parallel;
use crate::support::simd::vectorized;

/// The samples that a value is kriged from.
const NEIGHBOURS: usize = 32;

/// The same while the models are tried, and where there are no more.
const FEW_NEIGHBOURS: usize = 16;

/// The distinct samples of one field.
#[derive(Clone, Copy)]
pub(super) struct Known<'a> {
    pub cloud: &'a Cloud,
    pub values: &'a [f64],
}

/// A value, and the variance of its difference from a new sample there, for a field of unit variance.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Prediction {
    pub value: f64,
    pub variance: f64,
}

/// A covariance of unit variance, with its noise.
pub(super) struct Kriging {
    model: Matern,
    nugget: f64,
}

/// A place, after the samples that it is predicted from, nearest first.
struct Group {
    places: Vec<Vec3>,
    values: Vec<f64>,
}

impl Known<'_> {
    /// The group of so many samples round a place. If the place `is_sample`, that one is left out.
    fn group(&self, place: Vec3, count: usize, is_sample: bool) -> Group {
        let skipped = usize::from(is_sample);
        let samples: Vec<usize> = self
            .cloud
            .nearest(place, count + skipped)
            .skip(skipped)
            .map(|(sample, _)| sample as usize)
            .collect();
        Group {
            places: samples
                .iter()
                .map(|&sample| self.cloud.points[sample])
                .chain([place])
                .collect(),
            values: samples.iter().map(|&sample| self.values[sample]).collect(),
        }
    }
}

impl Group {
    /// The prediction by the variogram's `halves` across the group, under each of some `nuggets`.
    #[inline(always)]
    fn predict<const N: usize, const K: usize>(
        &self,
        halves: &[f64],
        nuggets: [f64; K],
    ) -> [Prediction; K] {
        let weights = predictor::<N, K>(halves, nuggets);
        std::array::from_fn(|nugget| {
            let first = self.values[0];
            let terms = weights
                .iter()
                .zip(&self.values[1..])
                .map(|(weights, value)| weights[nugget] * (value - first));
            let deviation = weights[N - 1][nugget].recip();
            Prediction {
                value: first - deviation * terms.sum::<f64>(),
                variance: deviation * deviation,
            }
        })
    }
}

impl Kriging {
    /// The model with the least squared error when each of some `tested` samples is predicted from the others.
    pub fn choose(known: Known<'_>, tested: &[u32]) -> Self {
        let place = |sample: &u32| known.cloud.points[*sample as usize];
        let groups =
            parallel::map(tested.iter(), |sample| known.group(place(sample), FEW_NEIGHBOURS, true));
        let width = tested
            .iter()
            .map(|sample| (place(sample) - place(&tested[0])).norm())
            .fold(0.0, f64::max);
        let to_fourth =
            groups.iter().map(|group| (group.places[3] - group.places[FEW_NEIGHBOURS]).norm());
        let models = Matern::family(width, to_fourth.fold(width, f64::min));

        let mut sums = vec![0.0; models.len() * NUGGETS.len()];
        let squares = |(): &mut (), test: usize| {
            squared_errors(&groups[test], known.values[tested[test] as usize], &models)
        };
        parallel::in_order(
            groups.len(),
            || (),
            squares,
            |squares| {
                for (sum, square) in sums.iter_mut().zip(squares) {
                    *sum += square;
                }
            },
        );

        let candidates = (0..sums.len()).filter(|&candidate| sums[candidate].is_finite());
        let best = candidates.min_by(|&a, &b| sums[a].total_cmp(&sums[b])).unwrap_or(0);
        Self { model: models[best / NUGGETS.len()].clone(), nugget: NUGGETS[best % NUGGETS.len()] }
    }

    /// The prediction at a place. If that `is_sample`, it is made from the others.
    ///
    /// Otherwise a sample's own place has its value, since the nugget may be detail as well as noise.
    pub fn at(&self, known: Known<'_>, place: Vec3, is_sample: bool) -> Prediction {
        let count = if known.cloud.len() > NEIGHBOURS { NEIGHBOURS } else { FEW_NEIGHBOURS };
        let group = known.group(place, count, is_sample);
        if !is_sample && (group.places[0] - place).norm() <= MERGE_DISTANCE {
            return Prediction { value: group.values[0], variance: 2.0 * self.nugget };
        }

        let halves = self.variogram(&group.places);
        let [prediction] = if count == NEIGHBOURS {
            group.predict::<NEIGHBOURS, 1>(&halves, [self.nugget])
        } else {
            group.predict::<FEW_NEIGHBOURS, 1>(&halves, [self.nugget])
        };
        prediction
    }

    /// The [variance](Prediction::variance) of a prediction at a place by any `weights` on some samples,
    /// which sum to 1.
    pub fn variance_of(&self, cloud: &Cloud, place: Vec3, weights: &[(u32, f64)]) -> f64 {
        let places: Vec<Vec3> = weights
            .iter()
            .map(|&(sample, _)| cloud.points[sample as usize])
            .chain([place])
            .collect();
        let factors: Vec<f64> = weights.iter().map(|&(_, weight)| weight).chain([-1.0]).collect();
        let halves = self.variogram(&places);

        let mut rest = &halves[..];
        let mut of_field = 0.0;
        for (row, factor) in factors.iter().enumerate() {
            let before;
            (before, rest) = rest.split_at(row);
            of_field -= 2.0
                * factor
                * before.iter().zip(&factors).map(|(half, other)| half * other).sum::<f64>();
        }
        of_field.max(0.0) + self.nugget * factors.iter().map(|factor| factor * factor).sum::<f64>()
    }

    /// The variogram across the [`chords`] of some places.
    fn variogram(&self, places: &[Vec3]) -> Vec<f64> {
        let chords = chords(places);
        let kappa = self.model.kappa();
        let decays: Vec<f64> = chords.iter().map(|chord| (-kappa * chord).exp()).collect();
        let mut halves = vec![0.0; chords.len()];
        self.model.variogram(&chords, &decays, &mut halves);
        halves
    }
}

/// The squared error of a group's prediction of some `truth`, under each nugget of each model.
fn squared_errors(group: &Group, truth: f64, models: &[Matern]) -> Vec<f64> {
    let mut squares = Vec::with_capacity(models.len() * NUGGETS.len());
    let chords = chords(&group.places);
    vectorized(
        #[inline(always)]
        || {
            visit_variograms(
                models,
                &chords,
                #[inline(always)]
                |halves| {
                    let predictions =
                        group.predict::<FEW_NEIGHBOURS, { NUGGETS.len() }>(halves, NUGGETS);
                    squares
                        .extend(predictions.map(|prediction| (prediction.value - truth).powi(2)));
                },
            );
        },
    );
    squares
}

#[test]
fn the_variance_of_kriging_is_that_of_its_own_weights() {
    let cloud =
        Cloud::new(&crate::Nodes::generate(crate::NodeSet::Random(2), 60).unwrap(), |_| true);
    let kriging = Kriging { model: Matern::new(1, 2), nugget: 0.01 };
    let place = Vec3::new(0.6, 0.0, 0.8);

    // A weight is the prediction of a field that is 1 at its sample alone.
    let prediction = |sample: u32| {
        let values: Vec<f64> = (0..60).map(|other| f64::from(other == sample)).collect();
        kriging.at(Known { cloud: &cloud, values: &values }, place, false)
    };
    let weights: Vec<(u32, f64)> =
        (0..60).map(|sample| (sample, prediction(sample).value)).collect();
    approx::assert_relative_eq!(
        kriging.variance_of(&cloud, place, &weights),
        prediction(0).variance,
        max_relative = 1e-10
    );
}
