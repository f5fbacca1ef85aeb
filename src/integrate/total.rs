//! One result.

use crate::geometry::sum;

/// An integral, and the valid area that it is over.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Total {
    pub(super) integral: f64,
    pub(super) area: f64,
}

impl Total {
    /// The total over several cells.
    pub fn of(totals: &[Self]) -> Self {
        Self {
            integral: sum(totals.iter().map(|total| total.integral)),
            area: sum(totals.iter().map(|total| total.area)),
        }
    }

    /// The area where there were values.
    pub fn area(self) -> f64 {
        // An empty sum is a negative zero.
        self.area + 0.0
    }

    /// The integral, or NaN if there were no values.
    pub fn integral(self) -> f64 {
        if self.area == 0.0 { f64::NAN } else { self.integral }
    }

    /// The mean, or NaN if there were no values.
    pub fn mean(self) -> f64 {
        self.integral() / self.area
    }
}
