//! A call's data, wherever it is held, as a run; and the files that the call writes.

use std::path::PathBuf;

use pyo3::prelude::*;
use sphquad::Result;
use sphquad::io::{Axis, Field, Input, Location, Run, Variables};

use crate::calls::OnPool;
use crate::input::Grid;
use crate::reading::{Held, Reading, reals};

/// A variable in memory: its description, its name, its location and its values.
#[derive(FromPyObject)]
struct Values(Held, String, String, #[pyo3(from_py_with = reals)] Vec<f64>);

/// As `sphquad._data.Data` holds it. With no files, columns or values, the data is the grid's own.
#[derive(FromPyObject)]
pub struct Data {
    paths: Vec<PathBuf>,
    names: Vec<String>,
    columns: Option<Held>,
    values: Vec<Values>,
}

impl Data {
    pub fn on(self, input: &Input, at: Option<Location>) -> Result<Run> {
        let names: Vec<&str> = self.names.iter().map(String::as_str).collect();
        let mut fields = Vec::new();

        if let Some(columns) = self.columns {
            let columns: Variables = columns.into();
            if names.is_empty() {
                fields.push(Field::of_columns(input, &columns, None, at)?);
            }
            for name in &names {
                fields.push(Field::of_columns(input, &columns, Some(name), at)?);
            }
        }
        for Values(variables, name, location, values) in self.values {
            fields.push(Field::held(input, &variables.into(), &name, location.parse()?, values)?);
        }

        if fields.is_empty() {
            return Run::on(input.clone(), &self.paths, &names, at);
        }
        Run::of_fields(input.clone(), fields)
    }
}

/// A grid's file and how to read it, or a grid that is at hand.
#[derive(FromPyObject)]
#[allow(clippy::large_enum_variant, reason = "there is one for each call")]
pub enum Source {
    File(PathBuf, Reading),
    Held(Grid),
}

impl Source {
    /// From a file, each variable may have a grid of its own.
    pub fn run(self, data: Data, at: Option<Location>, pool: &OnPool) -> Result<Run> {
        match self {
            Self::File(path, reading) => {
                let names: Vec<&str> = data.names.iter().map(String::as_str).collect();
                Run::read(&reading.reader()?, path, &data.paths, &names, at)
            }
            Self::Held(grid) => data.on(grid.get(pool), at),
        }
    }
}

/// As `sphquad._data.Files` holds them.
#[derive(FromPyObject)]
pub struct Files {
    pub output: Option<PathBuf>,
    pub plot: Option<PathBuf>,
    pub per_cell: Option<PathBuf>,
    pub dates: bool,
}

/// A variable's name, the name and the labels of each of its axes, and which of its slices no row has.
pub type Heading = (String, Vec<(String, Vec<String>)>, Vec<usize>);

pub fn heading(name: &str, axes: &[Axis], is_vacant: impl Fn(usize) -> bool) -> Heading {
    let labelled = |axis: &Axis| {
        (axis.name().to_owned(), (0..axis.size()).map(|index| axis.label(index)).collect())
    };
    let slices = 0..axes.iter().map(Axis::size).product();
    (
        name.into(),
        axes.iter().map(labelled).collect(),
        slices.filter(|&slice| is_vacant(slice)).collect(),
    )
}
