//! Fetching the samples of other ranks that this rank's rows depend on.

use super::Partition;
use super::collective::Ranks;
use super::groups::{Ball, requests};
use crate::Result;
use crate::mesh::Cloud;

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
        let mut points = partition.samples.to_vec();
        let mut ids = partition.sample_ids.to_vec();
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
