//! One result for each cell and each slice of a field, in a file.

use std::io::Write;
use std::path::Path;

use super::atomic::write_atomically;
use super::axes::OnAxes;
use super::formats::netcdf::DEFAULT_FILL;
use super::formats::npy;
use super::output::{Format, csv_text};
use super::{Axis, Domain, Field, Input, lengths};
use crate::error::ensure;
use crate::limits::check_memory;
use crate::{Mesh, Nodes, Result};

/// A cell whose covered area is this near its own is covered.
const COVERED: f64 = 1e-10;

/// The share of a cell's area that is covered: exactly 1 if all of it is, but for rounding.
pub(crate) fn fraction(covered: f64, area: f64) -> f64 {
    match covered / area {
        share if (share - 1.0).abs() < COVERED => 1.0,
        share if share.is_finite() => share,
        _ => 0.0,
    }
}

/// What some results are over.
#[derive(Debug, Clone)]
pub(crate) struct Cells {
    /// The dimensions that they lie along, if there is a result for each cell.
    pub axes: Vec<Axis>,
    pub features: Vec<String>,
    pub radius: f64,
    /// The cells themselves, where the axes do not say where they are.
    pub mesh: Option<Mesh>,
}

impl Cells {
    pub fn of_features(features: Vec<String>, radius: f64) -> Self {
        Self { axes: Vec::new(), features, radius, mesh: None }
    }

    pub fn of_input(input: &Input, per_cell: bool) -> Result<Self> {
        let cells =
            Self::of_features(Vec::new(), input.radius()).along(&input.grid.cell_axes, per_cell);
        if cells.are_placed() {
            return Ok(cells);
        }
        input.grid.check_memory().map(|()| Self { mesh: input.mesh().cloned(), ..cells })
    }

    pub fn of_domain(domain: &Domain, per_cell: bool) -> Self {
        let cells = Self::of_features(domain.features().to_vec(), domain.mesh().radius())
            .along(&domain.cell_axes, per_cell);
        Self { mesh: (!cells.are_placed()).then(|| domain.mesh().clone()), ..cells }
    }

    fn along(self, axes: &[Axis], per_cell: bool) -> Self {
        Self { axes: if per_cell { axes.to_vec() } else { Vec::new() }, ..self }
    }

    fn are_placed(&self) -> bool {
        self.axes.iter().all(|axis| axis.coordinate.is_some())
    }

    pub fn len(&self) -> usize {
        lengths(&self.axes).iter().product()
    }

    pub fn centres(&self) -> Option<Nodes> {
        self.mesh.as_ref().map(Mesh::centers)
    }
}

/// One slice's results.
pub(crate) struct Slice {
    pub values: Vec<f64>,
    /// Each cell's covered [`fraction`], if the results are a remapped field.
    pub fractions: Vec<f64>,
}

type Slices<'a> = dyn Iterator<Item = Result<Slice>> + 'a;

pub(crate) struct CellResults<'a> {
    cells: &'a Cells,
    field: &'a Field,
    /// What the values are, unless they are the field itself on other cells.
    quantity: Option<&'a str>,
}

impl<'a> CellResults<'a> {
    pub fn new(cells: &'a Cells, field: &'a Field, quantity: &'a str) -> Self {
        Self { cells, field, quantity: Some(quantity) }
    }

    pub fn remapped(cells: &'a Cells, field: &'a Field) -> Self {
        Self { cells, field, quantity: None }
    }

    /// Writes what `slice` gives for each slice in turn. Only NetCDF output is held in memory.
    pub fn write(
        &self,
        path: Option<&Path>,
        slice: impl FnMut(usize) -> Result<Slice>,
    ) -> Result<()> {
        let check = |slice: Result<Slice>| {
            let slice = slice?;
            let is_per_cell = slice.values.len() == self.cells.len();
            ensure!(
                is_per_cell,
                Input,
                "there is no result for each cell, since none was asked for"
            );
            Ok(slice)
        };
        let slices = &mut (0..self.field.slices()).map(slice).map(check);
        match (path, path.map_or(Ok(Format::Text), |path| Format::of(path, Format::FIELDS))?) {
            (Some(path), Format::NetCdf) => self.write_netcdf(path, slices),
            (_, Format::Npy) => write_atomically(path, |out| self.write_npy(out, slices)),
            (_, format) => {
                write_atomically(path, |out| self.write_text(out, format == Format::Csv, slices))
            }
        }
    }

    fn write_netcdf(&self, path: &Path, slices: &mut Slices<'_>) -> Result<()> {
        let Self { cells, field, quantity } = *self;
        let bytes = 48.0 * cells.len() as f64 * field.slices() as f64;
        check_memory(bytes, "per-cell results as NetCDF (.npy and .csv are streamed)")?;
        let (mut values, mut fractions) = (Vec::new(), Vec::new());
        for slice in slices {
            let mut slice = slice?;
            values.append(&mut slice.values);
            fractions.append(&mut slice.fractions);
        }

        let corners =
            cells.mesh.as_ref().filter(|_| quantity.is_none() && cells.features.is_empty());
        let centres = cells
            .centres()
            .map_or_else(|| Nodes::unit(Vec::new()).with_radius(cells.radius), Ok)?;
        let mut file = OnAxes::new(&cells.axes, field.axes(), &centres, corners)?;
        if let Some(quantity) = quantity {
            let long_name = format!("{quantity} of {} over each cell", field.name());
            file.add(quantity, &[("long_name", &long_name)], &values, None)?;
        } else {
            let about: Vec<_> =
                field.heading.about.iter().map(|(key, text)| (*key, &**text)).collect();
            file.add(
                &identifier(field.name()),
                &about,
                &values,
                Some(field.heading.fill.unwrap_or(DEFAULT_FILL)),
            )?;
        }
        if fractions.iter().any(|&fraction| fraction != 1.0) {
            let about =
                [("long_name", "fraction of the cell that the source covers"), ("units", "1")];
            file.add("covered_fraction", &about, &fractions, None)?;
        }
        file.dataset.write(path)
    }

    fn write_npy(&self, out: &mut dyn Write, slices: &mut Slices<'_>) -> std::io::Result<()> {
        let cells = match self.quantity {
            Some(_) => vec![self.cells.len()],
            None => self.cells.axes.iter().map(|axis| axis.len).collect(),
        };
        let shape: Vec<u64> = self
            .field
            .axes()
            .iter()
            .map(|axis| axis.len)
            .chain(cells)
            .map(|len| len as u64)
            .collect();
        let mut failure = Ok(());
        let sound = slices.map_while(|slice| {
            slice.map_err(|error| failure = Err(std::io::Error::other(error))).ok()
        });
        let written = npy::write(out, &shape, sound.flat_map(|slice| slice.values));
        failure.and(written)
    }

    fn write_text(
        &self,
        out: &mut dyn Write,
        is_csv: bool,
        slices: &mut Slices<'_>,
    ) -> std::io::Result<()> {
        if is_csv {
            let last = self.quantity.map_or_else(
                || format!("covered_fraction,{}", csv_text(self.field.name())),
                String::from,
            );
            writeln!(out, "{}cell,{last}", self.field.heading.csv_header())?;
        }
        let mut digits = zmij::Buffer::new();
        for (index, slice) in slices.enumerate() {
            let (labels, Slice { values, fractions }) =
                (self.field.heading.csv_labels(index), slice.map_err(std::io::Error::other)?);
            for (cell, value) in values.into_iter().enumerate() {
                if is_csv {
                    match self.cells.features.get(cell) {
                        Some(feature) => write!(out, "{labels}{},", csv_text(feature))?,
                        None => write!(out, "{labels}{cell},")?,
                    }
                    fractions
                        .get(cell)
                        .map_or(Ok(()), |&fraction| write!(out, "{},", digits.format(fraction)))?;
                }
                writeln!(out, "{}", digits.format(value))?;
            }
        }
        Ok(())
    }
}

/// A table's label as a NetCDF name.
fn identifier(label: &str) -> String {
    let plain = label
        .replace(|letter: char| !letter.is_ascii_alphanumeric() && !"_-.".contains(letter), "_");
    if plain.starts_with(|letter: char| letter.is_ascii_alphabetic()) {
        plain
    } else {
        format!("value_{plain}")
    }
}
