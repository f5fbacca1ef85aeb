//! What sphquad is measured against: test integrands, and its determinant on its own.
//!
//! The rival methods themselves are chosen with [`Options::method`](crate::Options::method).

mod integrands;
mod linear;
mod lsqst;
mod radial;
mod sqrbf;

pub use crate::geometry::determinant;
pub use integrands::Integrand;
pub(crate) use linear::linear;
pub(crate) use lsqst::{Lsqst, lsqst};
pub(crate) use sqrbf::sqrbf;
