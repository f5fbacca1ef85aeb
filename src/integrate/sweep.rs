//! Summing a whole field, block by block and on all threads.

use crate::Result;
use crate::io::{Blocks, Reading};
use crate::operator::{Segments, Sums};
use crate::support::parallel;

/// The threads take up about this many values between two merges of their sums.
const WAVE: usize = 1 << 26;

/// A block of this many values takes about a gigabyte, so such are read one at a time.
const HUGE_BLOCK: usize = 1 << 25;

/// Some weights, cut into the tiles of the last file.
pub(super) struct Sweep<'a> {
    weights: &'a Segments,
    reading: Reading,
    /// The grid's lengths and the tiles' shape, for which the `tiles` were cut.
    tiling: Vec<Vec<usize>>,
    tiles: Vec<Segments>,
}

impl<'a> Sweep<'a> {
    pub fn new(weights: &'a Segments, reading: Reading) -> Self {
        Self { weights, reading, tiling: Vec::new(), tiles: Vec::new() }
    }

    /// The sums of each row, for each of a file's `slices`. `advance` is told of those that are done.
    pub fn run(
        &mut self,
        blocks: &Blocks<'_>,
        slices: usize,
        advance: impl Fn(usize) + Sync,
    ) -> Result<Vec<Sums>> {
        if self.tiling != blocks.tiling() {
            self.tiling = blocks.tiling().map(<[_]>::to_vec).into();
            self.tiles = self.weights.by_tiles(blocks.tiling());
        }

        // A block is one tile of one group of slices. A tile with no weights is not even read.
        let used: Vec<usize> =
            (0..self.tiles.len()).filter(|&tile| self.tiles[tile].len() > 0).collect();
        let [groups, _] = blocks.count();
        let count = groups * used.len();
        let task = |values: &mut Vec<f64>, block: usize| {
            let group = block / used.len();
            let sums = self.block(blocks, group, used[block % used.len()], values);
            let ends_group = (block + 1).is_multiple_of(used.len());
            advance(if ends_group { blocks.slices(group).len() } else { 0 });
            sums
        };

        let wave = blocks_in_wave(blocks.size());
        let mut all = vec![Sums::default(); slices * self.weights.rows];
        for first in (0..count).step_by(wave) {
            // Add the blocks' sums in file order, so that the result does not depend on the threads.
            for block in parallel::map_with(first..count.min(first + wave), Vec::new, task) {
                for (place, sums) in block? {
                    all[place].merge(&sums);
                }
            }
        }
        Ok(all)
    }

    /// A block's sums, each after its place among those of the file.
    fn block(
        &self,
        blocks: &Blocks<'_>,
        group: usize,
        tile: usize,
        values: &mut Vec<f64>,
    ) -> Result<Vec<(usize, Sums)>> {
        blocks.read(group, tile, values)?;
        self.reading.interpret(values);

        let slices = blocks.slices(group);
        let mut found = Vec::new();
        for (slice, values) in slices.iter().zip(values.chunks(values.len() / slices.len())) {
            let first = slice * self.weights.rows;
            self.tiles[tile].sum(values, |row, sums| found.push((first + row, sums)));
        }
        Ok(found)
    }
}

/// How many blocks of some `size` are read between two merges.
fn blocks_in_wave(size: usize) -> usize {
    if size >= HUGE_BLOCK {
        return 1;
    }
    (WAVE / size).clamp(rayon::current_num_threads(), 4096)
}
