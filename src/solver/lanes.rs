//! A few numbers that go through the same arithmetic.
//!
//! The compiler turns these fixed arrays into vectors. Nothing is fused or reordered, so each lane gets
//! the bits that a plain loop would, on any instruction set.

use std::ops::{Add, AddAssign, Div, Mul, Sub};

#[derive(Debug, Clone, Copy)]
pub(super) struct Lanes<const N: usize>(pub [f64; N]);

impl<const N: usize> Lanes<N> {
    pub const ZERO: Self = Self([0.0; N]);

    #[inline(always)]
    pub fn splat(value: f64) -> Self {
        Self([value; N])
    }

    /// The first numbers of a slice.
    #[inline(always)]
    pub fn load(values: &[f64]) -> Self {
        Self(*values.first_chunk().expect("a run lies within its row"))
    }

    #[inline(always)]
    fn zip(mut self, other: Self, join: impl Fn(f64, f64) -> f64) -> Self {
        for lane in 0..N {
            self.0[lane] = join(self.0[lane], other.0[lane]);
        }
        self
    }

    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        self.zip(other, |a, b| if a > b { a } else { b })
    }

    #[inline(always)]
    pub fn min(self, other: Self) -> Self {
        self.zip(other, |a, b| if a < b { a } else { b })
    }

    /// Each number if it is above 0, and otherwise 0.
    #[inline(always)]
    pub fn positive_part(self) -> Self {
        self.max(Self::ZERO)
    }

    /// In each lane, `then` where this is above 0, and `otherwise` elsewhere.
    #[inline(always)]
    pub fn if_positive(self, then: Self, mut otherwise: Self) -> Self {
        for lane in 0..N {
            otherwise.0[lane] = if self.0[lane] > 0.0 { then.0[lane] } else { otherwise.0[lane] };
        }
        otherwise
    }

    #[inline(always)]
    pub fn is_any_positive(self) -> bool {
        let mut is_any = false;
        for lane in 0..N {
            is_any |= self.0[lane] > 0.0;
        }
        is_any
    }

    /// The share of this change, which is not negative, that fits in some `room`.
    #[inline(always)]
    pub fn share_within(self, room: Self) -> Self {
        (self - room).if_positive(room / self, Self::splat(1.0))
    }
}

/// Gives lanes an operator, with other lanes or with one number for all.
macro_rules! arithmetic {
    ($($operator:ident $method:ident),+) => {$(
        impl<const N: usize> $operator for Lanes<N> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                self.zip(other, f64::$method)
            }
        }

        impl<const N: usize> $operator<f64> for Lanes<N> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                self.zip(Self::splat(other), f64::$method)
            }
        }
    )+};
}

arithmetic!(Add add, Sub sub, Mul mul, Div div);

impl<const N: usize> AddAssign for Lanes<N> {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}
