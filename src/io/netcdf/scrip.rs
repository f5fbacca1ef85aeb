//! SCRIP grids.

use super::corners::Corners;
use super::{File, connectivity};
use crate::Result;
use crate::io::input::Axis;
use crate::io::{Angles, Input, Location};

pub(super) fn read(file: &File) -> Result<Input> {
    let [cells, width] = file.shape("grid_corner_lat")?;
    let usual = connectivity::angles(file, "grid_center_lat", Angles::Degrees)?;
    let corners =
        Corners::read(file, ["grid_corner_lon", "grid_corner_lat"], cells.len, width.len, usual)?;
    let (mesh, notes) = corners.into_mesh(connectivity::masked(file, "grid_imask", cells.len)?)?;
    let mesh =
        connectivity::read_centers(file, mesh, ["grid_center_lon", "grid_center_lat"], usual)?;
    // `grid_dims` is in Fortran's order.
    let cell_axes = match file.read("grid_dims").as_deref() {
        Ok(&[x, y])
            if x >= 1.0 && x.fract() == 0.0 && y.fract() == 0.0 && x * y == cells.len as f64 =>
        {
            vec![Axis::new("y", y as usize), Axis::new("x", x as usize)]
        }
        _ => vec![cells],
    };
    Ok(Input { cell_axes, location: Location::Centers, notes, ..mesh.into() })
}
