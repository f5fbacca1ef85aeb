//! Nodes and meshes, and what is computed of them alone.

use std::path::PathBuf;
use std::sync::Arc;

use numpy::{IntoPyArray, PyArray1, PyArrayMethods, PyReadonlyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use sphquad::io::{Location, Selection};
use sphquad::{Assembler, Check, Matrix, Mesh, Method, Nodes, Quadrature, Rule};

use crate::calls::{detached, interruptible, raise};
use crate::reading::{Files, Held, Reading};
use crate::settings::{Settings, figures, spelled};

pub type Array<'py, T> = Bound<'py, PyArray1<T>>;

/// Values, columns, row starts and the number of columns.
pub type Csr<'py> = (Array<'py, f64>, Array<'py, u32>, Array<'py, usize>, usize);

pub fn csr(py: Python<'_>, matrix: Matrix) -> Csr<'_> {
    let width = matrix.cols();
    let (starts, columns, values) = matrix.into_raw_storage();
    (values.into_pyarray(py), columns.into_pyarray(py), starts.into_pyarray(py), width)
}

fn flat<'py>(py: Python<'py>, nodes: &Nodes) -> Array<'py, f64> {
    nodes.points().flatten().collect::<Vec<_>>().into_pyarray(py)
}

/// Nodes, and any cells on them.
#[pyclass(frozen)]
pub struct Input(pub Arc<sphquad::io::Input>);

impl Input {
    pub fn new(input: impl Into<sphquad::io::Input>) -> Self {
        Self(Arc::new(input.into()))
    }

    pub fn mesh(&self) -> PyResult<&Mesh> {
        self.0.mesh().ok_or_else(|| PyValueError::new_err("there are no cells"))
    }
}

#[pymethods]
impl Input {
    #[staticmethod]
    fn cartesian(xyz: PyReadonlyArray1<'_, f64>) -> PyResult<Self> {
        Ok(Self::new(Nodes::new(xyz.as_slice()?.as_chunks().0).map_err(raise)?))
    }

    #[staticmethod]
    fn lonlat(
        py: Python<'_>,
        lon: PyReadonlyArray1<'_, f64>,
        lat: PyReadonlyArray1<'_, f64>,
    ) -> PyResult<Self> {
        let lon = lon.to_vec()?;
        let lat = lat.to_vec()?;
        detached(py, 1, || Ok(Self::new(Nodes::from_lonlat(&lon, &lat)?)))
    }

    #[staticmethod]
    fn read(py: Python<'_>, path: PathBuf, reading: Reading) -> PyResult<Self> {
        interruptible(py, 0, move |_| reading.reader()?.read(path).map(Self::new))
    }

    #[staticmethod]
    fn read_variables(py: Python<'_>, variables: Held, reading: Reading) -> PyResult<Self> {
        interruptible(py, 0, move |_| {
            reading.reader()?.read_variables(&variables.into()).map(Self::new)
        })
    }

    /// The cells of a target, unless its words name a region.
    #[staticmethod]
    fn read_target(py: Python<'_>, spec: String, reading: Reading) -> PyResult<Option<Self>> {
        interruptible(py, 0, move |_| Ok(reading.reader()?.read_target(&spec)?.map(Self::new)))
    }

    /// A variable's name and location, and the positions of its spatial dimensions.
    fn place(
        &self,
        py: Python<'_>,
        variables: Held,
        name: Option<String>,
        at: Option<String>,
    ) -> PyResult<(String, String, Vec<usize>)> {
        let (name, location, spatial) = detached(py, 0, || {
            let at = at.as_deref().map(str::parse).transpose()?;
            sphquad::internal::place_variable(&self.0, &variables.into(), name.as_deref(), at)
        })?;
        Ok((name, location.to_string(), spatial))
    }

    /// The points of an interpolation, from a file or `lonlat:STEP`.
    #[staticmethod]
    fn read_points(py: Python<'_>, spec: String, reading: Reading) -> PyResult<Self> {
        interruptible(py, 0, move |_| reading.reader()?.read_points(&spec).map(Self::new))
    }

    /// The distinct stations of these rows, and some slices of values spread over them for each key.
    fn divide<'py>(
        &self,
        py: Python<'py>,
        keys: Vec<PyReadonlyArray1<'py, f64>>,
        values: PyReadonlyArray1<'py, f64>,
    ) -> PyResult<(Self, Array<'py, f64>)> {
        let keys = keys.iter().map(|key| key.to_vec()).collect::<Result<_, _>>()?;
        let values = values.to_vec()?;
        let (stations, spread) =
            detached(py, 1, || sphquad::internal::divide_values(&self.0, keys, &values))?;
        Ok((Self::new(stations), spread.into_pyarray(py)))
    }

    /// What the weights for the first variable of some files depend on: its location, whether it
    /// holds sums, and any areas of its own.
    fn describe_field<'py>(
        &self,
        py: Python<'py>,
        files: Files,
        at: Option<String>,
    ) -> PyResult<(String, bool, Array<'py, f64>)> {
        let (location, sums, areas) = detached(py, 0, || {
            let field = files.first_field(&self.0, at.as_deref().map(str::parse).transpose()?)?;
            let (sums, areas) = sphquad::internal::own_weighting(&self.0, &field);
            Ok((field.location().to_string(), sums, areas))
        })?;
        Ok((location, sums, areas.into_pyarray(py)))
    }

    fn with_radius(&self, radius: f64) -> PyResult<Self> {
        (*self.0).clone().with_radius(radius).map(Self::new).map_err(raise)
    }

    fn on_ellipsoid(&self, ellipsoid: &str) -> PyResult<Self> {
        let ellipsoid = ellipsoid.parse().map_err(raise)?;
        (*self.0).clone().on_ellipsoid(ellipsoid).map(Self::new).map_err(raise)
    }

    fn antipodal(&self) -> PyResult<Self> {
        (*self.0).clone().antipodal().map(Self::new).map_err(raise)
    }

    /// With cells of `width` corners each, padded with negative numbers.
    fn with_cells(
        &self,
        py: Python<'_>,
        corners: PyReadonlyArray1<'_, i64>,
        width: usize,
    ) -> PyResult<Self> {
        let table = corners.to_vec()?;
        detached(py, 1, || {
            let mut builder = Mesh::builder(self.0.nodes());
            for row in table.chunks(width.max(1)) {
                builder.cell(
                    &row.iter()
                        .filter_map(|&index| usize::try_from(index).ok())
                        .collect::<Vec<_>>(),
                )?;
            }
            Ok(Self::new(builder.build()))
        })
    }

    /// With its own cells, or else its Delaunay triangles.
    fn triangulated<'py>(this: Bound<'py, Self>) -> PyResult<Bound<'py, Self>> {
        let input = &this.get().0;
        if input.count(Location::Centers).is_some() {
            return Ok(this);
        }
        Bound::new(this.py(), Self::new(detached(this.py(), 0, || Mesh::delaunay(input.nodes()))?))
    }

    /// The lengths of the axes that the format's usual samples lie along.
    fn sample_shape(&self, py: Python<'_>) -> PyResult<Vec<usize>> {
        detached(py, 0, || Ok(self.0.select(&Selection::new().method(Method::Voronoi))?.shape()))
    }

    fn describe(&self) -> (String, f64, usize, Vec<String>) {
        let cells = self.0.count(Location::Centers).unwrap_or(0);
        (self.0.to_string(), self.0.radius(), cells, spelled(self.0.notes()))
    }

    fn warnings(&self, py: Python<'_>) -> PyResult<Vec<String>> {
        detached(py, 0, || Ok(spelled(self.0.warnings())))
    }

    fn nodes<'py>(&self, py: Python<'py>) -> Array<'py, f64> {
        flat(py, self.0.nodes())
    }

    fn centers<'py>(&self, py: Python<'py>) -> PyResult<Array<'py, f64>> {
        let mesh = self.mesh()?;
        Ok(flat(py, &detached(py, 0, || Ok(mesh.centers()))?))
    }

    fn corners<'py>(&self, py: Python<'py>) -> PyResult<Array<'py, i64>> {
        let mesh = self.mesh()?;
        let width = (0..mesh.len()).map(|cell| mesh.corners(cell).len()).max().unwrap_or(0);
        let padded = |cell| {
            mesh.corners(cell).map(|node| node as i64).chain(std::iter::repeat(-1)).take(width)
        };
        Ok((0..mesh.len()).flat_map(padded).collect::<Vec<_>>().into_pyarray(py))
    }

    /// Each edge's two nodes and its two cells, with -1 beyond a coast.
    fn edges<'py>(&self, py: Python<'py>) -> PyResult<Array<'py, i64>> {
        let mesh = self.mesh()?;
        let edges = detached(py, 0, || mesh.edges())?;
        let of_edge = |edge: usize| {
            let [from, to] = edges.nodes(edge);
            let (left, right) = edges.cells(edge);
            [from as i64, to as i64, left as i64, right.map_or(-1, |right| right as i64)]
        };
        Ok((0..edges.len()).flat_map(of_edge).collect::<Vec<_>>().into_pyarray(py))
    }

    fn areas<'py>(&self, py: Python<'py>, threads: usize) -> PyResult<Array<'py, f64>> {
        let mesh = self.mesh()?;
        let areas = || match self.0.ellipsoid() {
            Some(_) => Ok(self.0.select(&Selection::new().at(Location::Nodes))?.areas()),
            None => Ok(mesh.areas()),
        };
        Ok(detached(py, threads, areas)?.into_pyarray(py))
    }

    fn quadrature<'py>(
        &self,
        py: Python<'py>,
        degree: Option<usize>,
        threads: usize,
    ) -> PyResult<(Array<'py, f64>, Array<'py, f64>, Array<'py, usize>)> {
        let mesh = self.mesh()?;
        let rule = detached(py, threads, || {
            Quadrature::new(mesh, degree.map_or(Rule::Adaptive, Rule::Degree))
        })?;
        Ok((
            PyArray1::from_slice(py, rule.points().as_flattened()),
            PyArray1::from_slice(py, rule.weights()),
            PyArray1::from_slice(py, rule.offsets()),
        ))
    }

    fn weights<'py>(
        &self,
        py: Python<'py>,
        samples: Option<&Self>,
        settings: Settings,
    ) -> PyResult<(Array<'py, f64>, Vec<usize>, Bound<'py, PyDict>)> {
        let input = self.0.clone();
        let samples = samples.map(|samples| samples.0.clone());
        let (weights, domain) = interruptible(py, settings.threads, move |brake| {
            let options = settings.options(brake)?;
            let domain = settings.domain(&input, samples.as_deref(), false)?;
            Ok((domain.weights(&options)?, domain))
        })?;
        let figures = figures(py, weights.report(), domain.warnings())?;
        Ok((weights.into_values().into_pyarray(py), domain.shape(), figures))
    }

    /// The cell operator and its rows' areas or, given `targets`, the interpolation matrix to them.
    fn operator<'py>(
        &self,
        py: Python<'py>,
        samples: Option<&Self>,
        targets: Option<&Self>,
        settings: Settings,
    ) -> PyResult<(Csr<'py>, Array<'py, f64>, Bound<'py, PyDict>)> {
        let [samples, targets] = [samples, targets].map(|other| other.map(|other| other.0.clone()));
        let input = self.0.clone();
        let (matrix, areas, report, domain) = interruptible(py, settings.threads, move |brake| {
            let options = settings.options(brake)?;
            let domain = settings.domain(&input, samples.as_deref(), true)?;
            let assembler = Assembler::new(domain.mesh(), domain.samples(), &options)?;
            let (areas, (matrix, report)) = match targets {
                Some(targets) => {
                    let moved = input
                        .ellipsoid()
                        .map(|shape| targets.nodes().on_ellipsoid(shape))
                        .transpose()?;
                    (
                        Vec::new(),
                        assembler.interpolation(moved.as_ref().unwrap_or(targets.nodes()))?,
                    )
                }
                None => {
                    let operator = assembler.cell_integrals()?;
                    let areas = operator.sizes().to_vec();
                    let report = operator.report().clone();
                    (areas, (operator.into_matrix(), report))
                }
            };
            drop(assembler);
            Ok((matrix, areas, report, domain))
        })?;
        Ok((csr(py, matrix), areas.into_pyarray(py), figures(py, &report, domain.warnings())?))
    }

    fn check<'py>(
        &self,
        py: Python<'py>,
        weights: PyReadonlyArray1<'py, f64>,
        max_degree: Option<usize>,
        tolerance: f64,
    ) -> PyResult<Bound<'py, PyDict>> {
        let input = self.0.clone();
        let weights = weights.to_vec()?;
        let check = interruptible(py, 0, move |_| Check::new(input.nodes(), &weights, max_degree))?;

        let verdict = PyDict::new(py);
        verdict.set_item("sum", check.sum())?;
        verdict.set_item("normalization", check.normalization())?;
        verdict.set_item("negative", check.negative())?;
        verdict.set_item("gain", check.gain())?;
        verdict.set_item("noise", check.noise())?;
        verdict.set_item("zero", check.zero())?;
        verdict.set_item("exact_degree", check.exact_degree(tolerance))?;
        verdict.set_item("errors", PyArray1::from_slice(py, check.errors()))?;
        Ok(verdict)
    }
}
