//! Short column indices, which let an operator be applied at the speed of memory.
//!
//! Neighbouring rows draw on the same few hundred samples, wherever those lie in the caller's
//! array. Copied once into a small buffer, they cost no further misses of cache or page table.

use crate::operator::Matrix;
use crate::support::parallel;
use crate::support::simd::prefetch;

/// Entries are asked for this far ahead, since the hardware stops guessing at each page's end.
const AHEAD: usize = 256;

/// Rows that one task takes.
pub(super) const BLOCK: usize = 256;

/// The buffer's length: half of a first-level cache.
const BUFFER: usize = 2048;

#[derive(Debug, Clone)]
pub(super) struct Tiles(Vec<Option<Tile>>);

/// One block's samples, and for each of its entries the place of its column among them.
#[derive(Debug, Clone)]
struct Tile {
    samples: Vec<u32>,
    places: Vec<u16>,
}

impl Tiles {
    pub fn new(matrix: &Matrix) -> Self {
        let tile = |place_of: &mut Vec<u16>, block: usize| {
            let columns = &matrix.indices()[entries(matrix, block)];
            let (mut samples, mut places) = (Vec::new(), vec![0; columns.len()]);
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
            Some(Tile { samples, places })
        };
        let blocks = 0..matrix.rows().div_ceil(BLOCK);
        Self(parallel::map_with(blocks, || vec![0; matrix.cols()], tile))
    }

    /// Applies one block of rows, unless it draws on too many samples to have a tile.
    pub fn apply(
        &self,
        matrix: &Matrix,
        block: usize,
        values: &[f64],
        results: &mut [f64],
    ) -> bool {
        let Some(Tile { samples, places }) = &self.0[block] else { return false };
        let mut buffer = [0.0; BUFFER];
        buffer.iter_mut().zip(samples).for_each(|(slot, &sample)| *slot = values[sample as usize]);
        let first = entries(matrix, block).start;
        for (row, result) in (block * BLOCK..).zip(results) {
            let range = matrix.indptr().outer_inds_sz(row);
            *result = dot(
                &places[range.start - first..range.end - first],
                &matrix.data()[range],
                |place| buffer[usize::from(place) % BUFFER],
            );
        }
        true
    }
}

fn entries(matrix: &Matrix, block: usize) -> std::ops::Range<usize> {
    matrix.indptr().index(block * BLOCK)
        ..matrix.indptr().index(matrix.rows().min((block + 1) * BLOCK))
}

/// Eight running sums keep the additions from waiting on each other.
#[inline(always)]
pub(in crate::operator) fn dot<I: Copy>(
    indices: &[I],
    weights: &[f64],
    value: impl Fn(I) -> f64,
) -> f64 {
    let ((indices, last_indices), (weights, last_weights)) =
        (indices.as_chunks::<8>(), weights.as_chunks::<8>());
    let mut sums = [0.0; 8];
    for (indices, weights) in indices.iter().zip(weights) {
        prefetch(weights, AHEAD);
        prefetch(indices, AHEAD);
        for (sum, (&index, weight)) in sums.iter_mut().zip(indices.iter().zip(weights)) {
            *sum += weight * value(index);
        }
    }
    let rest = last_indices
        .iter()
        .zip(last_weights)
        .fold(0.0, |rest, (&index, weight)| rest + weight * value(index));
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
