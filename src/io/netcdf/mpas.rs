//! MPAS Voronoi meshes.

use super::{File, connectivity};
use crate::Result;
use crate::error::ensure;
use crate::io::{Angles, Input};

pub(super) fn read(file: &File) -> Result<Input> {
    let is_planar =
        file.text("", "on_a_sphere").is_some_and(|flag| flag.eq_ignore_ascii_case("no"));
    ensure!(!is_planar, Input, "on_a_sphere is NO, and a planar mesh has no place on a sphere");
    let nodes = connectivity::read_nodes(file, ["lonVertex", "latVertex"], Angles::Radians)?;
    let ([node_axis], [cells, width]) = (file.shape("lonVertex")?, file.shape("verticesOnCell")?);
    let (indices, counts) =
        (file.read("verticesOnCell")?, file.read_exactly("nEdgesOnCell", cells.len)?);
    let row = |cell: usize| {
        let count = connectivity::corner_count(counts[cell], width.len, cell)?;
        Ok(Some(indices[cell * width.len..][..count].iter().copied()))
    };
    let mesh = connectivity::mesh(&nodes, 1.0, cells.len, row)?;
    Ok(connectivity::input(
        connectivity::read_centers(file, mesh, ["lonCell", "latCell"], Angles::Radians)?,
        node_axis,
        cells,
    ))
}
