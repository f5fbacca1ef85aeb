//! Integrals and remapped fields: of whole runs, and by weights that are kept.

use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

use numpy::{IntoPyArray, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use sphquad::integrate::{Integration, Integrator, Series, Total};
use sphquad::io::{Axis, Field, Run};
use sphquad::{Nodes, Report, Result};

use crate::calls::{Brake, interruptible};
use crate::input::{Array, Input};
use crate::reading::{Files, Reading};
use crate::settings::{Settings, figures, spelled};

/// Areas or fractions: `FILE:VAR`, or values and their units.
#[derive(FromPyObject)]
enum Measure {
    Stored(String),
    Given(#[pyo3(from_py_with = copied)] Vec<f64>, String),
}

fn copied(values: &Bound<'_, PyAny>) -> PyResult<Vec<f64>> {
    Ok(values.extract::<PyReadonlyArray1<'_, f64>>()?.as_slice()?.to_vec())
}

fn shared(input: &Bound<'_, PyAny>) -> PyResult<Option<Arc<sphquad::io::Input>>> {
    Ok(input.extract::<Option<Py<Input>>>()?.map(|input| input.get().0.clone()))
}

/// As `sphquad._tasks.Task` holds it.
#[derive(FromPyObject)]
pub struct Task {
    settings: Settings,
    /// The cells to integrate over, if the grid holds only the samples; and those to remap to.
    #[pyo3(from_py_with = shared)]
    cells: Option<Arc<sphquad::io::Input>>,
    #[pyo3(from_py_with = shared)]
    target: Option<Arc<sphquad::io::Input>>,
    is_remapping: bool,
    /// Whether values are wanted at the samples of the target, and not averages over its cells.
    is_interpolating: bool,
    sums: bool,
    missing: Option<f64>,
    fill_gaps: bool,
    decibels: bool,
    error: bool,
    bounded: bool,
    per_cell: bool,
    areas: Option<Measure>,
    fraction: Option<Measure>,
    /// A stored operator: to be written when remapping, and else to be loaded.
    operator: Option<PathBuf>,
}

impl Task {
    fn integration<'a>(
        &'a self,
        samples: Option<&'a sphquad::io::Input>,
        brake: &Brake,
    ) -> Result<Integration<'a>> {
        let mut selection = self.settings.selection(samples)?;
        if let (Some(target), false) = (&self.target, self.is_interpolating) {
            selection = selection.target(target);
        }

        let mut integration = Integration::new()
            .selection(selection)
            .options(self.settings.options(brake)?)
            .fill_gaps(self.fill_gaps)
            .decibels(self.decibels)
            .errors(self.error)
            .bounded(self.bounded)
            .sums(self.sums)
            .per_cell(self.per_cell);
        if let (Some(points), true) = (&self.target, self.is_interpolating) {
            integration = integration.points(points);
        }
        if let Some(missing) = self.missing {
            integration = integration.missing(missing);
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
    fn series(&self, run: &Run, files: &Files, mean: bool, brake: &Brake) -> Result<Series> {
        let mut integration = self.integration(None, brake)?.means(mean).dates(files.dates);
        let cell_output = if self.is_remapping { &files.output } else { &files.per_cell };
        if let Some(path) = cell_output {
            integration = integration.cell_output(path);
        }
        if self.is_remapping {
            return integration.remap(run);
        }

        if let Some(cells) = &self.cells {
            integration = integration.cells(cells);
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

    fn store(&self, integrator: &mut Integrator) -> Result<()> {
        match &self.operator {
            Some(path) if self.is_remapping => integrator.write_operator(path),
            _ => Ok(()),
        }
    }
}

/// What a call found.
#[derive(Default)]
struct Outcome {
    /// Each variable's name, other axes and totals.
    variables: Vec<(String, Vec<Axis>, Vec<Total>)>,
    features: Vec<String>,
    /// The axes of the cells, if there is a total for each, and their centres if they have no coordinates.
    axes: Vec<Axis>,
    centres: Option<Vec<f64>>,
    report: Option<Report>,
    notes: Vec<String>,
    warnings: Vec<String>,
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
    fn of_series(series: &Series, grid: &sphquad::io::Input) -> Self {
        let curves = series.curves().iter();
        Self {
            variables: curves
                .map(|curve| (curve.name().into(), curve.axes().into(), curve.totals().into()))
                .collect(),
            features: series.features().into(),
            axes: series.axes().into(),
            centres: series.centers().map(lonlats),
            report: series.report().cloned(),
            notes: [&grid.notes(), series.notes()].concat(),
            warnings: [&grid.warnings(), series.warnings()].concat(),
        }
    }

    fn of(integrator: &Integrator) -> Self {
        Self {
            features: integrator.features().into(),
            axes: integrator.axes().into(),
            centres: integrator.centers().map(lonlats),
            report: integrator.report().cloned(),
            ..Self::said_by(integrator)
        }
    }

    fn said_by(integrator: &Integrator) -> Self {
        Self { notes: integrator.notes(), warnings: integrator.warnings(), ..Self::default() }
    }

    /// As `sphquad._tasks.Outcome` has it.
    fn into_dict(self, py: Python<'_>, mean: bool) -> PyResult<Bound<'_, PyDict>> {
        let labelled = |axis: &Axis| {
            (
                axis.name().to_owned(),
                (0..axis.size()).map(|index| axis.label(index)).collect::<Vec<_>>(),
            )
        };

        let variables = self.variables.iter().map(|(name, axes, totals)| {
            (name, axes.iter().map(labelled).collect::<Vec<_>>(), split(py, totals, mean))
        });
        let axes = self.axes.iter().map(|axis| {
            (axis.name(), axis.size(), axis.values(), axis.attributes().collect::<Vec<_>>())
        });

        let found = PyDict::new(py);
        found.set_item("variables", variables.collect::<Vec<_>>())?;
        found.set_item("features", &self.features)?;
        found.set_item("axes", axes.collect::<Vec<_>>())?;
        found.set_item("centres", self.centres.map(|centres| centres.into_pyarray(py)))?;
        found
            .set_item("report", self.report.map(|report| figures(py, &report, &[])).transpose()?)?;
        found.set_item("notes", spelled(self.notes))?;
        found.set_item("warnings", spelled(self.warnings))?;
        Ok(found)
    }
}

/// A grid's file and how to read it, or a grid that is at hand.
#[derive(FromPyObject)]
#[allow(clippy::large_enum_variant, reason = "there is one for each call")]
pub enum Grid {
    File(PathBuf, Reading),
    Held(Py<Input>),
}

/// All that `sphquad integrate` or `sphquad remap` does.
#[pyfunction]
pub fn run(
    py: Python<'_>,
    grid: Grid,
    task: Task,
    files: Files,
    mean: bool,
) -> PyResult<Bound<'_, PyDict>> {
    let outcome = interruptible(py, task.settings.threads, move |brake| {
        let data = &files.data;
        let names = files.names();
        let at = task.settings.location()?;
        let run = match grid {
            Grid::File(path, reading) => Run::read(&reading.reader()?, path, data, &names, at)?,
            Grid::Held(input) => Run::on((*input.get().0).clone(), data, &names, at)?,
        };
        Ok(Outcome::of_series(&task.series(&run, &files, mean, brake)?, &run.inputs()[0]))
    })?;
    outcome.into_dict(py, mean)
}

/// Whether some `cell_methods` make a variable sums, and any warning about it.
#[pyfunction]
pub fn cell_methods(
    text: &str,
    name: &str,
    is_remapped: bool,
    has_share: bool,
) -> (bool, Vec<String>) {
    let methods = sphquad::internal::CellMethods::new(text);
    (
        methods.are_sums(),
        spelled(methods.warning(name, is_remapped, has_share).map(|found| found.to_string())),
    )
}

/// Slices, in the precision that they came in.
#[derive(FromPyObject)]
pub enum Slices<'py> {
    Single(PyReadonlyArray2<'py, f32>),
    Double(PyReadonlyArray2<'py, f64>),
}

/// Weights that are kept for many calls.
#[pyclass(frozen)]
pub struct Prepared {
    integrator: Arc<Mutex<Integrator>>,
    grid: Arc<sphquad::io::Input>,
    brake: Brake,
    threads: usize,
}

impl Prepared {
    /// Runs work on the integrator, after any that is still at it, and takes what it has to say.
    fn with(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&mut Integrator) -> Result<Outcome> + Send + 'static,
    ) -> PyResult<Outcome> {
        let integrator = self.integrator.clone();
        let brake = self.brake.clone();
        self.brake.run(py, self.threads, move || {
            let mut integrator = integrator.lock().unwrap_or_else(PoisonError::into_inner);
            brake.release();
            let outcome = work(&mut integrator);
            integrator.clear_messages();
            outcome
        })
    }
}

#[pymethods]
impl Prepared {
    /// For values at a `location`, or else for the variable that `files` names.
    #[new]
    fn new(
        py: Python<'_>,
        grid: &Input,
        task: Task,
        location: Option<String>,
        files: Files,
    ) -> PyResult<Self> {
        let grid = grid.0.clone();
        let threads = task.settings.threads;
        interruptible(py, threads, move |brake| {
            let location = location.as_deref().map(str::parse).transpose()?;
            let field = files.first_field(&grid, task.settings.location()?);
            let mut integration = task.integration(task.cells.as_ref().map(|_| &*grid), brake)?;
            if let (Ok(field), None, true) =
                (&field, location, task.is_remapping && !task.is_interpolating)
            {
                integration = integration.sums(sphquad::internal::own_weighting(&grid, field).0);
            }

            let cells = task.cells.as_ref().unwrap_or(&grid);
            let mut integrator = match (field, location) {
                (Ok(field), _)
                    if !task.is_remapping && location.is_none_or(|at| at == field.location()) =>
                {
                    integration.prepare_for(cells, &field)
                }
                (_, Some(location)) => integration.prepare(cells, location),
                (field, None) => integration.prepare(cells, field?.location()),
            }?;
            task.store(&mut integrator)?;
            Ok(Self {
                integrator: Arc::new(Mutex::new(integrator)),
                grid: grid.clone(),
                brake: brake.clone(),
                threads,
            })
        })
    }

    /// What the totals are over, and what was said in making the weights.
    fn describe<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        self.with(py, |integrator| Ok(Outcome::of(integrator)))?.into_dict(py, false)
    }

    /// The totals of each row of an array, as those of one variable.
    fn apply<'py>(
        &self,
        py: Python<'py>,
        slices: Slices<'py>,
        mean: bool,
    ) -> PyResult<Bound<'py, PyDict>> {
        let slices: Vec<Vec<f64>> = match slices {
            Slices::Single(array) => array
                .as_array()
                .outer_iter()
                .map(|row| row.mapv(f64::from).into_raw_vec_and_offset().0)
                .collect(),
            Slices::Double(array) => {
                array.as_array().outer_iter().map(|row| row.to_vec()).collect()
            }
        };

        let work = move |integrator: &mut Integrator| {
            let totals = integrator.apply_series(slices)?;
            Ok(Outcome {
                variables: vec![(String::new(), Vec::new(), totals)],
                ..Outcome::said_by(integrator)
            })
        };
        self.with(py, work)?.into_dict(py, mean)
    }

    /// The totals of some variables in some files.
    fn read<'py>(
        &self,
        py: Python<'py>,
        files: Files,
        at: Option<String>,
        mean: bool,
    ) -> PyResult<Bound<'py, PyDict>> {
        let grid = self.grid.clone();
        let work = move |integrator: &mut Integrator| {
            let run = Run::on(
                (*grid).clone(),
                &files.data,
                &files.names(),
                at.as_deref().map(str::parse).transpose()?,
            )?;
            let totals = |field: &Field| {
                Ok((field.name().into(), field.axes().into(), integrator.totals(field)?))
            };
            let variables = run.fields().map(totals).collect::<Result<_>>()?;
            let warnings = [run.warnings(), &integrator.warnings()].concat();
            Ok(Outcome { variables, warnings, ..Outcome::said_by(integrator) })
        };
        self.with(py, work)?.into_dict(py, mean)
    }
}
