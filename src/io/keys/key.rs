//! One column that divides a long table's rows, such as its dates.

use std::collections::HashMap;

use crate::io::number::is_missing;
use crate::io::terms::Axis;

/// The distinct values of such a column, and which of them each row has.
#[derive(Debug, Clone)]
pub(in crate::io) struct Key {
    pub axis: Axis,
    /// `None` where a row has no value.
    pub of_rows: Vec<Option<usize>>,
}

impl Key {
    /// From an axis that has each row's number, label and attributes. The keys ascend.
    pub fn of_numbers(rows: &Axis) -> Self {
        let values = rows.values().unwrap_or_default();
        let number = |row: usize| (values[row] + 0.0, rows.exact.get(row).copied());
        let order = |&a: &usize, &b: &usize| {
            number(a).0.total_cmp(&number(b).0).then(number(a).1.cmp(&number(b).1))
        };
        let mut sorted: Vec<usize> = (0..rows.len).filter(|&row| !values[row].is_nan()).collect();
        sorted.sort_by(order);

        let mut of_rows = vec![None; rows.len];
        let mut firsts = Vec::new();
        for same in sorted.chunk_by(|a, b| order(a, b).is_eq()) {
            for &row in same {
                of_rows[row] = Some(firsts.len());
            }
            firsts.push(same[0]);
        }

        let label = |&row: &usize| rows.labels.get(row).cloned().unwrap_or(values[row].to_string());
        let axis = Axis {
            len: firsts.len(),
            coordinate: Some((
                firsts.iter().map(|&row| values[row]).collect(),
                rows.units().into(),
            )),
            exact: firsts.iter().filter_map(|&row| rows.exact.get(row).copied()).collect(),
            bounds: Vec::new(),
            labels: firsts.iter().map(label).collect(),
            ..rows.clone()
        };
        Self { axis, of_rows }
    }

    /// From each row's text. Dates that start with their year ascend; other keys keep the order
    /// in which they are first met.
    pub fn of_texts<'a>(name: &str, texts: impl Iterator<Item = &'a str>) -> Self {
        let texts: Vec<&str> = texts.map(str::trim).collect();
        let mut numbers = HashMap::new();
        let mut distinct: Vec<&str> = texts.clone();
        distinct.retain(|&text| !is_missing(text) && numbers.insert(text, 0).is_none());

        if distinct.iter().all(|text| starts_with_year(text)) {
            distinct.sort_by_cached_key(|&text| (date_order(text), text));
        }
        numbers.extend(distinct.iter().copied().zip(0..));

        let labels = distinct.iter().map(|&text| text.into()).collect();
        Self {
            axis: Axis { labels, ..Axis::new(name, distinct.len()) },
            of_rows: texts.iter().map(|text| numbers.get(text).copied()).collect(),
        }
    }
}

fn starts_with_year(text: &str) -> bool {
    let year = text.split_once(['-', '/', '.']).map_or("", |(year, _)| year);
    year.len() == 4 && year.parse::<u16>().is_ok()
}

/// What a date that starts with its year is ordered by: its fields, whether or not they are padded
/// with zeros, and with a month's name as its number.
fn date_order(text: &str) -> Vec<u64> {
    const MONTHS: [&str; 12] =
        ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];

    // The digits after a point in the time of day are a fraction, and are ordered as text.
    let end = text.rfind(':').and_then(|time| Some(time + text[time..].find('.')?));
    let whole = text[..end.unwrap_or(text.len())].to_lowercase();

    let month = MONTHS.iter().position(|month| whole.contains(month)).map(|month| month as u64 + 1);
    let mut fields: Vec<u64> =
        whole.split(|c: char| !c.is_ascii_digit()).flat_map(str::parse).collect();
    fields.splice(1..1, month);
    fields
}

#[test]
fn dates_ascend_as_dates() {
    for dates in [
        ["2020/1/2", "2020/1/10", "2020/10/1"],
        ["2020-01-02 9:00", "2020-01-02 10:00:00.25", "2020-01-02 10:00:00.5"],
        ["2019-Dec-9", "2020-Feb-1", "2020-Apr-1"],
        ["2020.2", "2020.10", "2021.1"],
    ] {
        assert_eq!(Key::of_texts("day", dates.into_iter().rev()).axis.labels, dates);
    }
}
