//! Fetching the cells and samples of other ranks that this rank's rows depend on.

use super::Partition;
use super::balls::{Ball, groups, requests};
use super::collective::Ranks;
use crate::geometry::Vec3;
use crate::lists::Lists;
use crate::mesh::{Cloud, DROPPED};
use crate::{Mesh, Nodes, Result};

/// This rank's cells, followed by the other ranks' that share a vertex with them. The guard judges
/// a vertex's fit by all the cells around it, whoever owns them.
pub(super) fn with_neighbours(ranks: &Ranks, own: Option<&Mesh>) -> Result<Option<Mesh>> {
    let vertices = own.map(|mesh| &**mesh.vertices()).filter(|cloud| cloud.len() > 0);
    let balls: Vec<Ball> = own.into_iter().flat_map(groups).map(|group| group.0).collect();
    let asked = requests(ranks, &balls, vertices)?;
    let mut lists = vec![Vec::new(); ranks.len()];
    if let (Some(mesh), Some(vertices)) = (own, vertices) {
        let corners = || {
            (0..mesh.len()).filter(|&cell| mesh.is_active(cell)).flat_map(|cell| {
                mesh.corners(cell).map(move |node| (vertices.point_of[node], cell as u32))
            })
        };
        let cells_at = Lists::group(vertices.len(), || {
            corners()
                .filter(|corner| corner.0 != DROPPED)
                .map(|(vertex, cell)| (vertex as usize, cell))
        });
        for (list, asked) in lists.iter_mut().zip(asked) {
            let mut cells: Vec<u32> =
                asked.iter().flat_map(|&vertex| &cells_at[vertex as usize]).copied().collect();
            cells.sort_unstable();
            cells.dedup();
            for corners in cells.iter().map(|&cell| mesh.corners(cell as usize)) {
                list.push(corners.len() as u64);
                list.extend(corners.flat_map(|node| mesh.nodes().given()[node].map(f64::to_bits)));
            }
        }
    }
    let received = ranks.exchange(&lists)?.concat();
    ranks.agree(|| {
        let (Some(mesh), Some(vertices)) = (own, vertices) else { return Ok(own.cloned()) };
        let (mut points, mut cells, mut rest) =
            (mesh.nodes().given().to_vec(), Vec::new(), &received[..]);
        while let Some((&count, tail)) = rest.split_first() {
            let words;
            (words, rest) = tail.split_at(3 * count as usize);
            let corners = words.as_chunks().0.iter().map(|corner| corner.map(f64::from_bits));
            if corners
                .clone()
                .any(|corner| vertices.closest(Vec3::from(corner).normalize()).1 < 1e-10)
            {
                cells.push(points.len()..points.len() + count as usize);
                points.extend(corners);
            }
        }
        let mut builder = Mesh::builder(&Nodes::from_vec(points)?);
        for cell in 0..mesh.len() {
            if mesh.is_active(cell) {
                builder.cell(&mesh.corners(cell).collect::<Vec<_>>())?
            } else {
                builder.masked_cell()
            };
        }
        cells
            .into_iter()
            .try_for_each(|corners| builder.cell(&corners.collect::<Vec<_>>()).map(drop))?;
        Ok(Some(builder.build()))
    })
}

/// This rank's samples followed by its halo, and who sends what to whom.
pub(super) struct Halo {
    pub points: Vec<[f64; 3]>,
    pub ids: Vec<u64>,
    /// For each rank, the samples of ours that it holds copies of.
    pub lent: Vec<Vec<u32>>,
    /// For each rank, how many of its samples follow ours.
    pub borrowed: Vec<usize>,
}

impl Halo {
    /// Fetches every sample within `balls`. `own` is the cloud of this rank's samples.
    pub fn fetch(
        ranks: &Ranks,
        partition: &Partition<'_>,
        own: Option<&Cloud>,
        balls: &[Ball],
    ) -> Result<Self> {
        let copies = |points: Vec<u32>| {
            own.into_iter()
                .flat_map(|cloud| points.iter().flat_map(|&point| &cloud.nodes_of[point as usize]))
                .copied()
                .collect()
        };
        let lent: Vec<Vec<u32>> = requests(ranks, balls, own)?.into_iter().map(copies).collect();
        let words = |&sample: &u32| {
            [partition.sample_ids[sample as usize]]
                .into_iter()
                .chain(partition.samples[sample as usize].map(f64::to_bits))
        };
        let received = ranks.exchange(
            &lent
                .iter()
                .map(|samples| samples.iter().flat_map(words).collect())
                .collect::<Vec<_>>(),
        )?;
        let (mut points, mut ids) = (partition.samples.to_vec(), partition.sample_ids.to_vec());
        for &[id, x, y, z] in received.iter().flat_map(|list| list.as_chunks().0) {
            ids.push(id);
            points.push([x, y, z].map(f64::from_bits));
        }
        Ok(Self {
            points,
            ids,
            lent,
            borrowed: received.iter().map(|list| list.len() / 4).collect(),
        })
    }
}
