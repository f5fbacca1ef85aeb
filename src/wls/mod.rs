//! Weighted least squares: from a linear functional to weights on nearby samples.
//!
//! A fit sits at a *site*. A functional of the fitted polynomial, be it a cell integral, an edge
//! integral or a point value, is a vector `m` of moments, and the samples' weights are the `b` of
//! least `Σ (bⱼ/wⱼ)²` that reproduce those moments.
//!
//! Start at [`fitter`], which tries stencils from [`finder`] on [`batch`] until [`guard`] is content.

mod averages;
mod basis;
mod batch;
mod connected;
mod finder;
mod fitter;
mod guard;
mod harmonic;
mod job;
mod kernel;
mod qr;
mod size;
mod stencil;

pub(crate) use connected::Adjacency;
pub(crate) use fitter::Fitter;
pub(crate) use guard::WIDEST;
pub(crate) use harmonic::{HarmonicFit, are_few};
pub(crate) use job::{Accuracy, Fit, Model, Setup, Sites};
#[cfg(feature = "mpi")]
pub(crate) use size::stencil_size;
#[cfg(feature = "mpi")]
pub(crate) use stencil::LARGEST_AREA;
