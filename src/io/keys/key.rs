//! One column that divides a long table's rows, such as its dates.

use std::collections::HashMap;

use crate::io::table::number::is_missing;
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

        let starts_with_year = |text: &&str| {
            text.split_once(['-', '/'])
                .is_some_and(|(year, _)| year.len() == 4 && year.parse::<u16>().is_ok())
        };
        if distinct.iter().all(starts_with_year) {
            distinct.sort_unstable();
        }
        numbers.extend(distinct.iter().copied().zip(0..));

        let labels = distinct.iter().map(|&text| text.into()).collect();
        Self {
            axis: Axis { labels, ..Axis::new(name, distinct.len()) },
            of_rows: texts.iter().map(|text| numbers.get(text).copied()).collect(),
        }
    }
}
