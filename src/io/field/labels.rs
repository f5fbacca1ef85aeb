//! What each index of a field's times and levels is called.

use crate::io::formats::netcdf::{File, cf};
use crate::io::output::csv_text;
use crate::io::terms::Axis;

/// An axis' coordinate values as CSV, or else its indices. Keeps numeric values in the axis.
pub(super) fn labels(file: &File, axis: &mut Axis) -> Vec<String> {
    let is_along = |name: &str| {
        file.axes(name).is_ok_and(|axes| axes.first().is_some_and(|first| first.name == axis.name))
    };
    if let Some(values) = is_along(&axis.name)
        .then(|| file.read(&axis.name).ok())
        .flatten()
        .filter(|values| values.len() == axis.len)
    {
        let is_single = file.is_single_precision(&axis.name);
        let labels = values
            .iter()
            .map(|&value| if is_single { (value as f32).to_string() } else { value.to_string() })
            .collect();
        cf::describe_axis(file, axis, values);
        return labels;
    }
    // MPAS labels its times in `xtime`, and WRF in `Times`.
    let words = [&axis.name, "xtime", "Times"]
        .into_iter()
        .filter(|name| is_along(name))
        .find_map(|name| file.strings(name).filter(|words| words.len() == axis.len));
    words.map_or_else(
        || (0..axis.len).map(|index| index.to_string()).collect(),
        |words| words.iter().map(|word| csv_text(word.trim()).into_owned()).collect(),
    )
}
