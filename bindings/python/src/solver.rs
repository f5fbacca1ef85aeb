//! Reconstructions and transport.

use numpy::{IntoPyArray, PyArray1, PyArrayMethods, PyReadonlyArray1, PyReadwriteArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use sphquad::{Bounds, Quantity, Report};

use crate::calls::{detached, interruptible, raise};
use crate::input::{Array, Csr, Input, csr};
use crate::settings::{Settings, spelled};

type Reals<'py> = PyReadonlyArray1<'py, f64>;

fn warnings(report: &Report, others: &[String]) -> Vec<String> {
    spelled([others, &report.warnings()].concat())
}

#[pyclass(frozen)]
pub struct Basis {
    basis: sphquad::Basis,
    threads: usize,
}

#[pymethods]
impl Basis {
    /// The operator to the coefficients, their basis, and any warnings.
    #[staticmethod]
    fn reconstruct<'py>(
        py: Python<'py>,
        mesh: &Input,
        samples: Option<&Input>,
        settings: Settings,
    ) -> PyResult<(Csr<'py>, Self, Vec<String>)> {
        let input = mesh.0.clone();
        let samples = samples.map(|samples| samples.0.clone());
        let threads = settings.threads;

        let (reconstruction, domain) = interruptible(py, threads, move |brake| {
            let domain = settings.domain(&input, samples.as_deref(), true)?;
            let options = settings.options(brake)?;
            Ok((sphquad::Reconstruction::new(domain.mesh(), domain.samples(), &options)?, domain))
        })?;
        let (operator, basis) = reconstruction.into_parts();
        let warnings = warnings(operator.report(), domain.warnings());
        Ok((csr(py, operator.into_matrix()), Self { basis, threads }, warnings))
    }

    fn terms(&self) -> usize {
        self.basis.terms()
    }

    /// The operator to the derivative of some `order`, and its rows' sizes: at some points, which
    /// may name their cells, or else averaged over each cell.
    fn operator<'py>(
        &self,
        py: Python<'py>,
        order: usize,
        points: Option<&Input>,
        cells: Option<Vec<usize>>,
    ) -> PyResult<(Csr<'py>, Array<'py, f64>)> {
        let quantity = [Quantity::Value, Quantity::Gradient, Quantity::Laplacian][order.min(2)];
        let points: Option<Vec<_>> = points.map(|points| points.0.nodes().points().collect());

        let operator = detached(py, self.threads, || match (points, cells) {
            (Some(points), Some(cells)) => self.basis.in_cells(quantity, &points, &cells),
            (Some(points), None) => self.basis.at_points(quantity, &points),
            (None, _) => self.basis.cell_averages(quantity),
        })?;
        let sizes = PyArray1::from_slice(py, operator.sizes());
        Ok((csr(py, operator.into_matrix()), sizes))
    }
}

/// Bounds, as `sphquad._solver` passes them: whether they are the neighbours', or else any two arrays.
#[derive(FromPyObject)]
struct Limits<'py>(bool, Option<(Reals<'py>, Reals<'py>)>);

impl Limits<'_> {
    fn bounds(&self) -> PyResult<Bounds<'_>> {
        Ok(match self {
            Self(true, _) => Bounds::Neighbours,
            Self(false, Some((low, high))) => {
                Bounds::Given { low: low.as_slice()?, high: high.as_slice()? }
            }
            Self(false, None) => Bounds::None,
        })
    }
}

/// An array that is changed in place, unless another argument shares its memory.
fn writable<'py>(array: &Array<'py, f64>) -> PyResult<PyReadwriteArray1<'py, f64>> {
    array.try_readwrite().map_err(|_| {
        PyValueError::new_err(
            "the state must be writable, and share no memory with another argument",
        )
    })
}

#[pyclass]
pub struct Transport {
    transport: sphquad::Transport,
    threads: usize,
}

#[pymethods]
impl Transport {
    #[new]
    fn new(py: Python<'_>, mesh: &Input, settings: Settings) -> PyResult<Self> {
        let mesh = mesh.mesh()?.clone();
        let threads = settings.threads;
        let mut transport = interruptible(py, threads, move |brake| {
            sphquad::Transport::new(&mesh, 1, &settings.options(brake)?)
        })?;
        transport.set_parallel(true);
        Ok(Self { transport, threads })
    }

    fn warnings(&self) -> Vec<String> {
        warnings(self.transport.report(), &[])
    }

    /// The points on the edges, their normals and their weights, and where each edge's start.
    fn rule<'py>(&self, py: Python<'py>) -> ([Array<'py, f64>; 3], Array<'py, usize>) {
        let rule = self.transport.rule();
        let points = rule.quadrature();
        let arrays =
            [points.points().as_flattened(), rule.normals().as_flattened(), points.weights()];
        (
            arrays.map(|array| PyArray1::from_slice(py, array)),
            PyArray1::from_slice(py, points.offsets()),
        )
    }

    fn longest_step(&self, wind: Reals<'_>) -> PyResult<f64> {
        self.transport.longest_step(wind.as_slice()?).map_err(raise)
    }

    fn fluxes<'py>(
        &mut self,
        py: Python<'py>,
        wind: Reals<'py>,
        averages: Reals<'py>,
    ) -> PyResult<Array<'py, f64>> {
        let wind = wind.as_slice()?;
        let averages = averages.as_slice()?;
        let edges = self.transport.rule().quadrature().offsets().len() - 1;

        let mut fluxes = vec![0.0; averages.len() / self.transport.cells() * edges];
        detached(py, self.threads, || self.transport.fluxes(wind, averages, &mut fluxes))?;
        Ok(fluxes.into_pyarray(py))
    }

    /// A step in three winds, or else by the fluxes of the mass and of the tracers.
    fn advance<'py>(
        &mut self,
        py: Python<'py>,
        dt: f64,
        drivers: Vec<Reals<'py>>,
        density: Array<'py, f64>,
        ratios: Array<'py, f64>,
        limits: Limits<'py>,
    ) -> PyResult<()> {
        let drivers =
            drivers.iter().map(|array| array.as_slice()).collect::<Result<Vec<_>, _>>()?;
        let bounds = limits.bounds()?;
        let mut state = [writable(&density)?, writable(&ratios)?];
        let [density, ratios] = &mut state;
        let density = density.as_slice_mut()?;
        let ratios = ratios.as_slice_mut()?;

        match drivers[..] {
            [start, middle, end] => detached(py, self.threads, || {
                self.transport.step(dt, [start, middle, end], density, ratios, bounds)
            }),
            [mass, tracers] => detached(py, self.threads, || {
                self.transport.update(dt, mass, tracers, density, ratios, bounds)
            }),
            _ => Err(PyValueError::new_err("a step takes three winds")),
        }
    }
}
