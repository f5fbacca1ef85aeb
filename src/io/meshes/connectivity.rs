//! What the formats with numbered nodes share: angles, and lists of corners.

use std::f64::consts::{FRAC_PI_2, TAU};

use super::polygons::Polygons;
use crate::error::{ensure, error};
use crate::io::grid::Grid;
use crate::io::netcdf::{File, cf};
use crate::io::terms::Angles;
use crate::io::text::quoted;
use crate::support::lists::Lists;
use crate::{Nodes, Result};

/// A latitude this many degrees past a pole is the pole, rounded to single precision.
const PAST_POLE: f64 = 1e-4;

/// A longitude beyond this many degrees is a fill value.
const PAST_TURNS: f64 = 720.0;

/// Whether two angles are a place, and not NaN or a fill value.
pub(in crate::io) fn is_place(lon: f64, lat: f64) -> bool {
    lon.abs() <= PAST_TURNS && lat.abs() < 90.0 + PAST_POLE
}

/// A variable's angular unit: the user's, or else its own, or else the `usual` one.
pub(in crate::io) fn angles(file: &File, name: &str, usual: Angles) -> Result<Angles> {
    let Some(units) = file.text(name, "units").filter(|units| !units.is_empty()) else {
        return Ok(file.angles.unwrap_or(usual));
    };
    cf::angle_units(&units).map(|units| file.angles.unwrap_or(units.angles)).ok_or_else(|| {
        error!(
            Input,
            "{} is in {}, not in degrees or radians; a projected or planar mesh is not on a sphere",
            quoted(name),
            quoted(&units)
        )
    })
}

/// Refuses a longitude and a latitude that would be taken as degrees, if they state no unit and
/// could as well be radians.
pub(in crate::io) fn check_unit(file: &File, [lon, lat]: [&str; 2]) -> Result<()> {
    let has_unit = |name: &str| file.text(name, "units").is_some_and(|units| !units.is_empty());
    if file.angles.is_some() || has_unit(lon) || has_unit(lat) {
        return Ok(());
    }

    let exceeds = |name: &str, bound: f64| -> Result<bool> {
        Ok(file.read(name)?.iter().any(|angle| (1.001 * bound..=PAST_TURNS).contains(&angle.abs())))
    };
    ensure!(
        exceeds(lat, FRAC_PI_2)? || exceeds(lon, TAU)?,
        Input,
        "{} and {} state no units, and are within the range of radians; pass `--angles radians` or `--angles degrees`",
        quoted(lon),
        quoted(lat)
    );
    Ok(())
}

/// A variable in degrees east or north.
pub(in crate::io) fn degrees(file: &File, name: &str, usual: Angles) -> Result<Vec<f64>> {
    in_degrees(file, name, usual, file.read(name)?)
}

/// Some `values` that are in the units of a variable, in degrees east or north.
pub(in crate::io) fn in_degrees(
    file: &File,
    name: &str,
    usual: Angles,
    values: Vec<f64>,
) -> Result<Vec<f64>> {
    let angles = angles(file, name, usual)?;
    let units = file.text(name, "units").and_then(|units| cf::angle_units(&units));
    let sign = if units.is_some_and(|units| units.is_reversed) { -1.0 } else { 1.0 };
    let degrees = values.into_iter().map(|angle| sign * angles.to_degrees(angle));

    if file.prime_meridian != 0.0 && is_longitude(file, name) {
        return Ok(degrees.map(|lon| lon + file.prime_meridian).collect());
    }
    Ok(degrees.collect())
}

/// Whether a variable is a geographic longitude, or the bounds of one.
fn is_longitude(file: &File, name: &str) -> bool {
    let is_one = |name: &str| cf::axis_of(file, name) == Some(0) && !cf::is_rotated(file, name);
    let is_bounded = |other: &str| cf::bounds(file, other).as_deref() == Some(name);
    is_one(name) || file.names().any(|other| is_bounded(other) && is_one(other))
}

pub(in crate::io) fn nodes(lon: &[f64], lat: &[f64]) -> Result<Nodes> {
    let lat: Vec<f64> = lat
        .iter()
        .map(|&lat| if lat.abs() < 90.0 + PAST_POLE { lat.clamp(-90.0, 90.0) } else { lat })
        .collect();
    Nodes::from_lonlat(lon, &lat)
}

pub(in crate::io) fn read_nodes(
    file: &File,
    [lon, lat]: [&str; 2],
    usual: Angles,
) -> Result<Nodes> {
    nodes(&degrees(file, lon, usual)?, &degrees(file, lat, usual)?)
        .map_err(|error| error.within(format_args!("{} and {}", quoted(lon), quoted(lat))))
}

pub(in crate::io) fn cartesian([x, y, z]: [&[f64]; 3]) -> Result<Nodes> {
    ensure!(
        x.len() == y.len() && y.len() == z.len(),
        Input,
        "the nodes' x, y and z differ in length"
    );
    Nodes::from_vec((0..x.len()).map(|node| [x[node], y[node], z[node]]).collect())
}

/// States a grid's centres. Where one is missing, as in a masked cell, the centroid stands in.
pub(in crate::io) fn with_centers(
    grid: Grid,
    mut lon: Vec<f64>,
    mut lat: Vec<f64>,
) -> Result<Grid> {
    grid.changing(|mesh| {
        ensure!(
            lon.len() == mesh.len() && lat.len() == mesh.len(),
            Input,
            "there are {} centres for {} cells",
            lon.len(),
            mesh.len()
        );
        let missing: Vec<usize> =
            (0..mesh.len()).filter(|&cell| !is_place(lon[cell], lat[cell])).collect();
        if !missing.is_empty() {
            let centroids = mesh.centroids();
            for cell in missing {
                [lon[cell], lat[cell]] = centroids.lonlat(cell);
            }
        }
        mesh.with_centers(nodes(&lon, &lat)?.stating(&lon, &lat))
    })
}

/// As [`with_centers`], from two variables, if the file has them.
pub(in crate::io) fn read_centers(
    file: &File,
    grid: Grid,
    [lon, lat]: [&str; 2],
    usual: Angles,
) -> Result<Grid> {
    if !file.has(lon) || !file.has(lat) {
        return Ok(grid);
    }
    with_centers(grid, degrees(file, lon, usual)?, degrees(file, lat, usual)?)
}

/// For each of `count` cells or nodes, whether a mask variable leaves it out; none if there is no such variable.
pub(in crate::io) fn masked(file: &File, name: &str, count: usize) -> Result<Vec<bool>> {
    if !file.has(name) {
        return Ok(vec![false; count]);
    }
    Ok(file
        .read_exactly(name, count)?
        .into_iter()
        .map(|flag| flag == 0.0 || flag.is_nan())
        .collect())
}

/// A cell's corners counted from 0. Fill values, and anything below `start` at the end, are padding.
pub(in crate::io) fn corner_list(
    row: impl Iterator<Item = f64>,
    start: f64,
    nodes: &Nodes,
    cell: usize,
) -> Result<Vec<usize>> {
    let mut row: Vec<f64> = row.filter(|index| !index.is_nan()).collect();
    while row.len() > 3 && row[row.len() - 1] < start {
        row.pop();
    }

    let checked = |index: f64| {
        if index.fract() == 0.0 && (start..start + nodes.len() as f64).contains(&index) {
            return Ok((index - start) as usize);
        }
        Err(error!(
            Input,
            "corner index {index} is out of range for {} nodes counted from {start}",
            nodes.len()
        )
        .at_cell(cell))
    };
    row.into_iter().map(checked).collect()
}

/// The mesh whose cells `row` lists; `None` is a masked cell.
pub(in crate::io) fn mesh<R: Iterator<Item = f64>>(
    nodes: &Nodes,
    start: f64,
    cells: usize,
    mut row: impl FnMut(usize) -> Result<Option<R>>,
) -> Result<Grid> {
    ensure!(cells > 0, Input, "there are no cells");
    // A wrong `start_index` twists every cell, and is best told by the index that it puts out of range.
    let mut lists = Lists::default();
    for cell in 0..cells {
        lists.push(
            row(cell)?
                .map(|row| corner_list(row, start, nodes, cell))
                .transpose()?
                .unwrap_or_default(),
        );
    }

    let mut polygons = Polygons::new(nodes);
    for cell in 0..cells {
        polygons.add(&lists[cell])?;
    }
    Ok(polygons.into())
}

/// A stated number of corners, which must be at most `most`.
pub(in crate::io) fn corner_count(stated: f64, most: usize, cell: usize) -> Result<usize> {
    if (0.0..=most as f64).contains(&stated) {
        return Ok(stated as usize);
    }
    Err(error!(Input, "it is said to have {stated} corners, and there is room for {most}")
        .at_cell(cell))
}
