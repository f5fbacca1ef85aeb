//! Where a block of a variable meets its chunks.

use std::ops::Range;

use crate::io::terms::indices;

/// Numbers that lie side by side both in a chunk and in a block.
#[derive(Clone, Copy)]
pub(super) struct Transfer {
    pub from: usize,
    pub to: usize,
    pub len: usize,
}

/// The places of a block's values in an array of some `lengths`, with the block's dimensions in some `order`.
pub(super) fn places_in_order(
    ranges: &[Range<usize>],
    lengths: &[usize],
    order: &[usize],
) -> Vec<usize> {
    let mut places = vec![0];
    for &dimension in order {
        let step: usize = lengths[dimension + 1..].iter().product();
        let along = |place: usize| ranges[dimension].clone().map(move |index| place + index * step);
        places = places.into_iter().flat_map(along).collect();
    }
    places
}

/// A chunk's first indices, as the file lists them.
pub(super) fn key(corner: &[usize]) -> Vec<u64> {
    corner.iter().map(|&index| index as u64).collect()
}

/// The first indices of each chunk of some `shape` that a block touches.
pub(super) fn corners<'a>(
    ranges: &'a [Range<usize>],
    shape: &'a [usize],
) -> impl Iterator<Item = Vec<usize>> + 'a {
    let counts: Vec<usize> = ranges
        .iter()
        .zip(shape)
        .map(|(range, len)| range.end.div_ceil(*len) - range.start / len)
        .collect();
    (0..counts.iter().product()).map(move |number| {
        let steps = indices(number, &counts).into_iter().zip(ranges).zip(shape);
        steps.map(|((step, range), len)| (range.start / len + step) * len).collect()
    })
}

/// What a block has in common with the chunk at a `corner`. No run goes on along the first `apart` dimensions.
pub(super) fn runs(
    ranges: &[Range<usize>],
    corner: &[usize],
    shape: &[usize],
    apart: usize,
) -> Vec<Transfer> {
    let mut runs = vec![Transfer { from: 0, to: 0, len: 1 }];
    let mut steps = [1, 1];
    for (k, range) in ranges.iter().enumerate().rev() {
        let common = range.start.max(corner[k])..range.end.min(corner[k] + shape[k]);
        let moved = |run: &Transfer, index: usize| Transfer {
            from: run.from + (index - corner[k]) * steps[0],
            to: run.to + (index - range.start) * steps[1],
            len: run.len,
        };

        runs = match runs[..] {
            [only] if k >= apart && steps == [only.len; 2] => {
                vec![Transfer { len: only.len * common.len(), ..moved(&only, common.start) }]
            }
            _ => common.flat_map(|index| runs.iter().map(move |run| moved(run, index))).collect(),
        };
        steps = [steps[0].saturating_mul(shape[k]), steps[1] * range.len()];
    }
    runs
}
