//! Moments and values of polynomials, with one fit in each lane.

use pulp::Simd;

use crate::limits::MAX_DEGREE;

/// Points handled at once: enough independent chains to hide a multiply-add's latency.
pub(super) const BLOCK: usize = 4;

/// One number for each of [`BLOCK`] points.
pub(super) type Block<S> = [<S as Simd>::f64s; BLOCK];

/// Scratch for the powers of one block's `y`.
pub(super) type Powers<S> = [Block<S>; 2 * MAX_DEGREE + 1];

#[inline(always)]
fn times<S: Simd>(simd: S, a: &Block<S>, b: &Block<S>) -> Block<S> {
    [
        simd.mul_f64s(a[0], b[0]),
        simd.mul_f64s(a[1], b[1]),
        simd.mul_f64s(a[2], b[2]),
        simd.mul_f64s(a[3], b[3]),
    ]
}

#[inline(always)]
fn add_dot<S: Simd>(simd: S, a: &Block<S>, b: &Block<S>, total: &mut S::f64s) {
    for point in 0..BLOCK {
        *total = simd.mul_add_e_f64s(a[point], b[point], *total);
    }
}

/// Adds `Σ w xᵃ yᵇ` to each moment up to `degree`.
#[inline(always)]
pub(super) fn add_moments<S: Simd>(
    simd: S,
    [x, y, w]: [&[Block<S>]; 3],
    degree: usize,
    powers: &mut Powers<S>,
    moments: &mut [S::f64s],
) {
    let powers = &mut powers[..=degree];
    powers[0] = [simd.splat_f64s(1.0); BLOCK];
    for ((x, y), w) in x.iter().zip(y).zip(w) {
        let mut power = *y;
        for slot in &mut powers[1..] {
            *slot = power;
            power = times(simd, &power, y);
        }
        // Two powers of x at a time, so that each power of y is loaded half as often.
        let (mut even, mut rest, mut length) = (*w, &mut *moments, degree + 1);
        while length >= 2 {
            let odd = times(simd, &even, x);
            let (first, second);
            (first, rest) = rest.split_at_mut(length);
            (second, rest) = rest.split_at_mut(length - 1);
            for ((power, first), second) in powers.iter().zip(first.iter_mut()).zip(second) {
                add_dot(simd, &even, power, first);
                add_dot(simd, &odd, power, second);
            }
            add_dot(simd, &even, &powers[length - 1], &mut first[length - 1]);
            even = times(simd, &odd, x);
            length -= 2;
        }
        if length == 1 {
            add_dot(simd, &even, &powers[0], &mut rest[0]);
        }
    }
}

/// Adds `w p(x, y)` to each of `values`, by Horner's rule.
#[inline(always)]
pub(super) fn add_values<S: Simd>(
    simd: S,
    [x, y, w]: [&[Block<S>]; 3],
    degree: usize,
    coefficients: &[S::f64s],
    values: &mut [Block<S>],
) {
    for (((x, y), w), values) in x.iter().zip(y).zip(w).zip(values) {
        let (mut rest, mut outer) = (coefficients, [simd.splat_f64s(0.0); BLOCK]);
        for length in 1..=degree + 1 {
            let row;
            (rest, row) = rest.split_at(rest.len() - length);
            let mut inner = [row[length - 1]; BLOCK];
            for &coefficient in row[..length - 1].iter().rev() {
                for point in 0..BLOCK {
                    inner[point] = simd.mul_add_e_f64s(inner[point], y[point], coefficient);
                }
            }
            for point in 0..BLOCK {
                outer[point] = simd.mul_add_e_f64s(outer[point], x[point], inner[point]);
            }
        }
        for point in 0..BLOCK {
            values[point] = simd.mul_add_e_f64s(outer[point], w[point], values[point]);
        }
    }
}
