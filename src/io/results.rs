//! Weights, areas, quadrature points and errors in files.

use std::path::Path;

use super::output::{Column, Format, Rows};
use super::stored::report_attributes;
use super::{Axis, Cells, Domain, Heading, Layer, OnAxes};
use crate::{Check, Quadrature, Result, Weights};

/// Writes one weight for each of a domain's samples, to a `.txt`, `.csv`, `.npy` or `.nc` file, or
/// else to standard output.
///
/// # Errors
/// If the weights are not that domain's, or the file cannot be written.
pub fn write_weights(path: Option<&Path>, domain: &Domain, weights: &Weights) -> Result<()> {
    let is_normalized = weights.is_normalized;
    let report = weights.report();
    let weights = weights.values();
    let positions = &domain.positions().without_antipodes();
    positions.check_one_each(weights, "weights")?;
    if let Some(path) = netcdf_path(path)? {
        let cells = along(&domain.sample_axes, domain);
        let timeless = Heading::default();
        let units = if is_normalized { "1" } else { cells.area_units() };
        let mut file = OnAxes::new("Integration weights", &cells, Some(positions), false)?;
        file.dataset.attributes(report_attributes(report));
        file.dataset
            .attributes([("normalization", if is_normalized { "one" } else { "area" }.into())]);
        let layer = Layer::new("weights", ["integration weight", units], &timeless);
        return file.write(path, &[layer], |_, _| Ok(weights.to_vec()));
    }

    let lon = |row| positions.lonlat(row)[0];
    let lat = |row| positions.lonlat(row)[1];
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
        let cells =
            Cells { features: domain.features().into(), ..along(&domain.cell_axes, domain) };
        let timeless = Heading::default();
        let layer = Layer::new("area", ["cell area", cells.area_units()], &timeless)
            .with("standard_name", "cell_area");
        let file = OnAxes::new("Cell areas", &cells, Some(&domain.mesh().centers()), false)?;
        return file.write(path, &[layer], |_, _| Ok(areas.clone()));
    }

    Rows {
        len: areas.len(),
        labels: &[Column::index("cell", &|row| row as f64)],
        columns: &[Column::new("area", &|row| areas[row])],
    }
    .write(path)
}

/// Writes `x y z weight cell` for each point of a rule, to a `.txt`, `.csv` or `.npy` file or else to standard output.
pub fn write_points(path: Option<&Path>, rule: &Quadrature) -> Result<()> {
    let [x, y, z] = [0, 1, 2].map(|axis| move |row: usize| rule.points()[row][axis]);
    let weight = |row: usize| rule.weights()[row];
    let cell = |row: usize| (rule.offsets().partition_point(|&start| start <= row) - 1) as f64;
    let columns = [
        Column::new("x", &x),
        Column::new("y", &y),
        Column::new("z", &z),
        Column::new("weight", &weight),
        Column::index("cell", &cell),
    ];
    Rows { len: rule.points().len(), labels: &[], columns: &columns }.write(path)
}

/// Writes a check's error at every degree, in the same formats.
pub fn write_errors(path: &Path, check: &Check) -> Result<()> {
    let degree = |row| row as f64;
    let error = |row: usize| check.errors()[row];
    let columns = [Column::index("degree", &degree), Column::new("error", &error)];
    Rows { len: check.errors().len(), labels: &[], columns: &columns }.write(Some(path))
}

fn netcdf_path(path: Option<&Path>) -> Result<Option<&Path>> {
    let format = path.map(|path| Format::of(path, Format::FIELDS)).transpose()?;
    Ok(path.filter(|_| format == Some(Format::NetCdf)))
}

fn along(axes: &[Axis], domain: &Domain) -> Cells {
    Cells { axes: axes.into(), ..Cells::of_features(Vec::new(), domain.mesh().radius()) }
}
