//! Nodes and meshes.

use std::path::PathBuf;

use numpy::{IntoPyArray, PyArray1, PyArrayMethods, PyReadonlyArray1};
use pyo3::prelude::*;
use sphquad::io::{Location, Placement, Selection};
use sphquad::{Error, ErrorKind, Mesh, Nodes, Result};

use crate::calls::{Guarded, OnPool, detached, interruptible};
use crate::data::Data;
use crate::diagnostics::{Found, for_python};
use crate::reading::{Held, Reading};
use crate::settings::location;

pub type Array<'py, T> = Bound<'py, PyArray1<T>>;

/// Nodes, and any cells on them.
#[pyclass(frozen)]
pub struct Input(Guarded<sphquad::io::Input>);

/// The input of a `sphquad._grid.Grid`.
#[derive(Clone, FromPyObject)]
pub struct Grid {
    #[pyo3(from_py_with = guarded)]
    native: Guarded<sphquad::io::Input>,
}

fn guarded(input: &Bound<'_, PyAny>) -> PyResult<Guarded<sphquad::io::Input>> {
    Ok(input.extract::<Py<Input>>()?.get().0.clone())
}

impl Grid {
    pub fn get(&self, pool: &OnPool) -> &sphquad::io::Input {
        self.native.get(pool)
    }
}

pub fn cells_of(input: &sphquad::io::Input) -> Result<&Mesh> {
    input.mesh().ok_or_else(|| Error::new(ErrorKind::Input, "there are no cells"))
}

fn flat(nodes: &Nodes) -> Vec<f64> {
    nodes.points().flatten().collect()
}

impl Input {
    /// The input that some work makes.
    fn made(
        py: Python<'_>,
        make: impl FnOnce(&OnPool) -> Result<sphquad::io::Input> + Send + 'static,
    ) -> PyResult<Self> {
        interruptible(py, 0, |pool| Ok(Self(Guarded::new(make(pool)?, pool))))
    }

    /// What some work finds of this one.
    fn with<T: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&sphquad::io::Input) -> Result<T> + Send,
    ) -> PyResult<T> {
        detached(py, 0, |pool| work(self.0.get(pool)))
    }
}

#[pymethods]
impl Input {
    #[staticmethod]
    fn cartesian(py: Python<'_>, xyz: PyReadonlyArray1<'_, f64>) -> PyResult<Self> {
        let xyz = xyz.to_vec()?;
        Self::made(py, move |_| Ok(Nodes::new(xyz.as_chunks().0)?.into()))
    }

    #[staticmethod]
    fn lonlat(
        py: Python<'_>,
        lon: PyReadonlyArray1<'_, f64>,
        lat: PyReadonlyArray1<'_, f64>,
    ) -> PyResult<Self> {
        let (lon, lat) = (lon.to_vec()?, lat.to_vec()?);
        Self::made(py, move |_| Ok(Nodes::from_lonlat(&lon, &lat)?.into()))
    }

    #[staticmethod]
    fn read(py: Python<'_>, path: PathBuf, reading: Reading) -> PyResult<Self> {
        Self::made(py, move |_| reading.reader()?.read(path))
    }

    #[staticmethod]
    fn read_variables(py: Python<'_>, variables: Held, reading: Reading) -> PyResult<Self> {
        Self::made(py, move |_| reading.reader()?.read_variables(&variables.into()))
    }

    #[staticmethod]
    fn read_columns(py: Python<'_>, columns: Held, reading: Reading) -> PyResult<Self> {
        Self::made(py, move |_| reading.reader()?.read_columns(&columns.into()))
    }

    /// The cells of a file or of `lonlat:STEP`, unless the words name a region.
    #[staticmethod]
    fn read_target(py: Python<'_>, spec: PathBuf, reading: Reading) -> PyResult<Option<Self>> {
        interruptible(py, 0, move |pool| {
            let target = reading.reader()?.read_target(&spec.to_string_lossy())?;
            Ok(target.map(|target| Self(Guarded::new(target, pool))))
        })
    }

    /// The points of an interpolation, from a file or `lonlat:STEP`.
    #[staticmethod]
    fn read_points(py: Python<'_>, spec: PathBuf, reading: Reading) -> PyResult<Self> {
        Self::made(py, move |_| reading.reader()?.read_points(&spec.to_string_lossy()))
    }

    /// A grid with its radius, its antipodes and whatever else holds for every format.
    #[staticmethod]
    fn finished(py: Python<'_>, grid: Grid, reading: Reading) -> PyResult<Self> {
        Self::made(py, move |pool| reading.reader()?.finish(grid.get(pool).clone()))
    }

    /// A grid's rows, divided by those of some variables that have some `names`.
    #[staticmethod]
    fn divided(py: Python<'_>, grid: Grid, variables: Held, names: Vec<String>) -> PyResult<Self> {
        Self::made(py, move |pool| grid.get(pool).clone().by(&variables.into(), &names))
    }

    /// A grid's nodes with cells of `width` corners each, padded with negative numbers.
    #[staticmethod]
    fn with_cells(
        py: Python<'_>,
        grid: Grid,
        corners: PyReadonlyArray1<'_, i64>,
        width: usize,
    ) -> PyResult<Self> {
        let table = corners.to_vec()?;
        Self::made(py, move |pool| {
            let mut builder = Mesh::builder(grid.get(pool).nodes());
            for row in table.chunks(width.max(1)) {
                let corners: Vec<usize> =
                    row.iter().filter_map(|&index| index.try_into().ok()).collect();
                builder.cell(&corners)?;
            }
            Ok(builder.build().into())
        })
    }

    /// The Delaunay triangles of a grid's bare nodes.
    #[staticmethod]
    fn triangulated(py: Python<'_>, grid: Grid) -> PyResult<Self> {
        Self::made(py, move |pool| {
            Ok(grid.get(pool).select(&Selection::new())?.mesh().clone().into())
        })
    }

    /// A variable's name and location, and the positions of its spatial dimensions.
    fn place(
        &self,
        py: Python<'_>,
        variables: Held,
        name: Option<String>,
        at: Option<String>,
    ) -> PyResult<(String, String, Vec<usize>)> {
        self.with(py, |input| {
            let Placement { name, location, spatial, .. } =
                input.place(&variables.into(), name.as_deref(), location(at.as_deref())?)?;
            Ok((name, location.to_string(), spatial))
        })
    }

    /// What the weights for the first variable of some data depend on: its location, whether it
    /// holds sums, and any areas of its own.
    fn describe_data<'py>(
        &self,
        py: Python<'py>,
        data: Data,
        at: Option<String>,
    ) -> PyResult<(String, bool, Array<'py, f64>)> {
        let (location, are_sums, areas) = self.with(py, |input| {
            let run = data.on(input, location(at.as_deref())?)?;
            let field = run.fields().next().expect("a run has a variable");
            Ok((
                field.location().to_string(),
                field.are_sums(),
                field.areas(input).unwrap_or_default(),
            ))
        })?;
        Ok((location, are_sums, areas.into_pyarray(py)))
    }

    /// Where the samples are, `at` some location or else at the format's own, and the lengths of their axes.
    fn samples(&self, py: Python<'_>, at: Option<String>) -> PyResult<(String, Vec<usize>)> {
        self.with(py, |input| {
            let location = location(at.as_deref())?.unwrap_or(input.location());
            Ok((location.to_string(), input.shape(location)))
        })
    }

    /// The input in words, its radius, and its numbers of nodes and of cells.
    fn describe(&self, py: Python<'_>) -> PyResult<(String, f64, usize, usize)> {
        detached(py, 1, |pool| {
            let input = self.0.get(pool);
            let [nodes, cells] =
                [Location::Nodes, Location::Centers].map(|at| input.count(at).unwrap_or(0));
            Ok((input.to_string(), input.radius(), nodes, cells))
        })
    }

    fn diagnostics(&self, py: Python<'_>) -> PyResult<Vec<Found>> {
        self.with(py, |input| Ok(for_python(&input.diagnostics())))
    }

    fn nodes<'py>(&self, py: Python<'py>) -> PyResult<Array<'py, f64>> {
        Ok(self.with(py, |input| Ok(flat(input.nodes())))?.into_pyarray(py))
    }

    fn centers<'py>(&self, py: Python<'py>) -> PyResult<Array<'py, f64>> {
        Ok(self.with(py, |input| Ok(flat(&cells_of(input)?.centers())))?.into_pyarray(py))
    }

    fn corners<'py>(&self, py: Python<'py>) -> PyResult<Array<'py, i64>> {
        let corners = self.with(py, |input| {
            let mesh = cells_of(input)?;
            let width = (0..mesh.len()).map(|cell| mesh.corners(cell).len()).max().unwrap_or(0);
            let padded = |cell| {
                mesh.corners(cell).map(|node| node as i64).chain(std::iter::repeat(-1)).take(width)
            };
            Ok((0..mesh.len()).flat_map(padded).collect::<Vec<_>>())
        })?;
        Ok(corners.into_pyarray(py))
    }

    /// Each edge's two nodes and its two cells, with -1 beyond a coast.
    fn edges<'py>(&self, py: Python<'py>) -> PyResult<Array<'py, i64>> {
        let edges = self.with(py, |input| {
            let edges = cells_of(input)?.edges()?;
            let of_edge = |edge: usize| {
                let [from, to] = edges.nodes(edge);
                let (left, right) = edges.cells(edge);
                [from as i64, to as i64, left as i64, right.map_or(-1, |right| right as i64)]
            };
            Ok((0..edges.len()).flat_map(of_edge).collect::<Vec<_>>())
        })?;
        Ok(edges.into_pyarray(py))
    }
}
