//! Interpolation matrices: `Aᵢ` for a cell, and the matrix to any points.

use std::ops::Range;

use rayon::prelude::*;

use super::harvest::{Block, Harvest};
use super::layout::Part;
use super::rows::Rows;
use super::{Assembler, Matrix, Slots};
use crate::Result;
use crate::error::ensure;
use crate::geometry::Vec3;
use crate::limits::check_memory;
use crate::mesh::{Cloud, Nodes, curve_key};
use crate::options::{Options, Solver};
use crate::quadrature::{Points, Quadrature};
use crate::report::{Report, Tally};
use crate::wls::{Fitter, Functionals, stencil_size};

/// Points, each with the sites whose fits are blended there and their shares.
struct Blends(Vec<(Vec3, Vec<(usize, f64)>)>);

impl Rows for Blends {
    type Term = f64;

    fn len(&self) -> usize {
        self.0.len()
    }

    fn terms(&self, row: usize, visit: &mut dyn FnMut(usize, f64)) {
        self.0[row].1.iter().for_each(|&(site, share)| visit(site, share));
    }

    fn points(&self, row: usize, share: f64, points: &mut Points) {
        points.push(self.0[row].0, share);
    }
}

/// A fit at each point, which serves its value there.
struct Values<'a> {
    points: &'a [Vec3],
    vertices: &'a Cloud,
}

impl Functionals for Values<'_> {
    fn len(&self) -> usize {
        self.points.len()
    }

    fn centre(&self, site: usize) -> Vec3 {
        self.points[site]
    }

    fn place(&self, site: usize) -> usize {
        self.vertices.closest(self.points[site]).0
    }

    fn parts(&self, _: usize) -> usize {
        1
    }

    fn part_points(&self, site: usize, parts: Range<usize>, points: &mut Points) {
        parts.for_each(|_| points.push(self.points[site], 1.0));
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
        ensure!(
            cell < self.mesh.len(),
            Input,
            "cell {cell} is out of range for {} cells",
            self.mesh.len()
        );
        let mut parts = Vec::new();
        if self.is_kept(cell) {
            self.layout.cell_parts(cell, |site, part| parts.push((site, part)));
        }
        let same_patch = |a: &(usize, Part), b: &(usize, Part)| matches!((a.1, b.1), (Part::Corner { triangle: s, .. }, Part::Corner { triangle: t, .. }) if s == t);
        let (mut blends, mut weights, mut points) = (Vec::new(), Vec::new(), Points::default());
        for patch in parts.chunk_by(same_patch) {
            // The parts of one patch have the same points, and their weights sum to the rule's.
            points.clear();
            self.layout.points(patch.iter().map(|part| part.1), &mut points);
            let (count, shares) = (points.len() / patch.len(), points.components()[3]);
            for (q, (point, _)) in points.iter().take(count).enumerate() {
                let shares = || shares[q..].iter().step_by(count);
                let weight: f64 = shares().sum();
                let blend = |share: f64| {
                    if weight == 0.0 { 1.0 / patch.len() as f64 } else { share / weight }
                };
                blends.push((
                    point,
                    patch
                        .iter()
                        .zip(shares())
                        .map(|(part, &share)| (part.0, blend(share)))
                        .collect(),
                ));
                weights.push(weight * self.mesh.radius().powi(2));
            }
        }
        let points: Vec<[f64; 3]> =
            blends.iter().map(|blend| (blend.0 * self.mesh.radius()).into()).collect();
        let matrix = self.assemble(&Blends(blends), 1.0, Solver::Qr)?.matrix;
        Ok((Quadrature { offsets: vec![0, points.len()], points, weights }, matrix))
    }

    /// The matrix that takes samples to values at any `targets`, with a guarded fit at each, and
    /// the report on those fits.
    ///
    /// # Errors
    /// If the matrix does not fit in memory.
    pub fn interpolation(&self, targets: &Nodes) -> Result<(Matrix, Report)> {
        let bytes = 24.0 * (stencil_size(self.setup().degree) * targets.len()) as f64;
        check_memory(bytes, format_args!("interpolation to {} points", targets.len()))?;
        let mut order: Vec<u32> = (0..targets.len() as u32).collect();
        order.par_sort_by_cached_key(|&target| curve_key(targets.direction(target as usize)));
        let Options { progress, .. } = &self.options;
        let advance = progress.stage(order.len());
        let scratch =
            || (Fitter::new(self.setup()), Slots::new(self.samples.len()), Harvest::default());
        let (blocks, tallies): (Vec<_>, Vec<Tally>) = (order.par_chunks(2048))
            .map_init(scratch, |(fitter, slots, harvest), chosen| {
                let points: Vec<Vec3> =
                    chosen.iter().map(|&target| targets.direction(target as usize)).collect();
                harvest.start(points.len());
                let fits = fitter.fit(
                    &Values { points: &points, vertices: self.layout.vertices },
                    &mut |site, _, samples, weights| {
                        harvest.stencil(slots, samples);
                        harvest.bind(site);
                        harvest.weights(site, weights);
                    },
                );
                advance(points.len());
                (
                    harvest.sum(&self.samples, slots, 1.0, (0..points.len()).map(|site| [site])),
                    self.tally(&fits),
                )
            })
            .unzip();
        let mut all = Block::default();
        blocks.into_iter().for_each(|block| all.append(&block));
        let matrix = all.into_matrix(&order, self.samples.point_of.len());
        let mut tally = Tally::default();
        tallies.into_iter().for_each(|counts| tally += counts);
        let report = self.report(tally, &super::sparse::column_sums(&matrix));
        Ok((matrix, report))
    }
}
