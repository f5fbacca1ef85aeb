//! Building and applying one rank's rows.

use std::sync::{Mutex, MutexGuard, PoisonError};

use mpi::traits::{Communicator, CommunicatorCollectives};

use super::Partition;
use super::collective::Ranks;
use super::halo::Halo;
use super::links::{Links, Strides, Traffic};
use super::rows::{self, Wanted};
use super::share::Share;
use crate::error::ensure;
use crate::geometry::sum;
use crate::operator::Real;
use crate::{Apply, AtEdges, Basis, Operator, Options, Result};

/// One rank's rows of an operator, and its share of the global weights.
///
/// All ranks call every method that returns a `Result` together. All get the same error, except
/// from [`apply`](Self::apply). Drop it on all ranks together, or after MPI is finalised.
pub struct DistributedOperator {
    ranks: Ranks,
    local: Operator,
    ids: Vec<u64>,
    weights: Vec<f64>,
    /// For each row, whether it reads this rank's own samples alone, and the opposite.
    is_inner: Vec<bool>,
    is_outer: Vec<bool>,
    scratch: Mutex<Scratch>,
}

struct Scratch {
    links: Links,
    /// The values at every column.
    with_copies: Vec<f64>,
    /// Each rank's share of an integral, and its numbers of values and of samples.
    shares: Vec<[f64; 3]>,
}

impl std::fmt::Debug for DistributedOperator {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("DistributedOperator")
            .field("rows", &self.local.rows())
            .field("halo", &self.halo_len())
            .finish_non_exhaustive()
    }
}

impl DistributedOperator {
    /// Fetches the halo and builds the rows. Only the calling thread uses MPI.
    ///
    /// # Errors
    /// If any rank's cells, samples or options are wrong, the ranks differ in degree or radius,
    /// there are no cells or no samples at all, or connected stencils are asked for at points.
    pub fn new(
        communicator: &impl Communicator,
        partition: &Partition<'_>,
        options: &Options,
    ) -> Result<Self> {
        Self::build(Ranks::of(communicator), partition, Wanted::Cells, options)
    }

    /// As [`new`](Self::new), for the rows of [`Assembler::at_edges`](crate::Assembler::at_edges).
    ///
    /// The edges are the [`Mesh::edges`](crate::Mesh::edges) of this rank's own cells, with the
    /// [`EdgeQuadrature`](crate::EdgeQuadrature) of `degree`. An edge between two ranks is in both,
    /// and has the other rank's cell on its right.
    /// The [weights](Self::weights) of such an operator mean nothing.
    ///
    /// # Errors
    /// The same as [`new`](Self::new), and if cells overlap or a wind is not for this rank's points.
    pub fn at_edges(
        communicator: &impl Communicator,
        partition: &Partition<'_>,
        degree: usize,
        wanted: AtEdges<'_>,
        options: &Options,
    ) -> Result<Self> {
        Self::build(Ranks::of(communicator), partition, Wanted::AtEdges(degree, wanted), options)
    }

    /// As [`new`](Self::new), for a [`Reconstruction`](crate::Reconstruction) on this rank's cells:
    /// the operator to their coefficients, and the basis, which needs no MPI. The
    /// [weights](Self::weights) of such an operator mean nothing.
    ///
    /// # Errors
    /// The same as [`new`](Self::new).
    pub fn reconstruction(
        communicator: &impl Communicator,
        partition: &Partition<'_>,
        options: &Options,
    ) -> Result<(Self, Basis)> {
        let ranks = Ranks::of(communicator);
        let options = ranks.agree(|| options.for_solver())?;
        let share = rows::build(&ranks, partition, Wanted::Polynomials, &options)?;

        let degree = options.checked_degree()?;
        let basis = partition.locally(|| Basis::new(share.own.clone(), degree, share.made.sizes()));
        Ok((Self::of_share(ranks, share)?, basis))
    }

    fn build(
        ranks: Ranks,
        partition: &Partition<'_>,
        wanted: Wanted<'_>,
        options: &Options,
    ) -> Result<Self> {
        let share = rows::build(&ranks, partition, wanted, options)?;
        Self::of_share(ranks, share)
    }

    fn of_share(ranks: Ranks, Share { made: local, halo, .. }: Share<Operator>) -> Result<Self> {
        let weights = global_weights(&ranks, &local, &halo)?;
        let reads_copies = |row: usize| {
            local.row(row).0.last().is_some_and(|&last| last as usize >= weights.len())
        };
        let is_outer: Vec<bool> = (0..local.rows()).map(reads_copies).collect();
        let is_inner = is_outer.iter().map(|is_outer| !is_outer).collect();

        let scratch = Mutex::new(Scratch {
            links: Links::new(&ranks, &halo, local.matrix().indices().iter().copied(), 1, &[])?,
            with_copies: vec![0.0; local.columns()],
            shares: vec![[0.0; 3]; ranks.len()],
        });
        Ok(Self { ranks, local, ids: halo.ids, weights, is_inner, is_outer, scratch })
    }

    /// This rank's rows. Its columns are this rank's samples and then the halo, as [`ids`](Self::ids) lists them.
    pub fn local(&self) -> &Operator {
        &self.local
    }

    /// The global id of each column of the [local](Self::local) operator.
    pub fn ids(&self) -> &[u64] {
        &self.ids
    }

    /// The number of other ranks' samples that this rank holds copies of.
    pub fn halo_len(&self) -> usize {
        self.ids.len() - self.weights.len()
    }

    /// The global weights of this rank's samples, from all ranks' cells.
    pub fn weights(&self) -> &[f64] {
        &self.weights
    }

    /// What this rank has sent in [`apply`](Self::apply).
    pub fn traffic(&self) -> Traffic {
        self.scratch().links.traffic
    }

    fn scratch(&self) -> MutexGuard<'_, Scratch> {
        self.scratch.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// As [`Operator::apply`], from the values at this rank's samples to its rows.
    ///
    /// It sends one message to each neighbouring rank, and computes the rows that need none of
    /// theirs meanwhile. It allocates only when it has more fields than ever before.
    ///
    /// # Errors
    /// Unless the buffers of this rank and of its neighbours hold the same whole number of fields.
    /// Ranks farther off do not hear of it.
    pub fn apply(&self, values: &[f64], results: &mut [f64], how: Apply) -> Result<()> {
        self.apply_any(values, results, how)
    }

    /// As [`apply`](Self::apply), in single precision and with sums in double.
    ///
    /// # Errors
    /// The same as [`apply`](Self::apply).
    pub fn apply_f32(&self, values: &[f32], results: &mut [f32], how: Apply) -> Result<()> {
        self.apply_any(values, results, how)
    }

    /// Takes part in an [`apply`](Self::apply) that this rank cannot make, so that its neighbours
    /// get an error and do not wait.
    pub fn decline(&self) {
        _ = self.scratch().links.call(1, |_| Ok(()));
    }

    fn apply_any<T: Real>(&self, values: &[T], results: &mut [T], how: Apply) -> Result<()> {
        let Scratch { links, with_copies, .. } = &mut *self.scratch();
        links.call(1, |links| {
            let fields = self.count_fields(values.len(), results.len())?;
            let own = self.weights.len();
            let strides = Strides::new(fields, self.local.columns(), how.interleaved);

            with_copies.resize(fields * self.local.columns(), 0.0);
            let runs = if how.interleaved { 1 } else { fields };
            for run in 0..runs {
                let of_run = &values[run * own..][..values.len() / runs];
                for (slot, &value) in with_copies[run * strides.per_field..].iter_mut().zip(of_run)
                {
                    *slot = value.into();
                }
            }

            let mut inner_rows =
                |values: &[f64]| self.local.apply_rows(values, results, how, &self.is_outer);
            links.exchange(with_copies, strides, &mut inner_rows)?;
            self.local.apply_rows(with_copies, results, how, &self.is_inner);
            Ok(())
        })
    }

    fn count_fields(&self, values: usize, results: usize) -> Result<usize> {
        let own = self.weights.len();
        let rows = self.local.rows();
        let fields = values.checked_div(own).or(results.checked_div(rows)).unwrap_or(0);
        ensure!(
            values == fields * own && results == fields * rows,
            Input,
            "rank {}: {values} values and {results} results are not the same number of fields on {own} samples and {rows} rows",
            self.ranks.own()
        );
        Ok(fields)
    }

    /// The integral of one field over all ranks' cells, in one collective call. Every rank gets the
    /// same bits. A value whose weight is zero may be NaN.
    ///
    /// # Errors
    /// Unless each rank passes one value for each of its samples.
    pub fn integral(&self, values: &[f64]) -> Result<f64> {
        let terms = self.weights.iter().zip(values).filter(|(weight, _)| **weight != 0.0);
        let share = sum(terms.map(|(weight, value)| weight * value));

        let shares = &mut self.scratch().shares;
        let own = [share, values.len() as f64, self.weights.len() as f64];
        self.ranks.0.all_gather_into(&own[..], shares.as_flattened_mut());

        for (rank, [_, values, samples]) in shares.iter().enumerate() {
            ensure!(values == samples, Input, "rank {rank}: {values} values for {samples} samples");
        }
        Ok(sum(shares.iter().map(|[share, ..]| *share)))
    }
}

/// The global weights of a rank's own samples. What its rows give to a copy goes back to the owner.
fn global_weights(ranks: &Ranks, local: &Operator, halo: &Halo) -> Result<Vec<f64>> {
    let mut weights = local.column_sums();
    let own = weights.len() - halo.borrowed.iter().sum::<usize>();
    let mut theirs = weights.split_off(own).into_iter().map(f64::to_bits);

    let lists: Vec<Vec<u64>> =
        halo.borrowed.iter().map(|&count| theirs.by_ref().take(count).collect()).collect();
    let returned = ranks.exchange(&lists)?;
    for (&sample, &bits) in halo.lent.iter().flatten().zip(returned.iter().flatten()) {
        weights[sample as usize] += f64::from_bits(bits);
    }
    Ok(weights)
}
