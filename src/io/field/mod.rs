//! A variable on a mesh, read one time and level at a time.

mod array;
mod blocks;
mod heading;
mod held;
mod join;
mod keyed;
mod placing;
mod variable;

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use self::array::Array;
use self::blocks::Batch;
pub(crate) use self::blocks::Blocks;
pub(crate) use self::heading::Heading;
pub(super) use self::join::join;
pub(super) use self::keyed::{check_divided, divide};
pub use self::placing::Placement;
use self::variable::Variable;
use super::input::within_file;
use super::keys::Keys;
use super::netcdf::is_netcdf;
use super::{Axis, Input, Location};
use crate::error::ensure;
use crate::{Diagnostics, Result};

/// A variable with one value for each node or cell, at any number of times and levels.
pub struct Field {
    pub(crate) heading: Heading,
    location: Location,
    /// The files that it lies in.
    parts: Vec<Part>,
    /// For each slice, its part and its number there.
    origins: Vec<[usize; 2]>,
    /// The part that was last read from.
    current: Mutex<Option<(usize, Batch)>>,
}

impl std::fmt::Debug for Field {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Field {:?} at {}, in {} slices", self.name(), self.location, self.slices())
    }
}

enum Part {
    /// Every slice, end to end, and the length of one.
    Memory(Vec<f64>, usize),
    Variable(Box<Variable>),
    /// The slices of a long table, each with a value for each row, to be divided by its keys.
    Long(Vec<Vec<f64>>, Arc<(Input, Keys)>),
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
        if let Some(long) = &input.long {
            return Self::open(&long.0, data, name, location)?.divided(long);
        }

        let path = data.unwrap_or(&input.path);
        let field = if is_netcdf(path) {
            Variable::new(input, path, name, location).map(|(heading, variable)| {
                Self::new(heading, variable.placing.location, Part::Variable(Box::new(variable)))
            })
        } else if data.is_some() {
            Array::from_file(input, path, name, location).map(Self::of_array)
        } else {
            Array::from_input(input, name, location).map(Self::of_array)
        };
        field.map_err(|error| within_file(error, path))
    }

    fn new(heading: Heading, location: Location, part: Part) -> Self {
        let origins = (0..heading.slices()).map(|slice| [0, slice]).collect();
        Self { heading, location, parts: vec![part], origins, current: Mutex::default() }
    }

    /// This field of a long table's rows, as one of its stations with slices for each key.
    fn divided(self, long: &Arc<(Input, Keys)>) -> Result<Self> {
        let keys = &long.1;
        let slices =
            (0..self.slices()).map(|slice| self.read(slice)).collect::<Result<Vec<_>>>()?;

        let mut heading = self.heading;
        heading.doubts = Diagnostics::new();
        heading.outer.splice(..0, keys.axes.iter().cloned());
        heading.vacant =
            (0..heading.slices()).map(|slice| keys.is_vacant(slice / slices.len())).collect();
        Ok(Self::new(heading, self.location, Part::Long(slices, long.clone())))
    }

    fn of_array(Array { name, location, outer, values, doubts }: Array) -> Self {
        let heading = Heading { name, outer, doubts, ..Heading::default() };
        let size = values.len() / heading.slices();
        Self::new(heading, location, Part::Memory(values, size))
    }

    /// The variable's name.
    pub fn name(&self) -> &str {
        &self.heading.name
    }

    /// Whether its values are on the nodes or on the cells.
    pub fn location(&self) -> Location {
        self.location
    }

    /// The dimensions that are not the mesh's, slowest first.
    pub fn axes(&self) -> &[Axis] {
        &self.heading.outer
    }

    /// The number of combinations of time, level and so on.
    pub fn slices(&self) -> usize {
        self.origins.len()
    }

    /// The number of files that it lies in.
    pub fn files(&self) -> usize {
        self.parts.len()
    }

    /// The units of the labels, in words.
    pub fn units(&self) -> Vec<String> {
        self.heading.label_units()
    }

    /// Whether its `cell_methods` say that each value is a sum over its cell.
    pub fn are_sums(&self) -> bool {
        self.heading.methods.are_sums()
    }

    /// The areas that its `cell_measures` names, on the samples of its `input`, if they can be read.
    pub fn areas(&self, input: &Input) -> Option<Vec<f64>> {
        let (name, path) = self.measure()?;
        Self::open(input, Some(&path?), Some(&name), Some(self.location)).ok()?.read(0).ok()
    }

    /// The name of the areas that it refers to, and the file that has them, if any does.
    pub(crate) fn measure(&self) -> Option<(String, Option<PathBuf>)> {
        self.variables().next()??.measure.clone()
    }

    /// Each part's variable, unless it is held in memory.
    fn variables(&self) -> impl Iterator<Item = Option<&Variable>> {
        self.parts.iter().map(|part| match part {
            Part::Variable(variable) => Some(&**variable),
            Part::Memory(..) | Part::Long(..) => None,
        })
    }

    /// Each part in blocks, with the field's number for each of the part's slices. `None` unless
    /// every part can be read so.
    pub(crate) fn blocks(&self) -> Option<impl Iterator<Item = Result<(Blocks<'_>, Vec<usize>)>>> {
        let plain = self
            .variables()
            .map(|variable| variable.filter(|variable| variable.placing.gathering.is_none()));
        let variables: Vec<&Variable> = plain.collect::<Option<_>>()?;
        let mut order: Vec<usize> = (0..self.slices()).collect();
        order.sort_unstable_by_key(|&slice| self.origins[slice]);

        let slices: Vec<Vec<usize>> = order
            .chunk_by(|&a, &b| self.origins[a][0] == self.origins[b][0])
            .map(<[_]>::to_vec)
            .collect();
        Some(
            variables
                .into_iter()
                .zip(slices)
                .map(|(variable, slices)| Ok((Blocks::new(variable)?, slices))),
        )
    }

    /// Whether a slice is for a combination of keys that no row has.
    pub fn is_vacant(&self, slice: usize) -> bool {
        self.heading.vacant.get(slice) == Some(&true)
    }

    /// The stations that have a row in one slice of a long table, and their values. `None` for other fields.
    pub(super) fn read_key(&self, slice: usize) -> Option<(Vec<u32>, Vec<f64>)> {
        let &[part, slice] = self.origins.get(slice)?;
        let Part::Long(slices, long) = &self.parts[part] else { return None };

        let of_rows = &slices[slice % slices.len()];
        let members = long.1.members(slice / slices.len()).iter();
        Some(members.map(|&[row, station]| (station, of_rows[row as usize])).unzip())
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

        let [part, slice] = self.origins[slice];
        let variable = match &self.parts[part] {
            Part::Memory(values, size) => return Ok(values[slice * size..][..*size].to_vec()),
            Part::Long(slices, long) => {
                return Ok(long.1.spread(slice / slices.len(), &slices[slice % slices.len()]));
            }
            Part::Variable(variable) => variable,
        };

        let mut current = self.current.lock().unwrap_or_else(PoisonError::into_inner);
        let batch = match current.take() {
            Some((open, batch)) if open == part => batch,
            _ => Batch::new(variable)?,
        };
        current.insert((part, batch)).1.slice(variable, slice)
    }
}
