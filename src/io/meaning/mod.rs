//! Deciding what a decoded file means: which coordinates, samples, order and domain.

mod angles;
mod boxes;
pub(super) mod clock;
pub(super) mod columns;
mod coordinates;
mod curvilinear;
mod domain;
mod doubt;
pub(super) mod gathering;
pub(super) mod grid;
pub(super) mod headers;
mod indexed;
mod intervals;
mod lattice;
pub(super) mod order;
mod pointwise;
mod rectilinear;
mod regions;
mod rotation;
mod selection;
pub(super) mod subject;
pub(super) mod variable;

pub(crate) use boxes::Boxes;
pub use domain::Domain;
pub use selection::Selection;
