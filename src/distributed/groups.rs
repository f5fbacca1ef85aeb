//! Small groups of cells, and asking other ranks for what they hold within balls around them.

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

    /// A ball around some others, which meets nothing if there are none.
    pub fn around_balls(balls: &[Self]) -> Self {
        let centre = Self::around(balls.iter().map(|ball| ball.centre)).centre;
        let reach = |ball: &Self| (ball.centre - centre).norm() + ball.chord;
        Self { centre, chord: balls.iter().map(reach).fold(f64::NEG_INFINITY, f64::max) }
    }

    pub fn meets(&self, other: &Self) -> bool {
        (self.centre - other.centre).norm() <= self.chord + other.chord
    }

    pub fn widened(self, margin: f64) -> Self {
        Self { chord: self.chord + margin, ..self }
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
pub(super) struct Group {
    pub ball: Ball,
    pub cells: Vec<u32>,
}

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
            Some(Group { ball: first, cells })
                if (ball.centre - first.centre).norm()
                    < 2.0 * GROUP_WIDTH * first.chord.min(ball.chord) =>
            {
                cells.push(cell)
            }
            _ => groups.push(Group { ball, cells: vec![cell] }),
        }
    }

    for Group { ball, cells } in &mut groups {
        *ball = Ball::around(
            cells.iter().flat_map(|&cell| corners(cell)).collect::<Vec<_>>().into_iter(),
        );
    }
    groups
}

/// Sends each other rank those of the `wanted` balls that meet its `extent`, and returns the balls
/// that each sent here.
pub(super) fn exchange_balls(
    ranks: &Ranks,
    wanted: &[Ball],
    extent: Ball,
) -> Result<Vec<Vec<Ball>>> {
    let ask = |(rank, theirs): (usize, [u64; 4])| {
        let meets = |ball: &&Ball| rank != ranks.own() && ball.meets(&Ball::from_words(theirs));
        wanted.iter().filter(meets).flat_map(|ball| ball.words()).collect()
    };
    let lists: Vec<Vec<u64>> =
        ranks.gather(extent.words()).into_iter().enumerate().map(ask).collect();
    let decode =
        |words: Vec<u64>| words.as_chunks().0.iter().copied().map(Ball::from_words).collect();
    Ok(ranks.exchange(&lists)?.into_iter().map(decode).collect())
}

/// For each rank, which of this rank's `held` points lie in the balls that it `wanted`, ascending.
pub(super) fn requests(
    ranks: &Ranks,
    wanted: &[Ball],
    held: Option<&Cloud>,
) -> Result<Vec<Vec<u32>>> {
    let extent =
        held.map_or(Ball::around_balls(&[]), |cloud| Ball::around(cloud.points.iter().copied()));
    let answer = |balls: Vec<Ball>| {
        let (Some(cloud), false) = (held, balls.is_empty()) else { return Vec::new() };
        let mut chosen = vec![false; cloud.len()];
        for ball in balls {
            cloud.within(ball.centre, ball.chord, |point| chosen[point as usize] = true);
        }
        (0..).zip(chosen).filter(|&(_, chosen)| chosen).map(|(point, _)| point).collect()
    };
    Ok(exchange_balls(ranks, wanted, extent)?.into_iter().map(answer).collect())
}
