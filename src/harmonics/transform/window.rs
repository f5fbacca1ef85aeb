//! The window that ties scattered points to a regular grid: the exponential of a semicircle.
//!
//! See A. Barnett, J. Magland and L. af Klinteberg, SIAM Journal on Scientific Computing 41 (2019).

use std::f64::consts::PI;
use std::sync::LazyLock;

use bytemuck::{cast_slice, cast_slice_mut};
use nalgebra::SMatrix;
use pulp::{Simd, WithSimd};

use crate::support::simd::{Aligned, MAX_LANES, aligned, dispatch};

/// Grid points under the window, each way. On a grid twice as fine as the field needs, each gains a digit.
pub(super) const WIDTH: usize = 16;

/// The steepness at which the window's spectrum ends just before the field's first alias begins.
const STEEPNESS: f64 = 2.3 * WIDTH as f64;

/// Terms of the polynomials that give the window to rounding between two grid points.
const TERMS: usize = 14;

/// For each power of a point's offset, highest first, its coefficient at each grid point.
static POLYNOMIALS: LazyLock<Aligned<[f64; WIDTH]>> = LazyLock::new(|| {
    let node = |i: usize| (PI * (i as f64 + 0.5) / TERMS as f64).cos();
    let powers = SMatrix::<f64, TERMS, TERMS>::from_fn(|i, k| node(i).powi((TERMS - 1 - k) as i32));
    let values = SMatrix::<f64, TERMS, WIDTH>::from_fn(|i, point| {
        window(point as f64 - 0.5 * (WIDTH as f64 - 1.0 + node(i)))
    });

    let solved = powers.lu().solve(&values).expect("the nodes are distinct");
    let mut polynomials = aligned([0.0; WIDTH], TERMS);
    polynomials.as_flattened_mut().copy_from_slice(solved.transpose().as_slice());
    polynomials
});

/// The window at a distance, in grid steps.
pub(super) fn window(distance: f64) -> f64 {
    let square = (2.0 * distance / WIDTH as f64).powi(2);
    (-STEEPNESS * square / (1.0 + (1.0 - square).sqrt())).exp()
}

/// Its Fourier transform, at some radians a step. The trapezoidal rule is right to rounding.
pub(super) fn spectrum(frequency: f64) -> f64 {
    let distances = (0..WIDTH).rev().map(|half_steps| 0.5 * half_steps as f64 + 0.25);
    distances.map(|distance| window(distance) * (frequency * distance).cos()).sum()
}

/// Where a point's window lies on a grid.
#[derive(Clone, Copy, Default)]
pub(super) struct Footprint {
    /// The place of its first grid point.
    pub corner: u32,
    /// The point's own number.
    pub point: u32,
    /// From −1 to 1, where it lies between the middle two rows, and the middle two columns.
    pub offsets: [f64; 2],
}

/// The most that a window's row is widened, to start and end with whole aligned vectors.
const SLACK: usize = MAX_LANES;

/// A window's row, between runs of zeros.
type Padded = [f64; WIDTH + 2 * SLACK];

impl Footprint {
    /// The window's values along the rows, and along the columns from the last aligned place in the
    /// grid on, and that place. Unaligned vectors would wait on the last point's stores.
    #[inline(always)]
    fn window<'p, S: Simd>(
        &self,
        simd: S,
        polynomials: &[[f64; WIDTH]],
        padded: &'p mut Padded,
    ) -> ([f64; WIDTH], &'p [S::f64s], usize) {
        let mut windows = [polynomials[0]; 2];
        for coefficients in &polynomials[1..TERMS] {
            let coefficients: &[S::f64s] = cast_slice(coefficients);
            for axis in 0..2 {
                let offset = simd.splat_f64s(self.offsets[axis]);
                let values = cast_slice_mut(&mut windows[axis]);
                for v in 0..WIDTH / S::F64_LANES {
                    values[v] = simd.mul_add_e_f64s(values[v], offset, coefficients[v]);
                }
            }
        }

        let shift = self.corner as usize % S::F64_LANES;
        padded[SLACK..][..WIDTH].copy_from_slice(&windows[1]);
        (windows[0], vectors::<S>(&padded[SLACK - shift..]), self.corner as usize - shift)
    }
}

/// The vectors of a window's widened row.
#[inline(always)]
fn vectors<S: Simd>(values: &[f64]) -> &[S::f64s] {
    cast_slice(&values[..WIDTH + S::F64_LANES])
}

#[inline(always)]
fn vectors_mut<S: Simd>(values: &mut [f64]) -> &mut [S::f64s] {
    cast_slice_mut(&mut values[..WIDTH + S::F64_LANES])
}

/// The windowed sum about each point, of a grid whose rows lie `stride` apart.
pub(super) fn interpolate(footprints: &[Footprint], grid: &[f64], stride: usize) -> Vec<f64> {
    dispatch(Interpolate { footprints, grid, stride })
}

/// The adjoint of that: adds each point's window, times its weight, to the grid.
pub(super) fn spread(footprints: &[Footprint], weights: &[f64], grid: &mut [f64], stride: usize) {
    dispatch(Spread { footprints, weights, grid, stride });
}

struct Interpolate<'a> {
    footprints: &'a [Footprint],
    grid: &'a [f64],
    stride: usize,
}

impl WithSimd for Interpolate<'_> {
    type Output = Vec<f64>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Vec<f64> {
        let mut values = vec![0.0; self.footprints.len()];
        let polynomials = &POLYNOMIALS[..TERMS];
        let mut padded = [0.0; _];
        for (value, footprint) in values.iter_mut().zip(self.footprints) {
            let (down, across, corner) = footprint.window(simd, polynomials, &mut padded);
            let mut sums = [0.0; WIDTH + SLACK];
            let sums = vectors_mut::<S>(&mut sums);
            for row in 0..WIDTH {
                let line = vectors::<S>(&self.grid[corner + row * self.stride..]);
                for v in 0..sums.len() {
                    sums[v] = simd.mul_add_e_f64s(line[v], simd.splat_f64s(down[row]), sums[v]);
                }
            }

            let mut total = simd.splat_f64s(0.0);
            for v in 0..across.len() {
                total = simd.mul_add_e_f64s(sums[v], across[v], total);
            }
            *value = simd.reduce_sum_f64s(total);
        }
        values
    }
}

struct Spread<'a> {
    footprints: &'a [Footprint],
    weights: &'a [f64],
    grid: &'a mut [f64],
    stride: usize,
}

impl WithSimd for Spread<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let polynomials = &POLYNOMIALS[..TERMS];
        let mut padded = [0.0; _];
        for footprint in self.footprints {
            let (down, window, corner) = footprint.window(simd, polynomials, &mut padded);
            let mut across = [0.0; WIDTH + SLACK];
            let across = vectors_mut::<S>(&mut across);
            let weight = simd.splat_f64s(self.weights[footprint.point as usize]);
            for v in 0..across.len() {
                across[v] = simd.mul_f64s(window[v], weight);
            }

            for row in 0..WIDTH {
                let line = vectors_mut::<S>(&mut self.grid[corner + row * self.stride..]);
                for v in 0..across.len() {
                    line[v] = simd.mul_add_e_f64s(across[v], simd.splat_f64s(down[row]), line[v]);
                }
            }
        }
    }
}
