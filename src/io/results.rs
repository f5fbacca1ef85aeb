//! Weights and areas in files.

use std::path::Path;

use super::Domain;
use super::axes::OnAxes;
use super::output::{Column, Format, Rows};
use super::stored::report_attributes;
use crate::{Result, Weights};

/// Writes one weight for each of a domain's samples, to a `.txt`, `.csv`, `.npy` or `.nc` file, or
/// else to standard output.
///
/// # Errors
/// If the weights are not that domain's, or the file cannot be written.
pub fn write_weights(path: Option<&Path>, domain: &Domain, weights: &Weights) -> Result<()> {
    let (is_normalized, report, weights) =
        (weights.is_normalized, weights.report(), weights.values());
    let listed = domain.is_antipodal().then(|| domain.positions().first_half());
    let positions = listed.as_ref().unwrap_or(domain.positions());
    positions.check_one_each(weights, "weights")?;
    if let Some(path) = netcdf_path(path)? {
        let units = if is_normalized { "1" } else { area_units(domain.mesh().radius()) };
        let about = [("long_name", "integration weight"), ("units", units)];
        let mut file = OnAxes::new(&domain.sample_axes, &[], positions, None)?;
        file.add("weights", &about, weights, None)?;
        let mut dataset = file.dataset;
        dataset.attributes(report_attributes(report))?;
        dataset
            .attributes([("normalization", if is_normalized { "one" } else { "area" }.into())])?;
        return dataset.write(path);
    }
    let (lon, lat) = (|row| positions.lonlat(row)[0], |row| positions.lonlat(row)[1]);
    Rows {
        len: weights.len(),
        labels: &[Column::new("lon", &lon), Column::new("lat", &lat)],
        columns: &[Column::new("weight", &|row| weights[row])],
    }
    .write(path)
}

/// Writes the area of each of a domain's cells, in the formats of [`write_weights`].
///
/// # Errors
/// If the file cannot be written.
pub fn write_areas(path: Option<&Path>, domain: &Domain) -> Result<()> {
    let areas = &domain.areas();
    if let Some(path) = netcdf_path(path)? {
        let about = [
            ("long_name", "cell area"),
            ("standard_name", "cell_area"),
            ("units", area_units(domain.mesh().radius())),
        ];
        let mut file = OnAxes::new(&domain.cell_axes, &[], &domain.mesh().centers(), None)?;
        file.add("area", &about, areas, None)?;
        return file.dataset.write(path);
    }
    Rows {
        len: areas.len(),
        labels: &[Column::index("cell", &|row| row as f64)],
        columns: &[Column::new("area", &|row| areas[row])],
    }
    .write(path)
}

fn netcdf_path(path: Option<&Path>) -> Result<Option<&Path>> {
    let format = path.map(|path| Format::of(path, Format::FIELDS)).transpose()?;
    Ok(path.filter(|_| format == Some(Format::NetCdf)))
}

/// A radius carries no unit, but the Earth's gives it away.
fn area_units(radius: f64) -> &'static str {
    match radius {
        1.0 => "sr",
        6.3e6..6.4e6 => "m2",
        6.3e3..6.4e3 => "km2",
        _ => "1",
    }
}
