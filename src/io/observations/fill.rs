//! Fill values that a file does not declare.

use crate::{Code, Diagnostic};

/// The magnitudes by which models and archives mark a missing value, beside the powers of ten from 1e15.
const HUGE_FILLS: [f64; 7] =
    [9.99e8, 9.999e20, 1.6375e30, 9e33, 9.99e33, 9.969_21e36, 3.402_823_5e38];
const NEGATIVE_FILLS: [f64; 10] =
    [-999.0, -999.9, -999.99, -9999.0, -9999.9, -9999.99, -99999.0, -999_999.0, -32767.0, -32768.0];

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

/// A warning if the least or the greatest of some values looks like a fill value.
pub(super) fn fill_warning([least, most]: [f64; 2]) -> Option<Diagnostic> {
    if least > most {
        return None;
    }
    let ends = [(least, most), (most, least)];
    let (fill, _) = ends.into_iter().find(|&(value, other)| is_fill(value, other))?;

    // Single precision gives the number as its file's author wrote it.
    let single = fill as f32;
    let fill = if fill.abs() < 1e7 { single.to_string() } else { format!("{single:e}") };
    let finding = format!(
        "the value {fill} looks like a fill value, and was taken as data; `--missing {fill}` leaves it out"
    );
    Some(Diagnostic::warning(Code::FillValue, finding))
}
