//! UGRID 1.0 meshes.

use super::{Convention, connectivity, fvcom};
use crate::Result;
use crate::error::{ensure, error};
use crate::io::grid::Grid;
use crate::io::netcdf::{File, cf};
use crate::io::terms::{Angles, Axis};
use crate::io::text::quoted;

pub(in crate::io) const UGRID: Convention =
    Convention { name: "UGRID", mark: "cf_role = mesh_topology", meshes: topologies, read };

/// The topologies that have faces, other than FVCOM's.
fn topologies(file: &File) -> Vec<String> {
    let fvcom = fvcom::tables(file);
    let has_faces = |name: &&str| {
        file.text(name, "cf_role").as_deref() == Some("mesh_topology")
            && file
                .text(name, "face_node_connectivity")
                .is_some_and(|table| !fvcom.contains(&table))
    };
    file.names().filter(has_faces).map(String::from).collect()
}

fn read(file: &File, topology: &str) -> Result<Grid> {
    let listed = |key: &str| file.words(topology, key);
    let coordinates = listed("node_coordinates");
    ensure!(
        !coordinates.iter().any(|name| cf::is_rotated(file, name)),
        Input,
        "the node_coordinates of {} are about a rotated pole, and only geographic ones are read",
        quoted(topology)
    );
    let nodes = match (lonlat(file, &coordinates), &coordinates[..]) {
        (None, [x, y, z]) => {
            connectivity::cartesian([&file.read(x)?, &file.read(y)?, &file.read(z)?])?
        }
        (Some(pair), _) => {
            connectivity::check_unit(file, pair)?;
            connectivity::read_nodes(file, pair, Angles::Degrees)?
        }
        (None, _) => {
            return Err(error!(
                Input,
                "the node_coordinates of {} are not a longitude and a latitude",
                quoted(topology)
            ));
        }
    };
    let [node_axis] = file.shape(&coordinates[0])?;

    let table = file.text(topology, "face_node_connectivity").unwrap_or_default();
    let [first, second] = file.shape(&table)?;
    let is_transposed = runs_along_faces(file, topology, &second);
    let (faces, width, steps) = if is_transposed {
        (second.clone(), first.len, [1, second.len])
    } else {
        (first, second.len, [second.len, 1])
    };
    let start = file.number(&table, "start_index").unwrap_or(0.0);
    ensure!(start == 0.0 || start == 1.0, Input, "start_index is {start}, not 0 or 1");
    let indices = &file.read(&table)?;
    let row = |face: usize| {
        Ok(Some((0..width).map(move |corner| indices[face * steps[0] + corner * steps[1]])))
    };
    let mut grid = connectivity::mesh(&nodes, start, faces.len, row)?;
    if let Some(pair) = lonlat(file, &listed("face_coordinates")) {
        grid = connectivity::read_centers(file, grid, pair, Angles::Degrees)?;
    }
    Ok(grid.along(node_axis, faces))
}

/// Whether a dimension is that of the faces: as the topology says, or else as what lies on them shows.
fn runs_along_faces(file: &File, topology: &str, axis: &Axis) -> bool {
    if let Some(stated) = file.text(topology, "face_dimension") {
        return stated == axis.name;
    }

    let centres = file.words(topology, "face_coordinates");
    let is_on_faces = |name: &&str| {
        let says = |key: &str, text: &str| file.text(name, key).as_deref() == Some(text);
        centres.iter().any(|centre| centre == name)
            || (says("mesh", topology) && says("location", "face"))
    };
    let has_it = |name: &str| file.axes(name).is_ok_and(|axes| axes.contains(axis));
    file.names().filter(is_on_faces).map(has_it).reduce(|a, b| a && b).unwrap_or(false)
}

/// The longitude and latitude among some variables: by their attributes, or else the two in order.
fn lonlat<'a>(file: &File, names: &'a [String]) -> Option<[&'a str; 2]> {
    let find = |axis: usize| names.iter().find(|name| cf::axis_of(file, name) == Some(axis));
    match (find(0), find(1), names) {
        (Some(lon), Some(lat), _) | (_, _, [lon, lat]) => Some([lon, lat]),
        _ => None,
    }
}
