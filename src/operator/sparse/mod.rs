//! A stored operator, and applying it.

mod short_indices;

use rayon::prelude::*;

use self::short_indices::{BLOCK, ShortIndices, dot};
use crate::Result;
use crate::error::ensure;
use crate::report::Report;

/// A matrix in compressed sparse rows, with 32-bit columns and `usize` row starts.
pub type Matrix = sprs::CsMatI<f64, u32, usize>;

/// With this many entries a row, [`ShortIndices`] cost a few per cent of the build and halve each application.
const LONG_ROW: usize = 32;

/// Fills the results of a numbered block of rows.
type Work<'a> = dyn Fn((usize, &mut [f64])) + Sync + 'a;

/// A sparse map from samples to integrals over cells or edges.
///
/// It can be shared between threads, and [`apply`](Self::apply) does not allocate.
#[derive(Debug, Clone)]
pub struct Operator {
    matrix: Matrix,
    sizes: Vec<f64>,
    short_indices: Option<ShortIndices>,
    pub(crate) report: Report,
}

/// How to [apply](Operator::apply) an operator. By default, fields lie one after the other and the
/// calling thread does the work.
#[derive(Debug, Clone, Copy, Default)]
#[must_use]
pub struct Apply {
    pub(crate) averages: bool,
    pub(crate) interleaved: bool,
    parallel: bool,
}

impl Apply {
    /// Gives integrals.
    pub fn integrals() -> Self {
        Self::default()
    }

    /// Gives integrals over each row's [size](Operator::sizes), and NaN for a row without any.
    pub fn averages() -> Self {
        Self { averages: true, ..Self::default() }
    }

    /// Whether the fields of one sample, and of one row, lie side by side, as a column's levels do.
    pub fn interleaved(self, interleaved: bool) -> Self {
        Self { interleaved, ..self }
    }

    /// Whether to spread the work over the current rayon pool. The result is the same to the bit.
    pub fn parallel(self, parallel: bool) -> Self {
        Self { parallel, ..self }
    }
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
        matrix: Matrix,
        sizes: Vec<f64>,
        report: impl FnOnce(&[f64]) -> Report,
    ) -> Self {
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
        self.matrix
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

    /// Each row's integral, for one field or for several that lie one after the other.
    ///
    /// # Errors
    /// Unless `values` holds a whole number of fields.
    pub fn integrals(&self, values: &[f64]) -> Result<Vec<f64>> {
        self.collect(values, Apply::integrals())
    }

    /// Each row's average; otherwise as [`integrals`](Self::integrals).
    ///
    /// # Errors
    /// Unless `values` holds a whole number of fields.
    pub fn averages(&self, values: &[f64]) -> Result<Vec<f64>> {
        self.collect(values, Apply::averages())
    }

    fn collect(&self, values: &[f64], how: Apply) -> Result<Vec<f64>> {
        let mut results = vec![0.0; values.len() / self.columns().max(1) * self.rows()];
        self.apply(values, &mut results, how.parallel(true))?;
        Ok(results)
    }

    /// Applies the operator to any number of fields, into the caller's buffer.
    ///
    /// ```
    /// # use sphquad::*;
    /// # let mesh = Mesh::delaunay(&Nodes::generate(NodeSet::Fibonacci, 500)?)?;
    /// let operator = Assembler::new(&mesh, Samples::nodes(), &Options::new())?.cell_integrals()?;
    /// let levels = [280.0, 250.0].repeat(operator.columns());
    /// let mut means = vec![0.0; 2 * operator.rows()];
    /// operator.apply(&levels, &mut means, Apply::averages().interleaved(true))?;
    /// approx::assert_relative_eq!(means[1], 250.0, epsilon = 1e-10);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// Unless `values` and `results` hold the same whole number of fields.
    pub fn apply(&self, values: &[f64], results: &mut [f64], how: Apply) -> Result<()> {
        let (rows, columns) = self.matrix.shape();
        let fields = values.len().checked_div(columns).unwrap_or(0);
        ensure!(
            values.len() == fields * columns && results.len() == fields * rows,
            Input,
            "{} values and {} results are not the same number of fields on {columns} samples and {rows} rows",
            values.len(),
            results.len()
        );
        if results.is_empty() {
            return Ok(());
        }

        let in_blocks = |results: &mut [f64], size: usize, work: &Work<'_>| {
            if how.parallel {
                results.par_chunks_mut(size).enumerate().for_each(work);
            } else {
                results.chunks_mut(size).enumerate().for_each(work);
            }
        };
        if how.interleaved && fields > 1 {
            in_blocks(results, BLOCK * fields, &|(block, results)| {
                self.apply_interleaved(block, values, results, how.averages);
            });
            return Ok(());
        }

        for (values, results) in values.chunks(columns).zip(results.chunks_mut(rows)) {
            in_blocks(results, BLOCK, &|(block, results)| {
                self.apply_block(block, values, results, how.averages);
            });
        }
        Ok(())
    }

    /// Applies one block of rows to one field.
    fn apply_block(&self, block: usize, values: &[f64], results: &mut [f64], averages: bool) {
        match self.short_indices.as_ref().and_then(|all| all.of_block(block)) {
            Some(indices) => indices.apply(&self.matrix, block, values, results),
            None => {
                for (row, result) in (block * BLOCK..).zip(results.iter_mut()) {
                    let (columns, weights) = self.row(row);
                    *result = dot(columns, weights, |column| values[column as usize]);
                }
            }
        }

        if averages {
            for (result, size) in results.iter_mut().zip(&self.sizes[block * BLOCK..]) {
                *result /= size;
            }
        }
    }

    /// Applies one block of rows to fields that lie side by side.
    fn apply_interleaved(&self, block: usize, values: &[f64], results: &mut [f64], averages: bool) {
        let fields = values.len() / self.columns();
        for (row, results) in (block * BLOCK..).zip(results.chunks_mut(fields)) {
            results.fill(0.0);
            let (columns, weights) = self.row(row);
            for (&column, weight) in columns.iter().zip(weights) {
                let of_sample = &values[column as usize * fields..][..fields];
                for (result, value) in results.iter_mut().zip(of_sample) {
                    *result += weight * value;
                }
            }

            if averages {
                for result in results {
                    *result /= self.sizes[row];
                }
            }
        }
    }

    /// Multiplies each column by its `factor`. Each row's size becomes its new sum.
    #[cfg(feature = "io")]
    pub(crate) fn scale_columns(&mut self, factor: impl Fn(usize) -> f64) {
        for mut row in self.matrix.outer_iterator_mut() {
            for (column, weight) in row.iter_mut() {
                *weight *= factor(column);
            }
        }
        self.sizes = row_sums(&self.matrix);
    }

    /// A row's columns and weights.
    pub(crate) fn row(&self, row: usize) -> (&[u32], &[f64]) {
        let range = self.matrix.indptr().outer_inds_sz(row);
        (&self.matrix.indices()[range.clone()], &self.matrix.data()[range])
    }
}
