//! Tables whose columns are lined up by spaces, and whose names hold spaces too.

use std::ops::Range;

use super::dialect::is_figure;
use super::headers::is_coordinate;
use super::rows::Line;

/// The same rows with tabs between their fields. The data starts at the `first`.
///
/// A column ends where every row of data has a space. `None` if spaces alone divide the rows
/// evenly, or if the columns do not line up.
pub(super) fn with_tabs(rows: &[&Line<'_>], first: usize) -> Option<Vec<Line<'static>>> {
    let data = &rows[first..];
    let word_count = |row: &&Line<'_>| row.1.split_whitespace().count();
    let is_even = data.iter().all(|row| word_count(row) == word_count(&data[0]));
    if is_even || data.iter().any(|row| row.1.contains('\t')) {
        return None;
    }

    let spans = join_names(occupied_spans(data), data);
    let kinds = kinds(&spans, data);
    let count = |wanted: Kind| kinds.iter().filter(|&&kind| kind == wanted).count();
    if count(Kind::Numbers) < 2 || count(Kind::Names) == 0 || count(Kind::Tangled) > 0 {
        return None;
    }

    let divided = |(position, (number, line)): (usize, &&Line<'_>)| {
        let mut fields = cut(line, &spans);

        // A header that is not lined up with its columns may still have a word for each.
        let is_astray =
            position < first && fields.iter().filter(|field| is_coordinate(field)).count() < 2;
        if is_astray && line.split_whitespace().count() == spans.len() {
            fields = line.split_whitespace().map(String::from).collect();
        }
        (*number, fields.join("\t").into())
    };
    Some(rows.iter().enumerate().map(divided).collect())
}

/// What a column holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Kind {
    Numbers,
    Names,
    /// Several numbers in one field, so that it is no one column.
    Tangled,
}

fn kinds(spans: &[Range<usize>], data: &[&Line<'_>]) -> Vec<Kind> {
    let kind_of = |field: &str| {
        if field.is_empty() || is_figure(field, 2) {
            Kind::Numbers
        } else if field.contains('.') && field.split(' ').all(|word| is_figure(word, 2)) {
            Kind::Tangled
        } else {
            Kind::Names
        }
    };

    let mut kinds = vec![Kind::Numbers; spans.len()];
    for (_, line) in data {
        for (kind, field) in kinds.iter_mut().zip(cut(line, spans)) {
            *kind = kind_of(&field).max(*kind);
        }
    }
    kinds
}

/// The runs of places at which any row has a character.
fn occupied_spans(data: &[&Line<'_>]) -> Vec<Range<usize>> {
    let mut is_occupied = Vec::new();
    for (_, line) in data {
        for (span, _) in words(line) {
            is_occupied.resize(is_occupied.len().max(span.end), false);
            is_occupied[span].fill(true);
        }
    }

    let mut spans = Vec::new();
    let mut start = 0;
    for run in is_occupied.chunk_by(|a, b| a == b) {
        if run[0] {
            spans.push(start..start + run.len());
        }
        start += run.len();
    }
    spans
}

/// Joins the parts of a name that only happen to line up. A first word is then one space from the next
/// in every row that has both, whereas a padded column is not. The identifier in front stays apart.
fn join_names(spans: Vec<Range<usize>>, data: &[&Line<'_>]) -> Vec<Range<usize>> {
    let kinds = kinds(&spans, data);
    let mut joined: Vec<Range<usize>> = Vec::new();
    for (column, span) in spans.iter().enumerate() {
        let follows_name =
            column > 0 && kinds[column - 1] == Kind::Names && kinds[column] == Kind::Names;
        let follows_identifier =
            || column == 1 && data.iter().all(|(_, line)| !cut(line, &spans)[1].is_empty());
        match joined.last_mut() {
            Some(name) if follows_name && !follows_identifier() && continues_name(span, data) => {
                name.end = span.end
            }
            _ => joined.push(span.clone()),
        }
    }
    joined
}

/// Whether each word that opens a `span` stands one space after another word.
fn continues_name(span: &Range<usize>, data: &[&Line<'_>]) -> bool {
    data.iter().all(|(_, line)| {
        let words = words(line);
        let opening = words.iter().position(|(word, _)| span.contains(&word.start));
        opening.is_none_or(|at| at > 0 && words[at - 1].0.end + 1 == words[at].0.start)
    })
}

/// A line's words, each with its places in characters.
fn words(line: &str) -> Vec<(Range<usize>, &str)> {
    let mut words = Vec::new();
    let mut start = 0;
    for word in line.split(char::is_whitespace) {
        let end = start + word.chars().count();
        if end > start {
            words.push((start..end, word));
        }
        start = end + 1;
    }
    words
}

/// A line's fields. Each word goes to the span that it overlaps most, or else to the nearest.
fn cut(line: &str, spans: &[Range<usize>]) -> Vec<String> {
    let mut fields = vec![String::new(); spans.len()];
    for (places, word) in words(line) {
        let overlap = |span: &Range<usize>| {
            span.end.min(places.end) as isize - span.start.max(places.start) as isize
        };
        let Some(column) = (0..spans.len()).max_by_key(|&column| overlap(&spans[column])) else {
            continue;
        };

        if !fields[column].is_empty() {
            fields[column].push(' ');
        }
        fields[column] += word;
    }
    fields
}
