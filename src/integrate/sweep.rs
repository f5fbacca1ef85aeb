//! Applying shares to a whole field, block by block and on all threads.

use super::reading::Reading;
use super::shares::Shares;
use super::tally::Tally;
use crate::Result;
use crate::io::Blocks;
use crate::support::parallel;

/// The threads take up about this many values between two merges of their tallies.
const WAVE: usize = 1 << 26;

/// A block of this many values takes about a gigabyte, so such are read one at a time.
const HUGE_BLOCK: usize = 1 << 25;

/// Shares, cut into the tiles of the last file.
pub(super) struct Sweep<'a> {
    shares: &'a Shares,
    reading: Reading,
    shape: Vec<Vec<usize>>,
    tiles: Vec<Shares>,
}

impl<'a> Sweep<'a> {
    pub fn new(shares: &'a Shares, reading: Reading) -> Self {
        Self { shares, reading, shape: Vec::new(), tiles: Vec::new() }
    }

    /// The tally of each row, for each of a file's `slices`. `advance` is told of those that are done.
    pub fn run(
        &mut self,
        blocks: &Blocks<'_>,
        slices: usize,
        advance: impl Fn(usize) + Sync,
    ) -> Result<Vec<Tally>> {
        if self.shape != blocks.tiling() {
            self.shape = blocks.tiling().map(<[_]>::to_vec).into();
            self.tiles = self.shares.by_tiles(blocks.tiling());
        }
        // A tile with no weights is not even read.
        let used: Vec<usize> =
            (0..self.tiles.len()).filter(|&tile| !self.tiles[tile].is_empty()).collect();
        let (rows, count) = (self.shares.rows, blocks.count()[0] * used.len());
        let wave = if blocks.size() < HUGE_BLOCK {
            (WAVE / blocks.size()).clamp(rayon::current_num_threads(), 4096)
        } else {
            1
        };

        let mut tallies = vec![Tally::default(); slices * rows];
        for first in (0..count).step_by(wave) {
            let task = |values: &mut Vec<f64>, block: usize| {
                let (group, tile) = (block / used.len(), block % used.len());
                let tallies = self.block(blocks, group, used[tile], values);
                advance(if tile + 1 == used.len() { blocks.slices(group).len() } else { 0 });
                tallies
            };
            let done = parallel::map_with(first..count.min(first + wave), Vec::new, task);
            // In the blocks' own order, whichever thread had each.
            for block in done {
                block?.iter().for_each(|(place, tally)| tallies[*place].merge(tally));
            }
        }
        Ok(tallies)
    }

    /// A block's tallies, each with its place among those of the file.
    fn block(
        &self,
        blocks: &Blocks<'_>,
        group: usize,
        tile: usize,
        values: &mut Vec<f64>,
    ) -> Result<Vec<(usize, Tally)>> {
        blocks.read(group, tile, values)?;
        self.reading.interpret(values);
        let (slices, mut tallies) = (blocks.slices(group), Vec::new());
        for (slice, values) in slices.iter().zip(values.chunks(values.len() / slices.len())) {
            self.tiles[tile]
                .tally(values, |row, tally| tallies.push((slice * self.shares.rows + row, tally)));
        }
        Ok(tallies)
    }
}
