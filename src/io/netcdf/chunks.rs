//! Where a block of a variable meets its chunks.

use std::ops::Range;

use super::layout::{Places, Storage};
use crate::io::terms::indices;

/// Numbers that lie side by side both in a chunk and in a block.
#[derive(Clone, Copy)]
pub(super) struct Transfer {
    pub from: usize,
    pub to: usize,
    pub len: usize,
}

/// Makes NaN of a block's values in the chunks that were never written, whether or not the variable
/// has a fill value. The block's dimensions are in some `order`.
pub(super) fn blank_absent(
    layout: &Storage,
    ranges: &[Range<usize>],
    order: &[usize],
    values: &mut [f64],
) {
    let Places::Chunks { shape, index, .. } = &layout.places else { return };
    let ordered = |along: &[usize]| order.iter().map(|&k| along[k]).collect::<Vec<_>>();

    for corner in corners(ranges, shape).filter(|corner| !index.contains_key(&key(corner))) {
        let ranges: Vec<_> = order.iter().map(|&k| ranges[k].clone()).collect();
        for run in runs(&ranges, &ordered(&corner), &ordered(shape), 0) {
            values[run.to..][..run.len].fill(f64::NAN);
        }
    }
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
