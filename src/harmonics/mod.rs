//! Spherical harmonics: making weights exact to a degree, and judging anyone's weights.

mod check;
mod correction;
mod search;
mod transform;

pub use check::Check;
pub(crate) use search::make_exact;
