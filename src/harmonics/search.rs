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
    let zeros = weights.iter().filter(|&&weight| weight == 0.0).count();
    zeros as f64 <= MOST_ZEROS * weights.len() as f64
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

    let search = DegreeSearch { points, areas, weights, options };
    let exact = match options.exactness {
        Some(Exactness::Degree(degree)) => search.fixed(degree)?,
        _ => search.automatic()?,
    };
    *weights = exact.weights;
    Ok(exact.degree)
}

/// Weights, and a degree that they are exact to.
struct Exact {
    degree: usize,
    weights: Vec<f64>,
}

struct DegreeSearch<'a> {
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
    /// For a degree that was asked for by its number.
    const FIXED: Self = Self {
        rise: FIXED_GAIN,
        patience: FIXED_PATIENCE,
        must_be_harmless: false,
        is_trial: false,
        start: Start::Weights,
    };

    /// For a degree that is ours to choose.
    const AUTO: Self =
        Self { rise: AUTO_GAIN, patience: PATIENCE, must_be_harmless: true, ..Self::FIXED };

    /// The terms for a trial, whose gain would still rise a little, and whose few digits come quickly.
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

impl DegreeSearch<'_> {
    /// What is sought, in a word.
    fn kind(&self) -> &'static str {
        if self.options.nonnegative { "non-negative" } else { "stable" }
    }

    /// The weights of a degree that was asked for, or a refusal that names one that would be granted.
    fn fixed(&self, degree: usize) -> Result<Exact> {
        let count = self.points.len();
        let ceiling = ceiling(count);
        check_degree(degree.min(ceiling), count)?;

        let advance = self.options.progress.stage(1);
        if degree <= ceiling
            && let Some(exact) = self.granted(degree, &|| advance(0))
        {
            return Ok(exact);
        }

        Err(error!(
            Infeasible,
            "these {count} nodes do not support {} weights that are exact to degree {degree}; they support degree {}",
            self.kind(),
            self.granted_below(degree.min(ceiling + 1))
        ))
    }

    /// The weights of a fixed degree, from the first start that gives any. With more harmonics than
    /// points, both starts lead to the same weights, and the areas do so sooner.
    fn granted(&self, degree: usize, tick: &dyn Fn()) -> Option<Exact> {
        let starts = if (degree + 1).pow(2) > self.points.len() {
            [Start::Areas, Start::Weights]
        } else {
            [Start::Weights, Start::Areas]
        };
        let from = |start: Start| self.attempt(degree, Terms { start, ..Terms::FIXED }, tick);
        starts.into_iter().find_map(from)
    }

    /// About the highest degree below `refused` that has been seen to be [granted](Self::granted).
    fn granted_below(&self, refused: usize) -> usize {
        let hasty = Terms { patience: PATIENCE, ..Terms::FIXED };
        let Some(exact) = self.highest_below(refused, hasty) else { return 0 };
        let is_granted = |degree: usize| self.granted(degree, &|| ()).is_some();

        let mut found = exact.degree;
        let reached = self.at_its_true_degree(exact).degree.min(refused - 1);
        if reached > found && is_granted(reached) {
            found = reached;
        }

        // The search was hasty, and may have stopped a few degrees short.
        if self.points.len() <= FEW_POINTS {
            while found + 1 < refused && is_granted(found + 1) {
                found += 1;
            }
        }
        found
    }

    /// The weights of about the highest degree that does no harm.
    fn automatic(&self) -> Result<Exact> {
        let highest = ceiling(self.points.len()).min(MAX_HARMONIC_DEGREE);
        check_degree(highest, self.points.len())?;

        match self.highest_below(highest + 1, Terms::AUTO) {
            Some(exact) => Ok(self.at_its_true_degree(exact)),
            None => Err(error!(Infeasible, "no {} weights were found", self.kind())),
        }
    }

    /// About the highest degree below `failed` that meets the terms. The areas get a search of their
    /// own if they reach well past what the given weights do.
    fn highest_below(&self, failed: usize, terms: Terms) -> Option<Exact> {
        let advance = self.options.progress.stage(failed.max(2).ilog2() as usize + 3);
        let found = self.search_below(failed, terms, &advance)?;

        let further = found.degree + found.degree / 8 + 1;
        let from_areas = Terms { start: Start::Areas, ..terms };
        if further >= failed || self.attempt(further, from_areas.trial(), &|| advance(0)).is_none()
        {
            return Some(found);
        }

        match self.search_below(failed, from_areas, &|_| advance(0)) {
            Some(higher) if higher.degree >= further => Some(higher),
            _ => Some(found),
        }
    }

    /// The same from one start. Trials find the degree, and if it then cannot be made exact, full
    /// attempts work down from it.
    fn search_below(&self, failed: usize, terms: Terms, advance: &dyn Fn(usize)) -> Option<Exact> {
        let attempt = |degree: usize, terms: Terms| {
            let exact = self.attempt(degree, terms, &|| advance(0));
            advance(1);
            exact
        };

        // Only points that were designed for it pass √N, so the first guess tells those from the rest.
        let root = self.points.len().isqrt();
        let guesses = [root + root / 5, root - 1];
        let hopeful = bisect(failed, &guesses, |degree| attempt(degree, terms.trial()));

        let hoped = hopeful.map_or(0, |exact| exact.degree);
        let downward = [hoped, hoped - hoped / 32, hoped - hoped / 8];
        bisect(hoped + 1, &downward, |degree| attempt(degree, terms))
            .or_else(|| attempt(0, Terms { rise: FIXED_GAIN, must_be_harmless: false, ..terms }))
    }

    /// Weights that are exact to a degree, if some meet the terms.
    fn attempt(&self, degree: usize, terms: Terms, tick: &dyn Fn()) -> Option<Exact> {
        let correction = Correction {
            harmonics: Harmonics::new(self.points, degree),
            weights: match terms.start {
                Start::Weights => self.weights,
                Start::Areas => self.areas,
            },
            areas: self.areas,
            patience: terms.patience,
            is_trial: terms.is_trial,
            tick,
        };

        let weights = if self.options.nonnegative {
            correction.nonnegative()?
        } else {
            correction.signed(terms.rise * gain(self.weights))?
        };
        if terms.must_be_harmless && !self.is_harmless(degree, &weights) {
            return None;
        }
        Some(Exact { degree, weights })
    }

    /// Whether non-negative weights keep most samples, or signed ones spare the degrees just above.
    fn is_harmless(&self, degree: usize, exact: &[f64]) -> bool {
        if self.options.nonnegative {
            return has_few_zeros(exact);
        }

        let harmonics = Harmonics::new(self.points, beyond(degree));
        let error = |weights: &[f64]| {
            let defect = harmonics.defect(weights);
            dot(&defect, &defect).sqrt()
        };
        error(exact) <= AUTO_ALIASING * error(self.weights) + 1e-12
    }

    /// On symmetric nodes, weights are often exact to more than they were made for.
    fn at_its_true_degree(&self, mut exact: Exact) -> Exact {
        while exact.degree < MAX_HARMONIC_DEGREE {
            let tested = beyond(exact.degree);
            let harmonics = Harmonics::new(self.points, tested);
            let defects = harmonics.degrees().zip(harmonics.defect(&exact.weights));

            let missed = defects.filter(|&(l, defect)| l > exact.degree && defect.abs() > EXACT);
            match missed.map(|(l, _)| l).min() {
                Some(lowest) => return Exact { degree: lowest - 1, ..exact },
                None => exact.degree = tested,
            }
        }
        exact
    }
}

/// The degree that lies a quarter above another.
fn beyond(degree: usize) -> usize {
    (degree + degree / 4 + 1).min(MAX_HARMONIC_DEGREE)
}

/// The weights of about the highest degree from 1 to below `failed` at which `attempt` succeeds.
/// The `guesses` are tried before any midpoint.
fn bisect(
    mut failed: usize,
    guesses: &[usize],
    attempt: impl Fn(usize) -> Option<Exact>,
) -> Option<Exact> {
    let highest = failed.saturating_sub(1);
    let mut guesses = guesses.iter().map(|&guess| guess.min(highest));
    let mut passed = 0;
    let mut best = None;

    // The last per cent is not worth its cost.
    while failed > passed + 1 + passed / 100 {
        let guess = guesses.find(|guess| (passed + 1..failed).contains(guess));
        let degree = guess.unwrap_or(passed.midpoint(failed));
        match attempt(degree) {
            Some(exact) => {
                passed = degree;
                best = Some(exact);
            }
            None => failed = degree,
        }
    }
    best
}
