//! One result.

use crate::geometry::sum;
use crate::operator::Sums;

/// An integral, and the valid area that it is over.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Total {
    pub(super) integral: f64,
    pub(super) area: f64,
    /// One standard deviation of the error in the mean, if that was estimated.
    pub(super) error: Option<f64>,
    /// Whether the integral is of a power, and is to be given in decibels.
    pub(super) is_decibels: bool,
    /// Whether its cell only repeats another, as in a halo.
    pub(super) is_copy: bool,
}

impl Total {
    pub(super) fn of_sums(sums: &Sums) -> Self {
        let [integral, area] = sums.values();
        Self::new(integral, area)
    }

    pub(super) fn new(integral: f64, area: f64) -> Self {
        Self { integral, area, ..Self::default() }
    }

    /// The total over several cells, in which the copies in a halo do not count. It has no error
    /// bar, since their errors are not independent.
    pub fn of(totals: &[Self]) -> Self {
        let distinct = || totals.iter().filter(|total| !total.is_copy);
        let integral = sum(distinct().map(|total| total.integral));
        let area = sum(distinct().map(|total| total.area));
        let is_decibels = totals.iter().any(|total| total.is_decibels);
        Self { is_decibels, ..Self::new(integral, area) }
    }

    /// The area where there were values.
    pub fn area(self) -> f64 {
        // An empty sum is a negative zero.
        self.area + 0.0
    }

    /// The integral, or NaN if there were no values.
    pub fn integral(self) -> f64 {
        self.reported(self.integral)
    }

    /// The mean, or NaN if there were no values.
    pub fn mean(self) -> f64 {
        self.reported(self.integral / self.area)
    }

    /// One standard deviation of the error in the [integral](Self::integral), in its units. There is
    /// none unless [errors](super::Integration::errors) were asked for, and the samples were enough.
    pub fn integral_error(self) -> Option<f64> {
        self.reported_error(self.area)
    }

    /// The same for the [mean](Self::mean).
    pub fn mean_error(self) -> Option<f64> {
        self.reported_error(1.0)
    }

    /// The error of a [value](Self::value), or NaN.
    pub(super) fn error_of(self, is_mean: bool) -> f64 {
        if is_mean { self.mean_error() } else { self.integral_error() }.unwrap_or(f64::NAN)
    }

    /// The mean's error times a `factor`, or in decibels, where a factor makes no difference.
    fn reported_error(self, factor: f64) -> Option<f64> {
        let error = self.error?;
        if self.is_decibels {
            let relative = error / (self.integral / self.area).abs();
            return Some(10.0 * relative / std::f64::consts::LN_10);
        }
        Some(error * factor)
    }

    pub(super) fn value(self, is_mean: bool) -> f64 {
        if is_mean { self.mean() } else { self.integral() }
    }

    /// What such a [value](Self::value) is called.
    pub(super) fn quantity(is_mean: bool) -> &'static str {
        if is_mean { "mean" } else { "integral" }
    }

    fn reported(self, value: f64) -> f64 {
        match (self.area == 0.0, self.is_decibels) {
            (true, _) => f64::NAN,
            (_, true) => 10.0 * value.log10(),
            _ => value,
        }
    }
}
