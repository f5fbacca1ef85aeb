//! Summing fits' weights into sorted sparse rows.

use std::hint::select_unpredictable;
use std::ops::Range;

use crate::Result;
use crate::limits::check_memory;
use crate::mesh::Cloud;
use crate::operator::Matrix;
use crate::support::scatter::LocalIndex;
use crate::support::simd::{prefetch, vectorized};

/// Finished rows, one after the other.
#[derive(Default)]
pub(in crate::operator) struct Block {
    ends: Vec<usize>,
    columns: Vec<u32>,
    values: Vec<f64>,
}

/// The weights that one task's fits gave, by sample, before they are summed into rows.
#[derive(Default)]
pub(in crate::operator) struct RowSums {
    /// Each stencil's samples, as slots of a [`LocalIndex`].
    slots: Vec<u32>,
    weights: Vec<f64>,
    functionals: Vec<Stored>,
}

/// Where a functional's stencil and its weights start, and their length.
#[derive(Clone, Copy, Default)]
struct Stored {
    stencil: usize,
    weights: usize,
    len: usize,
}

impl RowSums {
    pub fn start(&mut self, functionals: usize) {
        self.slots.clear();
        self.weights.clear();
        self.functionals.resize(functionals, Stored::default());
    }

    /// Stores the stencil that some functionals will have.
    pub fn stencil(&mut self, index: &mut LocalIndex, samples: &[u32], functionals: Range<usize>) {
        self.functionals[functionals]
            .iter_mut()
            .for_each(|stored| stored.stencil = self.slots.len());
        self.slots.extend(samples.iter().map(|&sample| index.slot(sample) as u32));
    }

    pub fn weights(&mut self, functional: usize, weights: &[f64]) {
        let stored = &mut self.functionals[functional];
        stored.weights = self.weights.len();
        stored.len = weights.len();
        self.weights.extend_from_slice(weights);
    }

    /// Sums each row's functionals, with columns in the caller's numbering and ascending.
    pub fn sum<'r>(
        &self,
        cloud: &Cloud,
        index: &mut LocalIndex,
        scale: f64,
        rows: impl Iterator<Item = &'r [usize]>,
    ) -> Block {
        let columns = Columns::new(cloud, index.drain());
        let mut sums = vec![0.0; columns.samples.len()];
        let mut sorter = Sorter::new(columns.ranked.len());
        let mut block = Block::with_capacity(self.weights.len() / 2);
        let (mut touched, mut ranks) = (Vec::new(), Vec::new());
        let mut rows = rows.peekable();
        while let Some(row) = rows.next() {
            rows.peek()
                .into_iter()
                .copied()
                .flatten()
                .for_each(|&functional| self.prefetch(functional));
            let count = row
                .iter()
                .fold(0, |count, &functional| self.add(functional, &mut sums, &mut touched, count));
            sorter.sort(
                touched[..count].iter().map(|&slot| columns.rank_of[slot as usize]),
                &mut ranks,
            );
            columns.push_row(&ranks, |slot| scale * std::mem::take(&mut sums[slot]), &mut block);
        }
        block
    }

    fn prefetch(&self, functional: usize) {
        let Stored { stencil, weights, len } = self.functionals[functional];
        (0..len.min(256)).step_by(8).for_each(|entry| prefetch(&self.weights, weights + entry));
        (0..len.min(256)).step_by(16).for_each(|entry| prefetch(&self.slots, stencil + entry));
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
        let Stored { stencil, weights, len } = self.functionals[functional];
        touched.resize(touched.len().max(count + len), 0);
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
        let used = || (0..).zip(&samples).filter(|&(_, &sample)| (sample as usize) < cloud.len());
        let mut ranked: Vec<(u32, u32)> =
            used().map(|(slot, &sample)| (cloud.nodes_of[sample as usize][0], slot)).collect();
        ranked.sort_unstable();
        let mut rank_of = vec![0; samples.len()];
        ranked.iter().zip(0..).for_each(|(&(_, slot), rank)| rank_of[slot as usize] = rank);
        let has_repeats = used().any(|(_, &sample)| cloud.nodes_of[sample as usize].len() > 1);
        Self { cloud, samples, ranked, rank_of, has_repeats }
    }

    /// Appends a row with the samples of some ascending `ranks`. Repeats share their value equally.
    #[inline]
    fn push_row(&self, ranks: &[usize], mut value: impl FnMut(usize) -> f64, block: &mut Block) {
        let slots = ranks.iter().map(|&rank| self.ranked[rank].1 as usize);
        if self.has_repeats {
            let mut entries = Vec::with_capacity(ranks.len());
            for slot in slots {
                let copies = &self.cloud.nodes_of[self.samples[slot] as usize];
                let share = value(slot) / copies.len() as f64;
                entries.extend(copies.iter().map(|&column| (column, share)));
            }
            entries.sort_by_key(|entry| entry.0);
            block.columns.extend(entries.iter().map(|entry| entry.0));
            block.values.extend(entries.iter().map(|entry| entry.1));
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
    occupied: Vec<(usize, u64)>,
}

impl Sorter {
    fn new(bound: usize) -> Self {
        Self { words: vec![0; bound.div_ceil(64)], occupied: vec![(0, 0); bound.div_ceil(64) + 2] }
    }

    /// Lists the distinct `numbers`, ascending.
    fn sort(&mut self, numbers: impl Iterator<Item = u32>, sorted: &mut Vec<usize>) {
        let Self { words, occupied } = self;
        vectorized(
            #[inline(always)]
            || {
                numbers.for_each(|number| words[number as usize / 64] |= 1 << (number % 64));
                let (mut used, mut count) = (0, 0);
                for (index, word) in words.iter_mut().enumerate() {
                    occupied[used] = (64 * index, *word);
                    used += usize::from(*word != 0);
                    count += std::mem::take(word).count_ones() as usize;
                }
                sorted.resize(count, 0);
                let (mut word, mut bits) = (0, occupied[0].1);
                for number in sorted {
                    *number = occupied[word].0 + bits.trailing_zeros() as usize;
                    bits &= bits - 1;
                    let (is_spent, next) = (bits == 0, occupied[word + 1].1);
                    (word, bits) =
                        (word + usize::from(is_spent), select_unpredictable(is_spent, next, bits));
                }
            },
        );
    }
}

impl Block {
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

    /// The matrix in which this block's `i`-th row is row `order[i]`.
    pub fn into_matrix(mut self, order: &[u32], width: usize) -> Matrix {
        self.ends.insert(0, 0);
        if !order.is_sorted() {
            let mut sources = vec![0..0; order.len()];
            order
                .iter()
                .zip(self.ends.windows(2))
                .for_each(|(&row, ends)| sources[row as usize] = ends[0]..ends[1]);
            self.ends.truncate(1);
            sources
                .iter()
                .for_each(|source| self.ends.push(self.ends[self.ends.len() - 1] + source.len()));
            self.columns = reordered(&self.columns, &sources);
            self.values = reordered(&self.values, &sources);
        }
        self.columns.shrink_to_fit();
        self.values.shrink_to_fit();
        Matrix::new((order.len(), width), self.ends, self.columns, self.values)
    }
}

fn reordered<T: Copy>(entries: &[T], sources: &[Range<usize>]) -> Vec<T> {
    let mut moved = Vec::with_capacity(entries.len());
    sources.iter().for_each(|source| moved.extend_from_slice(&entries[source.clone()]));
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
