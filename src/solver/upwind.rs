//! Upwind fluxes in a wind that is given at each call.

use std::ops::Range;

use super::halo::Halo;
use crate::error::ensure;
use crate::operator::WeightedSamples;
use crate::support::lists::Lists;
use crate::support::parallel::in_blocks;
use crate::support::simd::vectorized;
use crate::{EdgeQuadrature, Edges, Operator, Result};

/// Edges in one task.
const EDGES_PER_TASK: usize = 512;

/// The cells of a stencil whose weights are combined at once.
const AT_ONCE: usize = 64;

/// For each edge and each of its two sides, the stencil that gives values at its quadrature points.
#[derive(Debug, Clone)]
pub(super) struct Upwind {
    pub rule: EdgeQuadrature,
    /// The cells of each edge's left stencil, and then of its right. A wall has none.
    cells: Lists<u32>,
    /// For each stencil, its cells' weights for one point after another.
    weights: Lists<f64>,
    /// For each edge, whether it draws on copies of other processes' cells.
    needs_copies: Vec<bool>,
}

/// The velocity along the normals, at each quadrature point or once for each edge.
#[derive(Clone, Copy)]
pub(super) struct Wind<'a> {
    speeds: &'a [f64],
    is_by_edge: bool,
}

impl Upwind {
    /// From the operator to [both sides](crate::AtEdges::Both) of the `rule`, whose first columns
    /// are the process's `own` cells.
    pub fn new(rule: EdgeQuadrature, edges: &Edges, sides: &Operator, own: usize) -> Self {
        let mut cells = Lists::default();
        let mut weights = Lists::default();
        let mut needs_copies = Vec::new();

        for (edge, ends) in rule.quadrature().offsets().windows(2).enumerate() {
            let is_wall = edges.cells(edge).1.is_none();
            let points = if is_wall { 0..0 } else { ends[0]..ends[1] };
            for side in 0..2 {
                // All of one side's points come from one fit, so their rows have the same columns.
                let rows = points.clone().map(|point| sides.row(2 * point + side));
                cells.push(rows.clone().take(1).flat_map(|(columns, _)| columns).copied());
                weights.push(rows.flat_map(|(_, weights)| weights).copied());
            }

            let mut both = cells[2 * edge].iter().chain(&cells[2 * edge + 1]);
            needs_copies.push(both.any(|&cell| cell as usize >= own));
        }
        Self { rule, cells, weights, needs_copies }
    }

    pub fn edges(&self) -> usize {
        self.needs_copies.len()
    }

    /// The cells of every stencil.
    #[cfg(feature = "mpi")]
    pub fn cells(&self) -> &[u32] {
        self.cells.items()
    }

    pub fn wind<'a>(&self, speeds: &'a [f64]) -> Result<Wind<'a>> {
        let points = self.rule.normals().len();
        ensure!(
            speeds.len() == points || speeds.len() == self.edges(),
            Input,
            "{} winds for {} edges with {points} quadrature points",
            speeds.len(),
            self.edges()
        );
        ensure!(
            speeds.iter().all(|speed| speed.is_finite()),
            Input,
            "the wind is not finite on every edge"
        );
        Ok(Wind { speeds, is_by_edge: speeds.len() != points })
    }

    #[inline(always)]
    fn points(&self, edge: usize) -> Range<usize> {
        let offsets = self.rule.quadrature().offsets();
        offsets[edge]..offsets[edge + 1]
    }

    /// The area that a wind carries along the normal in unit time, at each of an edge's points.
    #[inline(always)]
    pub fn sweeps<'a>(&'a self, edge: usize, wind: Wind<'a>) -> impl Iterator<Item = f64> + 'a {
        let lengths = self.rule.quadrature().weights();
        let speed = move |point: usize| wind.speeds[if wind.is_by_edge { edge } else { point }];
        self.points(edge).map(move |point| lengths[point] * speed(point))
    }

    /// Fills each edge's `fluxes` of some `fields`, which lie side by side in `averages`. The edges
    /// that need no copies are done while those travel.
    pub fn fluxes(
        &self,
        wind: Wind<'_>,
        averages: &mut [f64],
        fields: usize,
        fluxes: &mut [f64],
        is_parallel: bool,
        halo: &mut dyn Halo,
    ) -> Result<()> {
        let mut fill = |averages: &[f64], with_copies: bool| {
            in_blocks(fluxes, EDGES_PER_TASK * fields, is_parallel, &|block, fluxes| {
                for (edge, fluxes) in (block * EDGES_PER_TASK..).zip(fluxes.chunks_mut(fields)) {
                    if self.needs_copies[edge] == with_copies {
                        self.edge_fluxes(edge, wind, averages, fluxes);
                    }
                }
            });
        };

        halo.refresh(averages, fields, &mut |averages| fill(averages, false))?;
        fill(averages, true);
        Ok(())
    }

    fn edge_fluxes(&self, edge: usize, wind: Wind<'_>, averages: &[f64], fluxes: &mut [f64]) {
        fluxes.fill(0.0);
        vectorized(
            #[inline(always)]
            || {
                for (stencil, way) in [(2 * edge, 1.0), (2 * edge + 1, -1.0)] {
                    if self.sweeps(edge, wind).any(|sweep| sweep * way > 0.0) {
                        self.add_side(stencil, way, wind, averages, fluxes);
                    }
                }
            },
        );
    }

    /// Adds the flux at the points where the wind blows the `way` that leaves a stencil's side.
    /// Their weights are summed first, so that every field shares that work.
    #[inline(always)]
    fn add_side(
        &self,
        stencil: usize,
        way: f64,
        wind: Wind<'_>,
        averages: &[f64],
        fluxes: &mut [f64],
    ) {
        let cells = &self.cells[stencil];
        for (run, samples) in cells.chunks(AT_ONCE).enumerate() {
            let weights = &mut [0.0; AT_ONCE][..samples.len()];
            let of_points = self.weights[stencil].chunks(cells.len());

            for (sweep, of_point) in self.sweeps(stencil / 2, wind).zip(of_points) {
                if sweep * way > 0.0 {
                    for (sum, weight) in weights.iter_mut().zip(&of_point[run * AT_ONCE..]) {
                        *sum += sweep * weight;
                    }
                }
            }
            let fields = fluxes.len();
            WeightedSamples { samples, weights }
                .sum_fields(averages, fields, |field, sum| fluxes[field] += sum);
        }
    }
}
