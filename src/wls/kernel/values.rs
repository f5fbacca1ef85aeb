//! Rows that are the monomials' values at points, with one fit in each lane.
//!
//! The product of two monomials is a monomial. So the Gram matrix has only the moments up to twice
//! the degree as its entries: 153 at degree 8, and not 1,035.

use bytemuck::Zeroable;
use pulp::Simd;

use super::cholesky::{GramTile, GramTiles, TILE, lower_tiles};
use super::frames::{Frames, Placed, no_points};
use super::polynomial::{BLOCK, Block, add_moments, add_values, lowest_moments};
use crate::geometry::{exponents, position, terms};
use crate::limits::MAX_DEGREE;
use crate::support::simd::{Aligned, aligned};
use crate::wls::stencil::{SampleRows, Stencil};

/// Blocks of samples that go through every step together, while they are in the first-level cache.
const RUN: usize = 8;

/// Room for the moments of any degree. As a power of two, it spares each look-up its bounds check.
const MOMENTS: usize = (terms(2 * MAX_DEGREE) + 2).next_power_of_two();

/// Where each entry of a tile of the Gram matrix stands among the moments.
type Places = [[u16; TILE]; TILE];

pub(super) struct ValueRows<S: Simd> {
    simd: S,
    /// The samples' coordinates, and the squares of their rows' scales.
    samples: Placed<S>,
    /// The samples' moments up to twice the degree, and then a 0 and a 1 to pad the matrix with.
    moments: Aligned<S::f64s>,
    /// For each tile on or below the diagonal, at the `degree` that was last loaded.
    places: Vec<Places>,
    degree: Option<usize>,
}

impl<S: Simd> ValueRows<S> {
    pub fn new(simd: S) -> Self {
        Self {
            simd,
            samples: no_points::<S>(),
            moments: aligned(simd.splat_f64s(0.0), MOMENTS),
            places: Vec::new(),
            degree: None,
        }
    }

    /// The number of blocks that the longest stencil fills.
    #[inline(always)]
    pub fn blocks(&self) -> usize {
        self.samples[0].len()
    }

    /// Places the stencils' samples, and sums the entries of their Gram matrices.
    #[inline(always)]
    pub fn load(
        &mut self,
        frames: &Frames<S>,
        rows: SampleRows<'_>,
        stencils: &[Stencil],
        degree: usize,
        powers: &mut [Block<S>],
    ) {
        if self.degree != Some(degree) {
            self.degree = Some(degree);
            self.places = places(degree);
        }

        let longest = stencils.iter().map(|stencil| stencil.samples.len()).max().unwrap_or(0);
        let blocks = frames.vectors(longest).div_ceil(BLOCK);
        for component in &mut self.samples {
            component.resize(blocks, Zeroable::zeroed());
        }
        self.moments[..=terms(2 * degree)].fill(self.simd.splat_f64s(0.0));
        self.moments[terms(2 * degree) + 1] = self.simd.splat_f64s(1.0);

        for first in (0..blocks).step_by(RUN) {
            let run = first..blocks.min(first + RUN);
            let [x, y, w] = self.samples.each_mut().map(|component| &mut component[run.clone()]);
            frames.place_samples(rows, stencils, BLOCK * first, [x, y, w]);
            add_moments(self.simd, [x, y, w], 2 * degree, powers, &mut self.moments);
        }
        frames.join(&mut self.moments[..terms(2 * degree)]);
    }

    /// Adds `W² V c` to the weights. Returns the [`lowest_moments`] of the sum.
    #[inline(always)]
    pub fn add_weights(
        &self,
        degree: usize,
        coefficients: &[S::f64s],
        weights: &mut [Block<S>],
    ) -> [S::f64s; 4] {
        let [x, y, w] = &self.samples;
        add_values(self.simd, [x, y, w], degree, &coefficients[..terms(degree)], weights);
        lowest_moments(self.simd, [x, y, weights])
    }

    /// Adds `Vᵀb` to the moments.
    #[inline(always)]
    pub fn add_moments(
        &self,
        degree: usize,
        weights: &[Block<S>],
        powers: &mut [Block<S>],
        moments: &mut [S::f64s],
    ) {
        let [x, y, _] = &self.samples;
        add_moments(self.simd, [x, y, weights], degree, powers, moments);
    }
}

impl<S: Simd> GramTiles<S> for ValueRows<S> {
    #[inline(always)]
    fn tile(&self, number: usize) -> GramTile<S> {
        let moments = &self.moments[..MOMENTS];
        let places = &self.places[number];

        let mut tile: GramTile<S> = Zeroable::zeroed();
        for r in 0..TILE {
            for c in 0..TILE {
                tile[r][c] = moments[usize::from(places[r][c]) % MOMENTS];
            }
        }
        tile
    }
}

/// The [`Places`] of each of the [`lower_tiles`].
fn places(degree: usize) -> Vec<Places> {
    let exponents: Vec<_> = exponents(degree).collect();
    let place = |i: usize, j: usize| match (exponents.get(i), exponents.get(j)) {
        (Some(p), Some(q)) => position(2 * degree, (p.0 + q.0, p.1 + q.1)) as u16,
        // The padding is the identity.
        _ => (terms(2 * degree) + usize::from(i == j)) as u16,
    };

    let tile = |(i, j)| [0, 1, 2].map(|r| [0, 1, 2].map(|c| place(TILE * i + r, TILE * j + c)));
    lower_tiles(exponents.len()).map(tile).collect()
}
