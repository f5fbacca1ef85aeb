//! Flux-corrected transport: S. T. Zalesak, Journal of Computational Physics 31 (1979).
//!
//! Carrying each cell's own mixing ratio with the mass makes no new extremes, but smears. The
//! difference from the high-order flux is a *correction*, and each edge gets as much of it as the
//! cells on its two sides have room for.

use super::halo::Halo;
use super::topology::{Face, Topology};
use crate::Result;
use crate::error::{ensure, error};
use crate::support::parallel::in_blocks;

/// Cells in one task.
const CELLS_PER_TASK: usize = 512;

/// The range that a step of [`Transport`](crate::Transport) keeps mixing ratios in.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub enum Bounds<'a> {
    /// Any.
    None,
    /// That of the cells which share a corner with each, before the step. It flattens smooth peaks.
    Neighbours,
    /// The caller's, which may be infinite. A ratio that starts outside gets no farther out than its
    /// neighbours are.
    Given {
        /// One for each tracer, or one for each cell and tracer.
        low: &'a [f64],
        /// As many as `low`.
        high: &'a [f64],
    },
}

/// What goes through the edges in one step, along their normals.
#[derive(Clone, Copy)]
pub(super) struct Flow<'a> {
    pub dt: f64,
    /// The flux of mass through each edge.
    pub mass: &'a [f64],
    /// The flux of each tracer's mass through each edge.
    pub tracers: &'a [f64],
}

/// One cell's ratio of one tracer after the low-order step, and its bounds.
#[derive(Debug, Clone, Copy, Default)]
struct Plan {
    ratio: f64,
    low: f64,
    high: f64,
}

/// The limiter's scratch. Each array has a cell's tracers side by side.
#[derive(Debug, Clone, Default)]
pub(super) struct Limiter {
    /// The densities after the step.
    density: Vec<f64>,
    /// The ratios before it, with the copies.
    ratios: Vec<f64>,
    plans: Vec<Plan>,
    /// The shares of the corrections in and out that each cell has room for, with the copies.
    shares: Vec<[f64; 2]>,
}

/// What every pass over the cells reads.
struct Step<'a> {
    topology: &'a Topology,
    flow: Flow<'a>,
    tracers: usize,
    density: &'a [f64],
    ratios: &'a [f64],
    is_parallel: bool,
}

impl Limiter {
    /// Allocates only if there are more tracers than ever before.
    pub fn make_room(&mut self, topology: &Topology, tracers: usize) {
        self.density.resize(topology.len(), 0.0);
        self.ratios.resize(topology.with_copies * tracers, 0.0);
        self.plans.resize(topology.len() * tracers, Plan::default());
        self.shares.resize(topology.with_copies * tracers, [0.0; 2]);
    }

    /// Moves the density and the ratios, which are left as they were after an error.
    pub fn advance(
        &mut self,
        topology: &Topology,
        flow: Flow<'_>,
        [density, ratios]: [&mut [f64]; 2],
        bounds: Bounds<'_>,
        is_parallel: bool,
        halo: &mut dyn Halo,
    ) -> Result<()> {
        let tracers = ratios.len().checked_div(density.len()).unwrap_or(0);
        bounds.check(topology, tracers)?;
        self.make_room(topology, tracers);
        self.move_mass(topology, flow, density)?;

        self.ratios[..ratios.len()].copy_from_slice(ratios);
        halo.refresh(&mut self.ratios, tracers, &mut |_| ())?;

        let step = Step {
            topology,
            flow,
            tracers,
            density: &self.density,
            ratios: &self.ratios,
            is_parallel,
        };
        step.fill(&mut self.plans, |cell, tracer| step.plan(cell, tracer, bounds));

        let plan = |cell: usize, tracer: usize| self.plans[cell * tracers + tracer];
        step.fill(&mut self.shares, |cell, tracer| step.shares(cell, tracer, plan(cell, tracer)));
        halo.refresh(self.shares.as_flattened_mut(), 2 * tracers, &mut |_| ())?;

        step.fill(ratios, |cell, tracer| {
            step.corrected(cell, tracer, plan(cell, tracer), &self.shares)
        });
        density.copy_from_slice(&self.density);
        Ok(())
    }

    /// Finds the new densities. The low-order step stays in bounds only if no cell gives more than it has.
    fn move_mass(&mut self, topology: &Topology, flow: Flow<'_>, density: &[f64]) -> Result<()> {
        self.density.copy_from_slice(density);
        for cell in (0..topology.len()).filter(|&cell| topology.is_active(cell)) {
            let per_area = flow.dt / topology.areas[cell];
            let given = |face: &Face| (face.sign * flow.mass[face.edge as usize]).max(0.0);
            let courant =
                per_area * topology.faces[cell].iter().map(given).sum::<f64>() / density[cell];
            self.density[cell] -= per_area * topology.outflow(cell, |edge| flow.mass[edge]);

            if courant > 1.0 || self.density[cell] <= 0.0 {
                let error = error!(
                    Infeasible,
                    "the step is too long: the cell would give {courant:.3} times its mass"
                );
                return Err(error.at_cell(cell));
            }
        }
        Ok(())
    }
}

impl Bounds<'_> {
    fn check(self, topology: &Topology, tracers: usize) -> Result<()> {
        let Self::Given { low, high } = self else { return Ok(()) };
        let is_by_cell = low.len() == topology.len() * tracers;
        ensure!(
            topology.len() == 0
                || (low.len() == high.len() && (low.len() == tracers || is_by_cell)),
            Input,
            "{} low and {} high bounds for {tracers} tracers in {} cells",
            low.len(),
            high.len(),
            topology.len()
        );

        let is_masked = |bound: usize| is_by_cell && !topology.is_active(bound / tracers);
        let mut pairs = low.iter().zip(high).enumerate();
        ensure!(
            pairs.all(|(bound, (low, high))| low <= high || is_masked(bound)),
            Input,
            "a low bound is above its high bound, or is not a number"
        );
        Ok(())
    }
}

impl Step<'_> {
    /// Sets the result for each tracer of each own cell that is not masked.
    fn fill<T: Send>(&self, results: &mut [T], result: impl Fn(usize, usize) -> T + Sync) {
        let results = &mut results[..self.topology.len() * self.tracers];
        in_blocks(results, CELLS_PER_TASK * self.tracers, self.is_parallel, &|block, results| {
            for (cell, results) in (block * CELLS_PER_TASK..).zip(results.chunks_mut(self.tracers))
            {
                if self.topology.is_active(cell) {
                    for (tracer, slot) in results.iter_mut().enumerate() {
                        *slot = result(cell, tracer);
                    }
                }
            }
        });
    }

    fn ratio(&self, cell: usize, tracer: usize) -> f64 {
        self.ratios[cell * self.tracers + tracer]
    }

    /// The flux of mass into a cell through a face.
    fn inflow(&self, face: &Face) -> f64 {
        -face.sign * self.flow.mass[face.edge as usize]
    }

    /// The change in a cell's ratio that a unit flux of a tracer brings.
    fn per_flux(&self, cell: usize) -> f64 {
        self.flow.dt / (self.density[cell] * self.topology.areas[cell])
    }

    /// The low-order step is written in differences, so that it leaves a constant exactly as it is.
    fn plan(&self, cell: usize, tracer: usize, bounds: Bounds<'_>) -> Plan {
        let own = self.ratio(cell, tracer);
        let brought = |face: &Face| {
            self.inflow(face).max(0.0) * (self.ratio(face.beyond as usize, tracer) - own)
        };
        let ratio =
            own + self.per_flux(cell) * self.topology.faces[cell].iter().map(brought).sum::<f64>();

        let (low, high) = match bounds {
            Bounds::None => (f64::NEG_INFINITY, f64::INFINITY),
            Bounds::Neighbours => {
                let around = self.topology.neighbours[cell]
                    .iter()
                    .map(|&other| self.ratio(other as usize, tracer));
                around.fold((own, own), |(low, high), ratio| (low.min(ratio), high.max(ratio)))
            }
            Bounds::Given { low, high } => {
                let index =
                    if low.len() == self.tracers { tracer } else { cell * self.tracers + tracer };
                (low[index], high[index])
            }
        };
        Plan { ratio, low: low.min(ratio), high: high.max(ratio) }
    }

    /// The high-order flux of a tracer into a cell through a face, less the low-order one.
    fn correction(&self, cell: usize, face: &Face, tracer: usize) -> f64 {
        let inflow = self.inflow(face);
        let upwind = if inflow > 0.0 { face.beyond as usize } else { cell };
        let high_order = -face.sign * self.flow.tracers[face.edge as usize * self.tracers + tracer];
        high_order - inflow * self.ratio(upwind, tracer)
    }

    fn shares(&self, cell: usize, tracer: usize, plan: Plan) -> [f64; 2] {
        let mut gain = 0.0;
        let mut loss = 0.0;
        for face in &self.topology.faces[cell] {
            let correction = self.correction(cell, face, tracer);
            gain += correction.max(0.0);
            loss -= correction.min(0.0);
        }

        let share = |room: f64, flux: f64| {
            let change = flux * self.per_flux(cell);
            if change > room { room / change } else { 1.0 }
        };
        [share(plan.high - plan.ratio, gain), share(plan.ratio - plan.low, loss)]
    }

    /// The ratio after the step. The clamp takes off nothing but rounding.
    fn corrected(&self, cell: usize, tracer: usize, plan: Plan, shares: &[[f64; 2]]) -> f64 {
        let [own_in, own_out] = shares[cell * self.tracers + tracer];
        let limited = |face: &Face| {
            let [their_in, their_out] = shares[face.beyond as usize * self.tracers + tracer];
            let correction = self.correction(cell, face, tracer);
            correction
                * if correction > 0.0 { own_in.min(their_out) } else { own_out.min(their_in) }
        };

        let inflow: f64 = self.topology.faces[cell].iter().map(limited).sum();
        (plan.ratio + self.per_flux(cell) * inflow).max(plan.low).min(plan.high)
    }
}
