//! The keys of a long table, from its columns or its variables.

use super::heading::{counting_its_dates, take_coordinate};
use crate::Result;
use crate::error::{ensure, error};
use crate::io::cf::ragged;
use crate::io::keys::Key;
use crate::io::meaning::variable::choose;
use crate::io::netcdf::{File, is_netcdf};
use crate::io::table::Column;
use crate::io::text::quoted;
use crate::io::{Axis, Input, Location};

/// The stations of an input whose rows are divided by the keys with some `names`.
pub(in crate::io) fn divide(mut rows: Input, names: &[String]) -> Result<Input> {
    let file = is_netcdf(&rows.path).then(|| File::open(&rows.path)).transpose()?;
    let mut keys: Vec<Key> = Vec::new();
    for name in names {
        let key = match &file {
            Some(file) => of_variable(file, name, &rows)?,
            None => Some(of_column(name, &mut rows)?),
        };
        keys.extend(key);
    }
    rows.divided(keys)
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
    Ok(match &table.columns[data.remove(chosen)] {
        Column::Numbers(values) => of_numbers(label, values.clone()),
        Column::Text(texts, _) => dated(Key::of_texts(label, texts.iter())),
    })
}

fn of_numbers(name: &str, values: Vec<f64>) -> Key {
    let axis = Axis::new(name, values.len());
    Key::of_numbers(&Axis { coordinate: Some((values, String::new())), ..axis })
}

/// The same, with a coordinate of time if its labels are dates.
fn dated(key: Key) -> Key {
    Key { axis: counting_its_dates(&key.axis, "proleptic_gregorian").unwrap_or(key.axis), ..key }
}

/// A variable along the rows, or along their stations. `None` for a dimension of the data's own,
/// which has its slices already.
fn of_variable(file: &File, name: &str, rows: &Input) -> Result<Option<Key>> {
    let along_rows = rows.axes(rows.grid.location);
    let is_dimension = file.dimension(name).is_some_and(|axis| !along_rows.contains(&axis));
    if !file.has(name) {
        ensure!(is_dimension, Input, "it has no variable {} for `--by`", quoted(name));
        return Ok(None);
    }

    // Characters have one more dimension than their texts.
    let texts = if file.is_text(name) { file.strings(name) } else { None };
    let mut own = file.axes(name)?;
    if texts
        .as_ref()
        .is_some_and(|texts| texts.len() != own.iter().map(Axis::size).product::<usize>())
    {
        own.pop();
    }

    let owners = match (along_rows, &own[..]) {
        _ if own == along_rows => None,
        (_, [own]) if !along_rows.contains(own) => {
            match along_rows.first().map_or(Ok(None), |first| ragged::owners(file, first, own))? {
                None => return Ok(None),
                owners => owners,
            }
        }
        _ => {
            return Err(error!(
                Input,
                "{} is no key for `--by`: it has neither one value for each row nor a dimension of its own",
                quoted(name)
            ));
        }
    };

    let mut axis = Axis::new(name, own.iter().map(Axis::size).product::<usize>());
    let key = match texts {
        Some(texts) => dated(Key::of_texts(name, texts.iter().map(String::as_str))),
        None => {
            let labels = take_coordinate(file, name, &mut axis);
            axis.labels = labels.ok_or_else(|| error!(Input, "{} cannot be read", quoted(name)))?;
            Key::of_numbers(&axis)
        }
    };

    let Some(owners) = owners else { return Ok(Some(key)) };
    Ok(Some(Key { of_rows: owners.iter().map(|&owner| key.of_rows[owner?]).collect(), ..key }))
}

/// The stations of some rows in memory, and each slice of their `values` for each combination of
/// `keys`, which are numbers. The Python package divides arrays and xarray's objects with it.
///
/// # Errors
/// Unless each key has one number for each row, and the values a whole number of slices.
pub fn divide_values(
    rows: &Input,
    keys: Vec<Vec<f64>>,
    values: &[f64],
) -> Result<(Input, Vec<f64>)> {
    let count = rows.count(Location::Nodes).unwrap_or(0);
    ensure!(
        keys.iter().all(|key| key.len() == count) && values.len().is_multiple_of(count),
        Input,
        "`--by` needs one key for each of the {count} samples"
    );

    let keys = keys.into_iter().map(|key| of_numbers("key", key)).collect();
    let stations = rows.clone().divided(keys)?;
    let Some((_, keys)) = stations.long.as_deref() else { return Ok((stations, values.to_vec())) };

    let size = keys.len() as f64 * (values.len() / count * stations.nodes().len()) as f64;
    crate::limits::check_memory(16.0 * size, "a value for each key and station")?;
    let of_key = |key: usize| values.chunks(count).flat_map(move |slice| keys.spread(key, slice));
    let spread = (0..keys.len()).flat_map(of_key).collect();
    Ok((stations, spread))
}
