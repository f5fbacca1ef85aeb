//! The Delaunay triangles of some points, and their Voronoi cells.

mod borders;
pub(super) mod delaunay;
pub(super) mod diagram;
pub(super) mod polyhedron;
#[cfg(feature = "io")]
mod spacing;
