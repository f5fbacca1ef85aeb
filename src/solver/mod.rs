//! What a finite-volume solver is built from.
//!
//! A [`reconstruction`] gives each cell a polynomial, and its [`basis`] gives values and derivatives
//! of those.

mod basis;
mod reconstruction;

pub use basis::{Basis, Quantity};
pub use reconstruction::Reconstruction;
