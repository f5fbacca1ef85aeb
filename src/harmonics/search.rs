//! Choosing the degree that weights are made exact to.

use super::correction::{Correction, dot};
use super::transform::Harmonics;
use crate::Result;
use crate::error::{ensure, error};
use crate::geometry::{SPHERE, Vec3};
use crate::limits::{MAX_HARMONIC_DEGREE, MAX_HARMONIC_WORK};
use crate::options::{Exactness, Options};

/// `auto` lets the gain rise by this factor.
const AUTO_GAIN: f64 = 1.1;

/// Nor may it raise the error on the next quarter of degrees by more than this factor. Where the
/// spacing varies, that error grows long before the gain does.
const AUTO_ALIASING: f64 = 2.0;

/// A search drops a degree after this many steps without a new digit; a fixed degree gets more.
const PATIENCE: usize = 32;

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

/// The highest degree within the limits, for this many points.
pub(super) fn degree_limit(points: usize) -> usize {
    ((MAX_HARMONIC_WORK / points as f64).sqrt() as usize - 1).min(MAX_HARMONIC_DEGREE)
}

pub(super) fn check_degree(degree: usize, points: usize) -> Result<()> {
    let limit = degree_limit(points);
    ensure!(
        degree <= limit,
        TooLarge,
        "harmonic degree {degree} is past the limit of {limit} for {points} nodes"
    );
    Ok(())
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
    let gain = weights.iter().map(|weight| weight.abs()).sum::<f64>() / SPHERE;
    let attempt = |degree: usize, rise: f64| {
        let patience =
            if rise == AUTO_GAIN && !options.nonnegative { PATIENCE } else { 5 * PATIENCE };
        let correction =
            Correction { harmonics: Harmonics::new(points, degree), weights, areas, patience };
        if options.nonnegative { correction.nonnegative() } else { correction.signed(rise * gain) }
    };
    let is_harmless = |degree: usize, exact: &[f64]| {
        let beyond = Harmonics::new(points, (degree + degree / 4 + 1).min(MAX_HARMONIC_DEGREE));
        let [before, after] = [&weights[..], exact]
            .map(|weights| beyond.defect(weights))
            .map(|defect| dot(&defect, &defect).sqrt());
        after <= AUTO_ALIASING * before + 1e-12
    };
    // No rule on N points is exact to degree 2√N: the square of some polynomial vanishes on them.
    let ceiling = (2.0 * (points.len() as f64).sqrt()) as usize;
    let highest_below = |mut failed: usize| {
        let advance = options.progress.stage(failed.max(2).ilog2() as usize + 2);
        let mut best = (0, attempt(0, FIXED_GAIN)?);
        // Generic points stop short of √N, so that is tried first. The last per cent is not worth its cost.
        let mut next = (ceiling / 2 - usize::from(ceiling > 3)).min(failed.saturating_sub(1));
        while failed > best.0 + 1 + best.0 / 100 {
            match attempt(next, AUTO_GAIN).filter(|exact| {
                if options.nonnegative { has_few_zeros(exact) } else { is_harmless(next, exact) }
            }) {
                Some(weights) => best = (next, weights),
                None => failed = next,
            }
            next = best.0.midpoint(failed);
            advance(1);
        }
        Some(best)
    };
    let kind = if options.nonnegative { "non-negative" } else { "stable" };
    let (degree, exact) = match options.exactness {
        Some(Exactness::Degree(degree)) => {
            check_degree(degree.min(ceiling), points.len())?;
            let exact = (degree <= ceiling).then(|| attempt(degree, FIXED_GAIN)).flatten().ok_or_else(|| {
                let supported = highest_below(degree.min(ceiling)).map_or(0, |best| best.0);
                error!(Infeasible, "these {} nodes do not support {kind} weights that are exact to degree {degree}; they support degree {supported}", points.len())
            })?;
            (degree, exact)
        }
        _ => highest_below(ceiling.min(degree_limit(points.len())) + 1)
            .ok_or_else(|| error!(Infeasible, "no {kind} weights were found"))?,
    };
    *weights = exact;
    Ok(degree)
}
