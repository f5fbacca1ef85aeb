//! Fetching other ranks' cells. The guard judges a fit by all that its site serves, whoever owns that.

use super::collective::Ranks;
use super::groups::{Ball, Group, exchange_balls};
use super::halo::Halo;
use crate::mesh::Cloud;
use crate::{Mesh, Nodes, Result};

/// This rank's cells, followed by the other ranks' that may share a site within `wanted`.
/// `samples` holds those that this rank knows of.
pub(super) fn with_neighbours(
    ranks: &Ranks,
    own: Option<&Mesh>,
    groups: &[Group],
    samples: Option<&Cloud>,
    wanted: &[Ball],
) -> Result<Option<Mesh>> {
    // No site of a group's cells lies outside these.
    let with_sites = |Group { ball, .. }: &Group| {
        let to_sample = samples.map_or(2.0, |samples| samples.closest(ball.centre).1);
        Ball { chord: 2.0 * ball.chord + to_sample, ..*ball }
    };

    let offered: Vec<Ball> = groups.iter().map(with_sites).collect();
    let asked = exchange_balls(ranks, wanted, Ball::around_balls(&offered))?;
    let answer = |asked: Vec<Ball>| {
        let extent = Ball::around_balls(&asked);
        let is_asked =
            |ball: &Ball| ball.meets(&extent) && asked.iter().any(|other| ball.meets(other));
        let chosen = groups.iter().zip(&offered).filter(|(_, ball)| is_asked(ball));
        own.map_or(Vec::new(), |mesh| encode(mesh, chosen.flat_map(|(group, _)| &group.cells)))
    };
    let received = ranks.exchange(&asked.into_iter().map(answer).collect::<Vec<_>>())?.concat();
    ranks.agree(|| own.map(|mesh| extended(mesh, &received)).transpose())
}

/// This rank's cells, followed by the other ranks' whose averages are in its halo.
pub(super) fn with_halo(ranks: &Ranks, own: Option<&Mesh>, halo: &Halo) -> Result<Option<Mesh>> {
    let lent = |cells: &Vec<u32>| own.map_or(Vec::new(), |mesh| encode(mesh, cells.iter()));
    let received = ranks.exchange(&halo.lent.iter().map(lent).collect::<Vec<_>>())?.concat();
    ranks.agree(|| own.map(|mesh| extended(mesh, &received)).transpose())
}

/// Each cell's number of corners, and then their coordinates.
fn encode<'a>(mesh: &Mesh, cells: impl Iterator<Item = &'a u32>) -> Vec<u64> {
    let mut words = Vec::new();
    for corners in cells.map(|&cell| mesh.corners(cell as usize)) {
        words.push(corners.len() as u64);
        words.extend(corners.flat_map(|node| mesh.nodes().given()[node].map(f64::to_bits)));
    }
    words
}

/// A mesh with some [encoded](encode) cells after its own.
fn extended(mesh: &Mesh, mut words: &[u64]) -> Result<Mesh> {
    let mut points = mesh.nodes().given().to_vec();
    let mut cells = Vec::new();
    while let Some((&count, rest)) = words.split_first() {
        let corners;
        (corners, words) = rest.split_at(3 * count as usize);
        cells.push(points.len()..points.len() + count as usize);
        points.extend(corners.as_chunks().0.iter().map(|corner| corner.map(f64::from_bits)));
    }

    let mut builder = Mesh::builder(&Nodes::from_vec(points)?);
    for cell in 0..mesh.len() {
        if mesh.is_active(cell) {
            builder.cell(&mesh.corners(cell).collect::<Vec<_>>())?;
        } else {
            builder.masked_cell();
        }
    }

    for corners in cells {
        if corners.len() < 3 {
            builder.masked_cell();
        } else {
            builder.cell(&corners.collect::<Vec<_>>())?;
        }
    }
    builder.build().with_radius(mesh.radius())
}
