//! What a file held.

use std::path::PathBuf;

use super::table::Table;
use crate::options::spellings;
use crate::{Error, Mesh, Nodes, Result};

/// The unit of a table's angles.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Angles {
    /// 360 to a turn.
    Degrees,
    /// 2π to a turn.
    Radians,
}

impl Angles {
    pub(super) fn to_degrees(self, angle: f64) -> f64 {
        if self == Self::Radians { angle.to_degrees() } else { angle }
    }
}

/// Where on a mesh the samples are.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Location {
    /// At the cells' corners.
    Nodes,
    /// At the cells' centres.
    Centers,
}

spellings!(Angles, "angles", Degrees = "degrees", Radians = "radians");
spellings!(Location, "location", Nodes = "nodes", Centers = "centers");

/// A named dimension, with its coordinate if it is an axis of a lon-lat grid.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Axis {
    pub name: String,
    pub len: usize,
    /// The values as the file has them, and their units.
    pub coordinate: Option<(Vec<f64>, String)>,
}

impl Axis {
    pub fn new(name: &str, len: usize) -> Self {
        Self { name: name.into(), len, coordinate: None }
    }
}

/// Nodes, and any cells on them, from a [`Reader`](super::Reader) or from memory.
#[derive(Debug, Clone)]
pub struct Input {
    pub(super) nodes: Nodes,
    pub(super) mesh: Option<Mesh>,
    pub(super) format: &'static str,
    pub(super) path: PathBuf,
    /// The dimensions that the nodes, and the cells, are laid out along, slowest first.
    pub(super) node_axes: Vec<Axis>,
    pub(super) cell_axes: Vec<Axis>,
    /// Where the format's samples usually are.
    pub(super) location: Location,
    /// Where the radius came from.
    pub(super) radius_source: &'static str,
    /// A table's columns, and which of them are not coordinates.
    pub(super) table: Option<(Table, Vec<usize>)>,
    pub(super) notes: Vec<String>,
}

impl From<Nodes> for Input {
    fn from(nodes: Nodes) -> Self {
        Self {
            node_axes: vec![Axis::new("node", nodes.len())],
            cell_axes: Vec::new(),
            radius_source: if nodes.radius() == 1.0 {
                "the unit sphere"
            } else {
                "the length of the nodes"
            },
            nodes,
            mesh: None,
            format: "table",
            path: PathBuf::new(),
            location: Location::Nodes,
            table: None,
            notes: Vec::new(),
        }
    }
}

impl From<Mesh> for Input {
    fn from(mesh: Mesh) -> Self {
        Self { cell_axes: vec![Axis::new("cell", mesh.len())], ..Self::from(mesh.nodes().clone()) }
            .with_mesh(mesh)
    }
}

impl Input {
    fn with_mesh(self, mesh: Mesh) -> Self {
        Self { mesh: Some(mesh), ..self }
    }

    /// The nodes, or a mesh's corners.
    pub fn nodes(&self) -> &Nodes {
        &self.nodes
    }

    /// The cells, unless there were only nodes.
    pub fn mesh(&self) -> Option<&Mesh> {
        self.mesh.as_ref()
    }

    /// The same on a sphere of another radius.
    ///
    /// # Errors
    /// As [`Nodes::with_radius`].
    pub fn with_radius(self, radius: f64) -> Result<Self> {
        let mesh = self.mesh.map(|mesh| mesh.with_radius(radius)).transpose()?;
        Ok(Self { nodes: self.nodes.with_radius(radius)?, mesh, radius_source: "as asked", ..self })
    }

    /// What was repaired, skipped or inferred in reading: one sentence each.
    pub fn notes(&self) -> Vec<String> {
        self.notes.iter().cloned().chain(self.mesh.iter().flat_map(Mesh::notes)).collect()
    }

    /// Names the file in an error about its content.
    pub(super) fn blame(&self, error: Error) -> Error {
        if self.path.as_os_str().is_empty() { error } else { error.within(self.path.display()) }
    }
}

/// The format, the counts, and the radius with its source.
impl std::fmt::Display for Input {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}, {} nodes", self.format, self.nodes.len())?;
        if let Some(mesh) = &self.mesh {
            write!(f, ", {} cells", mesh.len())?;
        }
        write!(f, ", radius {} ({})", self.nodes.radius(), self.radius_source)
    }
}
