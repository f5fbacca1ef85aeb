//! Where a table's rows of data start, below any titles and header.

use std::borrow::Cow;

use super::dialect::{Separator, commonest, is_figure};
use super::headers::is_coordinate;
use super::rows::{Line, filled};
use crate::Result;
use crate::error::ensure;
use crate::io::number::is_missing;
use crate::io::text::quoted;

/// Lines looked at, spread over the file, to tell its dialect.
const SAMPLE: usize = 1000;

/// So many sound rows, one after the other, are no part of a preamble.
const RUN: usize = 8;

type Fields<'a> = Vec<Cow<'a, str>>;

/// Some of the rows, evenly spread from the last one up.
pub(super) fn sample<'a>(rows: &[&'a Line<'_>]) -> Vec<&'a str> {
    rows.iter().rev().step_by(rows.len().div_ceil(SAMPLE)).map(|row| &*row.1).collect()
}

/// What most of a table's rows are like.
pub(super) struct Block<'a> {
    pub separator: Separator,
    /// The fields of some rows that hold numbers.
    pub sample: Vec<Fields<'a>>,
    /// The usual number of fields in a row, and of numbers among those.
    pub width: usize,
    numbers: usize,
}

impl<'a> Block<'a> {
    pub fn new(rows: &[&'a Line<'_>], separator: Separator) -> Result<Self> {
        let split = sample(rows).into_iter().map(|line| separator.fields(line));
        let sample: Vec<Fields<'a>> = split.filter(|fields| numbers(fields) > 0).collect();
        let (line, text) = rows[0];
        ensure!(
            !sample.is_empty(),
            Input,
            "it has no rows of numbers; line {line} reads {}",
            quoted(text)
        );

        let width = commonest(sample.iter().map(Vec::len));
        let numbers = commonest(sample.iter().map(|fields| numbers(fields)));
        Ok(Self { separator, sample, width, numbers })
    }

    /// The usual number of fields, without the empty ones that end every row.
    pub fn used_width(&self) -> usize {
        let usual = self.sample.iter().filter(|fields| fields.len() == self.width);
        usual.map(|fields| filled(fields)).max().unwrap_or(0)
    }

    /// Whether most rows hold text beside their numbers.
    pub fn has_text(&self) -> bool {
        self.width > self.numbers
    }

    /// The position of the first row that is about as numeric as the others are.
    pub fn first(&self, rows: &[&Line<'_>]) -> usize {
        let is_first = |&row: &usize| !self.is_count(rows, row) && self.is_data(&rows[row].1);
        (0..rows.len()).find(is_first).unwrap_or(rows.len() - 1)
    }

    /// The same below a preamble, which may hold numbers too. The user's `names` for the columns say
    /// where a row has its coordinates.
    ///
    /// A damaged row among the first few must not make a preamble of them. So one that looks like data
    /// is passed over only if a comment or a line of words ends the preamble.
    pub fn first_below_preamble(
        &self,
        rows: &[&Line<'_>],
        comments: &[&Line<'_>],
        names: &[String],
    ) -> usize {
        let first = self.first(rows);
        let is_sound = |row: &&Line<'_>| self.is_sound(&row.1, names);
        let starts_run = |&row: &usize| rows[row..].iter().take(RUN).all(is_sound);
        let Some(start) = (first..rows.len()).find(starts_run) else { return first };
        if start == first || start > rows.len() / 2 {
            return first;
        }

        let (line_above, above) = rows[start - 1];
        let is_after_comment =
            comments.iter().any(|(line, _)| (*line_above..rows[start].0).contains(line));
        let above = self.separator.fields(above);
        let is_after_words = numbers(&above) == 0
            || (!self.has_text()
                && above[0].starts_with(char::is_alphabetic)
                && !is_missing(&above[0]));
        let has_data =
            rows[first..start].iter().any(|row| self.separator.fields(&row.1).len() == self.width);
        if is_after_comment || is_after_words || !has_data { start } else { first }
    }

    fn is_data(&self, line: &str) -> bool {
        let fields = self.separator.fields(line);
        let numbers = numbers(&fields);
        let is_header = fields.iter().filter(|field| is_coordinate(field)).count() >= 2;
        let is_half_numeric = 2 * numbers >= self.numbers && fields.len() == self.width;
        numbers > 0
            && !is_header
            && (numbers >= self.numbers || numbers == filled(&fields) || is_half_numeric)
    }

    /// Whether a line has the usual width, and coordinates in the columns that have such `names`.
    fn is_sound(&self, line: &str, names: &[String]) -> bool {
        let fields = self.separator.fields(line);
        let mut coordinates = fields.iter().zip(names).filter(|(_, name)| is_coordinate(name));
        fields.len() == self.width
            && coordinates.all(|(field, _)| is_figure(field, self.width) || is_missing(field))
    }

    /// Whether a row only states how many follow it.
    fn is_count(&self, rows: &[&Line<'_>], row: usize) -> bool {
        let following = rows.len() - row - 1;
        let stated = rows[row].1.trim().parse::<usize>();
        self.numbers > 1
            && stated
                .is_ok_and(|count| count == following || Some(count) == following.checked_sub(1))
    }
}

fn numbers(fields: &[Cow<'_, str>]) -> usize {
    fields.iter().filter(|field| is_figure(field, fields.len())).count()
}
