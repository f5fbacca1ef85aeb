//! Reconstructions and transport.

use std::sync::Mutex;

use numpy::{IntoPyArray, PyArray1, PyArrayMethods, PyReadonlyArray1, PyReadwriteArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use sphquad::{Apply, Bounds, ModelGrid, Quantity, Result, SlopeLimiter};

use crate::calls::{Guarded, detached, interruptible};
use crate::diagnostics::{Found, for_python};
use crate::input::{Array, Grid, cells_of};
use crate::settings::Settings;
use crate::weights::{Csr, csr};

type Reals<'py> = PyReadonlyArray1<'py, f64>;

#[pyclass(frozen)]
pub struct Basis {
    basis: Guarded<sphquad::Basis>,
    limiter: Option<Guarded<Mutex<SlopeLimiter>>>,
    threads: usize,
    #[pyo3(get)]
    terms: usize,
}

#[pymethods]
impl Basis {
    /// The operator to the coefficients, their basis, and the diagnostics.
    #[staticmethod]
    fn reconstruct(
        py: Python<'_>,
        grid: Grid,
        samples: Option<Grid>,
        settings: Settings,
        bounding: Option<String>,
    ) -> PyResult<(Csr<'_>, Self, Vec<Found>)> {
        let threads = settings.threads;
        let (matrix, basis, found) = interruptible(py, threads, move |pool| {
            let selection =
                settings.selection(samples.as_ref().map(|samples| samples.get(pool)))?;
            let domain = grid.get(pool).select(&selection.per_feature(true))?;
            let options = settings.options(pool)?;
            let (operator, basis) =
                sphquad::Reconstruction::new(domain.mesh(), domain.samples(), &options)?
                    .into_parts();

            let mut limiter = None;
            if let Some(bounding) = bounding {
                let made = SlopeLimiter::new(
                    domain.mesh(),
                    domain.samples(),
                    &options,
                    bounding.parse()?,
                )?;
                limiter = Some(Guarded::new(Mutex::new(made), pool));
            }

            let mut found = domain.diagnostics().clone();
            found.extend(operator.report().diagnostics());
            let basis =
                Self { terms: basis.terms(), basis: Guarded::new(basis, pool), limiter, threads };
            Ok((operator.into_matrix(), basis, for_python(&found)))
        })?;
        Ok((csr(py, matrix), basis, found))
    }

    /// Limits the coefficients of some fields that lie side by side, if there are bounds.
    fn limit(
        &self,
        py: Python<'_>,
        values: Reals<'_>,
        coefficients: Array<'_, f64>,
    ) -> PyResult<()> {
        let Some(limiter) = &self.limiter else { return Ok(()) };
        let mut coefficients = writable(&coefficients)?;
        let (values, coefficients) = (values.as_slice()?, coefficients.as_slice_mut()?);
        let how = Apply::integrals().interleaved(true).parallel(true);
        detached(py, self.threads, |pool| limiter.lock(pool).limit(values, coefficients, how))
    }

    /// The operator to the derivative of some `order`, and its rows' sizes: at some points, which
    /// may name their cells, or else averaged over each cell.
    fn operator<'py>(
        &self,
        py: Python<'py>,
        order: usize,
        points: Option<Grid>,
        cells: Option<Vec<usize>>,
    ) -> PyResult<(Csr<'py>, Array<'py, f64>)> {
        let quantity = [Quantity::Value, Quantity::Gradient, Quantity::Laplacian][order.min(2)];
        let operator = detached(py, self.threads, |pool| {
            let basis = self.basis.get(pool);
            let points: Option<Vec<_>> =
                points.map(|points| points.get(pool).nodes().points().collect());
            match (points, cells) {
                (Some(points), Some(cells)) => basis.in_cells(quantity, &points, &cells),
                (Some(points), None) => basis.at_points(quantity, &points),
                (None, _) => basis.cell_averages(quantity),
            }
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

/// As `sphquad._solver._Model` holds it.
#[derive(FromPyObject)]
struct Model {
    levels: Option<usize>,
    wet_levels: Option<Vec<usize>>,
    areas: Option<Vec<f64>>,
    edges: Option<Vec<[usize; 2]>>,
}

impl Model {
    fn grid(&self) -> ModelGrid<'_> {
        let mut grid = ModelGrid::new().levels(self.levels.unwrap_or(1));
        if let Some(wet_levels) = &self.wet_levels {
            grid = grid.wet_levels(wet_levels);
        }
        if let Some(areas) = &self.areas {
            grid = grid.areas(areas);
        }
        if let Some(edges) = &self.edges {
            grid = grid.edges(edges);
        }
        grid
    }
}

#[pyclass(frozen)]
pub struct Transport {
    transport: Guarded<Mutex<sphquad::Transport>>,
    threads: usize,
}

impl Transport {
    fn with<T: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&mut sphquad::Transport) -> Result<T> + Send,
    ) -> PyResult<T> {
        detached(py, self.threads, |pool| work(&mut self.transport.lock(pool)))
    }
}

#[pymethods]
impl Transport {
    #[new]
    fn new(py: Python<'_>, grid: Grid, model: Model, settings: Settings) -> PyResult<Self> {
        let threads = settings.threads;
        interruptible(py, threads, move |pool| {
            let mut transport = sphquad::Transport::for_model(
                cells_of(grid.get(pool))?,
                &model.grid(),
                1,
                &settings.options(pool)?,
            )?;
            transport.set_parallel(true);
            Ok(Self { transport: Guarded::new(Mutex::new(transport), pool), threads })
        })
    }

    fn diagnostics(&self, py: Python<'_>) -> PyResult<Vec<Found>> {
        self.with(py, |transport| Ok(for_python(&transport.report().diagnostics())))
    }

    /// The points on the edges, their normals and their weights, and where each edge's start.
    fn rule<'py>(&self, py: Python<'py>) -> PyResult<([Array<'py, f64>; 3], Array<'py, usize>)> {
        let (arrays, offsets) = self.with(py, |transport| {
            let rule = transport.rule();
            let points = rule.quadrature();
            let arrays =
                [points.points().as_flattened(), rule.normals().as_flattened(), points.weights()];
            Ok((arrays.map(<[f64]>::to_vec), points.offsets().to_vec()))
        })?;
        Ok((arrays.map(|array| array.into_pyarray(py)), offsets.into_pyarray(py)))
    }

    fn longest_step(&self, py: Python<'_>, wind: Reals<'_>) -> PyResult<f64> {
        let wind = wind.as_slice()?;
        self.with(py, |transport| transport.longest_step(wind))
    }

    /// What a wind carries through the edges, or without one the normal gradients.
    fn fluxes<'py>(
        &self,
        py: Python<'py>,
        wind: Option<Reals<'py>>,
        averages: Reals<'py>,
    ) -> PyResult<Array<'py, f64>> {
        let wind = wind.as_ref().map(|wind| wind.as_slice()).transpose()?;
        let averages = averages.as_slice()?;
        let fluxes = self.with(py, |transport| {
            let edges = transport.rule().quadrature().offsets().len() - 1;
            let mut fluxes = vec![0.0; averages.len() / transport.cells() * edges];
            match wind {
                Some(wind) => transport.fluxes(wind, averages, &mut fluxes)?,
                None => transport.normal_gradients(averages, &mut fluxes)?,
            }
            Ok(fluxes)
        })?;
        Ok(fluxes.into_pyarray(py))
    }

    /// A step in three winds, by the fluxes of the mass and of the tracers, or by those of the mass alone.
    fn advance<'py>(
        &self,
        py: Python<'py>,
        dt: f64,
        drivers: Vec<Reals<'py>>,
        density: Array<'py, f64>,
        ratios: Array<'py, f64>,
        limits: Limits<'py>,
    ) -> PyResult<()> {
        let drivers = drivers
            .iter()
            .map(|array| array.as_slice())
            .collect::<std::result::Result<Vec<_>, _>>()?;
        let bounds = limits.bounds()?;
        let mut state = [writable(&density)?, writable(&ratios)?];
        let [density, ratios] = &mut state;
        let density = density.as_slice_mut()?;
        let ratios = ratios.as_slice_mut()?;

        match drivers[..] {
            [start, middle, end] => self.with(py, |transport| {
                transport.step(dt, [start, middle, end], density, ratios, bounds)
            }),
            [mass, tracers] => self
                .with(py, |transport| transport.update(dt, mass, tracers, density, ratios, bounds)),
            [mass] => self
                .with(py, |transport| transport.step_by_fluxes(dt, mass, density, ratios, bounds)),
            _ => Err(PyValueError::new_err("a step takes three winds")),
        }
    }
}
