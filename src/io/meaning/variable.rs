//! Which of a file's variables or columns is the data, and where on the mesh it lies.

use unicode_normalization::UnicodeNormalization;

use crate::Result;
use crate::error::{Cause, ensure, error};
use crate::io::input::Input;
use crate::io::netcdf::File;
use crate::io::terms::{Axis, Location};
use crate::io::text::quoted;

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
    let has_cells =
        input.count(Location::Centers).is_some() || location.is_none_or(|at| at == Location::Nodes);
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
        if labels.len() == 1 {
            return Ok(0);
        }
        let error = error!(Input, "choose a variable with `--var`; it has {listed}");
        return Err(error.because(Cause::UnnamedVariable(listed)));
    };

    // `temperature` also finds `Temperature (K)`.
    let stem = |label: &str| {
        let without_unit: String = label.split(['(', '[']).next().unwrap_or("").nfc().collect();
        without_unit.trim().to_lowercase().replace([' ', '-'], "_")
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

/// Where a variable says that it lies, if it does.
pub(in crate::io) fn stated_location(file: &File, name: &str) -> Result<Option<Location>> {
    let holder = file.text(name, "location_index_set").unwrap_or(name.into());
    match file.text(&holder, "location").as_deref() {
        Some("node") => Ok(Some(Location::Nodes)),
        Some("face") => Ok(Some(Location::Centers)),
        Some("edge") if file.text(&holder, "mesh").is_some() => {
            Err(error!(Input, "{} lies on edges, which have no area", quoted(name)))
        }
        _ => Ok(None),
    }
}

/// Which of a variable's `axes` are the mesh's, in the mesh's order: by name, and failing that by length.
pub(in crate::io) fn locate(
    name: &str,
    axes: &[Axis],
    input: &Input,
    location: Option<Location>,
) -> Result<(Location, Vec<usize>)> {
    let by_name = layouts(input, location).filter_map(|(location, ours)| {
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
        for (location, ours) in layouts(input, location) {
            found.extend(by_length(axes, ours).into_iter().map(|spatial| (location, spatial)));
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

/// The runs of `theirs` that have the lengths of `ours`, or two of them the other way round, or as
/// many places where either is a single dimension.
fn by_length(theirs: &[Axis], ours: &[Axis]) -> Vec<Vec<usize>> {
    let lengths = |axes: &[Axis]| axes.iter().map(|axis| axis.len).collect::<Vec<_>>();
    let count =
        |lengths: &[usize]| lengths.iter().fold(1, |count: usize, &len| count.saturating_mul(len));
    let theirs = lengths(theirs);
    let ours = lengths(ours);
    let mut found = Vec::new();

    for (start, end) in
        (0..theirs.len()).flat_map(|start| (start + 1..=theirs.len()).map(move |end| (start, end)))
    {
        let run = &theirs[start..end];
        let is_flat =
            run.len() == 1 || (ours.len() == 1 && end == theirs.len() && !run.contains(&1));
        if run == ours || (is_flat && count(run) == count(&ours)) {
            found.push((start..end).collect());
        } else if ours.len() == 2 && run.iter().eq(ours.iter().rev()) {
            found.push(vec![start + 1, start]);
        }
    }
    found
}
