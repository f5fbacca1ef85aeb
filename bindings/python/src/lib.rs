//! The native part of the Python package. `sphquad/_inputs.py` hands it contiguous arrays only.

use std::path::PathBuf;

use numpy::{IntoPyArray, PyArray1, PyArrayMethods, PyReadonlyArray1};
use pyo3::exceptions::{PyMemoryError, PyOSError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use sphquad::io::{Domain, Reader, Selection};
use sphquad::{
    Assembler, Check, Error, ErrorKind, Matrix, Mesh, Nodes, Options, Quadrature, Report, Result,
    Rule, Spelling, Weights,
};

type Array<'py, T> = Bound<'py, PyArray1<T>>;

/// Values, columns, row starts and the number of columns.
type Csr<'py> = (Array<'py, f64>, Array<'py, u32>, Array<'py, usize>, usize);

fn raise(error: Error) -> PyErr {
    let message = error.spelled(Spelling::Python);
    match error.kind() {
        ErrorKind::Io => PyOSError::new_err(message),
        ErrorKind::TooLarge if message.contains("of memory") => PyMemoryError::new_err(message),
        _ => PyValueError::new_err(message),
    }
}

/// Runs work without the GIL. Its threads end with it, so that a later fork inherits no dead pool.
fn detached<T: Send>(
    py: Python<'_>,
    threads: usize,
    work: impl FnOnce() -> Result<T> + Send,
) -> PyResult<T> {
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(threads)
        .build()
        .map_err(|cause| PyOSError::new_err(cause.to_string()))?;
    py.detach(|| pool.install(work)).map_err(raise)
}

/// The keywords of a call, as `sphquad._inputs.Settings` holds them.
#[derive(FromPyObject)]
struct Settings {
    at: Option<String>,
    region: Option<String>,
    method: String,
    degree: Option<usize>,
    neighbors: Option<usize>,
    solver: String,
    connected: bool,
    exact_degree: Option<String>,
    nonnegative: bool,
    normalization: String,
    threads: usize,
}

impl Settings {
    fn options(&self) -> Result<Options> {
        let options = Options::new()
            .method(self.method.parse()?)
            .solver(self.solver.parse()?)
            .normalization(self.normalization.parse()?);
        let options = self
            .degree
            .into_iter()
            .fold(options.connected(self.connected).nonnegative(self.nonnegative), Options::degree);
        let options = self.neighbors.into_iter().fold(options, Options::neighbors);
        self.exact_degree
            .iter()
            .try_fold(options, |options, degree| Ok(options.exactness(degree.parse()?)))
    }

    fn domain(&self, input: &Input, samples: Option<&Input>, per_feature: bool) -> Result<Domain> {
        let selection = samples.iter().map(|samples| &samples.0).fold(
            Selection::new().per_feature(per_feature).method(self.method.parse()?),
            Selection::samples,
        );
        let selection = self.region.as_deref().into_iter().fold(selection, Selection::region);
        input.0.select(
            &self
                .at
                .iter()
                .try_fold(selection, |selection, at| Ok::<_, Error>(selection.at(at.parse()?)))?,
        )
    }
}

fn figures<'py>(py: Python<'py>, report: &Report, domain: &Domain) -> PyResult<Bound<'py, PyDict>> {
    let figures = PyDict::new(py);
    let counts = [
        ("degree", report.degree()),
        ("lowest_degree", report.lowest_degree()),
        ("negative", report.negative()),
        ("zero", report.zero()),
        ("fits", report.fits()),
        ("widened", report.widened()),
        ("lowered", report.lowered()),
        ("merged", report.merged()),
    ];
    counts.into_iter().try_for_each(|(name, count)| figures.set_item(name, count))?;
    [("sum", report.sum()), ("gain", report.gain()), ("gap", report.gap())]
        .into_iter()
        .try_for_each(|(name, figure)| figures.set_item(name, figure))?;
    figures.set_item("gap_center", <(f64, f64)>::from(report.gap_center()))?;
    figures.set_item("noise", report.noise())?;
    figures.set_item("exact_degree", report.exact_degree())?;
    let warnings = [domain.warnings(), &report.warnings()].concat();
    let translate = |warning: &String| Spelling::Python.translate(warning);
    figures.set_item("warnings", warnings.iter().map(translate).collect::<Vec<_>>())?;
    Ok(figures)
}

fn csr(py: Python<'_>, matrix: Matrix) -> Csr<'_> {
    let width = matrix.cols();
    let (starts, columns, values) = matrix.into_raw_storage();
    (values.into_pyarray(py), columns.into_pyarray(py), starts.into_pyarray(py), width)
}

fn flat<'py>(py: Python<'py>, nodes: &Nodes) -> Array<'py, f64> {
    nodes.points().flatten().collect::<Vec<_>>().into_pyarray(py)
}

/// Nodes, and any cells on them.
#[pyclass(frozen)]
struct Input(sphquad::io::Input);

impl Input {
    fn mesh(&self) -> PyResult<&Mesh> {
        self.0.mesh().ok_or_else(|| PyValueError::new_err("there are no cells"))
    }
}

#[pymethods]
impl Input {
    #[staticmethod]
    fn cartesian(xyz: PyReadonlyArray1<'_, f64>) -> PyResult<Self> {
        Ok(Self(Nodes::new(xyz.as_slice()?.as_chunks().0).map_err(raise)?.into()))
    }

    #[staticmethod]
    fn lonlat(
        py: Python<'_>,
        lon: PyReadonlyArray1<'_, f64>,
        lat: PyReadonlyArray1<'_, f64>,
    ) -> PyResult<Self> {
        let (lon, lat) = (lon.to_vec()?, lat.to_vec()?);
        detached(py, 1, || Ok(Self(Nodes::from_lonlat(&lon, &lat)?.into())))
    }

    #[staticmethod]
    fn read(
        py: Python<'_>,
        path: PathBuf,
        columns: Option<Vec<String>>,
        angles: Option<String>,
        parallels: bool,
    ) -> PyResult<Self> {
        detached(py, 0, || {
            let reader =
                columns.into_iter().fold(Reader::new().parallels(parallels), Reader::columns);
            Ok(Self(
                angles
                    .iter()
                    .try_fold(reader, |reader, angles| {
                        Ok::<_, Error>(reader.angles(angles.parse()?))
                    })?
                    .read(path)?,
            ))
        })
    }

    fn with_radius(&self, radius: f64) -> PyResult<Self> {
        self.0.clone().with_radius(radius).map(Self).map_err(raise)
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
            Ok(Self(builder.build().into()))
        })
    }

    /// With its own cells, or else its Delaunay triangles.
    fn triangulated<'py>(this: Bound<'py, Self>) -> PyResult<Bound<'py, Self>> {
        let input = &this.get().0;
        if input.mesh().is_some() {
            return Ok(this);
        }
        Bound::new(
            this.py(),
            Self(detached(this.py(), 0, || Mesh::delaunay(input.nodes()))?.into()),
        )
    }

    fn describe(&self) -> (String, f64, usize, Vec<String>) {
        (
            self.0.to_string(),
            self.0.nodes().radius(),
            self.0.mesh().map_or(0, Mesh::len),
            self.0.notes(),
        )
    }

    fn warnings(&self, py: Python<'_>) -> PyResult<Vec<String>> {
        detached(py, 0, || Ok(self.0.warnings()))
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

    fn areas<'py>(&self, py: Python<'py>, threads: usize) -> PyResult<Array<'py, f64>> {
        let mesh = self.mesh()?;
        Ok(detached(py, threads, || Ok(mesh.areas()))?.into_pyarray(py))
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
        let (weights, domain) = detached(py, settings.threads, || {
            let (options, domain) = (settings.options()?, settings.domain(self, samples, false)?);
            Ok((Weights::new(domain.mesh(), domain.samples(), &options)?, domain))
        })?;
        let figures = figures(py, weights.report(), &domain)?;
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
        let (matrix, areas, report, domain) = detached(py, settings.threads, || {
            let (options, domain) = (settings.options()?, settings.domain(self, samples, true)?);
            let assembler = Assembler::new(domain.mesh(), domain.samples(), &options)?;
            let (areas, (matrix, report)) = match targets {
                Some(targets) => (Vec::new(), assembler.interpolation(targets.0.nodes())?),
                None => {
                    let operator = assembler.cell_integrals()?;
                    let (areas, report) = (operator.sizes().to_vec(), operator.report().clone());
                    (areas, (operator.into_matrix(), report))
                }
            };
            drop(assembler);
            Ok((matrix, areas, report, domain))
        })?;
        Ok((csr(py, matrix), areas.into_pyarray(py), figures(py, &report, &domain)?))
    }

    fn check<'py>(
        &self,
        py: Python<'py>,
        weights: PyReadonlyArray1<'py, f64>,
        max_degree: Option<usize>,
        tolerance: f64,
    ) -> PyResult<Bound<'py, PyDict>> {
        let weights = weights.to_vec()?;
        let check = detached(py, 0, || Check::new(self.0.nodes(), &weights, max_degree))?;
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

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<Input>()
}
