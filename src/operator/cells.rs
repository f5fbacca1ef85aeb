//! The operator from samples to cell integrals.

use super::layout::Layout;
use super::rows::{Assembled, Rows};
use super::{Assembler, Operator};
use crate::Result;
use crate::geometry::sum;
use crate::quadrature::Points;
use crate::report::Report;
use crate::wls::Accuracy;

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
        self.layout.piece_points([piece].into_iter(), self.layout.rule(Accuracy::Full), points);
    }
}

impl Assembler<'_> {
    /// The operator from samples to cell integrals: row `i` is `bᵢ`, and the rows sum to `b`.
    /// With [`nonnegative`](crate::Options::nonnegative), each row is made so on its own.
    ///
    /// # Errors
    /// If it does not fit in memory. At degree 8 it takes 1.5 kB a triangle.
    pub fn cell_integrals(&self) -> Result<Operator> {
        Ok(self.first_cells(self.mesh.len())?.0)
    }

    /// The operator for the first `count` cells, and each row's [reach](Assembled::reach).
    pub(crate) fn first_cells(&self, count: usize) -> Result<(Operator, Vec<f64>)> {
        let rows = Cells { layout: &self.layout, count };
        let Assembled { matrix, tally, reach } =
            self.assemble(&rows, self.mesh.radius().powi(2), self.options.solver)?;
        let areas = if self.samples().is_partial {
            matrix.outer_iterator().map(|row| sum(row.data().iter().copied())).collect()
        } else {
            self.mesh.areas()[..count].to_vec()
        };
        let (exact_degree, matrix) =
            if self.options.nonnegative { self.nonnegative_rows(&matrix)? } else { (None, matrix) };
        let report = |weights: &[f64]| Report { exact_degree, ..self.report(tally, weights) };
        Ok((Operator::new(matrix, areas, report), reach))
    }
}
