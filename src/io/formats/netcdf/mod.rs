//! NetCDF files, and the conventions by which they describe a mesh.

pub(in crate::io) mod calendar;
pub(in crate::io) mod cf;
pub(in crate::io) mod connectivity;
pub(in crate::io) mod corners;
mod direct;
mod esmf;
mod exodus;
mod file;
mod fvcom;
mod held;
mod icon;
mod layout;
mod library;
mod mpas;
mod packing;
pub(in crate::io) mod polygons;
mod scrip;
mod sofa;
mod stored;
mod ugrid;
mod writer;

pub(in crate::io) use self::file::File;
pub use self::held::Variables;
pub(in crate::io) use self::library::is_netcdf;
pub(in crate::io) use self::packing::Packing;
pub(in crate::io) use self::writer::{Attribute, Dataset};
use super::Grid;
use crate::Result;

/// NetCDF's own fill value for real numbers.
pub(in crate::io) const DEFAULT_FILL: f64 = 9.969_209_968_386_869e36;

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
