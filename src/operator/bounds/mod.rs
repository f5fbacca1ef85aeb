//! The one limiter: results that stay within the range of the samples nearby.
//!
//! Each sample has a [`neighbourhood`], whose values give it a range, and [`peaks`] may widen that. The
//! [`limits`] of a result are the ranges of the samples that stand for its place. Integrals are then
//! [`bounded`] by those, and so are values at points and a solver's polynomials.

mod bounded;
mod limits;
mod neighbourhood;
mod peaks;

pub use bounded::Bounded;
pub(crate) use limits::{Limits, Ranges, clipped};
