//! Long tables, which have a row for each place and key: a time, a depth or a frequency.
//!
//! The rows become a field on the distinct stations, with a slice for each key. A slice is read as
//! its own rows alone, so that its cost does not depend on the other keys' stations.

mod key;
mod spelling;

use std::collections::HashMap;

pub(super) use self::key::Key;
pub(super) use self::spelling::Spelled;
use super::terms::{Axis, lengths};
use crate::error::ensure;
use crate::limits::check_memory;
use crate::support::lists::Lists;
use crate::{Nodes, Result};

/// How some rows are divided among keys and stations.
#[derive(Debug)]
pub(super) struct Keys {
    /// One for each column that divides them.
    pub axes: Vec<Axis>,
    /// For each combination of keys, with the last running fastest: its rows, each with its station,
    /// in the order of those.
    members: Lists<[u32; 2]>,
    /// A row of each station.
    stations: Vec<usize>,
}

impl Keys {
    /// Divides the rows at some `places`, but for those that are not `wanted` or lack a key.
    pub fn new(keys: Vec<Key>, places: &Nodes, wanted: impl Fn(usize) -> bool) -> Result<Self> {
        let count: f64 = keys.iter().map(|key| key.axis.len as f64).product();
        check_memory(100.0 * count, format_args!("{count} combinations of keys"))?;

        let combination = |row: usize| {
            keys.iter().try_fold(0, |number, key| Some(number * key.axis.len + key.of_rows[row]?))
        };
        let rows = (0..places.listed()).filter(|&row| wanted(row));
        let keyed = || rows.clone().filter_map(|row| Some((combination(row)?, [row as u32, 0])));
        let mut members = Lists::group(count as usize, keyed);
        ensure!(!members.items().is_empty(), Input, "no row has a value for each key of `--by`");

        // A place that one key has twice makes two stations, as it would in a table of its own.
        let mut numbers = HashMap::new();
        let mut stations = Vec::new();
        for of_key in members.lists_mut() {
            let mut repeats = HashMap::new();
            for [row, station] in of_key.iter_mut() {
                let place = places.given()[*row as usize].map(f64::to_bits);
                let repeat = *repeats.entry(place).and_modify(|seen| *seen += 1).or_insert(0_u32);
                *station = *numbers.entry((place, repeat)).or_insert_with(|| {
                    stations.push(*row as usize);
                    stations.len() as u32 - 1
                });
            }
            of_key.sort_unstable_by_key(|&[_, station]| station);
        }
        Ok(Self { axes: keys.into_iter().map(|key| key.axis).collect(), members, stations })
    }

    /// The number of combinations of keys.
    pub fn len(&self) -> usize {
        lengths(&self.axes).iter().product()
    }

    /// The number of rows that were kept.
    pub fn rows(&self) -> usize {
        self.members.items().len()
    }

    /// Whether no row has some combination.
    pub fn is_vacant(&self, combination: usize) -> bool {
        self.members[combination].is_empty()
    }

    /// The stations, among the rows' `places`.
    pub fn stations(&self, places: &Nodes) -> Nodes {
        places.subset_with_antipodes(self.stations.iter().copied())
    }

    /// One combination's rows, each with its station, in the order of those.
    pub fn members(&self, combination: usize) -> &[[u32; 2]] {
        &self.members[combination]
    }

    /// Each station's value for one combination, from each row's.
    pub fn spread(&self, combination: usize, of_rows: &[f64]) -> Vec<f64> {
        let mut values = vec![f64::NAN; self.stations.len()];
        for &[row, station] in &self.members[combination] {
            values[station as usize] = of_rows[row as usize];
        }
        values
    }
}
