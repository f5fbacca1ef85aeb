//! Asking other ranks for what they hold within some balls.

use super::collective::Ranks;
use crate::Result;
use crate::geometry::Vec3;
use crate::mesh::{Cloud, Mesh, curve_key};

/// A group of cells spans at most this many times its first cell's width.
const GROUP_WIDTH: f64 = 4.0;

#[derive(Debug, Clone, Copy)]
pub(super) struct Ball {
    pub centre: Vec3,
    pub chord: f64,
}

impl Ball {
    /// A ball around some unit vectors, and the great-circle polygons between them.
    fn around(points: impl Iterator<Item = Vec3> + Clone) -> Self {
        let centre = points.clone().sum::<Vec3>().try_normalize(0.0).unwrap_or(Vec3::z());
        let chord = points.map(|point| (point - centre).norm()).fold(0.0, f64::max) + 1e-9;
        // Past a hemisphere, a cap no longer holds the arcs between its points.
        Self { centre, chord: if chord > std::f64::consts::SQRT_2 { 2.0 } else { chord } }
    }

    fn words(self) -> [u64; 4] {
        [self.centre.x, self.centre.y, self.centre.z, self.chord].map(f64::to_bits)
    }

    fn from_words(words: [u64; 4]) -> Self {
        let [x, y, z, chord] = words.map(f64::from_bits);
        Self { centre: Vec3::new(x, y, z), chord }
    }
}

/// Some cells, and a ball around them.
pub(super) type Group = (Ball, Vec<u32>);

/// A mesh's cells in small groups.
pub(super) fn groups(mesh: &Mesh) -> Vec<Group> {
    let corners = |cell: u32| {
        mesh.corners(cell as usize).map(|node| mesh.nodes().direction(node)).collect::<Vec<_>>()
    };
    let mut order: Vec<u32> =
        (0..mesh.len() as u32).filter(|&cell| mesh.is_active(cell as usize)).collect();
    order.sort_by_cached_key(|&cell| curve_key(corners(cell)[0]));
    let mut groups: Vec<Group> = Vec::new();
    for cell in order {
        let ball = Ball::around(corners(cell).into_iter());
        match groups.last_mut() {
            Some((first, cells))
                if (ball.centre - first.centre).norm()
                    < 2.0 * GROUP_WIDTH * first.chord.min(ball.chord) =>
            {
                cells.push(cell)
            }
            _ => groups.push((ball, vec![cell])),
        }
    }
    for (ball, cells) in &mut groups {
        *ball = Ball::around(
            cells.iter().flat_map(|&cell| corners(cell)).collect::<Vec<_>>().into_iter(),
        );
    }
    groups
}

/// Sends `wanted` to the ranks that may have points in them. Returns, for each rank, which of this
/// rank's `held` points it asked for, ascending.
pub(super) fn requests(
    ranks: &Ranks,
    wanted: &[Ball],
    held: Option<&Cloud>,
) -> Result<Vec<Vec<u32>>> {
    let nothing = Ball { centre: Vec3::z(), chord: f64::NEG_INFINITY };
    let extent = held.map_or(nothing, |cloud| Ball::around(cloud.points.iter().copied()));
    let ask = |(rank, theirs): (usize, Ball)| {
        let meets = |ball: &&Ball| {
            rank != ranks.own() && (ball.centre - theirs.centre).norm() <= ball.chord + theirs.chord
        };
        wanted.iter().filter(meets).flat_map(|ball| ball.words()).collect()
    };
    let lists: Vec<Vec<u64>> = ranks
        .gather(extent.words())
        .into_iter()
        .map(Ball::from_words)
        .enumerate()
        .map(ask)
        .collect();
    let answer = |words: Vec<u64>| {
        let Some(cloud) = held.filter(|_| !words.is_empty()) else { return Vec::new() };
        let mut chosen = vec![false; cloud.len()];
        for ball in words.as_chunks().0.iter().copied().map(Ball::from_words) {
            cloud.within(ball.centre, ball.chord, |point| chosen[point as usize] = true);
        }
        (0..).zip(chosen).filter(|&(_, chosen)| chosen).map(|(point, _)| point).collect()
    };
    Ok(ranks.exchange(&lists)?.into_iter().map(answer).collect())
}
