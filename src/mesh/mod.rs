//! Nodes, cells and regions: validated once, then trusted.

mod builder;
mod cells;
mod chart;
mod cloud;
mod curve;
mod delaunay;
mod edges;
mod generate;
mod grid;
mod merge;
mod nodes;
mod patch;
mod polygon;
mod polyhedron;
mod region;
mod trapezoids;

pub use builder::MeshBuilder;
pub use cells::Mesh;
pub(crate) use cloud::{Cloud, DROPPED};
pub(crate) use curve::curve_key;
pub(crate) use delaunay::Gap;
pub(crate) use edges::Arc;
pub use edges::Edges;
pub use generate::NodeSet;
pub use nodes::Nodes;
pub(crate) use patch::Patch;
pub(crate) use polyhedron::circumcentre;
pub use region::Region;
