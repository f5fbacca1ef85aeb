//! Summing fits' weights into sorted sparse rows.

use std::hint::select_unpredictable;
use std::ops::Range;

use crate::Result;
use crate::limits::check_memory;
use crate::mesh::Cloud;
use crate::operator::sparse::Matrix;
use crate::support::lists::Lists;
use crate::support::scatter::LocalIndex;
use crate::support::simd::{prefetch, vectorized};

/// The weights that one task's fits gave, by sample, before they are summed into rows.
#[derive(Default)]
pub(in crate::operator) struct RowSums {
    /// Each stencil's samples, as slots of a [`LocalIndex`].
    slots: Vec<u32>,
    weights: Vec<f64>,
    functionals: Vec<Span>,
}

/// Where a functional's stencil and its weights start, and their length.
#[derive(Clone, Copy, Default)]
struct Span {
    stencil: usize,
    weights: usize,
    len: usize,
}

impl RowSums {
    /// Starts a task that has so many functionals.
    pub fn start(&mut self, functionals: usize) {
        self.slots.clear();
        self.weights.clear();
        self.functionals.resize(functionals, Span::default());
    }

    /// Stores the stencil that some functionals will have.
    pub fn stencil(&mut self, index: &mut LocalIndex, samples: &[u32], functionals: Range<usize>) {
        for span in &mut self.functionals[functionals] {
            span.stencil = self.slots.len();
        }
        self.slots.extend(samples.iter().map(|&sample| index.slot(sample) as u32));
    }

    /// Stores a functional's weights, in the order of its stencil.
    pub fn weights(&mut self, functional: usize, weights: &[f64]) {
        let span = &mut self.functionals[functional];
        span.weights = self.weights.len();
        span.len = weights.len();
        self.weights.extend_from_slice(weights);
    }

    /// Sums the functionals that each of the `rows` lists, with columns in the caller's numbering
    /// and ascending.
    pub fn sum(
        &self,
        cloud: &Cloud,
        index: &mut LocalIndex,
        scale: f64,
        rows: &Lists<usize>,
    ) -> RowBlock {
        let columns = Columns::new(cloud, index.drain());
        let mut sorter = Sorter::new(columns.ranked.len());
        let mut block = RowBlock::with_capacity(self.weights.len() / 2);

        // One row's sum for each slot, the slots that it uses, and their ranks in order.
        let mut sums = vec![0.0; columns.samples.len()];
        let mut touched = Vec::new();
        let mut ranks = Vec::new();
        for row in 0..rows.len() {
            if row + 1 < rows.len() {
                self.prefetch(&rows[row + 1]);
            }

            let mut count = 0;
            for &functional in &rows[row] {
                count = self.add(functional, &mut sums, &mut touched, count);
            }

            let rank = |&slot: &u32| columns.rank_of[slot as usize];
            sorter.sort(touched[..count].iter().map(rank), &mut ranks);
            columns.push_row(&ranks, |slot| scale * std::mem::take(&mut sums[slot]), &mut block);
        }
        block
    }

    /// Asks for the cache lines that some functionals start with.
    fn prefetch(&self, functionals: &[usize]) {
        for &functional in functionals {
            let Span { stencil, weights, len } = self.functionals[functional];
            for entry in (0..len.min(256)).step_by(8) {
                prefetch(&self.weights, weights + entry);
            }
            for entry in (0..len.min(256)).step_by(16) {
                prefetch(&self.slots, stencil + entry);
            }
        }
    }

    /// Adds a functional's weights to `sums`. The first `count` of `touched` list the slots that are
    /// in use; returns the new count.
    #[inline]
    fn add(
        &self,
        functional: usize,
        sums: &mut [f64],
        touched: &mut Vec<u32>,
        mut count: usize,
    ) -> usize {
        let Span { stencil, weights, len } = self.functionals[functional];
        touched.resize(touched.len().max(count + len), 0);

        // Every slot is written down, and kept only if it is new. A branch here would often be mispredicted.
        for (&slot, weight) in self.slots[stencil..][..len].iter().zip(&self.weights[weights..]) {
            touched[count] = slot;
            count += usize::from(sums[slot as usize] == 0.0);
            sums[slot as usize] += weight;
        }
        count
    }
}

/// A task's samples in the caller's order. Ranking them once spares a sort for each row.
struct Columns<'a> {
    cloud: &'a Cloud,
    /// Each slot's sample.
    samples: Vec<u32>,
    /// `(column, slot)`, ascending.
    ranked: Vec<(u32, u32)>,
    /// Each slot's place in `ranked`.
    rank_of: Vec<u32>,
    /// Whether the caller lists any of the samples twice.
    has_repeats: bool,
}

impl<'a> Columns<'a> {
    fn new(cloud: &'a Cloud, samples: Vec<u32>) -> Self {
        let mut ranked = Vec::with_capacity(samples.len());
        let mut has_repeats = false;
        for (slot, &sample) in (0..).zip(&samples) {
            // The last page of slots may reach past the last sample.
            if (sample as usize) < cloud.len() {
                let copies = &cloud.nodes_of[sample as usize];
                ranked.push((copies[0], slot));
                has_repeats |= copies.len() > 1;
            }
        }
        ranked.sort_unstable();

        let mut rank_of = vec![0; samples.len()];
        for (rank, &(_, slot)) in (0..).zip(&ranked) {
            rank_of[slot as usize] = rank;
        }
        Self { cloud, samples, ranked, rank_of, has_repeats }
    }

    /// Appends a row with the samples of some ascending `ranks`. Repeats share their value equally.
    #[inline]
    fn push_row(&self, ranks: &[usize], mut value: impl FnMut(usize) -> f64, block: &mut RowBlock) {
        let slots = ranks.iter().map(|&rank| self.ranked[rank].1 as usize);
        if self.has_repeats {
            let mut entries = Vec::with_capacity(ranks.len());
            for slot in slots {
                let copies = &self.cloud.nodes_of[self.samples[slot] as usize];
                let share = value(slot) / copies.len() as f64;
                entries.extend(copies.iter().map(|&column| (column, share)));
            }

            entries.sort_by_key(|&(column, _)| column);
            block.columns.extend(entries.iter().map(|&(column, _)| column));
            block.values.extend(entries.iter().map(|&(_, share)| share));
        } else {
            block.columns.extend(ranks.iter().map(|&rank| self.ranked[rank].0));
            block.values.extend(slots.map(value));
        }
        block.ends.push(block.columns.len());
    }
}

/// Sorts small numbers through a bit set. Its loops do not branch on the data.
struct Sorter {
    words: Vec<u64>,
    /// The words that have any bit set, each after the number that its first bit stands for.
    occupied: Vec<(usize, u64)>,
}

impl Sorter {
    /// For numbers below a `bound`.
    fn new(bound: usize) -> Self {
        Self { words: vec![0; bound.div_ceil(64)], occupied: vec![(0, 0); bound.div_ceil(64) + 2] }
    }

    /// Lists the distinct `numbers`, ascending.
    fn sort(&mut self, numbers: impl Iterator<Item = u32>, sorted: &mut Vec<usize>) {
        vectorized(
            #[inline(always)]
            || {
                for number in numbers {
                    self.words[number as usize / 64] |= 1 << (number % 64);
                }
                sorted.resize(self.take_occupied(), 0);
                self.read_bits(sorted);
            },
        );
    }

    /// Moves the words that are in use to `occupied`, and returns the number of their bits.
    #[inline(always)]
    fn take_occupied(&mut self) -> usize {
        let occupied = &mut self.occupied[..];
        let mut used = 0;
        let mut count = 0;
        for (index, word) in self.words.iter_mut().enumerate() {
            occupied[used] = (64 * index, *word);
            used += usize::from(*word != 0);
            count += std::mem::take(word).count_ones() as usize;
        }
        count
    }

    /// Writes the number of each bit of `occupied`.
    #[inline(always)]
    fn read_bits(&self, numbers: &mut [usize]) {
        let occupied = &self.occupied[..];
        let mut word = 0;
        let mut bits = occupied[0].1;
        for number in numbers {
            *number = occupied[word].0 + bits.trailing_zeros() as usize;
            bits &= bits - 1;

            let is_spent = bits == 0;
            bits = select_unpredictable(is_spent, occupied[word + 1].1, bits);
            word += usize::from(is_spent);
        }
    }
}

/// Finished rows, one after the other.
#[derive(Default)]
pub(in crate::operator) struct RowBlock {
    ends: Vec<usize>,
    columns: Vec<u32>,
    values: Vec<f64>,
}

impl RowBlock {
    pub fn with_capacity(entries: usize) -> Self {
        Self {
            ends: Vec::new(),
            columns: Vec::with_capacity(entries),
            values: Vec::with_capacity(entries),
        }
    }

    /// Refuses to grow past the memory that there is, since widened stencils outrun any estimate.
    pub fn append(&mut self, other: &Self) -> Result<()> {
        let needed = self.columns.len() + other.columns.len();
        if needed > self.columns.capacity() {
            check_memory(20.0 * needed as f64, "an operator whose stencils are this wide")?;
        }

        self.ends.extend(other.ends.iter().map(|end| self.columns.len() + end));
        self.columns.extend_from_slice(&other.columns);
        self.values.extend_from_slice(&other.values);
        Ok(())
    }

    /// Appends one of a matrix's rows.
    pub fn push_row(&mut self, matrix: &Matrix, row: usize) {
        let entries = matrix.indptr().outer_inds_sz(row);
        self.columns.extend_from_slice(&matrix.indices()[entries.clone()]);
        self.values.extend_from_slice(&matrix.data()[entries]);
        self.ends.push(self.columns.len());
    }

    /// The matrix in which this block's `i`-th row is row `order[i]`.
    pub fn into_matrix(mut self, order: &[u32], width: usize) -> Matrix {
        if !order.is_sorted() {
            self.reorder(order);
        }

        self.ends.insert(0, 0);
        self.columns.shrink_to_fit();
        self.values.shrink_to_fit();
        Matrix::new((order.len(), width), self.ends, self.columns, self.values)
    }

    /// Moves the `i`-th row to the place `order[i]`.
    fn reorder(&mut self, order: &[u32]) {
        let mut sources = vec![0..0; order.len()];
        let mut start = 0;
        for (&row, &end) in order.iter().zip(&self.ends) {
            sources[row as usize] = start..end;
            start = end;
        }

        let mut end = 0;
        for (slot, source) in self.ends.iter_mut().zip(&sources) {
            end += source.len();
            *slot = end;
        }
        self.columns = gathered(&self.columns, &sources);
        self.values = gathered(&self.values, &sources);
    }
}

/// Some ranges of `entries`, end to end.
fn gathered<T: Copy>(entries: &[T], sources: &[Range<usize>]) -> Vec<T> {
    let mut moved = Vec::with_capacity(entries.len());
    for source in sources {
        moved.extend_from_slice(&entries[source.clone()]);
    }
    moved
}

#[test]
fn the_sorter_matches_a_plain_sort_across_its_words() {
    crate::support::simd::at_every_width(|| {
        for bound in [1, 63, 64, 65, 127, 128, 129, 600] {
            let mut numbers: Vec<usize> = (0..90).map(|i| (bound - 1 + i * i) % bound).collect();
            let mut sorted = Vec::new();
            Sorter::new(bound).sort(numbers.iter().map(|&number| number as u32), &mut sorted);

            numbers.sort_unstable();
            numbers.dedup();
            assert_eq!(sorted, numbers);
        }
    });
}
