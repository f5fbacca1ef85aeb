//! The assembler: from fits to `Aᵢ`, the rows `bᵢ` and the global `b`.

mod assembler;
mod bounded;
mod cells;
mod connected;
mod coverage;
#[cfg(feature = "mpi")]
mod dependence;
mod edges;
mod global;
mod interpolation;
mod layout;
mod nonnegative;
mod pieces;
mod pools;
mod row_sums;
mod rows;
mod sample_set;
mod samples;
mod site_list;
mod sparse;
mod task;
#[cfg(test)]
mod tests;
mod tiles;
mod traces;

pub use assembler::Assembler;
pub use bounded::Bounded;
pub(crate) use coverage::gap_warning;
pub use samples::Samples;
pub use sparse::{Apply, Matrix, Operator};
pub use traces::AtEdges;
