//! The operator from samples to cell integrals, whose rows are the `bᵢ`.

use super::assembler::Assembler;
use super::assembly::{Assembled, Rows};
use super::sites::layout::Layout;
use super::sparse::{Matrix, Operator, row_sums};
use crate::Result;
use crate::geometry::sum;
use crate::quadrature::Points;
use crate::report::{Report, Tally};

/// The first `count` cells, each the sum of its pieces.
struct CellRows<'a> {
    layout: &'a Layout<'a>,
    count: usize,
}

impl Rows for CellRows<'_> {
    /// The number of a piece.
    type Term = usize;
    const ARE_PIECES: bool = true;

    fn len(&self) -> usize {
        self.count
    }

    fn terms(&self, cell: usize, visit: &mut dyn FnMut(u32, usize)) {
        let cut = self.layout.cut();
        for piece in cut.pieces.of_cell(cell) {
            visit(cut.site_of[piece], piece);
        }
    }

    fn points(&self, _: usize, piece: usize, points: &mut Points) {
        self.layout.piece_points([piece], self.layout.rule(), points);
    }
}

impl Assembler<'_> {
    /// The operator from samples to cell integrals: row `i` is `bᵢ`, and the rows sum to `b`.
    /// With [`nonnegative`](crate::Options::nonnegative), each row is made so on its own.
    ///
    /// # Errors
    /// If it does not fit in memory. At degree 8 it takes 1.7 kB a triangle.
    pub fn cell_integrals(&self) -> Result<Operator> {
        let (operator, _) = self.first_cells(self.mesh.len())?;
        Ok(operator)
    }

    /// The operator for the first `count` cells, and each row's [reach](Assembled::reach).
    pub(crate) fn first_cells(&self, count: usize) -> Result<(Operator, Vec<f64>)> {
        let Assembled { mut matrix, tally, reach } = if self.is_piecewise_constant() {
            self.piece_areas(count).shared()
        } else {
            let rows = CellRows { layout: &self.layout, count };
            self.integrate_rows(&rows, |cell| cell as u64)?
        };

        // Where samples or source cells are missing, a row covers only a part of its cell.
        let areas = if self.samples().is_partial() || self.layout.is_overlay {
            row_sums(&matrix)
        } else {
            self.mesh.areas()[..count].to_vec()
        };

        let mut exact_degree = None;
        if self.options.nonnegative {
            let (degree, rows) = self.nonnegative_rows(&matrix)?;
            exact_degree = degree;
            matrix = rows.into();
        }
        let report = |weights: &[f64]| Report { exact_degree, ..self.report(tally, weights) };
        Ok((Operator::new(matrix, areas, report), reach))
    }

    /// The areas that the samples stand for, in each cell or in all together.
    #[cfg(feature = "io")]
    pub(crate) fn areas_of_samples(&self, in_each_cell: bool) -> Matrix {
        if in_each_cell {
            return self.piece_areas(self.mesh.len()).matrix;
        }

        let areas = self.samples().cloud.share_out(&self.shares(), self.mesh.radius().powi(2));
        let columns = (0..areas.len() as u32).collect();
        Matrix::new((1, areas.len()), vec![0, areas.len()], columns, areas)
    }

    /// The rows that give each sample the area of its pieces.
    fn piece_areas(&self, count: usize) -> Assembled {
        let pieces = &self.layout.cut().pieces;
        let cloud = &self.samples().cloud;
        let square_radius = self.mesh.radius().powi(2);

        let mut starts = vec![0];
        let mut columns = Vec::new();
        let mut values = Vec::new();
        let mut row: Vec<(u32, f64)> = Vec::new();
        for cell in 0..count {
            // Samples that repeat each other share their area.
            row.clear();
            for piece in &pieces.all[pieces.of_cell(cell)] {
                let copies = &cloud.nodes_of[piece.sample as usize];
                row.extend(copies.iter().map(|&column| (column, piece.area / copies.len() as f64)));
            }

            row.sort_by_key(|&(column, _)| column);
            for of_column in row.chunk_by(|a, b| a.0 == b.0) {
                let area = sum(of_column.iter().map(|&(_, area)| area));
                columns.push(of_column[0].0);
                values.push(area.max(0.0) * square_radius);
            }
            starts.push(columns.len());
        }

        let matrix = Matrix::new((count, cloud.point_of.len()), starts, columns, values);
        Assembled { matrix, tally: Tally::default(), reach: vec![0.0; count] }
    }
}
