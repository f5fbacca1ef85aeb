//! NetCDF files: their variables, attributes and numbers, whatever those mean.

pub(in crate::io) mod calendar;
pub(in crate::io) mod cf;
mod chunks;
mod classic;
mod direct;
mod file;
mod filters;
mod groups;
mod held;
mod index;
mod layout;
mod library;
mod packing;
mod stored;
mod writer;

pub(in crate::io) use self::file::File;
pub(in crate::io) use self::groups::REFERENCES;
pub use self::held::Variables;
pub(in crate::io) use self::library::is_netcdf;
pub(in crate::io) use self::packing::Packing;
pub(in crate::io) use self::writer::{Attribute, Dataset, legal};

/// NetCDF's own fill value for real numbers.
pub(in crate::io) const DEFAULT_FILL: f64 = 9.969_209_968_386_869e36;
