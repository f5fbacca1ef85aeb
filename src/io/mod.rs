//! Reading nodes, meshes, regions and fields from files, and writing results. Needs the feature `io`.
//!
//! A [`Reader`] gives an [`Input`]: a file's nodes and cells. From there:
//!
//! - for weights, a [`Selection`] of the input gives its [`Domain`], as below;
//! - for data, a [`Run`] joins the input's variables from any number of files, and an
//!   [`Integration`](crate::integrate::Integration) gives their series. On the way, [`Observations`]
//!   clean each slice.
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
pub(crate) mod cf;
mod distance;
mod domain;
pub(crate) mod field;
mod foreign;
mod formats;
mod grid;
mod input;
mod keys;
mod meaning;
mod measures;
mod meshes;
mod netcdf;
mod number;
mod observations;
pub(crate) mod output;
mod reader;
pub(crate) mod results;
mod run;
mod stored;
mod table;
mod terms;
pub(crate) mod text;
mod weights_file;

#[cfg(feature = "plot")]
pub(crate) use cf::clock::{Clock, DAY};
pub use distance::Distance;
pub(crate) use domain::{Boxes, CellIntegrals, no_result};
pub use domain::{Domain, Selection};
pub(crate) use field::{Blocks, Heading};
pub use field::{Field, Placement};
pub use input::Input;
pub use measures::EARTH_RADIUS;
pub(crate) use measures::{Measure, Scale};
pub use netcdf::Variables;
pub use observations::{Observations, Observed, Stations};
pub(crate) use observations::{Reading, needs_values};
pub(crate) use output::axes::{Layer, OnAxes};
pub(crate) use output::cell_results::{CellResults, Slice, fraction};
pub(crate) use output::cells::Cells;
pub use output::paths::check_outputs;
pub use reader::Reader;
pub use results::{write_areas, write_weights};
pub use run::Run;
pub(crate) use stored::map_warning;
pub use stored::{read_operator, write_operator};
pub(crate) use terms::lengths;
pub use terms::{Angles, Axis, Location};
pub use weights_file::WeightsFile;
