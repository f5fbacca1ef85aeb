//! The attributes by which the CF conventions mark a coordinate and its bounds.

use super::File;
use super::groups::bare;
use crate::io::terms::{Angles, Axis};

/// For longitude and for latitude: the words that follow `degrees` in units, then the opposite ones.
const HEADINGS: [[&[&str]; 2]; 2] = [
    [&["east", "e", "longitude", "lon"], &["west", "w"]],
    [&["north", "n", "latitude", "lat"], &["south", "s"]],
];

/// Degrees that are no angles.
const TEMPERATURES: [&str; 9] =
    ["c", "k", "f", "celsius", "centigrade", "kelvin", "fahrenheit", "day", "days"];

/// Names of longitudes and latitudes in files that give them no attributes.
const USUAL_NAMES: [[&str; 2]; 12] = [
    ["longitude", "latitude"],
    ["lon", "lat"],
    ["lons", "lats"],
    ["lon2d", "lat2d"],
    ["nav_lon", "nav_lat"],
    ["glamt", "gphit"],
    ["xlong", "xlat"],
    ["geolon", "geolat"],
    ["loncell", "latcell"],
    ["lonvertex", "latvertex"],
    ["grid_center_lon", "grid_center_lat"],
    ["rlon", "rlat"],
];

/// What the units of an angle say.
#[derive(Debug, Clone, Copy)]
pub(in crate::io) struct AngleUnits {
    pub angles: Angles,
    /// 0 for a longitude and 1 for a latitude, if they name a heading.
    pub axis: Option<usize>,
    /// Whether that is west or south.
    pub is_reversed: bool,
}

/// `None` if the units are not those of an angle.
pub(in crate::io) fn angle_units(units: &str) -> Option<AngleUnits> {
    let units = units.to_lowercase();
    let units = units.trim_start_matches("decimal").trim_start_matches([' ', '_']);
    if units.starts_with("rad") && !units.contains(['2', '/', '-']) {
        return Some(AngleUnits { angles: Angles::Radians, axis: None, is_reversed: false });
    }

    let rest = ["degrees", "degree", "degs", "deg", "°"]
        .iter()
        .find_map(|stem| units.strip_prefix(stem))?;
    let word = rest
        .split(|letter: char| !letter.is_alphabetic())
        .find(|word| !word.is_empty())
        .unwrap_or("");
    let axis = HEADINGS.iter().position(|ways| ways.iter().any(|words| words.contains(&word)));
    let is_reversed = HEADINGS.iter().any(|ways| ways[1].contains(&word));
    (!TEMPERATURES.contains(&word)).then_some(AngleUnits {
        angles: Angles::Degrees,
        axis,
        is_reversed,
    })
}

/// 0 if a variable's units or standard name make it a longitude, and 1 if a latitude, on any pole.
pub(in crate::io) fn stated_axis(file: &File, name: &str) -> Option<usize> {
    let standard = file.text(name, "standard_name").unwrap_or_default().to_lowercase();
    let named = ["longitude", "latitude"]
        .iter()
        .position(|&full| standard.trim_start_matches("grid_") == full);
    named.or_else(|| angle_units(&file.text(name, "units")?)?.axis)
}

/// As [`stated_axis`], or else by the variable's name.
pub(in crate::io) fn axis_of(file: &File, name: &str) -> Option<usize> {
    let usual = |name: &str| {
        // ROMS names each of its staggered grids.
        let name = name.to_lowercase();
        let stem = ["_rho", "_psi", "_u", "_v", "_m"]
            .iter()
            .find_map(|grid| name.strip_suffix(grid))
            .unwrap_or(&name);
        (0..2).find(|&axis| USUAL_NAMES.iter().any(|names| names[axis] == stem))
    };
    stated_axis(file, name)
        .or_else(|| usual(bare(name)))
        .or_else(|| usual(&file.text(name, "long_name")?))
}

/// Whether a longitude or latitude says that it is about another pole than the Earth's.
pub(in crate::io) fn is_rotated(file: &File, name: &str) -> bool {
    let text = |key: &str| file.text(name, key).unwrap_or_default().to_lowercase();
    let says_so = ["grid_longitude", "grid_latitude"].contains(&&*text("standard_name"))
        || ["rlon", "rlat"].contains(&&*name.to_lowercase())
        || text("long_name").split(' ').any(|word| word == "rotated");
    // CF keeps these units for true coordinates, though axes often have them by mistake.
    let has_heading = angle_units(&text("units")).is_some_and(|units| units.axis.is_some());
    says_so && (!has_heading || file.lengths(name).len() == 1)
}

/// The variable that holds a coordinate's bounds.
pub(in crate::io) fn bounds(file: &File, name: &str) -> Option<String> {
    let usual = ["_bnds", "_bounds"].map(|suffix| format!("{name}{suffix}"));
    let stated = ["bounds", "edges"].into_iter().filter_map(|key| file.text(name, key));
    stated.chain(usual).find(|bounds| file.has(bounds))
}

/// Those of a variable's attributes that say what it is, and still hold on another grid.
pub(in crate::io) fn description(file: &File, name: &str) -> Vec<(&'static str, String)> {
    let keys = ["standard_name", "long_name", "units", "calendar", "axis", "positive"];
    keys.into_iter().filter_map(|key| Some((key, file.text(name, key)?))).collect()
}

/// Gives an axis the `values` of a coordinate variable, with that variable's attributes and bounds.
pub(in crate::io) fn describe_axis(file: &File, name: &str, axis: &mut Axis, values: Vec<f64>) {
    axis.coordinate = Some((values, file.text(name, "units").unwrap_or_default()));
    axis.about = description(file, name);
    axis.about.retain(|(key, _)| *key != "units");
    axis.is_single_precision = file.is_single_precision(name);

    let integers = |key| (key, file.numbers(name, key).iter().map(|&n| n as i32).collect());
    axis.integers = ["month_lengths", "leap_year", "leap_month"].map(integers).into();
    axis.integers.retain(|(_, integers)| !integers.is_empty());

    let climatology = file.text(name, "climatology").filter(|bounds| file.has(bounds));
    axis.is_climatology = climatology.is_some();
    let bounds = climatology.or_else(|| bounds(file, name));
    axis.bounds =
        bounds.and_then(|bounds| pairs(file, name, &bounds, axis.len)).unwrap_or_default();
}

/// The `bounds` of a coordinate with `len` values, however they are laid out: (n, 2), (2, n) or as
/// n + 1 edges. Joining files along time often repeats them for each step.
pub(in crate::io) fn pairs(
    file: &File,
    name: &str,
    bounds: &str,
    len: usize,
) -> Option<Vec<[f64; 2]>> {
    let axes = file.axes(bounds).ok()?;
    let own = file.axes(name).ok()?.pop();
    let values = file.read_at(bounds, &vec![0; axes.len().saturating_sub(2)]).ok()?;
    let is_transposed = axes
        .last()
        .is_some_and(|last| last.len != 2 || own.is_some_and(|own| own.name == last.name));

    let [step, apart] = match values.len() {
        count if count == 2 * len && is_transposed => [1, len],
        count if count == 2 * len => [2, 1],
        count if count == len + 1 => [1, 1],
        _ => return None,
    };
    Some((0..len).map(|cell| [values[step * cell], values[step * cell + apart]]).collect())
}
