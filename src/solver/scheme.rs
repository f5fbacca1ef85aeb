//! The calls of a transport, for one process's share of the cells.

use super::density::{Donors, find_sweeps};
use super::edge_values::{EdgeValues, are_finite, check_flux_count, on_levels};
use super::halo::Halo;
use super::limiter::{Bounds, Limiter, Step};
use super::model_grid::ModelGrid;
use super::rows::{Array, Threads};
use super::stages::{Motion, Stages};
use super::topology::Topology;
use super::upwind::{Flux, Pass, Sums, Upwind};
use crate::error::{ensure, error};
use crate::operator::SideFits;
use crate::{Assembler, EdgeQuadrature, Mesh, Options, Report, Result, Samples};

/// The scratch for each field and level of an edge, with that edge's share of the cells'.
const BYTES_PER_FLUX: f64 = 50.0;

/// What a step changes.
pub(crate) struct State<'a> {
    pub density: &'a mut [f64],
    pub ratios: &'a mut [f64],
}

/// What [`Transport`](crate::Transport) and its distributed form share. Its methods are theirs.
#[derive(Debug, Clone)]
pub(crate) struct Scheme {
    topology: Topology,
    rule: EdgeQuadrature,
    upwind: Upwind,
    stages: Stages,
    /// For each edge and level, the area that a step's winds carry across it in unit time.
    sweeps: Array,
    limiter: Limiter,
    threads: Threads,
}

impl Scheme {
    /// For the first cells of a mesh, which are the process's `own`. Each cell has so many `wet_levels`.
    pub fn new(
        mesh: &Mesh,
        own: usize,
        grid: &ModelGrid<'_>,
        wet_levels: &[usize],
        options: &Options,
    ) -> Result<Self> {
        let mut edges = mesh.edges()?.of_first_cells(own);
        if let Some(pairs) = grid.edges {
            edges = edges.listed_as(mesh, pairs)?;
        }
        let rule = EdgeQuadrature::new(&edges, options.checked_degree()?.max(1))?;

        let mut fits = SideFits::default();
        if own > 0 {
            let assembler = Assembler::for_first_cells(mesh, Samples::cells(), options, own)?;
            fits = assembler.side_fits(&edges, &rule, wet_levels, own)?;
        }

        Ok(Self {
            topology: Topology::new(mesh, own, &edges, grid, wet_levels),
            rule,
            upwind: Upwind::new(fits, own),
            stages: Stages::default(),
            sweeps: Array::default(),
            limiter: Limiter::default(),
            threads: Threads::default(),
        })
    }

    /// Allocates only if there are more tracers than ever before.
    pub fn make_room(&mut self, tracers: usize) -> Result<()> {
        let topology = &self.topology;
        let fluxes = (tracers as f64 + 1.0)
            * (topology.edges().max(topology.cells()) * topology.levels) as f64;
        if fluxes > self.limiter.flows.capacity().max(self.limiter.state.capacity()) as f64 {
            crate::limits::check_memory(
                BYTES_PER_FLUX * fluxes,
                format_args!("{tracers} tracers"),
            )?;
        }

        let width = topology.shape(1 + tracers).width();
        self.stages.values.resize(topology.cells_with_copies() * width, 0.0);
        self.stages.outflows.resize(topology.cells() * width, 0.0);
        self.stages.density.resize(topology.cells_with_copies() * topology.levels, 0.0);
        self.sweeps.resize(topology.edges() * topology.levels, 0.0);
        self.limiter.make_room(topology, tracers);
        Ok(())
    }

    pub fn set_parallel(&mut self, is_parallel: bool) {
        self.threads = Threads { is_parallel };
    }

    pub fn rule(&self) -> &EdgeQuadrature {
        &self.rule
    }

    pub fn cells(&self) -> usize {
        self.topology.cells()
    }

    pub fn levels(&self) -> usize {
        self.topology.levels
    }

    pub fn report(&self) -> &Report {
        &self.upwind.fits.report
    }

    /// For each own cell, the chord within which other cells mattered to the fits beside its edges.
    #[cfg(feature = "mpi")]
    pub fn reach(&self) -> Vec<f64> {
        let reach = &self.upwind.fits.reach;
        let of_cell = |cell: usize| {
            let beside = self.topology.faces[cell].iter().map(|face| reach[face.beyond as usize]);
            beside.fold(reach[cell], f64::max)
        };
        (0..self.cells()).map(of_cell).collect()
    }

    /// Every cell that is read, some of them many times.
    #[cfg(feature = "mpi")]
    pub fn cells_in_use(&self) -> impl Iterator<Item = u32> {
        self.upwind.fits.cells.items().iter().chain(self.topology.neighbours.items()).copied()
    }

    /// Each edge that is no wall, with the cell that its normal leaves and the one that it enters.
    #[cfg(feature = "mpi")]
    pub fn crossings(&self) -> impl Iterator<Item = (usize, [usize; 2])> {
        let open = self
            .topology
            .crossings
            .iter()
            .enumerate()
            .filter(|(_, crossing)| crossing.wet_levels > 0);
        open.map(|(edge, crossing)| (edge, [crossing.left as usize, crossing.right as usize]))
    }

    pub fn longest_step(&self, wind: &[f64]) -> Result<f64> {
        let topology = &self.topology;
        topology.check_unit_of_areas()?;
        let wind = EdgeValues::wind(wind, topology, &self.rule)?;

        let sweep = |edge: usize, level: usize| {
            let of_row = |row| {
                wind.wet_part(edge, row)
                    .get(level)
                    .map_or(0.0, |speed| speed * wind.length(edge, row))
            };
            (0..wind.rows(edge)).map(of_row).sum::<f64>()
        };
        let mut longest = f64::INFINITY;
        for cell in 0..topology.cells() {
            for level in 0..topology.wet_levels[cell] {
                let faces = topology.faces[cell].iter();
                let outflow: f64 =
                    faces.map(|face| (face.sign * sweep(face.edge as usize, level)).max(0.0)).sum();
                if outflow > 0.0 {
                    longest = longest.min(topology.areas[cell] / outflow);
                }
            }
        }
        Ok(longest)
    }

    /// What a `wind` carries through the edges, or without one the normal gradients.
    pub fn fluxes(
        &mut self,
        wind: Option<&[f64]>,
        averages: &[f64],
        fluxes: &mut [f64],
        halo: &mut dyn Halo,
    ) -> Result<()> {
        let fields = self.fields_in(averages, "averages")?;
        let topology = &self.topology;
        let wind = wind.map(|wind| EdgeValues::wind(wind, topology, &self.rule)).transpose()?;
        check_flux_count(fluxes, fields, topology)?;

        let shape = topology.shape(fields);
        let with_copies = &mut self.stages.values;
        with_copies.resize(topology.cells_with_copies() * shape.width(), 0.0);
        self.threads.fill(
            topology.cells(),
            (with_copies, shape.width()),
            #[inline(always)]
            |cell, row| {
                shape.copy_wet(topology.wet_levels[cell], shape.row(averages, cell), row);
            },
        );

        halo.compare(0.0, wind.as_slice());
        let pass = Pass {
            flux: wind.map_or(Flux::Gradient, Flux::CarriedBy),
            shape,
            topology,
            threads: self.threads,
        };
        fluxes.fill(0.0);
        self.upwind.add_fluxes(
            &pass,
            with_copies,
            Sums { rows: fluxes, width: shape.width(), share: 1.0 },
            halo,
        )
    }

    pub fn step(
        &mut self,
        dt: f64,
        [start, middle, end]: [&[f64]; 3],
        state: State<'_>,
        bounds: Bounds<'_>,
        halo: &mut dyn Halo,
    ) -> Result<()> {
        let tracers = self.prepare(dt, &state, bounds)?;
        let Self { topology, rule, upwind, stages, sweeps, limiter, threads } = self;
        topology.check_unit_of_areas()?;
        let wind = |values| EdgeValues::wind(values, topology, rule);
        let winds = [wind(start)?, wind(middle)?, wind(end)?];

        let step = Step {
            topology,
            threads: *threads,
            dt,
            tracers,
            density: state.density,
            ratios: state.ratios,
        };
        halo.compare(dt, &winds);
        stages.mean_fluxes(&step, upwind, Motion::Winds(winds), &mut limiter.flows, halo)?;

        find_sweeps(&step, &winds, sweeps);
        let donors = Donors { step: &step, sweeps, density: &stages.density };
        donors.find_shares(&limiter.flows, &mut limiter.state);
        limiter.take_ratios(&step, halo)?;
        donors.blend(&limiter.state, &mut limiter.flows);

        limiter.plan(&step, bounds, halo)?;
        self.finish(dt, tracers, state);
        Ok(())
    }

    pub fn step_by_fluxes(
        &mut self,
        dt: f64,
        mass_fluxes: &[f64],
        state: State<'_>,
        bounds: Bounds<'_>,
        halo: &mut dyn Halo,
    ) -> Result<()> {
        let tracers = self.prepare(dt, &state, bounds)?;
        let Self { topology, rule, upwind, stages, limiter, threads, .. } = self;
        let mass = EdgeValues::fluxes(mass_fluxes, 1, topology, rule)?;

        let step = Step {
            topology,
            threads: *threads,
            dt,
            tracers,
            density: state.density,
            ratios: state.ratios,
        };
        halo.compare(dt, &[mass]);
        stages.mean_fluxes(&step, upwind, Motion::MassFluxes(mass), &mut limiter.flows, halo)?;

        limiter.take_ratios(&step, halo)?;
        limiter.plan(&step, bounds, halo)?;
        self.finish(dt, tracers, state);
        Ok(())
    }

    pub fn update(
        &mut self,
        dt: f64,
        mass_fluxes: &[f64],
        tracer_fluxes: &[f64],
        state: State<'_>,
        bounds: Bounds<'_>,
        halo: &mut dyn Halo,
    ) -> Result<()> {
        let tracers = self.prepare(dt, &state, bounds)?;
        let Self { topology, rule, limiter, threads, .. } = self;
        let given = [
            EdgeValues::fluxes(mass_fluxes, 1, topology, rule)?,
            EdgeValues::fluxes(tracer_fluxes, tracers, topology, rule)?,
        ];

        let shape = topology.shape(tracers);
        let width = shape.levels + shape.width();
        threads.fill(
            topology.edges(),
            (&mut limiter.flows, width),
            #[inline(always)]
            |edge, flow| {
                let wet = topology.crossings[edge].wet_levels as usize;
                let (of_mass, of_tracers) = flow.split_at_mut(shape.levels);
                shape.with(1).copy_wet(wet, shape.with(1).row(mass_fluxes, edge), of_mass);
                shape.copy_wet(wet, shape.row(tracer_fluxes, edge), of_tracers);
            },
        );

        let step = Step {
            topology,
            threads: *threads,
            dt,
            tracers,
            density: state.density,
            ratios: state.ratios,
        };
        halo.compare(dt, &given);
        limiter.take_ratios(&step, halo)?;
        limiter.plan(&step, bounds, halo)?;
        self.finish(dt, tracers, state);
        Ok(())
    }

    /// Checks what every step has, and makes room for it. Returns the number of tracers.
    fn prepare(&mut self, dt: f64, state: &State<'_>, bounds: Bounds<'_>) -> Result<usize> {
        ensure!(
            dt.is_finite() && dt >= 0.0,
            Input,
            "the step must be finite and not negative, not {dt:?}"
        );
        ensure!(
            state.density.len() == self.cells() * self.levels(),
            Input,
            "{} densities for {} cells{}",
            state.density.len(),
            self.cells(),
            on_levels(self.levels())
        );
        let tracers = self.fields_in(state.ratios, "mixing ratios")?;

        self.check_values(state, tracers)?;
        bounds.check(&self.topology, tracers)?;
        self.make_room(tracers)?;
        Ok(tracers)
    }

    /// Writes the step that the limiter has planned.
    fn finish(&self, dt: f64, tracers: usize, State { density, ratios }: State<'_>) {
        let step = Step {
            topology: &self.topology,
            threads: self.threads,
            dt,
            tracers,
            density: &[],
            ratios: &[],
        };
        self.limiter.finish(&step, density, ratios);
    }

    /// The number of fields in an array over the cells.
    fn fields_in(&self, values: &[f64], name: &str) -> Result<usize> {
        let (cells, levels) = (self.cells(), self.levels());
        let fields = values.len().checked_div(cells * levels).unwrap_or(0);
        ensure!(
            values.len() == fields * cells * levels,
            Input,
            "{} {name} for {cells} cells{}",
            values.len(),
            on_levels(levels)
        );
        Ok(fields)
    }

    fn check_values(&self, state: &State<'_>, tracers: usize) -> Result<()> {
        let topology = &self.topology;
        let shape = topology.shape(tracers);
        let are_all_finite = are_finite(state.ratios);

        for cell in 0..topology.cells() {
            let wet = topology.wet_levels[cell];
            let density = &shape.with(1).row(state.density, cell)[..wet];
            if let Some(level) =
                density.iter().position(|&density| !(density > 0.0 && density.is_finite()))
            {
                let error = error!(
                    Input,
                    "its density or thickness is {:?}, and must be positive", density[level]
                );
                return Err(topology.placed(error, cell, level));
            }

            if are_all_finite {
                continue;
            }
            for ratios in shape.row(state.ratios, cell).chunks(shape.levels) {
                if let Some(level) = ratios[..wet].iter().position(|ratio| !ratio.is_finite()) {
                    return Err(topology.placed(
                        error!(Input, "its mixing ratio is not finite"),
                        cell,
                        level,
                    ));
                }
            }
        }
        Ok(())
    }
}
