//! Spherical harmonics: expanding data in them, making weights exact to a degree, and judging anyone's weights.

mod check;
mod convention;
mod correction;
mod expansion;
mod least_squares;
mod partial;
mod rounding;
mod search;
mod transform;

pub use check::Check;
pub use convention::Convention;
pub use expansion::{Coefficients, Expansion};
pub(crate) use partial::Part;
pub(crate) use search::make_exact;
pub(crate) use transform::Harmonics;
