//! Error-free sums and products, and the 106-bit arithmetic built on them.

use std::ops::{Add, Mul, Sub};

/// The unevaluated sum of two doubles. An operation errs by about 2⁻¹⁰⁴ of its operands.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Double {
    pub high: f64,
    pub low: f64,
}

impl Double {
    /// `a + b` exactly (Knuth's two-sum).
    #[inline(always)]
    pub fn sum(a: f64, b: f64) -> Self {
        let high = a + b;
        let from_b = high - a;
        Self { high, low: (a - (high - from_b)) + (b - from_b) }
    }

    #[inline(always)]
    pub fn value(self) -> f64 {
        self.high + self.low
    }

    #[inline(always)]
    pub fn dot(a: [Self; 3], b: [Self; 3]) -> Self {
        a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
    }

    /// One Newton step from the double-precision root.
    pub fn sqrt(self) -> Self {
        let root = Self::from(self.high.sqrt());
        Self::sum(root.high, (self - root * root).value() / (2.0 * root.high))
    }
}

impl From<f64> for Double {
    #[inline(always)]
    fn from(high: f64) -> Self {
        Self { high, low: 0.0 }
    }
}

impl Add for Double {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        let head = Self::sum(self.high, other.high);
        Self::sum(head.high, head.low + (self.low + other.low))
    }
}

impl Sub for Double {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self + Self { high: -other.high, low: -other.low }
    }
}

impl Mul for Double {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        let high = self.high * other.high;
        let error = self.high.mul_add(other.high, -high);
        Self { high, low: error + (self.high * other.low + self.low * other.high) }
    }
}

/// A compensated sum: as accurate as if it were formed in twice the precision and then rounded.
pub fn sum(terms: impl IntoIterator<Item = f64>) -> f64 {
    let mut total = 0.0;
    let mut lost = 0.0;
    for term in terms {
        let step = Double::sum(total, term);
        total = step.high;
        lost += step.low;
    }
    if total.is_finite() { total + lost } else { total }
}

#[cfg(test)]
mod tests {
    #[test]
    fn sum_keeps_what_plain_addition_loses() {
        assert_eq!(super::sum([1e20, 1.0, -1e20, 0.5]), 1.5);
        assert_eq!(super::sum([1.0, f64::INFINITY]), f64::INFINITY);
    }
}
