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

pub use assembler::Assembler;
pub(crate) use coverage::gap_warning;
pub(crate) use samples::Place;
pub use samples::Samples;
pub(crate) use slots::{Partial, Slots};
pub use sparse::{Apply, Matrix, Operator};
