//! Splitting lines into fields, and telling how a table's author did so.

use std::borrow::Cow;

use super::sexagesimal;
use crate::io::number::{Decimal, parse};

/// What separates fields. A space stands for any run of white space.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::io) struct Separator(pub char);

/// Of those that read a table equally well, the first is taken.
const SEPARATORS: [char; 5] = ['\t', ';', '|', ',', ' '];

fn trim(field: &str) -> &str {
    field.trim_matches(|c: char| c.is_whitespace() || c == '\u{200b}')
}

impl Separator {
    /// The separator that makes the most of some lines into numbers, in rows of one width.
    pub fn detect(lines: &[&str]) -> Self {
        let score = |separator: Self| {
            let mut fields = Vec::new();
            let rows = lines.iter().map(|line| {
                separator.split(line, &mut fields);
                let numbers = fields.iter().filter(|field| is_figure(field, fields.len()));
                (
                    fields.len(),
                    numbers
                        .map(|field| field.bytes().filter(u8::is_ascii_digit).count())
                        .sum::<usize>(),
                )
            });
            let rows: Vec<(usize, usize)> = rows.collect();
            let width = commonest(rows.iter().map(|row| row.0));
            let digits: usize = rows.iter().filter(|row| row.0 == width).map(|row| row.1).sum();
            // Spaces also find the numbers within names, so they must do clearly better.
            (digits * if separator.0 == ' ' { 3 } else { 4 }, width > 1)
        };

        // Tabs that are doubled in every row only line the columns up.
        if lines.iter().all(|line| line.trim().contains("\t\t") && !line.trim().contains(' ')) {
            return Self(' ');
        }

        SEPARATORS
            .map(Self)
            .into_iter()
            .rev()
            .max_by_key(|&separator| score(separator))
            .unwrap_or(Self(' '))
    }

    /// A line's trimmed and unquoted fields.
    pub fn fields(self, line: &str) -> Vec<Cow<'_, str>> {
        let mut fields = Vec::new();
        self.split(line, &mut fields);
        fields
    }

    /// The same, in place of any earlier `fields`.
    pub fn split<'a>(self, line: &'a str, fields: &mut Vec<Cow<'a, str>>) {
        fields.clear();
        let spaced = self.0 == ' ';
        if spaced && line.is_ascii() && !line.contains('"') {
            return fields.extend(line.split_ascii_whitespace().map(Cow::Borrowed));
        }

        let ends = |c: char| if spaced { c.is_whitespace() } else { c == self.0 };
        let mut rest = Some(if spaced { line.trim() } else { line });
        while let Some(text) = rest {
            let text =
                text.trim_start_matches(|c: char| c.is_whitespace() && (spaced || c != self.0));
            let quoted = text
                .strip_prefix('=')
                .unwrap_or(text)
                .strip_prefix('"')
                .and_then(|inner| Some(inner.split_at(closing_quote(inner)?)));
            let tail = quoted.map_or(text, |(_, tail)| &tail[1..]);

            let (plain, next) =
                tail.split_once(ends).map_or((tail, None), |(plain, next)| (plain, Some(next)));
            fields.push(match quoted {
                Some((inner, _)) if inner.contains('"') || !trim(plain).is_empty() => {
                    (inner.replace("\"\"", "\"") + plain).into()
                }
                Some((inner, _)) => trim(inner).into(),
                None => trim(plain).into(),
            });
            rest = next;
        }
    }
}

/// Where a quoted field ends. Within it, a quote is doubled.
fn closing_quote(inner: &str) -> Option<usize> {
    let mut from = 0;
    loop {
        let quote = from + inner[from..].find('"')?;
        if !inner[quote + 1..].starts_with('"') {
            return Some(quote);
        }
        from = quote + 2;
    }
}

/// Whether a line ends within a quoted field, which the next line then continues.
pub(in crate::io) fn is_open(line: &str) -> bool {
    let mut rest = line;
    while let Some((before, inner)) = rest.split_once('"') {
        let starts_field = before
            .trim_end_matches(' ')
            .chars()
            .next_back()
            .is_none_or(|c| SEPARATORS.contains(&c));
        rest = match closing_quote(inner) {
            Some(end) if starts_field => &inner[end + 1..],
            None if starts_field => return true,
            _ => inner,
        };
    }
    false
}

pub(in crate::io) fn is_number(field: &str) -> bool {
    parse(field, Decimal::Point).or_else(|| parse(field, Decimal::Comma)).is_some()
}

/// Whether a field, in a row of some `width`, is a number or an angle. Alone, `1 2 3` is a whole row.
pub(in crate::io) fn is_figure(field: &str, width: usize) -> bool {
    is_number(field) || (width > 1 && sexagesimal::parse(field).is_some())
}

/// The commonest of some widths, and of those the greatest.
pub(in crate::io) fn commonest(widths: impl Iterator<Item = usize>) -> usize {
    let mut widths: Vec<usize> = widths.collect();
    widths.sort_unstable();
    widths.chunk_by(|a, b| a == b).max_by_key(|run| run.len()).map_or(0, |run| run[0])
}

/// What some fields show of their decimal mark.
#[derive(Debug, Clone, Copy, Default)]
pub(in crate::io) struct Evidence {
    point: usize,
    comma: usize,
    /// Whether there is a field like `1,234`, or like `1.234`, which reads either way.
    doubtful_comma: bool,
    doubtful_point: bool,
}

impl Evidence {
    pub fn add(&mut self, field: &str) {
        match (parse(field, Decimal::Point), parse(field, Decimal::Comma)) {
            (Some(value), None) if value.is_finite() => self.point += 1,
            (None, Some(_)) => self.comma += 1,
            (Some(a), Some(b)) if a != b && field.contains(',') => self.doubtful_comma = true,
            (Some(a), Some(b)) if a != b => self.doubtful_point = true,
            _ => {}
        }
    }

    fn mark(&self) -> Option<Decimal> {
        (self.point + self.comma > 0).then_some(if self.comma > self.point {
            Decimal::Comma
        } else {
            Decimal::Point
        })
    }

    /// A column's decimal mark; `None` if its numbers could be a thousand times larger or smaller.
    pub fn decide(&self, table: &Self, separator: Separator) -> Option<Decimal> {
        self.mark().or(match table.mark() {
            Some(Decimal::Comma) if self.doubtful_point => None,
            Some(Decimal::Point) if self.doubtful_comma => None,
            None if self.doubtful_comma => {
                (separator.0 != ',' && !table.doubtful_point).then_some(Decimal::Comma)
            }
            mark => mark.or(Some(Decimal::Point)),
        })
    }
}
