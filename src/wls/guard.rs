//! The guard: which fits are stable enough, and what a site tries after one that is not.

use nalgebra::Matrix2;

use super::fit::Fit;
use super::setup::Setup;
use crate::geometry::{Frame, Vec3, terms};
use crate::quadrature::Points;

/// The chord of 75°. Nearer the horizon, orthographic coordinates crowd together.
pub(crate) const WIDEST: f64 = 1.2175;

/// The most that a fit's `Σ|b|` may be, over the area that it serves. Above it, nearly singular fits
/// on lon-lat grids raise the error; below it, too many on random nodes are widened.
pub(super) const GAIN_LIMIT: f64 = 4.5;

/// A fit that has been widened this often is strained, and is held to less: its weights are large,
/// so its noise counts. Tightening any sooner costs accuracy on random nodes.
const STRAINED: u8 = 5;
const STRAINED_GAIN_LIMIT: f64 = 3.0;

/// A fit that has given up its degree is extrapolating, and is held to less again.
const LOWERED_GAIN_LIMIT: f64 = 2.0;

/// A gain this many times the limit does not come of scatter, but of samples along a few lines.
const DEGENERATE: f64 = 500.0;

/// Stencils that are tried at each degree.
const STEPS: u8 = 12;

/// The factors by which a chord grows. The error grows with its tenth power, so the first steps
/// are small; once the fit is strained or degenerate, each is dear and unlikely to be the last.
const GROWTH: f64 = 1.2;
const STRAINED_GROWTH: f64 = 1.3;
const DEGENERATE_GROWTH: f64 = 1.6;

/// Between lines of samples h apart, a cell's deviation is h/√12. A stencil of this many
/// deviations for each degree, and for two more, takes in enough lines.
const DEVIATIONS_PER_DEGREE: f64 = 1.75;

/// A fit with fewer samples for each term all but interpolates.
const FEWEST_PER_TERM: f64 = 1.25;

/// The number of [`probes`] of a cell.
pub(super) const PROBES: usize = 4;

/// The directions in which [`probes`] are sought. They are tilted, so that no grid has ties along them.
const DIAGONALS: [[f64; 2]; PROBES] = [[1.0, 0.7], [-0.7, 1.0], [-1.0, -0.7], [0.7, -1.0]];

/// How one attempt fared.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Verdict {
    Passed,
    /// Its gain is this many times the limit.
    Unstable {
        excess: f64,
    },
    /// Its samples do not determine a polynomial of its degree.
    Singular,
}

impl Verdict {
    /// The verdict on weights whose `Σ|b|` is some `magnitude`, where so much is `allowed`.
    pub fn on(magnitude: f64, allowed: f64) -> Self {
        let excess = magnitude / allowed;
        if excess <= 1.0 {
            Self::Passed
        } else if excess.is_finite() {
            Self::Unstable { excess }
        } else {
            Self::Singular
        }
    }

    /// The worse of two verdicts.
    pub fn and(self, other: Self) -> Self {
        match (self, other) {
            (Self::Passed, verdict) | (verdict, Self::Passed) => verdict,
            (Self::Singular, _) | (_, Self::Singular) => Self::Singular,
            (Self::Unstable { excess: a }, Self::Unstable { excess: b }) => {
                Self::Unstable { excess: a.max(b) }
            }
        }
    }

    /// Whether the samples seem to lie along a few lines.
    fn is_degenerate(self) -> bool {
        match self {
            Self::Passed => false,
            Self::Unstable { excess } => excess > DEGENERATE,
            Self::Singular => true,
        }
    }
}

/// Whether a stencil is worth solving.
pub(super) fn has_enough(samples: usize, degree: usize) -> bool {
    samples as f64 >= if degree == 0 { 1.0 } else { FEWEST_PER_TERM * terms(degree) as f64 }
}

/// The most that a fit's `Σ|b|` may be, over the area that it serves.
pub(super) fn gain_limit(fit: &Fit, setup: &Setup<'_>) -> f64 {
    if usize::from(fit.degree) < setup.degree {
        LOWERED_GAIN_LIMIT
    } else if is_strained(fit) && setup.adjacency.is_none() {
        // A connected stencil is long because it follows a channel, and not because it spans a gap.
        STRAINED_GAIN_LIMIT
    } else {
        GAIN_LIMIT
    }
}

fn is_strained(fit: &Fit) -> bool {
    fit.step >= STRAINED
}

/// Whether points lie near enough to a fit's centre for its coordinates to tell them apart.
pub(super) fn is_in_sight(fit: &Fit, points: &Points) -> bool {
    fit.degree == 0 || points.lowest_along(fit.centre) > 1.0 - 0.5 * WIDEST * WIDEST
}

/// The outermost of a cell's points along each diagonal, where the guard also judges a fit's values.
///
/// A fit to cell averages gives the integral over its own cell exactly however unstable it is, so
/// that integral alone would tell the guard nothing.
pub(super) fn probes(frame: &Frame, cell: &Points) -> [Vec3; PROBES] {
    let mut outermost = [(f64::NEG_INFINITY, frame.centre); PROBES];
    for (point, _) in cell.iter() {
        let local = frame.local(point - frame.centre);
        for (best, [x, y]) in outermost.iter_mut().zip(DIAGONALS) {
            let along = x * local.x + y * local.y;
            if along >= best.0 {
                *best = (along, point);
            }
        }
    }
    outermost.map(|(_, point)| point)
}

/// Turns a fit that has failed into the next one to try: a wider stencil, or else a lower degree.
pub(super) fn retry(fit: &mut Fit, verdict: Verdict, deviation: impl FnOnce() -> f64) {
    if fit.radius >= WIDEST || fit.step + 1 >= STEPS {
        assert!(fit.degree > 0, "a weighted mean is always stable");
        fit.degree -= 1;
        fit.step = 0;
        return;
    }

    let radius = if verdict.is_degenerate() {
        let deviation = *fit.deviation.get_or_insert_with(deviation);
        let across_lines = DEVIATIONS_PER_DEGREE * f64::from(fit.degree + 2) * deviation;
        let growth = if fit.step == 0 { GROWTH } else { DEGENERATE_GROWTH };
        across_lines.max(fit.radius * growth)
    } else if is_strained(fit) {
        fit.radius * STRAINED_GROWTH
    } else {
        fit.radius * GROWTH
    };
    fit.step += 1;
    fit.radius = radius.min(WIDEST);
}

/// The standard deviation of a shape about a `centre`, along its long axis, from its quadrature
/// points. It sets a stencil's radius, so it must not hang on how the shape is cut into parts.
pub(super) fn deviation(shape: &Points, centre: Vec3) -> f64 {
    let frame = Frame::new(centre);
    let mut moments = Matrix2::zeros();
    let mut area = f64::MIN_POSITIVE;
    for (point, weight) in shape.iter() {
        let offset = frame.local(point - centre).xy();
        moments += offset * offset.transpose() * weight.abs();
        area += weight.abs();
    }

    let largest_eigenvalue =
        0.5 * moments.trace() + (0.5 * (moments.m11 - moments.m22)).hypot(moments.m12);
    (largest_eigenvalue / area).sqrt()
}
