//! Stations that each have their own times or depths, in an array of slots (CF 9.3.2).
//!
//! The k-th slots of two such stations need have nothing in common.

use super::subject::Subject;
use crate::io::netcdf::{File, cf};
use crate::io::terms::{Axis, indices, lengths};

/// The coordinates of some `subjects` that differ among the `stations` within one slot.
pub(in crate::io) fn own_coordinates(
    file: &File,
    subjects: &[Subject],
    stations: &Axis,
) -> Vec<String> {
    let is_coordinate = |name: &str| {
        let is_listed =
            subjects.iter().any(|subject| subject.coordinates.iter().any(|listed| listed == name));
        let is_marked = file.text(name, "axis").is_some()
            || file.text(name, "positive").is_some()
            || file.text(name, "units").is_some_and(|units| units.contains(" since "));
        (is_listed || is_marked) && cf::axis_of(file, name).is_none() && !file.is_text(name)
    };
    let is_own = |name: &&str| {
        let axes = file.axes(name).unwrap_or_default();
        let applies =
            subjects.iter().any(|subject| subject.name != *name && subject.lies_along(&axes));
        axes.len() > 1
            && applies
            && is_coordinate(name)
            && differs_along(file, name, &axes, stations)
    };
    file.names().filter(is_own).map(String::from).collect()
}

/// Whether a variable with some `axes` has several values along one of them, anywhere.
fn differs_along(file: &File, name: &str, axes: &[Axis], stations: &Axis) -> bool {
    let Some(position) = axes.iter().position(|axis| axis == stations) else { return false };
    let Ok(values) = file.read(name) else { return false };
    let step: usize = lengths(&axes[position + 1..]).iter().product();

    let mut of_slots = vec![f64::NAN; values.len() / stations.len];
    for (place, &value) in values.iter().enumerate().filter(|(_, value)| !value.is_nan()) {
        let slot = &mut of_slots[place / (step * stations.len) * step + place % step];
        if !slot.is_nan() && *slot != value {
            return true;
        }
        *slot = value;
    }
    false
}

/// For each place in an array along some `axes`, the place in one along `some` of those.
pub(in crate::io) fn broadcast(some: &[Axis], axes: &[Axis]) -> Option<Vec<usize>> {
    let position =
        |own: &Axis| axes.iter().position(|axis| axis.name == own.name && axis.len == own.len);
    let positions: Vec<usize> = some.iter().map(position).collect::<Option<_>>()?;
    let lengths = lengths(axes);

    let narrowed = |place: usize| {
        let indices = indices(place, &lengths);
        positions.iter().fold(0, |narrow, &position| narrow * lengths[position] + indices[position])
    };
    Some((0..lengths.iter().product()).map(narrowed).collect())
}
