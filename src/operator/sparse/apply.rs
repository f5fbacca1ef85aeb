//! Applying an operator to fields.

use super::Operator;
use super::fields::{Real, WeightedSamples};
use super::short_indices::{BLOCK, dot};
use crate::Result;
use crate::error::ensure;
use crate::support::parallel::in_blocks;
use crate::support::simd::vectorized;

/// How to [apply](Operator::apply) an operator. By default, fields lie one after the other and the
/// calling thread does the work.
#[derive(Debug, Clone, Copy, Default)]
#[must_use]
pub struct Apply {
    pub(crate) averages: bool,
    pub(crate) interleaved: bool,
    pub(crate) parallel: bool,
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

impl Operator {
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
        self.check_fields(values.len(), results.len())?;
        self.apply_rows(values, results, how, &[]);
        Ok(())
    }

    /// As [`apply`](Self::apply), in single precision. The weights and the sums are in double, so
    /// each result is rounded once.
    ///
    /// # Errors
    /// The same as [`apply`](Self::apply).
    pub fn apply_f32(&self, values: &[f32], results: &mut [f32], how: Apply) -> Result<()> {
        self.check_fields(values.len(), results.len())?;
        self.apply_rows(values, results, how, &[]);
        Ok(())
    }

    fn check_fields(&self, values: usize, results: usize) -> Result<()> {
        let (rows, columns) = self.matrix.shape();
        let fields = values.checked_div(columns).unwrap_or(0);
        ensure!(
            values == fields * columns && results == fields * rows,
            Input,
            "{values} values and {results} results are not the same number of fields on {columns} samples and {rows} rows"
        );
        Ok(())
    }

    /// Fills the results of every row that is not marked as `skipped`, which may be empty.
    pub(crate) fn apply_rows<V: Real, R: Real>(
        &self,
        values: &[V],
        results: &mut [R],
        how: Apply,
        skipped: &[bool],
    ) {
        if results.is_empty() {
            return;
        }
        let fields = results.len() / self.rows();
        let application = Application { operator: self, averages: how.averages, skipped };

        if how.interleaved && fields > 1 {
            return in_blocks(results, BLOCK * fields, how.parallel, &|block, results| {
                application.side_by_side(block, fields, values, results);
            });
        }
        for (field, results) in results.chunks_mut(self.rows()).enumerate() {
            let values = &values[field * self.columns()..][..self.columns()];
            in_blocks(results, BLOCK, how.parallel, &|block, results| {
                application.one_field(block, values, results);
            });
        }
    }
}

/// What is the same for every block of rows.
struct Application<'a> {
    operator: &'a Operator,
    averages: bool,
    skipped: &'a [bool],
}

impl Application<'_> {
    #[inline(always)]
    fn is_wanted(&self, row: usize) -> bool {
        self.skipped.get(row) != Some(&true)
    }

    #[inline(always)]
    fn result<R: Real>(&self, row: usize, sum: f64) -> R {
        R::rounded(if self.averages { sum / self.operator.sizes[row] } else { sum })
    }

    /// Applies one block of rows to one field.
    fn one_field<V: Real, R: Real>(&self, block: usize, values: &[V], results: &mut [R]) {
        let operator = self.operator;
        let rows = (block * BLOCK..).zip(results).filter(|(row, _)| self.is_wanted(*row));

        if let Some(indices) = operator.short_indices.as_ref().and_then(|all| all.of_block(block)) {
            let buffer = indices.gather(values);
            for (row, result) in rows {
                *result = self.result(row, indices.sum(&operator.matrix, row, &buffer));
            }
            return;
        }

        for (row, result) in rows {
            let (columns, weights) = operator.row(row);
            *result =
                self.result(row, dot(columns, weights, |column| values[column as usize].into()));
        }
    }

    /// Applies one block of rows to fields that lie side by side.
    fn side_by_side<V: Real, R: Real>(
        &self,
        block: usize,
        fields: usize,
        values: &[V],
        results: &mut [R],
    ) {
        vectorized(
            #[inline(always)]
            || {
                for (row, results) in (block * BLOCK..).zip(results.chunks_mut(fields)) {
                    if self.is_wanted(row) {
                        let (samples, weights) = self.operator.row(row);
                        let deliver =
                            |field: usize, sum: f64| results[field] = self.result(row, sum);
                        WeightedSamples { samples, weights }.sum_fields(values, fields, deliver);
                    }
                }
            },
        );
    }
}
