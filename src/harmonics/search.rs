//! Choosing the degree that weights are made exact to.

use super::correction::{Correction, EXACT, dot, gain};
use super::transform::Harmonics;
use crate::Result;
use crate::error::{ensure, error};
use crate::geometry::Vec3;
use crate::limits::{MAX_HARMONIC_DEGREE, check_memory};
use crate::options::{Exactness, Options};

/// `auto` lets the gain rise by this factor.
const AUTO_GAIN: f64 = 1.1;

/// Nor may it raise the error on the next quarter of degrees by more than this factor. Where the
/// spacing varies, that error grows long before the gain does.
const AUTO_ALIASING: f64 = 2.0;

/// A search drops a degree after this many steps without a new digit; a fixed degree gets more.
const PATIENCE: usize = 32;
const FIXED_PATIENCE: usize = 160;

/// Up to this many points, a refusal can afford to try each degree above what its search found.
const FEW_POINTS: usize = 20_000;

/// A degree that is asked for may raise the gain by this factor. Past it the weights are exact
/// on paper, and worse on every real field.
const FIXED_GAIN: f64 = 10.0;

/// A search for non-negative weights lets at most this share of them be zero. Past it, a degree is
/// bought by throwing data away.
const MOST_ZEROS: f64 = 0.25;

pub(super) fn has_few_zeros(weights: &[f64]) -> bool {
    weights.iter().filter(|&&weight| weight == 0.0).count() as f64
        <= MOST_ZEROS * weights.len() as f64
}

/// What non-negative weights stay near: the signed ones, within a factor of two of the areas, so
/// that none starts at zero.
pub(super) fn positive_start(weights: &[f64], areas: &[f64]) -> Vec<f64> {
    weights.iter().zip(areas).map(|(weight, area)| weight.clamp(0.5 * area, 2.0 * area)).collect()
}

/// No rule on so many points is exact to this degree: the square of some polynomial vanishes on them.
pub(super) fn ceiling(points: usize) -> usize {
    (2.0 * (points as f64).sqrt()) as usize
}

pub(super) fn check_degree(degree: usize, points: usize) -> Result<()> {
    ensure!(
        degree <= MAX_HARMONIC_DEGREE,
        TooLarge,
        "harmonic degree {degree} is past the limit of {MAX_HARMONIC_DEGREE}"
    );
    check_memory(
        Harmonics::bytes(points, degree),
        format_args!("harmonics of degree {degree} on {points} nodes"),
    )
}

/// Corrects unit-sphere weights as `options` asks, and returns the degree that they are exact to.
/// `areas` holds a positive area for each point.
pub(crate) fn make_exact(
    points: &[Vec3],
    areas: &[f64],
    weights: &mut Vec<f64>,
    options: &Options,
) -> Result<usize> {
    if options.nonnegative {
        *weights = positive_start(weights, areas);
    }
    let search = Search { points, areas, weights, options };
    let Rule { degree, weights: exact } = match options.exactness {
        Some(Exactness::Degree(degree)) => search.fixed(degree)?,
        _ => search.automatic()?,
    };
    *weights = exact;
    Ok(degree)
}

/// Weights, and a degree that they are exact to.
struct Rule {
    degree: usize,
    weights: Vec<f64>,
}

struct Search<'a> {
    points: &'a [Vec3],
    areas: &'a [f64],
    /// The weights to stay near.
    weights: &'a [f64],
    options: &'a Options,
}

/// What is asked of the weights at each degree.
#[derive(Clone, Copy)]
struct Terms {
    /// The factor by which the gain may rise.
    rise: f64,
    patience: usize,
    /// Whether they must also do no harm beyond their degree, and keep most samples.
    must_be_harmless: bool,
    is_trial: bool,
    start: Start,
}

impl Terms {
    /// A trial's gain still rises a little, and its first digits are the quickest.
    fn trial(self) -> Self {
        Self { rise: 0.995 * self.rise, patience: self.patience / 2, is_trial: true, ..self }
    }
}

/// The weights that a correction starts from.
#[derive(Clone, Copy)]
enum Start {
    /// The given ones, which are the more accurate beyond the degree.
    Weights,
    /// The areas, which have every symmetry of the points. A rule such as Gauss's is only found from
    /// weights that do, and ties between stencils can break it in the given ones.
    Areas,
}

impl Search<'_> {
    fn kind(&self) -> &'static str {
        if self.options.nonnegative { "non-negative" } else { "stable" }
    }

    /// The weights of a degree that was asked for, or a refusal that names one that would be granted.
    fn fixed(&self, degree: usize) -> Result<Rule> {
        let (count, advance) = (self.points.len(), self.options.progress.stage(1));
        check_degree(degree.min(ceiling(count)), count)?;
        let terms = Terms {
            rise: FIXED_GAIN,
            patience: FIXED_PATIENCE,
            must_be_harmless: false,
            is_trial: false,
            start: Start::Weights,
        };
        let found = (degree <= ceiling(count)).then(|| self.granted(degree, terms, &|| advance(0)));
        found.flatten().ok_or_else(|| {
            error!(
                Infeasible,
                "these {count} nodes do not support {} weights that are exact to degree {degree}; they support degree {}",
                self.kind(),
                self.granted_below(degree.min(ceiling(count) + 1), terms)
            )
        })
    }

    /// The weights of one degree, from the first start that meets the terms. With more harmonics
    /// than points, both lead to the same rule, and the areas do so sooner.
    fn granted(&self, degree: usize, terms: Terms, tick: &dyn Fn()) -> Option<Rule> {
        let starts = if (degree + 1).pow(2) > self.points.len() {
            [Start::Areas, Start::Weights]
        } else {
            [Start::Weights, Start::Areas]
        };
        (starts.into_iter()).find_map(|start| self.attempt(degree, Terms { start, ..terms }, tick))
    }

    /// About the highest degree below `refused` that has been seen to meet the terms.
    fn granted_below(&self, refused: usize, terms: Terms) -> usize {
        let Some(rule) = self.highest_below(refused, Terms { patience: PATIENCE, ..terms }) else {
            return 0;
        };
        let is_granted = |degree: &usize| self.granted(*degree, terms, &|| ()).is_some();
        let (made, reached) = (rule.degree, self.at_its_true_degree(rule).degree.min(refused - 1));
        let found = if reached > made && is_granted(&reached) { reached } else { made };
        let affordable = if self.points.len() <= FEW_POINTS { refused } else { found };
        (found + 1..affordable).take_while(is_granted).last().unwrap_or(found)
    }

    /// The weights of about the highest degree that does no harm.
    fn automatic(&self) -> Result<Rule> {
        let highest = ceiling(self.points.len()).min(MAX_HARMONIC_DEGREE);
        check_degree(highest, self.points.len())?;
        let terms = Terms {
            rise: AUTO_GAIN,
            patience: PATIENCE,
            must_be_harmless: true,
            is_trial: false,
            start: Start::Weights,
        };
        let best = self.highest_below(highest + 1, terms).map(|rule| self.at_its_true_degree(rule));
        best.ok_or_else(|| error!(Infeasible, "no {} weights were found", self.kind()))
    }

    /// About the highest degree below `failed` that meets the terms. The areas get a search of their
    /// own if they reach well past what the given weights do.
    fn highest_below(&self, failed: usize, terms: Terms) -> Option<Rule> {
        let advance = self.options.progress.stage(failed.max(2).ilog2() as usize + 3);
        let found = self.search_below(failed, terms, &advance)?;
        let further = found.degree + found.degree / 8 + 1;
        let from_areas = Terms { start: Start::Areas, ..terms };
        let goes_further =
            further < failed && self.attempt(further, from_areas.trial(), &|| advance(0)).is_some();
        let higher = goes_further.then(|| self.search_below(failed, from_areas, &|_| advance(0)));
        Some(higher.flatten().filter(|rule| rule.degree >= further).unwrap_or(found))
    }

    /// The same from one start. Trials find the degree, and if it then cannot be made exact, full
    /// attempts work down from it.
    fn search_below(&self, failed: usize, terms: Terms, advance: &dyn Fn(usize)) -> Option<Rule> {
        let attempt = |degree: usize, terms: Terms| {
            let rule = self.attempt(degree, terms, &|| advance(0));
            advance(1);
            rule
        };
        // Only points that were designed for it pass √N, so the first guess tells those from the rest.
        let root = self.points.len().isqrt();
        let guesses = [root + root / 5, root - 1];
        let hopeful = bisect(failed, &guesses, |degree| attempt(degree, terms.trial()));
        let hoped = hopeful.map_or(0, |rule| rule.degree);
        let downward = [hoped, hoped - hoped / 32, hoped - hoped / 8];
        bisect(hoped + 1, &downward, |degree| attempt(degree, terms))
            .or_else(|| attempt(0, Terms { rise: FIXED_GAIN, must_be_harmless: false, ..terms }))
    }

    /// Weights that are exact to a degree, if some meet the terms.
    fn attempt(&self, degree: usize, terms: Terms, tick: &dyn Fn()) -> Option<Rule> {
        let (&Self { points, areas, weights, options }, Terms { patience, is_trial, .. }) =
            (self, terms);
        let harmonics = Harmonics::new(points, degree);
        let start = match terms.start {
            Start::Weights => weights,
            Start::Areas => areas,
        };
        let correction = Correction { harmonics, weights: start, areas, patience, is_trial, tick };
        let exact = if options.nonnegative {
            correction.nonnegative().filter(|exact| !terms.must_be_harmless || has_few_zeros(exact))
        } else {
            let is_harmless = |exact: &[f64]| self.spares_the_next_degrees(degree, exact);
            correction
                .signed(terms.rise * gain(weights))
                .filter(|exact| !terms.must_be_harmless || is_harmless(exact))
        };
        exact.map(|weights| Rule { degree, weights })
    }

    /// The harmonics up to a quarter beyond a degree.
    fn beyond(&self, degree: usize) -> (usize, Harmonics<'_>) {
        let degree = (degree + degree / 4 + 1).min(MAX_HARMONIC_DEGREE);
        (degree, Harmonics::new(self.points, degree))
    }

    fn spares_the_next_degrees(&self, degree: usize, exact: &[f64]) -> bool {
        let (_, harmonics) = self.beyond(degree);
        let [before, after] = [self.weights, exact]
            .map(|weights| harmonics.defect(weights))
            .map(|defect| dot(&defect, &defect).sqrt());
        after <= AUTO_ALIASING * before + 1e-12
    }

    /// On symmetric nodes, weights are often exact to more than they were made for.
    fn at_its_true_degree(&self, mut rule: Rule) -> Rule {
        while rule.degree < MAX_HARMONIC_DEGREE {
            let (tested, harmonics) = self.beyond(rule.degree);
            let missed = (harmonics.degrees().zip(harmonics.defect(&rule.weights)))
                .filter_map(|(l, defect)| (l > rule.degree && defect.abs() > EXACT).then_some(l));
            match missed.min() {
                Some(lowest) => return Rule { degree: lowest - 1, ..rule },
                None => rule.degree = tested,
            }
        }
        rule
    }
}

/// The rule of about the highest degree from 1 to below `failed` at which `attempt` succeeds. The
/// `guesses` are tried before any midpoint.
fn bisect(
    mut failed: usize,
    guesses: &[usize],
    attempt: impl Fn(usize) -> Option<Rule>,
) -> Option<Rule> {
    let (mut passed, mut best) = (0, None);
    let mut guesses = guesses
        .iter()
        .map(|&guess| guess.min(failed.saturating_sub(1)))
        .collect::<Vec<_>>()
        .into_iter();
    // The last per cent is not worth its cost.
    while failed > passed + 1 + passed / 100 {
        let guess = guesses.find(|guess| (passed + 1..failed).contains(guess));
        let degree = guess.unwrap_or(passed.midpoint(failed));
        match attempt(degree) {
            Some(rule) => (passed, best) = (degree, Some(rule)),
            None => failed = degree,
        }
    }
    best
}
