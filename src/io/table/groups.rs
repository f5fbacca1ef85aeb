//! Columns that divide a table's rows into groups, though nobody has said so.

use std::collections::HashMap;
use std::hash::Hash;

use super::{Column, Table};
use crate::geometry::Vec3;
use crate::io::text::quoted;
use crate::{Code, Diagnostic};

/// A column with more values than this is a measurement.
const MOST_GROUPS: usize = 12;

/// With fewer rows to a group, chance would explain much.
const FEWEST_ROWS: usize = 6;

/// Groups matter if they explain more than this share of the data's variance.
const MOST_OF_THE_DATA: f64 = 0.5;

/// Groups that explain more than this share of the places' variance are regions, such as land and sea.
const SOME_OF_THE_PLACES: f64 = 0.05;

impl Table {
    /// A warning if some `column` takes a few values that explain most of the `data`, as the shells of a
    /// diffusion scan do. `place` gives a row's direction, if it has one.
    pub fn grouping_warning(
        &self,
        column: usize,
        data: &[f64],
        place: impl Fn(usize) -> Option<Vec3>,
    ) -> Option<Diagnostic> {
        let groups = match &self.columns[column] {
            Column::Numbers(numbers)
                if !numbers.iter().take(MOST_GROUPS).all(|&number| is_round(number)) =>
            {
                return None;
            }
            Column::Numbers(numbers) => few_groups(numbers.iter().map(|number| number.to_bits()))?,
            Column::Text(texts, _) => few_groups(texts.iter())?,
        };
        let rows: Vec<usize> = (0..groups.len())
            .filter(|&row| data[row].is_finite() && place(row).is_some())
            .collect();

        let (count, of_data) = explained(&rows, &groups, |row| Vec3::x() * data[row]);
        let (_, of_places) = explained(&rows, &groups, |row| place(row).unwrap_or_default());
        let by_chance = 3.0 * count as f64 / rows.len() as f64;
        let is_key = of_data > MOST_OF_THE_DATA
            && of_places < SOME_OF_THE_PLACES + by_chance
            && rows.len() >= FEWEST_ROWS * count;
        if !is_key {
            return None;
        }

        let finding = format!(
            "the column {} takes {count} values, which explain {:.0}% of the variance, and their rows were taken together; \
             if those are shells, depths or times, name that column with `--by`",
            quoted(&self.label(column)),
            100.0 * of_data
        );
        Some(Diagnostic::warning(Code::UnusedKey, finding))
    }
}

/// Whether a number could be a setting, and not a measurement: it is whole, or has few digits.
fn is_round(number: f64) -> bool {
    !number.is_finite() || number.fract() == 0.0 || format!("{number:.3e}").parse() == Ok(number)
}

/// The number of each row's group, if the `labels` are few.
fn few_groups<T: Hash + Eq>(labels: impl Iterator<Item = T>) -> Option<Vec<u8>> {
    let mut numbers = HashMap::new();
    let number = |label: T| {
        let next = numbers.len() as u8;
        let number = *numbers.entry(label).or_insert(next);
        (numbers.len() <= MOST_GROUPS).then_some(number)
    };
    labels.map(number).collect()
}

/// The number of `groups` that some `rows` are in, and the share of a `quantity`'s variance that lies between them.
fn explained(rows: &[usize], groups: &[u8], quantity: impl Fn(usize) -> Vec3) -> (usize, f64) {
    let mean = rows.iter().map(|&row| quantity(row)).sum::<Vec3>() / rows.len() as f64;

    let mut sums = [(0.0, Vec3::zeros()); MOST_GROUPS];
    let mut squares = 0.0;
    for &row in rows {
        let deviation = quantity(row) - mean;
        let (count, sum) = &mut sums[usize::from(groups[row])];
        *count += 1.0;
        *sum += deviation;
        squares += deviation.norm_squared();
    }

    let used = || sums.iter().filter(|(count, _)| *count > 0.0);
    let between: f64 = used().map(|(count, sum)| sum.norm_squared() / count).sum();

    // Constant data has only its rounding to explain.
    let rounding = rows.len() as f64 * (1e-10 * mean.norm()).powi(2);
    (used().count(), between / (squares + rounding + f64::MIN_POSITIVE))
}
