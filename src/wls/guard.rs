//! The guard: which fits are stable enough, and what a site tries after one that is not.

use nalgebra::Matrix2;

use super::job::{Accuracy, Fit, Setup, Sites};
use crate::geometry::Frame;
use crate::geometry::terms;
use crate::quadrature::Points;

/// The chord of 75°. Nearer the horizon, orthographic coordinates crowd together.
pub(crate) const WIDEST: f64 = 1.2175;

/// The most that a fit's `Σ|b|` may be, over the area that it serves. Above it, nearly singular fits
/// on lon-lat grids raise the error; below it, too many on random nodes are widened.
const GAIN_LIMIT: f64 = 4.5;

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

/// Turns a fit whose gain was `excess` times its limit into the next one to try.
pub(super) fn retry(fit: &mut Fit, excess: f64, deviation: impl FnOnce() -> f64) {
    if fit.radius >= WIDEST || fit.step + 1 >= STEPS {
        assert!(fit.degree > 0, "a weighted mean is always stable");
        fit.degree -= 1;
        fit.step = 0;
        return;
    }
    let radius = if excess.is_nan() || excess > DEGENERATE {
        let deviation = *fit.deviation.get_or_insert_with(deviation);
        let across_lines = DEVIATIONS_PER_DEGREE * f64::from(fit.degree + 2) * deviation;
        across_lines.max(fit.radius * if fit.step == 0 { GROWTH } else { DEGENERATE_GROWTH })
    } else {
        fit.radius * if is_strained(fit) { STRAINED_GROWTH } else { GROWTH }
    };
    fit.step += 1;
    fit.radius = radius.min(WIDEST);
}

/// The standard deviation of what a site serves, along its long axis. It sets a stencil's radius,
/// so it must not hang on how that is cut into parts.
pub(super) fn deviation(sites: &dyn Sites, site: usize, fit: &Fit, points: &mut Points) -> f64 {
    points.clear();
    sites.part_points(site, 0..sites.parts(site), Accuracy::Full, points);
    deviation_of(points, fit)
}

/// The standard deviation of some weighted points about a fit's centre, along their long axis.
pub(super) fn deviation_of(points: &Points, fit: &Fit) -> f64 {
    let frame = Frame::new(fit.centre);
    let (mut moments, mut area) = (Matrix2::zeros(), f64::MIN_POSITIVE);
    for (point, weight) in points.iter() {
        let offset = frame.local(point - frame.centre).xy();
        moments += offset * offset.transpose() * weight.abs();
        area += weight.abs();
    }
    let largest = 0.5 * moments.trace() + (0.5 * (moments.m11 - moments.m22)).hypot(moments.m12);
    (largest / area).sqrt()
}
