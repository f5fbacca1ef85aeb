//! Which of a file's variables or columns is the data, and where on the mesh it lies.

use crate::Result;
use crate::error::{ensure, error};
use crate::io::formats::netcdf::File;
use crate::io::input::Input;
use crate::io::terms::{Axis, Location};
use crate::io::text::quoted;

/// Whether a variable is neither a coordinate nor part of a mesh's description.
pub(in crate::io) fn is_data(file: &File, name: &str) -> bool {
    let refers = |other: &str| {
        ["bounds", "coordinates"]
            .iter()
            .filter_map(|key| file.text(other, key))
            .any(|names| names.split_whitespace().any(|word| word == name))
    };
    let is_angle = file.text(name, "units").is_some_and(|units| {
        units.starts_with("degrees_") && units != "degrees_C" && units != "degrees_K"
    });
    let is_axis = file.axes(name).is_ok_and(|axes| axes.iter().any(|axis| axis.name == name));
    let is_scrip = ["grid_center_", "grid_corner_", "grid_imask", "grid_area"]
        .iter()
        .any(|stem| name.starts_with(stem));
    !is_angle
        && !is_scrip
        && !is_axis
        && file.text(name, "cf_role").is_none()
        && !file.names().any(refers)
}

/// The places that data can be, with their dimensions.
fn layouts(input: &Input, only: Option<Location>) -> impl Iterator<Item = (Location, &[Axis])> {
    let places = only.map_or(vec![Location::Nodes, Location::Centers], |only| vec![only]);
    places
        .into_iter()
        .map(|location| (location, input.axes(location)))
        .filter(|(_, axes)| !axes.is_empty())
}

/// Where a column of some length lies.
pub(in crate::io) fn locate_column(
    len: usize,
    input: &Input,
    location: Option<Location>,
) -> Result<Location> {
    let fits = |(_, axes): &(Location, &[Axis])| {
        axes.iter().map(|axis| axis.len).product::<usize>() == len
    };
    let has_cells = input.mesh().is_some() || location.is_none_or(|at| at == Location::Nodes);
    ensure!(has_cells, Input, "it has no cells for the values to lie on; leave out `--at`");
    only(
        layouts(input, location).filter(fits).map(|(location, _)| location),
        input,
        &format!("{len} values"),
    )
}

/// The position of `name` among `labels`, or of the only label.
pub(in crate::io) fn choose(labels: &[String], name: Option<&str>) -> Result<usize> {
    let listed = labels.iter().map(|label| quoted(label)).collect::<Vec<_>>().join(", ");
    let listed = if labels.is_empty() { "nothing that fits the mesh".into() } else { listed };
    let Some(name) = name else {
        ensure!(labels.len() == 1, Input, "choose a variable with `--var`; it has {listed}");
        return Ok(0);
    };
    // `temperature` also finds `Temperature (K)`.
    let stem = |label: &str| {
        label.split(['(', '[']).next().unwrap_or("").trim().to_lowercase().replace([' ', '-'], "_")
    };
    let matching = |same: &dyn Fn(&str) -> bool| {
        (0..labels.len()).filter(|&label| same(&labels[label])).collect::<Vec<_>>()
    };
    let exact = matching(&|label| label == name);
    match if exact.is_empty() { matching(&|label| stem(label) == stem(name)) } else { exact }[..] {
        [only] => Ok(only),
        [] => Err(error!(Input, "it has no variable {}; it has {listed}", quoted(name))),
        _ => Err(error!(Input, "several columns are named {}; rename all but one", quoted(name))),
    }
}

fn only<T>(mut fitting: impl Iterator<Item = T>, input: &Input, what: &str) -> Result<T> {
    match (fitting.next(), fitting.next()) {
        (Some(only), None) => Ok(only),
        (Some(_), Some(_)) => Err(error!(
            Input,
            "{what} would fit the mesh in more than one way; pass `--at nodes` or `--at centers`, or name the dimensions as the mesh does"
        )),
        (None, _) => Err(error!(Input, "{what} cannot lie on the input ({input})")),
    }
}

/// Which of a variable's dimensions are the mesh's: by name, and failing that by length.
pub(in crate::io) fn locate(
    file: &File,
    name: &str,
    input: &Input,
    location: Option<Location>,
) -> Result<(Location, Vec<usize>)> {
    let axes = file.axes(name)?;
    let stated = match file.text(name, "location").as_deref() {
        Some("node") => Some(Location::Nodes),
        Some("face") => Some(Location::Centers),
        Some("edge") => {
            return Err(error!(Input, "{} lies on edges, which have no area", quoted(name)));
        }
        _ => None,
    };
    let candidates = || layouts(input, location.or(stated));
    let by_name = candidates().filter_map(|(location, ours)| {
        let find = |ours: &Axis| {
            axes.iter().position(|axis| axis.name == ours.name && axis.len == ours.len)
        };
        Some((location, ours.iter().map(find).collect::<Option<Vec<_>>>()?))
    });
    let mut found: Vec<_> = by_name.collect();
    if found.is_empty() {
        ensure!(
            !axes.iter().any(|axis| axis.name.starts_with("num_el_in_blk")),
            Input,
            "{} covers one Exodus block, whose order need not be the cells'",
            quoted(name)
        );
        for (location, ours) in candidates() {
            let (lengths, total) = (
                ours.iter().map(|axis| axis.len),
                ours.iter().map(|axis| axis.len).product::<usize>(),
            );
            for start in 0..axes.len() {
                let theirs = || axes[start..].iter().take(ours.len()).map(|axis| axis.len);
                if theirs().eq(lengths.clone()) {
                    found.push((location, (start..start + ours.len()).collect()));
                } else if ours.len() == 2 && theirs().eq(lengths.clone().rev()) {
                    found.push((location, vec![start + 1, start]));
                } else if axes[start].len == total {
                    found.push((location, vec![start]));
                }
            }
        }
    }
    let shape: Vec<String> =
        axes.iter().map(|axis| format!("{} = {}", axis.name, axis.len)).collect();
    only(
        found.into_iter(),
        input,
        &format!("{}, with dimensions {},", quoted(name), quoted(&shape.join(", "))),
    )
}
