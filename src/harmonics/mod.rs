//! Spherical harmonics: making weights exact to a degree, and judging anyone's weights.

mod check;
mod correction;
mod partial;
mod rounding;
mod search;
mod transform;

pub use check::Check;
pub(crate) use partial::Part;
pub(crate) use search::make_exact;
pub(crate) use transform::Harmonics;
