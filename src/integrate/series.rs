//! Writing a field's totals, slice by slice.

use std::path::Path;

use super::{Integrator, Total};
use crate::Result;
use crate::io::atomic::write_atomically;
use crate::io::output::csv_text;
use crate::io::{CellResults, Field, Slice};

/// Where [`Integrator::write`] puts its results. By default, integrals go to standard output as CSV.
#[derive(Debug, Clone, Copy, Default)]
#[must_use]
pub struct Output<'a> {
    means: bool,
    table: Option<&'a Path>,
    per_cell: Option<&'a Path>,
}

impl<'a> Output<'a> {
    /// The default.
    pub fn new() -> Self {
        Self::default()
    }

    /// Writes means, and not integrals.
    pub fn means(self, means: bool) -> Self {
        Self { means, ..self }
    }

    /// Writes the CSV to a file.
    pub fn table(self, path: &'a Path) -> Self {
        Self { table: Some(path), ..self }
    }

    /// Also writes each cell's result, to a `.txt`, `.csv`, `.npy` or `.nc` file. The integrator must
    /// have been made [per cell](super::Integration::per_cell).
    pub fn per_cell(self, path: &'a Path) -> Self {
        Self { per_cell: Some(path), ..self }
    }

    fn name(&self) -> &'static str {
        if self.means { "mean" } else { "integral" }
    }

    fn value(&self, total: Total) -> f64 {
        if self.means { total.mean() } else { total.integral() }
    }

    /// A slice's lines of the CSV: one for each feature, or else one for all cells.
    fn lines(&self, labels: &str, features: &[String], totals: &[Total]) -> String {
        let line = |feature: &str, total: Total| {
            format!("{labels}{feature}{:?},{:?}\n", total.area(), self.value(total))
        };
        if features.is_empty() {
            return line("", Total::of(totals));
        }
        features
            .iter()
            .zip(totals)
            .map(|(feature, &total)| line(&format!("{},", csv_text(feature)), total))
            .collect()
    }
}

impl Integrator {
    /// Writes a line of CSV for each of a field's slices and each feature. Its last two columns
    /// are the valid area and the result.
    ///
    /// # Errors
    /// As [`apply`](Self::apply), and if a file cannot be read or written. No file is then left half done.
    pub fn write(&mut self, field: &Field, output: &Output<'_>) -> Result<()> {
        let features = self.features().to_vec();
        let totals = match output.per_cell {
            Some(path) => {
                let (cells, mut all) = (self.cells.clone(), Vec::new());
                CellResults::new(&cells, field, output.name()).write(Some(path), |slice| {
                    let totals = self.apply(field.read(slice)?)?;
                    all.extend(if features.is_empty() {
                        vec![Total::of(&totals)]
                    } else {
                        totals.clone()
                    });
                    Ok(Slice {
                        values: totals.iter().map(|&total| output.value(total)).collect(),
                        fractions: Vec::new(),
                    })
                })?;
                all
            }
            None => self.totals(field)?,
        };
        write_atomically(output.table, |out| {
            let feature = if features.is_empty() { "" } else { "feature," };
            writeln!(out, "{}{feature}area,{}", field.heading.csv_header(), output.name())?;
            let mut slices = totals.chunks(totals.len() / field.slices()).enumerate();
            slices.try_for_each(|(slice, totals)| {
                out.write_all(
                    output.lines(&field.heading.csv_labels(slice), &features, totals).as_bytes(),
                )
            })
        })
    }
}
