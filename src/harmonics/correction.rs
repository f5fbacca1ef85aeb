//! The least change to some weights that makes them exact to one harmonic degree.
//!
//! With `D` the points' areas, the change is `D Yᵀ λ`. `Y D Yᵀ` is near the identity while the
//! points resolve the degree, so conjugate residuals find `λ` in a few dozen steps. Unlike conjugate
//! gradients, they also converge where it is singular, as on Gauss and Lebedev grids.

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

/// Newton steps for non-negative weights, and steps of conjugate residuals within each.
const MAX_NEWTON_STEPS: usize = 40;
const MAX_INNER_STEPS: usize = 80;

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

pub(super) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn add_scaled(to: &mut [f64], scale: f64, from: &[f64]) {
    to.iter_mut().zip(from).for_each(|(to, from)| *to += scale * from);
}

fn scale_and_add(to: &mut [f64], scale: f64, from: &[f64]) {
    to.iter_mut().zip(from).for_each(|(to, from)| *to = scale * *to + from);
}

fn largest(defect: &[f64]) -> f64 {
    defect.iter().map(|x| if x.is_nan() { f64::INFINITY } else { x.abs() }).fold(0.0, f64::max)
}

impl Correction<'_> {
    /// Solves a system by conjugate residuals, adding `Yᵀλ` to `change`, unless `steps` run out or
    /// `give_up(change)`. Returns `λ` and the largest residual.
    fn descend(
        &self,
        &System { areas, shift, defect, target, patience }: &System<'_>,
        steps: &mut usize,
        change: &mut [f64],
        give_up: impl Fn(&[f64]) -> bool,
    ) -> (Vec<f64>, f64) {
        let mut residual: Vec<f64> = defect.iter().map(|x| -x).collect();
        let [mut solution, mut direction] = [0, 1].map(|_| vec![0.0; defect.len()]);
        // The direction's values at the points.
        let mut values = vec![0.0; change.len()];
        let (mut last_energy, mut milestone, mut waited) = (f64::INFINITY, f64::INFINITY, 0);
        while largest(&residual) > target && *steps > 0 && !give_up(change) {
            let square = dot(&residual, &residual);
            (milestone, waited) =
                if square < 0.01 * milestone { (square, 0) } else { (milestone, waited + 1) };
            // Near rounding, a singular system has nothing more to give.
            if waited >= if largest(&residual) < 0.1 * EXACT { 8 } else { patience } {
                break;
            }
            *steps -= 1;
            (self.tick)();

            let mut weighted = self.harmonics.synthesise(&residual);
            let energy = shift * square
                + weighted.iter().zip(areas).map(|(value, area)| area * value * value).sum::<f64>();
            scale_and_add(&mut direction, energy / last_energy, &residual);
            scale_and_add(&mut values, energy / last_energy, &weighted);
            last_energy = energy;

            weighted
                .iter_mut()
                .zip(&values)
                .zip(areas)
                .for_each(|((w, value), area)| *w = value * area);
            let mut image = self.harmonics.analyse(&weighted);
            add_scaled(&mut image, shift, &direction);
            let length = energy / dot(&image, &image);
            if !(length > 0.0 && length.is_finite()) {
                break;
            }
            add_scaled(change, length, &values);
            add_scaled(&mut solution, length, &direction);
            add_scaled(&mut residual, -length, &image);
        }
        (solution, largest(&residual))
    }

    /// The weights after a change, each at least `floor`.
    fn changed<'s>(&'s self, change: &'s [f64], floor: f64) -> impl Iterator<Item = f64> + 's {
        self.weights
            .iter()
            .zip(self.areas)
            .zip(change)
            .map(move |((weight, area), change)| (weight + area * change).max(floor))
    }

    /// Exact weights whose gain is at most `max_gain`, if they can be found.
    pub fn signed(&self, max_gain: f64) -> Option<Vec<f64>> {
        let mut change = vec![0.0; self.weights.len()];
        let gain = |change: &[f64]| {
            self.changed(change, f64::NEG_INFINITY).map(f64::abs).sum::<f64>() / SPHERE
        };
        // The change only grows as the iteration goes on, so a gain well past the limit stays there.
        let is_lost = |change: &[f64]| gain(change) > 1.02 * max_gain;
        let (mut steps, mut defect) = (MAX_STEPS, self.harmonics.defect(self.weights));
        let allowed = self.allowed(&defect);
        let target = if self.is_trial { 0.5 * allowed } else { TARGET };
        // The iteration's own residual drifts from the true one, so it is started again from that.
        for wanted in [if self.is_trial { allowed } else { 0.1 * allowed }, allowed] {
            let system = System {
                areas: self.areas,
                shift: 0.0,
                defect: &defect,
                target,
                patience: self.patience,
            };
            self.descend(&system, &mut steps, &mut change, is_lost);
            let weights: Vec<f64> = self.changed(&change, f64::NEG_INFINITY).collect();
            defect = self.harmonics.defect(&weights);
            if largest(&defect) <= wanted {
                return (gain(&change) <= max_gain).then_some(weights);
            }
            if self.is_trial || largest(&defect) > 100.0 * EXACT {
                break;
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
        let mut change = vec![0.0; self.weights.len()];
        let mut constant = 0.0;
        let (mut norms, mut allowed) = (Vec::new(), None);
        for _ in 0..MAX_NEWTON_STEPS {
            let weights: Vec<f64> = self.changed(&change, 0.0).collect();
            let defect = self.harmonics.defect(&weights);
            let norm = dot(&defect, &defect).sqrt();
            let stalled =
                |steps: usize| norms.len() >= steps && norm > 0.5 * norms[norms.len() - steps];
            let is_settled = self.is_trial || largest(&defect) <= 2.0 * TARGET || stalled(1);
            if largest(&defect) <= *allowed.get_or_insert_with(|| self.allowed(&defect))
                && is_settled
            {
                return Some(weights);
            }
            // A polynomial that is negative at every point, yet has a positive integral, proves
            // that no such weights exist.
            let highest = change.iter().copied().fold(f64::NEG_INFINITY, f64::max);
            let diverges = norms.len() >= 2 && norm > norms[0];
            if stalled(5) || diverges || constant / SPHERE.sqrt() > highest + 1e-6 {
                return None;
            }
            norms.push(norm);

            let (solution, step) = self.newton_step(&weights, &defect)?;
            let length = self.step_length(&change, &step, dot(&defect, &solution));
            add_scaled(&mut change, length, &step);
            constant += length * solution[0];
        }
        None
    }

    /// A step in `λ` and its values at the points, unless the points do not resolve the degree.
    fn newton_step(&self, weights: &[f64], defect: &[f64]) -> Option<(Vec<f64>, Vec<f64>)> {
        let active = |(&weight, &area): (&f64, &f64)| if weight > 0.0 { area } else { 0.0 };
        let areas: Vec<f64> = weights.iter().zip(self.areas).map(active).collect();
        // With no weight clipped, the system is that of signed weights, and worth solving well.
        let is_whole = areas == self.areas;
        let (reduction, mut steps, patience) = if is_whole {
            (1e-4, MAX_STEPS, self.patience)
        } else {
            (1e-2, MAX_INNER_STEPS, usize::MAX)
        };
        let target = (reduction * largest(defect)).max(0.5 * TARGET);
        let shift = 1e-3 * dot(defect, defect).sqrt().min(1.0);

        let (system, mut step) =
            (System { areas: &areas, shift, defect, target, patience }, vec![0.0; weights.len()]);
        let (solution, residual) = self.descend(&system, &mut steps, &mut step, |_| false);
        (!is_whole || residual <= target.max(EXACT)).then_some((solution, step))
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
