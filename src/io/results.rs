//! Weights, areas and per-cell results in files.

use std::io::Write;
use std::path::Path;

use super::atomic::write_atomically;
use super::formats::netcdf::{Attribute, Dataset};
use super::formats::npy;
use super::output::{Column, Format, Rows, csv_text};
use super::stored::report_attributes;
use super::terms::Axis;
use super::{Domain, Field};
use crate::error::ensure;
use crate::limits::check_memory;
use crate::{Nodes, Result, Weights};

/// Writes one weight for each of a domain's samples, to a `.txt`, `.csv`, `.npy` or `.nc` file, or
/// else to standard output.
///
/// # Errors
/// If the weights are not that domain's, or the file cannot be written.
pub fn write_weights(path: Option<&Path>, domain: &Domain, weights: &Weights) -> Result<()> {
    let (is_normalized, report, weights) =
        (weights.is_normalized, weights.report(), weights.values());
    domain.positions().check_one_each(weights, "weights")?;
    let positions = domain.positions();
    if let Some(path) = netcdf_path(path)? {
        let units = if is_normalized { "1" } else { area_units(domain.mesh().radius()) };
        let about = [("long_name", "integration weight"), ("units", units)];
        let mut dataset =
            on_axes(&domain.sample_axes, &[], positions, ("weights", &about), weights)?;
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
    let areas = &domain.mesh().areas();
    if let Some(path) = netcdf_path(path)? {
        let about = [
            ("long_name", "cell area"),
            ("standard_name", "cell_area"),
            ("units", area_units(domain.mesh().radius())),
        ];
        return on_axes(&domain.cell_axes, &[], &domain.mesh().centers(), ("area", &about), areas)?
            .write(path);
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

/// A CF dataset of one variable along `outer` and `axes`, named as in the file that they came from
/// so that xarray lines it up with that file's data.
fn on_axes(
    axes: &[Axis],
    outer: &[Axis],
    positions: &Nodes,
    (name, about): (&str, &[(&str, &str)]),
    values: &[f64],
) -> Result<Dataset> {
    let mut dataset = Dataset::new()?;
    dataset.attributes([
        ("Conventions", "CF-1.8".into()),
        ("sphere_radius", Attribute::Number(positions.radius())),
    ])?;
    for Axis { name, len, coordinate } in outer.iter().chain(axes) {
        dataset.dimension(name, *len)?;
        if let Some((values, units)) = coordinate {
            dataset.reals(name, &[name], values, &[("units", units)])?;
        }
    }
    let names: Vec<&str> = outer.iter().chain(axes).map(|axis| &*axis.name).collect();
    let mut about = about.to_vec();
    if axes.iter().any(|axis| axis.coordinate.is_none()) {
        let [lon, lat] = if names.contains(&"lon") || names.contains(&"lat") {
            ["sample_lon", "sample_lat"]
        } else {
            ["lon", "lat"]
        };
        for (axis, (name, standard, units)) in
            [(lon, "longitude", "degrees_east"), (lat, "latitude", "degrees_north")]
                .into_iter()
                .enumerate()
        {
            let degrees: Vec<f64> =
                (0..positions.len()).map(|node| positions.lonlat(node)[axis]).collect();
            dataset.reals(
                name,
                &names[outer.len()..],
                &degrees,
                &[("standard_name", standard), ("units", units)],
            )?;
        }
        about.push(("coordinates", if lon == "lon" { "lon lat" } else { "sample_lon sample_lat" }));
    }
    dataset.reals(name, &names, values, &about)?;
    Ok(dataset)
}

/// One value for each cell and each slice of a field.
pub(crate) struct CellResults<'a> {
    axes: Vec<Axis>,
    centers: Nodes,
    features: Vec<String>,
    /// For its slices' labels.
    field: &'a Field,
    /// What the values are.
    name: &'a str,
}

impl<'a> CellResults<'a> {
    pub fn new(domain: &Domain, field: &'a Field, name: &'a str) -> Self {
        let (axes, features) = (domain.cell_axes.clone(), domain.features().to_vec());
        Self { axes, centers: domain.mesh().centers(), features, field, name }
    }

    /// Writes what `slice` gives for each slice in turn. Only NetCDF output is held in memory.
    pub fn write(
        &self,
        path: &Path,
        mut slice: impl FnMut(usize) -> Result<Vec<f64>>,
    ) -> Result<()> {
        let Self { field, name, .. } = *self;
        let (format, cells) = (Format::of(path, Format::FIELDS)?, self.centers.len());
        let mut slice = |index: usize| {
            let values = slice(index)?;
            ensure!(
                values.len() == cells,
                Input,
                "there is no result for each cell, since none was asked for"
            );
            Ok(values)
        };
        if format == Format::NetCdf {
            check_memory(
                32.0 * cells as f64 * field.slices() as f64,
                "per-cell results as NetCDF (.npy and .csv are streamed)",
            )?;
            let values = (0..field.slices()).map(slice).collect::<Result<Vec<_>>>()?.concat();
            let long_name = format!("{name} of {} over each cell", field.name());
            return on_axes(
                &self.axes,
                &field.outer,
                &self.centers,
                (name, &[("long_name", &long_name)]),
                &values,
            )?
            .write(path);
        }
        write_atomically(Some(path), |out: &mut dyn Write| {
            let mut slices =
                (0..field.slices()).map(|index| slice(index).map_err(std::io::Error::other));
            if format == Format::Npy {
                let shape: Vec<u64> = field
                    .outer
                    .iter()
                    .map(|axis| axis.len)
                    .chain([cells])
                    .map(|len| len as u64)
                    .collect();
                let mut failure = Ok(());
                let written = npy::write(
                    out,
                    &shape,
                    slices
                        .by_ref()
                        .map_while(|slice| slice.map_err(|error| failure = Err(error)).ok())
                        .flatten(),
                );
                return failure.and(written);
            }
            if format == Format::Csv {
                writeln!(out, "{}cell,{name}", field.csv_header())?;
            }
            let mut digits = zmij::Buffer::new();
            for (index, values) in slices.enumerate() {
                let labels = field.csv_labels(index);
                for (cell, value) in values?.into_iter().enumerate() {
                    match (format, self.features.get(cell)) {
                        (Format::Csv, Some(feature)) => {
                            write!(out, "{labels}{},", csv_text(feature))?
                        }
                        (Format::Csv, None) => write!(out, "{labels}{cell},")?,
                        _ => {}
                    }
                    writeln!(out, "{}", digits.format(value))?;
                }
            }
            Ok(())
        })
    }
}
