//! What an error bar needs to know of the cells and the samples.

use std::ops::Range;

use super::assembler::Assembler;
use super::interpolation::Targets;
use crate::geometry::Vec3;
use crate::mesh::Outline;
use crate::quadrature::{Points, exact_degree};
use crate::support::parallel;
use crate::wls::{Fitter, Model, RowKind, Setup, Solution};

/// Residuals in one task.
const RESIDUALS_PER_TASK: usize = 32;

impl Assembler<'_> {
    /// Cuts the cells into their pieces, which must be done before any parallel loop asks for those.
    #[cfg(feature = "io")]
    pub(crate) fn cut_cells(&self) {
        self.layout.cut();
    }

    /// The numbers of the pieces of some cells.
    fn pieces_of(&self, cells: Range<usize>) -> Range<usize> {
        let pieces = &self.layout.cut().pieces;
        pieces.of_cell(cells.start).start..pieces.of_cell(cells.end - 1).end
    }

    /// Each distinct sample that stands for any of some cells, ascending, with that area on the unit sphere.
    pub(crate) fn shares_in(&self, cells: Range<usize>) -> Vec<(u32, f64)> {
        let mut shares: Vec<(u32, f64)> = Vec::new();
        if cells.len() == self.mesh.len() {
            shares.extend((0..).zip(self.shares()));
        } else {
            let pieces = &self.layout.cut().pieces.all[self.pieces_of(cells)];
            let mut sorted: Vec<_> = pieces.iter().collect();
            sorted.sort_by_key(|piece| piece.sample);
            for of_sample in sorted.chunk_by(|a, b| a.sample == b.sample) {
                shares.push((of_sample[0].sample, of_sample.iter().map(|piece| piece.area).sum()));
            }
        }

        shares.retain(|&(_, area)| area > 0.0);
        shares
    }

    /// The corners of the pieces of some cells.
    pub(crate) fn piece_corners(&self, cells: Range<usize>) -> Vec<Vec3> {
        let mut outline = Outline::default();
        let mut corners = Vec::new();
        for piece in self.pieces_of(cells) {
            self.layout.cut().pieces.trace(piece, self.samples(), &mut outline);
            corners.extend(outline.corners());
        }
        corners
    }

    /// Visits the quadrature points of each piece of some cells, after the sample that stands for it.
    /// The pieces are dealt into so many `parts`, and only one `part` is visited.
    pub(crate) fn visit_pieces(
        &self,
        cells: Range<usize>,
        [part, parts]: [usize; 2],
        visit: &mut dyn FnMut(u32, &Points),
    ) {
        let mut points = Points::default();
        let pieces = self.pieces_of(cells);
        let size = pieces.len().div_ceil(parts);
        for piece in pieces.skip(part * size).take(size) {
            points.clear();
            self.layout.piece_points([piece], exact_degree, &mut points);
            visit(self.layout.cut().pieces.all[piece].sample, &points);
        }
    }

    /// For each of some distinct `samples`, the weights that give the value there of a guarded fit
    /// of some degree, less the sample's own value. They are in curve order.
    pub(crate) fn residuals(&self, samples: &[u32], degree: usize) -> Vec<Vec<(u32, f64)>> {
        let setup = Setup { degree, model: &Model::Local(RowKind::Value), ..self.setup() };
        let mut samples = samples.to_vec();
        samples.sort_unstable();

        let task = |fitter: &mut Fitter<'_>, own: &[u32]| {
            let points = own.iter().map(|&own| setup.samples.points[own as usize]).collect();
            let mut rows = vec![Vec::new(); own.len()];
            let mut store = |Solution { site, samples, weights, .. }: Solution<'_>| {
                let less_own = |(&sample, &weight): (&u32, &f64)| {
                    (sample, if sample == own[site] { weight - 1.0 } else { weight })
                };
                rows[site] = samples.iter().zip(weights).map(less_own).collect();
            };
            let spots = Vec::into_iter(points).map(|point| self.spot(point)).collect();
            fitter.fit(&Targets { assembler: self, degree, spots }, &mut store);
            rows
        };
        parallel::map_with(samples.chunks(RESIDUALS_PER_TASK), || Fitter::new(setup), task).concat()
    }
}
