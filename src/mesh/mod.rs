//! Nodes, cells and regions: validated once, then trusted.

mod boxes;
mod builder;
mod cells;
mod chart;
mod clipper;
mod cloud;
#[cfg(feature = "plot")]
mod containment;
mod course;
mod curve;
mod delaunay;
mod edges;
mod generate;
mod grid;
mod half_space;
#[cfg(feature = "io")]
mod healpix;
mod merge;
mod nodes;
mod outline;
mod patch;
mod polygon;
mod polyhedron;
mod region;
mod search;
mod tiling;
mod trapezoids;
mod voronoi;

pub use builder::MeshBuilder;
pub use cells::Mesh;
pub(crate) use cloud::{Cloud, DROPPED};
pub(crate) use course::{Arc, Course};
pub(crate) use curve::{box_depth, box_of, curve_key};
pub(crate) use delaunay::Gap;
pub use edges::Edges;
pub use generate::NodeSet;
pub(crate) use generate::uniform_draws;
#[cfg(feature = "io")]
pub(crate) use grid::LonLatGrid;
#[cfg(feature = "io")]
pub(crate) use healpix::Healpix;
pub(crate) use merge::MERGE_DISTANCE;
pub use nodes::Nodes;
pub(crate) use outline::{Outline, clip_arc};
pub(crate) use patch::Patch;
pub use region::Region;
pub(crate) use search::{Search, inside};
pub(crate) use tiling::{Tile, Tiling};
pub(crate) use voronoi::{Flood, Voronoi, WIDE_CELL};
