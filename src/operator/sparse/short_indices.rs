//! Short column indices, which let an operator be applied at the speed of memory.
//!
//! Neighbouring rows draw on the same few hundred samples, wherever those lie in the caller's
//! array. Copied once into a small buffer, they cost no further misses of cache or page table.

use super::Matrix;
use super::fields::Real;
use crate::support::parallel;
use crate::support::simd::prefetch;

/// Entries are asked for this far ahead, since the hardware stops guessing at each page's end.
const AHEAD: usize = 256;

/// Rows that one task takes.
pub(super) const BLOCK: usize = 256;

/// The buffer's length: half of a first-level cache.
const BUFFER: usize = 2048;

/// The indices of each block of rows, unless it draws on more samples than the buffer holds.
#[derive(Debug, Clone)]
pub(super) struct ShortIndices(Vec<Option<BlockIndices>>);

/// One block's samples, and for each of its entries the place of its column among them.
#[derive(Debug, Clone)]
pub(super) struct BlockIndices {
    samples: Vec<u32>,
    places: Vec<u16>,
}

impl ShortIndices {
    pub fn new(matrix: &Matrix) -> Self {
        let blocks = 0..matrix.rows().div_ceil(BLOCK);
        let of_block = |place_of: &mut Vec<u16>, block: usize| {
            BlockIndices::new(&matrix.indices()[entries(matrix, block)], place_of)
        };
        Self(parallel::map_with(blocks, || vec![0; matrix.cols()], of_block))
    }

    pub fn of_block(&self, block: usize) -> Option<&BlockIndices> {
        self.0[block].as_ref()
    }
}

impl BlockIndices {
    /// `place_of` is scratch, with room for each column of the matrix.
    fn new(columns: &[u32], place_of: &mut [u16]) -> Option<Self> {
        let mut samples = Vec::new();
        let mut places = vec![0; columns.len()];

        for (&column, entry) in columns.iter().zip(&mut places) {
            // A place that an earlier block left behind points at some other sample.
            let place = &mut place_of[column as usize];
            if samples.get(usize::from(*place)) != Some(&column) {
                *place = samples.len() as u16;
                samples.push(column);
            }
            *entry = *place;
            if samples.len() > BUFFER {
                return None;
            }
        }
        Some(Self { samples, places })
    }

    /// The values of the block's samples.
    #[inline(always)]
    pub fn gather<T: Real>(&self, values: &[T]) -> [f64; BUFFER] {
        let mut buffer = [0.0; BUFFER];
        for (slot, &sample) in buffer.iter_mut().zip(&self.samples) {
            *slot = values[sample as usize].into();
        }
        buffer
    }

    /// One of the block's rows, times the values that were [gathered](Self::gather).
    #[inline(always)]
    pub fn sum(&self, matrix: &Matrix, row: usize, buffer: &[f64; BUFFER]) -> f64 {
        let first = matrix.indptr().index(row - row % BLOCK);
        let range = matrix.indptr().outer_inds_sz(row);
        let places = &self.places[range.start - first..range.end - first];
        dot(places, &matrix.data()[range], |place| buffer[usize::from(place) % BUFFER])
    }
}

/// Where a block's entries lie in the matrix.
fn entries(matrix: &Matrix, block: usize) -> std::ops::Range<usize> {
    let end = matrix.rows().min((block + 1) * BLOCK);
    matrix.indptr().index(block * BLOCK)..matrix.indptr().index(end)
}

/// The sum of each weight times the value at its index. Eight running sums keep the additions from
/// waiting on each other.
#[inline(always)]
pub(super) fn dot<I: Copy>(indices: &[I], weights: &[f64], value: impl Fn(I) -> f64) -> f64 {
    let (indices, last_indices) = indices.as_chunks::<8>();
    let (weights, last_weights) = weights.as_chunks::<8>();

    let mut sums = [0.0; 8];
    for (indices, weights) in indices.iter().zip(weights) {
        prefetch(weights, AHEAD);
        prefetch(indices, AHEAD);
        for (sum, (&index, weight)) in sums.iter_mut().zip(indices.iter().zip(weights)) {
            *sum += weight * value(index);
        }
    }

    let mut rest = 0.0;
    for (&index, weight) in last_indices.iter().zip(last_weights) {
        rest += weight * value(index);
    }
    let [a, b, c, d, e, f, g, h] = sums;
    (((a + c) + (e + g)) + ((b + d) + (f + h))) + rest
}

#[test]
fn the_dot_product_matches_a_plain_loop_at_any_length() {
    for length in 0..=25 {
        let indices: Vec<u32> = (0..length).map(|i| 7 * i % 11).collect();
        let weights: Vec<f64> = (0..length).map(|i| f64::from(i * i + 1)).collect();

        let plain: f64 = indices.iter().zip(&weights).map(|(&i, w)| w * f64::from(i)).sum();
        assert_eq!(dot(&indices, &weights, f64::from), plain);
    }
}
