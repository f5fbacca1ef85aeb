//! Cells that repeat others, as models keep them round the edges of their arrays.

/// Halos are at most this many cells wide.
const WIDEST: usize = 4;

/// Of each group of cells that are one and the same, all but one, each with the one that is kept.
///
/// A model computes the inner copy, and often leaves 0 or a fill value in the other. So the one
/// that is farthest from the edges of an array of some `shape` is kept, or else the first.
pub(in crate::io) fn copies<'a>(
    groups: impl Iterator<Item = &'a [usize]>,
    shape: &[usize],
) -> Vec<[usize; 2]> {
    let mut copies = Vec::new();
    for group in groups.filter(|group| group.len() > 1) {
        let rank = |&&cell: &&usize| (std::cmp::Reverse(depth(cell, shape)), cell);
        let Some(&kept) = group.iter().min_by_key(rank) else { continue };
        copies.extend(group.iter().filter(|&&cell| cell != kept).map(|&cell| [cell, kept]));
    }
    copies.sort_unstable();
    copies
}

/// How far a cell lies within the last two dimensions of an array.
fn depth(mut cell: usize, shape: &[usize]) -> usize {
    let mut depth = 0;
    for &len in shape.iter().rev().take(2) {
        let index = cell % len;
        depth += index.min(len - 1 - index).min(WIDEST);
        cell /= len;
    }
    depth
}

/// For each of `count` cells, whether it is one of some `copies`.
pub(in crate::io) fn flags(copies: &[[usize; 2]], count: usize) -> Vec<bool> {
    let mut is_copy = vec![false; count];
    for &[copy, _] in copies {
        is_copy[copy] = true;
    }
    is_copy
}
