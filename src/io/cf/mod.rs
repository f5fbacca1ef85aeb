//! The grids and times that the CF conventions describe by coordinates.

pub(super) mod clock;
pub(crate) mod components;
pub(super) mod coordinates;
pub(super) mod curvilinear;
pub(super) mod doubt;
pub(super) mod indexed;
pub(super) mod intervals;
pub(super) mod lattice;
pub(crate) mod methods;
pub(super) mod pointwise;
pub(super) mod ragged;
pub(super) mod rectilinear;
mod remake;
pub(super) mod rotation;
pub(super) mod slots;
pub(super) mod subject;
mod tiling;
