//! SCRIP grids.

use super::corners::Corners;
use super::{Convention, connectivity, marked_by};
use crate::Result;
use crate::io::grid::Grid;
use crate::io::netcdf::File;
use crate::io::terms::{Angles, Axis, lengths};

pub(in crate::io) const SCRIP: Convention = Convention {
    name: "SCRIP",
    mark: "grid_corner_lat",
    meshes: |file| marked_by(file, "grid_corner_lat"),
    read,
};

fn read(file: &File, _: &str) -> Result<Grid> {
    let [cells, width] = file.shape("grid_corner_lat")?;
    let usual = connectivity::angles(file, "grid_center_lat", Angles::Degrees)?;
    if file.text("grid_center_lat", "units").is_none() {
        connectivity::check_unit(file, ["grid_corner_lon", "grid_corner_lat"])?;
    }
    let corners =
        Corners::read(file, ["grid_corner_lon", "grid_corner_lat"], cells.len, width.len, usual)?;
    let masked = connectivity::masked(file, "grid_imask", cells.len)?;

    // `grid_dims` is in Fortran's order.
    let cell_axes = match file.read("grid_dims").as_deref() {
        Ok(&[x, y])
            if x >= 1.0 && x.fract() == 0.0 && y.fract() == 0.0 && x * y == cells.len as f64 =>
        {
            vec![Axis::new("y", y as usize), Axis::new("x", x as usize)]
        }
        _ => vec![cells],
    };

    let grid = corners.into_grid(&masked, &lengths(&cell_axes))?;
    let grid =
        connectivity::read_centers(file, grid, ["grid_center_lon", "grid_center_lat"], usual)?;
    Ok(grid.of_cells(cell_axes))
}
