//! Triangles as FVCOM and other coastal models write them.

use super::{Convention, connectivity};
use crate::Result;
use crate::error::ensure;
use crate::io::grid::Grid;
use crate::io::netcdf::File;
use crate::io::terms::Angles;

pub(in crate::io) const FVCOM: Convention =
    Convention { name: "FVCOM", mark: "nv", meshes: tables, read };

/// FVCOM's own table is also named by a UGRID topology, which leaves out its layout and its base.
pub(super) fn tables(file: &File) -> Vec<String> {
    let has_topology = file.names().any(|name| file.text(name, "face_node_connectivity").is_some());
    let is_table = |name: &&str| match file.lengths(name)[..] {
        [3, _] if *name == "nv" => file.number(name, "start_index") != Some(0.0) || !has_topology,
        [3, _] | [_, 3] => !has_topology,
        _ => false,
    };

    let has_nodes =
        file.lengths("lon").len() == 1 && file.axes("lon").ok() == file.axes("lat").ok();
    ["nv", "ele", "element"]
        .into_iter()
        .filter(|_| has_nodes)
        .filter(is_table)
        .map(String::from)
        .collect()
}

fn read(file: &File, table: &str) -> Result<Grid> {
    let nodes = connectivity::read_nodes(file, ["lon", "lat"], Angles::Degrees)?;
    ensure!(
        nodes.points().any(|point| point != nodes.point(0)),
        Input,
        "`lon` and `lat` are the same at every node, as in a planar run, which has no place on a sphere"
    );

    let [node_axis] = file.shape("lon")?;
    let [first, second] = file.shape(table)?;
    let (cells, steps) =
        if first.len == 3 { (second.clone(), [1, second.len]) } else { (first, [3, 1]) };
    let indices = &file.read(table)?;
    let start = file.number(table, "start_index").unwrap_or(f64::from(!indices.contains(&0.0)));
    let row = |cell: usize| {
        Ok(Some((0..3).map(move |corner| indices[cell * steps[0] + corner * steps[1]])))
    };
    let grid = connectivity::mesh(&nodes, start, cells.len, row)?;
    Ok(connectivity::read_centers(file, grid, ["lonc", "latc"], Angles::Degrees)?
        .along(node_axis, cells))
}
