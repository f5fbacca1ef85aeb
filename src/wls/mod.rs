//! Weighted least squares: from a linear functional to weights on nearby samples.
//!
//! A fit sits at a *site*. A functional of the fitted polynomial, be it a cell integral, an edge
//! integral or a point value, is a vector `m` of moments, and the samples' weights are the `b` of
//! least `Σ (bⱼ/wⱼ)²` that reproduce those moments.

mod basis;
mod fitter;
mod flood;
mod job;
mod kernel;
mod ladder;
mod qr;
mod search;
mod stencil;

pub(crate) use basis::{exponents, stencil_size, terms};
pub(crate) use fitter::Fitter;
pub(crate) use flood::Waters;
pub(crate) use job::{Fit, Functionals, Setup};
pub(crate) use search::Search;
