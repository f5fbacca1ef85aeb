//! The classical Runge–Kutta method, which gives the mean fluxes over a step.

use super::edge_values::EdgeValues;
use super::halo::Halo;
use super::lanes::Lanes;
use super::limiter::Step;
use super::rows::{Array, Run, for_runs};
use super::upwind::{Flux, Pass, Sums, Upwind};
use crate::Result;

/// For each stage: the share of the step at which it is, which of the three winds it has, and its weight.
const STAGES: [(f64, usize, f64); 4] =
    [(0.0, 0, 1.0 / 6.0), (0.5, 1, 1.0 / 3.0), (0.5, 1, 1.0 / 3.0), (1.0, 2, 1.0 / 6.0)];

/// The weight that the stages give to each of the three winds.
pub(super) const SHARES_OF_WINDS: [f64; 3] = [1.0 / 6.0, 2.0 / 3.0, 1.0 / 6.0];

/// What moves the mass in a step.
#[derive(Clone, Copy)]
pub(super) enum Motion<'a> {
    /// The winds at its start, middle and end. They carry the density, and that times each ratio.
    Winds([EdgeValues<'a>; 3]),
    /// The mean flux of mass. It carries each ratio.
    MassFluxes(EdgeValues<'a>),
}

/// The scratch for the stages.
///
/// A step is bound by memory, and the edges are three times as many as the cells. So no stage's own fluxes
/// are kept. They are added to the mean, and each cell tells them from the change in its outflow by that.
#[derive(Debug, Clone, Default)]
pub(super) struct Stages {
    /// The fields that are carried, at one stage, with the copies.
    pub values: Array,
    /// Each cell's outflow of them, by the fluxes that were summed before the last stage's.
    pub outflows: Array,
    /// The density at the start of a step in a wind, with the copies.
    pub density: Array,
}

impl Stages {
    /// Fills the `flows`, in which each edge has the mean flux of mass and then that of each tracer.
    pub fn mean_fluxes(
        &mut self,
        step: &Step<'_>,
        upwind: &Upwind,
        motion: Motion<'_>,
        flows: &mut [f64],
        halo: &mut dyn Halo,
    ) -> Result<()> {
        let Step { topology, threads, tracers, .. } = *step;
        let flow_width = topology.shape(1 + tracers).width();
        threads.fill(
            topology.edges(),
            (flows, flow_width),
            #[inline(always)]
            |edge, flow| {
                flow.fill(0.0);
                if let Motion::MassFluxes(mass) = &motion {
                    mass.add_crossing(edge, 1.0, flow);
                }
            },
        );

        let mut last_share = None;
        for (elapsed, wind, share) in STAGES {
            let (carrier, shape) = match motion {
                Motion::Winds(winds) => (winds[wind], topology.shape(1 + tracers)),
                Motion::MassFluxes(mass) => (mass, topology.shape(tracers)),
            };
            let stage = Stage { step, time: elapsed * step.dt, last_share, flows, flow_width };
            threads.fill_two(
                topology.cells(),
                (&mut self.values, shape.width()),
                (&mut self.outflows, shape.width()),
                #[inline(always)]
                |cell, values, outflows| stage.set(cell, values, outflows),
            );

            let pass = Pass { flux: Flux::CarriedBy(carrier), shape, topology, threads };
            upwind.add_fluxes(
                &pass,
                &mut self.values,
                Sums { rows: flows, width: flow_width, share },
                halo,
            )?;

            if last_share.is_none() && matches!(motion, Motion::Winds(_)) {
                for (cell, density) in self.density.chunks_mut(topology.levels).enumerate() {
                    density.copy_from_slice(&shape.row(&self.values, cell)[..topology.levels]);
                }
            }
            last_share = Some(share);
        }
        Ok(())
    }
}

/// The state after the last stage's fluxes have acted for some `time`.
struct Stage<'a> {
    step: &'a Step<'a>,
    time: f64,
    /// The share with which those were added to the `flows`, unless this is the first stage.
    last_share: Option<f64>,
    flows: &'a [f64],
    flow_width: usize,
}

impl Stage<'_> {
    /// Fills a cell's row of `values` with the fields that are carried. They start with the density,
    /// unless the caller gave the fluxes of mass.
    #[inline(always)]
    fn set(&self, cell: usize, values: &mut [f64], outflows: &mut [f64]) {
        let Step { topology, tracers, .. } = *self.step;
        let levels = topology.levels;
        let wet = 0..topology.wet_levels[cell];
        let density = topology.shape(1).row(self.step.density, cell);
        let ratios = topology.shape(tracers).row(self.step.ratios, cell);
        if wet.end < levels {
            values.fill(0.0);
        }
        if self.last_share.is_some() {
            topology.prefetch_faces(cell + 1, self.flows, self.flow_width);
        }

        let has_density = values.len() > ratios.len();
        let (of_mass, of_tracers) = values.split_at_mut(if has_density { levels } else { 0 });
        let (mass_outflows, tracer_outflows) = outflows.split_at_mut(of_mass.len());
        if has_density {
            for_runs!(topology.shape(1), wet.clone(), [8, 4, 1], |run| {
                run.store(of_mass, run.load(density) - self.loss(cell, run, 0, mass_outflows))
            });
        }

        for_runs!(topology.shape(tracers), wet, [8, 4, 1], |run| {
            let mut value = run.on_levels(density) * run.load(ratios)
                - self.loss(cell, run, levels, tracer_outflows);
            if !has_density {
                let of_mass = self.outflow(
                    cell,
                    #[inline(always)]
                    |flow| run.on_levels(flow),
                );
                value =
                    value / (run.on_levels(density) - of_mass * (self.time / topology.areas[cell]));
            }
            run.store(of_tracers, value)
        });
    }

    /// What a cell loses, for each unit of area, of the fields from some `start` in a row of the flows.
    /// Its `outflows` of those are brought up to date.
    #[inline(always)]
    fn loss<const N: usize>(
        &self,
        cell: usize,
        run: Run<N>,
        start: usize,
        outflows: &mut [f64],
    ) -> Lanes<N> {
        let Some(last_share) = self.last_share else {
            run.store(outflows, Lanes::ZERO);
            return Lanes::ZERO;
        };

        let before = run.load(outflows);
        let after = self.outflow(
            cell,
            #[inline(always)]
            |flow| run.load(&flow[start..]),
        );
        run.store(outflows, after);
        (after - before) * (self.time / (last_share * self.step.topology.areas[cell]))
    }

    /// The sum over a cell's faces of what goes out, by some `part` of each one's row of the flows.
    #[inline(always)]
    fn outflow<const N: usize>(&self, cell: usize, part: impl Fn(&[f64]) -> Lanes<N>) -> Lanes<N> {
        let mut outflow = Lanes::ZERO;
        for face in &self.step.topology.faces[cell] {
            outflow += part(&self.flows[face.edge as usize * self.flow_width..]) * face.sign;
        }
        outflow
    }
}
