//! Transport of tracers over ranks.

use mpi::traits::Communicator;

use super::Partition;
use super::build::Wanted;
use super::collective::Ranks;
use super::links::{Links, Traffic};
use super::share::Share;
use crate::error::ensure;
use crate::solver::Scheme;
use crate::{AtEdges, Bounds, EdgeQuadrature, Options, Report, Result};

/// The halo exchanges of each call.
const FOR_FLUXES: u64 = 1;
const FOR_UPDATE: u64 = 2;
const FOR_STEP: u64 = 4 * FOR_FLUXES + FOR_UPDATE;

/// One rank's share of a [`Transport`](crate::Transport), whose methods it has.
///
/// Its edges are the [`Mesh::edges`](crate::Mesh::edges) of the rank's own cells. An edge between
/// two ranks is in both, with opposite normals, and both must give it the same velocity.
///
/// All ranks make each call that moves anything together, but talk to their neighbours only. So an
/// error reaches only the ranks near its cause, and the others take the step: stop the job, or
/// restore the state. Drop it, on all ranks, before MPI is finalised.
pub struct DistributedTransport {
    scheme: Scheme,
    links: Links,
}

impl std::fmt::Debug for DistributedTransport {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("DistributedTransport").field("cells", &self.cells()).finish_non_exhaustive()
    }
}

impl DistributedTransport {
    /// As [`Transport::new`](crate::Transport::new), for a partition of
    /// [cell averages](Partition::cell_averages). It is collective.
    ///
    /// # Errors
    /// As [`DistributedOperator::at_edges`](super::DistributedOperator::at_edges).
    pub fn new(
        communicator: &impl Communicator,
        partition: &Partition<'_>,
        tracers: usize,
        options: &Options,
    ) -> Result<Self> {
        let ranks = Ranks(communicator.duplicate());
        let (options, degree) = ranks.agree(|| {
            ensure!(partition.are_averages, Input, "transport needs a partition of cell averages");
            let options = options.for_solver()?;
            let degree = Scheme::rule_degree(options.checked_degree()?);
            Ok((options, degree))
        })?;

        let Share { operator, halo, own, with_copies, rule } =
            Share::build(&ranks, partition, Wanted::AtEdges(degree, AtEdges::Both), &options)?;
        let rule = rule.expect("rows at edges have a rule");
        let build = || Scheme::new(&with_copies, own.len(), rule, &operator, tracers);
        let scheme = ranks.agree(|| partition.locally(build))?;

        // The limiter sends two numbers for each tracer.
        let links = Links::new(&ranks, &halo, scheme.cells_in_use(), 2 * tracers.max(1))?;
        Ok(Self { scheme, links })
    }

    /// As [`Transport::set_parallel`](crate::Transport::set_parallel).
    pub fn set_parallel(&mut self, parallel: bool) {
        self.scheme.is_parallel = parallel;
    }

    /// The points on this rank's edges at which winds are wanted, and their normals.
    pub fn rule(&self) -> &EdgeQuadrature {
        self.scheme.rule()
    }

    /// The number of this rank's cells.
    pub fn cells(&self) -> usize {
        self.scheme.cells()
    }

    /// The report on this rank's fits.
    pub fn report(&self) -> &Report {
        &self.scheme.report
    }

    /// What this rank has sent.
    pub fn traffic(&self) -> Traffic {
        self.links.traffic
    }

    /// As [`Transport::longest_step`](crate::Transport::longest_step), for this rank's cells alone.
    ///
    /// # Errors
    /// Unless the wind is finite, and of the right length.
    pub fn longest_step(&self, wind: &[f64]) -> Result<f64> {
        self.scheme.longest_step(wind)
    }

    /// As [`Transport::step`](crate::Transport::step), with six halo exchanges.
    ///
    /// # Errors
    /// As that, on this rank or one near it.
    pub fn step(
        &mut self,
        dt: f64,
        winds: [&[f64]; 3],
        density: &mut [f64],
        ratios: &mut [f64],
        bounds: Bounds<'_>,
    ) -> Result<()> {
        self.links
            .call(FOR_STEP, |links| self.scheme.step(dt, winds, [density, ratios], bounds, links))
    }

    /// As [`Transport::fluxes`](crate::Transport::fluxes), with one halo exchange.
    ///
    /// # Errors
    /// As that, on this rank or one near it.
    pub fn fluxes(&mut self, wind: &[f64], averages: &[f64], fluxes: &mut [f64]) -> Result<()> {
        self.links.call(FOR_FLUXES, |links| self.scheme.fluxes(wind, averages, fluxes, links))
    }

    /// As [`Transport::update`](crate::Transport::update), with two halo exchanges.
    ///
    /// # Errors
    /// As that, on this rank or one near it.
    pub fn update(
        &mut self,
        dt: f64,
        mass_fluxes: &[f64],
        tracer_fluxes: &[f64],
        density: &mut [f64],
        ratios: &mut [f64],
        bounds: Bounds<'_>,
    ) -> Result<()> {
        let fluxes = [mass_fluxes, tracer_fluxes];
        self.links.call(FOR_UPDATE, |links| {
            self.scheme.update(dt, fluxes, [density, ratios], bounds, links)
        })
    }
}
