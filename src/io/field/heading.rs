//! What a field is, apart from its values: its name, its attributes, and its times and levels.

use crate::io::Input;
use crate::io::cf::clock::{Clock, Instant};
use crate::io::cf::components::Component;
use crate::io::cf::methods::CellMethods;
use crate::io::netcdf::{File, cf};
use crate::io::table::headers::is_decibels;
use crate::io::terms::{Axis, indices, lengths};
use crate::io::text::{csv_text, quoted};
use crate::{Diagnostics, Result};

#[derive(Debug, Clone, Default)]
pub(crate) struct Heading {
    pub name: String,
    /// The dimensions that are not the mesh's, slowest first.
    pub outer: Vec<Axis>,
    /// The coordinates that have one value throughout, such as a height of 2 m.
    pub scalars: Vec<Axis>,
    /// The attributes that describe it, and its fill value if that is no value of its own.
    pub about: Vec<(&'static str, String)>,
    pub fill: Option<f64>,
    pub methods: CellMethods,
    /// For each slice of a long table, whether no row has its keys. Empty for other fields.
    pub vacant: Vec<bool>,
    /// Warnings that its rows may belong to several tables.
    pub doubts: Diagnostics,
}

impl Heading {
    /// Of a variable on an `input`, with some `outer` dimensions beside the input's.
    pub(super) fn read(file: &File, name: &str, mut outer: Vec<Axis>, input: &Input) -> Self {
        let listed = file.words(name, "coordinates");
        for axis in &mut outer {
            describe(file, axis, &listed);
        }
        let methods = cell_methods(file, name, &outer, input);

        let is_scalar = |name: &&String| {
            file.has(name) && file.lengths(name).is_empty() && cf::axis_of(file, name).is_none()
        };

        let scalar = |name: &String| {
            let mut axis = Axis::new(name, 1);
            axis.labels = take_coordinate(file, name, &mut axis)?;
            Some(axis)
        };

        // A packed variable's fill value, or a small one, might be met by an average.
        let is_packed =
            ["scale_factor", "add_offset"].iter().any(|key| file.number(name, key).is_some());
        let fill = ["_FillValue", "missing_value"].iter().find_map(|key| file.number(name, key));
        Self {
            name: name.into(),
            outer,
            vacant: Vec::new(),
            doubts: Diagnostics::new(),
            scalars: listed.iter().filter(is_scalar).filter_map(scalar).collect(),
            about: cf::description(file, name),
            methods,
            fill: fill.filter(|fill| !is_packed && fill.abs() > 255.0),
        }
    }

    pub fn slices(&self) -> usize {
        lengths(&self.outer).iter().product()
    }

    /// A slice's index along each axis.
    pub fn indices(&self, slice: usize) -> Vec<usize> {
        indices(slice, &lengths(&self.outer))
    }

    /// A slice's place along the axes: for each, its name and the slice's label on it.
    pub fn labels(&self, slice: usize) -> Vec<(String, String)> {
        let along = self.outer.iter().zip(self.indices(slice));
        along.map(|(axis, index)| (axis.name.clone(), axis.label(index))).collect()
    }

    /// The position of its axis of time. A scalar time is first made into one.
    pub fn time_axis(&mut self) -> Option<usize> {
        let find = |outer: &[Axis]| {
            outer.iter().position(Axis::has_dates).or_else(|| outer.iter().position(Axis::is_time))
        };
        let is_time = |scalar: &Axis| scalar.has_dates() && !scalar.name.contains("reference");
        if let (None, Some(scalar)) = (find(&self.outer), self.scalars.iter().position(is_time)) {
            self.outer.insert(0, self.scalars.remove(scalar));
        }
        find(&self.outer)
    }

    /// Labels its times as dates. Returns whether it has any.
    pub fn label_dates(&mut self) -> Result<bool> {
        self.time_axis();
        for axis in self.outer.iter_mut().filter(|axis| axis.has_dates()) {
            let clock = Clock::of(axis)?;
            let date = |instant: Option<Instant>| {
                instant.and_then(|instant| clock.iso(instant)).unwrap_or("NaT".into())
            };
            axis.labels = clock.instants(axis).into_iter().map(date).collect();
        }
        Ok(self.outer.iter().any(Axis::has_dates))
    }

    /// The units of the labels that are numbers, in words.
    pub fn label_units(&self) -> Vec<String> {
        let is_labelled = |axis: &&Axis| {
            axis.values().is_some_and(|values| axis.label(0).parse() == Ok(values[0] as f32))
        };
        let stated = self.outer.iter().filter(|axis| !axis.units().is_empty()).filter(is_labelled);
        stated
            .map(|axis| format!("{} is in {}", quoted(&axis.name), quoted(axis.units())))
            .collect()
    }

    /// A slice's labels along the axes with some `names`, each followed by a comma.
    pub fn csv_labels(&self, names: &[&str], slice: usize) -> String {
        let indices = self.indices(slice);
        let label = |name: &&str| {
            let position = self.outer.iter().position(|axis| axis.name == *name);
            position
                .map_or(",".into(), |k| format!("{},", csv_text(&self.outer[k].label(indices[k]))))
        };
        names.iter().map(label).collect()
    }

    fn attribute(&self, key: &str) -> &str {
        self.about.iter().find(|(own, _)| *own == key).map_or("", |(_, text)| text)
    }

    pub fn units(&self) -> &str {
        self.attribute("units")
    }

    /// Which component of a vector it is, if any.
    pub fn component(&self) -> Option<Component> {
        Component::named(self.attribute("standard_name"))
    }

    /// The `cell_methods` of results that were made from it by some `method` over areas.
    pub fn methods_after(&self, method: &str) -> String {
        let has = |name: &str| self.outer.iter().chain(&self.scalars).any(|axis| axis.name == name);
        self.methods.with_area(method, |name| name == "time" || has(name))
    }

    /// Whether its name or its units say that it is in decibels.
    pub fn says_decibels(&self) -> bool {
        is_decibels(&self.name) || is_decibels(self.units())
    }
}

/// A variable's methods, which may name its own horizontal dimensions or the input's (CF 7.3).
fn cell_methods(file: &File, name: &str, outer: &[Axis], input: &Input) -> CellMethods {
    let own = file.axes(name).unwrap_or_default();
    let axes = own.iter().chain(&input.grid.cell_axes).map(Axis::name);
    let mut horizontal: Vec<&str> =
        axes.filter(|&name| outer.iter().all(|axis| axis.name != name)).collect();
    horizontal.extend(input.grid.variables.iter().map(String::as_str));
    CellMethods::new(&file.text(name, "cell_methods").unwrap_or_default(), &horizontal)
}

/// Gives an axis its coordinate and its labels. Its times may be another of the variables that are `listed`.
fn describe(file: &File, axis: &mut Axis, listed: &[String]) {
    let own = axis.name.clone();
    let len = axis.len;
    let is_along = |name: &&str| {
        file.axes(name).is_ok_and(|axes| axes.first().is_some_and(|first| first.name == own))
    };
    // MPAS labels its times in `xtime`, and WRF in `Times`.
    let words = || {
        [&own, "xtime", "Times"]
            .into_iter()
            .filter(is_along)
            .find_map(|name| file.strings(name).filter(|words| words.len() == len))
    };
    let numbers = Some(&*own).filter(is_along).and_then(|name| take_coordinate(file, name, axis));
    axis.labels = numbers
        .or_else(|| Some(words()?.iter().map(|word| word.trim().into()).collect()))
        .unwrap_or_default();

    let is_time = |name: &&str| {
        file.text(name, "units").is_some_and(|units| units.contains(" since "))
            && !name.contains("reference")
    };
    if let Some(time) = listed
        .iter()
        .map(String::as_str)
        .filter(is_along)
        .find(is_time)
        .filter(|_| !axis.has_dates())
    {
        take_coordinate(file, time, axis);
    }
    if axis.coordinate.is_none() {
        let calendar =
            file.text("", "config_calendar_type").unwrap_or("proleptic_gregorian".into());
        *axis = counting_its_dates(axis, &calendar).unwrap_or_else(|| axis.clone());
    }
}

/// An axis whose labels are dates, with their seconds as its coordinate.
pub(super) fn counting_its_dates(axis: &Axis, calendar: &str) -> Option<Axis> {
    let first = axis.labels.first().filter(|first| first.matches('-').count() >= 2)?;
    let units = format!("seconds since {}", first.replace('_', " "));
    let calendar = calendar.replace("gregorian_", "");
    let mut dated = Axis {
        coordinate: Some((Vec::new(), units.clone())),
        about: vec![("calendar", calendar)],
        ..axis.clone()
    };
    let clock = Clock::of(&dated).ok()?;
    let seconds = axis.labels.iter().map(|label| Some(clock.count(clock.parse(label)?)?.0));
    dated.coordinate = Some((seconds.collect::<Option<_>>()?, units));
    Some(dated)
}

/// Makes a variable the coordinate of an axis, if it has one number for each index. Returns those as text.
pub(super) fn take_coordinate(file: &File, name: &str, axis: &mut Axis) -> Option<Vec<String>> {
    let values = file.read_exactly(name, axis.len).ok()?;
    let is_whole = values.iter().all(|value| value.fract() == 0.0);
    axis.exact = file
        .read_large_integers(name)
        .filter(|exact| is_whole && exact.len() == axis.len)
        .unwrap_or_default();

    let label = |(index, &value): (usize, &f64)| match axis.exact.get(index) {
        Some(exact) => exact.to_string(),
        None if file.is_single_precision(name) => (value as f32).to_string(),
        None => value.to_string(),
    };
    let labels = values.iter().enumerate().map(label).collect();
    cf::describe_axis(file, name, axis, values);
    Some(labels)
}
