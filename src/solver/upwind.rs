//! Fluxes through the edges, from the fits on their two sides.

use super::edge_values::{EdgeValues, Kind};
use super::halo::Halo;
use super::lanes::Lanes;
use super::rows::{Run, Shape, Threads, for_runs};
use super::topology::Topology;
use crate::Result;
use crate::operator::SideFits;

/// What is to be found on each edge.
#[derive(Clone, Copy)]
pub(super) enum Flux<'a> {
    /// What a wind or a flux of mass carries, with values from upwind.
    CarriedBy(EdgeValues<'a>),
    /// The integral of the normal gradient.
    Gradient,
}

/// The fits beside the edges.
#[derive(Debug, Clone)]
pub(super) struct Upwind {
    pub fits: SideFits,
    /// For each edge, whether it draws on copies of other processes' cells.
    needs_copies: Vec<bool>,
}

/// One evaluation of the fluxes.
pub(super) struct Pass<'a> {
    pub flux: Flux<'a>,
    pub shape: Shape,
    pub topology: &'a Topology,
    pub threads: Threads,
}

/// The rows of the edges, whose last numbers gain a `share` of the fluxes.
pub(super) struct Sums<'a> {
    pub rows: &'a mut [f64],
    pub width: usize,
    pub share: f64,
}

/// One layer of one side of an edge.
#[derive(Clone, Copy)]
struct Layer {
    edge: usize,
    number: usize,
    /// 1 on the side that the normal leaves, and −1 on the other.
    way: f64,
}

impl Upwind {
    /// The first cells are the process's `own`.
    pub fn new(fits: SideFits, own: usize) -> Self {
        let needs_copies = |edge: usize| {
            let layers = fits.ends.range(2 * edge).start..fits.ends.range(2 * edge + 1).end;
            layers.flat_map(|layer| &fits.cells[layer]).any(|&cell| cell as usize >= own)
        };
        Self { needs_copies: (0..fits.ends.len() / 2).map(needs_copies).collect(), fits }
    }

    /// Adds each edge's fluxes of the cells' `averages` to some `sums`. The edges that need no copies
    /// are done while those travel.
    pub fn add_fluxes(
        &self,
        pass: &Pass<'_>,
        averages: &mut [f64],
        sums: Sums<'_>,
        halo: &mut dyn Halo,
    ) -> Result<()> {
        let width = pass.shape.width();
        let mut add = |averages: &[f64], with_copies: bool| {
            pass.threads.fill(
                pass.topology.edges(),
                (sums.rows, sums.width),
                #[inline(always)]
                |edge, row| {
                    if self.needs_copies[edge] == with_copies {
                        self.add_edge(
                            pass,
                            edge,
                            averages,
                            sums.share,
                            &mut row[sums.width - width..],
                        );
                    }
                },
            );
        };

        halo.refresh(averages, width, &mut |averages| add(averages, false))?;
        if pass.topology.cells_with_copies() > pass.topology.cells() {
            add(averages, true);
        }
        Ok(())
    }

    #[inline(always)]
    fn add_edge(
        &self,
        pass: &Pass<'_>,
        edge: usize,
        averages: &[f64],
        share: f64,
        sums: &mut [f64],
    ) {
        let wet_levels = pass.topology.crossings[edge].wet_levels as usize;

        for (side, way) in [(2 * edge, 1.0), (2 * edge + 1, -1.0)] {
            let mut top = 0;
            for number in self.fits.ends.range(side) {
                let end = wet_levels.min(self.fits.ends.items()[number] as usize);
                let layer = Layer { edge, number, way };
                for_runs!(pass.shape, top..end, [16, 8, 4, 2, 1], |run| {
                    run.store(
                        sums,
                        run.load(sums) + self.of_layer(pass, layer, run, averages) * share,
                    )
                });
                top = end;
            }
        }
    }

    /// One side's part of a flux.
    #[inline(always)]
    fn of_layer<const N: usize>(
        &self,
        pass: &Pass<'_>,
        layer: Layer,
        run: Run<N>,
        averages: &[f64],
    ) -> Lanes<N> {
        let Layer { edge, number, way } = layer;
        let stencil = Stencil {
            cells: &self.fits.cells[number],
            averages: &averages[run.start..],
            width: pass.shape.width(),
        };
        let Flux::CarriedBy(carrier) = &pass.flux else {
            let [gradient] = stencil.sums(&self.fits.gradients[number]);
            return gradient;
        };

        let rows = if carrier.kind == Kind::WindAtPoints {
            &self.fits.at_points
        } else {
            &self.fits.means
        };
        let weights = |row: usize| &rows[number][row * stencil.cells.len()..];
        let count = carrier.rows(edge);
        let mut flux = Lanes::ZERO;

        // Points are taken in pairs, which share the loads of the averages.
        for row in (0..count - count % 2).step_by(2) {
            let first = outflow(carrier, layer, row, run);
            let second = outflow(carrier, layer, row + 1, run);
            if (first + second).is_any_positive() {
                let [at_first, at_second] = stencil.sums(weights(row));
                flux += first * at_first + second * at_second;
            }
        }
        if count % 2 == 1 {
            let last = outflow(carrier, layer, count - 1, run);
            if last.is_any_positive() {
                let [at_last] = stencil.sums(weights(count - 1));
                flux += last * at_last;
            }
        }
        flux * way
    }
}

/// What one `row` of a carrier takes out of a layer's side in unit time, or 0 where it brings something in.
#[inline(always)]
fn outflow<const N: usize>(
    carrier: &EdgeValues<'_>,
    layer: Layer,
    row: usize,
    run: Run<N>,
) -> Lanes<N> {
    let factor = layer.way * carrier.length(layer.edge, row);
    (run.on_levels(carrier.wet_part(layer.edge, row)) * factor).positive_part()
}

/// Some cells, and rows of some `width` that start with their lanes.
struct Stencil<'a> {
    cells: &'a [u32],
    averages: &'a [f64],
    width: usize,
}

impl Stencil<'_> {
    /// The sums by each of the first `R` rows of some weights. Half of a step's time is spent here.
    #[inline(always)]
    fn sums<const N: usize, const R: usize>(&self, weights: &[f64]) -> [Lanes<N>; R] {
        let count = self.cells.len();
        let rows: [&[f64]; R] = std::array::from_fn(|row| &weights[row * count..][..count]);

        let mut sums = [Lanes::ZERO; R];
        for (place, &cell) in self.cells.iter().enumerate() {
            let values = Lanes::load(&self.averages[cell as usize * self.width..]);
            for row in 0..R {
                sums[row] += values * rows[row][place];
            }
        }
        sums
    }
}
