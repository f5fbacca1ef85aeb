//! Cholesky factors of Gram matrices, with one matrix in each lane.

use bytemuck::Zeroable;
use pulp::Simd;

use crate::geometry::{exponents, position, terms};
use crate::limits::MAX_DEGREE;
use crate::simd::{Aligned, aligned};

/// A 3 × 3 tile's nine running sums and their six operands fit AVX2's sixteen registers.
pub(super) const TILE: usize = 3;

/// With unit columns, a smaller squared pivot means that the samples lie on or near a curve of the
/// fit's degree. Such a fit fails, since whether it passed the guard would hang on rounding.
pub(in crate::wls) const SMALLEST_PIVOT: f64 = 1e-11;

/// Room for the moments of any degree. As a power of two, it spares each look-up its bounds check.
pub(super) const MOMENTS: usize = (terms(2 * MAX_DEGREE) + 2).next_power_of_two();

type Column<S> = [<S as Simd>::f64s; TILE];
type Tile<S> = [Column<S>; TILE];

/// Where a tile's entries stand among the moments.
type Places = [[u16; TILE]; TILE];

/// The factor `L`, padded with the identity to a whole number of tiles.
pub(super) struct Cholesky<S: Simd> {
    /// For each tile on or below the diagonal.
    layout: Vec<Places>,
    degree: Option<usize>,
    /// For each band of three rows, its columns left of the diagonal tile.
    bands: Aligned<Column<S>>,
    /// The diagonal tiles' rows, with reciprocals on the diagonal.
    diagonal: Aligned<Tile<S>>,
}

fn band_start(band: usize) -> usize {
    TILE * (band * band - band) / 2
}

impl<S: Simd> Cholesky<S> {
    pub fn new() -> Self {
        let (bands, diagonal) = (aligned(Zeroable::zeroed(), 0), aligned(Zeroable::zeroed(), 0));
        Self { layout: Vec::new(), degree: None, bands, diagonal }
    }

    /// Prepares for a degree. The Gram matrix of monomials has only the moments up to twice the
    /// degree as entries; [`factor`](Self::factor) expects a 0 and a 1 after them, for the padding.
    pub fn prepare(&mut self, simd: S, degree: usize) {
        if self.degree.replace(degree) == Some(degree) {
            return;
        }
        let exponents: Vec<_> = exponents(degree).collect();
        let entry = |i: usize, j: usize| match (exponents.get(i), exponents.get(j)) {
            (Some(p), Some(q)) => position(2 * degree, (p.0 + q.0, p.1 + q.1)) as u16,
            _ => (terms(2 * degree) + usize::from(i == j)) as u16,
        };
        let bands = exponents.len().div_ceil(TILE);
        let tiles = (0..bands).flat_map(|i| (0..=i).map(move |j| (TILE * i, TILE * j)));
        self.layout =
            tiles.map(|(i, j)| [0, 1, 2].map(|r| [0, 1, 2].map(|c| entry(i + r, j + c)))).collect();
        let zero = [simd.splat_f64s(0.0); TILE];
        self.bands.resize(band_start(bands), zero);
        self.diagonal.resize(bands, [zero; TILE]);
    }

    /// Factors. The result is 1 in the lanes that did not break down, and 0 in the others.
    #[inline(always)]
    pub fn factor(&mut self, simd: S, moments: &[S::f64s]) -> S::f64s {
        let (moments, mut layout) = (&moments[..MOMENTS], &self.layout[..]);
        let mut sound = simd.splat_f64s(1.0);
        for i in 0..self.diagonal.len() {
            let ((above, band), places);
            ((above, band), (places, layout)) =
                (self.bands.split_at_mut(band_start(i)), layout.split_at(i + 1));
            for j in 0..i {
                let mut tile = load::<S>(moments, &places[j]);
                for (left, right) in band[..TILE * j].iter().zip(&above[band_start(j)..]) {
                    subtract_product(simd, left, right, &mut tile);
                }
                let (columns, diagonal) = (&mut band[TILE * j..][..TILE], &self.diagonal[j]);
                for r in 0..TILE {
                    let row = forward(simd, diagonal, tile[r]);
                    (columns[0][r], columns[1][r], columns[2][r]) = (row[0], row[1], row[2]);
                }
            }
            let original = load::<S>(moments, &places[i]);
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
fn load<S: Simd>(moments: &[S::f64s], places: &Places) -> Tile<S> {
    let mut tile: Tile<S> = Zeroable::zeroed();
    for r in 0..TILE {
        for c in 0..TILE {
            tile[r][c] = moments[usize::from(places[r][c]) % MOMENTS];
        }
    }
    tile
}

#[inline(always)]
fn subtract_product<S: Simd>(simd: S, left: &Column<S>, right: &Column<S>, tile: &mut Tile<S>) {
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
    mut tile: Tile<S>,
    original: &Tile<S>,
    sound: &mut S::f64s,
) -> Tile<S> {
    let (zero, one) = (simd.splat_f64s(0.0), simd.splat_f64s(1.0));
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
fn forward<S: Simd>(simd: S, l: &Tile<S>, mut x: Column<S>) -> Column<S> {
    for r in 0..TILE {
        for k in 0..r {
            x[r] = simd.negate_mul_add_e_f64s(l[r][k], x[k], x[r]);
        }
        x[r] = simd.mul_f64s(x[r], l[r][r]);
    }
    x
}
