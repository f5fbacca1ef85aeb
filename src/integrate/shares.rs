//! Rules in which each weight is the area that its sample stands for. A missing value then takes
//! its weight with it, and any part of a slice can be summed on its own.

use super::tally::{Lanes, Tally};
use crate::support::simd::vectorized;

/// A run goes on over this many samples that have no weight.
const LONGEST_BRIDGE: usize = 16;

/// Weights for samples that follow each other.
#[derive(Debug, Clone)]
struct Run {
    /// The total that they are for, and the first sample.
    row: usize,
    first: usize,
    weights: Vec<f64>,
}

/// The weights of some totals, as runs in the order of their rows.
#[derive(Debug, Clone, Default)]
pub(super) struct Shares {
    pub rows: usize,
    runs: Vec<Run>,
}

impl Shares {
    /// Each row lists its samples in order, with their weights.
    pub fn new(rows: impl IntoIterator<Item = impl IntoIterator<Item = (usize, f64)>>) -> Self {
        let mut shares = Self::default();
        for weights in rows {
            let row = shares.rows;
            weights
                .into_iter()
                .filter(|entry| entry.1 != 0.0)
                .for_each(|(sample, weight)| shares.push(row, sample, &[weight]));
            shares.rows += 1;
        }
        shares
    }

    /// One total, with a weight for every sample.
    pub fn whole(weights: Vec<f64>) -> Self {
        Self { rows: 1, runs: vec![Run { row: 0, first: 0, weights }] }
    }

    #[inline]
    fn push(&mut self, row: usize, first: usize, weights: &[f64]) {
        let goes_on = |run: &&mut Run| {
            run.row == row && first <= run.first + run.weights.len() + LONGEST_BRIDGE
        };
        match self.runs.last_mut().filter(goes_on) {
            Some(run) => {
                run.weights.resize(first - run.first, 0.0);
                run.weights.extend_from_slice(weights);
            }
            None => self.runs.push(Run { row, first, weights: weights.to_vec() }),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.runs.is_empty()
    }

    /// Multiplies each sample's weights by its factor, if there are any.
    pub fn scale(&mut self, factors: &[f64]) {
        for run in self.runs.iter_mut().filter(|_| !factors.is_empty()) {
            run.weights
                .iter_mut()
                .zip(run.first..)
                .for_each(|(weight, sample)| *weight *= factors[sample % factors.len()]);
        }
    }

    /// The sum of each of `count` samples' weights.
    pub fn column_sums(&self, count: usize) -> Vec<f64> {
        let mut sums = vec![0.0; count];
        for run in &self.runs {
            sums[run.first..].iter_mut().zip(&run.weights).for_each(|(sum, weight)| *sum += weight);
        }
        sums
    }

    /// Visits each row that has any weights, with its tally of some values.
    pub fn tally(&self, values: &[f64], mut visit: impl FnMut(usize, Tally)) {
        vectorized(
            #[inline(always)]
            || {
                for runs in self.runs.chunk_by(|a, b| a.row == b.row) {
                    let mut lanes = Lanes::new();
                    for run in runs {
                        lanes.add(&run.weights, &values[run.first..]);
                    }
                    visit(runs[0].row, lanes.tally());
                }
            },
        );
    }

    /// The part of the weights on each tile of a grid, with the samples numbered within that tile.
    /// The grid has some `lengths`, and a tile a `shape`.
    pub fn by_tiles(&self, [lengths, shape]: [&[usize]; 2]) -> Vec<Self> {
        let count = lengths.iter().zip(shape).map(|(len, size)| len.div_ceil(*size)).product();
        let mut tiles = vec![Self { rows: self.rows, runs: Vec::new() }; count];
        for run in &self.runs {
            let (mut first, mut rest) = (run.first, &run.weights[..]);
            while !rest.is_empty() {
                let [tile, within, room] = locate(first, lengths, shape);
                let piece = rest.split_off(..room.min(rest.len())).unwrap_or_default();
                if piece.iter().any(|&weight| weight != 0.0) {
                    tiles[tile].push(run.row, within, piece);
                }
                first += piece.len();
            }
        }
        tiles
    }
}

/// A sample's tile, its number there, and how many samples from it on lie side by side there.
fn locate(sample: usize, lengths: &[usize], shape: &[usize]) -> [usize; 3] {
    let (mut tile, mut within, mut room, mut step) = (0, 0, 1, lengths.iter().product::<usize>());
    for (&len, &size) in lengths.iter().zip(shape) {
        step /= len;
        let index = sample / step % len;
        let extent = size.min(len - index / size * size);
        tile = tile * len.div_ceil(size) + index / size;
        within = within * extent + index % size;
        room = extent - index % size;
    }
    [tile, within, room]
}

#[test]
fn a_tally_matches_a_plain_loop_at_any_length() {
    crate::support::simd::at_every_width(|| {
        for length in 1..=25 {
            let weights: Vec<f64> = (1..=length).map(f64::from).collect();
            let value = |i: i32| if i % 7 == 6 { f64::NAN } else { f64::from(i * i - 20) };
            let values: Vec<f64> = (0..length).map(value).collect();
            let mut found = Vec::new();
            Shares::whole(weights.clone()).tally(&values, |_, tally| found.push(tally));

            let valid = || weights.iter().zip(&values).filter(|(_, value)| !value.is_nan());
            let integral: f64 = valid().map(|(weight, value)| weight * value).sum();
            let area: f64 = valid().map(|(weight, _)| weight).sum();
            assert_eq!(found[0].total(), super::Total::new(integral, area));
            assert_eq!(found[0].extremes, [-20.0, *valid().next_back().unwrap().1]);
            assert_eq!(found[0].is_incomplete, length > 6);
        }
    });
}
