//! What a file held.

use std::path::PathBuf;

use super::formats::Grid;
use super::formats::table::Table;
use super::terms::{Axis, Location};
use crate::error::ensure;
use crate::{Error, Mesh, Nodes, Result};

/// Nodes, and any cells on them, from a [`Reader`](super::Reader) or from memory.
#[derive(Debug, Clone)]
pub struct Input {
    pub(super) grid: Grid,
    pub(super) format: &'static str,
    pub(super) path: PathBuf,
    /// Where the radius came from.
    pub(super) radius_source: &'static str,
    /// A table's columns, and which of them are not coordinates.
    pub(super) table: Option<(Table, Vec<usize>)>,
}

impl From<Nodes> for Input {
    fn from(nodes: Nodes) -> Self {
        Self::new(nodes.into(), "table")
    }
}

impl From<Mesh> for Input {
    fn from(mesh: Mesh) -> Self {
        Self::new(mesh.into(), "table")
    }
}

impl Input {
    pub(super) fn new(grid: Grid, format: &'static str) -> Self {
        let radius_source =
            if grid.nodes.radius() == 1.0 { "the unit sphere" } else { "the length of the nodes" };
        Self { grid, format, path: PathBuf::new(), radius_source, table: None }
    }

    /// A global lon-lat grid whose cells are `step` degrees wide, from longitude 0 and the south pole.
    ///
    /// # Errors
    /// Unless the step divides 180, and the grid fits in memory.
    pub fn lonlat_grid(step: f64) -> Result<Self> {
        let rows = (180.0 / step).round();
        ensure!(
            (1.0..1e6).contains(&rows) && (rows * step / 180.0 - 1.0).abs() < 1e-6,
            Input,
            "a lon-lat grid's step must divide 180 degrees, and {step} does not"
        );
        let axis = |name: &str, count: f64, first: f64, [standard, units]: [&str; 2]| {
            let at = |index: f64| (180.0 * index + first * rows) / rows;
            let indices = || (0..count as u32).map(f64::from);
            Axis {
                coordinate: Some((indices().map(|index| at(index + 0.5)).collect(), units.into())),
                about: vec![("standard_name", standard.into())],
                bounds: indices().map(|index| [at(index), at(index + 1.0)]).collect(),
                ..Axis::new(name, count as usize)
            }
        };
        let lon = axis("lon", 2.0 * rows, 0.0, ["longitude", "degrees_east"]);
        let lat = axis("lat", rows, -90.0, ["latitude", "degrees_north"]);
        let mesh = Mesh::lonlat_grid(&lon.bounds, &lat.bounds)?;
        let [lons, lats] =
            [&lon, &lat].map(|axis| axis.coordinate.iter().flat_map(|coordinate| &coordinate.0));
        let (lons, lats): (Vec<f64>, Vec<f64>) =
            lats.flat_map(|&lat| lons.clone().map(move |&lon| (lon, lat))).unzip();
        let mesh = mesh.with_centers(Nodes::from_lonlat(&lons, &lats)?.stating(&lons, &lats))?;
        Ok(Self::new(
            Grid { cell_axes: vec![lat, lon], location: Location::Centers, ..mesh.into() },
            "lon-lat grid",
        ))
    }

    /// The nodes, or a mesh's corners.
    pub fn nodes(&self) -> &Nodes {
        &self.grid.nodes
    }

    /// The cells, unless there were only nodes.
    pub fn mesh(&self) -> Option<&Mesh> {
        self.grid.mesh.as_ref()
    }

    /// The same on a sphere of another radius.
    ///
    /// # Errors
    /// As [`Nodes::with_radius`].
    pub fn with_radius(self, radius: f64) -> Result<Self> {
        let mesh = self.grid.mesh.map(|mesh| mesh.with_radius(radius)).transpose()?;
        let grid = Grid { nodes: self.grid.nodes.with_radius(radius)?, mesh, ..self.grid };
        Ok(Self { grid, radius_source: "as asked", ..self })
    }

    /// Where the samples are if they lie at a `location`, or else where the format usually has them.
    ///
    /// # Errors
    /// If there are no cells to have centres.
    pub fn positions(&self, location: Option<Location>) -> Result<Nodes> {
        let is_at_nodes = location.unwrap_or(self.grid.location) == Location::Nodes;
        ensure!(
            is_at_nodes || self.mesh().is_some(),
            Input,
            "bare nodes have no cell centres to take as samples"
        );
        Ok(self.mesh().filter(|_| !is_at_nodes).map_or_else(|| self.nodes().clone(), Mesh::centers))
    }

    /// The dimensions that samples at a location lie along; none if there can be no such samples.
    pub(super) fn axes(&self, location: Location) -> &[Axis] {
        if location == Location::Nodes { &self.grid.node_axes } else { &self.grid.cell_axes }
    }

    /// What was repaired, skipped or inferred in reading: one sentence each.
    pub fn notes(&self) -> Vec<String> {
        self.grid.notes.iter().cloned().chain(self.grid.mesh.iter().flat_map(Mesh::notes)).collect()
    }

    /// Names the file in an error about its content.
    pub(super) fn blame(&self, error: Error) -> Error {
        if self.path.as_os_str().is_empty() { error } else { error.within(self.path.display()) }
    }
}

/// The format, the counts, and the radius with its source.
impl std::fmt::Display for Input {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}, {} nodes", self.format, self.grid.nodes.len())?;
        if let Some(mesh) = &self.grid.mesh {
            write!(f, ", {} cells", mesh.len())?;
        }
        write!(f, ", radius {} ({})", self.grid.nodes.radius(), self.radius_source)
    }
}
