//! What a field is, apart from its values: its name, its attributes, and its times and levels.

use crate::io::formats::netcdf::{File, cf};
use crate::io::meaning::headers::is_decibels;
use crate::io::output::csv_text;
use crate::io::terms::{Axis, indices, lengths};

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
}

impl Heading {
    pub(super) fn read(file: &File, name: &str, mut outer: Vec<Axis>) -> Self {
        let listed = file.words(name, "coordinates");
        outer.iter_mut().for_each(|axis| describe(file, axis, &listed));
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
            scalars: listed.iter().filter(is_scalar).filter_map(scalar).collect(),
            about: cf::description(file, name),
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

    /// The names of the labels, each followed by a comma.
    pub fn csv_header(&self) -> String {
        self.outer.iter().map(|axis| format!("{},", csv_text(&axis.name))).collect()
    }

    /// A slice's labels, each followed by a comma.
    pub fn csv_labels(&self, slice: usize) -> String {
        self.outer
            .iter()
            .zip(self.indices(slice))
            .map(|(axis, index)| format!("{},", csv_text(&axis.label(index))))
            .collect()
    }

    pub fn units(&self) -> &str {
        self.about
            .iter()
            .find(|attribute| attribute.0 == "units")
            .map_or("", |attribute| &attribute.1)
    }

    /// Whether its name or its units say that it is in decibels.
    pub fn says_decibels(&self) -> bool {
        is_decibels(&self.name) || is_decibels(self.units())
    }
}

/// Gives an axis its coordinate and its labels. Its times may be another of the variables that are `listed`.
fn describe(file: &File, axis: &mut Axis, listed: &[String]) {
    let (own, len) = (axis.name.clone(), axis.len);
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
}

/// Makes a variable the coordinate of an axis, if it has one number for each index. Returns those as text.
fn take_coordinate(file: &File, name: &str, axis: &mut Axis) -> Option<Vec<String>> {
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
