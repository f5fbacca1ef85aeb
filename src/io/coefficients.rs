//! Coefficients of spherical harmonics in files.

use std::path::Path;

use super::output::{Column, Format, Rows};
use super::text::csv_text;
use super::{Axis, Cells, Field, Input, Layer, Location, OnAxes, Run};
use crate::{Coefficients, Expansion, Result};

/// A name for each of a field's slices: its own, with a number from 0 if there are several.
pub fn slice_names(field: &Field) -> Vec<String> {
    match field.slices() {
        1 => vec![field.name().into()],
        count => (0..count).map(|slice| format!("{}[{slice}]", field.name())).collect(),
    }
}

/// Writes the coefficients of some fields' slices to a `.csv`, `.txt`, `.npy` or `.nc` file, or else
/// as CSV to standard output. NetCDF also says what `convention` they are in.
pub fn write_coefficients(
    path: Option<&Path>,
    expansion: &Expansion,
    convention: &str,
    fields: &[(&Field, Coefficients)],
) -> Result<()> {
    let (degrees, orders): (Vec<f64>, Vec<f64>) =
        expansion.terms().map(|(l, m)| (l as f64, m as f64)).unzip();
    let count = degrees.len();
    let path = path.filter(|&path| path != Path::new("-"));
    let format = path.map_or(Ok(Format::Csv), |path| Format::of(path, Format::FIELDS))?;

    if let (Format::NetCdf, Some(path)) = (format, path) {
        return write_netcdf(path, [&degrees, &orders], convention, fields);
    }

    let names = fields.iter().flat_map(|(field, _)| slice_names(field));
    let names: Vec<String> = names.map(|name| csv_text(&name).into()).collect();
    let slices = fields.iter().flat_map(|(_, found)| found.values().chunks(count));
    let values: Vec<_> = slices.map(|slice| move |row: usize| slice[row]).collect();
    let columns: Vec<_> =
        names.iter().zip(&values).map(|(name, value)| Column::new(name, value)).collect();

    let degree = |row: usize| degrees[row];
    let order = |row: usize| orders[row];
    let labels = [Column::index("l", &degree), Column::index("m", &order)];
    Rows { len: count, labels: &labels, columns: &columns }.write_as(format, path)
}

fn write_netcdf(
    path: &Path,
    [degrees, orders]: [&[f64]; 2],
    convention: &str,
    fields: &[(&Field, Coefficients)],
) -> Result<()> {
    const ALONG: &str = "coefficient";
    let count = degrees.len();
    let cells =
        Cells { axes: vec![Axis::new(ALONG, count)], ..Cells::of_features(Vec::new(), 1.0) };

    let mut file = OnAxes::new("Coefficients of real spherical harmonics", &cells, None, false)?;
    file.dataset.attributes([("normalization", convention.into())]);
    file.dataset.reals("l", &[ALONG], degrees, &[("long_name", "degree")])?;
    file.dataset.reals("m", &[ALONG], orders, &[("long_name", "order, negative for sines")])?;

    let units: Vec<String> = fields.iter().map(|(field, _)| field.heading.units().into()).collect();
    let layer = |number: usize| {
        let field = fields[number].0;
        Layer::new(field.name(), ["harmonic coefficient", &units[number]], &field.heading)
    };
    let layers: Vec<Layer<'_>> = (0..fields.len()).map(layer).collect();
    file.write(path, &layers, |number, slice| {
        Ok(fields[number].1.values()[slice * count..][..count].to_vec())
    })
}

/// Each of a run's variables, after the grid that it lies on.
pub fn fields_on_inputs(run: &Run) -> impl Iterator<Item = (&Input, &Field)> {
    run.fields.iter().map(|(input, field)| (&run.inputs()[*input], field))
}

/// For each of an input's [positions](Input::positions), whether it is a place and is not masked.
pub fn samples_that_count(input: &Input, location: Location) -> Vec<bool> {
    let unmasked = input.unmasked(location);
    let count = match input.mesh() {
        Some(mesh) if location != Location::Nodes => mesh.len(),
        _ => input.nodes().len(),
    };
    (0..count)
        .map(|sample| unmasked.get(sample) != Some(&false) && input.is_placed(sample))
        .collect()
}
