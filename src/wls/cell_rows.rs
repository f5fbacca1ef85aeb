//! The rows of a fit to cell averages.
//!
//! Such a fit must reproduce the average over its site's own cell exactly, or mass is lost. So the
//! basis is 1 and the other monomials less their averages over that cell. The own cell's row comes
//! first and fixes the constant alone; the other rows are fitted to their differences from it.

use std::collections::HashMap;

use super::setup::Setup;
use super::size::stencil_size;
use super::stencil::{SampleRows, Stencil};
use crate::quadrature::{Points, averaging_degree, project_any};

/// A stencil with this many times the usual cells, as beside a lon-lat grid's pole, is thinned.
const CROWDED: usize = 3;

/// Quadrature points of cells that a worker keeps.
const KEPT_POINTS: usize = 1 << 17;

/// Puts the `own` sample first in a stencil, thins the others if they crowd, and scales the rows.
pub(super) fn arrange(stencil: &mut Stencil, rows: SampleRows<'_>, own: u32, degree: usize) {
    let area = |sample: u32| rows.areas[sample as usize];
    let mut others = Vec::new();
    if degree > 0 {
        others.extend(stencil.samples.iter().filter(|&&sample| sample != own));
        others.sort_unstable();
    }
    let step = thin(&mut others, CROWDED * stencil_size(degree), area);

    stencil.scales.clear();
    stencil.scales.push(1.0);
    for &sample in &others {
        // A cell that was kept stands for those that were passed over, too.
        let (_, _, scale) = stencil.row(rows, sample);
        stencil.scales.push(scale * (step / area(sample)).max(1.0).sqrt());
    }

    stencil.samples.clear();
    stencil.samples.push(own);
    stencil.samples.extend(others);
}

/// Keeps about the `most` of some samples: one at each equal step in area along their curve.
/// Returns that step, which is 0 if all are kept.
fn thin(samples: &mut Vec<u32>, most: usize, area: impl Fn(u32) -> f64) -> f64 {
    if samples.len() <= most {
        return 0.0;
    }
    let step = samples.iter().map(|&sample| area(sample)).sum::<f64>() / most as f64;

    let mut passed = 0.0;
    samples.retain(|&sample| {
        passed += area(sample);
        let is_kept = passed >= step;
        passed %= step;
        is_kept
    });
    step
}

/// Turns the weight of the constant, which comes first, into that of the own cell. Each other
/// weight applies to a difference from the own cell's average.
pub(super) fn restore_own_weight(weights: &mut [f64]) {
    let others: f64 = weights[1..].iter().sum();
    weights[0] -= others;
}

/// Appends the quadrature points of a sample's cell.
pub(super) fn cell_points(setup: &Setup<'_>, sample: usize, points: &mut Points) {
    let cell = setup.samples.nodes_of[sample][0] as usize;
    for part in setup.source.parts(cell) {
        project_any(&part, |size| averaging_degree(size, setup.degree), points);
    }
}

/// The quadrature points of the cells that a worker has met lately. Each cell is in many stencils.
#[derive(Default)]
pub(super) struct CellRules {
    rules: HashMap<u32, Points>,
    points: usize,
}

impl CellRules {
    /// Makes sure that every cell of some stencils has its rule.
    pub fn fetch(&mut self, setup: &Setup<'_>, stencils: &[Stencil]) {
        if self.points > KEPT_POINTS {
            self.rules.clear();
            self.points = 0;
        }

        for &sample in stencils.iter().flat_map(|stencil| &stencil.samples) {
            self.rules.entry(sample).or_insert_with(|| {
                let mut rule = Points::default();
                cell_points(setup, sample as usize, &mut rule);
                self.points += rule.len();
                rule
            });
        }
    }

    /// The rule of a cell that was [fetched](Self::fetch).
    pub fn of(&self, sample: u32) -> &Points {
        &self.rules[&sample]
    }
}
