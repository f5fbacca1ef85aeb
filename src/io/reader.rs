//! Telling a file's format by its content, and reading it.

use std::path::{Path, PathBuf};

use super::table::{Hints, Table};
use super::text::{decode, read_bytes};
use super::{Angles, Input, netcdf, npy, obj};
use crate::Result;
use crate::error::ensure;

/// Reads tables, `.npy` arrays, OBJ meshes, and UGRID, SCRIP, ESMF, MPAS, Exodus, ICON and CF
/// NetCDF files. Its settings settle what a file leaves open.
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct Reader {
    hints: Hints,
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
        self.hints.columns = Some(names.into_iter().map(Into::into).collect());
        self
    }

    /// States the unit of a table's angles.
    pub fn angles(mut self, angles: Angles) -> Self {
        self.hints.angles = Some(angles);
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
                input.mesh.is_none(),
                Input,
                "{} has cells of its own, so `--triangles` does not apply",
                path.display()
            );
            let mesh = read_table(triangles, false)
                .and_then(|table| table.triangles(&input.nodes, self.index_base));
            let Input { mesh, cell_axes, .. } =
                mesh.map_err(|error| error.within(triangles.display()))?.into();
            input = Input { mesh, cell_axes, ..input };
        }
        if self.parallels {
            input.mesh = input
                .mesh
                .map(|mesh| mesh.with_parallels())
                .transpose()
                .map_err(|error| error.within(path.display()))?;
        }
        Ok(Input { path: path.into(), ..input })
    }

    fn read_alone(&self, path: &Path) -> Result<Input> {
        if netcdf::is_netcdf(path) {
            ensure!(
                self.hints.columns.is_none() && self.hints.angles.is_none(),
                Input,
                "`--columns` and `--angles` apply to tables, and this is NetCDF"
            );
            return netcdf::read_input(path, self.variable.as_deref());
        }
        let bytes = read_bytes(path)?;
        let mut table = if bytes.starts_with(npy::MAGIC) {
            npy::read(&bytes)?
        } else {
            let text = decode(&bytes)?;
            if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("obj"))
                || obj::is_obj(&text)
            {
                let (nodes, mesh) = obj::read(&text)?;
                return Ok(Input {
                    format: "OBJ",
                    ..mesh.map_or_else(|| nodes.into(), Input::from)
                });
            }
            Table::parse(&text, false)?
        };
        drop(bytes);
        let (nodes, coordinates) = table.nodes(&self.hints)?;
        coordinates.iter().for_each(|&column| table.columns[column] = Ok(Vec::new()));
        let data: Vec<usize> =
            (0..table.columns.len()).filter(|column| !coordinates.contains(column)).collect();
        Ok(Input {
            notes: std::mem::take(&mut table.notes),
            table: (!data.is_empty()).then_some((table, data)),
            ..nodes.into()
        })
    }
}

/// A table of text, or a `.npy` array.
pub(super) fn read_table(path: &Path, one_column_expected: bool) -> Result<Table> {
    let bytes = read_bytes(path)?;
    if bytes.starts_with(npy::MAGIC) {
        npy::read(&bytes)
    } else {
        Table::parse(&decode(&bytes)?, one_column_expected)
    }
}
