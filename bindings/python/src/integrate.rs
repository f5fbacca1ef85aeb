//! Integrals and remapped fields: of whole runs, and by weights that are kept.

use std::path::PathBuf;
use std::sync::Mutex;

use numpy::IntoPyArray;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use sphquad::integrate::{Integration, Integrator, Series, Total};
use sphquad::io::{Axis, Input, Run};
use sphquad::{Diagnostics, Nodes, Report, Result};

use crate::calls::{Brake, Guarded, OnPool, interruptible};
use crate::data::{Data, Files, Heading, Source, heading};
use crate::diagnostics::for_python;
use crate::input::{Array, Grid};
use crate::reading::reals;
use crate::settings::{Settings, figures, location};

/// Areas or fractions: `FILE:VAR`, or values and their units.
#[derive(FromPyObject)]
enum Measure {
    Stored(String),
    Given(#[pyo3(from_py_with = reals)] Vec<f64>, String),
}

/// As `sphquad._tasks.Task` holds it.
#[derive(FromPyObject)]
pub struct Task {
    settings: Settings,
    /// The cells to integrate over, if the grid holds only the samples; and those to remap to.
    cells: Option<Grid>,
    target: Option<Grid>,
    is_remapping: bool,
    /// Whether values are wanted at the samples of the target, and not averages over its cells.
    is_interpolating: bool,
    missing: Option<f64>,
    fill_gaps: bool,
    decibels: bool,
    error: bool,
    bounding: Option<String>,
    gradient: bool,
    per_cell: bool,
    max_distance: Option<String>,
    areas: Option<Measure>,
    fraction: Option<Measure>,
    /// A stored operator: to be written when remapping, and else to be loaded.
    operator: Option<PathBuf>,
}

impl Task {
    fn integration<'a>(
        &'a self,
        samples: Option<&'a Input>,
        pool: &OnPool,
    ) -> Result<Integration<'a>> {
        let target = self.target.as_ref().map(|target| target.get(pool));
        let mut selection = self.settings.selection(samples)?;
        if let (Some(target), false) = (target, self.is_interpolating) {
            selection = selection.target(target);
        }

        let mut integration = Integration::new()
            .selection(selection)
            .options(self.settings.options(pool)?)
            .fill_gaps(self.fill_gaps)
            .decibels(self.decibels)
            .errors(self.error)
            .gradient(self.gradient)
            .per_cell(self.per_cell);
        if let (Some(points), true) = (target, self.is_interpolating) {
            integration = integration.points(points);
        }
        if let Some(bounding) = &self.bounding {
            integration = integration.bounded_by(bounding.parse()?);
        }
        if let Some(missing) = self.missing {
            integration = integration.missing(missing);
        }
        if let Some(distance) = &self.max_distance {
            integration = integration.max_distance(distance.parse()?);
        }

        integration = match &self.operator {
            Some(path) if self.is_remapping => integration.operator_output(path),
            Some(path) => integration.operator(path),
            None => integration,
        };
        integration = match &self.areas {
            Some(Measure::Stored(spec)) => integration.areas(spec),
            Some(Measure::Given(values, units)) => integration.area_values(values.clone(), units),
            None => integration,
        };
        Ok(match &self.fraction {
            Some(Measure::Stored(spec)) => integration.fraction(spec),
            Some(Measure::Given(values, units)) => {
                integration.fraction_values(values.clone(), units)
            }
            None => integration,
        })
    }

    /// The series of a run, with every file written that was asked for.
    fn series(&self, run: &Run, files: &Files, mean: bool, pool: &OnPool) -> Result<Series> {
        let mut integration = self.integration(None, pool)?.means(mean).dates(files.dates);
        let cell_output = if self.is_remapping { &files.output } else { &files.per_cell };
        if let Some(path) = cell_output {
            integration = integration.cell_output(path);
        }
        if self.is_remapping {
            return integration.remap(run);
        }

        if let Some(cells) = &self.cells {
            integration = integration.cells(cells.get(pool));
        }
        let series = integration.series(run)?;
        if let Some(path) = &files.plot {
            series.plot(path)?;
        }
        if let Some(path) = &files.output {
            series.write(Some(path))?;
        }
        Ok(series)
    }

    /// The weights for the first variable of a run.
    fn integrator(&self, run: &Run, pool: &OnPool) -> Result<Integrator> {
        let grid = &run.inputs()[0];
        let field = run.fields().next().expect("a run has a variable");
        let cells = self.cells.as_ref().map(|cells| cells.get(pool));
        let integration = self.integration(cells.map(|_| grid), pool)?;
        if !self.is_remapping {
            return integration.prepare_for(cells.unwrap_or(grid), field);
        }

        let mut integrator = integration.prepare_remapping(grid, field)?;
        if let Some(path) = &self.operator {
            integrator.write_operator(path)?;
        }
        Ok(integrator)
    }
}

/// What a call found.
#[derive(Default)]
struct Outcome {
    variables: Vec<(Heading, Vec<Total>)>,
    features: Vec<String>,
    /// The axes of the cells, if there is a total for each, and their centres if they have no coordinates.
    axes: Vec<Axis>,
    centres: Option<Vec<f64>>,
    report: Option<Report>,
    max_distance: Option<f64>,
    diagnostics: Diagnostics,
}

/// The totals' values, areas and errors.
fn split<'py>(py: Python<'py>, totals: &[Total], mean: bool) -> [Array<'py, f64>; 3] {
    let value = if mean { Total::mean } else { Total::integral };
    let error = if mean { Total::mean_error } else { Total::integral_error };
    let figures: [&dyn Fn(Total) -> f64; 3] =
        [&value, &Total::area, &|total| error(total).unwrap_or(f64::NAN)];
    figures.map(|figure| totals.iter().copied().map(figure).collect::<Vec<_>>().into_pyarray(py))
}

fn lonlats(centres: Nodes) -> Vec<f64> {
    (0..centres.len()).flat_map(|cell| centres.lonlat(cell)).collect()
}

impl Outcome {
    fn of_series(series: &Series) -> Self {
        let mut variables = Vec::new();
        for curve in series.curves() {
            let heading = heading(curve.name(), curve.axes(), |slice| curve.is_vacant(slice));
            variables.push((heading, curve.totals().into()));
        }
        Self {
            variables,
            features: series.features().into(),
            axes: series.axes().into(),
            centres: series.centers().map(lonlats),
            report: series.report().cloned(),
            max_distance: series.max_distance(),
            diagnostics: series.diagnostics().clone(),
        }
    }

    fn of_weights(integrator: &Integrator) -> Self {
        Self {
            variables: Vec::new(),
            features: integrator.features().into(),
            axes: integrator.axes().into(),
            centres: integrator.centers().map(lonlats),
            report: integrator.report().cloned(),
            max_distance: integrator.max_distance(),
            diagnostics: integrator.diagnostics(),
        }
    }

    /// As `sphquad._results.Outcome` has it.
    fn into_dict(self, py: Python<'_>, mean: bool) -> PyResult<Bound<'_, PyDict>> {
        let variables =
            self.variables.iter().map(|(heading, totals)| (heading, split(py, totals, mean)));
        let axes = self.axes.iter().map(|axis| {
            (axis.name(), axis.size(), axis.values(), axis.attributes().collect::<Vec<_>>())
        });

        let found = PyDict::new(py);
        found.set_item("variables", variables.collect::<Vec<_>>())?;
        found.set_item("features", &self.features)?;
        found.set_item("axes", axes.collect::<Vec<_>>())?;
        found.set_item("centres", self.centres.map(|centres| centres.into_pyarray(py)))?;
        found.set_item("report", self.report.map(|report| figures(py, &report)).transpose()?)?;
        found.set_item("max_distance", self.max_distance)?;
        found.set_item("found", for_python(&self.diagnostics))?;
        Ok(found)
    }
}

/// All that `sphquad integrate`, `remap` or `interpolate` does.
#[pyfunction]
pub fn run(
    py: Python<'_>,
    source: Source,
    data: Data,
    task: Task,
    files: Files,
    mean: bool,
) -> PyResult<Bound<'_, PyDict>> {
    let outcome = interruptible(py, task.settings.threads, move |pool| {
        let run = source.run(data, task.settings.location()?, pool)?;
        Ok(Outcome::of_series(&task.series(&run, &files, mean, pool)?))
    })?;
    outcome.into_dict(py, mean)
}

/// Weights that are kept for many calls.
#[pyclass(frozen)]
pub struct Prepared {
    integrator: Guarded<Mutex<Integrator>>,
    grid: Grid,
    /// That of the call that made them, which is the one that their progress looks at.
    brake: Brake,
    threads: usize,
}

impl Prepared {
    /// Runs work on the integrator, after any that is still at it, and then forgets what it had to say.
    fn with(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&mut Integrator, &OnPool) -> Result<Outcome> + Send + 'static,
    ) -> PyResult<Outcome> {
        let integrator = self.integrator.clone();
        self.brake.run(py, self.threads, move |pool| {
            let mut integrator = integrator.lock(pool);
            pool.brake().release();
            let outcome = work(&mut integrator, pool);
            integrator.clear_messages();
            outcome
        })
    }
}

#[pymethods]
impl Prepared {
    /// For the first variable of some data, which need have no slices.
    #[new]
    fn new(py: Python<'_>, grid: Grid, task: Task, data: Data) -> PyResult<Self> {
        let threads = task.settings.threads;
        interruptible(py, threads, move |pool| {
            let run = data.on(grid.get(pool), task.settings.location()?)?;
            let integrator = Guarded::new(Mutex::new(task.integrator(&run, pool)?), pool);
            Ok(Self { integrator, grid, brake: pool.brake().clone(), threads })
        })
    }

    /// What the totals are over, and what was found in making the weights.
    fn describe<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        self.with(py, |integrator, _| Ok(Outcome::of_weights(integrator)))?.into_dict(py, false)
    }

    /// The totals of some data, and what was found in it.
    fn apply<'py>(
        &self,
        py: Python<'py>,
        data: Data,
        at: Option<String>,
        mean: bool,
    ) -> PyResult<Bound<'py, PyDict>> {
        let grid = self.grid.clone();
        let work = move |integrator: &mut Integrator, pool: &OnPool| {
            let run = data.on(grid.get(pool), location(at.as_deref())?)?;
            let of_weights = integrator.diagnostics();

            let mut variables = Vec::new();
            for field in run.fields() {
                let heading = heading(field.name(), field.axes(), |slice| field.is_vacant(slice));
                variables.push((heading, integrator.totals(field)?));
            }

            let mut diagnostics = run.joining().clone();
            diagnostics.extend(integrator.diagnostics().without(&of_weights));
            Ok(Outcome { variables, diagnostics, ..Outcome::default() })
        };
        self.with(py, work)?.into_dict(py, mean)
    }
}
