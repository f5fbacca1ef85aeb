//! What one rank brings.

use std::collections::HashMap;

use super::collective::Ranks;
use crate::error::{ensure, error};
use crate::geometry::Vec3;
use crate::mesh::MERGE_DISTANCE;
use crate::{Mesh, Nodes, Result};

/// One rank's cells and samples, borrowed and not yet checked: checking is part of the collective
/// call, so that a mistake on one rank cannot leave the others waiting. Either may be empty.
#[derive(Debug, Clone, Copy, Default)]
#[must_use]
pub struct Partition<'a> {
    vertices: &'a [[f64; 3]],
    corners: &'a [usize],
    width: usize,
    pub(super) cell_ids: Option<&'a [u64]>,
    pub(super) samples: &'a [[f64; 3]],
    pub(super) sample_ids: &'a [u64],
    /// Whether the samples are the cells' averages.
    pub(super) are_averages: bool,
    pool: Option<&'a rayon::ThreadPool>,
}

impl<'a> Partition<'a> {
    /// Cells with great-circle edges, as `width` indices of `vertices` each. A cell with fewer
    /// corners repeats its last. Ranks that share a vertex each pass it, with the same coordinates.
    pub fn new(vertices: &'a [[f64; 3]], corners: &'a [usize], width: usize) -> Self {
        Self { vertices, corners, width, ..Self::default() }
    }

    /// The cells' global ids, by which errors then name them.
    pub fn cell_ids(self, ids: &'a [u64]) -> Self {
        Self { cell_ids: Some(ids), ..self }
    }

    /// The samples whose values this rank holds, with their global ids. Ranks that pass the same
    /// sample share its weight equally.
    pub fn samples(self, points: &'a [[f64; 3]], ids: &'a [u64]) -> Self {
        Self { samples: points, sample_ids: ids, are_averages: false, ..self }
    }

    /// Makes the samples this rank's [cell averages](crate::Samples::cells), with the cells' global
    /// ids. No cell may be passed by two ranks.
    pub fn cell_averages(self, ids: &'a [u64]) -> Self {
        Self { cell_ids: Some(ids), samples: &[], sample_ids: ids, are_averages: true, ..self }
    }

    /// Does this rank's share of the work on `pool`, and not on rayon's global one. The whole call
    /// cannot be put inside a pool, since MPI must stay on the calling thread.
    pub fn pool(self, pool: &'a rayon::ThreadPool) -> Self {
        Self { pool: Some(pool), ..self }
    }

    /// Runs work that makes no MPI call.
    pub(super) fn locally<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        match self.pool {
            Some(pool) => pool.install(work),
            None => work(),
        }
    }

    /// This rank's mesh and samples, unless it has none.
    pub(super) fn checked(&self) -> Result<(Option<Mesh>, Option<Nodes>)> {
        let Self { vertices, corners, width, cell_ids, samples, sample_ids, .. } = *self;
        ensure!(
            self.are_averages || samples.len() == sample_ids.len(),
            Input,
            "{} samples but {} ids",
            samples.len(),
            sample_ids.len()
        );

        let named = |error: crate::Error| match error.node() {
            Some(sample) => error.within(format_args!("sample with id {}", sample_ids[sample])),
            None => error,
        };

        let samples =
            (!samples.is_empty()).then(|| Nodes::new(samples).map_err(named)).transpose()?;
        if corners.is_empty() {
            ensure!(
                !self.are_averages || sample_ids.is_empty(),
                Input,
                "there are ids but no cells"
            );
            return Ok((None, samples));
        }

        ensure!(
            width > 0 && corners.len() % width == 0,
            Input,
            "{} corners are not a whole number of cells of {width}",
            corners.len()
        );

        ensure!(
            cell_ids.is_none_or(|ids| ids.len() == corners.len() / width),
            Input,
            "the cells and their ids differ in number"
        );

        let mut builder = Mesh::builder(&Nodes::new(vertices)?);
        for (cell, corners) in corners.chunks(width).enumerate() {
            let named = |error: crate::Error| {
                error.at_cell(cell).with_cell_ids(cell_ids.unwrap_or_default())
            };
            builder.cell(corners).map_err(named)?;
        }

        let mesh = builder.build();
        let samples = if self.are_averages { Some(mesh.centroids()) } else { samples };
        Ok((Some(mesh), samples))
    }

    /// Refuses an id that stands for two places. Each id is checked by the rank that it hashes to.
    pub(super) fn check_ids(&self, ranks: &Ranks) -> Result<()> {
        let mut lists = vec![Vec::new(); ranks.len()];
        for (&id, point) in self.sample_ids.iter().zip(self.samples) {
            let rank = (id.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as usize % ranks.len();
            lists[rank].extend([id].into_iter().chain(point.map(f64::to_bits)));
        }

        let received = ranks.exchange(&lists)?;
        drop(lists);
        ranks.agree(|| {
            let mut places = HashMap::new();
            for &[id, x, y, z] in received.iter().flat_map(|list| list.as_chunks().0) {
                let place = Vec3::from([x, y, z].map(f64::from_bits)).normalize();
                if (*places.entry(id).or_insert(place) - place).norm() > MERGE_DISTANCE {
                    return Err(error!(Input, "sample id {id} is given to two different points"));
                }
            }
            Ok(())
        })
    }
}
