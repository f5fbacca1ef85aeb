//! Flux-corrected transport: S. T. Zalesak, Journal of Computational Physics 31 (1979).
//!
//! Carrying each cell's own mixing ratio with the mass makes no new extremes, but smears. The
//! difference from the high-order flux is a *correction*, and each edge gets as much of it as the
//! cells on its two sides have room for.

use super::edge_values::on_levels;
use super::halo::Halo;
use super::lanes::Lanes;
use super::rows::{Array, Run, Threads, for_runs};
use super::topology::{Face, Topology};
use crate::Result;
use crate::error::{ensure, error};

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
        /// One for each tracer, or one for each of the mixing ratios.
        low: &'a [f64],
        /// As many as `low`.
        high: &'a [f64],
    },
}

impl Bounds<'_> {
    pub(super) fn check(self, topology: &Topology, tracers: usize) -> Result<()> {
        let Self::Given { low, high } = self else { return Ok(()) };
        let shape = topology.shape(tracers);
        let is_by_tracer = low.len() == tracers;
        ensure!(
            topology.cells() == 0
                || (low.len() == high.len()
                    && (is_by_tracer || low.len() == topology.cells() * shape.width())),
            Input,
            "{} low and {} high bounds for {tracers} tracers in {} cells{}",
            low.len(),
            high.len(),
            topology.cells(),
            on_levels(topology.levels)
        );

        let is_dry = |bound: usize| {
            topology.cells() == 0
                || (!is_by_tracer
                    && bound % shape.levels >= topology.wet_levels[bound / shape.width()])
        };
        let mut pairs = low.iter().zip(high).enumerate();
        ensure!(
            pairs.all(|(bound, (low, high))| low <= high || is_dry(bound)),
            Input,
            "a low bound is above its high bound, or is not a number"
        );
        Ok(())
    }
}

/// One step, and the caller's state before it.
#[derive(Clone, Copy)]
pub(super) struct Step<'a> {
    pub topology: &'a Topology,
    pub threads: Threads,
    pub dt: f64,
    pub tracers: usize,
    pub density: &'a [f64],
    pub ratios: &'a [f64],
}

/// The limiter's scratch. Dry levels hold zeros, or whatever finite numbers an earlier call left.
#[derive(Debug, Clone, Default)]
pub(super) struct Limiter {
    /// For each edge, the flux of mass along its normal, and then that of each tracer.
    pub flows: Array,
    /// For each cell and copy, the [density's](super::density) shares, and then the ratios before the step.
    pub state: Array,
    /// The densities after the step.
    density: Array,
    /// For each cell, the ratios after the low-order step, then their low bounds, and then their high ones.
    plans: Array,
    /// For each cell and copy, the shares of the corrections in that it has room for, and then of those out.
    shares: Array,
}

impl Limiter {
    /// Allocates only if there are more tracers than ever before.
    pub fn make_room(&mut self, topology: &Topology, tracers: usize) {
        let of_tracers = topology.shape(tracers).width();
        let with_mass = topology.shape(1 + tracers).width();
        self.flows.resize(topology.edges() * with_mass, 0.0);
        self.state.resize(topology.cells_with_copies() * with_mass, 0.0);
        self.density.resize(topology.cells() * topology.levels, 0.0);
        self.plans.resize(topology.cells() * 3 * of_tracers, 0.0);
        self.shares.resize(topology.cells_with_copies() * 2 * of_tracers, 0.0);
    }

    /// Puts the ratios in the state, and brings its copies up to date.
    pub fn take_ratios(&mut self, step: &Step<'_>, halo: &mut dyn Halo) -> Result<()> {
        let topology = step.topology;
        let shape = topology.shape(step.tracers);
        let width = shape.levels + shape.width();
        step.threads.fill(
            topology.cells(),
            (&mut self.state, width),
            #[inline(always)]
            |cell, row| {
                shape.copy_wet(
                    topology.wet_levels[cell],
                    shape.row(step.ratios, cell),
                    &mut row[shape.levels..],
                );
            },
        );
        halo.refresh(&mut self.state, width, &mut |_| ())
    }

    /// Finds the new densities, the low-order step, and the room for corrections.
    pub fn plan(&mut self, step: &Step<'_>, bounds: Bounds<'_>, halo: &mut dyn Halo) -> Result<()> {
        self.move_mass(step)?;

        let topology = step.topology;
        let shape = topology.shape(step.tracers);
        let width = shape.width();
        let view = View::new(step, &self.flows, &self.state, &self.density);
        step.threads.fill_two(
            topology.cells(),
            (&mut self.plans, 3 * width),
            (&mut self.shares, 2 * width),
            #[inline(always)]
            |cell, plan, shares| {
                topology.prefetch_faces(cell + 1, view.flows, shape.levels + width);
                for_runs!(shape, 0..topology.wet_levels[cell], [8, 4, 1], |run| view
                    .plan(cell, run, bounds, plan, shares));
            },
        );
        halo.refresh(&mut self.shares, 2 * width, &mut |_| ())
    }

    /// Writes the state after the step that was planned. The `step`'s own state is not read.
    pub fn finish(&self, step: &Step<'_>, density: &mut [f64], ratios: &mut [f64]) {
        let topology = step.topology;
        let shape = topology.shape(step.tracers);
        let view = View::new(step, &self.flows, &self.state, &self.density);
        step.threads.fill_two(
            topology.cells(),
            (density, shape.levels),
            (ratios, shape.width()),
            #[inline(always)]
            |cell, density, ratios| {
                topology.prefetch_faces(cell + 1, view.flows, shape.levels + shape.width());
                let wet = topology.wet_levels[cell];
                density[..wet].copy_from_slice(&shape.with(1).row(&self.density, cell)[..wet]);

                let plan = shape.with(3 * shape.fields).row(&self.plans, cell);
                for_runs!(shape, 0..wet, [8, 4, 1], |run| run
                    .store(ratios, view.corrected(cell, run, plan, &self.shares)));
            },
        );
    }

    /// Finds the new densities. The low-order step stays in bounds only if no cell gives more than it has.
    fn move_mass(&mut self, step: &Step<'_>) -> Result<()> {
        let topology = step.topology;
        let view = View::new(step, &self.flows, &self.state, step.density);
        step.threads.fill(
            topology.cells(),
            (&mut self.density, topology.levels),
            #[inline(always)]
            |cell, row| {
                for_runs!(topology.shape(1), 0..topology.wet_levels[cell], [8, 1], |run| {
                    // A cell that gives too much is marked by a density of 0.
                    let [after, courant] = view.after_flow(cell, run);
                    run.store(row, (courant - 1.0).if_positive(Lanes::ZERO, after))
                });
            },
        );

        for cell in 0..topology.cells() {
            let wet = &topology.shape(1).row(&self.density, cell)[..topology.wet_levels[cell]];
            if let Some(level) =
                wet.iter().position(|&density| density <= 0.0 || !density.is_finite())
            {
                let run = Run::<1> { start: level, level, is_across_fields: false };
                let [_, Lanes([courant])] = view.after_flow(cell, run);
                let error = error!(
                    Infeasible,
                    "the step is too long: the cell would give {courant:.3} times its mass"
                );
                return Err(topology.placed(error, cell, level));
            }
        }
        Ok(())
    }
}

/// What the passes over the cells read.
struct View<'a> {
    topology: &'a Topology,
    dt: f64,
    /// The numbers in a row of the ratios.
    width: usize,
    flows: &'a [f64],
    state: &'a [f64],
    density: &'a [f64],
}

/// What crosses one face into a cell.
struct Inflow<const N: usize> {
    /// The flux of mass in, where it is not out, times the difference that it brings in the ratio.
    brought: Lanes<N>,
    /// The high-order flux of a tracer, less the low-order one.
    correction: Lanes<N>,
}

impl<'a> View<'a> {
    fn new(step: &Step<'a>, flows: &'a [f64], state: &'a [f64], density: &'a [f64]) -> Self {
        let width = step.topology.shape(step.tracers).width();
        Self { topology: step.topology, dt: step.dt, width, flows, state, density }
    }

    /// A row of the flows or of the state, from its start.
    #[inline(always)]
    fn row(&self, array: &'a [f64], number: u32) -> &'a [f64] {
        &array[number as usize * (self.topology.levels + self.width)..]
    }

    #[inline(always)]
    fn ratio<const N: usize>(&self, cell: u32, run: Run<N>) -> Lanes<N> {
        run.load(&self.row(self.state, cell)[self.topology.levels..])
    }

    #[inline(always)]
    fn density<const N: usize>(&self, cell: usize, run: Run<N>) -> Lanes<N> {
        run.on_levels(&self.density[cell * self.topology.levels..])
    }

    /// A cell's density after the flow of mass, and the share of its mass that it gives.
    #[inline(always)]
    fn after_flow<const N: usize>(&self, cell: usize, run: Run<N>) -> [Lanes<N>; 2] {
        let [mut outflow, mut given] = [Lanes::ZERO; 2];
        for face in &self.topology.faces[cell] {
            let flux = run.load(self.row(self.flows, face.edge)) * face.sign;
            outflow += flux;
            given += flux.positive_part();
        }

        let per_area = self.dt / self.topology.areas[cell];
        let before = self.density(cell, run);
        [before - outflow * per_area, given * per_area / before]
    }

    /// The change in a cell's ratio that a unit flux of a tracer brings.
    #[inline(always)]
    fn per_flux<const N: usize>(&self, cell: usize, run: Run<N>) -> Lanes<N> {
        Lanes::splat(self.dt) / (self.density(cell, run) * self.topology.areas[cell])
    }

    #[inline(always)]
    fn inflow<const N: usize>(&self, face: &Face, run: Run<N>, own: Lanes<N>) -> Inflow<N> {
        let flow = self.row(self.flows, face.edge);
        let of_mass = run.on_levels(flow) * -face.sign;
        let high_order = run.load(&flow[self.topology.levels..]) * -face.sign;
        let upwind = of_mass.if_positive(self.ratio(face.beyond, run), own);
        Inflow { brought: of_mass * (upwind - own), correction: high_order - of_mass * upwind }
    }

    /// Fills a run of a cell's rows of the plans and of the shares.
    ///
    /// The low-order step is written in differences, so that it leaves a constant exactly as it is.
    #[inline(always)]
    fn plan<const N: usize>(
        &self,
        cell: usize,
        run: Run<N>,
        bounds: Bounds<'_>,
        plan: &mut [f64],
        shares: &mut [f64],
    ) {
        let own = self.ratio(cell as u32, run);
        let [mut brought, mut gain, mut loss] = [Lanes::ZERO; 3];
        for face in &self.topology.faces[cell] {
            let inflow = self.inflow(face, run, own);
            brought += inflow.brought;
            gain += inflow.correction.positive_part();
            loss += (inflow.correction * -1.0).positive_part();
        }

        let per_flux = self.per_flux(cell, run);
        let ratio = own + per_flux * brought;
        let [low, high] = self.range(cell, run, bounds);
        let [low, high] = [low.min(ratio), high.max(ratio)];

        run.store(plan, ratio);
        run.store(&mut plan[self.width..], low);
        run.store(&mut plan[2 * self.width..], high);
        run.store(shares, (gain * per_flux).share_within(high - ratio));
        run.store(&mut shares[self.width..], (loss * per_flux).share_within(ratio - low));
    }

    #[inline(always)]
    fn range<const N: usize>(&self, cell: usize, run: Run<N>, bounds: Bounds<'_>) -> [Lanes<N>; 2] {
        let levels = self.topology.levels;
        match bounds {
            Bounds::None => [Lanes::splat(f64::NEG_INFINITY), Lanes::splat(f64::INFINITY)],
            Bounds::Given { low, high } if low.len() * levels == self.width => {
                [run.of_fields(low, levels), run.of_fields(high, levels)]
            }
            Bounds::Given { low, high } => {
                [run.load(&low[cell * self.width..]), run.load(&high[cell * self.width..])]
            }
            Bounds::Neighbours => self.topology.range_round(
                cell,
                run,
                #[inline(always)]
                |other| self.ratio(other as u32, run),
            ),
        }
    }

    /// The ratio after the step. The clamp takes off nothing but rounding.
    #[inline(always)]
    fn corrected<const N: usize>(
        &self,
        cell: usize,
        run: Run<N>,
        plan: &[f64],
        shares: &[f64],
    ) -> Lanes<N> {
        let own = self.ratio(cell as u32, run);
        let [own_in, own_out] = self.shares(shares, cell, run);

        let mut inflow = Lanes::ZERO;
        for face in &self.topology.faces[cell] {
            let [their_in, their_out] = self.shares(shares, face.beyond as usize, run);
            let correction = self.inflow(face, run, own).correction;
            inflow +=
                correction * correction.if_positive(own_in.min(their_out), own_out.min(their_in));
        }

        let ratio = run.load(plan) + self.per_flux(cell, run) * inflow;
        ratio.max(run.load(&plan[self.width..])).min(run.load(&plan[2 * self.width..]))
    }

    /// A cell's shares of the corrections in and out.
    #[inline(always)]
    fn shares<const N: usize>(&self, shares: &[f64], cell: usize, run: Run<N>) -> [Lanes<N>; 2] {
        let row = &shares[2 * cell * self.width..];
        [run.load(row), run.load(&row[self.width..])]
    }
}
