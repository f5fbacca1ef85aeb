//! Decoding each format, with no view on what its columns or variables mean.

pub(super) mod bvec;
pub(super) mod geojson;
mod grid;
pub(super) mod netcdf;
pub(super) mod npy;
pub(super) mod obj;
pub(super) mod table;

pub(super) use grid::{Grid, Plan};
