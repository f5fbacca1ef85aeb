//! What is computed of nodes and meshes alone.

use std::path::PathBuf;

use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use sphquad::internal::{write_errors, write_errors_by_degree, write_map, write_points};
use sphquad::io::{Location, Observations, Selection, WeightsFile, write_areas, write_weights};
use sphquad::{Assembler, Check, Matrix, Normalization, Quadrature, Rule};

use crate::calls::interruptible;
use crate::data::Files;
use crate::diagnostics::{Found, for_python};
use crate::input::{Array, Grid};
use crate::reading::reals;
use crate::settings::{Settings, figures, location};

/// Values, columns, row starts and the number of columns.
pub type Csr<'py> = (Array<'py, f64>, Array<'py, u32>, Array<'py, usize>, usize);

pub fn csr(py: Python<'_>, matrix: Matrix) -> Csr<'_> {
    let width = matrix.cols();
    let (starts, columns, values) = matrix.into_raw_storage();
    (values.into_pyarray(py), columns.into_pyarray(py), starts.into_pyarray(py), width)
}

/// The weights, their shape, their report and the diagnostics.
type Weighed<'py> = (Array<'py, f64>, Vec<usize>, Bound<'py, PyDict>, Vec<Found>);

/// All that `sphquad weights` does. It stores the cell operator if that has a path.
#[pyfunction]
pub fn weights(
    py: Python<'_>,
    grid: Grid,
    samples: Option<Grid>,
    settings: Settings,
    files: Files,
    operator: Option<PathBuf>,
) -> PyResult<Weighed<'_>> {
    let (weights, shape, found) = interruptible(py, settings.threads, move |pool| {
        let input = grid.get(pool);
        let selection = settings.selection(samples.as_ref().map(|samples| samples.get(pool)))?;
        let options = settings.options(pool)?.normalization(Normalization::Area);

        let (domain, mut weights) = match operator {
            Some(path) => input.weights_storing(&selection, &options, &path)?,
            None => {
                let domain = input.select(&selection)?;
                let weights = domain.weights(&options)?;
                (domain, weights)
            }
        };
        if settings.normalization.parse::<Normalization>()? == Normalization::One {
            weights = weights.normalized()?;
        }

        if let Some(path) = &files.output {
            write_weights(Some(path), &domain, &weights)?;
        }
        if let Some(path) = &files.plot {
            write_map(path, domain.mesh(), domain.positions(), weights.values())?;
        }
        let mut found = domain.diagnostics().clone();
        found.extend(weights.report().diagnostics());
        Ok((weights, domain.shape(), for_python(&found)))
    })?;

    let figures = figures(py, weights.report())?;
    Ok((weights.into_values().into_pyarray(py), shape, figures, found))
}

/// The cell operator and its rows' areas or, given `targets`, the interpolation matrix to them.
#[pyfunction]
pub fn operator(
    py: Python<'_>,
    grid: Grid,
    samples: Option<Grid>,
    targets: Option<Grid>,
    settings: Settings,
) -> PyResult<(Csr<'_>, Array<'_, f64>, Vec<Found>)> {
    let (matrix, areas, found) = interruptible(py, settings.threads, move |pool| {
        let input = grid.get(pool);
        let selection = settings.selection(samples.as_ref().map(|samples| samples.get(pool)))?;
        let domain = input.select(&selection.per_feature(true))?;
        let options = settings.options(pool)?;
        let mut found = domain.diagnostics().clone();

        let Some(targets) = targets else {
            let operator = domain.operator(&options)?;
            found.extend(operator.report().diagnostics());
            let areas = operator.sizes().to_vec();
            return Ok((operator.into_matrix(), areas, found));
        };

        let mut places = targets.get(pool).nodes().clone();
        if let Some(ellipsoid) = input.ellipsoid() {
            places = places.on_ellipsoid(ellipsoid)?;
        }
        let (matrix, report) =
            Assembler::new(domain.mesh(), domain.samples(), &options)?.interpolation(&places)?;
        found.extend(report.diagnostics());
        Ok((matrix, Vec::new(), found))
    })?;
    Ok((csr(py, matrix), areas.into_pyarray(py), for_python(&found)))
}

#[pyfunction]
pub fn areas(py: Python<'_>, grid: Grid, files: Files, threads: usize) -> PyResult<Array<'_, f64>> {
    let areas = interruptible(py, threads, move |pool| {
        let domain = grid.get(pool).select(&Selection::new().at(Location::Nodes))?;
        if let Some(path) = &files.output {
            write_areas(Some(path), &domain)?;
        }
        Ok(domain.areas())
    })?;
    Ok(areas.into_pyarray(py))
}

/// The points, their weights, and where each cell's start.
#[pyfunction]
pub fn quadrature(
    py: Python<'_>,
    grid: Grid,
    degree: Option<usize>,
    files: Files,
    threads: usize,
) -> PyResult<(Array<'_, f64>, Array<'_, f64>, Array<'_, usize>)> {
    let rule = interruptible(py, threads, move |pool| {
        let domain = grid.get(pool).select(&Selection::new().at(Location::Nodes))?;
        let rule = Quadrature::new(domain.mesh(), degree.map_or(Rule::Adaptive, Rule::Degree))?;
        if let Some(path) = &files.output {
            write_points(Some(path), &rule)?;
        }
        Ok(rule)
    })?;
    Ok((
        PyArray1::from_slice(py, rule.points().as_flattened()),
        PyArray1::from_slice(py, rule.weights()),
        PyArray1::from_slice(py, rule.offsets()),
    ))
}

/// Anyone's weights.
#[derive(FromPyObject)]
pub enum Theirs {
    File(PathBuf),
    Values(#[pyo3(from_py_with = reals)] Vec<f64>),
}

/// As `sphquad._functions` passes it: where the samples are, the highest degree and the tolerance.
#[derive(FromPyObject)]
pub struct Test(Option<String>, Option<usize>, f64);

#[pyfunction]
pub fn check(
    py: Python<'_>,
    grid: Grid,
    theirs: Theirs,
    test: Test,
    files: Files,
    threads: usize,
) -> PyResult<Bound<'_, PyDict>> {
    let Test(at, max_degree, tolerance) = test;
    let check = interruptible(py, threads, move |pool| {
        let input = grid.get(pool);
        let (file, weights) = match theirs {
            Theirs::Values(values) => (None, values),
            Theirs::File(path) => {
                let file = WeightsFile::read(path)?;
                let values = file.values().to_vec();
                (Some(file), values)
            }
        };

        let at = location(at.as_deref())?.unwrap_or(input.location_of(weights.len()));
        if let Some(file) = file {
            file.check_order(&input.positions(Some(at))?)?;
        }
        let stations = Observations::new(input, Some(at))?.stations()?;
        let check = Check::new(&stations.positions()?, &stations.weights(&weights)?, max_degree)?;

        if let Some(path) = &files.output {
            write_errors(path, &check)?;
        }
        if let Some(path) = &files.plot {
            write_errors_by_degree(path, &check, "weights")?;
        }
        Ok(check)
    })?;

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
