//! What the formats with numbered nodes share: angles, and lists of corners.

use super::File;
use crate::error::{ensure, error};
use crate::io::formats::Grid;
use crate::io::terms::Angles;
use crate::io::terms::Axis;
use crate::io::text::quoted;
use crate::lists::Lists;
use crate::{Mesh, Nodes, Result};

/// A latitude this many degrees past a pole is the pole, rounded to single precision.
const PAST_POLE: f64 = 1e-4;

/// A variable's angular unit, which is `usual` if it states none.
pub(in crate::io) fn angles(file: &File, name: &str, usual: Angles) -> Result<Angles> {
    match file.text(name, "units").map(|units| units.to_lowercase()).as_deref() {
        None | Some("") => Ok(usual),
        Some(units) if units.starts_with("deg") => Ok(Angles::Degrees),
        Some(units) if units.starts_with("rad") => Ok(Angles::Radians),
        Some(units) => Err(error!(
            Input,
            "{} is in {}, not in degrees or radians; a projected or planar mesh is not on a sphere",
            quoted(name),
            quoted(units)
        )),
    }
}

/// A variable in degrees.
pub(in crate::io) fn degrees(file: &File, name: &str, usual: Angles) -> Result<Vec<f64>> {
    let angles = angles(file, name, usual)?;
    Ok(file.read(name)?.into_iter().map(|angle| angles.to_degrees(angle)).collect())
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

/// States a mesh's centres. Where one is missing, as in a masked cell, the centroid stands in.
pub(in crate::io) fn with_centers(
    mesh: Mesh,
    mut lon: Vec<f64>,
    mut lat: Vec<f64>,
) -> Result<Mesh> {
    ensure!(
        lon.len() == mesh.len() && lat.len() == mesh.len(),
        Input,
        "there are {} centres for {} cells",
        lon.len(),
        mesh.len()
    );
    let is_unusable = |cell: usize| {
        lon[cell].is_nan()
            || lat[cell].is_nan()
            || (!mesh.is_active(cell) && (lat[cell].abs() > 90.0 || lon[cell].abs() > 720.0))
    };
    let unusable: Vec<usize> = (0..mesh.len()).filter(|&cell| is_unusable(cell)).collect();
    if !unusable.is_empty() {
        let centroids = mesh.centers();
        unusable.into_iter().for_each(|cell| [lon[cell], lat[cell]] = centroids.lonlat(cell));
    }
    let centers = nodes(&lon, &lat).map_err(|error| error.within("the cells' centres"))?;
    mesh.with_centers(centers.stating(&lon, &lat))
}

/// As [`with_centers`], from two variables, if the file has them.
pub(in crate::io) fn read_centers(
    file: &File,
    mesh: Mesh,
    [lon, lat]: [&str; 2],
    usual: Angles,
) -> Result<Mesh> {
    if !file.has(lon) || !file.has(lat) {
        return Ok(mesh);
    }
    with_centers(mesh, degrees(file, lon, usual)?, degrees(file, lat, usual)?)
}

/// For each of `count` cells, whether a mask variable leaves it out; none if there is no such variable.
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
) -> Result<Mesh> {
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
    let mut builder = Mesh::builder(nodes);
    for cell in 0..cells {
        if lists[cell].is_empty() {
            builder.masked_cell()
        } else {
            builder.cell(&lists[cell])?
        };
    }
    Ok(builder.build())
}

/// A stated number of corners, which must be at most `most`.
pub(in crate::io) fn corner_count(stated: f64, most: usize, cell: usize) -> Result<usize> {
    if (0.0..=most as f64).contains(&stated) {
        return Ok(stated as usize);
    }
    Err(error!(Input, "it is said to have {stated} corners, and there is room for {most}")
        .at_cell(cell))
}

/// A mesh whose nodes and cells each lie along one dimension.
pub(in crate::io) fn grid(mesh: Mesh, node_axis: Axis, cell_axis: Axis) -> Grid {
    Grid { node_axes: vec![node_axis], cell_axes: vec![cell_axis], ..mesh.into() }
}
