//! Interpolation matrices: `Aᵢ` for a cell, and the matrix to any points.

use std::ops::Range;

use super::assembler::Assembler;
use super::assembly::{PointTerm, RowBlock, RowSums};
use super::sparse::{Matrix, column_sums};
use crate::Result;
use crate::error::ensure;
use crate::geometry::Vec3;
use crate::limits::check_memory;
use crate::mesh::{Nodes, curve_key};
use crate::options::Solver;
use crate::quadrature::{Points, Quadrature};
use crate::report::{Report, Tally};
use crate::support::lists::Lists;
use crate::support::parallel;
use crate::support::scatter::LocalIndex;
use crate::wls::{Fit, Fitter, Outcome, Sites, Solution};

/// Targets in one task.
const TARGETS_PER_TASK: usize = 1024;

/// A fit at each point, which serves its value there.
pub(super) struct Targets<'a> {
    pub assembler: &'a Assembler<'a>,
    pub degree: usize,
    pub points: Vec<Vec3>,
}

impl Sites for Targets<'_> {
    fn len(&self) -> usize {
        self.points.len()
    }

    fn first_attempt(&self, site: usize) -> Fit {
        Fit::new(self.points[site], self.degree).unshared()
    }

    fn own_sample(&self, site: usize) -> usize {
        self.assembler.samples().cloud.closest(self.points[site]).0
    }

    fn vertex(&self, site: usize) -> usize {
        self.assembler.layout.source.vertices().closest(self.points[site]).0
    }

    fn parts(&self, _: usize) -> usize {
        1
    }

    fn part_points(&self, site: usize, parts: Range<usize>, points: &mut Points) {
        if !parts.is_empty() {
            points.push(self.points[site], 1.0);
        }
    }
}

impl Assembler<'_> {
    /// A cell's ARPIST points and weights `wᵢ`, and the matrix `Aᵢ` that takes samples to those
    /// points. `wᵢᵀAᵢ` is the cell's row of [`cell_integrals`](Self::cell_integrals).
    /// `Aᵢ` is always built by QR.
    ///
    /// # Errors
    /// If `cell` is out of range, or the matrix does not fit in memory.
    pub fn cell_interpolation(&self, cell: usize) -> Result<(Quadrature, Matrix)> {
        self.check_signed("interpolation")?;
        ensure!(
            cell < self.mesh.len(),
            Input,
            "cell {cell} is out of range for {} cells",
            self.mesh.len()
        );

        // Each point takes its value from the fit of the piece that it lies in.
        let cut = self.layout.cut();
        let mut rule = Points::default();
        let mut sites = Vec::new();
        for piece in cut.pieces.of_cell(cell) {
            self.layout.piece_points([piece], self.layout.rule(), &mut rule);
            sites.resize(rule.len(), cut.site_of[piece]);
        }

        let value_at = |((place, _), site)| PointTerm { site, place, weight: 1.0 };
        let rows = Lists::uniform(rule.iter().zip(sites).map(value_at).collect(), rule.len());
        let matrix = self.assemble(&rows, 1.0, Solver::Qr)?.matrix;

        let radius = self.mesh.radius();
        let quadrature = Quadrature {
            offsets: vec![0, rule.len()],
            points: rule.iter().map(|(point, _)| (point * radius).into()).collect(),
            weights: rule.iter().map(|(_, weight)| weight * radius * radius).collect(),
        };
        Ok((quadrature, matrix))
    }

    /// The matrix that takes samples to values at any `targets`, with a guarded fit at each, and
    /// the report on those fits.
    ///
    /// # Errors
    /// If the matrix does not fit in memory.
    pub fn interpolation(&self, targets: &Nodes) -> Result<(Matrix, Report)> {
        self.check_signed("interpolation")?;
        let bytes = 24.0 * (self.setup().usual_stencil() * targets.len()) as f64;
        check_memory(bytes, format_args!("interpolation to {} points", targets.len()))?;

        let order =
            parallel::order_by_key(targets.len(), |target| curve_key(targets.direction(target)));
        let task = |chosen: &[u32]| {
            let points = chosen.iter().map(|&target| targets.direction(target as usize)).collect();
            self.interpolate(&Targets { assembler: self, degree: self.degree(), points })
        };

        // A few tasks at a time, so that a matrix that outgrows the memory is refused in time.
        let advance = self.options.progress.stage(order.len());
        let mut all = RowBlock::default();
        let mut tally = Tally::default();
        for wave in order.chunks(TARGETS_PER_TASK * 8 * rayon::current_num_threads()) {
            for (block, counts) in parallel::map(wave.chunks(TARGETS_PER_TASK), task) {
                all.append(&block)?;
                tally += counts;
            }
            advance(wave.len());
        }

        let matrix = all.into_matrix(&order, self.samples().cloud.point_of.len());
        let report = Report { voronoi_norm: None, ..self.report(tally, &column_sums(&matrix)) };
        Ok((matrix, report))
    }

    /// One row for each of some targets, and the count of their fits.
    fn interpolate(&self, targets: &Targets<'_>) -> (RowBlock, Tally) {
        let mut index = LocalIndex::new(self.samples().len());
        let mut sums = RowSums::default();
        sums.start(targets.len());

        let mut store = |Solution { site, samples, weights, .. }: Solution<'_>| {
            sums.stencil(&mut index, samples, site..site + 1);
            sums.weights(site, weights);
        };
        let outcomes = Fitter::new(self.setup()).fit(targets, &mut store);

        let rows = Lists::uniform((0..targets.len()).collect(), targets.len());
        let block = sums.sum(&self.samples().cloud, &mut index, 1.0, &rows);
        (block, self.tally(outcomes.into_iter().filter_map(Outcome::passed)))
    }
}
