//! From a table's rows to its columns.

use std::borrow::Cow;

use super::dialect::{Separator, is_number};
use super::number::{Decimal, is_missing, parse};
use super::texts::Texts;
use crate::error::{ensure, error};
use crate::io::text::quoted;
use crate::support::parallel;
use crate::{Error, Result};

/// The NaN that an empty field becomes.
pub(super) const BLANK: f64 = f64::from_bits(f64::NAN.to_bits() | 1);

/// Rows that one thread parses at a time.
const ROWS_PER_TASK: usize = 1 << 13;

#[derive(Debug, Clone)]
pub(in crate::io) enum Column {
    Numbers(Vec<f64>),
    /// With the error that it is to take it as numbers.
    Text(Texts, Error),
}

/// A line's number, and its text.
pub(super) type Line<'a> = (usize, Cow<'a, str>);

/// The number of fields up to the last that is not empty.
pub(super) fn filled(fields: &[Cow<'_, str>]) -> usize {
    fields.iter().rposition(|field| !field.is_empty()).map_or(0, |last| last + 1)
}

/// One column for each of some `decimals`: of numbers if every field is one or is missing, else of text.
pub(super) fn columns(
    rows: &[&Line<'_>],
    separator: Separator,
    decimals: &[Option<Decimal>],
) -> Result<Vec<Column>> {
    let parse = |rows| parse_rows(rows, separator, decimals);
    let mut parts: Vec<Vec<Result<Vec<f64>>>> = vec![Vec::new(); decimals.len()];
    for of_task in parallel::map(rows.chunks(ROWS_PER_TASK), parse) {
        for (of_column, part) in parts.iter_mut().zip(of_task?) {
            of_column.push(part);
        }
    }

    let join = |parts: Vec<Result<Vec<f64>>>| match parts.into_iter().collect() {
        Ok(numbers) => Column::Numbers(parallel::joined(numbers)),
        Err(error) => Column::Text(Texts::default(), error),
    };
    let mut columns: Vec<Column> = parts.into_iter().map(join).collect();

    if columns.iter().any(|column| matches!(column, Column::Text(..))) {
        let written = as_written(rows, separator, columns.len());
        for (column, written) in columns.iter_mut().zip(written) {
            if let Column::Text(texts, _) = column {
                *texts = written;
            }
        }
    }
    Ok(columns)
}

/// The fields of each of so many columns, as text.
pub(super) fn as_written(rows: &[&Line<'_>], separator: Separator, width: usize) -> Vec<Texts> {
    let mut columns = vec![Texts::default(); width];
    let mut fields = Vec::new();
    for (_, line) in rows {
        split_row(line, separator, width, &mut fields);
        for (texts, field) in columns.iter_mut().zip(&fields) {
            texts.push(field);
        }
    }
    columns
}

/// With text in the row, a `#` starts a remark only if the row has its `width` without it.
fn split_row<'a>(
    line: &'a str,
    separator: Separator,
    width: usize,
    fields: &mut Vec<Cow<'a, str>>,
) {
    let before_remark = line.split_once('#').filter(|(row, _)| row.ends_with([' ', '\t']));
    separator.split(before_remark.map_or(line, |(row, _)| row), fields);
    if before_remark.is_some() && filled(fields) < width {
        separator.split(line, fields);
    }
}

/// Each column's values, or its first field that is no number.
fn parse_rows(
    rows: &[&Line<'_>],
    separator: Separator,
    decimals: &[Option<Decimal>],
) -> Result<Vec<Result<Vec<f64>>>> {
    let width = decimals.len();
    let mut columns: Vec<Result<Vec<f64>>> = vec![Ok(Vec::new()); width];
    let mut fields = Vec::new();
    for (number, line) in rows {
        split_row(line, separator, width, &mut fields);
        ensure!(
            fields.len() >= width && filled(&fields) <= width,
            Input,
            "line {number}: {} has {} fields, but the table has {width} columns",
            quoted(line),
            fields.len()
        );

        for (index, (field, decimal)) in fields.iter().zip(decimals).enumerate() {
            let Ok(values) = &mut columns[index] else { continue };
            let column = index + 1;
            match parse(field, decimal.unwrap_or(Decimal::Point)) {
                Some(value) if decimal.is_some() || parse(field, Decimal::Comma) == Some(value) => {
                    values.push(value)
                }
                None if is_missing(field) => {
                    values.push(if field.is_empty() { BLANK } else { f64::NAN })
                }
                _ if is_number(field) => {
                    let field = quoted(field);
                    columns[index] = Err(error!(
                        Input,
                        "line {number}, column {column}: the decimal mark in {field} is unclear; use one mark throughout, and no thousands separators"
                    ));
                }
                _ => {
                    columns[index] = Err(error!(
                        Input,
                        "line {number}, column {column}: {} is not a number",
                        quoted(field)
                    ))
                }
            }
        }
    }
    Ok(columns)
}
