//! Transport of tracers over ranks.

use mpi::traits::Communicator;

use super::Partition;
use super::build::{Made, Surroundings};
use super::collective::Ranks;
use super::links::{Links, Traffic};
use super::seams::seams;
use super::share::{Own, Share, thread_warning};
use crate::error::ensure;
use crate::solver::{Scheme, State};
use crate::{Bounds, EdgeQuadrature, Mesh, ModelGrid, Options, Report, Result};

/// The halo exchanges of each call.
const FOR_FLUXES: u64 = 1;
const FOR_UPDATE: u64 = 2;
const FOR_STEP: u64 = 4 * FOR_FLUXES + FOR_UPDATE;

/// One rank's share of a [`Transport`](crate::Transport), whose methods it has.
///
/// Its edges are the [`Mesh::edges`] of the rank's own cells, or the [model's](ModelGrid::edges). An edge
/// between two ranks is in both, and both must give it the same velocity and the same step. They check that.
///
/// All ranks make each call that moves anything together, but talk to their neighbours only. So an
/// error reaches only the ranks near its cause, and the others take the step: stop the job, or
/// restore the state. Drop it on all ranks together, or after MPI is finalised.
pub struct DistributedTransport {
    scheme: Scheme,
    links: Links,
    /// The global id of each cell and copy.
    ids: Vec<u64>,
    report: Report,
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
    /// The same as [`Transport::new`](crate::Transport::new) on any rank, and if the ranks differ in
    /// degree or radius.
    pub fn new(
        communicator: &impl Communicator,
        partition: &Partition<'_>,
        tracers: usize,
        options: &Options,
    ) -> Result<Self> {
        Self::for_model(communicator, partition, &ModelGrid::new(), tracers, options)
    }

    /// The same with a model's `grid`, which is for this rank's own cells and vertices.
    ///
    /// # Errors
    /// The same as [`new`](Self::new), and if a grid does not fit its cells, or the ranks differ in levels.
    pub fn for_model(
        communicator: &impl Communicator,
        partition: &Partition<'_>,
        grid: &ModelGrid<'_>,
        tracers: usize,
        options: &Options,
    ) -> Result<Self> {
        let ranks = Ranks::of(communicator);
        let options = ranks.agree(|| {
            ensure!(partition.are_averages, Input, "transport needs a partition of cell averages");
            options.for_solver()
        })?;
        let levels = ranks.gather([grid.levels as u64]);
        ensure!(
            levels.iter().all(|theirs| *theirs == levels[0]),
            Input,
            "the ranks have different numbers of levels"
        );

        let own = Own::agree(&ranks, partition, &options)?;
        let no_cells = Mesh::from_regions([]);
        let wet_levels = ranks.agree(|| {
            let floor = grid.checked_floor(own.mesh.as_ref().unwrap_or(&no_cells));
            floor.map_err(|error| error.with_cell_ids(partition.sample_ids))
        })?;

        let make = |around: &Surroundings<'_>| {
            let mesh = around.mesh.unwrap_or(&no_cells);
            let scheme = Scheme::new(mesh, around.own, grid, around.wet_levels, around.options)?;
            Ok(Made { needs: around.needs_of_averages(&scheme.reach(), true), made: scheme })
        };
        let Share { made: mut scheme, halo, .. } = own.build(&ranks, &wet_levels, &make)?;
        ranks.agree(|| scheme.make_room(tracers))?;

        // The limiter sends two numbers for each tracer.
        let fields = 2 * tracers.max(1) * grid.levels;
        let links = Links::new(
            &ranks,
            &halo,
            scheme.cells_in_use(),
            fields,
            &seams(&halo, scheme.crossings()),
        )?;
        let mut report = scheme.report().clone();
        report.diagnostics.extend(thread_warning());
        Ok(Self { scheme, links, ids: halo.ids, report })
    }

    /// Makes a call with so many `exchanges`, whose errors name cells by their ids.
    fn call(
        &mut self,
        exchanges: u64,
        work: impl FnOnce(&mut Scheme, &mut Links) -> Result<()>,
    ) -> Result<()> {
        let outcome = self.links.call(exchanges, |links| work(&mut self.scheme, links));
        outcome.map_err(|error| error.with_cell_ids(&self.ids))
    }

    /// As [`Transport::set_parallel`](crate::Transport::set_parallel).
    pub fn set_parallel(&mut self, parallel: bool) {
        self.scheme.set_parallel(parallel);
    }

    /// The number of levels.
    pub fn levels(&self) -> usize {
        self.scheme.levels()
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
        &self.report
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
        self.scheme.longest_step(wind).map_err(|error| error.with_cell_ids(&self.ids))
    }

    /// As [`Transport::step`](crate::Transport::step), with six halo exchanges for all the levels.
    ///
    /// # Errors
    /// The same as a serial step, on this rank or one near it, and if the step or the wind on a shared
    /// edge differs from a neighbouring rank's.
    pub fn step(
        &mut self,
        dt: f64,
        winds: [&[f64]; 3],
        density: &mut [f64],
        ratios: &mut [f64],
        bounds: Bounds<'_>,
    ) -> Result<()> {
        self.call(FOR_STEP, |scheme, links| {
            scheme.step(dt, winds, State { density, ratios }, bounds, links)
        })
    }

    /// As [`Transport::step_by_fluxes`](crate::Transport::step_by_fluxes), with six halo exchanges.
    ///
    /// # Errors
    /// The same as [`step`](Self::step).
    pub fn step_by_fluxes(
        &mut self,
        dt: f64,
        mass_fluxes: &[f64],
        thickness: &mut [f64],
        ratios: &mut [f64],
        bounds: Bounds<'_>,
    ) -> Result<()> {
        let state = State { density: thickness, ratios };
        self.call(FOR_STEP, |scheme, links| {
            scheme.step_by_fluxes(dt, mass_fluxes, state, bounds, links)
        })
    }

    /// As [`Transport::fluxes`](crate::Transport::fluxes), with one halo exchange.
    ///
    /// # Errors
    /// The same as [`step`](Self::step).
    pub fn fluxes(&mut self, wind: &[f64], averages: &[f64], fluxes: &mut [f64]) -> Result<()> {
        self.call(FOR_FLUXES, |scheme, links| scheme.fluxes(Some(wind), averages, fluxes, links))
    }

    /// As [`Transport::normal_gradients`](crate::Transport::normal_gradients), with one halo exchange.
    ///
    /// # Errors
    /// If a length is wrong, on this rank or one near it.
    pub fn normal_gradients(&mut self, averages: &[f64], gradients: &mut [f64]) -> Result<()> {
        self.call(FOR_FLUXES, |scheme, links| scheme.fluxes(None, averages, gradients, links))
    }

    /// As [`Transport::update`](crate::Transport::update), with two halo exchanges.
    ///
    /// # Errors
    /// The same as [`step`](Self::step).
    pub fn update(
        &mut self,
        dt: f64,
        mass_fluxes: &[f64],
        tracer_fluxes: &[f64],
        density: &mut [f64],
        ratios: &mut [f64],
        bounds: Bounds<'_>,
    ) -> Result<()> {
        let state = State { density, ratios };
        self.call(FOR_UPDATE, |scheme, links| {
            scheme.update(dt, mass_fluxes, tracer_fluxes, state, bounds, links)
        })
    }
}
