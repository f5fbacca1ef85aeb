//! From a table's rows to its columns.

use std::borrow::Cow;

use super::dialect::{Separator, is_number};
use super::texts::Texts;
use crate::error::{ensure, error};
use crate::io::number::{Decimal, is_missing, parse};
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

/// How a table's rows are written.
#[derive(Clone, Copy)]
pub(super) struct Notation<'a> {
    pub separator: Separator,
    /// Each column's decimal mark, unless that is unclear.
    pub decimals: &'a [Option<Decimal>],
    /// The user's text for a missing value.
    pub missing: Option<&'a str>,
}

/// The number of fields up to the last that is not empty.
pub(super) fn filled(fields: &[Cow<'_, str>]) -> usize {
    fields.iter().rposition(|field| !field.is_empty()).map_or(0, |last| last + 1)
}

/// The rows' columns: of numbers if every field is one or is missing, and else of text.
pub(super) fn columns(rows: &[&Line<'_>], notation: Notation<'_>) -> Result<Vec<Column>> {
    let Notation { separator, decimals, .. } = notation;
    let parse = |rows| parse_rows(rows, notation);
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
fn parse_rows(rows: &[&Line<'_>], notation: Notation<'_>) -> Result<Vec<Result<Vec<f64>>>> {
    let Notation { separator, decimals, missing } = notation;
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
            match parse_field(field, *decimal, missing) {
                Ok(value) => values.push(value),
                Err(fault) => {
                    columns[index] =
                        Err(error!(Input, "line {number}, column {}: {fault}", index + 1))
                }
            }
        }
    }
    Ok(columns)
}

/// A field's value, or else what is wrong with it.
#[inline]
fn parse_field(
    field: &str,
    decimal: Option<Decimal>,
    missing: Option<&str>,
) -> std::result::Result<f64, String> {
    if missing == Some(field) {
        return Ok(f64::NAN);
    }
    match parse(field, decimal.unwrap_or(Decimal::Point)) {
        Some(value) if decimal.is_some() || parse(field, Decimal::Comma) == Some(value) => {
            Ok(value)
        }
        None if field.is_empty() => Ok(BLANK),
        None if is_missing(field) => Ok(f64::NAN),
        _ if is_number(field) => Err(format!(
            "the decimal mark in {} is unclear; use one mark throughout, and no thousands separators",
            quoted(field)
        )),
        _ => Err(no_number(field)),
    }
}

/// What to say of a field that is no number.
pub(super) fn no_number(field: &str) -> String {
    format!(
        "{} is not a number; if it means that there is no value, name it with `--missing`",
        quoted(field)
    )
}
