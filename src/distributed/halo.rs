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
    /// A number for each `own` sample, followed by the other ranks' for the copies. It is empty if no
    /// rank has any, and otherwise a rank that has none counts as having the `default`. It is collective.
    pub fn with_copies(&self, ranks: &Ranks, own: &[usize], default: usize) -> Result<Vec<usize>> {
        if !ranks.any(!own.is_empty()) {
            return Ok(Vec::new());
        }
        let mut all = own.to_vec();
        all.resize(self.ids.len() - self.borrowed.iter().sum::<usize>(), default);

        let lent = |samples: &Vec<u32>| {
            samples.iter().map(|&sample| all[sample as usize] as u64).collect()
        };
        let received = ranks.exchange(&self.lent.iter().map(lent).collect::<Vec<_>>())?;
        all.extend(received.iter().flatten().map(|&number| number as usize));
        Ok(all)
    }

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
