//! Coefficients of spherical harmonics in files.

use std::path::Path;

use super::{Spectra, Spectrum};
use crate::Result;
use crate::io::output::{Column, Format, Rows};
use crate::io::text::csv_text;
use crate::io::{Axis, Cells, Layer, OnAxes};

/// The dimension that the coefficients lie along in NetCDF.
const ALONG: &str = "coefficient";

impl Spectra {
    /// Writes the coefficients to a `.csv`, `.txt`, `.npy` or `.nc` file, or else as CSV to standard
    /// output. A table has a [column](Spectrum::columns) for each slice. NetCDF has the keys as coordinates.
    ///
    /// # Errors
    /// If the file cannot be written.
    pub fn write(&self, path: Option<&Path>) -> Result<()> {
        let (degrees, orders): (Vec<f64>, Vec<f64>) =
            self.expansion.terms().map(|(l, m)| (l as f64, m as f64)).unzip();
        let count = degrees.len();
        let path = path.filter(|&path| path != Path::new("-"));
        let format = path.map_or(Ok(Format::Csv), |path| Format::of(path, Format::FIELDS))?;

        if let (Format::NetCdf, Some(path)) = (format, path) {
            return self.write_netcdf(path, &degrees, &orders);
        }

        let names = self.variables.iter().flat_map(Spectrum::columns);
        let names: Vec<String> = names.map(|(name, _)| csv_text(&name).into()).collect();
        let slices = self.variables.iter().flat_map(|spectrum| spectrum.values.chunks(count));
        let values: Vec<_> = slices.map(|slice| move |row: usize| slice[row]).collect();
        let columns: Vec<_> =
            names.iter().zip(&values).map(|(name, value)| Column::new(name, value)).collect();

        let degree = |row: usize| degrees[row];
        let order = |row: usize| orders[row];
        let labels = [Column::index("l", &degree), Column::index("m", &order)];
        Rows { len: count, labels: &labels, columns: &columns }.write_as(format, path)
    }

    fn write_netcdf(&self, path: &Path, degrees: &[f64], orders: &[f64]) -> Result<()> {
        let count = degrees.len();
        let cells =
            Cells { axes: vec![Axis::new(ALONG, count)], ..Cells::of_features(Vec::new(), 1.0) };

        let mut file =
            OnAxes::new("Coefficients of real spherical harmonics", &cells, None, false)?;
        file.describe("normalization", &self.basis());
        file.add_numbers("l", "degree", degrees)?;
        file.add_numbers("m", "order, negative for sines", orders)?;

        let mut layers = Vec::new();
        for Spectrum { heading, .. } in &self.variables {
            layers.push(Layer::new(
                &heading.name,
                ["harmonic coefficient", heading.units()],
                heading,
            ));
        }
        file.write(path, &layers, |number, slice| {
            Ok(self.variables[number].values[slice * count..][..count].to_vec())
        })
    }
}
