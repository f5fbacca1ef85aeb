//! ESMF's unstructured mesh format.

use super::{Convention, connectivity, marked_by};
use crate::Result;
use crate::error::{ensure, error};
use crate::io::grid::Grid;
use crate::io::netcdf::File;
use crate::io::terms::Angles;

pub(in crate::io) const ESMF: Convention = Convention {
    name: "ESMF mesh",
    mark: "elementConn",
    meshes: |file| marked_by(file, "elementConn"),
    read,
};

fn read(file: &File, _: &str) -> Result<Grid> {
    let [node_axis, components] = file.shape("nodeCoords")?;
    ensure!(components.len >= 2, Input, "`nodeCoords` has {} components", components.len);
    let component = |values: &[f64], axis: usize| {
        values.iter().skip(axis).step_by(components.len).copied().collect::<Vec<_>>()
    };
    let is_cartesian =
        components.len == 3 && connectivity::angles(file, "nodeCoords", Angles::Degrees).is_err();
    let nodes = if is_cartesian {
        let values = file.read("nodeCoords")?;
        connectivity::cartesian([
            &component(&values, 0),
            &component(&values, 1),
            &component(&values, 2),
        ])?
    } else {
        let values = connectivity::degrees(file, "nodeCoords", Angles::Degrees)?;
        connectivity::nodes(&component(&values, 0), &component(&values, 1))?
    };

    let indices = file.read("elementConn")?;
    let table = file.axes("elementConn")?;
    let (cells, width) = match &table[..] {
        [cells, width] => (cells.clone(), Some(width.len)),
        _ => (file.shape::<1>("numElementConn")?[0].clone(), None),
    };
    let counts = file
        .has("numElementConn")
        .then(|| file.read_exactly("numElementConn", cells.len))
        .transpose()?;
    let masked = connectivity::masked(file, "elementMask", cells.len)?;
    let gap = file.number("elementConn", "polygon_break_value");
    let mut next = 0;
    let row = |cell: usize| {
        let room = width.unwrap_or(indices.len() - next);
        let count = counts
            .as_ref()
            .map_or(Ok(room), |counts| connectivity::corner_count(counts[cell], room, cell))?;
        let row = &indices[next..next + count];
        next += width.unwrap_or(count);
        if gap.is_some_and(|gap| row.windows(2).any(|pair| pair[0] == gap && pair[1] > 0.0)) {
            return Err(error!(Input, "it is made of several polygons, which is not supported")
                .at_cell(cell));
        }
        Ok((!masked[cell]).then(|| row.iter().copied()))
    };
    let mut grid = connectivity::mesh(
        &nodes,
        file.number("elementConn", "start_index").unwrap_or(1.0),
        cells.len,
        row,
    )?;
    if file.has("centerCoords") && !is_cartesian {
        let values = connectivity::degrees(
            file,
            "centerCoords",
            connectivity::angles(file, "nodeCoords", Angles::Degrees)?,
        )?;
        grid = connectivity::with_centers(grid, component(&values, 0), component(&values, 1))?;
    }
    grid.masked_nodes = connectivity::masked(file, "nodeMask", nodes.len())?;
    Ok(grid.along(node_axis, cells))
}
