//! Which of the corners that cells list are one and the same.

use crate::Nodes;
use crate::geometry::Vec3;
use crate::mesh::{Cloud, Distinct, MERGE_DISTANCE};
use crate::support::lists::Lists;

/// Corners farther apart than this, 6 m on the Earth, do not differ through rounding in single precision.
const ROUNDING: f64 = 1e-6;

/// Nor are corners joined over more than this share of the width of a cell that has either.
const OF_A_WIDTH: f64 = 0.02;

/// The distinct ones among some unit vectors in order of first appearance, and which of them each is.
pub(in crate::io) fn merge(
    points: impl Iterator<Item = Vec3>,
    tolerance: f64,
) -> (Nodes, Vec<usize>) {
    let mut distinct = Distinct::new(tolerance);
    let numbers = points.map(|point| distinct.number(point)).collect();
    (Nodes::unit(distinct.points.into_iter().map(Into::into).collect()), numbers)
}

/// The nodes of some cells that list their own corners, and each cell's nodes.
///
/// Corners that coincide are one. Those that only come near each other are too, if that closes a
/// crack. So the short edges of a mesh that has no cracks are left as they are.
pub(super) fn join<T: Copy>(
    cells: Lists<T>,
    direction: impl Fn(T) -> Vec3,
) -> (Nodes, Lists<usize>) {
    let (nodes, numbers) =
        merge(cells.items().iter().map(|&corner| direction(corner)), MERGE_DISTANCE);
    let cells = cells.with_items(numbers);

    let targets = targets(&nodes, &reaches(&nodes, &cells));
    let mut kept = Vec::new();
    let mut numbers = Vec::with_capacity(nodes.len());
    for (node, &target) in targets.iter().enumerate() {
        if target == node {
            numbers.push(kept.len());
            kept.push(nodes.given()[node]);
        } else {
            numbers.push(numbers[target]);
        }
    }
    let renumbered = cells.items().iter().map(|&node| numbers[node]).collect();
    (Nodes::unit(kept), cells.with_items(renumbered))
}

/// How far each node may be from one that it is joined to. That is 0 if cells surround it.
fn reaches(nodes: &Nodes, cells: &Lists<usize>) -> Vec<f64> {
    // Around a node that is surrounded, each edge is met twice. Marks of the edges' far ends then cancel.
    let mark = |node: usize| {
        (node as u64 + 1)
            .wrapping_mul(0x9e37_79b9_7f4a_7c15)
            .rotate_left(29)
            .wrapping_mul(0xbf58_476d_1ce4_e5b9)
    };
    let mut loose_ends = vec![0; nodes.len()];
    for cell in 0..cells.len() {
        let corners = &cells[cell];
        for (&from, &to) in corners.iter().zip(corners.iter().cycle().skip(1)) {
            loose_ends[from] ^= mark(to);
            loose_ends[to] ^= mark(from);
        }
    }

    let mut reaches: Vec<f64> =
        loose_ends.iter().map(|&ends| if ends == 0 { 0.0 } else { ROUNDING }).collect();
    for cell in 0..cells.len() {
        let corners = &cells[cell];
        if corners.iter().any(|&node| reaches[node] > 0.0)
            && let Some(width) = width(nodes, corners)
        {
            for &node in corners {
                reaches[node] = reaches[node].min(OF_A_WIDTH * width);
            }
        }
    }
    reaches
}

/// A cell's area over its length. `None` if it has no area.
fn width(nodes: &Nodes, corners: &[usize]) -> Option<f64> {
    let first = nodes.direction(corners[0]);
    let offset = |corner: usize| nodes.direction(corners[corner]) - first;
    let twice_the_area: Vec3 =
        (2..corners.len()).map(|corner| offset(corner - 1).cross(&offset(corner))).sum();
    let length = (1..corners.len()).map(|corner| offset(corner).norm()).fold(0.0, f64::max);
    Some(0.5 * twice_the_area.norm() / length).filter(|&width| width > 0.0)
}

/// For each node, the first that is within the reach of both. That may be itself.
fn targets(nodes: &Nodes, reaches: &[f64]) -> Vec<usize> {
    let mut targets: Vec<usize> = (0..nodes.len()).collect();
    if reaches.iter().all(|&reach| reach == 0.0) {
        return targets;
    }

    let loose = Cloud::merging_if(false, nodes, |node| reaches[node] > 0.0);
    for node in (0..nodes.len()).filter(|&node| reaches[node] > 0.0) {
        if targets[node] != node {
            continue;
        }
        let place = nodes.direction(node);
        loose.within(place, reaches[node], |point| {
            let other = loose.nodes_of[point as usize][0] as usize;
            let is_free = other > node && targets[other] == other;
            if is_free && (nodes.direction(other) - place).norm() <= reaches[other] {
                targets[other] = node;
            }
        });
    }
    targets
}
