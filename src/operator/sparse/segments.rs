//! The weights of a few totals, stored as runs of samples that follow each other.
//!
//! Such a run needs no indices, and is summed with vector code. The runs can also be cut along the
//! chunks of a file, so that each chunk is summed as it is read.

use std::ops::Range;

use super::sums::{LaneSums, Sums};
use crate::Matrix;
use crate::support::simd::vectorized;

/// A segment goes on over this many samples that have no weight.
const LONGEST_BRIDGE: usize = 16;

/// Weights for samples that follow each other.
#[derive(Debug, Clone)]
struct Segment {
    /// The total that they are for, and the first sample.
    row: usize,
    first: usize,
    /// Where they lie among all the weights.
    weights: Range<usize>,
}

/// The weights of some totals, as segments in the order of their rows.
#[derive(Debug, Clone, Default)]
pub(crate) struct Segments {
    pub rows: usize,
    segments: Vec<Segment>,
    weights: Vec<f64>,
}

impl Segments {
    /// Each row lists its samples in order, with their weights.
    pub fn new(rows: impl IntoIterator<Item = impl IntoIterator<Item = (usize, f64)>>) -> Self {
        let mut all = Self::default();
        for row in rows {
            for (sample, weight) in row {
                if weight != 0.0 {
                    all.push(all.rows, sample, &[weight]);
                }
            }
            all.rows += 1;
        }
        all
    }

    pub fn of_matrix(matrix: &Matrix) -> Self {
        let row = |row: usize| {
            let entries = matrix.indptr().outer_inds_sz(row);
            entries.map(|entry| (matrix.indices()[entry] as usize, matrix.data()[entry]))
        };
        Self::new((0..matrix.rows()).map(row))
    }

    /// One total, with a weight for every sample.
    pub fn whole(weights: Vec<f64>) -> Self {
        let segment = Segment { row: 0, first: 0, weights: 0..weights.len() };
        Self { rows: 1, segments: vec![segment], weights }
    }

    /// Adds the weights of the samples from `first` on. They join the last segment if that ends near them.
    #[inline]
    fn push(&mut self, row: usize, first: usize, weights: &[f64]) {
        match self.segments.last_mut() {
            Some(last)
                if last.row == row && first <= last.first + last.weights.len() + LONGEST_BRIDGE =>
            {
                self.weights.resize(last.weights.start + first - last.first, 0.0);
                last.weights.end = self.weights.len() + weights.len();
            }
            _ => {
                let start = self.weights.len();
                self.segments.push(Segment { row, first, weights: start..start + weights.len() });
            }
        }
        self.weights.extend_from_slice(weights);
    }

    /// The number of weights that are stored.
    pub fn len(&self) -> usize {
        self.weights.len()
    }

    /// Visits each sample that has a weight in a row, with that weight.
    pub fn visit_row(&self, row: usize, visit: &mut dyn FnMut(usize, f64)) {
        let start = self.segments.partition_point(|segment| segment.row < row);
        for segment in self.segments[start..].iter().take_while(|segment| segment.row == row) {
            for (sample, &weight) in (segment.first..).zip(&self.weights[segment.weights.clone()]) {
                if weight != 0.0 {
                    visit(sample, weight);
                }
            }
        }
    }

    /// Multiplies each sample's weights by its `factor`.
    pub fn scale(&mut self, factor: impl Fn(usize) -> f64) {
        for segment in &self.segments {
            for (sample, weight) in
                (segment.first..).zip(&mut self.weights[segment.weights.clone()])
            {
                *weight *= factor(sample);
            }
        }
    }

    /// The sum of each of `count` samples' weights.
    pub fn column_sums(&self, count: usize) -> Vec<f64> {
        let mut sums = vec![0.0; count];
        for segment in &self.segments {
            let weights = &self.weights[segment.weights.clone()];
            for (sum, weight) in sums[segment.first..].iter_mut().zip(weights) {
                *sum += weight;
            }
        }
        sums
    }

    /// Visits each row that has any weights, with its sums of some values.
    pub fn sum(&self, values: &[f64], mut visit: impl FnMut(usize, Sums)) {
        vectorized(
            #[inline(always)]
            || {
                for of_row in self.segments.chunk_by(|a, b| a.row == b.row) {
                    let mut lanes = LaneSums::new();
                    for segment in of_row {
                        lanes.add(&self.weights[segment.weights.clone()], &values[segment.first..]);
                    }
                    visit(of_row[0].row, lanes.sums());
                }
            },
        );
    }

    /// The part of the weights on each tile of a grid, with the samples numbered within that tile.
    /// The grid has some `lengths`, and a tile a `shape`.
    pub fn by_tiles(&self, [lengths, shape]: [&[usize]; 2]) -> Vec<Self> {
        let count = lengths.iter().zip(shape).map(|(len, size)| len.div_ceil(*size)).product();
        let mut tiles = vec![Self { rows: self.rows, ..Self::default() }; count];

        for segment in &self.segments {
            let mut first = segment.first;
            let mut rest = &self.weights[segment.weights.clone()];
            while !rest.is_empty() {
                let [tile, within, room] = locate(first, lengths, shape);
                let piece = rest.split_off(..room.min(rest.len())).unwrap_or_default();
                if piece.iter().any(|&weight| weight != 0.0) {
                    tiles[tile].push(segment.row, within, piece);
                }
                first += piece.len();
            }
        }
        tiles
    }
}

/// A sample's tile, its number there, and how many samples from it on lie side by side there.
fn locate(sample: usize, lengths: &[usize], shape: &[usize]) -> [usize; 3] {
    let mut tile = 0;
    let mut within = 0;
    let mut room = 1;
    let mut step: usize = lengths.iter().product();

    // Each dimension adds a digit to both numbers. A tile at the end of one may be cut short.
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
fn sums_match_a_plain_loop_at_any_length() {
    crate::support::simd::at_every_width(|| {
        for length in 1..=25 {
            let weights: Vec<f64> = (1..=length).map(f64::from).collect();
            let value = |i: i32| if i % 7 == 6 { f64::NAN } else { f64::from(i * i - 20) };
            let values: Vec<f64> = (0..length).map(value).collect();
            let mut found = Vec::new();
            Segments::whole(weights.clone()).sum(&values, |_, sums| found.push(sums));

            let valid = || weights.iter().zip(&values).filter(|(_, value)| !value.is_nan());
            let integral: f64 = valid().map(|(weight, value)| weight * value).sum();
            let area: f64 = valid().map(|(weight, _)| weight).sum();
            assert_eq!(found[0].values(), [integral, area]);
            assert_eq!(found[0].extremes, [-20.0, *valid().next_back().unwrap().1]);
            assert_eq!(found[0].is_incomplete, length > 6);
        }
    });
}
