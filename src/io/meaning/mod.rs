//! Deciding what a decoded file means: which coordinates, samples, order and domain.

pub(super) mod columns;
mod coordinates;
mod curvilinear;
mod domain;
pub(super) mod grid;
pub(super) mod order;
mod rectilinear;
mod regions;
mod selection;
pub(super) mod variable;

pub use domain::Domain;
pub use selection::Selection;
