//! Finding the points that repeat an earlier one.

use std::ops::Range;

use foldhash::HashMap;

use super::curve::{GRAIN, in_grains};
use crate::geometry::Vec3;
use crate::support::parallel;

/// Points closer than this, on the unit sphere, are one node: 0.6 mm on the Earth. That absorbs
/// rounding at seams and poles, and leaves the triangulation six digits to work with.
pub(crate) const MERGE_DISTANCE: f64 = 1e-10;

/// A bin is this many times as wide as the distance that merges, so that few points are near a wall.
const BIN_WIDTH: f64 = 64.0;

/// The end of a bin's chain of points.
const END: u32 = u32::MAX;

/// Unit vectors of which none is within some distance of an earlier one.
pub(crate) struct Distinct {
    distance: f64,
    pub points: Vec<Vec3>,
    /// The latest point of each bin, and for each point the one before it there.
    latest: HashMap<u64, u32>,
    earlier: Vec<u32>,
}

impl Distinct {
    pub fn new(distance: f64) -> Self {
        Self { distance, points: Vec::new(), latest: HashMap::default(), earlier: Vec::new() }
    }

    /// The number of the first point that is near this one, which is added if there is none.
    pub fn number(&mut self, point: Vec3) -> usize {
        let low = self.bin(point.add_scalar(-self.distance));
        let high = self.bin(point.add_scalar(self.distance));

        let mut first = END;
        for x in low[0]..high[0] + 1 {
            for y in low[1]..high[1] + 1 {
                for z in low[2]..high[2] + 1 {
                    first = first.min(self.first_near(point, [x, y, z]));
                }
            }
        }
        if first != END {
            return first as usize;
        }

        let before = self.latest.insert(key(self.bin(point)), self.points.len() as u32);
        self.earlier.push(before.unwrap_or(END));
        self.points.push(point);
        self.points.len() - 1
    }

    /// The shift makes the coordinates positive, and keeps round ones off the walls.
    fn bin(&self, point: Vec3) -> [i64; 3] {
        let per_width = 1.0 / (BIN_WIDTH * self.distance);
        let along = |coordinate: f64| ((coordinate + 2.0) * per_width + 0.37) as i64;
        [along(point.x), along(point.y), along(point.z)]
    }

    fn first_near(&self, point: Vec3, bin: [i64; 3]) -> u32 {
        let mut first = END;
        let mut other = self.latest.get(&key(bin)).copied().unwrap_or(END);
        while other != END {
            if (self.points[other as usize] - point).norm_squared() < self.distance * self.distance
            {
                first = other;
            }
            other = self.earlier[other as usize];
        }
        first
    }
}

/// Two bins may have one key, which only makes their chain longer.
fn key(bin: [i64; 3]) -> u64 {
    bin.iter().fold(0, |key: u64, &index| {
        (key ^ index as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(29)
    })
}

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

    let mut distinct = Distinct::new(MERGE_DISTANCE);
    let mut positions = Vec::new();
    let mut found = Vec::new();
    let suspects = |among: Range<usize>| among.filter(|&i| suspect(i)).collect::<Vec<_>>();
    for i in parallel::map(parallel::blocks(points.len()), suspects).into_iter().flatten() {
        match positions.get(distinct.number(points[i])) {
            Some(&original) => found.push((i, original)),
            None => positions.push(i),
        }
    }
    found
}
