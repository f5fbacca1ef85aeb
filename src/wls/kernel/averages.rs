//! Rows that are averages over cells, with one fit in each lane.
//!
//! They are in the basis that [`cell_rows`](crate::wls::cell_rows) describes: the own cell's row is
//! `(1, 0, 0, …)`, and another cell's is 0 and then its averages less those of the own cell.

use bytemuck::{Zeroable, cast_slice, cast_slice_mut};
use pulp::Simd;

use super::cholesky::{Column, GramTile, GramTiles, TILE};
use super::frames::across;
use super::polynomial::{BLOCK, Block};
use crate::support::simd::{Aligned, aligned, vectorized_with};
use crate::wls::stencil::Stencil;

/// Pieces make up their cell if their area, and their other moments, differ from its by no more.
const SAME_AREA: f64 = 1e-9;
const SAME_MOMENT: f64 = 1e-5;

pub(super) struct AverageRows<S: Simd> {
    simd: S,
    /// The rows, in bands of [`TILE`] terms: all of the first band, then all of the second, and so on.
    table: Aligned<Column<S>>,
    /// The square of each row's scale; 0 in a lane that has fewer rows.
    square_scales: Aligned<S::f64s>,
    /// The monomials' averages over the own cell, once its row is set. Until then, the moments of
    /// what is served.
    own: Aligned<S::f64s>,
    /// The tiles of the Gram matrix, and scratch for one band times the squared scales.
    gram: Aligned<GramTile<S>>,
    scaled_band: Aligned<Column<S>>,
}

impl<S: Simd> AverageRows<S> {
    pub fn new(simd: S) -> Self {
        let zero = simd.splat_f64s(0.0);
        Self {
            simd,
            table: aligned([zero; TILE], 0),
            square_scales: aligned(zero, 0),
            own: aligned(zero, 0),
            gram: aligned([[zero; TILE]; TILE], 0),
            scaled_band: aligned([zero; TILE], 0),
        }
    }

    #[inline(always)]
    fn rows(&self) -> usize {
        self.square_scales.len()
    }

    /// The number of blocks that the longest stencil fills.
    #[inline(always)]
    pub fn blocks(&self) -> usize {
        self.rows().div_ceil(BLOCK)
    }

    pub fn entry(&self, row: usize, term: usize) -> S::f64s {
        self.table[term / TILE * self.rows() + row][term % TILE]
    }

    /// Makes room for the rows of some stencils, whose fits serve something with these moments.
    pub fn start(&mut self, stencils: &[Stencil], served: &[S::f64s]) {
        let rows = stencils.iter().map(|stencil| stencil.scales.len()).max().unwrap_or(0);
        self.table.resize(served.len() / TILE * rows, Zeroable::zeroed());
        self.own.clear();
        self.own.extend_from_slice(served);

        self.square_scales.clear();
        for row in 0..rows {
            let [square] = across::<S, 1>(|lane| {
                let scale = stencils.get(lane).and_then(|stencil| stencil.scales.get(row));
                [scale.map_or(0.0, |scale| scale * scale)]
            });
            self.square_scales.push(square);
        }
    }

    /// Sets a row from the monomials' integrals over its cell. The own cell's must come first.
    pub fn set_row(&mut self, row: usize, integrals: &[S::f64s]) {
        let simd = self.simd;
        let rows = self.rows();
        if row == 0 {
            return self.set_own_row(integrals);
        }

        vectorized_with(
            simd,
            #[inline(always)]
            || {
                let area = simd.max_f64s(integrals[0], simd.splat_f64s(f64::MIN_POSITIVE));
                let per_area = simd.div_f64s(simd.splat_f64s(1.0), area);
                let bands =
                    integrals.as_chunks::<TILE>().0.iter().zip(self.own.as_chunks::<TILE>().0);
                for (band, (integrals, own)) in bands.enumerate() {
                    let entries = &mut self.table[band * rows + row];
                    for k in 0..TILE {
                        entries[k] = simd.sub_f64s(simd.mul_f64s(integrals[k], per_area), own[k]);
                    }
                }
                self.table[row][0] = simd.splat_f64s(0.0);
            },
        );
    }

    /// Takes the own cell's averages, lane by lane.
    ///
    /// If a fit serves just its own cell, they come from the moments of what is served. The fit's
    /// results then sum to the cell's mass, whatever the errors of the quadrature rules.
    fn set_own_row(&mut self, integrals: &[S::f64s]) {
        let cell: &[f64] = cast_slice(integrals);
        let own: &mut [f64] = cast_slice_mut(&mut self.own);
        for lane in 0..S::F64_LANES {
            let slots = || (lane..cell.len()).step_by(S::F64_LANES);
            let is_near =
                |slot: usize, share: f64| (cell[slot] - own[slot]).abs() <= share * cell[lane];
            let serves_cell =
                is_near(lane, SAME_AREA) && slots().all(|slot| is_near(slot, SAME_MOMENT));

            let area = if serves_cell { own[lane] } else { cell[lane] }.max(f64::MIN_POSITIVE);
            for slot in slots() {
                own[slot] = if serves_cell { own[slot] } else { cell[slot] } / area;
            }
        }

        let rows = self.rows();
        for band in self.table.chunks_mut(rows) {
            band[0] = Zeroable::zeroed();
        }
        self.table[0][0] = self.simd.splat_f64s(1.0);
    }

    /// Turns a functional's moments of the monomials into those of the rows' basis.
    pub fn subtract_own_cell(&self, moments: &mut [S::f64s]) {
        let (constant, others) = cast_slice_mut::<_, f64>(moments).split_at_mut(S::F64_LANES);
        let own = &cast_slice::<_, f64>(&self.own)[S::F64_LANES..];
        for (moments, own) in
            others.chunks_exact_mut(S::F64_LANES).zip(own.chunks_exact(S::F64_LANES))
        {
            for lane in 0..S::F64_LANES {
                moments[lane] -= constant[lane] * own[lane];
            }
        }
    }

    /// Sums the tiles of `Vᵀ W² V` on and below the diagonal, for rows of so many `terms`.
    #[inline(always)]
    pub fn make_gram(&mut self, terms: usize) {
        let simd = self.simd;
        let rows = self.rows();
        self.gram.clear();
        self.scaled_band.resize(rows, Zeroable::zeroed());

        for (i, band) in self.table.chunks(rows).enumerate() {
            for row in 0..rows {
                for k in 0..TILE {
                    self.scaled_band[row][k] = simd.mul_f64s(band[row][k], self.square_scales[row]);
                }
            }
            for other in self.table.chunks(rows).take(i + 1) {
                self.gram.push(product(simd, &self.scaled_band, other));
            }
        }

        // The padding is the identity.
        let last = self.gram.len() - 1;
        for term in terms..terms.next_multiple_of(TILE) {
            self.gram[last][term % TILE][term % TILE] = simd.splat_f64s(1.0);
        }
    }

    /// Adds `W² V c` to the weights. Returns `Σ|b|` of the sum, with the own cell's weight
    /// [restored](crate::wls::cell_rows::restore_own_weight).
    #[inline(always)]
    pub fn add_weights(&self, coefficients: &[S::f64s], weights: &mut [Block<S>]) -> S::f64s {
        let simd = self.simd;
        let weights = &mut weights.as_flattened_mut()[..self.rows()];
        let bands = self.table.chunks(self.rows()).zip(coefficients.as_chunks::<TILE>().0);
        for (band, c) in bands {
            for ((weight, entries), &square) in
                weights.iter_mut().zip(band).zip(self.square_scales.iter())
            {
                let mut value = simd.mul_f64s(entries[0], c[0]);
                for k in 1..TILE {
                    value = simd.mul_add_e_f64s(entries[k], c[k], value);
                }
                *weight = simd.mul_add_e_f64s(value, square, *weight);
            }
        }

        let mut own = weights[0];
        let mut magnitude = simd.splat_f64s(0.0);
        for &weight in &weights[1..] {
            own = simd.sub_f64s(own, weight);
            magnitude = simd.add_f64s(magnitude, simd.abs_f64s(weight));
        }
        simd.add_f64s(magnitude, simd.abs_f64s(own))
    }

    /// Adds `Vᵀb` to the moments.
    #[inline(always)]
    pub fn add_moments(&self, weights: &[Block<S>], moments: &mut [S::f64s]) {
        let bands = self.table.chunks(self.rows()).zip(moments.as_chunks_mut::<TILE>().0);
        for (band, moments) in bands {
            let mut sums = *moments;
            for (entries, &weight) in band.iter().zip(weights.as_flattened()) {
                for k in 0..TILE {
                    sums[k] = self.simd.mul_add_e_f64s(entries[k], weight, sums[k]);
                }
            }
            *moments = sums;
        }
    }
}

impl<S: Simd> GramTiles<S> for AverageRows<S> {
    #[inline(always)]
    fn tile(&self, number: usize) -> GramTile<S> {
        self.gram[number]
    }
}

/// The transpose of one band times another.
#[inline(always)]
fn product<S: Simd>(simd: S, left: &[Column<S>], right: &[Column<S>]) -> GramTile<S> {
    let mut tile: GramTile<S> = Zeroable::zeroed();
    for (left, right) in left.iter().zip(right) {
        for r in 0..TILE {
            for c in 0..TILE {
                tile[r][c] = simd.mul_add_e_f64s(left[r], right[c], tile[r][c]);
            }
        }
    }
    tile
}
