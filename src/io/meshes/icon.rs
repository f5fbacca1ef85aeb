//! ICON triangular grids.

use super::{Convention, connectivity, marked_by};
use crate::Result;
use crate::io::grid::Grid;
use crate::io::netcdf::File;
use crate::io::terms::Angles;

pub(in crate::io) const ICON: Convention = Convention {
    name: "ICON",
    mark: "vertex_of_cell",
    meshes: |file| marked_by(file, "vertex_of_cell"),
    read,
};

fn read(file: &File, _: &str) -> Result<Grid> {
    let nodes = connectivity::read_nodes(file, ["vlon", "vlat"], Angles::Radians)?;
    let [node_axis] = file.shape("vlon")?;
    let [width, cells] = file.shape("vertex_of_cell")?;
    let indices = &file.read("vertex_of_cell")?;
    let count = cells.len;
    let grid = connectivity::mesh(&nodes, 1.0, count, |cell| {
        Ok(Some((0..width.len).map(move |corner| indices[corner * count + cell])))
    })?;
    Ok(connectivity::read_centers(file, grid, ["clon", "clat"], Angles::Radians)?
        .along(node_axis, cells))
}
