//! Tables of numbers in text, in whatever dialect.

mod angles;
pub(super) mod columns;
mod dialect;
pub(super) mod headers;
mod held;
pub(super) mod npy;
pub(in crate::io) mod number;
mod points;
mod records;
mod rows;
mod sexagesimal;
pub(super) mod texts;

use std::borrow::Cow;

use self::dialect::{Evidence, Separator, commonest, is_figure, is_number};
use self::number::Decimal;
use self::records::records;
pub(in crate::io) use self::rows::Column;
use self::rows::{BLANK, Line, as_written, columns, filled};
use self::texts::Texts;
use super::text::quoted;
use crate::error::ensure;
use crate::support::parallel;
use crate::{Code, Diagnostic, Diagnostics, Result};

/// Lines looked at, spread over the file, to tell its dialect.
const SAMPLE: usize = 1000;

/// A last row that starts with one of these sums up the others.
const TOTALS: [&str; 6] = ["total", "totals", "grand total", "sum", "mean", "average"];

/// What a table is read for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::io) enum Expected {
    Columns,
    /// Often a single column, in which a lone comma is a decimal comma.
    OneColumn,
    /// Columns of which some are keys, so that it matters how their numbers are [written](Table::written).
    Keys,
}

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
    /// Parses text. A header is told from titles and data by the names in it that `is_coordinate`.
    pub fn parse(text: &str, expected: Expected, is_coordinate: fn(&str) -> bool) -> Result<Self> {
        if points::is_json(text) {
            return points::read(text);
        }

        let parts = records(text);
        let comments: Vec<&Line<'_>> = parts.iter().flat_map(|part| &part.comments).collect();
        let mut rows: Vec<&Line<'_>> =
            Vec::with_capacity(parts.iter().map(|part| part.rows.len()).sum());
        for part in &parts {
            rows.extend(&part.rows);
        }
        ensure!(!rows.is_empty(), Input, "it is empty: there are no rows of numbers");
        let sample: Vec<&str> =
            rows.iter().rev().step_by(rows.len().div_ceil(SAMPLE)).map(|row| &*row.1).collect();
        let is_one_column = expected == Expected::OneColumn
            && sample.iter().filter(|line| !is_number(line.trim())).count() <= 1;
        let separator = if is_one_column { Separator(';') } else { Separator::detect(&sample) };
        let split = |line| {
            let mut fields = Vec::new();
            separator.split(line, &mut fields);
            fields
        };
        let sample: Vec<_> =
            sample.into_iter().map(split).filter(|fields| numbers(fields) > 0).collect();
        ensure!(
            !sample.is_empty(),
            Input,
            "it has no rows of numbers; line {} reads {}",
            rows[0].0,
            quoted(&rows[0].1)
        );

        // Data starts at the first row that is mostly as numeric as the others are.
        let usual = commonest(sample.iter().map(|fields| numbers(fields)));
        let is_data = |fields: &[Cow<'_, str>]| {
            let numbers = numbers(fields);
            let named = fields.iter().filter(|field| is_coordinate(field)).count();
            numbers > 0
                && named < 2
                && (numbers >= usual
                    || numbers == filled(fields)
                    || (2 * numbers >= usual && fields.len() == sample[0].len()))
        };
        let is_count =
            |row: usize| {
                usual > 1
                    && rows[row].1.trim().parse().is_ok_and(|count: usize| {
                        (count..=count + 1).contains(&(rows.len() - row - 1))
                    })
            };
        let first = (0..rows.len())
            .find(|&row| !is_count(row) && is_data(&split(&rows[row].1)))
            .unwrap_or(rows.len() - 1);
        let width = commonest(sample.iter().map(|fields| fields.len()));
        let (names, header_lines) =
            header(&rows[..first], &comments, rows[first].0, separator, width, is_coordinate);
        let used = sample
            .iter()
            .filter(|fields| fields.len() == width)
            .map(|fields| filled(fields))
            .max()
            .unwrap_or(0);
        let width = if names.is_empty() { used } else { names.len() };

        let mut evidence = vec![Evidence::default(); width];
        let mut overall = Evidence::default();
        for fields in &sample {
            for (evidence, field) in evidence.iter_mut().zip(fields) {
                evidence.add(field);
                overall.add(field);
            }
        }
        let decimals: Vec<_> =
            evidence.iter().map(|column| column.decide(&overall, separator)).collect();
        let all = rows.len();
        let first_line = rows[first].0;
        let headers: Vec<&Line<'_>> = rows.drain(..first).rev().take(header_lines).collect();
        let mut body = rows;
        body.retain(|row| headers.iter().all(|header| header.1 != row.1));
        body.pop_if(|row| {
            split(&row.1)
                .first()
                .is_some_and(|label| TOTALS.contains(&label.to_lowercase().trim_end_matches(':')))
        });

        let mut table = Self {
            names,
            columns: columns(&body, separator, &decimals)?,
            lines: parallel::tabulate(body.len(), |row| body[row].0),
            ..Self::default()
        };
        if expected == Expected::Keys {
            table.written = as_written(&body, separator, width);
        }
        if let (Some(row), true) = (body.first(), table.names.is_empty()) {
            table.names = names_by_hemispheres(&split(&row.1)[..width]);
        }
        table.drop_empty_columns();

        let hidden = comments.iter().filter(|comment| comment.0 > first_line).count();
        for (what, count) in [
            ("titles, totals and repeated headers skipped", all - body.len() - header_lines),
            ("comment lines skipped among the rows", hidden),
        ] {
            let note = Diagnostic::note(Code::SkippedLines, format!("{what}: {count}"));
            table.diagnostics.push(note.counting(count));
        }
        if decimals.contains(&Some(Decimal::Comma)) {
            table
                .diagnostics
                .push(Diagnostic::note(Code::DecimalComma, "commas read as decimal marks"));
        }
        Ok(table)
    }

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
                self.names.drain(column.min(self.names.len())..(column + 1).min(self.names.len()));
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

fn numbers(fields: &[Cow<'_, str>]) -> usize {
    fields.iter().filter(|field| is_figure(field, fields.len())).count()
}

/// The columns' names, and how many of the rows `above` the data they took.
fn header(
    above: &[&Line<'_>],
    comments: &[&Line<'_>],
    first_line: usize,
    separator: Separator,
    width: usize,
    is_coordinate: fn(&str) -> bool,
) -> (Vec<String>, usize) {
    let names_in = |line: &str, separator: Separator| {
        let mut fields = Vec::new();
        let mut names = Vec::<String>::new();
        separator.split(line, &mut fields);
        for field in fields {
            match names.last_mut() {
                Some(name)
                    if separator.0 == ' '
                        && field.starts_with(['(', '['])
                        && !name.ends_with([')', ']']) =>
                {
                    *name += &format!(" {field}")
                }
                _ => names.push(field.into_owned()),
            }
        }
        while names.len() > width && names.last().is_some_and(String::is_empty) {
            names.pop();
        }
        names
    };

    let names_coordinates =
        |names: &[String]| names.iter().filter(|name| is_coordinate(name)).count() >= 2;
    for (taken, (_, line)) in (1..).zip(above.iter().rev()) {
        let mut names = names_in(line, separator);
        if names_coordinates(&names) {
            // A second row of the header holds units.
            let units = above
                .get(above.len() + 1 - taken)
                .map_or(Vec::new(), |row| names_in(&row.1, separator));
            names
                .iter_mut()
                .zip(&units)
                .filter(|(name, unit)| is_coordinate(&format!("{name} {unit}")))
                .for_each(|(name, unit)| *name += &format!(" {unit}"));
            return (names, taken.min(2));
        }
    }

    // NumPy and gnuplot put the header in a comment, not always with the rows' separator.
    let commented =
        comments.iter().rev().filter(|comment| comment.0 < first_line).chain(above.iter().rev());
    let spelt = commented.flat_map(|line| {
        [separator, Separator(','), Separator(' ')]
            .map(|separator| names_in(line.1.rsplit(':').next().unwrap_or(""), separator))
    });

    if let Some(names) =
        spelt.into_iter().find(|names| names.len() == width && names_coordinates(names))
    {
        return (names, 0);
    }

    let last = above.last().map(|line| names_in(&line.1, separator));
    last.filter(|names| {
        names.len() == width && names.iter().filter(|name| !name.is_empty()).count() >= width.min(2)
    })
    .map_or((Vec::new(), 0), |names| (names, 1))
}

/// Names for the columns of a table without a header, if one `row` shows a latitude and a longitude
/// by their letters, as in `12.5S 30E`.
fn names_by_hemispheres(row: &[Cow<'_, str>]) -> Vec<String> {
    let name = |field: &Cow<'_, str>| match sexagesimal::parse(field).and_then(|at| at.hemisphere) {
        Some('N' | 'S') => "lat",
        Some(_) => "lon",
        None => "",
    };
    let names: Vec<&str> = row.iter().map(name).collect();
    let occurs_once = |wanted: &str| names.iter().filter(|&&name| name == wanted).count() == 1;
    if occurs_once("lat") && occurs_once("lon") {
        names.into_iter().map(String::from).collect()
    } else {
        Vec::new()
    }
}
