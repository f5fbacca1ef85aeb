//! Moments and values of polynomials, with one fit in each lane.

use pulp::Simd;

use crate::geometry::terms;
use crate::limits::MAX_DEGREE;

/// The default degree, whose loops are written out.
const USUAL: usize = 8;

/// Points handled at once: enough independent chains to hide a multiply-add's latency.
pub(super) const BLOCK: usize = 4;

/// One number for each of [`BLOCK`] points.
pub(super) type Block<S> = [<S as Simd>::f64s; BLOCK];

/// The length of the scratch for the powers of one block's `y`.
pub(super) const POWERS: usize = 2 * MAX_DEGREE + 1;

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
fn add_dot<S: Simd>(simd: S, a: &Block<S>, b: &Block<S>, mut total: S::f64s) -> S::f64s {
    for point in 0..BLOCK {
        total = simd.mul_add_e_f64s(a[point], b[point], total);
    }
    total
}

#[inline(always)]
fn add_all<S: Simd>(simd: S, a: &Block<S>, total: S::f64s) -> S::f64s {
    simd.add_f64s(total, simd.add_f64s(simd.add_f64s(a[0], a[1]), simd.add_f64s(a[2], a[3])))
}

/// Runs `$body` for `$i` from 0 up to `$end`, at most 17, written out in full. With a constant `$end`, every
/// index is then a constant too, and arrays live in registers.
macro_rules! unrolled {
    ($i:ident < $end:expr => $body:block) => {
        unrolled!(@ $i, $end, $body, 0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16)
    };
    (@ $i:ident, $end:expr, $body:block, $($value:literal)+) => {
        $({ let $i: usize = $value; if $i < $end $body })+
    };
}

/// Adds `Σ w xᵃ yᵇ` to each moment up to `degree`.
#[inline(always)]
pub(super) fn add_moments<S: Simd>(
    simd: S,
    [x, y, w]: [&[Block<S>]; 3],
    degree: usize,
    powers: &mut [Block<S>],
    moments: &mut [S::f64s],
) {
    if degree == USUAL {
        return add_usual_moments(simd, [x, y, w], moments);
    }
    if degree == 2 * USUAL {
        return add_usual_gram(simd, [x, y, w], moments);
    }

    let powers = &mut powers[..=degree];
    powers[0] = [simd.splat_f64s(1.0); BLOCK];
    for ((&x, &y), &w) in x.iter().zip(y).zip(w) {
        let mut power = y;
        for slot in &mut powers[1..] {
            *slot = power;
            power = times(simd, &power, &y);
        }

        // Two powers of x at a time, so that each power of y is loaded half as often.
        let mut even = w;
        let mut rest = &mut *moments;
        let mut length = degree + 1;
        while length >= 2 {
            let odd = times(simd, &even, &x);
            let (first, after_first) = rest.split_at_mut(length);
            let (second, after_second) = after_first.split_at_mut(length - 1);
            rest = after_second;

            for ((&power, first), second) in powers.iter().zip(first.iter_mut()).zip(second) {
                *first = add_dot(simd, &even, &power, *first);
                *second = add_dot(simd, &odd, &power, *second);
            }
            first[length - 1] = add_dot(simd, &even, &powers[length - 1], first[length - 1]);
            even = times(simd, &odd, &x);
            length -= 2;
        }
        if length == 1 {
            rest[0] = add_dot(simd, &even, &powers[0], rest[0]);
        }
    }
}

/// [`add_moments`] at the default degree, where a loop's overhead would rival its work.
#[inline(always)]
fn add_usual_moments<S: Simd>(simd: S, [x, y, w]: [&[Block<S>]; 3], moments: &mut [S::f64s]) {
    const HALF: usize = BLOCK / 2;
    let moments = &mut moments[..terms(USUAL)];
    let halves = |blocks| <[Block<S>]>::as_flattened(blocks).as_chunks::<HALF>().0;

    for ((&x, &y), &w) in halves(x).iter().zip(halves(y)).zip(halves(w)) {
        let mut powers = [y; USUAL + 1];
        for b in 2..=USUAL {
            for point in 0..HALF {
                powers[b][point] = simd.mul_f64s(powers[b / 2][point], powers[b - b / 2][point]);
            }
        }

        // The row holds w xᵃ.
        let mut row = w;
        unrolled!(a < USUAL + 1 => {
            let next = terms(USUAL) - terms(USUAL - a);
            unrolled!(b < USUAL + 1 - a => {
                let mut total = moments[next + b];
                for point in 0..HALF {
                    total = if b == 0 {
                        simd.add_f64s(total, row[point])
                    } else {
                        simd.mul_add_e_f64s(row[point], powers[b][point], total)
                    };
                }
                moments[next + b] = total;
            });
            for point in 0..HALF {
                row[point] = simd.mul_f64s(row[point], x[point]);
            }
        });
    }
}

/// [`add_moments`] at twice the default degree: the general loops, written out.
#[inline(always)]
fn add_usual_gram<S: Simd>(simd: S, [x, y, w]: [&[Block<S>]; 3], moments: &mut [S::f64s]) {
    const DEGREE: usize = 2 * USUAL;
    let moments = &mut moments[..terms(DEGREE)];

    for ((x, &y), &w) in x.iter().zip(y).zip(w) {
        let mut powers = [y; DEGREE + 1];
        unrolled!(b < DEGREE - 1 => {
            powers[b + 2] = times(simd, &powers[b / 2 + 1], &powers[b.div_ceil(2) + 1]);
        });

        // The rows hold w xᵃ, for an even a and the odd one after it.
        let mut rows = [w; 2];
        unrolled!(pair < USUAL + 1 => {
            rows[0] = if pair == 0 { w } else { times(simd, &rows[1], x) };
            rows[1] = times(simd, &rows[0], x);
            unrolled!(b < DEGREE + 1 - 2 * pair => {
                for a in 2 * pair..(2 * pair + 2).min(DEGREE + 1 - b) {
                    let row = &rows[a % 2];
                    let total = &mut moments[terms(DEGREE) - terms(DEGREE - a) + b];
                    *total = if b == 0 {
                        add_all(simd, row, *total)
                    } else {
                        add_dot(simd, row, &powers[b], *total)
                    };
                }
            });
        });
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
    for (((&x, &y), w), values) in x.iter().zip(y).zip(w).zip(values) {
        let mut rest = coefficients;
        let mut outer = [simd.splat_f64s(0.0); BLOCK];

        // The steps in x come in pairs, so at an even degree the highest power starts them off.
        if degree == USUAL {
            outer = [rest[terms(USUAL) - 1]; BLOCK];
            rest = &rest[..terms(USUAL) - 1];
            unrolled!(pair < USUAL / 2 => {
                horner(simd, &mut rest, 2 * pair + 2, [&x, &y], &mut outer);
            });
        } else {
            if degree.is_multiple_of(2) {
                outer = [rest[rest.len() - 1]; BLOCK];
                rest = &rest[..rest.len() - 1];
            }
            for length in (2 - degree % 2..=degree).step_by(2) {
                horner(simd, &mut rest, length, [&x, &y], &mut outer);
            }
        }

        for point in 0..BLOCK {
            values[point] = simd.mul_add_e_f64s(outer[point], w[point], values[point]);
        }
    }
}

/// Takes the last `length` coefficients and the `length + 1` before them, two polynomials in `y`, as
/// the next two steps of `outer` in `x`. One alone would wait on its own multiply-adds.
#[inline(always)]
fn horner<S: Simd>(
    simd: S,
    coefficients: &mut &[S::f64s],
    length: usize,
    [x, y]: [&Block<S>; 2],
    outer: &mut Block<S>,
) {
    let (rest, both) = coefficients.split_at(coefficients.len() - 2 * length - 1);
    let (long, short) = both.split_at(length + 1);
    *coefficients = rest;

    let mut first = [short[length - 1]; BLOCK];
    let mut second = [long[length]; BLOCK];
    for b in (0..length - 1).rev() {
        for point in 0..BLOCK {
            first[point] = simd.mul_add_e_f64s(first[point], y[point], short[b]);
            second[point] = simd.mul_add_e_f64s(second[point], y[point], long[b + 1]);
        }
    }

    for point in 0..BLOCK {
        let first = simd.mul_add_e_f64s(outer[point], x[point], first[point]);
        let second = simd.mul_add_e_f64s(second[point], y[point], long[0]);
        outer[point] = simd.mul_add_e_f64s(first, x[point], second);
    }
}

/// `Σ|w|`, `Σw`, `Σwx` and `Σwy`.
#[inline(always)]
pub(super) fn lowest_moments<S: Simd>(simd: S, [x, y, w]: [&[Block<S>]; 3]) -> [S::f64s; 4] {
    let mut sums = [simd.splat_f64s(0.0); 4];
    for ((&x, &y), &w) in x.as_flattened().iter().zip(y.as_flattened()).zip(w.as_flattened()) {
        sums = [
            simd.add_f64s(sums[0], simd.abs_f64s(w)),
            simd.add_f64s(sums[1], w),
            simd.mul_add_e_f64s(w, x, sums[2]),
            simd.mul_add_e_f64s(w, y, sums[3]),
        ];
    }
    sums
}
