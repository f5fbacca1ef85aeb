//! Nodes, cells and regions: validated once, then trusted.

mod authalic;
mod builder;
mod cells;
#[cfg(feature = "plot")]
mod containment;
mod cut;
mod edges;
mod grids;
mod nodes;
mod region;
mod search;
mod shapes;
mod voronoi;

pub use builder::MeshBuilder;
pub use cells::Mesh;
pub(crate) use cut::locator::Locator;
pub(crate) use cut::tiling::{Tile, Tiling};
pub use edges::Edges;
pub use grids::generate::NodeSet;
pub(crate) use grids::generate::uniform_draws;
#[cfg(feature = "io")]
pub(crate) use grids::healpix::Healpix;
pub(crate) use grids::lattice::{Hub, Lattice};
#[cfg(feature = "io")]
pub(crate) use grids::lonlat::LonLatGrid;
pub use nodes::Nodes;
pub use region::Region;
pub(crate) use search::cloud::{Cloud, DROPPED, inside};
pub(crate) use search::curve::curve_key;
pub(crate) use search::gap::{Gap, gap_warning};
pub(crate) use search::lumps::Lumps;
#[cfg(feature = "io")]
pub(crate) use search::merge::Distinct;
pub(crate) use search::merge::MERGE_DISTANCE;
pub(crate) use search::nearest::Search;
pub(crate) use search::thinned::{Thinned, Thinnings};
pub(crate) use shapes::course::{Arc, Course};
pub(crate) use shapes::outline::{Outline, clip_arc};
pub(crate) use shapes::patch::Patch;
pub(crate) use voronoi::diagram::{Flood, Voronoi, WIDE_CELL};
