//! How an input is to be read, and variables that Python holds.

use std::collections::HashMap;
use std::path::PathBuf;

use numpy::PyReadonlyArray1;
use pyo3::prelude::*;
use sphquad::io::{Reader, Variables};
use sphquad::{Error, ErrorKind, Result};

use crate::calls::detached;

/// As `sphquad._inputs.Reading` holds them.
#[derive(FromPyObject)]
pub struct Reading {
    columns: Option<Vec<String>>,
    angles: Option<String>,
    parallels: bool,
    antipodal: bool,
    radius: Option<f64>,
    ellipsoid: Option<String>,
    triangles: Option<PathBuf>,
    index_base: Option<usize>,
    variable: Option<String>,
    data: Option<PathBuf>,
    by: Vec<String>,
    for_points: bool,
    missing_text: Option<String>,
}

impl Reading {
    pub fn reader(self) -> Result<Reader> {
        let mut reader = Reader::new().parallels(self.parallels).antipodal(self.antipodal);
        if let Some(columns) = self.columns {
            reader = reader.columns(columns);
        }
        if let Some(text) = self.missing_text {
            reader = reader.missing_text(text);
        }
        if let Some(angles) = self.angles {
            reader = reader.angles(angles.parse()?);
        }
        if let Some(radius) = self.radius {
            reader = reader.radius(radius);
        }
        if let Some(ellipsoid) = self.ellipsoid {
            reader = reader.ellipsoid(ellipsoid.parse()?);
        }
        if let Some(triangles) = self.triangles {
            reader = reader.triangles(triangles);
        }
        if let Some(base) = self.index_base {
            reader = reader.index_base(base);
        }
        if let Some(variable) = self.variable {
            reader = reader.variable(variable);
        }
        if let Some(data) = self.data {
            reader = reader.data(data);
        }
        if self.for_points {
            reader = reader.for_points();
        }
        Ok(self.by.into_iter().fold(reader, Reader::by))
    }
}

#[derive(FromPyObject)]
enum Attribute {
    Text(String),
    /// With their type.
    Numbers(Vec<f64>, String),
}

/// As `sphquad._variables.Variable` holds it. The one with no name holds the global attributes.
#[derive(FromPyObject)]
struct Variable {
    name: String,
    dimensions: Vec<(String, usize)>,
    attributes: HashMap<String, Attribute>,
    is_single_precision: bool,
    is_text: bool,
    /// The type that it was stored as, and whether it has been unpacked since.
    stored: Option<(String, bool)>,
    load: Py<PyAny>,
}

#[derive(FromPyObject)]
pub struct Held(Vec<Variable>);

/// What a Python function of no arguments gives.
fn load<T>(function: &Py<PyAny>, take: fn(&Bound<'_, PyAny>) -> PyResult<T>) -> Result<T> {
    let loaded = Python::attach(|py| take(&function.bind(py).call0()?));
    loaded.map_err(|cause| Error::new(ErrorKind::Input, cause.to_string()))
}

/// The numbers of a contiguous array of singles or doubles.
pub fn reals(array: &Bound<'_, PyAny>) -> PyResult<Vec<f64>> {
    if let Ok(singles) = array.extract::<PyReadonlyArray1<'_, f32>>() {
        return Ok(singles.as_slice()?.iter().map(|&single| single.into()).collect());
    }
    Ok(array.extract::<PyReadonlyArray1<'_, f64>>()?.as_slice()?.to_vec())
}

impl Variable {
    fn added_to(self, mut all: Variables) -> Variables {
        let Self { name, load: function, .. } = self;
        let dimensions: Vec<(&str, usize)> =
            self.dimensions.iter().map(|(name, len)| (&**name, *len)).collect();
        if self.is_text {
            all = all.text_variable(&name, &dimensions, move || {
                load(&function, |texts| texts.extract())
            });
        } else if !name.is_empty() {
            all = all.variable(&name, &dimensions, self.is_single_precision, move || {
                load(&function, reals)
            });
        }

        if let Some((dtype, is_unpacked)) = self.stored {
            all = all.stored_as(&name, &dtype, is_unpacked);
        }
        for (key, value) in self.attributes {
            all = match value {
                Attribute::Text(text) => all.text(&name, &key, &text),
                Attribute::Numbers(numbers, dtype) => {
                    all.typed_numbers(&name, &key, &numbers, &dtype)
                }
            };
        }
        all
    }
}

impl From<Held> for Variables {
    fn from(held: Held) -> Self {
        held.0.into_iter().fold(Self::new(), |all, variable| variable.added_to(all))
    }
}

/// Which of a table's columns place its rows.
#[pyfunction]
pub fn coordinates_among(py: Python<'_>, names: Vec<String>) -> PyResult<Vec<usize>> {
    detached(py, 1, |_| Reader::coordinates_among(&names))
}

/// Refuses to write over a file that is read.
#[pyfunction]
pub fn check_outputs(py: Python<'_>, inputs: Vec<PathBuf>, outputs: Vec<PathBuf>) -> PyResult<()> {
    let [inputs, outputs] = [&inputs, &outputs].map(|paths| paths.iter().map(PathBuf::as_path));
    detached(py, 1, |_| sphquad::io::check_outputs(inputs, outputs))
}
