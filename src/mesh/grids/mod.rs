//! Nodes and cells that a few numbers describe.

pub(super) mod generate;
#[cfg(feature = "io")]
pub(super) mod healpix;
pub(super) mod lattice;
pub(super) mod lonlat;
