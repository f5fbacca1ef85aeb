//! What a finite-volume solver is built from.
//!
//! A [`reconstruction`] gives each cell a polynomial, and its [`basis`] gives values and derivatives
//! of those. [`transport`] moves tracers by a [`scheme`] of [`upwind`] fluxes and a [`limiter`].

mod basis;
mod halo;
mod limiter;
mod reconstruction;
mod scheme;
mod topology;
mod transport;
mod upwind;

pub use basis::{Basis, Quantity};
pub use limiter::Bounds;
pub use reconstruction::Reconstruction;
pub use transport::Transport;
#[cfg(feature = "mpi")]
pub(crate) use {halo::Halo, scheme::Scheme};
