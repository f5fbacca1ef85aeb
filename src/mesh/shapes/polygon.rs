//! Cleaning a polygon's outline and cutting it into triangles.

use crate::Result;
use crate::error::{ensure, error};
use crate::geometry::{SPHERE, Vec3, orientation, sum, triangle_area};
use crate::mesh::Nodes;

/// Corners this close are the same corner written twice.
const SAME_CORNER: f64 = 4.0 * f64::EPSILON;

/// An edge whose ends are this near to antipodal has no well-defined course.
const ANTIPODAL: f64 = 1e-9;

/// Edges that cross by less than this do so through rounding, as in overlay meshes.
const GRAZING: f64 = 1e-13;

/// A corner, and whether the edge that leaves it follows a parallel.
#[derive(Debug, Clone, Copy)]
pub(in crate::mesh) struct Corner {
    pub node: u32,
    pub parallel: bool,
}

/// Drops repeated corners and the spikes where the outline doubles back.
pub(in crate::mesh) fn clean(nodes: &Nodes, ring: &mut Vec<Corner>) -> Result<()> {
    let at = |corner: Corner| nodes.direction(corner.node as usize);
    let same = |a: Corner, b: Corner| {
        a.node == b.node || (are_in_line(nodes, a, b) && (at(a) - at(b)).norm() <= SAME_CORNER)
    };

    let mut i = 0;
    while i < ring.len() && ring.len() > 1 {
        let n = ring.len();
        let here = ring[i];
        let next = ring[(i + 1) % n];
        let is_spike = n > 3 && same(here, ring[(i + 2) % n]) && here.parallel == next.parallel;
        if same(here, next) || is_spike {
            // Without its tip, a spike is a repeated corner.
            let dropped = if same(here, next) { i } else { (i + 1) % n };
            ring.remove(dropped);
            i = i.saturating_sub(3);
        } else {
            i += 1;
        }
    }

    for (i, &corner) in ring.iter().enumerate() {
        let next = ring[(i + 1) % ring.len()];
        ensure!(
            !are_in_line(nodes, corner, next) || (at(corner) + at(next)).norm() > ANTIPODAL,
            Input,
            "its corners at nodes {} and {} are antipodal, so the edge between them has no course; \
             add a corner on that edge",
            corner.node,
            next.node
        );
    }
    Ok(())
}

/// Whether two corners may be the same or antipodal. It takes no root, and clears nearly every pair.
fn are_in_line(nodes: &Nodes, a: Corner, b: Corner) -> bool {
    let a = Vec3::from(nodes.given()[a.node as usize]);
    let b = Vec3::from(nodes.given()[b.node as usize]);
    a.cross(&b).norm_squared() <= (2.0 * ANTIPODAL * a.norm_squared()).powi(2)
}

/// Reverses the sense of an outline.
pub(in crate::mesh) fn turn(ring: &mut [Corner]) {
    // Each corner takes over the edge that used to arrive at it.
    let mut arriving = ring[ring.len() - 1].parallel;
    for corner in ring.iter_mut() {
        std::mem::swap(&mut corner.parallel, &mut arriving);
    }
    ring[1..].reverse();
}

/// Whether a clean outline runs clockwise round the smaller of the two areas that it bounds.
pub(in crate::mesh) fn is_clockwise(nodes: &Nodes, ring: &[Corner]) -> bool {
    let at = |i: usize| nodes.given()[ring[i].node as usize];
    if ring.len() < 3 {
        return false;
    }
    if ring.len() == 3 {
        return orientation(at(0), at(1), at(2)) < 0.0;
    }

    // A fan of small triangles that all turn one way is the usual cell.
    let first = Vec3::from(at(0));
    let is_near =
        |i: usize| (Vec3::from(at(i)) - first).norm_squared() < 0.25 * first.norm_squared();
    let sense = |i: usize| orientation(at(0), at(i - 1), at(i));
    let is_negative = sense(2) < 0.0;
    let agrees = |sense: f64| sense != 0.0 && (sense < 0.0) == is_negative;
    if (1..ring.len()).all(is_near) && (2..ring.len()).all(|i| agrees(sense(i))) {
        return is_negative;
    }

    // Seen from a corner, the opposite one might be an antipode; from the middle, none is.
    let middle = ring
        .iter()
        .map(|corner| nodes.direction(corner.node as usize))
        .sum::<Vec3>()
        .try_normalize(ANTIPODAL);
    let apex = middle.map_or(at(0), Into::into);
    let area = sum((0..ring.len()).map(|i| triangle_area([apex, at(i), at((i + 1) % ring.len())])));
    area - SPHERE * (area / SPHERE).round() < 0.0
}

/// Appends the triangles of a clean, counter-clockwise outline, as positions in `ring`.
pub(in crate::mesh) fn triangulate(
    nodes: &Nodes,
    ring: &[Corner],
    triangles: &mut Vec<[usize; 3]>,
) -> Result<()> {
    let at = |i: usize| nodes.given()[ring[i].node as usize];
    let sense = |a: usize, b: usize, c: usize| orientation(at(a), at(b), at(c));
    let n = ring.len();
    if (2..n).all(|i| sense(0, i - 1, i) > 0.0 && sense(0, 1, i) > 0.0) {
        triangles.extend((2..n).map(|i| [0, i - 1, i]));
        return Ok(());
    }
    let points: Vec<Vec3> =
        ring.iter().map(|corner| nodes.direction(corner.node as usize)).collect();
    if let Some((i, j)) = crossing(&points) {
        let i = ring[i].node;
        let j = ring[j].node;
        return Err(error!(
            Input,
            "its edges from nodes {i} and {j} cross; list the corners in order round the cell"
        ));
    }

    // Ear clipping. Only a corner that is not convex can lie within an ear.
    let mut left: Vec<usize> = (0..n).collect();
    let mut dents: Vec<usize> =
        (0..n).filter(|&i| sense((i + n - 1) % n, i, (i + 1) % n) <= 0.0).collect();
    let mut position = 0;
    let mut misses = 0;
    while left.len() >= 3 && misses < left.len() {
        let [a, b, c] = [0, 1, 2].map(|step| left[(position + step) % left.len()]);
        let blocks = |&p: &usize| {
            [a, b, c].iter().all(|&corner| at(corner) != at(p))
                && sense(a, b, p) >= 0.0
                && sense(b, c, p) >= 0.0
                && sense(c, a, p) >= 0.0
        };
        let turn = sense(a, b, c);
        let has_course = (points[a] + points[c]).norm() > ANTIPODAL;
        let is_sliver = turn <= 0.0 && is_in_line([points[a], points[b], points[c]]);

        if has_course && (is_sliver || (turn > 0.0 && !dents.iter().any(blocks))) {
            if !is_sliver {
                triangles.push([a, b, c]);
            }
            left.remove((position + 1) % left.len());
            dents.retain(|&dent| dent != b);
            misses = 0;
        } else {
            misses += 1;
        }
        position = (position + 1) % left.len();
    }
    ensure!(
        left.len() < 3,
        Input,
        "it cannot be cut into triangles, because it winds over itself or fits in no hemisphere; \
         split it, or give it as a region"
    );
    Ok(())
}

/// Whether three corners enclose no more than rounding could have made.
fn is_in_line([a, b, c]: [Vec3; 3]) -> bool {
    let area = triangle_area([a.into(), b.into(), c.into()]).abs();
    area <= f64::EPSILON * (b - a).norm().max((c - b).norm())
}

/// The first two edges that cross.
fn crossing(points: &[Vec3]) -> Option<(usize, usize)> {
    let n = points.len();
    let ends = |i: usize| (points[i], points[(i + 1) % n]);
    let normals: Vec<Vec3> = (0..n).map(ends).map(|(a, b)| a.cross(&(b - a)).normalize()).collect();
    // Whether edge `j` passes from one side of edge `i`'s great circle to the other, and which way.
    let passes = |i: usize, j: usize| {
        let from = normals[i].dot(&(ends(j).0 - points[i]));
        let to = normals[i].dot(&(ends(j).1 - points[i]));
        (from * to < 0.0 && from.abs().min(to.abs()) > GRAZING).then_some(from > 0.0)
    };
    // Edges that pass each other the same way meet only at each other's antipodes.
    let mut pairs = (0..n).flat_map(|i| (i + 2..n).map(move |j| (i, j)));
    pairs.find(|&(i, j)| passes(i, j).is_some_and(|way| passes(j, i) == Some(!way)))
}
