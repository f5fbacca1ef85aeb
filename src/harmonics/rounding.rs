//! The precision that some weights were printed or stored in.

use crate::geometry::SPHERE;

/// Weights with fewer digits are round numbers, and those with more were not rounded.
const DIGITS: std::ops::RangeInclusive<usize> = 4..=14;

/// Weights that are looked at, spread over all of them.
const SAMPLE: usize = 2000;

/// The weights' significant digits, and the error on orthonormal harmonics that their rounding
/// can explain once they are multiplied by `scale`.
pub(super) fn rounding(weights: &[f64], scale: f64) -> Option<(usize, f64)> {
    let nonzero = || weights.iter().copied().filter(|&weight| weight != 0.0);
    let is_single = nonzero().all(|weight| f64::from(weight as f32) == weight);

    // The most digits that any weight needs in print, and the smallest power of ten among them.
    let mut digits = 0;
    let mut last_place = i32::MAX;
    for weight in nonzero().step_by(weights.len().div_ceil(SAMPLE)) {
        let shortest =
            if is_single { format!("{:e}", weight as f32) } else { format!("{weight:e}") };
        let (mantissa, exponent) = shortest.split_once('e')?;
        let count = mantissa.bytes().filter(u8::is_ascii_digit).count();
        digits = digits.max(count);
        last_place = last_place.min(exponent.parse::<i32>().ok()? + 1 - count as i32);
    }
    let digits = if is_single { digits.min(7) } else { digits };

    // Either a fixed number of digits was printed, or a fixed number of decimals.
    let place =
        |weight: f64| (weight.abs().log10().floor() as i32 + 1 - digits as i32).max(last_place);
    let lost: f64 = nonzero().map(|weight| 0.5 * 10f64.powi(place(weight))).sum();

    // The first term is a bound, by the addition theorem. The second is measured, for the nodes.
    let error = scale * lost / SPHERE.sqrt() + 10f64.powi(1 - digits as i32);
    let to_one_digit = format!("{:.0e}", 1.5 * error).parse().ok()?;
    DIGITS.contains(&digits).then_some((digits, to_one_digit))
}
