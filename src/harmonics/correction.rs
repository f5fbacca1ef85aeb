//! The least change to some weights that makes them exact to one harmonic degree.
//!
//! With `D` the points' areas, the change is `D Yᵀ λ`. `Y D Yᵀ` is near the identity while the
//! points resolve the degree, so conjugate gradients find `λ` in a few dozen steps.

use super::transform::Harmonics;
use crate::geometry::SPHERE;

/// No harmonic's integral may be off by more than this.
const EXACT: f64 = 1e-13;

/// The defect's 2-norm that is aimed for, which leaves the rounding of the sums themselves.
const TARGET: f64 = 2e-14;

/// Steps of conjugate gradients for one degree. Needing more means that the points barely resolve it.
const MAX_STEPS: usize = 500;

/// Newton steps for non-negative weights, and steps of conjugate gradients within each.
const MAX_NEWTON_STEPS: usize = 40;
const MAX_INNER_STEPS: usize = 80;

pub(super) struct Correction<'a> {
    pub harmonics: Harmonics<'a>,
    pub weights: &'a [f64],
    pub areas: &'a [f64],
    /// The iteration is given up after this many steps that did not gain a digit.
    pub patience: usize,
}

pub(super) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn add_scaled(to: &mut [f64], scale: f64, from: &[f64]) {
    to.iter_mut().zip(from).for_each(|(to, from)| *to += scale * from);
}

fn largest(defect: &[f64]) -> f64 {
    defect.iter().map(|x| if x.is_nan() { f64::INFINITY } else { x.abs() }).fold(0.0, f64::max)
}

impl Correction<'_> {
    /// Conjugate gradients on `(Y D Yᵀ + shift) λ = −defect`, adding `Yᵀλ` to `change`, until the
    /// residual's norm is `target`, `steps` run out or `give_up(change)`. Returns `λ`.
    fn descend(
        &self,
        areas: &[f64],
        defect: &[f64],
        (shift, target): (f64, f64),
        steps: &mut usize,
        change: &mut [f64],
        give_up: impl Fn(&[f64]) -> bool,
    ) -> Vec<f64> {
        let mut residual: Vec<f64> = defect.iter().map(|x| -x).collect();
        let (mut direction, mut solution) = (residual.clone(), vec![0.0; defect.len()]);
        let mut square = dot(&residual, &residual);
        let (mut milestone, mut waited) = (square, 0);
        while square > target * target && *steps > 0 && waited < self.patience && !give_up(change) {
            *steps -= 1;
            (milestone, waited) =
                if square < 0.01 * milestone { (square, 0) } else { (milestone, waited + 1) };
            let values = self.harmonics.synthesise(&direction);
            let weighted: Vec<f64> =
                values.iter().zip(areas).map(|(value, area)| value * area).collect();
            let mut image = self.harmonics.analyse(&weighted);
            add_scaled(&mut image, shift, &direction);
            let length = square / dot(&direction, &image);
            if !(length > 0.0 && length.is_finite()) {
                break;
            }
            add_scaled(change, length, &values);
            add_scaled(&mut solution, length, &direction);
            add_scaled(&mut residual, -length, &image);
            let last = std::mem::replace(&mut square, dot(&residual, &residual));
            direction.iter_mut().zip(&residual).for_each(|(direction, residual)| {
                *direction = residual + square / last * *direction
            });
        }
        solution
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
        let mut steps = MAX_STEPS;
        // The iteration's own residual drifts from the true one, so it is started again from that.
        for round in 0..3 {
            let weights: Vec<f64> = self.changed(&change, f64::NEG_INFINITY).collect();
            let defect = self.harmonics.defect(&weights);
            if round > 0
                && largest(&defect) <= EXACT / if round == 1 && steps > 0 { 10.0 } else { 1.0 }
            {
                return (gain(&change) <= max_gain).then_some(weights);
            }
            if round > 0 && largest(&defect) > 100.0 * EXACT {
                break;
            }
            self.descend(self.areas, &defect, (0.0, TARGET), &mut steps, &mut change, is_lost);
        }
        None
    }

    /// Exact weights with none below zero, if they can be found.
    ///
    /// They are `max(0, w + D Yᵀ λ)` at the minimum of a convex function of `λ`, whose gradient is
    /// their defect. Newton's method finds it, with only the positive weights in the Hessian.
    pub fn nonnegative(&self) -> Option<Vec<f64>> {
        let mut change = vec![0.0; self.weights.len()];
        let mut constant = 0.0;
        let mut norms = Vec::new();
        for _ in 0..MAX_NEWTON_STEPS {
            let weights: Vec<f64> = self.changed(&change, 0.0).collect();
            let defect = self.harmonics.defect(&weights);
            let norm = dot(&defect, &defect).sqrt();
            let stalled =
                |steps: usize| norms.len() >= steps && norm > 0.5 * norms[norms.len() - steps];
            if largest(&defect) <= EXACT && (norm <= 2.0 * TARGET || stalled(1)) {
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

            let areas: Vec<f64> = weights
                .iter()
                .zip(self.areas)
                .map(|(&weight, &area)| if weight > 0.0 { area } else { 0.0 })
                .collect();
            let mut step = vec![0.0; change.len()];
            let target = (if areas == self.areas { 1e-4 } else { 1e-2 } * norm).max(0.5 * TARGET);
            let solution = self.descend(
                &areas,
                &defect,
                (1e-3 * norm.min(1.0), target),
                &mut { MAX_INNER_STEPS },
                &mut step,
                |_| false,
            );
            // Along the step, the function's slope rises from this to zero at the best length.
            let first_slope = dot(&defect, &solution);
            let slope = |length: f64| {
                let moved = (0..step.len()).map(|i| {
                    (self.weights[i] + self.areas[i] * change[i] + self.areas[i] * length * step[i])
                        .max(0.0)
                });
                first_slope
                    + moved
                        .zip(&weights)
                        .zip(&step)
                        .map(|((new, old), step)| (new - old) * step)
                        .sum::<f64>()
            };
            let mut length = 1.0;
            while length > 1e-3 && slope(length) > -0.25 * first_slope {
                length *= 0.7;
            }
            add_scaled(&mut change, length, &step);
            constant += length * solution[0];
        }
        None
    }
}
