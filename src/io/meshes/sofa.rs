//! The source positions of a SOFA file (AES69), which holds measured head-related responses.

use super::{Convention, connectivity, marked_by};
use crate::error::ensure;
use crate::geometry::Vec3;
use crate::io::grid::Grid;
use crate::io::netcdf::File;
use crate::{Code, Diagnostic, Nodes, Result};

pub(in crate::io) const SOFA: Convention = Convention {
    name: "SOFA",
    mark: "SourcePosition",
    meshes: |file| marked_by(file, "SourcePosition"),
    read,
};

fn read(file: &File, name: &str) -> Result<Grid> {
    let [axis, components] = file.shape(name)?;
    ensure!(components.len == 3, Input, "`{name}` has {} components, not 3", components.len);
    let values = file.read(name)?;
    let rows = values.as_chunks::<3>().0.iter();
    let units = file.text(name, "Units").unwrap_or_default().to_lowercase();
    let kind = file.text(name, "Type").map(|kind| kind.to_lowercase());
    let is_cartesian = kind.map_or(units.starts_with("met"), |kind| kind == "cartesian");

    let (nodes, distances): (Nodes, Vec<f64>) = if is_cartesian {
        let points = rows.map(|&row| Vec3::from(row));
        let directions =
            points.clone().map(|point| point.try_normalize(0.0).unwrap_or(point).into());
        (Nodes::from_vec(directions.collect())?, points.map(|point| point.norm()).collect())
    } else {
        let degrees =
            |angle: f64| if units.starts_with("rad") { angle.to_degrees() } else { angle };
        let [azimuths, elevations]: [Vec<f64>; 2] =
            [0, 1].map(|k| rows.clone().map(|row| degrees(row[k])).collect());
        (connectivity::nodes(&azimuths, &elevations)?, rows.map(|row| row[2]).collect())
    };
    let mut grid = Grid::from(nodes);
    grid.node_axes = vec![axis];
    let [near, far] =
        [f64::min, f64::max].map(|end| distances.iter().copied().fold(distances[0], end));
    if far > 1.1 * near {
        let finding = format!(
            "the sources lie at distances from {near:.3} to {far:.3}, and only their directions are used"
        );
        grid.diagnostics.push(Diagnostic::warning(Code::UnusedDistances, finding));
    }
    Ok(grid)
}
