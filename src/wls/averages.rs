//! Fits to cell averages.
//!
//! A sample's row holds the averages of the basis over its cell. The row of the site's own cell is
//! subtracted from the others, so that the fit reproduces that cell's average exactly.

use std::collections::HashMap;

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::householder::{
    apply_block_householder_sequence_on_the_left_in_place_scratch as apply_q_scratch,
    apply_block_householder_sequence_on_the_left_in_place_with_conj as apply_q,
};
use faer::linalg::triangular_solve::solve_lower_triangular_in_place;
use faer::{Conj, Mat, Par};

use super::basis::Basis;
use super::guard;
use super::job::{Accuracy, Fit, Setup, Sink, Sites};
use super::kernel::SMALLEST_PIVOT;
use super::size::stencil_size;
use super::stencil::{SampleRows, Stencil};
use crate::geometry::terms;
use crate::quadrature::{Points, averaging_degree, project_any};

/// A stencil with this many times the usual cells, as beside a lon-lat grid's pole, is thinned.
const CROWDED: usize = 3;

/// Quadrature points of cells that a worker keeps.
const KEPT_POINTS: usize = 1 << 17;

/// Pieces make up their cell if their area, and their other moments, differ from its by no more.
const SAME_AREA: f64 = 1e-9;
const SAME_MOMENT: f64 = 1e-5;

/// A worker's scratch for fitting cell averages.
pub(super) struct AverageSolver<'a> {
    setup: Setup<'a>,
    /// The quadrature rules of some samples' cells, and how many points they have in all.
    rules: HashMap<u32, Points>,
    kept: usize,
    points: Points,
}

impl<'a> AverageSolver<'a> {
    pub fn new(setup: Setup<'a>) -> Self {
        Self { setup, rules: HashMap::new(), kept: 0, points: Points::default() }
    }

    /// Passes a site's weights to `sink` if its fit is stable. Returns its gain over the limit.
    pub fn solve(
        &mut self,
        sites: &dyn Sites,
        site: usize,
        fit: &Fit,
        stencil: &Stencil,
        sink: &mut Sink<'_>,
    ) -> f64 {
        let own = sites.own_sample(site) as u32;
        let basis = Basis { stencil, degree: fit.degree.into() };
        let (mut samples, scales) = self.neighbours(own, basis);
        samples.push(own);
        self.fetch_rules(&samples);
        if !guard::is_in_sight(fit, &self.rules[&own]) || scales.len() + 1 < terms(basis.degree) {
            return f64::INFINITY;
        }

        // First comes what is served, then the functionals, then the guard's probes.
        let (mut wanted, size) = self.wanted(sites, site, basis);
        let (results, cell) = (wanted.len(), &self.rules[&own]);
        let own_row = own_averages(basis.moments(cell), &wanted[0]);
        wanted.extend(basis.probes(cell));
        let row = |sample: &u32| averages(basis.moments(&self.rules[sample]));
        let rows: Vec<Vec<f64>> = samples[..scales.len()].iter().map(row).collect();
        let Some(weights) = constrained(&rows, &scales, &own_row, &wanted) else {
            return f64::INFINITY;
        };

        let magnitude = |column: usize| weights.col(column).norm_l1();
        let gain = (results..wanted.len()).map(magnitude).fold(magnitude(0) / size, f64::max);
        let excess = gain / guard::gain_limit(fit, &self.setup);
        if excess <= 1.0 {
            (0..results).for_each(|column| {
                sink(site, column.checked_sub(1), &samples, weights.col_as_slice(column))
            });
        }
        excess
    }

    /// The standard deviation of a sample's cell along its long axis.
    pub fn deviation(&mut self, sample: usize, fit: &Fit) -> f64 {
        self.fetch_rules(&[sample as u32]);
        guard::deviation_of(&self.rules[&(sample as u32)], fit)
    }

    /// The stencil's other samples, and the scales of their rows. Of a crowd, one is taken at
    /// each equal step in area along the curve, and stands for that step.
    fn neighbours(&self, own: u32, Basis { stencil, degree }: Basis<'_>) -> (Vec<u32>, Vec<f64>) {
        let rows = SampleRows { points: &self.setup.samples.points, areas: self.setup.areas };
        let mut others: Vec<u32> =
            stencil.samples.iter().copied().filter(|&other| other != own && degree > 0).collect();
        others.sort_unstable();
        let (area, most) =
            (|sample: u32| rows.areas[sample as usize], CROWDED * stencil_size(degree));
        let step = if others.len() > most {
            others.iter().map(|&other| area(other)).sum::<f64>() / most as f64
        } else {
            0.0
        };

        let mut passed = 0.0;
        others.retain(|&other| {
            passed += area(other);
            let is_taken = passed >= step;
            passed = if step > 0.0 { passed % step } else { 0.0 };
            is_taken
        });
        let scale =
            |&other: &u32| stencil.row(rows, other).2 * (step / area(other)).max(1.0).sqrt();
        let scales = others.iter().map(scale).collect();
        (others, scales)
    }

    fn fetch_rules(&mut self, samples: &[u32]) {
        if self.kept > KEPT_POINTS {
            self.rules.clear();
            self.kept = 0;
        }
        for &sample in samples {
            self.rules.entry(sample).or_insert_with(|| {
                let (cell, mut rule) =
                    (self.setup.samples.nodes_of[sample as usize][0], Points::default());
                for part in self.setup.source.parts(cell as usize) {
                    project_any(&part, |size| averaging_degree(size, self.setup.degree), &mut rule);
                }
                self.kept += rule.len();
                rule
            });
        }
    }

    /// The moments of what a site serves and of its functionals, and the area that it serves.
    fn wanted(&mut self, sites: &dyn Sites, site: usize, basis: Basis<'_>) -> (Vec<Vec<f64>>, f64) {
        let (mut wanted, mut size) = (vec![vec![0.0; terms(basis.degree)]], f64::MIN_POSITIVE);
        let (points, is_complete) = (&mut self.points, sites.functionals_are_complete(site));
        for functional in 0..sites.functionals(site) {
            points.clear();
            sites.functional_points(site, functional, points);
            let moments = basis.moments(points);
            if is_complete {
                wanted[0].iter_mut().zip(&moments).for_each(|(sum, moment)| *sum += moment);
                size += points.magnitude();
            }
            wanted.push(moments);
        }
        if !is_complete {
            points.clear();
            sites.part_points(site, 0..sites.parts(site), Accuracy::Full, points);
            wanted[0] = basis.moments(points);
            size += points.magnitude();
        }
        (wanted, size)
    }
}

fn averages(mut moments: Vec<f64>) -> Vec<f64> {
    let area = moments[0].max(f64::MIN_POSITIVE);
    moments.iter_mut().for_each(|moment| *moment /= area);
    moments
}

/// The averages over a site's own cell. If it serves just that cell, they are taken from the same
/// points as its results, which then sum to the cell's mass whatever the rules' errors.
fn own_averages(cell: Vec<f64>, served: &[f64]) -> Vec<f64> {
    let is_near =
        |term: usize, tolerance: f64| (cell[term] - served[term]).abs() <= tolerance * cell[0];
    let is_served = is_near(0, SAME_AREA) && (1..cell.len()).all(|term| is_near(term, SAME_MOMENT));
    averages(if is_served { served.to_vec() } else { cell })
}

/// For each of the `wanted` moments, a column of weights: the rows', and last the own cell's.
/// There are none if the rows do not determine a fit.
fn constrained(
    rows: &[Vec<f64>],
    scales: &[f64],
    own: &[f64],
    wanted: &[Vec<f64>],
) -> Option<Mat<f64>> {
    let (count, unknowns) = (rows.len(), own.len() - 1);
    let mut weights = Mat::zeros(count + 1, wanted.len());
    if unknowns > 0 {
        let system = Mat::from_fn(count, unknowns, |row, term| {
            scales[row] * (rows[row][term + 1] - own[term + 1])
        });
        let right = Mat::from_fn(unknowns, wanted.len(), |term, column| {
            wanted[column][term + 1] - wanted[column][0] * own[term + 1]
        });
        weights.get_mut(..count, ..).copy_from(least_norm(system, &right)?);
    }
    for (column, moments) in wanted.iter().enumerate() {
        let (others, last) = weights.col_as_slice_mut(column).split_at_mut(count);
        others.iter_mut().zip(scales).for_each(|(weight, scale)| *weight *= scale);
        last[0] = moments[0] - others.iter().sum::<f64>();
    }
    Some(weights)
}

/// The shortest `x` with `Aᵀ x = right`, by column-pivoted QR, if `A` has full rank.
fn least_norm(mut system: Mat<f64>, right: &Mat<f64>) -> Option<Mat<f64>> {
    let unknowns = system.ncols();
    let norms: Vec<f64> =
        system.col_iter().map(|column| column.norm_l2().max(f64::MIN_POSITIVE)).collect();
    for (term, norm) in norms.iter().enumerate() {
        system.col_as_slice_mut(term).iter_mut().for_each(|entry| *entry /= norm);
    }
    let qr = system.col_piv_qr();
    let (triangle, order) = (qr.thin_R(), qr.P().arrays().0);
    (triangle[(unknowns - 1, unknowns - 1)].powi(2) > SMALLEST_PIVOT).then(|| {
        let entry = |term: usize, column: usize| {
            order.get(term).map_or(0.0, |&term| right[(term, column)] / norms[term])
        };
        let mut solution = Mat::from_fn(system.nrows(), right.ncols(), entry);
        solve_lower_triangular_in_place(
            triangle.transpose(),
            solution.get_mut(..unknowns, ..),
            Par::Seq,
        );
        let mut scratch = MemBuffer::new(apply_q_scratch::<f64>(
            system.nrows(),
            qr.Q_coeff().nrows(),
            right.ncols(),
        ));
        apply_q(
            qr.Q_basis(),
            qr.Q_coeff(),
            Conj::No,
            solution.as_mut(),
            Par::Seq,
            MemStack::new(&mut scratch),
        );
        solution
    })
}
