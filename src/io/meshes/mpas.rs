//! MPAS Voronoi meshes.

use super::{Convention, connectivity, marked_by};
use crate::Result;
use crate::error::ensure;
use crate::io::grid::Grid;
use crate::io::netcdf::File;
use crate::io::terms::Angles;

pub(in crate::io) const MPAS: Convention = Convention {
    name: "MPAS",
    mark: "verticesOnCell",
    meshes: |file| marked_by(file, "verticesOnCell"),
    read,
};

fn read(file: &File, _: &str) -> Result<Grid> {
    let is_planar =
        file.text("", "on_a_sphere").is_some_and(|flag| flag.eq_ignore_ascii_case("no"));
    ensure!(!is_planar, Input, "on_a_sphere is NO, and a planar mesh has no place on a sphere");
    let nodes = connectivity::read_nodes(file, ["lonVertex", "latVertex"], Angles::Radians)?;
    let [node_axis] = file.shape("lonVertex")?;
    let [cells, width] = file.shape("verticesOnCell")?;
    let indices = file.read("verticesOnCell")?;

    let counts = file.read_exactly("nEdgesOnCell", cells.len)?;
    let row = |cell: usize| {
        let count = connectivity::corner_count(counts[cell], width.len, cell)?;
        Ok(Some(indices[cell * width.len..][..count].iter().copied()))
    };
    let grid = connectivity::mesh(&nodes, 1.0, cells.len, row)?;
    Ok(connectivity::read_centers(file, grid, ["lonCell", "latCell"], Angles::Radians)?
        .along(node_axis, cells))
}
