//! ICON triangular grids.

use super::{File, connectivity};
use crate::Result;
use crate::io::{Angles, Input};

pub(super) fn read(file: &File) -> Result<Input> {
    let nodes = connectivity::read_nodes(file, ["vlon", "vlat"], Angles::Radians)?;
    let ([node_axis], [width, cells]) = (file.shape("vlon")?, file.shape("vertex_of_cell")?);
    let (indices, count) = (&file.read("vertex_of_cell")?, cells.len);
    let mesh = connectivity::mesh(&nodes, 1.0, count, |cell| {
        Ok(Some((0..width.len).map(move |corner| indices[corner * count + cell])))
    })?;
    Ok(connectivity::input(
        connectivity::read_centers(file, mesh, ["clon", "clat"], Angles::Radians)?,
        node_axis,
        cells,
    ))
}
