//! The assembler: from fits to `Aᵢ`, the rows `bᵢ` and the global `b`.
//!
//! An [`Assembler`] decides the [`sites`] of the fits. Each other file here is one thing that can be
//! asked of it. Those that give a [`sparse`] operator describe its rows to the [`assembly`].

mod assembler;
mod assembly;
mod bounds;
mod cells;
#[cfg(feature = "mpi")]
mod dependence;
mod edges;
mod global;
mod inspection;
mod interpolation;
mod nonnegative;
mod normal_gradient;
#[cfg(feature = "io")]
mod points;
mod polynomials;
mod side_fits;
mod sites;
mod sparse;
#[cfg(test)]
mod tests;
mod traces;

pub use assembler::Assembler;
pub use bounds::Bounded;
pub(crate) use bounds::{Limits, Ranges, clipped};
#[cfg(feature = "io")]
pub(crate) use points::Wanted;
pub(crate) use polynomials::CellFrame;
pub(crate) use side_fits::SideFits;
#[cfg(feature = "io")]
pub(crate) use sites::memory::Memory;
pub use sites::samples::Samples;
#[cfg(feature = "mpi")]
pub(crate) use sparse::Real;
pub use sparse::{Apply, Matrix, Operator};
#[cfg(feature = "io")]
pub(crate) use sparse::{Segments, Sums};
pub use traces::AtEdges;
