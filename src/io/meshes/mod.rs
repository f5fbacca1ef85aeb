//! The conventions by which NetCDF files describe a mesh, with one file for each.

pub(super) mod connectivity;
pub(super) mod corners;
mod esmf;
mod exodus;
mod fvcom;
pub(in crate::io) mod halo;
mod icon;
pub(super) mod joining;
mod mpas;
pub(super) mod polygons;
mod scrip;
mod sofa;
mod ugrid;

use super::grid::Grid;
use super::netcdf::File;
use crate::Result;

/// A way of describing meshes. Each has a file of its own here, and a place in [`CONVENTIONS`].
pub(in crate::io) struct Convention {
    pub name: &'static str,
    /// What gives it away, in words.
    pub mark: &'static str,
    /// The variable that stands for each mesh of this kind in a file.
    pub meshes: fn(&File) -> Vec<String>,
    /// Reads one of those.
    pub read: fn(&File, &str) -> Result<Grid>,
}

/// In the order in which they are tried.
pub(in crate::io) const CONVENTIONS: &[Convention] = &[
    ugrid::UGRID,
    fvcom::FVCOM,
    scrip::SCRIP,
    esmf::ESMF,
    mpas::MPAS,
    exodus::EXODUS,
    icon::ICON,
    sofa::SOFA,
];

/// The one mesh of a file that has a variable of this name.
fn marked_by(file: &File, name: &str) -> Vec<String> {
    file.has(name).then(|| name.into()).into_iter().collect()
}
