//! Telling a file's format by its content, and reading it.

use std::path::{Path, PathBuf};

use super::field::divide;
use super::formats::{bvec, obj};
use super::grid::Grid;
use super::input::within_file;
use super::meaning::grid;
use super::netcdf::{File, is_netcdf};
use super::table::headers::is_radius;
use super::table::{Column, Expected, Hints, Placed, Table, npy, read_table};
use super::terms::Axis;
use super::text::{decode, quoted, read_bytes};
use super::{Angles, Input, Location, Variables};
use crate::error::{ensure, error};
use crate::{Code, Diagnostic, Ellipsoid, Mesh, Result};

/// Reads tables, `.npy` arrays, GeoJSON points, `.bvec` files, OBJ meshes, and UGRID, SCRIP, ESMF, MPAS, Exodus, ICON, FVCOM,
/// SOFA and CF NetCDF files. Its settings settle what a file leaves open.
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct Reader {
    columns: Option<Vec<String>>,
    angles: Option<Angles>,
    triangles: Option<PathBuf>,
    index_base: Option<usize>,
    variable: Option<String>,
    data: Option<PathBuf>,
    keys: Vec<String>,
    missing_text: Option<String>,
    parallels: bool,
    antipodal: bool,
    /// Whether a table's angles are written out as they came, and not brought within ±180°.
    keeps_angles: bool,
    ellipsoid: Option<Ellipsoid>,
    radius: Option<f64>,
}

impl Reader {
    /// A reader that goes by the file alone.
    pub fn new() -> Self {
        Self::default()
    }

    /// Names a table's first columns, in place of any header.
    pub fn columns(mut self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.columns = Some(names.into_iter().map(Into::into).collect());
        self
    }

    /// Takes a text in a table, such as `n.d.`, as a missing value. That holds for the input's files
    /// of data too. For a number, see [`Integration::missing`](crate::integrate::Integration::missing).
    pub fn missing_text(self, text: impl Into<String>) -> Self {
        Self { missing_text: Some(text.into()), ..self }
    }

    /// States the unit of the angles, whatever the file says.
    pub fn angles(mut self, angles: Angles) -> Self {
        self.angles = Some(angles);
        self
    }

    /// Takes the cells from a table with three node indices in each row.
    pub fn triangles(self, path: impl Into<PathBuf>) -> Self {
        Self { triangles: Some(path.into()), ..self }
    }

    /// States whether that table counts from 0 or from 1.
    pub fn index_base(self, base: usize) -> Self {
        Self { index_base: Some(base), ..self }
    }

    /// Of several grids or meshes in a NetCDF file, takes the one that this variable is on.
    pub fn variable(self, name: impl Into<String>) -> Self {
        Self { variable: Some(name.into()), ..self }
    }

    /// Names the file that holds that variable, if it is not the one that is read. Without a
    /// variable, all of that file's have a say.
    pub fn data(self, path: impl Into<PathBuf>) -> Self {
        Self { data: Some(path.into()), ..self }
    }

    /// Divides the rows of a long table by a column, such as its dates; or those of a NetCDF file of
    /// stations by a variable. It may be called again for a further key.
    ///
    /// The input is then the distinct stations. Its fields have a slice for each key, and each slice's
    /// results come from the stations that have a value in it.
    pub fn by(mut self, key: impl Into<String>) -> Self {
        let key = key.into();
        if !self.keys.contains(&key) {
            self.keys.push(key);
        }
        self
    }

    /// Takes every edge whose ends share a latitude as a parallel, and not as a great circle.
    pub fn parallels(self, parallels: bool) -> Self {
        Self { parallels, ..self }
    }

    /// Says that the data is the same at opposite points; see [`Input::antipodal`].
    pub fn antipodal(self, antipodal: bool) -> Self {
        Self { antipodal, ..self }
    }

    /// Takes what is read as lying on an ellipsoid; see [`Input::on_ellipsoid`].
    pub fn ellipsoid(self, ellipsoid: Ellipsoid) -> Self {
        Self { ellipsoid: Some(ellipsoid), ..self }
    }

    /// Puts what is read on a sphere of this radius, whatever its own.
    pub fn radius(self, radius: f64) -> Self {
        Self { radius: Some(radius), ..self }
    }

    /// Reads a file, or standard input if the path is `-`.
    ///
    /// # Errors
    /// Names the file, the place in it and the cause of whatever is wrong or ambiguous.
    pub fn read(&self, path: impl AsRef<Path>) -> Result<Input> {
        let path = path.as_ref();
        let input = self.read_alone(path).map_err(|error| error.within(path.display()))?;
        self.finish(Input { path: path.into(), ..input })
    }

    /// Reads the cells of `lonlat:STEP` or of a mesh's file, for [`Selection::target`](super::Selection::target).
    /// `None` if the words name a [region](super::Selection::region).
    ///
    /// # Errors
    /// The same as [`read`](Self::read) and [`Input::lonlat_grid`].
    pub fn read_target(&self, spec: &str) -> Result<Option<Input>> {
        if let Some(step) = spec.strip_prefix("lonlat:") {
            let step = step
                .parse()
                .map_err(|_| error!(Input, "the step in {} is not a number", quoted(spec)))?;
            return Input::lonlat_grid(step).map(Some);
        }
        let is_region = spec.to_lowercase().ends_with("json")
            || ["cap:", "band:", "bands:", "box:"].iter().any(|kind| spec.starts_with(kind));
        (!is_region).then(|| self.read(spec)).transpose()
    }

    /// Reads `lonlat:STEP` or any file, for [`Integration::points`](crate::integrate::Integration::points).
    ///
    /// # Errors
    /// The same as [`read_target`](Self::read_target).
    pub fn read_points(&self, spec: &str) -> Result<Input> {
        let reader = self.clone().for_points();
        reader.read_target(spec)?.map_or_else(|| reader.read(spec), Ok)
    }

    /// Reads the grid of some variables in memory, as if they were a NetCDF file.
    ///
    /// # Errors
    /// The same as [`read`](Self::read).
    pub fn read_variables(&self, variables: &Variables) -> Result<Input> {
        self.finish(self.read_netcdf(File::holding(variables), None)?)
    }

    /// Reads some `columns` in memory as if they were a CSV file. Each is a variable of one dimension.
    ///
    /// ```
    /// use sphquad::io::{Reader, Variables};
    /// let columns = Variables::new()
    ///     .variable("Latitude", &[("row", 2)], false, || Ok(vec![10.0, 20.0]))
    ///     .text_variable("lon", &[("row", 2)], || Ok(vec!["30W".into(), "0".into()]));
    /// let [lon, lat] = Reader::new().read_columns(&columns)?.nodes().lonlat(0);
    /// assert_eq!([lon.round(), lat.round()], [-30.0, 10.0]);
    /// # Ok::<(), sphquad::Error>(())
    /// ```
    ///
    /// # Errors
    /// The same as [`read`](Self::read).
    pub fn read_columns(&self, columns: &Variables) -> Result<Input> {
        self.finish(self.nodes_and_data(Table::holding(columns, self.missing_text.as_deref())?)?)
    }

    /// Which of a table's columns, that have some `names`, place its rows. There are none if the
    /// names are not known, so that the columns may as well be read by their position.
    ///
    /// # Errors
    /// If some names are known, but make no whole set of coordinates and contradict their positions.
    pub fn coordinates_among(names: &[String]) -> Result<Vec<usize>> {
        Table::coordinates_among(names)
    }

    /// Has a table's angles kept as they came, as [`read_points`](Self::read_points) does. At a pole,
    /// the longitude says which way is east.
    pub fn for_points(self) -> Self {
        Self { keeps_angles: true, ..self }
    }

    /// The grid of a file, which may be chosen by the variables of some `data`.
    fn read_netcdf(&self, mut file: File, data: Option<&File>) -> Result<Input> {
        file.angles = self.angles;
        grid::read(file, data, self.variable.as_deref())
    }

    /// Applies to an input the settings that hold for every format: its triangles, parallels, keys,
    /// ellipsoid, radius and antipodes.
    ///
    /// # Errors
    /// If one of those does not apply to it.
    pub fn finish(&self, mut input: Input) -> Result<Input> {
        let path = &input.path.clone();
        if self.missing_text.is_some() {
            input.missing_text.clone_from(&self.missing_text);
        }

        if let Some(triangles) = &self.triangles {
            ensure!(
                input.count(Location::Centers).is_none(),
                Input,
                "the input has cells of its own, so `--triangles` does not apply"
            );
            let mesh = read_table(triangles, Expected::Columns)
                .and_then(|table| table.triangles(input.nodes(), self.index_base));
            let mesh = mesh.map_err(|error| error.within(triangles.display()))?;
            input.grid.cell_axes = vec![Axis::new("cell", mesh.len())];
            input.grid = input.grid.with_mesh(mesh);
        }

        if self.parallels && input.is_bare() {
            let finding = "`--parallels` has no effect on bare nodes, whose triangles have great circles for edges";
            input.grid.diagnostics.push(Diagnostic::warning(Code::UnusedOption, finding));
        }
        // A planned grid has the edges that it should.
        if self.parallels && input.grid.plan().is_none() {
            input.grid = input
                .grid
                .changing(Mesh::with_parallels)
                .map_err(|error| within_file(error, path))?;
        }

        if !self.keys.is_empty() {
            input = divide(input, &self.keys).map_err(|error| within_file(error, path))?;
        }
        if let Some(ellipsoid) = self.ellipsoid {
            input = input.on_ellipsoid(ellipsoid)?;
        }
        if let Some(radius) = self.radius {
            input = input.with_radius(radius)?;
        }
        if self.antipodal { input.antipodal() } else { Ok(input) }
    }

    fn read_alone(&self, path: &Path) -> Result<Input> {
        if is_netcdf(path) {
            ensure!(
                self.columns.is_none(),
                Input,
                "`--columns` applies to tables, and this is NetCDF"
            );
            // A fault of the data is reported when its values are wanted.
            let data = self.data.as_deref().filter(|&data| data != path && is_netcdf(data));
            let data = data.and_then(|data| File::open(data).ok());
            return self.read_netcdf(File::open(path)?, data.as_ref());
        }

        let bytes = read_bytes(path)?;
        let table = if bytes.starts_with(npy::MAGIC) {
            npy::read(&bytes)?
        } else {
            let text = decode(&bytes)?;
            if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("obj"))
                || obj::is_obj(&text)
            {
                ensure!(
                    self.columns.is_none(),
                    Input,
                    "`--columns` applies to tables, and this is OBJ"
                );
                let (nodes, mesh) = obj::read(&text)?;
                return Ok(Input::new(mesh.map_or_else(|| nodes.into(), Grid::from), "OBJ"));
            }
            if bvec::is_bvec(path) {
                let mut grid = bvec::read(&text)?;
                if !self.antipodal {
                    let finding = "diffusion is the same in opposite directions; `--antipodal` makes use of that";
                    grid.diagnostics.push(Diagnostic::warning(Code::Antipodal, finding));
                }
                return Ok(Input::new(grid, "bvec"));
            }
            let expected = if self.keys.is_empty() { Expected::Columns } else { Expected::Keys };
            let names = self.columns.as_deref().unwrap_or_default();
            Table::parse(&text, Hints { expected, names, missing: self.missing_text.as_deref() })?
        };
        drop(bytes);
        self.nodes_and_data(table)
    }

    /// Takes a table's coordinates as the nodes, and keeps its other columns.
    fn nodes_and_data(&self, mut table: Table) -> Result<Input> {
        table.regroup_design();
        if let Some(names) = &self.columns {
            table.rename(names)?;
        }
        let Placed { nodes, columns: coordinates, unplaced, warning } =
            table.nodes(self.angles, self.antipodal)?;
        for &column in &coordinates {
            table.columns[column] = Column::Numbers(Vec::new());
        }
        let data: Vec<usize> =
            (0..table.columns.len()).filter(|column| !coordinates.contains(column)).collect();
        let mut grid = Grid::from(if self.keeps_angles { nodes } else { nodes.unstated() });
        grid.diagnostics = std::mem::take(&mut table.diagnostics);
        grid.diagnostics.extend(warning);
        if let Some(first) = unplaced.iter().position(|&is_unplaced| is_unplaced) {
            let count = unplaced.iter().filter(|&&is_unplaced| is_unplaced).count();
            let first = table.place(first);
            ensure!(
                self.triangles.is_none(),
                Input,
                "{first} has no position, and a mesh needs one for each node"
            );
            let finding = format!(
                "rows with no position, which are left out: {count}, the first being {first}"
            );
            grid.diagnostics.push(Diagnostic::warning(Code::NoPosition, finding).counting(count));
            grid.unplaced_nodes = unplaced;
        }

        let mut names = data.iter().map(|&column| table.label(column));
        let radius = names.find(|name| is_radius(name) && self.variable.as_ref() != Some(name));
        if let Some(name) = radius {
            let finding = format!(
                "the column {} is not used to place the nodes, which all lie on one sphere; `--radius` sets its size",
                quoted(&name)
            );
            grid.diagnostics.push(Diagnostic::warning(Code::UnusedDistances, finding));
        }
        Ok(Input {
            table: (!data.is_empty()).then(|| (table.into(), data)),
            ..Input::new(grid, "table")
        })
    }
}
