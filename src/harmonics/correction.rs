//! The least change to some weights that makes them exact to one harmonic degree.
//!
//! With `D` the points' areas, the change is `D Yᵀ λ`. `Y D Yᵀ` is near the identity while the
//! points resolve the degree, so conjugate residuals find `λ` in a few dozen steps. Unlike conjugate
//! gradients, they also converge where it is singular, as on Gauss and Lebedev grids.

use std::cell::LazyCell;

use super::transform::Harmonics;
use crate::geometry::SPHERE;

/// No harmonic's integral may be off by more than this.
pub(super) const EXACT: f64 = 1e-13;

/// The largest defect that is aimed for, which leaves the rounding of the sums themselves.
const TARGET: f64 = 2e-15;

/// A trial leaves this share of the defect. By then the gain has settled, at a fifth of the cost.
const TRIAL: f64 = 2e-3;

/// Steps for one degree. Needing more means that the points barely resolve it.
const MAX_STEPS: usize = 1000;

/// An iteration whose own residual is below this has done its work, and is worth starting again.
const NEARLY_EXACT: f64 = 100.0 * EXACT;

/// Such a residual with a Rayleigh quotient below this is rounding in a singular system's null
/// space. A step along it would be as long as it is meaningless.
const NULL_SPACE: f64 = 1e-11;

/// Steps between looks at whether an iteration is lost. A look visits the points.
const STEPS_PER_LOOK: usize = 8;

/// Newton steps for non-negative weights, and steps of conjugate residuals within each.
const MAX_NEWTON_STEPS: usize = 40;
const MAX_INNER_STEPS: usize = 80;

/// A system that is solved to a tenth of [`EXACT`] is given up after this many steps without a new digit.
const PATIENCE_NEAR_ROUNDING: usize = 8;

/// One attempt to correct some weights.
pub(super) struct Correction<'a> {
    pub harmonics: Harmonics<'a>,
    pub weights: &'a [f64],
    pub areas: &'a [f64],
    /// The iteration is given up after this many steps that did not gain a digit.
    pub patience: usize,
    /// Whether to stop at a [`TRIAL`] of the first defect, with weights that are not yet exact.
    pub is_trial: bool,
    /// Called at each step.
    pub tick: &'a dyn Fn(),
}

/// `(Y D Yᵀ + shift) λ = −defect`, to be solved until no residual is above `target`.
struct System<'a> {
    areas: &'a [f64],
    shift: f64,
    defect: &'a [f64],
    target: f64,
    /// As [`Correction::patience`].
    patience: usize,
}

/// Counts the steps since an iteration's residual last fell tenfold.
struct Stall {
    /// The residual's squared norm at that time.
    milestone: f64,
    steps: usize,
}

impl Stall {
    fn new() -> Self {
        Self { milestone: f64::INFINITY, steps: 0 }
    }

    /// Notes a step's squared residual, and returns the count.
    fn after(&mut self, square: f64) -> usize {
        if square < 0.01 * self.milestone {
            self.milestone = square;
            self.steps = 0;
        } else {
            self.steps += 1;
        }
        self.steps
    }
}

pub(super) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// `to += scale · from`.
pub(super) fn add_scaled(to: &mut [f64], scale: f64, from: &[f64]) {
    for (to, from) in to.iter_mut().zip(from) {
        *to += scale * from;
    }
}

/// `to = scale · to + from`.
pub(super) fn scale_and_add(to: &mut [f64], scale: f64, from: &[f64]) {
    for (to, from) in to.iter_mut().zip(from) {
        *to = scale * *to + from;
    }
}

/// The gain of weights that sum to the unit sphere's area.
pub(super) fn gain(weights: &[f64]) -> f64 {
    weights.iter().map(|weight| weight.abs()).sum::<f64>() / SPHERE
}

/// The largest magnitude; infinite if any is NaN.
fn largest(defect: &[f64]) -> f64 {
    defect.iter().map(|x| if x.is_nan() { f64::INFINITY } else { x.abs() }).fold(0.0, f64::max)
}

impl Correction<'_> {
    /// Solves a system by conjugate residuals, unless `steps` run out or `is_lost(λ, λᵀ Y D Yᵀ λ)`.
    /// Returns `λ` and the largest residual.
    fn descend(
        &self,
        system: &System<'_>,
        steps: &mut usize,
        is_lost: impl Fn(&[f64], f64) -> bool,
    ) -> (Vec<f64>, f64) {
        let gram = LazyCell::new(|| self.harmonics.gram(system.areas));
        let mut residual: Vec<f64> = system.defect.iter().map(|x| -x).collect();
        let mut solution = vec![0.0; residual.len()];
        let mut direction = solution.clone();
        let mut image = solution.clone(); // The matrix times the direction.
        let mut last_energy = f64::INFINITY;
        let mut stall = Stall::new();

        while largest(&residual) > system.target && *steps > 0 {
            // Near rounding, a singular system has nothing more to give.
            let is_near_rounding = largest(&residual) < 0.1 * EXACT;
            let patience = if is_near_rounding { PATIENCE_NEAR_ROUNDING } else { system.patience };
            let square = dot(&residual, &residual);
            if stall.after(square) >= patience {
                break;
            }
            *steps -= 1;
            (self.tick)();

            let mut product = gram(&residual);
            add_scaled(&mut product, system.shift, &residual);
            let energy = dot(&residual, &product);
            scale_and_add(&mut direction, energy / last_energy, &residual);
            scale_and_add(&mut image, energy / last_energy, &product);
            last_energy = energy;

            let length = energy / dot(&image, &image);
            let is_rounding = energy < NULL_SPACE * square && largest(&residual) < NEARLY_EXACT;
            if is_rounding || !(length > 0.0 && length.is_finite()) {
                break;
            }
            add_scaled(&mut solution, length, &direction);
            add_scaled(&mut residual, -length, &image);

            if steps.is_multiple_of(STEPS_PER_LOOK) {
                let square_change = -dot(&solution, system.defect) - dot(&solution, &residual);
                if is_lost(&solution, square_change) {
                    break;
                }
            }
        }
        (solution, largest(&residual))
    }

    /// `weights + D change`, with each at least `floor`.
    fn changed(&self, weights: &[f64], change: &[f64], floor: f64) -> Vec<f64> {
        let terms = weights.iter().zip(self.areas).zip(change);
        terms.map(|((weight, area), change)| (weight + area * change).max(floor)).collect()
    }

    /// `weights + D Yᵀ λ`.
    fn corrected(&self, weights: &[f64], solution: &[f64]) -> Vec<f64> {
        self.changed(weights, &self.harmonics.synthesise(solution), f64::NEG_INFINITY)
    }

    /// Exact weights whose gain is at most `max_gain`, if they can be found.
    pub fn signed(&self, max_gain: f64) -> Option<Vec<f64>> {
        // The change only grows as the iteration goes on, so a gain well past the limit stays there.
        let lost_gain = 1.02 * max_gain;
        let mut weights = self.weights.to_vec();
        let mut defect = self.harmonics.defect(&weights);
        let mut steps = MAX_STEPS;

        let allowed = self.allowed(&defect);
        let target = if self.is_trial { 0.5 * allowed } else { TARGET };
        let hoped = if self.is_trial { allowed } else { 0.1 * allowed };

        // The iteration's own residual drifts from the true one, so it may be started once more from that.
        for wanted in [hoped, allowed] {
            // The gain rises by no more than the root mean square of the change, which is cheap to know.
            let room = lost_gain - gain(&weights);
            let is_lost = |solution: &[f64], square_change: f64| {
                (square_change / SPHERE).sqrt() > room
                    && gain(&self.corrected(&weights, solution)) > lost_gain
            };
            let Self { areas, patience, .. } = *self;
            let system = System { areas, shift: 0.0, defect: &defect, target, patience };
            let (solution, residual) = self.descend(&system, &mut steps, is_lost);

            weights = self.corrected(&weights, &solution);
            if gain(&weights) > lost_gain {
                return None;
            }

            defect = self.harmonics.defect(&weights);
            if largest(&defect) <= wanted {
                return (gain(&weights) <= max_gain).then_some(weights);
            }
            if self.is_trial || residual > NEARLY_EXACT {
                return None;
            }
        }
        None
    }

    /// The largest defect that may remain of the `first`.
    fn allowed(&self, first: &[f64]) -> f64 {
        if self.is_trial { EXACT.max(TRIAL * largest(first)) } else { EXACT }
    }

    /// Exact weights with none below zero, if they can be found.
    ///
    /// They are `max(0, w + D Yᵀ λ)` at the minimum of a convex function of `λ`, whose gradient is
    /// their defect. Newton's method finds it, with only the positive weights in the Hessian.
    pub fn nonnegative(&self) -> Option<Vec<f64>> {
        // The polynomial `Yᵀ λ` at the points, and its mean over the sphere.
        let mut change = vec![0.0; self.weights.len()];
        let mut mean_change = 0.0;
        let mut norms: Vec<f64> = Vec::new();
        let mut allowed = None;

        for _ in 0..MAX_NEWTON_STEPS {
            let weights = self.changed(self.weights, &change, 0.0);
            let defect = self.harmonics.defect(&weights);
            let allowed = *allowed.get_or_insert_with(|| self.allowed(&defect));
            let norm = dot(&defect, &defect).sqrt();
            let has_stalled_for =
                |steps: usize| norms.len() >= steps && norm > 0.5 * norms[norms.len() - steps];

            let is_settled =
                self.is_trial || largest(&defect) <= 2.0 * TARGET || has_stalled_for(1);
            if largest(&defect) <= allowed && is_settled {
                return Some(weights);
            }

            // A polynomial whose mean is above its value at every point proves that no such weights exist.
            let highest = change.iter().copied().fold(f64::NEG_INFINITY, f64::max);
            let is_impossible = mean_change > highest + 1e-6;
            let diverges = norms.len() >= 2 && norm > norms[0];
            if is_impossible || diverges || has_stalled_for(5) {
                return None;
            }
            norms.push(norm);

            let solution = self.newton_step(&weights, &defect)?;
            let step = self.harmonics.synthesise(&solution);
            let length = self.step_length(&change, &step, dot(&defect, &solution));
            add_scaled(&mut change, length, &step);
            mean_change += length * solution[0] / SPHERE.sqrt();
        }
        None
    }

    /// A step in `λ`, unless the points do not resolve the degree.
    fn newton_step(&self, weights: &[f64], defect: &[f64]) -> Option<Vec<f64>> {
        let active = |(&weight, &area): (&f64, &f64)| if weight > 0.0 { area } else { 0.0 };
        let areas: Vec<f64> = weights.iter().zip(self.areas).map(active).collect();

        // With no weight clipped, the system is that of signed weights, and worth solving well.
        let is_whole = areas == self.areas;
        let reduction = if is_whole { 1e-4 } else { 1e-2 };
        let patience = if is_whole { self.patience } else { usize::MAX };
        let mut steps = if is_whole { MAX_STEPS } else { MAX_INNER_STEPS };

        let target = (reduction * largest(defect)).max(0.5 * TARGET);
        let shift = 1e-3 * dot(defect, defect).sqrt().min(1.0);
        let system = System { areas: &areas, shift, defect, target, patience };
        let (solution, residual) = self.descend(&system, &mut steps, |_, _| false);
        (!is_whole || residual <= target.max(EXACT)).then_some(solution)
    }

    /// How much of a step to take. Along it, the function's slope rises from `first_slope`, and is
    /// zero at the best length.
    fn step_length(&self, change: &[f64], step: &[f64], first_slope: f64) -> f64 {
        let slope = |length: f64| {
            let rise = |i: usize| {
                let signed = self.weights[i] + self.areas[i] * change[i];
                ((signed + self.areas[i] * length * step[i]).max(0.0) - signed.max(0.0)) * step[i]
            };
            first_slope + (0..step.len()).map(rise).sum::<f64>()
        };

        let mut length = 1.0;
        while length > 1e-3 && slope(length) > -0.25 * first_slope {
            length *= 0.7;
        }
        length
    }
}
