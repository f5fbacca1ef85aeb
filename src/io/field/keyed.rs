//! The keys of a long table, from its columns or its variables.

use super::Field;
use super::heading::{counting_its_dates, take_coordinate};
use crate::error::{ensure, error};
use crate::io::cf::{ragged, slots};
use crate::io::keys::{Key, Spelled};
use crate::io::meaning::variable::choose;
use crate::io::netcdf::{File, is_netcdf};
use crate::io::table::Column;
use crate::io::text::quoted;
use crate::io::{Axis, Input, Location, Variables};
use crate::{Error, Result};

/// What `--by` names among some variables.
enum Divider {
    /// A variable with a value for each row.
    Rows(Box<Key>),
    /// A dimension of the data's own, which has its slices already.
    Dimension(String),
}

/// The stations of an input whose rows are divided by its own columns or variables with some `names`.
pub(in crate::io) fn divide(mut rows: Input, names: &[String]) -> Result<Input> {
    if is_netcdf(&rows.path) {
        let file = File::open(&rows.path)?;
        return by_variables(rows, &file, names);
    }
    let keys = names.iter().map(|name| of_column(name, &mut rows)).collect::<Result<_>>()?;
    rows.divided(keys, Vec::new())
}

impl Input {
    /// Divides its rows as [`Reader::by`](crate::io::Reader::by) does, by those of some `variables`
    /// or of their dimensions that have some `names`.
    ///
    /// # Errors
    /// If a name is no key, or the input has cells or has been divided already.
    pub fn by(self, variables: &Variables, names: &[String]) -> Result<Self> {
        ensure!(self.key_names.is_empty(), Input, "the rows have been divided already");
        by_variables(self, &File::holding(variables), names)
    }
}

fn by_variables(mut rows: Input, file: &File, names: &[String]) -> Result<Input> {
    if let Some(axes) = slots_of_keys(&rows, file, names) {
        rows = rows.in_slots(axes)?;
    }

    let mut keys = Vec::new();
    let mut dimensions = Vec::new();
    for name in names {
        match of_variable(file, name, &rows)? {
            Divider::Rows(key) => keys.push(*key),
            Divider::Dimension(dimension) => dimensions.push(dimension),
        }
    }
    rows.divided(keys, dimensions)
}

/// The dimensions of the widest of some keys that has several values for each station (CF 9.3.2).
fn slots_of_keys(stations: &Input, file: &File, names: &[String]) -> Option<Vec<Axis>> {
    let [along] = stations.axes(Location::Nodes) else { return None };
    let of_keys = names.iter().filter_map(|name| Some(axes_and_texts(file, name).ok()?.0));
    let widest = of_keys.filter(|axes| axes.len() > 1 && axes.contains(along)).max_by_key(Vec::len);
    widest.filter(|_| stations.is_bare())
}

/// Refuses a field that lacks a dimension which is to divide it.
pub(in crate::io) fn check_divided(input: &Input, field: &Field) -> Result<()> {
    for name in &input.key_names {
        ensure!(
            field.axes().iter().any(|axis| axis.name == *name),
            Input,
            "`--by` cannot divide {}, which does not run along {}",
            quoted(field.name()),
            quoted(name)
        );
    }
    Ok(())
}

/// A column, which is then no longer among the data.
fn of_column(name: &str, rows: &mut Input) -> Result<Key> {
    let Some((table, data)) = &mut rows.table else {
        return Err(error!(Input, "it has no column for `--by` beside its coordinates"));
    };
    let labels: Vec<String> = data.iter().map(|&column| table.label(column)).collect();
    let chosen = choose(&labels, Some(name))
        .map_err(|error| error!(Input, "for `--by`: {}", error.text()))?;

    let label = &labels[chosen];
    let column = data.remove(chosen);
    let numbers = match &table.columns[column] {
        Column::Numbers(numbers) => numbers,
        Column::Text(texts, _) => return Ok(dated(Key::of_texts(label, texts.iter()))),
    };

    if let Some(written) = table.written.get(column).filter(|texts| !texts.is_empty()) {
        let Spelled { are_names, warning } = Spelled::new(label, numbers, written.iter());
        rows.grid.diagnostics.extend(warning);
        if are_names {
            return Ok(Key::of_texts(label, written.iter()));
        }
    }
    Ok(of_numbers(label, numbers.clone()))
}

fn of_numbers(name: &str, values: Vec<f64>) -> Key {
    let axis = Axis::new(name, values.len());
    Key::of_numbers(&Axis { coordinate: Some((values, String::new())), ..axis })
}

/// The same, with a coordinate of time if its labels are dates.
fn dated(key: Key) -> Key {
    Key { axis: counting_its_dates(&key.axis, "proleptic_gregorian").unwrap_or(key.axis), ..key }
}

/// A variable along the rows, along their stations, or along a dimension of the data's own.
fn of_variable(file: &File, name: &str, rows: &Input) -> Result<Divider> {
    let along_rows = rows.axes(rows.grid.location);
    if !file.has(name) {
        ensure!(
            file.dimension(name).is_some(),
            Input,
            "it has no variable {} for `--by`",
            quoted(name)
        );
        return own_dimension(name, name, rows);
    }

    let (own, texts) = axes_and_texts(file, name)?;
    let key = match texts {
        Some(texts) => dated(Key::of_texts(name, texts.iter().map(String::as_str))),
        None => {
            let mut axis = Axis::new(name, size(&own));
            let labels = take_coordinate(file, name, &mut axis);
            axis.labels = labels.ok_or_else(|| error!(Input, "{} cannot be read", quoted(name)))?;
            Key::of_numbers(&axis)
        }
    };

    // Keys that come apart from the rows need not call their dimension alike.
    let is_apart = along_rows.iter().all(|axis| file.dimension(&axis.name).is_none());
    if own == along_rows || (is_apart && size(&own) == size(along_rows)) {
        return Ok(Divider::Rows(key.into()));
    }

    if rows.is_bare()
        && !own.is_empty()
        && let Some(places) = slots::broadcast(&own, along_rows)
    {
        let of_rows = places.iter().map(|&place| key.of_rows[place]).collect();
        return Ok(Divider::Rows(Key { of_rows, ..key }.into()));
    }

    let [own] = &own[..] else { return Err(no_key(name)) };
    let mut owners = None;
    if let (Some(first), false) = (along_rows.first(), along_rows.contains(own)) {
        owners = ragged::owners(file, first, own)?;
    }
    if let Some(owners) = owners {
        let of_rows = owners.iter().map(|&owner| key.of_rows[owner?]).collect();
        return Ok(Divider::Rows(Key { of_rows, ..key }.into()));
    }

    let divider = own_dimension(name, &own.name, rows)?;
    ensure!(
        name == own.name || key.axis.len == own.len,
        Input,
        "{} is no key for `--by`: it repeats along {}, whose slices each get a result and are not pooled",
        quoted(name),
        quoted(&own.name)
    );
    Ok(divider)
}

fn size(axes: &[Axis]) -> usize {
    axes.iter().map(Axis::size).product()
}

/// A variable's dimensions, and its texts if it has any. Characters have one more dimension than their texts.
fn axes_and_texts(file: &File, name: &str) -> Result<(Vec<Axis>, Option<Vec<String>>)> {
    let texts = if file.is_text(name) { file.strings(name) } else { None };
    let mut axes = file.axes(name)?;
    if texts.as_ref().is_some_and(|texts| texts.len() != size(&axes)) {
        axes.pop();
    }
    Ok((axes, texts))
}

/// The `dimension` that the key with some `name` lies along, unless the samples do so themselves.
fn own_dimension(name: &str, dimension: &str, rows: &Input) -> Result<Divider> {
    let of_samples = [Location::Nodes, Location::Centers].map(|location| rows.axes(location));
    ensure!(
        of_samples.concat().iter().all(|axis| axis.name != dimension),
        Input,
        "{} is no key for `--by`, since the samples themselves lie along {}; for a zonal profile, pass `--region bands:STEP`",
        quoted(name),
        quoted(dimension)
    );
    Ok(Divider::Dimension(dimension.into()))
}

fn no_key(name: &str) -> Error {
    error!(
        Input,
        "{} is no key for `--by`: it has neither one value for each row nor a dimension of its own",
        quoted(name)
    )
}
