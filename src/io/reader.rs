//! Telling a file's format by its content, and reading it.

use std::path::{Path, PathBuf};

use super::formats::netcdf::{File, is_netcdf};
use super::formats::table::Table;
use super::formats::{Grid, npy, obj};
use super::meaning::columns::{is_coordinate, read_table};
use super::meaning::grid;
use super::text::{decode, read_bytes};
use super::{Angles, Input};
use crate::Result;
use crate::error::ensure;

/// Reads tables, `.npy` arrays, OBJ meshes, and UGRID, SCRIP, ESMF, MPAS, Exodus, ICON and CF
/// NetCDF files. Its settings settle what a file leaves open.
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct Reader {
    columns: Option<Vec<String>>,
    angles: Option<Angles>,
    triangles: Option<PathBuf>,
    index_base: Option<usize>,
    variable: Option<String>,
    parallels: bool,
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

    /// States the unit of a table's angles.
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

    /// Takes every edge whose ends share a latitude as a parallel, and not as a great circle.
    pub fn parallels(self, parallels: bool) -> Self {
        Self { parallels, ..self }
    }

    /// Reads a file, or standard input if the path is `-`.
    ///
    /// # Errors
    /// Names the file, the place in it and the cause of whatever is wrong or ambiguous.
    pub fn read(&self, path: impl AsRef<Path>) -> Result<Input> {
        let path = path.as_ref();
        let mut input = self.read_alone(path).map_err(|error| error.within(path.display()))?;
        if let Some(triangles) = &self.triangles {
            ensure!(
                input.mesh().is_none(),
                Input,
                "{} has cells of its own, so `--triangles` does not apply",
                path.display()
            );
            let mesh = read_table(triangles, false)
                .and_then(|table| table.triangles(input.nodes(), self.index_base));
            let Grid { mesh, cell_axes, .. } =
                mesh.map_err(|error| error.within(triangles.display()))?.into();
            input.grid = Grid { mesh, cell_axes, ..input.grid };
        }
        if let Some(mesh) = input.grid.mesh.take_if(|_| self.parallels) {
            input.grid.mesh =
                Some(mesh.with_parallels().map_err(|error| error.within(path.display()))?);
        }
        Ok(Input { path: path.into(), ..input })
    }

    fn read_alone(&self, path: &Path) -> Result<Input> {
        if is_netcdf(path) {
            ensure!(
                self.columns.is_none() && self.angles.is_none(),
                Input,
                "`--columns` and `--angles` apply to tables, and this is NetCDF"
            );
            return grid::read(&File::open(path)?, self.variable.as_deref());
        }
        let bytes = read_bytes(path)?;
        let table = if bytes.starts_with(npy::MAGIC) {
            npy::read(&bytes)?
        } else {
            let text = decode(&bytes)?;
            if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("obj"))
                || obj::is_obj(&text)
            {
                let (nodes, mesh) = obj::read(&text)?;
                return Ok(Input::new(mesh.map_or_else(|| nodes.into(), Grid::from), "OBJ"));
            }
            Table::parse(&text, false, is_coordinate)?
        };
        drop(bytes);
        self.nodes_and_data(table)
    }

    /// Takes a table's coordinates as the nodes, and keeps its other columns.
    fn nodes_and_data(&self, mut table: Table) -> Result<Input> {
        if let Some(names) = &self.columns {
            table.rename(names)?;
        }
        let (nodes, coordinates) = table.nodes(self.angles)?;
        coordinates.iter().for_each(|&column| table.columns[column] = Ok(Vec::new()));
        let data: Vec<usize> =
            (0..table.columns.len()).filter(|column| !coordinates.contains(column)).collect();
        let grid = Grid { notes: std::mem::take(&mut table.notes), ..nodes.into() };
        Ok(Input {
            table: (!data.is_empty()).then_some((table, data)),
            ..Input::new(grid, "table")
        })
    }
}
