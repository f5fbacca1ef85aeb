//! Summing fits' weights into sorted sparse rows.

use std::hint::select_unpredictable;
use std::ops::Range;

use super::{Matrix, Slots};
use crate::mesh::Cloud;
use crate::simd::{prefetch, vectorized};

/// Finished rows, one after the other.
#[derive(Default)]
pub(super) struct Block {
    ends: Vec<usize>,
    columns: Vec<u32>,
    values: Vec<f64>,
}

/// The weights that one task's fits gave, by sample, before they are summed into rows.
#[derive(Default)]
pub(super) struct Harvest {
    /// Each stencil's slots.
    slots: Vec<u32>,
    weights: Vec<f64>,
    /// For each term, where its stencil and its weights start, and their length.
    terms: Vec<[usize; 3]>,
    stencil_start: usize,
}

impl Harvest {
    pub fn start(&mut self, terms: usize) {
        self.slots.clear();
        self.weights.clear();
        self.terms.resize(terms, [0; 3]);
    }

    pub fn stencil(&mut self, slots: &mut Slots, samples: &[u32]) {
        self.stencil_start = self.slots.len();
        self.slots.extend(samples.iter().map(|&sample| slots.slot(sample) as u32));
    }

    /// Notes that a term will have the last stencil.
    pub fn bind(&mut self, term: usize) {
        self.terms[term][0] = self.stencil_start;
    }

    pub fn weights(&mut self, term: usize, weights: &[f64]) {
        self.terms[term] = [self.terms[term][0], self.weights.len(), weights.len()];
        self.weights.extend_from_slice(weights);
    }

    /// Sums each row's terms, with columns in the caller's numbering and ascending.
    pub fn sum<T: IntoIterator<Item = usize>>(
        &mut self,
        cloud: &Cloud,
        slots: &mut Slots,
        scale: f64,
        rows: impl Iterator<Item = T>,
    ) -> Block {
        // Ranking the task's samples once spares a sort for each row: a bit set then orders them.
        let samples = slots.drain();
        let exists = |&slot: &usize| (samples[slot] as usize) < cloud.len();
        let nodes_in = |slot: usize| &cloud.nodes_of[samples[slot] as usize];
        let mut ranked: Vec<(u32, u32)> = (0..samples.len())
            .filter(exists)
            .map(|slot| (nodes_in(slot)[0], slot as u32))
            .collect();
        ranked.sort_unstable();
        let mut rank_of = vec![0; samples.len()];
        ranked.iter().zip(0..).for_each(|(&(_, slot), rank)| rank_of[slot as usize] = rank);
        let has_repeats = ranked.iter().any(|&(_, slot)| nodes_in(slot as usize).len() > 1);

        let (mut sums, mut sorter) = (vec![0.0; samples.len()], Sorter::new(ranked.len()));
        let mut block = Block::with_capacity(self.weights.len() / 2);
        let (mut shared, mut touched, mut ranks) = (Vec::new(), Vec::new(), Vec::new());
        for terms in rows {
            let mut count = 0;
            for term in terms {
                let [stencil, weights, len] = self.terms[term];
                if let Some(&[stencil, weights, len]) = self.terms.get(term + 3) {
                    (0..len).step_by(8).for_each(|entry| prefetch(&self.weights, weights + entry));
                    (0..len).step_by(16).for_each(|entry| prefetch(&self.slots, stencil + entry));
                }
                touched.resize(touched.len().max(count + len), 0);
                for (&slot, weight) in
                    self.slots[stencil..][..len].iter().zip(&self.weights[weights..])
                {
                    touched[count] = slot;
                    count += usize::from(sums[slot as usize] == 0.0);
                    sums[slot as usize] += weight;
                }
            }
            sorter.sort(touched[..count].iter().map(|&slot| rank_of[slot as usize]), &mut ranks);
            let mut take = |rank: usize| scale * std::mem::take(&mut sums[ranked[rank].1 as usize]);
            if has_repeats {
                for &rank in &ranks {
                    let (nodes, value) = (nodes_in(ranked[rank].1 as usize), take(rank));
                    shared.extend(nodes.iter().map(|&node| (node, value / nodes.len() as f64)));
                }
                shared.sort_by_key(|entry| entry.0);
                block.columns.extend(shared.iter().map(|entry| entry.0));
                block.values.extend(shared.drain(..).map(|entry| entry.1));
            } else {
                block.columns.extend(ranks.iter().map(|&rank| ranked[rank].0));
                block.values.extend(ranks.iter().map(|&rank| take(rank)));
            }
            block.ends.push(block.columns.len());
        }
        block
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

    pub fn append(&mut self, other: &Self) {
        self.ends.extend(other.ends.iter().map(|end| self.columns.len() + end));
        self.columns.extend_from_slice(&other.columns);
        self.values.extend_from_slice(&other.values);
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
