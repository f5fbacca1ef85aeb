//! The attributes by which the CF conventions mark a coordinate and its bounds.

use super::File;
use crate::io::terms::Axis;

/// 0 if a variable is a longitude, and 1 if it is a latitude.
pub(in crate::io) fn axis_of(file: &File, name: &str) -> Option<usize> {
    let text = |key: &str| file.text(name, key).unwrap_or_default().to_lowercase();
    let (standard, units, name) = (text("standard_name"), text("units"), name.to_lowercase());
    // The axes of a rotated or projected grid are not geographic.
    if standard.starts_with("grid_") || standard.starts_with("projection_") {
        return None;
    }
    let heading = units.strip_prefix("degree").map(|rest| rest.trim_start_matches(['s', '_', ' ']));
    let kinds = [
        ("longitude", ["east", "e"], ["lon", "nav_lon", "xlong"]),
        ("latitude", ["north", "n"], ["lat", "nav_lat", "xlat"]),
    ];
    let stated = kinds.iter().position(|(full, headings, _)| {
        standard == *full || heading.is_some_and(|heading| headings.contains(&heading))
    });
    stated.or_else(|| {
        kinds.iter().position(|(full, _, names)| name == *full || names.contains(&&*name))
    })
}

/// The variable that holds a coordinate's bounds.
pub(in crate::io) fn bounds(file: &File, name: &str) -> Option<String> {
    let usual = ["_bnds", "_bounds"].map(|suffix| format!("{name}{suffix}"));
    file.text(name, "bounds").into_iter().chain(usual).find(|bounds| file.has(bounds))
}

/// Those of a variable's attributes that say what it is, and still hold on another grid.
pub(in crate::io) fn description(file: &File, name: &str) -> Vec<(&'static str, String)> {
    let keys = ["standard_name", "long_name", "units", "calendar", "axis", "positive"];
    keys.into_iter().filter_map(|key| Some((key, file.text(name, key)?))).collect()
}

/// Gives an axis the `values` of its coordinate variable, with that variable's attributes and bounds.
pub(in crate::io) fn describe_axis(file: &File, axis: &mut Axis, values: Vec<f64>) {
    axis.coordinate = Some((values, file.text(&axis.name, "units").unwrap_or_default()));
    axis.about = description(file, &axis.name);
    axis.about.retain(|(key, _)| *key != "units");
    let pairs =
        bounds(file, &axis.name).and_then(|name| file.read_exactly(&name, 2 * axis.len).ok());
    axis.bounds = pairs.map(|pairs| pairs.as_chunks().0.to_vec()).unwrap_or_default();
}
