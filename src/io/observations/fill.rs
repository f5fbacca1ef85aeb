//! Fill values that a file does not declare.

use crate::io::number::is_run_of_nines;
use crate::{Code, Diagnostic};

/// The magnitudes by which models and archives mark a missing value, beside the powers of ten from 1e15.
const HUGE_FILLS: [f64; 7] =
    [9.99e8, 9.999e20, 1.6375e30, 9e33, 9.99e33, 9.969_21e36, 3.402_823_5e38];
const NEGATIVE_FILLS: [f64; 10] =
    [-999.0, -999.9, -999.99, -9999.0, -9999.9, -9999.99, -99999.0, -999_999.0, -32767.0, -32768.0];

/// The sizes of archives' other marks, and the limits of integers.
const OTHER_MARKS: [f64; 10] = [
    777.7,
    888.8,
    998.8,
    7777.0,
    8888.0,
    9998.0,
    32767.0,
    65535.0,
    2_147_483_647.0,
    2_147_483_648.0,
];

/// A repeated run of nines is a mark if the other values stop short of it by this share of their
/// range. The highest summit is 13% of the range of heights short of 9999 m.
const APART: f64 = 0.1;

/// Whether a value at one end of a slice's range is plainly no datum, given the `other` end.
fn is_fill(value: f64, other: f64) -> bool {
    let is = |fill: f64| (value / fill - 1.0).abs() < 1e-6;
    let is_round =
        value.abs() >= 0.99e15 && is(10f64.powf(value.abs().log10().round()).copysign(value));

    // Beside data of its own size, a huge number is only a number.
    let is_alone = other.abs() < 1e-3 * value.abs() || other == value;
    let is_huge = is_round
        || HUGE_FILLS.iter().any(|fill| is(fill.copysign(value)))
        || (value.abs() > 1e29 && other.abs() < 1e15);
    (is_huge && is_alone) || NEGATIVE_FILLS.into_iter().any(is)
}

/// Whether a value is a mark in some files, and a datum in others.
fn may_be_mark(value: f64) -> bool {
    is_run_of_nines(value) || OTHER_MARKS.contains(&value.abs())
}

/// Whether a `value` at one end of some `values` stands apart from the rest. That tells a mark of 99.9
/// from a humidity, and one of 999 from a count.
fn stands_apart(value: f64, values: &[f64]) -> bool {
    let mut repeats = 0;
    let mut nearest = f64::INFINITY;
    let mut farthest = 0.0_f64;
    for &other in values.iter().filter(|other| other.is_finite()) {
        if other == value {
            repeats += 1;
        } else {
            nearest = nearest.min((other - value).abs());
            farthest = farthest.max((other - value).abs());
        }
    }

    let range_of_others = farthest - nearest;
    nearest > range_of_others || (repeats > 1 && nearest > APART * range_of_others)
}

/// Whether it takes more than a slice's extremes to tell if one of them is a fill value.
pub(crate) fn needs_values(extremes: [f64; 2]) -> bool {
    extremes.into_iter().any(may_be_mark)
}

/// A warning if the least or the greatest of some `values` looks like a fill value. Unless they are
/// [needed](needs_values), the values may be left out.
pub(super) fn fill_warning([least, most]: [f64; 2], values: &[f64]) -> Option<Diagnostic> {
    if least > most {
        return None;
    }
    let is_mark =
        |value: f64| may_be_mark(value) && !values.is_empty() && stands_apart(value, values);
    let ends = [(least, most), (most, least)];
    let (fill, _) =
        ends.into_iter().find(|&(value, other)| is_fill(value, other) || is_mark(value))?;

    // Single precision gives the number as its file's author wrote it.
    let single = fill as f32;
    let fill = if fill.abs() < 1e7 { single.to_string() } else { format!("{single:e}") };
    let finding = format!(
        "the value {fill} looks like a fill value, and was taken as data; `--missing {fill}` leaves it out"
    );
    Some(Diagnostic::warning(Code::FillValue, finding))
}
