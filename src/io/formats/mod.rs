//! Decoding each format, with no view on what its columns or variables mean.

pub(super) mod geojson;
pub(super) mod netcdf;
pub(super) mod npy;
pub(super) mod obj;
pub(super) mod table;

use super::terms::{Axis, Location};
use crate::{Mesh, Nodes};

/// Nodes and any cells on them, as a file lays them out.
#[derive(Debug, Clone)]
pub(super) struct Grid {
    pub nodes: Nodes,
    pub mesh: Option<Mesh>,
    /// The dimensions that the nodes, and the cells, are laid out along, slowest first.
    pub node_axes: Vec<Axis>,
    pub cell_axes: Vec<Axis>,
    /// Where the format's samples usually are.
    pub location: Location,
    /// What was repaired, skipped or inferred.
    pub notes: Vec<String>,
}

impl From<Nodes> for Grid {
    fn from(nodes: Nodes) -> Self {
        let node_axes = vec![Axis::new("node", nodes.len())];
        Self {
            nodes,
            mesh: None,
            node_axes,
            cell_axes: Vec::new(),
            location: Location::Nodes,
            notes: Vec::new(),
        }
    }
}

impl From<Mesh> for Grid {
    fn from(mesh: Mesh) -> Self {
        let (nodes, cell_axes) =
            (Self::from(mesh.nodes().clone()), vec![Axis::new("cell", mesh.len())]);
        Self { mesh: Some(mesh), cell_axes, ..nodes }
    }
}
