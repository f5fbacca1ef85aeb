//! Choosing the grid of a NetCDF file, and its radius.

use super::coordinates::{Coordinates, coordinates};
use super::{curvilinear, rectilinear};
use crate::Result;
use crate::error::{ensure, error};
use crate::io::formats::Grid;
use crate::io::formats::netcdf::cf::bounds;
use crate::io::formats::netcdf::corners::Corners;
use crate::io::formats::netcdf::{CONVENTIONS, File, connectivity};
use crate::io::input::Input;
use crate::io::terms::{Angles, Axis, Location};
use crate::io::text::quoted;

/// The mesh that `variable` is on, or else the file's first.
pub(in crate::io) fn read(file: &File, variable: Option<&str>) -> Result<Input> {
    let (format, grid) = choose(file, variable)?;
    let input =
        Input::new(grid.map_err(|error| error.within(format_args!("as {format}")))?, format);
    match radius(file) {
        Some(radius) => Ok(Input { radius_source: "from the file", ..input.with_radius(radius)? }),
        None => Ok(input),
    }
}

/// The name of the first convention that applies, and its grid.
fn choose(file: &File, variable: Option<&str>) -> Result<(&'static str, Result<Grid>)> {
    let named = variable.and_then(|variable| file.text(variable, "mesh"));
    for convention in CONVENTIONS {
        let meshes = (convention.meshes)(file);
        if let Some(mesh) =
            meshes.iter().find(|&mesh| Some(mesh) == named.as_ref()).or(meshes.first())
        {
            return Ok((convention.name, (convention.read)(file, mesh)));
        }
    }
    let coordinates = coordinates(file, variable).ok_or_else(|| {
        let tried: Vec<String> = CONVENTIONS.iter().map(|tried| format!("{} ({})", tried.name, tried.mark)).collect();
        error!(Input, "it holds no mesh: looked for {} and CF (longitude and latitude); if it is data, give the mesh's file before it", tried.join(", "))
    })?;
    Ok(("CF", from_coordinates(file, &coordinates)))
}

fn radius(file: &File) -> Option<f64> {
    let of_mappings = file.names().filter_map(|name| file.number(name, "earth_radius"));
    file.number("", "sphere_radius").into_iter().chain(of_mappings).find(|&radius| radius > 0.0)
}

/// The grid that some CF coordinates make.
fn from_coordinates(
    file: &File,
    Coordinates { names: [lon, lat], is_one_of_many }: &Coordinates,
) -> Result<Grid> {
    let axes = file.axes(lon)?;
    let mut grid = if axes == file.axes(lat)? {
        point_by_point(file, [lon, lat], axes)?
    } else {
        rectilinear::read(file, [lon, lat])?
    };
    grid.notes.extend(is_one_of_many.then(|| {
        format!("of several grids, the one of {} and {} was read", quoted(lon), quoted(lat))
    }));
    Ok(grid)
}

/// Cells from bounds, cells inferred amid a two-dimensional array of centres, or else bare points.
fn point_by_point(file: &File, [lon, lat]: [&str; 2], mut axes: Vec<Axis>) -> Result<Grid> {
    while axes.len() > 2 && axes[0].len == 1 {
        axes.remove(0);
    }
    let usual = connectivity::angles(file, lon, Angles::Degrees)?;
    let (lons, lats) =
        (connectivity::degrees(file, lon, usual)?, connectivity::degrees(file, lat, usual)?);
    let (mesh, notes) = match (bounds(file, lon), bounds(file, lat), &axes[..]) {
        (Some(lon), Some(lat), _) => {
            let shape = file.axes(&lon)?;
            let width = shape.last().filter(|last| !axes.contains(last)).map_or(0, |last| last.len);
            ensure!(
                width > 0,
                Input,
                "the last dimension of {} must count the corners",
                quoted(&lon)
            );
            let corners = Corners::read(file, [&lon, &lat], lons.len(), width, usual)?;
            corners.into_mesh(lats.iter().map(|lat| lat.is_nan()).collect())?
        }
        (_, _, [rows, columns]) => curvilinear::infer(&lons, &lats, [rows.len, columns.len])?,
        _ => {
            return Ok(Grid {
                node_axes: axes,
                ..connectivity::read_nodes(file, [lon, lat], usual)?.into()
            });
        }
    };
    Ok(Grid {
        cell_axes: axes,
        location: Location::Centers,
        notes,
        ..connectivity::with_centers(mesh, lons, lats)?.into()
    })
}
