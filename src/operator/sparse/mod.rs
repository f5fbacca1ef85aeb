//! A stored operator.

mod apply;
mod fields;
#[cfg(feature = "io")]
mod segments;
mod short_indices;
#[cfg(feature = "io")]
mod sums;

use std::sync::Arc;

pub use self::apply::Apply;
#[cfg(feature = "mpi")]
pub(crate) use self::fields::Real;
use self::short_indices::ShortIndices;
#[cfg(feature = "io")]
pub(crate) use self::{segments::Segments, sums::Sums};
use crate::report::Report;

/// A matrix in compressed sparse rows, with 32-bit columns and `usize` row starts.
pub type Matrix = sprs::CsMatI<f64, u32, usize>;

/// With this many entries a row, [`ShortIndices`] cost a few per cent of the build and halve each application.
const LONG_ROW: usize = 32;

/// A sparse map from samples to integrals over cells or edges.
///
/// It can be shared between threads, and [`apply`](Self::apply) does not allocate.
#[derive(Debug, Clone)]
pub struct Operator {
    matrix: Arc<Matrix>,
    sizes: Vec<f64>,
    short_indices: Option<ShortIndices>,
    pub(crate) report: Report,
}

/// Each column's sum. The entries are summed in two halves, however many threads there are.
fn column_sums(matrix: &Matrix) -> Vec<f64> {
    let add_up = |entries: std::ops::Range<usize>| {
        let mut sums = vec![0.0; matrix.cols()];
        for (&column, value) in
            matrix.indices()[entries.clone()].iter().zip(&matrix.data()[entries])
        {
            sums[column as usize] += value;
        }
        sums
    };

    let middle = matrix.nnz() / 2;
    let (mut sums, second) = rayon::join(|| add_up(0..middle), || add_up(middle..matrix.nnz()));
    for (sum, second) in sums.iter_mut().zip(second) {
        *sum += second;
    }
    sums
}

pub(super) fn row_sums(matrix: &Matrix) -> Vec<f64> {
    matrix.outer_iterator().map(|row| crate::geometry::sum(row.data().iter().copied())).collect()
}

impl Operator {
    /// `report` is made from the column sums.
    pub(crate) fn new(
        matrix: impl Into<Arc<Matrix>>,
        sizes: Vec<f64>,
        report: impl FnOnce(&[f64]) -> Report,
    ) -> Self {
        let matrix = matrix.into();
        let short_indices =
            (matrix.nnz() >= LONG_ROW * matrix.rows()).then(|| ShortIndices::new(&matrix));
        Self { report: report(&column_sums(&matrix)), matrix, sizes, short_indices }
    }

    /// Spends a sixth more memory on indices that make [`apply`](Self::apply) up to twice as fast on
    /// fields that lie one after the other, with the same results. An operator with 32 entries a row
    /// or more has them already. They do nothing for rows whose order is unrelated to their places.
    pub fn tune(&mut self) {
        self.short_indices.get_or_insert_with(|| ShortIndices::new(&self.matrix));
    }

    /// The number of cells or edges.
    pub fn rows(&self) -> usize {
        self.matrix.rows()
    }

    /// The number of samples.
    pub fn columns(&self) -> usize {
        self.matrix.cols()
    }

    /// The matrix, whose rows give integrals.
    pub fn matrix(&self) -> &Matrix {
        &self.matrix
    }

    /// The matrix, without a copy.
    pub fn into_matrix(self) -> Matrix {
        Arc::unwrap_or_clone(self.matrix)
    }

    /// Each row's area or length.
    pub fn sizes(&self) -> &[f64] {
        &self.sizes
    }

    /// The sum of the rows. For cells, these are the global weights.
    pub fn column_sums(&self) -> Vec<f64> {
        column_sums(&self.matrix)
    }

    /// The report on the fits, and on the global weights that they give.
    pub fn report(&self) -> &Report {
        &self.report
    }

    /// Multiplies each column by its `factor`. Each row's size becomes its new sum.
    #[cfg(feature = "io")]
    pub(crate) fn scale_columns(&mut self, factor: impl Fn(usize) -> f64) {
        for mut row in Arc::make_mut(&mut self.matrix).outer_iterator_mut() {
            for (column, weight) in row.iter_mut() {
                *weight *= factor(column);
            }
        }
        self.sizes = row_sums(&self.matrix);
    }

    /// The same with some `rows` empty, and of size 0. Those must ascend.
    #[cfg(feature = "io")]
    pub(crate) fn without_rows(self, rows: &[usize]) -> Self {
        if rows.is_empty() {
            return self;
        }

        let mut sizes = self.sizes.clone();
        let mut starts = vec![0];
        let mut columns = Vec::new();
        let mut weights = Vec::new();
        for (row, size) in sizes.iter_mut().enumerate() {
            if rows.binary_search(&row).is_ok() {
                *size = 0.0;
            } else {
                columns.extend_from_slice(self.row(row).0);
                weights.extend_from_slice(self.row(row).1);
            }
            starts.push(columns.len());
        }

        let mut report = self.report;
        Self::new(Matrix::new(self.matrix.shape(), starts, columns, weights), sizes, |sums| {
            report.weigh(sums);
            report
        })
    }

    /// A row's columns and weights.
    pub(crate) fn row(&self, row: usize) -> (&[u32], &[f64]) {
        let range = self.matrix.indptr().outer_inds_sz(row);
        (&self.matrix.indices()[range.clone()], &self.matrix.data()[range])
    }
}
