//! Weights, areas and per-cell results in files.

use std::io::Write;
use std::path::Path;

use super::field::Field;
use super::input::Axis;
use super::netcdf::{self, Attribute, Dataset, File};
use super::output::{Column, Format, Rows, csv_text, write_atomically};
use super::reader::read_table;
use super::{Domain, npy};
use crate::error::error;
use crate::limits::check_memory;
use crate::{Nodes, Report, Result};

/// Writes one weight for each sample.
pub fn write_weights(
    path: Option<&Path>,
    domain: &Domain,
    weights: &[f64],
    report: &Report,
    is_normalized: bool,
) -> Result<()> {
    let positions = domain.positions();
    if let Some(path) = netcdf_path(path)? {
        let units = if is_normalized { "1" } else { area_units(domain.mesh().radius()) };
        let about = [("long_name", "integration weight"), ("units", units)];
        let mut dataset =
            on_axes(&domain.sample_axes, &[], positions, ("weights", &about), weights)?;
        dataset.attributes(netcdf::report_attributes(report))?;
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

/// Writes one area for each cell.
pub fn write_areas(path: Option<&Path>, domain: &Domain, areas: &[f64]) -> Result<()> {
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

/// Anyone's weights: a table's only column, the one named as weights or else its last, or the
/// variable `weights` or `area` of a NetCDF file.
pub fn read_weights(path: &Path) -> Result<Vec<f64>> {
    let names = ["weights", "weight", "w", "area"];
    let read = || {
        if netcdf::is_netcdf(path) {
            let file = File::open(path)?;
            let name = names.iter().find(|name| file.has(name));
            return file.read(
                name.ok_or_else(|| error!(Input, "it has no variable named {}", names.join(", ")))?,
            );
        }
        let table = read_table(path, true)?;
        let named = table.names.iter().position(|name| names.contains(&&*name.to_lowercase()));
        let last = table
            .columns
            .len()
            .checked_sub(1)
            .ok_or_else(|| error!(Input, "it has no column of numbers"))?;
        let values = table.column(named.unwrap_or(last))?;
        match values.iter().position(|value| !value.is_finite()) {
            Some(row) => {
                Err(error!(Input, "{}: the weight is missing or not finite", table.place(row)))
            }
            None => Ok(values.to_vec()),
        }
    };
    read().map_err(|error| error.within(path.display()))
}

/// One value for each cell and each slice of a field.
pub struct CellResults<'a> {
    /// The cells.
    pub domain: &'a Domain,
    /// The field, for its slices' labels.
    pub field: &'a Field,
    /// What the values are.
    pub name: &'a str,
}

impl CellResults<'_> {
    /// Writes what `slice` gives for each slice in turn. Only NetCDF output is held in memory.
    pub fn write(
        &self,
        path: &Path,
        mut slice: impl FnMut(usize) -> Result<Vec<f64>>,
    ) -> Result<()> {
        let Self { domain, field, name } = *self;
        let (format, cells) = (Format::of(path, Format::FIELDS)?, domain.mesh().len());
        if format == Format::NetCdf {
            check_memory(
                32.0 * cells as f64 * field.slices() as f64,
                "per-cell results as NetCDF (.npy and .csv are streamed)",
            )?;
            let values = (0..field.slices()).map(slice).collect::<Result<Vec<_>>>()?.concat();
            let long_name = format!("{name} of {} over each cell", field.name());
            return on_axes(
                &domain.cell_axes,
                &field.outer,
                &domain.mesh().centers(),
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
                    match (format, domain.features().get(cell)) {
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
