//! What a finite-volume solver is built from.
//!
//! A [`reconstruction`] gives each cell a polynomial, and its [`basis`] gives values and derivatives
//! of those. The [`slope_limiter`] keeps them from ringing.
//!
//! [`transport`] moves tracers by a [`scheme`]: [`upwind`] fluxes go through some
//! [`stages`] in time, the [`density`] is kept positive, and a [`limiter`] keeps the tracers in bounds.
//! All of those work on [`rows`], several [`lanes`] at a time.

mod basis;
mod bernstein;
mod density;
mod edge_values;
mod halo;
mod lanes;
mod limiter;
mod model_grid;
mod reconstruction;
mod rows;
mod scheme;
mod slope_limiter;
mod stages;
#[cfg(test)]
mod tests;
mod topology;
mod transport;
mod upwind;

pub use basis::{Basis, Quantity};
pub use limiter::Bounds;
pub use model_grid::ModelGrid;
pub use reconstruction::Reconstruction;
pub use slope_limiter::SlopeLimiter;
pub use transport::Transport;
#[cfg(feature = "mpi")]
pub(crate) use {
    edge_values::EdgeValues,
    halo::Halo,
    scheme::{Scheme, State},
};
