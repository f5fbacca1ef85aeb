//! How an input is to be read, and variables that Python holds.

use std::collections::HashMap;
use std::path::PathBuf;

use numpy::PyReadonlyArray1;
use pyo3::prelude::*;
use sphquad::io::{Field, Input, Location, Reader, Variables};
use sphquad::{Error, ErrorKind, Result};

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
}

impl Reading {
    pub fn reader(self) -> Result<Reader> {
        let reader = Reader::new().parallels(self.parallels).antipodal(self.antipodal);
        let reader = self.columns.into_iter().fold(reader, Reader::columns);
        let reader = self.radius.into_iter().fold(reader, Reader::radius);
        let reader = self.triangles.into_iter().fold(reader, Reader::triangles);
        let reader = self.index_base.into_iter().fold(reader, Reader::index_base);
        let reader = self.variable.into_iter().fold(reader, Reader::variable);
        let reader = self.data.into_iter().fold(reader, Reader::data);
        let reader = self.by.into_iter().fold(reader, Reader::by);
        let ellipsoid = self.ellipsoid.map(|text| text.parse()).transpose()?;
        let reader = ellipsoid.into_iter().fold(reader, Reader::ellipsoid);
        self.angles.iter().try_fold(reader, |reader, angles| Ok(reader.angles(angles.parse()?)))
    }
}

#[derive(FromPyObject)]
enum Attribute {
    Text(String),
    Numbers(Vec<f64>),
}

/// As `sphquad._variables.Variable` holds it. The one with no name holds the global attributes.
#[derive(FromPyObject)]
struct Variable {
    name: String,
    dimensions: Vec<(String, usize)>,
    attributes: HashMap<String, Attribute>,
    is_single_precision: bool,
    load: Py<PyAny>,
}

#[derive(FromPyObject)]
pub struct Held(Vec<Variable>);

fn load(function: &Py<PyAny>) -> Result<Vec<f64>> {
    let values = Python::attach(|py| -> PyResult<Vec<f64>> {
        Ok(function.bind(py).call0()?.extract::<PyReadonlyArray1<'_, f64>>()?.as_slice()?.to_vec())
    });
    values.map_err(|cause| Error::new(ErrorKind::Input, cause.to_string()))
}

impl From<Held> for Variables {
    fn from(held: Held) -> Self {
        held.0.into_iter().fold(Self::new(), |mut all, Variable { name, dimensions, attributes, is_single_precision, load: function }| {
            if !name.is_empty() {
                let dimensions: Vec<(&str, usize)> = dimensions.iter().map(|(name, len)| (&**name, *len)).collect();
                all = all.variable(&name, &dimensions, is_single_precision, move || load(&function));
            }
            attributes.iter().fold(all, |all, (key, value)| match value {
                Attribute::Text(text) => all.text(&name, key, text),
                Attribute::Numbers(numbers) => all.numbers(&name, key, numbers),
            })
        })
    }
}

/// As `sphquad._tasks.Files` holds them.
#[derive(FromPyObject)]
pub struct Files {
    pub data: Vec<PathBuf>,
    variables: Vec<String>,
    pub dates: bool,
    pub output: Option<PathBuf>,
    pub per_cell: Option<PathBuf>,
    pub plot: Option<PathBuf>,
}

impl Files {
    pub fn names(&self) -> Vec<&str> {
        self.variables.iter().map(String::as_str).collect()
    }

    /// The first variable of the first file.
    pub fn first_field(&self, grid: &Input, at: Option<Location>) -> Result<Field> {
        let data = self.data.first().map(PathBuf::as_path);
        let open = |name: Option<&str>| Field::open(grid, data, name, at);

        // A name may be several, with commas between them.
        let name = self.variables.first().map(String::as_str);
        open(name).or_else(|_| open(name.and_then(|names| names.split(',').next())))
    }
}
