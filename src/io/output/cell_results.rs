//! One result for each cell and each slice of a field, in a file.

use std::collections::VecDeque;
use std::io::Write;
use std::path::Path;

use super::Format;
use crate::Result;
use crate::error::ensure;
use crate::io::atomic::write_atomically;
use crate::io::table::npy;
use crate::io::text::csv_text;
use crate::io::{Cells, Heading, Layer, OnAxes, lengths};

/// A cell whose covered area is this near its own is covered.
const COVERED: f64 = 1e-10;

/// What the components of a gradient are called.
const WAYS: [&str; 2] = ["eastward", "northward"];

/// The share of a cell's area that is covered: exactly 1 if all of it is, but for rounding.
pub(crate) fn fraction(covered: f64, area: f64) -> f64 {
    match covered / area {
        share if (share - 1.0).abs() < COVERED => 1.0,
        share if share.is_finite() => share,
        _ => 0.0,
    }
}

/// One slice's results.
pub(crate) struct Slice {
    /// [Each](CellResults::each) cell's or point's, side by side.
    pub values: Vec<f64>,
    /// Each cell's covered [`fraction`], if the results are a remapped field.
    pub fractions: Vec<f64>,
}

type Slices<'a> = dyn Iterator<Item = Result<Slice>> + 'a;

pub(crate) struct CellResults<'a> {
    pub cells: &'a Cells,
    /// The fields that the results are of.
    pub headings: &'a [Heading],
    /// `mean` or `integral`, unless the values are the fields themselves on other cells.
    pub quantity: Option<&'a str>,
    /// Whether a NetCDF file is to hold the fractions.
    pub has_fractions: bool,
    /// Whether each value at a point is followed by its error bar.
    pub has_errors: bool,
}

impl CellResults<'_> {
    /// The numbers that each cell or point has.
    fn each(&self) -> usize {
        self.cells.each() + usize::from(self.has_errors)
    }

    /// Writes what `slice` gives for each slice of each field, as they come.
    pub fn write(
        &self,
        path: Option<&Path>,
        mut slice: impl FnMut(usize, usize) -> Result<Slice>,
    ) -> Result<()> {
        ensure!(
            !self.cells.axes.is_empty(),
            Input,
            "there is no result for each cell, since none was asked for"
        );

        let format = path.map_or(Ok(Format::Text), |path| Format::of(path, Format::FIELDS))?;
        if let (Some(path), Format::NetCdf) = (path, format) {
            return self.write_netcdf(path, slice);
        }

        ensure!(
            self.headings.len() == 1,
            Input,
            "results for each cell or point of several variables need a .nc file"
        );

        let slices = &mut (0..self.headings[0].slices()).map(|number| slice(0, number));
        write_atomically(path, |out| match format {
            Format::Npy => self.write_npy(out, slices),
            _ => self.write_text(out, format == Format::Csv, slices),
        })
    }

    fn write_netcdf(
        &self,
        path: &Path,
        mut slice: impl FnMut(usize, usize) -> Result<Slice>,
    ) -> Result<()> {
        let layers: Vec<Layer<'_>> =
            self.headings.iter().flat_map(|heading| self.layers(heading)).collect();
        let title = match self.cells.points {
            Some(_) => "The value at each point".into(),
            None => format!("Each cell's {}", self.quantity.unwrap_or("average")),
        };
        let file = OnAxes::new(
            &title,
            self.cells,
            self.cells.centres().as_ref(),
            self.quantity.is_none(),
        )?;

        // A field's further layers are asked for just after its values, slice for slice.
        let each = layers.len() / self.headings.len();
        let mut waiting = vec![VecDeque::new(); each];
        file.write(path, &layers, |layer, number| {
            if layer % each == 0 {
                let Slice { values, fractions } = slice(layer / each, number)?;
                let step = self.each();
                let parts = (0..step).map(|k| values[k..].iter().copied().step_by(step).collect());
                for (queue, part) in waiting.iter_mut().zip(parts.chain([fractions])) {
                    queue.push_back(part);
                }
            }
            Ok(waiting[layer % each].pop_front().unwrap_or_default())
        })
    }

    fn layers<'h>(&self, heading: &'h Heading) -> Vec<Layer<'h>> {
        let name = |what: &str| {
            if self.headings.len() == 1 { what.into() } else { format!("{}_{what}", heading.name) }
        };
        let own = &heading.name;
        let mut layers = vec![match self.quantity {
            None if self.cells.points.is_some() => Layer::of_field(own, heading, "point"),
            None if heading.methods.are_sums() => Layer::of_field(own, heading, "sum"),
            None => Layer::of_field(own, heading, "mean"),
            Some("mean") => Layer::of_field(&name("mean"), heading, "mean"),
            Some(other) => Layer::of_integrals(&name(other), heading, self.cells),
        }];

        if self.cells.has_gradient {
            let units = self.cells.per_length(heading.units());
            layers.extend(WAYS.map(|way| {
                let about = format!("{way} derivative of {own}");
                Layer::new(&format!("{own}_{way}"), [&about, &units], heading)
            }));
        }
        if self.has_errors {
            let (values, errors) = layers.remove(0).with_standard_error();
            layers = vec![values, errors];
        }
        if self.has_fractions {
            let about = ["fraction of the cell that the source covers", "1"];
            layers.push(Layer::new(&name("covered_fraction"), about, heading));
        }
        layers
    }

    fn write_npy(&self, out: &mut dyn Write, slices: &mut Slices<'_>) -> std::io::Result<()> {
        let cells = if self.quantity.is_some() {
            vec![self.cells.len()]
        } else {
            lengths(&self.cells.axes)
        };

        let shape: Vec<u64> = lengths(&self.headings[0].outer)
            .into_iter()
            .chain(cells)
            .chain((self.each() > 1).then(|| self.each()))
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
        let heading = &self.headings[0];
        let names: Vec<&str> = heading.outer.iter().map(|axis| axis.name()).collect();
        if is_csv {
            for name in names.iter() {
                write!(out, "{},", csv_text(name))?;
            }
            writeln!(out, "{}", self.last_columns(&heading.name))?;
        }

        let mut digits = zmij::Buffer::new();
        for (index, slice) in slices.enumerate() {
            let labels = heading.csv_labels(&names, index);
            let Slice { values, fractions } = slice.map_err(std::io::Error::other)?;
            for (cell, values) in values.chunks(self.each()).enumerate() {
                if is_csv {
                    out.write_all(labels.as_bytes())?;
                    self.write_place(out, cell)?;
                    if let Some(&fraction) = fractions.get(cell) {
                        write!(out, "{},", digits.format(fraction))?;
                    }
                }

                for (place, &value) in (1..).zip(values) {
                    let end = if place == values.len() {
                        '\n'
                    } else if is_csv {
                        ','
                    } else {
                        ' '
                    };
                    write!(out, "{}{end}", digits.format(value))?;
                }
            }
        }
        Ok(())
    }

    /// The header of a CSV file after its times and levels, for a variable with some `name`.
    fn last_columns(&self, name: &str) -> String {
        match (self.quantity, &self.cells.points) {
            (Some(quantity), _) => format!("cell,{quantity}"),
            (None, None) => format!("cell,covered_fraction,{}", csv_text(name)),
            (None, Some(_)) => {
                let ways = WAYS.iter().take(self.cells.each() - 1);
                let slopes = ways.map(|way| format!(",{}", csv_text(&format!("{name}_{way}"))));
                let error = if self.has_errors { ",error" } else { "" };
                format!("lon,lat,{}{}{error}", csv_text(name), slopes.collect::<String>())
            }
        }
    }

    /// Says which cell, feature or point a row of CSV is for.
    fn write_place(&self, out: &mut dyn Write, cell: usize) -> std::io::Result<()> {
        match (self.cells.features.get(cell), &self.cells.points) {
            (Some(feature), _) => write!(out, "{},", csv_text(feature)),
            (None, Some(points)) => {
                let [lon, lat] = points.stated(cell);
                write!(out, "{lon:?},{lat:?},")
            }
            (None, None) => write!(out, "{cell},"),
        }
    }
}
