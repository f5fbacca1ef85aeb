//! The rows of a fit to cell averages.
//!
//! Such a fit must reproduce the average over its site's own cell exactly, or mass is lost. So the
//! basis is 1 and the other monomials less their averages over that cell. The own cell's row comes
//! first and fixes the constant alone; the other rows are fitted to their differences from it.

use foldhash::HashMap;

use super::fit::{Fit, Tier};
use super::setup::Setup;
use super::size::stencil_size;
use super::stencil::{SampleRows, Stencil};
use crate::geometry::Vec3;
use crate::mesh::Mesh;
use crate::quadrature::{
    Points, SMALL_FOR_AVERAGES, averaging_degree, project_any, project_quadrilateral,
};
use crate::support::lists::Lists;

/// A stencil with this many times the usual cells, as beside a lon-lat grid's pole, is thinned.
const CROWDED: usize = 3;

/// Thinning starts this share of a step in. Its last step ends exactly on the last sample, and among equal
/// cells others do too, so the rounding of the areas would otherwise decide which are kept.
const HEAD_START: f64 = 1e-9;

/// A probe lies this share of the way from a cell's centre to a corner, as its outermost quadrature points do.
const INSET: f64 = 0.8;

/// Quadrature points of cells that a worker keeps.
const KEPT_POINTS: usize = 1 << 17;

/// Puts the `own` sample first in a stencil, thins the others if they crowd, and scales the rows.
pub(super) fn arrange(stencil: &mut Stencil, rows: SampleRows<'_>, own: u32, fit: &Fit) {
    let area = |sample: u32| rows.areas[sample as usize];
    let mut others = Vec::new();
    if fit.degree > 0 {
        others.extend(stencil.samples.iter().filter(|&&sample| sample != own));
        others.sort_unstable();
    }
    let mut step = 0.0;
    if fit.tier == Tier::Usual {
        step = thin(&mut others, CROWDED * stencil_size(fit.degree.into()), area);
    }

    stencil.scales.clear();
    stencil.scales.push(1.0);
    for &sample in &others {
        let scale = if fit.tier == Tier::Safe { 1.0 } else { stencil.row(rows, sample).2 };
        // A cell that was kept stands for those that were passed over, too.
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

    let mut passed = HEAD_START * step;
    samples.retain(|&sample| {
        passed += area(sample);
        let is_kept = passed >= step;
        if is_kept {
            passed %= step;
        }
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
    let cell = setup.cell_of(sample);
    if let Some(corners) = small_parallelogram(setup.source, cell) {
        return project_quadrilateral(corners, setup.degree.saturating_sub(1).max(5), points);
    }
    for part in setup.source.parts(cell) {
        project_any(&part, |size| averaging_degree(size, setup.degree), points);
    }
}

/// Appends points a little within the corners of a sample's cell, unless it has curved edges.
///
/// The guard probes a fit there. The cell's quadrature points would not do, since they depend on how it
/// is cut into triangles, and so on which corner it lists first. Those of a curved cell do not.
pub(super) fn inset_corners(setup: &Setup<'_>, sample: usize, centre: Vec3, points: &mut Points) {
    let cell = setup.cell_of(sample);
    if setup.source.triangles[cell].is_empty() {
        return;
    }
    for node in setup.source.corners(cell) {
        points.push(centre.lerp(&setup.source.nodes().direction(node), INSET).normalize(), 1.0);
    }
}

/// The corners of a small cell that is nearly a parallelogram, as most of a fine cubed sphere's are.
///
/// A product rule then needs half the points of its two triangles. Even with a degree less than the
/// fit's, its error is far below the fit's own.
fn small_parallelogram(mesh: &Mesh, cell: usize) -> Option<[Vec3; 4]> {
    let &[first, second] = &mesh.triangles[cell] else { return None };
    if [first[0], first[2]] != [second[0], second[1]] {
        return None;
    }

    let corners @ [a, b, c, d] =
        [first[0], first[1], first[2], second[2]].map(|node| mesh.nodes().direction(node as usize));
    let diagonals = [(c - a).norm(), (d - b).norm()];
    let is_small = diagonals[0].max(diagonals[1]) <= SMALL_FOR_AVERAGES;
    let is_even = (a + c - b - d).norm()
        <= 0.05 * (c - a).cross(&(d - b)).norm() / diagonals[0].max(diagonals[1]);
    (is_small && is_even).then_some(corners)
}

/// The quadrature points of the cells that a worker has met lately. Each cell is in many stencils.
#[derive(Default)]
pub(super) struct CellRules {
    /// Each sample's place among the `rules`. The rules beyond those are kept for their memory.
    places: HashMap<u32, usize>,
    rules: Vec<Points>,
    points: usize,
    /// For each stencil that was last fetched, the places of its cells.
    of_stencils: Lists<usize>,
}

impl CellRules {
    /// Makes sure that every cell of some stencils has its rule.
    pub fn fetch(&mut self, setup: &Setup<'_>, stencils: &[Stencil]) {
        if self.points > KEPT_POINTS {
            self.places.clear();
            self.points = 0;
        }

        let mut of_stencils = Lists::default();
        for stencil in stencils {
            of_stencils.push(stencil.samples.iter().map(|&sample| self.place(setup, sample)));
        }
        self.of_stencils = of_stencils;
    }

    fn place(&mut self, setup: &Setup<'_>, sample: u32) -> usize {
        let free = self.places.len();
        *self.places.entry(sample).or_insert_with(|| {
            self.rules.resize_with(self.rules.len().max(free + 1), Points::default);
            let rule = &mut self.rules[free];
            rule.clear();
            cell_points(setup, sample as usize, rule);
            self.points += rule.len();
            free
        })
    }

    /// The rule of a `row` of one of the stencils that were [fetched](Self::fetch).
    pub fn of(&self, stencil: usize, row: usize) -> &Points {
        &self.rules[self.of_stencils[stencil][row]]
    }
}

#[cfg(test)]
mod tests {
    use super::thin;

    #[test]
    fn the_rounding_of_areas_does_not_decide_which_samples_are_kept() {
        for count in 70..200 {
            let kept = |scale: f64| {
                let mut samples: Vec<u32> = (0..count).collect();
                thin(&mut samples, 60, |sample| scale * (1.0 + 0.01 * f64::from(sample).sin()));
                samples
            };

            assert_eq!(kept(1.0).len(), 60, "of {count}");
            assert_eq!(kept(1.0), kept(1.0 + 3.0 * f64::EPSILON), "of {count}");
        }
    }
}
