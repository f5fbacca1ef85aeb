//! Integration to a tolerance: adaptive subdivision with one Romberg step.

use std::collections::BinaryHeap;

use super::arpist::{Points, project};
use crate::Result;
use crate::error::ensure;
use crate::geometry::sum;
use crate::limits::MAX_SUBDIVISION_DEPTH;
use crate::mesh::{Mesh, Patch};

const DEGREE: usize = 8;

/// Quartering a patch divides the rule's error on a smooth integrand by this.
const CONVERGENCE: f64 = 1024.0;

/// Cells are first cut to this size, so that a narrow feature is unlikely to fall between points.
const FIRST_SIZE: f64 = 0.25;

/// Rounding in a sum of weighted values, as a share of their summed sizes.
const ROUNDING: f64 = 4.0 * f64::EPSILON;

/// An accuracy to integrate a function to.
///
/// ```
/// use sphquad::{Mesh, Region, Tolerance};
/// let north = Mesh::from_regions([&Region::band(0.0, 90.0)?]);
/// let estimate = Tolerance::relative(1e-12).integrate(&north, |[_, _, z]| (30.0 * z).exp())?;
/// assert!(estimate.converged());
/// assert!((estimate.value() - std::f64::consts::TAU * 30f64.exp_m1() / 30.0).abs() <= estimate.error());
/// # Ok::<(), sphquad::Error>(())
/// ```
#[derive(Debug, Clone, Copy)]
pub struct Tolerance {
    relative: f64,
    absolute: f64,
    max_evaluations: usize,
}

/// An integral with an estimate of its error.
///
/// Like every estimate from samples, it misses a feature that falls between all the points.
#[derive(Debug, Clone, Copy)]
#[must_use = "the tolerance may not have been met: see `converged`"]
pub struct Estimate {
    value: f64,
    error: f64,
    evaluations: usize,
    converged: bool,
}

impl Estimate {
    /// The integral.
    pub fn value(&self) -> f64 {
        self.value
    }

    /// The estimated absolute error, rounding included.
    pub fn error(&self) -> f64 {
        self.error
    }

    /// How often the function was called.
    pub fn evaluations(&self) -> usize {
        self.evaluations
    }

    /// Whether the tolerance was met. If not, rounding or the budget of evaluations stopped it.
    pub fn converged(&self) -> bool {
        self.converged
    }
}

/// A patch that has been integrated whole and in quarters.
struct Piece {
    patch: Patch,
    quarters: [f64; 4],
    value: f64,
    error: f64,
    magnitude: f64,
    depth: usize,
}

impl Tolerance {
    /// An error of at most `tolerance` times the integral.
    pub fn relative(tolerance: f64) -> Self {
        Self { relative: tolerance, absolute: 0.0, max_evaluations: 20_000_000 }
    }

    /// Also accepts an error of at most `tolerance`, which an integral near zero needs.
    #[must_use]
    pub fn or_absolute(self, tolerance: f64) -> Self {
        Self { absolute: tolerance, ..self }
    }

    /// Stops refining after this many calls of the function. The default is 20 million.
    #[must_use]
    pub fn max_evaluations(self, max_evaluations: usize) -> Self {
        Self { max_evaluations, ..self }
    }

    /// Integrates `f` over all cells, always refining the piece with the largest error.
    ///
    /// # Errors
    /// If a tolerance is negative or NaN, or `f` returns a value that is not finite.
    pub fn integrate(&self, mesh: &Mesh, f: impl FnMut([f64; 3]) -> f64) -> Result<Estimate> {
        ensure!(
            self.relative >= 0.0 && self.absolute >= 0.0,
            Input,
            "a tolerance must be zero or more"
        );

        let mut integrand =
            Integrand { f, radius: mesh.radius(), points: Points::default(), evaluations: 0 };
        let mut patches = Vec::new();
        for part in (0..mesh.len()).flat_map(|cell| mesh.parts(cell)) {
            part.cut(FIRST_SIZE, FIRST_SIZE, &mut |patch| patches.push(patch));
        }

        let mut pieces = Vec::new();
        for patch in patches {
            let whole = integrand.over(&patch)?.0;
            pieces.push(integrand.examine(patch, whole, 0.0, 0)?);
        }

        // The bits of non-negative doubles are ordered as the doubles are.
        let mut worst: BinaryHeap<_> =
            pieces.iter().enumerate().map(|(i, piece)| (piece.error.to_bits(), i)).collect();
        loop {
            let value = sum(pieces.iter().map(|piece| piece.value));
            let truncation = sum(pieces.iter().map(|piece| piece.error));
            let rounding = ROUNDING * sum(pieces.iter().map(|piece| piece.magnitude));
            let wanted = self.absolute.max(self.relative * value.abs());
            let error = truncation + rounding;
            let evaluations = integrand.evaluations;
            if error <= wanted
                || truncation <= 0.25 * rounding
                || evaluations >= self.max_evaluations
                || worst.is_empty()
            {
                return Ok(Estimate { value, error, evaluations, converged: error <= wanted });
            }

            // Refining a fixed share between totals keeps their cost linear.
            for _ in 0..=pieces.len() / 8 {
                if integrand.evaluations >= self.max_evaluations {
                    break;
                }
                let Some((_, index)) = worst.pop() else { break };

                let Piece { patch, quarters, error, depth, .. } = pieces[index];
                for (k, quarter) in patch.quarters().into_iter().enumerate() {
                    let piece = integrand.examine(quarter, quarters[k], error, depth + 1)?;
                    let place = if k == 0 { index } else { pieces.len() };
                    if piece.depth < MAX_SUBDIVISION_DEPTH {
                        worst.push((piece.error.to_bits(), place));
                    }
                    if k == 0 { pieces[index] = piece } else { pieces.push(piece) }
                }
            }
        }
    }
}

struct Integrand<F> {
    f: F,
    radius: f64,
    points: Points,
    evaluations: usize,
}

impl<F: FnMut([f64; 3]) -> f64> Integrand<F> {
    /// The rule's values for the integrals of `f` and of `|f|`.
    fn over(&mut self, patch: &Patch) -> Result<(f64, f64)> {
        self.points.clear();
        project(patch, DEGREE, &mut self.points);
        self.evaluations += self.points.len();
        let mut total = 0.0;
        let mut magnitude = 0.0;

        for (point, weight) in self.points.iter() {
            let point = (point * self.radius).into();
            let value = (self.f)(point);
            ensure!(value.is_finite(), Input, "the integrand is {value} at {point:?}");
            let term = value * weight * self.radius * self.radius;
            total += term;
            magnitude += term.abs();
        }
        Ok((total, magnitude))
    }

    fn examine(
        &mut self,
        patch: Patch,
        whole: f64,
        parent_error: f64,
        depth: usize,
    ) -> Result<Piece> {
        let mut quarters = [0.0; 4];
        let mut magnitude = 0.0;
        for (value, quarter) in quarters.iter_mut().zip(patch.quarters()) {
            let (integral, size) = self.over(&quarter)?;
            *value = integral;
            magnitude += size;
        }

        let change = sum(quarters) - whole;
        // An error that fell faster than the rule allows is luck, as when a jump dodges the points.
        let error = (change.abs() - ROUNDING * magnitude).max(parent_error / (4.0 * CONVERGENCE));
        Ok(Piece {
            patch,
            quarters,
            value: sum(quarters) + change / (CONVERGENCE - 1.0),
            error,
            magnitude,
            depth,
        })
    }
}
