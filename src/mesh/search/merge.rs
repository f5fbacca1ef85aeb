//! Finding the points that repeat an earlier one.

use std::collections::HashMap;

use super::curve::{GRAIN, in_grains};
use crate::geometry::Vec3;

/// Points closer than this, on the unit sphere, are one node: 0.6 mm on the Earth. That absorbs
/// rounding at seams and poles, and leaves the triangulation six digits to work with.
pub(crate) const MERGE_DISTANCE: f64 = 1e-10;

/// For each point that repeats an earlier one, `(its position, the earlier one's position)`.
/// The points are sorted by `keys`.
pub(in crate::mesh) fn repeats(points: &[Vec3], keys: &[u64]) -> Vec<(usize, usize)> {
    // A close pair shares a key or straddles a wall between keys, and few other points do either.
    let margin = 2.0 * MERGE_DISTANCE / GRAIN;
    let suspect = |i: usize| {
        let near_wall =
            |&grains: &f64| !(margin..1.0 - margin).contains(&(grains - f64::from(grains as u32)));
        (i > 0 && keys[i - 1] == keys[i])
            || keys.get(i + 1) == Some(&keys[i])
            || in_grains(points[i]).iter().any(near_wall)
    };

    // Bins are wide enough that, even with rounding, the reach of a point spans at most two.
    let bin = |x: f64| (x / (4.0 * MERGE_DISTANCE)).floor() as i64;
    let mut kept: HashMap<[i64; 3], Vec<usize>> = HashMap::new();
    let mut found = Vec::new();

    for i in (0..points.len()).filter(|&i| suspect(i)) {
        let p = points[i];
        let bins = (0..8).map(|signs| {
            [0, 1, 2]
                .map(|axis| bin(p[axis] + [-MERGE_DISTANCE, MERGE_DISTANCE][signs >> axis & 1]))
        });
        let nearby = bins.filter_map(|bin| kept.get(&bin)).flatten().copied();
        match nearby.filter(|&j| (points[j] - p).norm() < MERGE_DISTANCE).min() {
            Some(original) => found.push((i, original)),
            None => kept.entry([p.x, p.y, p.z].map(bin)).or_default().push(i),
        }
    }
    found
}
