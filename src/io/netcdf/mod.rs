//! NetCDF meshes, in every convention that is known here.

mod cf;
mod connectivity;
mod corners;
mod curvilinear;
mod esmf;
mod exodus;
mod file;
mod icon;
pub(super) mod map;
mod mpas;
mod rectilinear;
mod scrip;
mod ugrid;
mod writer;

use std::path::Path;

pub(super) use self::file::{File, is_netcdf};
pub(super) use self::map::report_attributes;
pub(super) use self::writer::{Attribute, Dataset};
use super::Input;
use crate::Result;
use crate::error::error;

/// Reads the mesh that `variable` is on, or else the file's first.
pub(super) fn read_input(path: &Path, variable: Option<&str>) -> Result<Input> {
    let file = File::open(path)?;
    let (format, input) = if let Some(topology) = ugrid::topology(&file, variable) {
        ("UGRID", ugrid::read(&file, &topology))
    } else if file.has("grid_corner_lat") {
        ("SCRIP", scrip::read(&file))
    } else if file.has("elementConn") {
        ("ESMF mesh", esmf::read(&file))
    } else if file.has("verticesOnCell") {
        ("MPAS", mpas::read(&file))
    } else if file.has("connect1") {
        ("Exodus", exodus::read(&file))
    } else if file.has("vertex_of_cell") {
        ("ICON", icon::read(&file))
    } else if let Some(coordinates) = cf::coordinates(&file, variable) {
        ("CF", cf::read(&file, &coordinates))
    } else {
        return Err(error!(
            Input,
            "it holds no mesh: looked for UGRID (cf_role = mesh_topology), SCRIP (grid_corner_lat), ESMF \
             (elementConn), MPAS (verticesOnCell), Exodus (connect1), ICON (vertex_of_cell) and CF \
             (longitude and latitude); if it is data, give the mesh's file before it"
        ));
    };
    let input =
        Input { format, ..input.map_err(|error| error.within(format_args!("as {format}")))? };
    let mut radii = file
        .number("", "sphere_radius")
        .into_iter()
        .chain(file.names().filter_map(|name| file.number(name, "earth_radius")));
    match radii.find(|&radius| radius > 0.0) {
        Some(radius) => Ok(Input { radius_source: "from the file", ..input.with_radius(radius)? }),
        None => Ok(input),
    }
}

/// The longitudes and latitudes that a file gives point by point, on the dimensions of `variable`.
pub(super) fn places(file: &File, variable: Option<&str>) -> Option<crate::Nodes> {
    let [lon, lat] = cf::coordinates(file, variable)?.names;
    let (axes, own) =
        (file.axes(&lon).ok()?, variable.and_then(|variable| file.axes(variable).ok()));
    let applies = axes == file.axes(&lat).ok()? && own.is_none_or(|own| own.ends_with(&axes));
    applies.then(|| connectivity::read_nodes(file, [&lon, &lat], super::Angles::Degrees).ok())?
}
