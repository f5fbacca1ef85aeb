//! From a file's bytes to a table, step by step.

use std::path::Path;

use super::block::{Block, sample};
use super::columns::NAME_THEM;
use super::dialect::{Evidence, Separator, is_number};
use super::header_lines::{Header, names_by_hemispheres};
use super::records::records;
use super::rows::{Line, Notation, as_written, columns};
use super::{Table, fixed_width, npy, points};
use crate::error::{ensure, error};
use crate::io::number::Decimal;
use crate::io::text::{decode, read_bytes};
use crate::support::parallel;
use crate::{Code, Diagnostic, Diagnostics, Result};

/// A last row that starts with one of these sums up the others.
const TOTALS: [&str; 6] = ["total", "totals", "grand total", "sum", "mean", "average"];

/// What a table is read for.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(in crate::io) enum Expected {
    #[default]
    Columns,
    /// Often a single column, in which a lone comma is a decimal comma.
    OneColumn,
    /// Columns of which some are keys, so that it matters how their numbers are [written](Table::written).
    Keys,
}

/// What is known of a table before it is read.
#[derive(Debug, Clone, Copy, Default)]
pub(in crate::io) struct Hints<'a> {
    pub expected: Expected,
    /// The user's names for its first columns, if any.
    pub names: &'a [String],
    /// The user's text for a missing value.
    pub missing: Option<&'a str>,
}

/// A table of text, or a `.npy` array.
pub(in crate::io) fn read_table(path: &Path, expected: Expected) -> Result<Table> {
    Table::from_bytes(&read_bytes(path)?, Hints { expected, ..Hints::default() })
}

/// The lines of a text that hold anything.
#[derive(Clone)]
struct Lines<'a> {
    rows: Vec<&'a Line<'a>>,
    comments: Vec<&'a Line<'a>>,
    /// Those that hold only separators.
    empty: Vec<&'a Line<'a>>,
}

impl Table {
    pub fn from_bytes(bytes: &[u8], hints: Hints<'_>) -> Result<Self> {
        if bytes.starts_with(npy::MAGIC) {
            npy::read(bytes)
        } else {
            Self::parse(&decode(bytes)?, hints)
        }
    }

    pub fn parse(text: &str, hints: Hints<'_>) -> Result<Self> {
        if points::is_json(text) {
            return points::read(text, hints.missing);
        }

        let parts = records(text);
        let mut rows = Vec::with_capacity(parts.iter().map(|part| part.rows.len()).sum());
        for part in &parts {
            rows.extend(&part.rows);
        }
        ensure!(!rows.is_empty(), Input, "it is empty: there are no rows of numbers");
        let comments = parts.iter().flat_map(|part| &part.comments).collect();
        let empty = parts.iter().flat_map(|part| &part.empty).collect();
        let block = Block::new(&rows, separator(&rows, hints.expected))?;
        let lines = Lines { rows, comments, empty };

        // Columns are told by their places only where spaces alone cannot tell them, as quotes and remarks can.
        if block.separator.0 == ' '
            && block.has_text()
            && let Some(divided) = fixed_width::with_tabs(&lines.rows, block.first(&lines.rows))
            && Self::of_lines(lines.clone(), &block, Hints::default()).is_err()
        {
            let rows: Vec<&Line<'_>> = divided.iter().collect();
            let block = Block::new(&rows, Separator('\t'))?;
            return Self::of_lines(
                Lines { rows, comments: lines.comments, empty: Vec::new() },
                &block,
                hints,
            );
        }
        Self::of_lines(lines, &block, hints)
    }

    fn of_lines(lines: Lines<'_>, block: &Block<'_>, hints: Hints<'_>) -> Result<Self> {
        let Lines { mut rows, comments, empty } = lines;
        let separator = block.separator;
        let first = if hints.names.is_empty() {
            block.first(&rows)
        } else {
            block.first_below_preamble(&rows, &comments, hints.names)
        };
        let (comments_above, comments_among) =
            comments.split_at(comments.partition_point(|comment| comment.0 < rows[first].0));

        let mut header = Header::find(&rows[..first], comments_above, separator, block.width);
        let is_header_fitting = (block.used_width()..=block.width).contains(&header.names.len());
        if !is_header_fitting && !hints.names.is_empty() {
            header.names.clear();
        }
        let width = if header.names.is_empty() { block.used_width() } else { header.names.len() };

        let all = rows.len();
        let header_rows: Vec<&Line<'_>> = rows.drain(..first).rev().take(header.lines).collect();
        let body = without_repeats_and_totals(rows, &header_rows, separator);

        let decimals = decimal_marks(block, width);
        let notation = Notation { separator, decimals: &decimals, missing: hints.missing };
        let columns = columns(&body, notation).map_err(|error| {
            if is_header_fitting || header.names.is_empty() {
                return error;
            }
            error!(Input, "{}; if the header was misread, {NAME_THEM}", error.text())
        })?;

        let lines = parallel::tabulate(body.len(), |row| body[row].0);
        let mut table = Self { names: header.names, columns, lines, ..Self::default() };
        if hints.expected == Expected::Keys {
            table.written = as_written(&body, separator, width);
        }
        if table.names.is_empty()
            && let Some((_, line)) = body.first()
        {
            table.names = names_by_hemispheres(&separator.fields(line)[..width]);
        }
        table.drop_empty_columns();

        table.diagnostics =
            skipped(all - body.len() - header.lines, comments_among.len(), &table.place(0));
        table.diagnostics.extend(empty_rows(&empty, &table.lines, separator));
        if decimals.contains(&Some(Decimal::Comma)) {
            table
                .diagnostics
                .push(Diagnostic::note(Code::DecimalComma, "commas read as decimal marks"));
        }
        Ok(table)
    }
}

fn separator(rows: &[&Line<'_>], expected: Expected) -> Separator {
    let sample = sample(rows);
    let others = || sample.iter().filter(|line| !is_number(line.trim())).count();
    if expected == Expected::OneColumn && others() <= 1 {
        Separator(';')
    } else {
        Separator::detect(&sample)
    }
}

/// The rows, but for those that repeat the `header`, and a last one of totals.
fn without_repeats_and_totals<'a>(
    mut rows: Vec<&'a Line<'a>>,
    header: &[&Line<'_>],
    separator: Separator,
) -> Vec<&'a Line<'a>> {
    rows.retain(|row| header.iter().all(|line| line.1 != row.1));

    let is_total = |label: &str| TOTALS.contains(&label.to_lowercase().trim_end_matches(':'));
    rows.pop_if(|row| separator.fields(&row.1).first().is_some_and(|label| is_total(label)));
    rows
}

/// Each column's decimal mark, or `None` where that is unclear.
fn decimal_marks(block: &Block<'_>, width: usize) -> Vec<Option<Decimal>> {
    let mut of_columns = vec![Evidence::default(); width];
    let mut of_table = Evidence::default();
    for fields in &block.sample {
        for (of_column, field) in of_columns.iter_mut().zip(fields) {
            of_column.add(field);
            of_table.add(field);
        }
    }
    of_columns.iter().map(|of_column| of_column.decide(&of_table, block.separator)).collect()
}

/// Notes of the lines that were passed over, with the place where the data `starts`.
fn skipped(titles: usize, comments: usize, starts: &str) -> Diagnostics {
    let of_titles = format!(
        "titles, totals and repeated headers skipped: {titles}; the data starts at {starts}"
    );
    let of_comments = format!("comment lines skipped among the rows: {comments}");
    let note = |finding: String, count: usize| {
        Diagnostic::note(Code::SkippedLines, finding).counting(count)
    };
    [note(of_titles, titles), note(of_comments, comments)].into_iter().collect()
}

/// A warning of the `empty` rows that have some of the data's `lines` after them. Other readers keep
/// such a row, so that their rows would no longer line up with the weights.
fn empty_rows(empty: &[&Line<'_>], lines: &[usize], separator: Separator) -> Option<Diagnostic> {
    let among_data = *lines.first()?..*lines.last()?;
    let is_row = |(line, text): &&&Line<'_>| {
        among_data.contains(line) && separator.0 != ' ' && text.contains(separator.0)
    };
    let skipped: Vec<usize> = empty.iter().filter(is_row).map(|row| row.0).collect();

    let finding = format!(
        "rows of bare separators, which are skipped, so that later rows move up: {}, the first being line {}",
        skipped.len(),
        skipped.first()?
    );
    Some(Diagnostic::warning(Code::SkippedLines, finding).counting(skipped.len()))
}
