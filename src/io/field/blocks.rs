//! Reading a variable in the order of its chunks, so that none is unpacked twice.

use std::ops::Range;

use super::variable::{BLOCK, Variable};
use crate::Result;
use crate::io::netcdf::File;
use crate::io::terms::indices;

/// Whole slices are read together up to this many values, if their chunks have them together.
const BATCH: usize = 1 << 24;

/// A variable cut into blocks. Each is one *group* of slices on one *tile* of the grid.
pub(crate) struct Blocks<'a> {
    variable: &'a Variable,
    file: File,
    /// A block's length along each dimension, in the placing's order.
    shape: Vec<usize>,
}

impl<'a> Blocks<'a> {
    pub(super) fn new(variable: &'a Variable) -> Result<Self> {
        let lengths = &variable.lengths;
        let order = &variable.placing.order;
        let mut shape: Vec<usize> =
            variable.chunks.iter().zip(lengths).map(|(chunk, len)| *chunk.min(len)).collect();
        // Grown along the file's fastest dimension first.
        let mut dimensions: Vec<usize> = (0..shape.len()).collect();
        dimensions.sort_by_key(|&k| std::cmp::Reverse(order[k]));
        for k in dimensions {
            let times = BLOCK / shape.iter().product::<usize>();
            shape[k] = lengths[k].min(shape[k] * times.max(1));
        }
        Ok(Self { variable, file: variable.open()?, shape })
    }

    /// The most values in a block.
    pub fn size(&self) -> usize {
        self.shape.iter().product()
    }

    /// The lengths of the grid's dimensions, and those of a tile along them.
    pub fn tiling(&self) -> [&[usize]; 2] {
        [&self.variable.lengths, &self.shape].map(|lengths| &lengths[self.variable.placing.outer..])
    }

    /// The number of blocks along each dimension.
    fn counts(&self) -> Vec<usize> {
        self.variable
            .lengths
            .iter()
            .zip(&self.shape)
            .map(|(len, block)| len.div_ceil(*block))
            .collect()
    }

    /// The numbers of groups, and of tiles.
    pub fn count(&self) -> [usize; 2] {
        let counts = self.counts();
        let (groups, tiles) = counts.split_at(self.variable.placing.outer);
        [groups, tiles].map(|counts| counts.iter().product())
    }

    fn ranges(&self, group: usize, tile: usize) -> Vec<Range<usize>> {
        let along = indices(group * self.count()[1] + tile, &self.counts());
        let range = |k: usize| {
            along[k] * self.shape[k]..self.variable.lengths[k].min((along[k] + 1) * self.shape[k])
        };
        (0..along.len()).map(range).collect()
    }

    /// A group's slices, as the variable numbers them.
    pub fn slices(&self, group: usize) -> Vec<usize> {
        let outer = self
            .ranges(group, 0)
            .into_iter()
            .zip(&self.variable.lengths)
            .take(self.variable.placing.outer);
        outer.fold(vec![0], |slices, (range, len)| {
            slices
                .iter()
                .flat_map(|slice| range.clone().map(move |index| slice * len + index))
                .collect()
        })
    }

    /// Puts in `values` each of a group's slices on a tile, in turn.
    pub fn read(&self, group: usize, tile: usize, values: &mut Vec<f64>) -> Result<()> {
        self.variable.read(&self.file, &self.ranges(group, tile), values)
    }
}

/// An open variable, and the whole slices that were last read from it.
pub(super) struct Batch {
    file: File,
    slices: Range<usize>,
    values: Vec<f64>,
}

impl Batch {
    pub fn new(variable: &Variable) -> Result<Self> {
        Ok(Self { file: variable.open()?, slices: 0..0, values: Vec::new() })
    }

    pub fn slice(&mut self, variable: &Variable, slice: usize) -> Result<Vec<f64>> {
        if !self.slices.contains(&slice) {
            let (ranges, slices) = Self::around(variable, slice);
            self.slices = 0..0;
            variable.read(&self.file, &ranges, &mut self.values)?;
            if slices.len() == 1 {
                return Ok(std::mem::take(&mut self.values));
            }
            self.slices = slices;
        }
        let size = self.values.len() / self.slices.len();
        Ok(self.values[(slice - self.slices.start) * size..][..size].to_vec())
    }

    /// The ranges of the longest run of slices that shares chunks with one and fits in a batch, and that run.
    fn around(variable: &Variable, slice: usize) -> (Vec<Range<usize>>, Range<usize>) {
        let lengths = &variable.lengths;
        let outer = variable.placing.outer;
        let mut ranges: Vec<Range<usize>> = lengths.iter().map(|&len| 0..len).collect();
        for (k, index) in indices(slice, &lengths[..outer]).into_iter().enumerate() {
            let room = BATCH / lengths[k + 1..].iter().product::<usize>();
            let chunk = variable.chunks[k];
            let count = variable.chunks[k].min(room).max(1);
            let first = index - index % chunk % count;
            ranges[k] = first..lengths[k].min(first + count).min(index - index % chunk + chunk);
            if count > 1 {
                break;
            }
        }

        let first = ranges
            .iter()
            .zip(lengths)
            .take(outer)
            .fold(0, |first, (range, len)| first * len + range.start);
        let count: usize = ranges[..outer].iter().map(Range::len).product();
        (ranges, first..first + count)
    }
}
