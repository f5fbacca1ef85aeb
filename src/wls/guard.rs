//! The guard: which fits are stable enough, and what a site tries after one that is not.

use nalgebra::Matrix2;

use super::fit::{Fit, Tier};
use super::setup::{RowKind, Setup};
use super::size::{GAIN_LIMIT, WIDEST, stencil_size};
use super::stable;
use crate::geometry::{Frame, Vec3, terms};
use crate::quadrature::Points;

/// A fit that has been widened this often is strained, and is held to less: its weights are large,
/// so its noise counts. Tightening any sooner costs accuracy on random nodes.
const STRAINED: u8 = 5;
const STRAINED_GAIN_LIMIT: f64 = 3.0;

/// A fit that has given up its degree is extrapolating, and is held to less again.
const LOWERED_GAIN_LIMIT: f64 = 2.0;

/// A shared fit's limit. Its weights count for many sites, so it is a little stricter.
const SHARED_GAIN_LIMIT: f64 = 4.0;

/// As it loses degrees, its limit falls toward this. Any more raises the noise along coasts.
const LEAST_SHARED_LIMIT: f64 = 1.8;

/// Each degree leaves this share of that fall still to come. Between tracks, a sudden drop would
/// cost five degrees where one is enough.
const TIGHTENING: f64 = 0.65;

/// On lumps, a fit is held to this share of its limit, so that it is nearly sure to pass on the samples.
const REHEARSAL: f64 = 0.9;

/// Lumps hide what close samples say of slopes, and a degree is a lot to lose. So the widest stencil
/// is allowed this many times the limit on them.
const LAST_REHEARSAL: f64 = 4.0;

/// The same for a fit that has already lost a degree.
const LAST_LOWERED_REHEARSAL: f64 = 1.3;

/// A gain this many times the limit does not come of scatter, but of samples along a few lines.
const DEGENERATE: f64 = 500.0;

/// Stencils that are tried at each degree.
const STEPS: u8 = 12;

/// The same for a connected fit to cell averages. Its stencil then has four times the cells, and a coast
/// that it cannot fit with those would only lead it into another sea.
const CONNECTED_STEPS: u8 = 5;

/// A fit that goes on from a wide stencil at a lower degree has this many of them left.
const RESUMED_STEPS: u8 = 4;

/// The factors by which a chord grows. The error grows with its tenth power, so the first steps
/// are small; once the fit is strained or degenerate, each is dear and unlikely to be the last.
const GROWTH: f64 = 1.2;
const STRAINED_GROWTH: f64 = 1.3;
const DEGENERATE_GROWTH: f64 = 1.6;

/// The same for a degenerate fit that serves a point, which has no shape to tell how far apart the lines are.
const BLIND_GROWTH: f64 = 2.0;

/// The gain falls about as this power of the radius, so a fit that is far off takes several steps at once.
const STEEPNESS: f64 = 5.0;

/// Those widen it by less than this factor.
const LONGEST_LEAP: f64 = 1.75;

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

    fn excess(self) -> f64 {
        match self {
            Self::Passed => 1.0,
            Self::Unstable { excess } => excess,
            Self::Singular => f64::INFINITY,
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
    if fit.tier != Tier::Usual {
        return stable::gain_limit(fit);
    }

    let is_lowered = usize::from(fit.degree) < setup.degree;
    let limit = if fit.is_shared() {
        let lost = setup.degree as i32 - i32::from(fit.degree);
        LEAST_SHARED_LIMIT + (SHARED_GAIN_LIMIT - LEAST_SHARED_LIMIT) * TIGHTENING.powi(lost)
    } else if is_lowered {
        LOWERED_GAIN_LIMIT
    } else if is_strained(fit) && setup.adjacency.is_none() {
        // A connected stencil is long because it follows a channel, and not because it spans a gap.
        STRAINED_GAIN_LIMIT
    } else {
        GAIN_LIMIT
    };

    if !setup.is_rehearsal {
        limit
    } else if fit.radius < WIDEST {
        REHEARSAL * limit
    } else if is_lowered {
        LAST_LOWERED_REHEARSAL * limit
    } else {
        LAST_REHEARSAL * limit
    }
}

fn is_strained(fit: &Fit) -> bool {
    fit.step >= STRAINED
}

/// Whether points lie near enough to a fit's centre for its coordinates to tell them apart, from
/// the `lowest` of their components along it.
pub(super) fn is_in_sight(fit: &Fit, lowest: f64) -> bool {
    fit.degree == 0 || lowest > 1.0 - 0.5 * WIDEST * WIDEST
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
pub(super) fn retry(
    fit: &mut Fit,
    setup: &Setup<'_>,
    verdict: Verdict,
    deviation: impl FnOnce() -> f64,
) {
    if fit.tier != Tier::Usual {
        return stable::retry(fit);
    }
    let is_connected_to_cells = setup.adjacency.is_some() && setup.row_kind() == RowKind::Average;
    let most_steps = if is_connected_to_cells { CONNECTED_STEPS } else { STEPS };
    if fit.radius >= WIDEST || fit.step + 1 >= most_steps {
        return lower(fit, setup);
    }

    let (radius, steps) = if verdict.is_degenerate() && !fit.is_shared() {
        (across_lines(fit, deviation), 1)
    } else {
        let growth = if is_strained(fit) { STRAINED_GROWTH } else { GROWTH };
        let steps =
            if setup.has_round_stencils() { steps_for(verdict.excess(), growth) } else { 1 };
        (fit.radius * growth.powi(steps.into()), steps)
    };
    fit.radius = radius.min(WIDEST);

    // A shared fit does not run out of steps, since its attempts cost the same at any width.
    if !fit.is_shared() {
        fit.step += steps;
    }
}

/// How many steps of some `growth` are likely to remove an `excess` of gain.
fn steps_for(excess: f64, growth: f64) -> u8 {
    let likely = excess.log(growth) / STEEPNESS;
    (likely.round() as u8).clamp(1, LONGEST_LEAP.log(growth) as u8)
}

/// The next radius for a stencil whose samples lie along too few lines.
fn across_lines(fit: &mut Fit, deviation: impl FnOnce() -> f64) -> f64 {
    let deviation = *fit.deviation.get_or_insert_with(deviation);
    if deviation == 0.0 {
        return fit.radius * BLIND_GROWTH;
    }

    let enough = DEVIATIONS_PER_DEGREE * f64::from(fit.degree + 2) * deviation;
    enough.max(fit.radius * if fit.step == 0 { GROWTH } else { DEGENERATE_GROWTH })
}

/// Gives up one degree. The fit starts again from the plain stencil, unless it is shared or has had
/// to take in many more samples. Then it goes back only part of the way.
fn lower(fit: &mut Fit, setup: &Setup<'_>) {
    assert!(fit.degree > 0, "a weighted mean is always stable");
    let has_grown = fit.samples as usize > stencil_size(fit.degree.into());
    let narrower = fit.radius * f64::from(fit.degree - 1) / f64::from(fit.degree);
    fit.degree -= 1;

    if let Some(first) = fit.shared_from {
        // If it were much narrower, a pool's weights would vary along a coast with its place in the lattice.
        fit.radius = first * (f64::from(fit.degree + 1) / (setup.degree + 1) as f64).sqrt();
    } else if setup.has_round_stencils() && has_grown && narrower > 2.0 * fit.plain_radius {
        fit.step = fit.step.min(STEPS - RESUMED_STEPS);
        fit.radius = narrower;
    } else {
        fit.step = 0;
    }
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
