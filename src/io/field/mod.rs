//! A variable on a mesh, read one time and level at a time.

mod array;
mod labels;
mod variable;

use std::path::{Path, PathBuf};

use self::array::Array;
use self::variable::Variable;
use super::formats::netcdf::is_netcdf;
use super::meaning::headers::is_decibels;
use super::output::csv_text;
use super::terms::{Axis, indices};
use super::text::quoted;
use super::{Input, Location};
use crate::Result;
use crate::error::ensure;

/// A variable with one value for each node or cell, at any number of times and levels.
pub struct Field {
    name: String,
    location: Location,
    /// The dimensions that are not the mesh's, slowest first.
    pub(super) outer: Vec<Axis>,
    /// For each of them, each index as CSV.
    labels: Vec<Vec<String>>,
    /// The attributes that describe it, and its fill value if that is no value of its own.
    pub(super) about: Vec<(&'static str, String)>,
    pub(super) fill: Option<f64>,
    /// The name of the areas that it refers to, and their place if one of the files has them.
    pub(crate) measure: Option<(String, Option<PathBuf>)>,
    source: Source,
}

impl std::fmt::Debug for Field {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Field {:?} at {}, in {} slices", self.name, self.location, self.slices())
    }
}

enum Source {
    /// Every slice, end to end.
    Memory(Vec<f64>),
    Variable(Box<Variable>),
}

impl Field {
    /// Opens a variable of `data`, or else of the input's own file. `name` may be left out if only
    /// one fits, and `location` if only one does.
    ///
    /// # Errors
    /// If no variable or several fit, or the data states other places than the input's.
    pub fn open(
        input: &Input,
        data: Option<&Path>,
        name: Option<&str>,
        location: Option<Location>,
    ) -> Result<Self> {
        let path = data.unwrap_or(&input.path);
        let field = if is_netcdf(path) {
            Variable::field(input, path, name, location)
        } else if data.is_some() {
            Array::from_file(input, path, name, location).map(Self::from)
        } else {
            Array::from_input(input, name, location).map(Self::from)
        };
        field.map_err(|error| error.within(path.display()))
    }

    /// The variable's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// One of the attributes that describe it.
    pub(crate) fn about(&self, key: &str) -> Option<&str> {
        self.about.iter().find(|attribute| attribute.0 == key).map(|attribute| &*attribute.1)
    }

    /// Whether its name or its units say that it is in decibels.
    pub(crate) fn says_decibels(&self) -> bool {
        is_decibels(&self.name) || self.about("units").is_some_and(is_decibels)
    }

    /// Whether its values are on the nodes or on the cells.
    pub fn location(&self) -> Location {
        self.location
    }

    /// The number of combinations of time, level and so on.
    pub fn slices(&self) -> usize {
        self.outer.iter().map(|axis| axis.len).product()
    }

    /// The units of the labels, in words.
    pub fn units(&self) -> Vec<String> {
        let units =
            self.outer.iter().filter_map(|axis| Some((&axis.name, &axis.coordinate.as_ref()?.1)));
        units
            .filter(|(_, units)| !units.is_empty())
            .map(|(name, units)| format!("{} is in {}", quoted(name), quoted(units)))
            .collect()
    }

    /// The names of the labels, each followed by a comma.
    pub(crate) fn csv_header(&self) -> String {
        self.outer.iter().map(|axis| format!("{},", csv_text(&axis.name))).collect()
    }

    /// A slice's labels, each followed by a comma.
    pub(crate) fn csv_labels(&self, slice: usize) -> String {
        self.indices(slice)
            .into_iter()
            .zip(&self.labels)
            .map(|(index, labels)| format!("{},", labels[index]))
            .collect()
    }

    fn indices(&self, slice: usize) -> Vec<usize> {
        indices(slice, &self.outer.iter().map(|axis| axis.len).collect::<Vec<_>>())
    }

    /// One slice in the mesh's order, with NaN for missing values. The last dimension runs fastest.
    ///
    /// # Errors
    /// If there is no such slice, or the file is damaged.
    pub fn read(&self, slice: usize) -> Result<Vec<f64>> {
        ensure!(
            slice < self.slices(),
            Input,
            "slice {slice} is out of range for {}",
            self.slices()
        );
        match &self.source {
            Source::Memory(values) => {
                let count = values.len() / self.slices();
                Ok(values[slice * count..][..count].to_vec())
            }
            Source::Variable(variable) => variable.read(slice),
        }
    }
}

impl From<Array> for Field {
    fn from(Array { name, location, outer, values }: Array) -> Self {
        let labels = outer
            .iter()
            .map(|axis| (0..axis.len).map(|index| index.to_string()).collect())
            .collect();
        Self {
            name,
            location,
            outer,
            labels,
            about: Vec::new(),
            fill: None,
            measure: None,
            source: Source::Memory(values),
        }
    }
}
