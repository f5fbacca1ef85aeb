//! The assembler: from fits to `Aᵢ`, the rows `bᵢ` and the global `b`.

mod assembler;
mod coverage;
mod edges;
mod global;
mod harvest;
mod interpolation;
mod layout;
mod rows;
mod samples;
mod slots;
mod sparse;
#[cfg(test)]
mod tests;
mod tiles;

pub use assembler::Assembler;
pub(crate) use coverage::gap_warning;
#[cfg(feature = "mpi")]
pub(crate) use layout::SPACING_COUNT;
pub(crate) use samples::Place;
pub use samples::Samples;
pub(crate) use slots::{Partial, Slots};
pub use sparse::{Apply, Matrix, Operator};
