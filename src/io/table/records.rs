//! From a text to its rows and comments.

use super::dialect::is_open;
use super::rows::Line;
use crate::io::text::{lines, paragraphs};
use crate::support::parallel;

/// A quoted field may run over this many lines. Past that, its quote was a stray one.
const LONGEST_FIELD: usize = 50;

const COMMENTS: [&str; 5] = ["#", "%", "//", "!", "```"];

/// What a spreadsheet writes after `#` in a cell that failed. Such a row is no comment.
const FAILED_CELLS: [&str; 10] =
    ["N/A", "DIV/0", "REF!", "VALUE!", "NAME?", "NUM!", "NULL!", "SPILL!", "CALC!", "ERROR"];

/// What one part of a text holds.
pub(super) struct Records<'a> {
    /// Those that hold anything.
    pub rows: Vec<Line<'a>>,
    /// Without their marks.
    pub comments: Vec<Line<'a>>,
    /// Those that hold only separators.
    pub empty: Vec<Line<'a>>,
    /// The number of line breaks.
    breaks: usize,
}

/// The records of a text, part after part.
pub(super) fn records(text: &str) -> Vec<Records<'_>> {
    // A quoted field may run from one part into the next, so a text that has any is not divided.
    let parts = paragraphs(text);
    if parallel::map(parts.iter(), |part| part.contains('"')).contains(&true) {
        return vec![of_part(text, true)];
    }
    let mut parts = parallel::map(parts.into_iter(), |part| of_part(part, false));

    let mut breaks = 0;
    let after_breaks = parts.iter_mut().map(|part| {
        breaks += part.breaks;
        (breaks - part.breaks, part)
    });
    parallel::for_each(after_breaks, |(before, part)| {
        for (number, _) in part.rows.iter_mut().chain(&mut part.comments).chain(&mut part.empty) {
            *number += before;
        }
    });
    parts
}

/// Whether what follows a `#` is an error's name, or the rest of a cell too narrow for its number.
fn is_failed_cell(rest: &str) -> bool {
    let is_overflow =
        rest.starts_with("##") && rest.trim_start_matches('#').starts_with([',', ';', '\t']);
    is_overflow || FAILED_CELLS.iter().any(|name| rest.starts_with(name))
}

/// A row of nothing but numbers, without the remark after it.
fn without_remark(line: &str) -> &str {
    let is_numbers = |row: &str| row.bytes().all(|byte| b"0123456789+-.eEdD,; \t".contains(&byte));
    let is_whole = |row: &str| {
        row.ends_with([' ', '\t']) && row.trim_end().ends_with(|c: char| c.is_ascii_digit())
    };
    line.split_once('#')
        .filter(|(row, _)| is_whole(row) && is_numbers(row))
        .map_or(line, |(row, _)| row)
}

fn of_part(text: &str, has_quotes: bool) -> Records<'_> {
    let mut rows = Vec::new();
    let mut comments = Vec::new();
    let mut empty = Vec::new();
    let all: Vec<(usize, &str)> = lines(text).collect();
    let mut next = 0;

    while let Some(&(number, line)) = all.get(next) {
        next += 1;
        let content = line
            .trim_start_matches(|c: char| c.is_whitespace() || matches!(c, ',' | ';' | '|' | '"'));
        let start = line.trim_start();
        if let Some(comment) = COMMENTS
            .iter()
            .find_map(|mark| start.strip_prefix(mark))
            .filter(|rest| !is_failed_cell(rest))
        {
            comments.push((number, comment.trim_start_matches(['#', '%', ' ']).into()));
        } else if content.is_empty() {
            if !line.is_empty() {
                empty.push((number, line.into()));
            }
        } else if !start.starts_with("sep=") {
            let joined = |extra: usize| {
                all[next - 1..next + extra].iter().map(|line| line.1).collect::<Vec<_>>().join(" ")
            };
            let most =
                if has_quotes && is_open(line) { LONGEST_FIELD.min(all.len() - next) } else { 0 };
            match (1..=most).map(|extra| (extra, joined(extra))).find(|(_, row)| !is_open(row)) {
                Some((extra, row)) => {
                    rows.push((number, row.into()));
                    next += extra;
                }
                None => rows.push((number, without_remark(line).into())),
            }
        }
    }
    Records { rows, comments, empty, breaks: all.len() - 1 }
}

#[test]
fn lines_keep_their_numbers_across_parts() {
    let text = "1 2 3 4 5 6 7 8 9\r\n\n# remark\n".repeat(100_000);
    let parts = records(&text);
    assert!(parts.len() > 2);
    assert!(parts.iter().flat_map(|part| &part.rows).map(|row| row.0).eq((1..300_000).step_by(3)));
    assert!(
        parts
            .iter()
            .flat_map(|part| &part.comments)
            .map(|line| line.0)
            .eq((3..=300_000).step_by(3))
    );
}
