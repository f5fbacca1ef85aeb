//! What a file held.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::cf::slots::broadcast;
use super::grid::{Grid, Plan};
use super::keys::{Key, Keys};
use super::table::Table;
use super::terms::{Axis, Location, lengths};
use super::text::quoted;
use crate::error::{ensure, error};
use crate::limits::check_memory;
use crate::mesh::LonLatGrid;
use crate::{Code, Diagnostic, Diagnostics, Ellipsoid, Error, Mesh, Nodes, Result, Severity};

const ELLIPSOID_NAMED: &str = "the file names an ellipsoid, and areas on a sphere differ from the Earth's by up to 0.9%; \
    `--ellipsoid wgs84`, or A,INVERSE_FLATTENING, gives those of the ellipsoid";

/// Nodes, and any cells on them, from a [`Reader`](super::Reader) or from memory.
#[derive(Debug, Clone)]
pub struct Input {
    pub(super) grid: Grid,
    pub(super) format: &'static str,
    pub(super) path: PathBuf,
    /// Where the radius came from.
    pub(super) radius_source: &'static str,
    /// The radius that the file itself has, if it has any.
    pub(super) own_radius: Option<f64>,
    /// A table's columns, and which of them are not coordinates.
    pub(super) table: Option<(Arc<Table>, Vec<usize>)>,
    /// The user's text for a missing value, in any table of its data.
    pub(super) missing_text: Option<String>,
    /// If these are the stations of a long table: its rows, and how those are divided.
    pub(super) long: Option<Arc<(Input, Keys)>>,
    /// The columns, variables or dimensions that `--by` named, as its fields' axes are called.
    pub(super) key_names: Vec<String>,
    /// The ellipsoid that it lies on, if any. Its coordinates stay geodetic until a domain is selected.
    pub(crate) ellipsoid: Option<Ellipsoid>,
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
        let own_radius = Some(grid.radius()).filter(|&radius| radius != 1.0);
        let radius_source = own_radius.map_or("the unit sphere", |_| "the length of the nodes");
        let path = PathBuf::new();
        Self {
            grid,
            format,
            path,
            radius_source,
            own_radius,
            table: None,
            missing_text: None,
            long: None,
            key_names: Vec::new(),
            ellipsoid: None,
        }
    }

    /// Bare nodes that are on this input's sphere or ellipsoid, and are blamed on its file.
    pub(super) fn of_other_nodes(&self, nodes: Nodes) -> Self {
        let mut grid = Grid::from(nodes);
        grid.node_axes = vec![Axis::new("node", grid.nodes().listed())];
        Self {
            path: self.path.clone(),
            radius_source: self.radius_source,
            own_radius: self.own_radius,
            ellipsoid: self.ellipsoid,
            ..Self::new(grid, self.format)
        }
    }

    /// Its stations as rows along some `axes`, of which theirs is one: a row for each of their slots.
    pub(super) fn in_slots(&self, axes: Vec<Axis>) -> Result<Self> {
        let count: f64 = axes.iter().map(|axis| axis.len as f64).product();
        check_memory(100.0 * count, format_args!("{count} rows"))?;
        let stations =
            broadcast(&self.grid.node_axes, &axes).expect("the axes include the stations'");

        let mut rows =
            self.of_other_nodes(self.nodes().subset_with_antipodes(stations.iter().copied()));
        rows.grid.node_axes = axes;
        rows.grid.variables.clone_from(&self.grid.variables);
        rows.grid.own_coordinates.clone_from(&self.grid.own_coordinates);
        rows.grid.diagnostics = self.grid.diagnostics.clone();
        if self.unplaced() > 0 {
            rows.grid.unplaced_nodes =
                stations.iter().map(|&station| !self.is_placed(station)).collect();
        }
        Ok(rows)
    }

    /// Warnings of the times or depths that the stations have of their own, unless those divide them.
    pub(super) fn mixed_slots(&self) -> impl Iterator<Item = Diagnostic> {
        let unused = self.grid.own_coordinates.iter().filter(|name| !self.key_names.contains(name));
        unused.map(|name| {
            let finding = format!(
                "each station has its own {}, and the values were taken together slot by slot all the same; name it with `--by` to take those that agree in it",
                quoted(name)
            );
            Diagnostic::warning(Code::UnusedKey, finding)
        })
    }

    /// Whether each key has its own stations.
    pub(crate) fn is_keyed(&self) -> bool {
        self.is_bare() && !self.key_names.is_empty()
    }

    /// The stations of each key that has any rows, if this is a long table.
    pub(crate) fn stations_of_keys(&self) -> Option<impl Iterator<Item = Vec<u32>>> {
        let keys = &self.long.as_ref()?.1;
        let of_key = |key: usize| keys.members(key).iter().map(|&[_, station]| station).collect();
        Some((0..keys.len()).filter(|&key| !keys.is_vacant(key)).map(of_key))
    }

    /// The distinct stations of these rows, which some `keys` divide. The `dimensions` are further keys,
    /// along which the data has its slices already.
    pub(super) fn divided(self, keys: Vec<Key>, dimensions: Vec<String>) -> Result<Self> {
        let key_names = keys.iter().map(|key| key.axis.name.clone()).chain(dimensions).collect();
        if keys.is_empty() {
            return Ok(Self { key_names, ..self });
        }
        ensure!(self.is_bare(), Input, "`--by` divides the rows of stations, and these have cells");

        let is_placed = |row: usize| self.is_placed(row);
        let placed = (0..self.nodes().listed()).filter(|&row| is_placed(row)).count();
        let keys = Keys::new(keys, self.nodes(), is_placed)?;

        let mut stations = self.of_other_nodes(keys.stations(self.nodes()));
        stations.grid.variables = self.grid.variables.clone();
        stations.grid.own_coordinates = self.grid.own_coordinates.clone();
        stations.grid.diagnostics = self.grid.diagnostics.clone();

        let count = placed - keys.rows();
        let finding = format!("rows with no key, which are left out: {count}");
        // Stations with fewer times than the others leave their last slots empty, which is no fault.
        let severity =
            if self.grid.own_coordinates.is_empty() { Severity::Warning } else { Severity::Note };
        stations
            .grid
            .diagnostics
            .push(Diagnostic::new(Code::NoKey, severity, finding).counting(count));
        Ok(Self { key_names, long: Some(Arc::new((self, keys))), ..stations })
    }

    pub(super) fn on_sphere_of_file(
        self,
        radius: f64,
        radius_source: &'static str,
    ) -> Result<Self> {
        Ok(Self { radius_source, own_radius: Some(radius), ..self.with_radius(radius)? })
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
        let grid = LonLatGrid::new(lon.bounds.clone(), lat.bounds.clone())?;
        grid.check_memory()?;
        let centres = [&lon, &lat].map(|axis| axis.coordinate.clone().unwrap_or_default().0);
        Ok(Self::new(Grid::planned(Plan::LonLat(grid, centres), vec![lat, lon]), "lon-lat grid"))
    }

    /// The nodes, or a mesh's corners.
    pub fn nodes(&self) -> &Nodes {
        self.grid.nodes()
    }

    /// The cells, unless there were only nodes. Those of a regular grid are built on the first call.
    pub fn mesh(&self) -> Option<&Mesh> {
        self.grid.mesh()
    }

    /// The sphere's radius.
    pub fn radius(&self) -> f64 {
        self.grid.radius()
    }

    /// The cells' areas, which are 0 for masked ones.
    pub(crate) fn areas(&self) -> Result<Vec<f64>> {
        self.grid.areas_on(self.ellipsoid)
    }

    /// How many samples there are at a location, if data can lie there.
    pub fn count(&self, location: Location) -> Option<usize> {
        self.axes(location).iter().map(|axis| axis.len).reduce(|a, b| a * b)
    }

    /// Where its format usually has the samples.
    pub fn location(&self) -> Location {
        self.grid.location
    }

    /// The lengths of the dimensions that data at a location lies along, slowest first. For a long
    /// table, those are its rows'.
    pub fn shape(&self, location: Location) -> Vec<usize> {
        lengths(self.long.as_ref().map_or(self, |long| &long.0).axes(location))
    }

    /// Where so many values lie: at the centres if only the cells are that many, and else at the nodes.
    pub fn location_of(&self, count: usize) -> Location {
        let fits = |location| self.count(location) == Some(count);
        if fits(Location::Centers) && !fits(Location::Nodes) {
            Location::Centers
        } else {
            Location::Nodes
        }
    }

    /// The same on a sphere of another radius.
    ///
    /// # Errors
    /// The same as [`Nodes::with_radius`].
    pub fn with_radius(self, radius: f64) -> Result<Self> {
        Ok(Self { grid: self.grid.with_radius(radius)?, radius_source: "as asked", ..self })
    }

    /// Takes its latitudes as geodetic on an ellipsoid, and those of whatever is
    /// [selected](Self::select) with it. Its radius becomes the [ellipsoid's](Ellipsoid::radius).
    ///
    /// # Errors
    /// The same as [`Nodes::with_radius`].
    pub fn on_ellipsoid(self, ellipsoid: Ellipsoid) -> Result<Self> {
        let radius_source = "of the sphere with the ellipsoid's areas";
        Ok(Self {
            radius_source,
            ellipsoid: Some(ellipsoid),
            ..self.with_radius(ellipsoid.radius())?
        })
    }

    /// The ellipsoid that it lies on, if any.
    pub fn ellipsoid(&self) -> Option<Ellipsoid> {
        self.ellipsoid
    }

    /// The same with its coordinates moved to the sphere that has an ellipsoid's areas.
    pub(super) fn authalic(&self, ellipsoid: Ellipsoid) -> Result<Self> {
        let grid = self.grid.authalic(ellipsoid).map_err(|error| self.blame(error))?;
        Ok(Self {
            path: self.path.clone(),
            ellipsoid: Some(ellipsoid),
            ..Self::new(grid, self.format)
        })
    }

    /// Adds each node's antipode after the nodes, for data that is the same at both. There is still
    /// one value for each of the first, and [`Domain::weights`](super::Domain::weights) gives it
    /// the weight of both.
    ///
    /// # Errors
    /// If there are cells.
    pub fn antipodal(mut self) -> Result<Self> {
        ensure!(self.is_bare(), Input, "`--antipodal` applies to bare nodes, and these have cells");
        self.grid = self.grid.with_antipodes();
        Ok(self)
    }

    /// Where the samples are if they lie at a `location`, or else where the format usually has them.
    ///
    /// # Errors
    /// If there are no cells to have centres.
    pub fn positions(&self, location: Option<Location>) -> Result<Nodes> {
        self.grid.check_memory()?;
        if location.unwrap_or(self.grid.location) == Location::Nodes {
            return Ok(self.nodes().clone());
        }
        match self.mesh() {
            Some(mesh) => Ok(mesh.centers()),
            None => Err(error!(Input, "bare nodes have no cell centres to take as samples")),
        }
    }

    /// Whether there are nodes alone, and no cells.
    pub(crate) fn is_bare(&self) -> bool {
        self.count(Location::Centers).is_none()
    }

    /// Whether a node has a position of its own.
    pub(crate) fn is_placed(&self, node: usize) -> bool {
        self.grid.unplaced_nodes.get(node) != Some(&true)
    }

    /// The number of nodes that have none.
    pub(crate) fn unplaced(&self) -> usize {
        self.grid.unplaced_nodes.iter().filter(|&&is_unplaced| is_unplaced).count()
    }

    /// The dimensions that samples at a location lie along; none if there can be no such samples.
    pub(super) fn axes(&self, location: Location) -> &[Axis] {
        if location == Location::Nodes { &self.grid.node_axes } else { &self.grid.cell_axes }
    }

    /// What was repaired, skipped or inferred in reading, and what may be wrong with the nodes or the cells.
    pub fn diagnostics(&self) -> Diagnostics {
        let mut all = Diagnostics::new();
        if self.grid.is_one_of_many {
            let finding = format!("of several grids, the one of {} was read", self.variables());
            all.push(Diagnostic::note(Code::ChosenGrid, finding));
        }
        if self.grid.names_ellipsoid && self.ellipsoid.is_none() {
            all.push(Diagnostic::note(Code::NamedEllipsoid, ELLIPSOID_NAMED));
        }
        all.extend(self.grid.diagnostics.clone());

        let copies = self.grid.copies.len();
        let halo = format!("repeated halo cells, masked so that each counts once: {copies}");
        all.push(Diagnostic::note(Code::MaskedCells, halo).counting(copies));

        if let Some(mesh) = self.grid.mesh_to_report_on() {
            all.extend(mesh.diagnostics());
        }
        all
    }

    /// The notes among the [diagnostics](Self::diagnostics): one sentence each.
    pub fn notes(&self) -> Vec<String> {
        self.diagnostics().notes().to_vec()
    }

    /// The warnings among them.
    pub fn warnings(&self) -> Vec<String> {
        self.diagnostics().warnings().to_vec()
    }

    /// The variables that the grid came from, in words.
    fn variables(&self) -> String {
        self.grid.variables.iter().map(|name| quoted(name)).collect::<Vec<_>>().join(" and ")
    }

    /// Names the file in an error about its content.
    pub(super) fn blame(&self, error: Error) -> Error {
        within_file(error, &self.path)
    }
}

/// An error with the name of its file in front, unless it is about something in memory.
pub(super) fn within_file(error: Error, path: &Path) -> Error {
    if path.as_os_str().is_empty() { error } else { error.within(path.display()) }
}

/// The format and its coordinates, the counts, and the radius with its source.
impl std::fmt::Display for Input {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(self.format)?;
        if !self.grid.variables.is_empty() {
            write!(f, " by {}", self.variables())?;
        }
        for (location, what) in [(Location::Nodes, "nodes"), (Location::Centers, "cells")] {
            if let Some(count) = self.count(location) {
                write!(f, ", {count} {what}")?;
            }
        }
        write!(f, ", radius {} ({})", self.radius(), self.radius_source)
    }
}
