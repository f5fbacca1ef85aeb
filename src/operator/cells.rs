//! The operator from samples to cell integrals.

use super::assembly::rows::{Assembled, Rows};
use super::sites::layout::Layout;
use super::sparse::row_sums;
use super::{Assembler, Matrix, Operator};
use crate::Result;
use crate::geometry::sum;
use crate::quadrature::Points;
use crate::report::{Report, Tally};

/// The first `count` cells, each the sum of its pieces.
struct Cells<'a> {
    layout: &'a Layout<'a>,
    count: usize,
}

impl Rows for Cells<'_> {
    type Term = usize;
    const ARE_PIECES: bool = true;

    fn len(&self) -> usize {
        self.count
    }

    fn terms(&self, cell: usize, visit: &mut dyn FnMut(u32, usize)) {
        let cut = self.layout.cut();
        cut.pieces.of_cell(cell).for_each(|piece| visit(cut.site_of[piece], piece));
    }

    fn points(&self, _: usize, piece: usize, points: &mut Points) {
        self.layout.piece_points([piece].into_iter(), self.layout.rule(), points);
    }
}

impl Assembler<'_> {
    /// The operator from samples to cell integrals: row `i` is `bᵢ`, and the rows sum to `b`.
    /// With [`nonnegative`](crate::Options::nonnegative), each row is made so on its own.
    ///
    /// # Errors
    /// If it does not fit in memory. At degree 8 it takes 1.7 kB a triangle.
    pub fn cell_integrals(&self) -> Result<Operator> {
        Ok(self.first_cells(self.mesh.len())?.0)
    }

    /// The operator for the first `count` cells, and each row's [reach](Assembled::reach).
    pub(crate) fn first_cells(&self, count: usize) -> Result<(Operator, Vec<f64>)> {
        let rows = Cells { layout: &self.layout, count };
        let Assembled { matrix, tally, reach } = if self.is_piecewise_constant() {
            self.piece_areas(count)
        } else {
            self.assemble(&rows, self.mesh.radius().powi(2), self.options.solver)?
        };
        let areas = if self.samples().is_partial || self.layout.is_overlay {
            row_sums(&matrix)
        } else {
            self.mesh.areas()[..count].to_vec()
        };
        let (exact_degree, matrix) =
            if self.options.nonnegative { self.nonnegative_rows(&matrix)? } else { (None, matrix) };
        let report = |weights: &[f64]| Report { exact_degree, ..self.report(tally, weights) };
        Ok((Operator::new(matrix, areas, report), reach))
    }

    /// The rows that give each sample the area of its pieces.
    fn piece_areas(&self, count: usize) -> Assembled {
        let (pieces, cloud) = (&self.layout.cut().pieces, &self.samples().cloud);
        let (mut starts, mut columns, mut values, mut row) =
            (vec![0], Vec::new(), Vec::new(), Vec::new());
        for cell in 0..count {
            row.clear();
            for piece in &pieces.all[pieces.of_cell(cell)] {
                let copies = &cloud.nodes_of[piece.sample as usize];
                row.extend(copies.iter().map(|&column| (column, piece.area / copies.len() as f64)));
            }
            row.sort_by_key(|entry| entry.0);
            for same in row.chunk_by(|a, b| a.0 == b.0) {
                columns.push(same[0].0);
                values.push(
                    sum(same.iter().map(|entry| entry.1)).max(0.0) * self.mesh.radius().powi(2),
                );
            }
            starts.push(columns.len());
        }
        let matrix = Matrix::new((count, cloud.point_of.len()), starts, columns, values);
        Assembled { matrix, tally: Tally::default(), reach: vec![0.0; count] }
    }
}
