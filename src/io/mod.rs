//! Reading nodes, meshes, regions and fields from files, and writing results. Needs the feature `io`.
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

pub(crate) mod atomic;
mod axes;
mod cell_results;
mod cells;
mod field;
mod formats;
mod input;
mod meaning;
mod measures;
pub(crate) mod output;
mod reader;
mod results;
mod stored;
mod terms;
mod text;
mod weights_file;

pub(crate) use axes::{Layer, OnAxes};
pub(crate) use cell_results::{CellResults, Slice, fraction};
pub(crate) use cells::Cells;
pub(crate) use field::{Blocks, Heading};
pub use field::{Field, Placement, Run};
pub use formats::netcdf::Variables;
pub use input::Input;
pub(crate) use meaning::Boxes;
#[cfg(feature = "plot")]
pub(crate) use meaning::clock::{Clock, DAY};
pub use meaning::{Domain, Selection};
pub use measures::EARTH_RADIUS;
pub(crate) use measures::{Measure, Scale};
pub use reader::Reader;
pub use results::{write_areas, write_weights};
pub(crate) use stored::map_warning;
pub use stored::{read_operator, write_operator};
pub(crate) use terms::lengths;
pub use terms::{Angles, Axis, Location};
pub use weights_file::WeightsFile;
