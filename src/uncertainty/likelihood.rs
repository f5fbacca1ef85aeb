//! Choosing the covariance that the samples most likely came from.
//!
//! The likelihood is Vecchia's: with the samples in order from coarse to fine, each is predicted from
//! its nearest predecessors by ordinary kriging. A few hundred predictions, spread evenly over the
//! scales, stand for all. The predictors depend on the places alone.

use std::array::from_fn;

use super::matern::{Matern, NUGGETS};
use super::predictor::{chords, predictor, visit_variograms};
use crate::geometry::Vec3;
use crate::support::parallel;
use crate::support::simd::vectorized;

/// The samples that each prediction is made from.
const NEIGHBOURS: usize = 16;

/// The most predictions.
const SITES: usize = 220;

/// This many of the first samples tell how much a model varies across all of them.
const SPREAD_SAMPLES: usize = 40;

/// A model is not believed if it varies this many times as much as the data does.
const MOST_VARIANCE: f64 = 10.0;

/// One number for each of the [`NUGGETS`], which are worked on side by side.
type ByNugget = [f64; NUGGETS.len()];

/// The weights that give a prediction's error over its standard deviation, under each nugget. They
/// apply to the differences of a site's other samples from its first.
type Predictor = [ByNugget; NEIGHBOURS];

/// A sample to be predicted.
struct Site {
    /// The ranks of its neighbours, nearest first, and then its own.
    ranks: [usize; NEIGHBOURS + 1],
    /// For each model.
    predictors: Vec<Predictor>,
}

/// The models that are tried on some samples, and their predictors.
pub(super) struct Likelihood {
    pub models: Vec<Matern>,
    sites: Vec<Site>,
    /// For each model, the mean logarithm of its predictions' variances.
    log_variances: Vec<ByNugget>,
    /// For each model, its mean variogram among the samples.
    spreads: Vec<f64>,
}

/// The model that some data most likely came from.
pub(super) struct Chosen {
    /// Its place among the [models](Likelihood::models).
    pub model: usize,
    pub variance: f64,
    /// The variance of the noise on top.
    pub noise: f64,
}

impl Likelihood {
    /// For samples at some `places`, which run from coarse to fine and outnumber the neighbours.
    pub fn new(places: &[Vec3]) -> Self {
        let groups =
            parallel::map(site_ranks(places.len()).into_iter(), |rank| group(places, rank));
        let models = models(places, &groups);
        let made = parallel::map(groups.into_iter(), |ranks| Site::new(places, ranks, &models));

        let mut log_variances = vec![[0.0; NUGGETS.len()]; models.len()];
        for (_, variances) in &made {
            for (mean, variance) in
                log_variances.as_flattened_mut().iter_mut().zip(variances.as_flattened())
            {
                *mean += variance.ln() / made.len() as f64;
            }
        }

        let spreads = spreads(&places[..places.len().min(SPREAD_SAMPLES)], &models);
        let sites = made.into_iter().map(|(site, _)| site).collect();
        Self { models, sites, log_variances, spreads }
    }

    /// The memory that the predictors take.
    #[cfg(feature = "io")]
    pub fn bytes(&self) -> usize {
        self.sites.len() * self.models.len() * size_of::<Predictor>()
    }

    /// The likeliest model, given each rank's `value` and the variance of all the values.
    pub fn choose(&self, value: impl Fn(usize) -> f64, data_variance: f64) -> Chosen {
        let mut best = Chosen { model: 0, variance: 0.0, noise: data_variance };
        let mut least_cost = f64::INFINITY;

        for (model, variances) in self.variances(value).into_iter().enumerate() {
            for (which, nugget) in NUGGETS.into_iter().enumerate() {
                // At the likeliest variance, this is all that is left of minus the likelihood's logarithm.
                let variance = variances[which];
                let cost = variance.ln() + self.log_variances[model][which];

                let spread = variance * (self.spreads[model] + nugget);
                if cost < least_cost && spread <= MOST_VARIANCE * data_variance {
                    least_cost = cost;
                    best = Chosen { model, variance, noise: variance * nugget };
                }
            }
        }
        best
    }

    /// Each model's likeliest variance: the mean square of its predictions' scaled errors.
    fn variances(&self, value: impl Fn(usize) -> f64) -> Vec<ByNugget> {
        let mut means = vec![[0.0; NUGGETS.len()]; self.models.len()];
        let share = 1.0 / self.sites.len() as f64;

        for site in &self.sites {
            let first = value(site.ranks[0]);
            let differences: [f64; NEIGHBOURS] = from_fn(|k| value(site.ranks[k + 1]) - first);
            vectorized(
                #[inline(always)]
                || {
                    for (mean, predictor) in means.iter_mut().zip(&site.predictors) {
                        let mut errors = [0.0; NUGGETS.len()];
                        for (weights, &difference) in predictor.iter().zip(&differences) {
                            errors = from_fn(|n| errors[n] + weights[n] * difference);
                        }
                        *mean = from_fn(|n| mean[n] + share * errors[n] * errors[n]);
                    }
                },
            );
        }
        means
    }
}

/// The ranks to be predicted, among so many: even in their logarithm, so that every scale counts alike.
fn site_ranks(count: usize) -> Vec<usize> {
    let span = (count - 1) as f64 / NEIGHBOURS as f64;
    let rank = |site: usize| NEIGHBOURS as f64 * span.powf(site as f64 / (SITES - 1) as f64);

    let mut ranks: Vec<usize> = (0..SITES).map(|site| rank(site).round() as usize).collect();
    ranks.dedup();
    ranks
}

/// The [ranks](Site::ranks) of the site of some rank.
fn group(places: &[Vec3], rank: usize) -> [usize; NEIGHBOURS + 1] {
    let mut nearest = [(f64::INFINITY, 0); NEIGHBOURS];
    for (other, place) in places[..rank].iter().enumerate() {
        let square = (place - places[rank]).norm_squared();
        if square < nearest[NEIGHBOURS - 1].0 {
            let slot = nearest.partition_point(|&(known, _)| known <= square);
            nearest[slot..].rotate_right(1);
            nearest[slot] = (square, other);
        }
    }
    from_fn(|k| nearest.get(k).map_or(rank, |&(_, other)| other))
}

/// Every smoothness at every range, from the samples' whole width down to their closest spacing.
fn models(places: &[Vec3], groups: &[[usize; NEIGHBOURS + 1]]) -> Vec<Matern> {
    let chord = |a: usize, b: usize| (places[a] - places[b]).norm();
    let width =
        (0..places.len().min(SPREAD_SAMPLES)).map(|rank| chord(0, rank)).fold(0.0, f64::max);
    let to_fourth = groups.iter().map(|ranks| chord(ranks[3], ranks[NEIGHBOURS]));
    let spacing = to_fourth.fold(width, f64::min);

    Matern::family(width, spacing)
}

/// Each model's mean variogram among some places.
fn spreads(places: &[Vec3], models: &[Matern]) -> Vec<f64> {
    let mut spreads = Vec::new();
    visit_variograms(models, &chords(places), |halves| {
        spreads.push(halves.iter().sum::<f64>() / halves.len() as f64);
    });
    spreads
}

impl Site {
    /// The site, and the variance of its prediction under each model.
    fn new(
        places: &[Vec3],
        ranks: [usize; NEIGHBOURS + 1],
        models: &[Matern],
    ) -> (Self, Vec<ByNugget>) {
        let chords = chords(&ranks.map(|rank| places[rank]));
        let mut predictors = Vec::with_capacity(models.len());
        let mut variances = Vec::with_capacity(models.len());

        vectorized(
            #[inline(always)]
            || {
                visit_variograms(
                    models,
                    &chords,
                    #[inline(always)]
                    |halves| {
                        let predictor: Predictor = predictor(halves, NUGGETS);
                        variances.push(predictor[NEIGHBOURS - 1].map(|own| 1.0 / (own * own)));
                        predictors.push(predictor);
                    },
                );
            },
        );
        (Self { ranks, predictors }, variances)
    }
}

#[test]
fn a_predictor_matches_ordinary_kriging() {
    use nalgebra::{DMatrix, DVector};
    const LAST: usize = NEIGHBOURS;

    let nodes = crate::Nodes::generate(crate::NodeSet::Random(5), LAST + 1).unwrap();
    let places: Vec<Vec3> = nodes.points().map(Vec3::from).collect();
    let models: Vec<Matern> = super::matern::ORDERS.map(|order| Matern::new(order, 1)).into();

    // The covariance of smoothness 3/2 with the nugget 0.01, and Lagrange's row for the unknown mean.
    let covariance = |i: usize, j: usize| {
        let x = 2.0 * (places[i] - places[j]).norm();
        (1.0 + x) * (-x).exp() + if i == j { NUGGETS[5] } else { 0.0 }
    };
    let entry = |i: usize, j: usize| match (i == LAST, j == LAST) {
        (false, false) => covariance(i, j),
        (is_row, is_column) => f64::from(is_row != is_column),
    };
    let right =
        DVector::from_fn(LAST + 1, |i, _| if i == LAST { 1.0 } else { covariance(i, LAST) });
    let solved = DMatrix::from_fn(LAST + 1, LAST + 1, entry).lu().solve(&right).unwrap();
    let variance = covariance(LAST, LAST) - solved.dot(&right);

    crate::support::simd::at_every_width(|| {
        let (site, variances) = Site::new(&places, from_fn(|rank| rank), &models);
        approx::assert_relative_eq!(variances[1][5], variance, max_relative = 1e-10);
        for k in 1..LAST {
            let weight = -site.predictors[1][k - 1][5] * variance.sqrt();
            approx::assert_relative_eq!(weight, solved[k], epsilon = 1e-10);
        }
    });
}
