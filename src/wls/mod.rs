//! Weighted least squares: from a linear functional to weights on nearby samples.
//!
//! A fit sits at a *site*, and is a polynomial in the coordinates of the tangent plane there. Two
//! things define its weights:
//!
//! - Each sample gives a *row* of the matrix `V`: the monomials' values at its point, or their
//!   averages over its cell. The diagonal `W` scales the rows, most where they are near the site.
//! - What is wanted of the fit, be it an integral, a flux or a value, is a *functional*. Its values
//!   on the monomials are its *moments* `m`.
//!
//! The samples' weights are the `b` of least `‖W⁻¹b‖` with `Vᵀb = m`. That is the functional of the
//! least-squares polynomial, whatever the data.
//!
//! Start at [`fitter`]. It takes stencils from [`finder`] and solves them in a [`batch`], by the
//! [`kernel`] or by [`qr`], until the [`guard`] is content. A solver's fits are also [`stable`] in time.

mod batch;
mod cell_rows;
mod connected;
mod finder;
mod fit;
mod fitter;
mod guard;
mod harmonic;
mod kernel;
mod qr;
mod setup;
mod sites;
mod size;
mod stable;
mod stencil;

pub(crate) use connected::Adjacency;
pub(crate) use fit::{Fit, Outcome, Sharing};
pub(crate) use fitter::Fitter;
pub(crate) use harmonic::{HarmonicFit, Purpose, are_few};
pub(crate) use qr::Qr;
pub(crate) use setup::{Model, RowKind, Setup};
pub(crate) use sites::{Functional, Moments, Sites, Solution, Target};
pub(crate) use size::{WIDEST, stencil_size};
pub(crate) use stable::Stability;
#[cfg(feature = "mpi")]
pub(crate) use stencil::LARGEST_AREA;
