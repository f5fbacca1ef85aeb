//! Reading nodes, meshes and regions from files, and storing operators. Needs the feature `io`.
//!
//! ```no_run
//! use sphquad::io::{Reader, Selection};
//! use sphquad::{Options, Weights};
//!
//! let input = Reader::new().read("ocean.nc")?;
//! let domain = input.select(&Selection::new())?;
//! let weights = Weights::new(domain.mesh(), domain.samples(), &Options::new())?;
//! # Ok::<(), sphquad::Error>(())
//! ```

mod domain;
pub(crate) mod field;
mod geojson;
mod input;
mod matrix_market;
mod netcdf;
mod npy;
mod obj;
mod operators;
pub(crate) mod order;
pub(crate) mod output;
mod reader;
pub(crate) mod results;
mod table;
mod text;

pub use domain::{Domain, Selection};
pub use input::{Angles, Input, Location};
pub use operators::{read_operator, write_operator};
pub use reader::Reader;
