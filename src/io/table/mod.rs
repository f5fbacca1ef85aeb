//! Tables of numbers in text, in whatever dialect.

mod angles;
mod block;
mod columns;
mod dialect;
mod fixed_width;
mod groups;
mod header_lines;
pub(super) mod headers;
mod held;
pub(super) mod npy;
mod parse;
mod points;
mod positions;
mod records;
mod rows;
mod sexagesimal;
pub(super) mod texts;

pub(in crate::io) use self::parse::{Expected, Hints, read_table};
pub(in crate::io) use self::positions::Placed;
use self::rows::BLANK;
pub(in crate::io) use self::rows::Column;
use self::texts::Texts;
use crate::{Diagnostics, Result};

/// Columns of numbers, with NaN for a missing value.
#[derive(Debug, Clone, Default)]
pub(in crate::io) struct Table {
    /// Empty if there is no header.
    pub names: Vec<String>,
    /// Whether the user gave those names.
    pub is_renamed: bool,
    pub columns: Vec<Column>,
    /// Each column's fields as they were written, if those were asked for.
    pub written: Vec<Texts>,
    /// Each row's line; empty if the table did not come from text.
    pub lines: Vec<usize>,
    pub diagnostics: Diagnostics,
}

impl Table {
    /// Doubled and leading separators leave columns with neither name nor values.
    fn drop_empty_columns(&mut self) {
        for column in (0..self.columns.len()).rev() {
            let is_empty = self
                .column(column)
                .is_ok_and(|values| values.iter().all(|value| value.to_bits() == BLANK.to_bits()));
            if is_empty && self.names.get(column).is_none_or(String::is_empty) {
                drop(self.columns.remove(column));
                if column < self.written.len() {
                    self.written.remove(column);
                }
                if column < self.names.len() {
                    self.names.remove(column);
                }
            }
        }
    }

    pub fn column(&self, column: usize) -> Result<&[f64]> {
        match &self.columns[column] {
            Column::Numbers(values) => Ok(values),
            Column::Text(_, error) => Err(error.clone()),
        }
    }

    /// Where a row is, for a message.
    pub fn place(&self, row: usize) -> String {
        self.lines.get(row).map_or_else(|| format!("row {row}"), |line| format!("line {line}"))
    }

    /// A column's name, or its number from 1.
    pub fn label(&self, column: usize) -> String {
        self.names
            .get(column)
            .filter(|name| !name.is_empty())
            .cloned()
            .unwrap_or_else(|| (column + 1).to_string())
    }
}
