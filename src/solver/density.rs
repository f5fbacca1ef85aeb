//! Keeping the density positive in a wind.
//!
//! The donor-cell flux, which carries each cell's own density, keeps it positive at any step up to the
//! longest. Each cell allows a *share* of what the high-order fluxes take from it beyond that, and the
//! tracers' fluxes are blended in the same way. Where the density is smooth, every share is 1.

use super::edge_values::EdgeValues;
use super::lanes::Lanes;
use super::limiter::Step;
use super::rows::{Run, for_runs};
use super::stages::SHARES_OF_WINDS;
use super::topology::Crossing;

/// Where the density is even, a step may take a cell down to this share of the least density round it.
const LEAST_SHARE_KEPT: f64 = 0.5;

/// That share rises to 1 as the greatest density round it rises to this many times the least. Beside a
/// jump there are then no new minima.
const ROUGH: f64 = 1.2;

/// A cell may give this share of its mass, so that rounding does not take it past all of it.
const MOST_GIVEN: f64 = 1.0 - 1e-12;

/// Fills the `sweeps`: the area that the winds carry across each edge in unit time, on each level.
pub(super) fn find_sweeps(step: &Step<'_>, winds: &[EdgeValues<'_>; 3], sweeps: &mut [f64]) {
    let topology = step.topology;
    step.threads.fill(
        topology.edges(),
        (sweeps, topology.levels),
        #[inline(always)]
        |edge, sweeps| {
            sweeps.fill(0.0);
            for (wind, share) in winds.iter().zip(SHARES_OF_WINDS) {
                wind.add_crossing(edge, share, sweeps);
            }
        },
    );
}

/// The donor-cell fluxes of one step.
pub(super) struct Donors<'a> {
    pub step: &'a Step<'a>,
    pub sweeps: &'a [f64],
    /// The density before the step, with the copies.
    pub density: &'a [f64],
}

impl Donors<'_> {
    /// Puts each own cell's shares at the start of its row of the `state`.
    pub fn find_shares(&self, flows: &[f64], state: &mut [f64]) {
        let topology = self.step.topology;
        let width = topology.shape(1 + self.step.tracers).width();
        self.step.threads.fill(
            topology.cells(),
            (state, width),
            #[inline(always)]
            |cell, row| {
                for_runs!(topology.shape(1), 0..topology.wet_levels[cell], [8, 1], |run| {
                    run.store(row, self.share(cell, run, flows))
                });
            },
        );
    }

    #[inline(always)]
    fn share<const N: usize>(&self, cell: usize, run: Run<N>, flows: &[f64]) -> Lanes<N> {
        let topology = self.step.topology;
        let levels = topology.shape(1);
        let own = run.load(levels.row(self.density, cell));

        let [mut outflow, mut given, mut more_outflow, mut more_given] = [Lanes::ZERO; 4];
        for face in &topology.faces[cell] {
            let (edge, beyond) = (face.edge as usize, face.beyond as usize);
            let theirs = run.load(levels.row(self.density, beyond));
            let sweep = run.load(levels.row(self.sweeps, edge)) * face.sign;
            let low_order = sweep * sweep.if_positive(own, theirs);
            let high_order =
                run.load(levels.with(1 + self.step.tracers).row(flows, edge)) * face.sign;
            outflow += low_order;
            given += low_order.positive_part();
            more_outflow += (high_order - low_order).positive_part();
            more_given += (high_order - low_order.positive_part()).positive_part();
        }

        let per_area = self.step.dt / topology.areas[cell];
        let after = own - outflow * per_area;
        let above_floor = (after - self.floor(cell, run, after)).positive_part();
        let left_to_give = (own * MOST_GIVEN - given * per_area).positive_part();
        (more_outflow * per_area)
            .share_within(above_floor)
            .min((more_given * per_area).share_within(left_to_give))
    }

    /// The least density that a cell may be left with, where the donor-cell fluxes leave it some density `after` the step.
    #[inline(always)]
    fn floor<const N: usize>(&self, cell: usize, run: Run<N>, after: Lanes<N>) -> Lanes<N> {
        let topology = self.step.topology;
        let [least, greatest] = topology.range_round(
            cell,
            run,
            #[inline(always)]
            |other| run.load(topology.shape(1).row(self.density, other)),
        );
        let evenness = ((Lanes::splat(ROUGH) - greatest / least) / (ROUGH - 1.0)).positive_part();
        least.min(after) * (Lanes::splat(1.0) - evenness * (1.0 - LEAST_SHARE_KEPT))
    }

    /// Blends the `flows` with the donor-cell fluxes. Each row of the `state` has a cell's shares and
    /// then its ratios, and the copies are up to date.
    pub fn blend(&self, state: &[f64], flows: &mut [f64]) {
        let topology = self.step.topology;
        let shape = topology.shape(1 + self.step.tracers);
        self.step.threads.fill(
            topology.edges(),
            (flows, shape.width()),
            #[inline(always)]
            |edge, flow| {
                let Crossing { left, right, wet_levels } = topology.crossings[edge];
                let cells = [left as usize, right as usize];
                let shares = |cell: usize| &shape.row(state, cell)[..wet_levels as usize];
                let is_limited = |cell: usize| {
                    shares(cell).iter().fold(false, |any, &share| any | (share < 1.0))
                };

                if wet_levels > 0 && (is_limited(cells[0]) || is_limited(cells[1])) {
                    for level in 0..wet_levels as usize {
                        self.blend_level(edge, cells, level, state, flow);
                    }
                }
            },
        );
    }

    fn blend_level(
        &self,
        edge: usize,
        [left, right]: [usize; 2],
        level: usize,
        state: &[f64],
        flow: &mut [f64],
    ) {
        let levels = self.step.topology.levels;
        let shape = self.step.topology.shape(1 + self.step.tracers);
        let sweep = self.sweeps[edge * levels + level];
        let donor = if sweep > 0.0 { left } else { right };
        let of_mass = sweep * self.density[donor * levels + level];

        let loser = if flow[level] > of_mass { left } else { right };
        let share = shape.row(state, loser)[level];
        if share == 1.0 {
            return;
        }

        for field in 0..shape.fields {
            let place = field * levels + level;
            let low_order =
                if field == 0 { of_mass } else { of_mass * shape.row(state, donor)[place] };
            flow[place] = low_order + share * (flow[place] - low_order);
        }
    }
}
