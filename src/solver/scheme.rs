//! The steps of transport, for one process's share of the cells.

use super::halo::Halo;
use super::limiter::{Bounds, Flow, Limiter};
use super::topology::Topology;
use super::upwind::{Upwind, Wind};
use crate::error::{ensure, error};
use crate::{EdgeQuadrature, Mesh, Operator, Report, Result};

/// The classical Runge–Kutta method. For each stage: which of the three winds it has, its weight,
/// and the share of the step at which the next stage is.
const STAGES: [(usize, f64, f64); 4] =
    [(0, 1.0 / 6.0, 0.5), (1, 1.0 / 3.0, 0.5), (1, 1.0 / 3.0, 1.0), (2, 1.0 / 6.0, 0.0)];

/// What [`Transport`](crate::Transport) and its distributed form share. Its methods are theirs.
#[derive(Debug, Clone)]
pub(crate) struct Scheme {
    topology: Topology,
    upwind: Upwind,
    limiter: Limiter,
    scratch: Scratch,
    pub report: Report,
    pub is_parallel: bool,
}

#[derive(Debug, Clone, Default)]
struct Scratch {
    /// Each cell's density and then that times each ratio, at one stage, with the copies.
    stage: Vec<f64>,
    /// The fluxes of those through each edge.
    stage_fluxes: Vec<f64>,
    /// Their means over the stages: for the mass, and for the tracers.
    mass_fluxes: Vec<f64>,
    tracer_fluxes: Vec<f64>,
}

impl Scheme {
    /// The degree of the rule on edges, for fits of some degree.
    pub fn rule_degree(degree: usize) -> usize {
        degree.max(1)
    }

    /// For the first cells of a mesh, which are the process's `own`. The operator is to
    /// [both sides](crate::AtEdges::Both) of a `rule` on their edges.
    pub fn new(
        mesh: &Mesh,
        own: usize,
        rule: EdgeQuadrature,
        sides: &Operator,
        tracers: usize,
    ) -> Result<Self> {
        let edges = mesh.edges()?;
        let bytes = 80.0 * (tracers as f64 + 1.0) * edges.len() as f64;
        crate::limits::check_memory(bytes, format_args!("{tracers} tracers"))?;

        let mut scheme = Self {
            topology: Topology::new(mesh, &edges, own),
            upwind: Upwind::new(rule, &edges, sides, own),
            limiter: Limiter::default(),
            scratch: Scratch::default(),
            report: sides.report().clone(),
            is_parallel: false,
        };
        scheme.make_room(tracers);
        Ok(scheme)
    }

    /// Allocates only if there are more tracers than ever before.
    fn make_room(&mut self, tracers: usize) {
        let edges = self.edges();
        self.scratch.stage.resize(self.topology.with_copies * (tracers + 1), 0.0);
        self.scratch.stage_fluxes.resize(edges * (tracers + 1), 0.0);
        self.scratch.mass_fluxes.resize(edges, 0.0);
        self.scratch.tracer_fluxes.resize(edges * tracers, 0.0);
        self.limiter.make_room(&self.topology, tracers);
    }

    pub fn rule(&self) -> &EdgeQuadrature {
        &self.upwind.rule
    }

    pub fn cells(&self) -> usize {
        self.topology.len()
    }

    fn edges(&self) -> usize {
        self.upwind.edges()
    }

    /// Every cell that is read, some of them many times.
    #[cfg(feature = "mpi")]
    pub fn cells_in_use(&self) -> impl Iterator<Item = u32> {
        self.upwind.cells().iter().chain(self.topology.neighbours.items()).copied()
    }

    pub fn longest_step(&self, wind: &[f64]) -> Result<f64> {
        let wind = self.upwind.wind(wind)?;
        let mut longest = f64::INFINITY;
        for cell in (0..self.cells()).filter(|&cell| self.topology.is_active(cell)) {
            let mut outflow = 0.0;
            for face in &self.topology.faces[cell] {
                let sweep: f64 = self.upwind.sweeps(face.edge as usize, wind).sum();
                outflow += (face.sign * sweep).max(0.0);
            }
            if outflow > 0.0 {
                longest = longest.min(self.topology.areas[cell] / outflow);
            }
        }
        Ok(longest)
    }

    pub fn fluxes(
        &mut self,
        wind: &[f64],
        averages: &[f64],
        fluxes: &mut [f64],
        halo: &mut dyn Halo,
    ) -> Result<()> {
        let wind = self.upwind.wind(wind)?;
        let fields = self.fields_in(averages, "averages")?;
        self.check_fluxes(fluxes, fields)?;

        let with_copies = &mut self.scratch.stage;
        with_copies.resize(self.topology.with_copies * fields, 0.0);
        with_copies[..averages.len()].copy_from_slice(averages);
        self.upwind.fluxes(wind, with_copies, fields, fluxes, self.is_parallel, halo)
    }

    pub fn update(
        &mut self,
        dt: f64,
        [mass, tracers]: [&[f64]; 2],
        state: [&mut [f64]; 2],
        bounds: Bounds<'_>,
        halo: &mut dyn Halo,
    ) -> Result<()> {
        let count = self.check_state(dt, state[0], state[1])?;
        self.check_fluxes(mass, 1)?;
        self.check_fluxes(tracers, count)?;
        ensure!(
            mass.iter().chain(tracers).all(|flux| flux.is_finite()),
            Input,
            "a flux is not finite"
        );

        let flow = Flow { dt, mass, tracers };
        self.limiter.advance(&self.topology, flow, state, bounds, self.is_parallel, halo)
    }

    pub fn step(
        &mut self,
        dt: f64,
        [start, middle, end]: [&[f64]; 3],
        [density, ratios]: [&mut [f64]; 2],
        bounds: Bounds<'_>,
        halo: &mut dyn Halo,
    ) -> Result<()> {
        let tracers = self.check_state(dt, density, ratios)?;
        let winds = [self.upwind.wind(start)?, self.upwind.wind(middle)?, self.upwind.wind(end)?];
        self.make_room(tracers);
        self.mean_fluxes(dt, winds, density, ratios, halo)?;

        let flow =
            Flow { dt, mass: &self.scratch.mass_fluxes, tracers: &self.scratch.tracer_fluxes };
        self.limiter.advance(
            &self.topology,
            flow,
            [density, ratios],
            bounds,
            self.is_parallel,
            halo,
        )
    }

    /// Leaves the mean of the stages' fluxes in the scratch.
    fn mean_fluxes(
        &mut self,
        dt: f64,
        winds: [Wind<'_>; 3],
        density: &[f64],
        ratios: &[f64],
        halo: &mut dyn Halo,
    ) -> Result<()> {
        let fields = 1 + ratios.len().checked_div(density.len()).unwrap_or(0);
        let scratch = &mut self.scratch;
        scratch.mass_fluxes.fill(0.0);
        scratch.tracer_fluxes.fill(0.0);
        scratch.stage_fluxes.fill(0.0);

        let mut elapsed = 0.0;
        for (wind, weight, next) in STAGES {
            scratch.set_stage(&self.topology, elapsed, density, ratios, fields);
            let Scratch { stage, stage_fluxes, .. } = scratch;
            self.upwind.fluxes(winds[wind], stage, fields, stage_fluxes, self.is_parallel, halo)?;

            scratch.add_stage_fluxes(weight, fields);
            elapsed = next * dt;
        }
        Ok(())
    }

    /// The number of fields that lie side by side in an array over the cells.
    fn fields_in(&self, values: &[f64], name: &str) -> Result<usize> {
        let cells = self.cells();
        let fields = values.len().checked_div(cells).unwrap_or(0);
        ensure!(values.len() == fields * cells, Input, "{} {name} for {cells} cells", values.len());
        Ok(fields)
    }

    fn check_fluxes(&self, fluxes: &[f64], fields: usize) -> Result<()> {
        let edges = self.edges();
        ensure!(
            fluxes.len() == fields * edges,
            Input,
            "{} fluxes for {fields} fields on {edges} edges",
            fluxes.len()
        );
        Ok(())
    }

    /// Returns the number of tracers.
    fn check_state(&self, dt: f64, density: &[f64], ratios: &[f64]) -> Result<usize> {
        ensure!(
            dt.is_finite() && dt >= 0.0,
            Input,
            "the step must be finite and not negative, not {dt:?}"
        );
        ensure!(
            density.len() == self.cells(),
            Input,
            "{} densities for {} cells",
            density.len(),
            self.cells()
        );
        let tracers = self.fields_in(ratios, "mixing ratios")?;

        for cell in (0..self.cells()).filter(|&cell| self.topology.is_active(cell)) {
            if !(density[cell] > 0.0 && density[cell].is_finite()) {
                return Err(error!(
                    Input,
                    "its density is {:?}, and must be positive", density[cell]
                )
                .at_cell(cell));
            }
            if !ratios[cell * tracers..][..tracers].iter().all(|ratio| ratio.is_finite()) {
                return Err(error!(Input, "its mixing ratio is not finite").at_cell(cell));
            }
        }
        Ok(tracers)
    }
}

impl Scratch {
    /// Sets the stage to the state after the last stage's fluxes have acted for some `time`.
    fn set_stage(
        &mut self,
        topology: &Topology,
        time: f64,
        density: &[f64],
        ratios: &[f64],
        fields: usize,
    ) {
        for cell in (0..topology.len()).filter(|&cell| topology.is_active(cell)) {
            let stage = &mut self.stage[cell * fields..][..fields];
            stage[0] = density[cell];
            for (slot, ratio) in stage[1..].iter_mut().zip(&ratios[cell * (fields - 1)..]) {
                *slot = density[cell] * ratio;
            }

            let per_area = time / topology.areas[cell];
            for face in &topology.faces[cell] {
                for (slot, flux) in
                    stage.iter_mut().zip(&self.stage_fluxes[face.edge as usize * fields..])
                {
                    *slot -= per_area * face.sign * flux;
                }
            }
        }
    }

    fn add_stage_fluxes(&mut self, weight: f64, fields: usize) {
        for (edge, fluxes) in self.stage_fluxes.chunks(fields).enumerate() {
            self.mass_fluxes[edge] += weight * fluxes[0];
            for (sum, flux) in
                self.tracer_fluxes[edge * (fields - 1)..].iter_mut().zip(&fluxes[1..])
            {
                *sum += weight * flux;
            }
        }
    }
}
