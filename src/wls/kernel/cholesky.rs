//! Cholesky factors of Gram matrices, with one matrix in each lane.

use bytemuck::Zeroable;
use pulp::Simd;

use crate::support::simd::{Aligned, aligned};

/// A 3 × 3 tile's nine running sums and their six operands fit AVX2's sixteen registers.
pub(super) const TILE: usize = 3;

/// With unit columns, a smaller squared pivot means that the samples lie on or near a curve of the
/// fit's degree. Such a fit fails, since whether it passed the guard would hang on rounding.
pub(in crate::wls) const SMALLEST_PIVOT: f64 = 1e-11;

/// Three entries of a column, or of a row.
pub(super) type Column<S> = [<S as Simd>::f64s; TILE];

/// Three rows of three entries.
pub(super) type GramTile<S> = [Column<S>; TILE];

/// A Gram matrix that is padded with the identity to a whole number of tiles.
pub(super) trait GramTiles<S: Simd> {
    /// A tile, by its number among the [`lower_tiles`].
    fn tile(&self, number: usize) -> GramTile<S>;
}

/// The row and column of each tile on or below the diagonal, of a matrix with so many `terms`.
pub(super) fn lower_tiles(terms: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..terms.div_ceil(TILE)).flat_map(|i| (0..=i).map(move |j| (i, j)))
}

/// The factor `L`, padded as the matrix is.
pub(super) struct Cholesky<S: Simd> {
    /// For each band of three rows, its columns left of the diagonal tile.
    bands: Aligned<Column<S>>,
    /// The diagonal tiles' rows, with reciprocals on the diagonal.
    diagonal: Aligned<GramTile<S>>,
}

/// The number of columns in the bands above one.
fn band_start(band: usize) -> usize {
    TILE * (band * band - band) / 2
}

impl<S: Simd> Cholesky<S> {
    pub fn new() -> Self {
        Self { bands: aligned(Zeroable::zeroed(), 0), diagonal: aligned(Zeroable::zeroed(), 0) }
    }

    /// Factors a matrix of so many `terms`, a band at a time. The result is 1 in the lanes that did
    /// not break down, and 0 in the others.
    #[inline(always)]
    pub fn factor(&mut self, simd: S, terms: usize, gram: &impl GramTiles<S>) -> S::f64s {
        let count = terms.div_ceil(TILE);
        self.bands.resize(band_start(count), Zeroable::zeroed());
        self.diagonal.resize(count, Zeroable::zeroed());

        let mut sound = simd.splat_f64s(1.0);
        for i in 0..count {
            let (above, band) = self.bands.split_at_mut(band_start(i));
            let first_tile = i * (i + 1) / 2;

            for j in 0..i {
                let mut tile = gram.tile(first_tile + j);
                for (left, right) in band[..TILE * j].iter().zip(&above[band_start(j)..]) {
                    subtract_product(simd, left, right, &mut tile);
                }

                let columns = &mut band[TILE * j..][..TILE];
                let diagonal = &self.diagonal[j];
                for r in 0..TILE {
                    let row = forward(simd, diagonal, tile[r]);
                    for c in 0..TILE {
                        columns[c][r] = row[c];
                    }
                }
            }

            let original = gram.tile(first_tile + i);
            let mut tile = original;
            for column in &band[..TILE * i] {
                subtract_product(simd, column, column, &mut tile);
            }
            self.diagonal[i] = factor_tile(simd, tile, &original, &mut sound);
        }
        sound
    }

    /// Overwrites `x`, which is padded like the factor, with `(L Lᵀ)⁻¹ x`.
    #[inline(always)]
    pub fn solve(&self, simd: S, x: &mut [S::f64s]) {
        self.solve_forward(simd, x);
        self.solve_backward(simd, x);
    }

    /// Overwrites `x` with `L⁻¹ x`.
    #[inline(always)]
    fn solve_forward(&self, simd: S, x: &mut [S::f64s]) {
        for (i, diagonal) in self.diagonal.iter().enumerate() {
            let (known, rest) = x.split_at_mut(TILE * i);
            let mut sums = [rest[0], rest[1], rest[2]];
            for (column, &known) in self.bands[band_start(i)..].iter().zip(&*known) {
                for r in 0..TILE {
                    sums[r] = simd.negate_mul_add_e_f64s(column[r], known, sums[r]);
                }
            }
            rest[..TILE].copy_from_slice(&forward(simd, diagonal, sums));
        }
    }

    /// Overwrites `x` with `L⁻ᵀ x`.
    #[inline(always)]
    fn solve_backward(&self, simd: S, x: &mut [S::f64s]) {
        for (i, l) in self.diagonal.iter().enumerate().rev() {
            let (unknown, rest) = x.split_at_mut(TILE * i);
            let mut solved = [rest[0], rest[1], rest[2]];
            for r in (0..TILE).rev() {
                for k in r + 1..TILE {
                    solved[r] = simd.negate_mul_add_e_f64s(l[k][r], solved[k], solved[r]);
                }
                solved[r] = simd.mul_f64s(solved[r], l[r][r]);
            }
            rest[..TILE].copy_from_slice(&solved);

            for (column, unknown) in self.bands[band_start(i)..].iter().zip(unknown) {
                for r in 0..TILE {
                    *unknown = simd.negate_mul_add_e_f64s(column[r], solved[r], *unknown);
                }
            }
        }
    }
}

#[inline(always)]
fn subtract_product<S: Simd>(simd: S, left: &Column<S>, right: &Column<S>, tile: &mut GramTile<S>) {
    for r in 0..TILE {
        for c in 0..TILE {
            tile[r][c] = simd.negate_mul_add_e_f64s(left[r], right[c], tile[r][c]);
        }
    }
}

/// Factors a diagonal tile. Clears `sound` where a pivot has lost too much of its `original` size.
#[inline(always)]
fn factor_tile<S: Simd>(
    simd: S,
    mut tile: GramTile<S>,
    original: &GramTile<S>,
    sound: &mut S::f64s,
) -> GramTile<S> {
    let zero = simd.splat_f64s(0.0);
    let one = simd.splat_f64s(1.0);
    let mut factor = [[zero; TILE]; TILE];

    for c in 0..TILE {
        let floor = simd.mul_f64s(original[c][c], simd.splat_f64s(SMALLEST_PIVOT));
        let holds = simd.greater_than_f64s(tile[c][c], floor);
        *sound = simd.select_f64s(holds, *sound, zero);
        factor[c][c] =
            simd.select_f64s(holds, simd.div_f64s(one, simd.sqrt_f64s(tile[c][c])), zero);

        for r in c + 1..TILE {
            factor[r][c] = simd.mul_f64s(tile[r][c], factor[c][c]);
            for k in c + 1..=r {
                tile[r][k] = simd.negate_mul_add_e_f64s(factor[r][c], factor[k][c], tile[r][k]);
            }
        }
    }
    factor
}

/// Forward substitution through one diagonal tile.
#[inline(always)]
fn forward<S: Simd>(simd: S, l: &GramTile<S>, mut x: Column<S>) -> Column<S> {
    for r in 0..TILE {
        for k in 0..r {
            x[r] = simd.negate_mul_add_e_f64s(l[r][k], x[k], x[r]);
        }
        x[r] = simd.mul_f64s(x[r], l[r][r]);
    }
    x
}
