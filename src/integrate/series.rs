//! The totals of some variables, and their files.

use std::io::Write;
use std::path::Path;

use super::Total;
use crate::Result;
use crate::io::atomic::write_atomically;
use crate::io::output::Format;
use crate::io::text::csv_text;
use crate::io::{Axis, Cells, Heading, Layer, OnAxes};

/// One variable's totals.
#[derive(Debug, Clone)]
pub struct Curve {
    pub(super) heading: Heading,
    pub(super) totals: Vec<Total>,
}

impl Curve {
    /// The variable's name.
    pub fn name(&self) -> &str {
        &self.heading.name
    }

    /// Its times, levels and so on, slowest first.
    pub fn axes(&self) -> &[Axis] {
        &self.heading.outer
    }

    /// The totals along those axes, and then along the [features](Series::features) if there are any.
    pub fn totals(&self) -> &[Total] {
        &self.totals
    }

    pub(super) fn slice(&self, slice: usize) -> &[Total] {
        let rows = self.totals.len() / self.heading.slices();
        &self.totals[slice * rows..][..rows]
    }
}

/// What [`Job::series`](super::Job::series) found.
#[derive(Debug, Clone)]
pub struct Series {
    pub(super) curves: Vec<Curve>,
    pub(super) cells: Cells,
    pub(super) are_means: bool,
}

impl Series {
    /// One for each variable.
    pub fn curves(&self) -> &[Curve] {
        &self.curves
    }

    /// The names of the features that the totals are over, if they have any.
    pub fn features(&self) -> &[String] {
        &self.cells.features
    }

    /// Writes a CF file for `.nc`, and else CSV, to standard output if there is no path. That has a
    /// line for each slice and feature, whose last two columns are the valid area and the result.
    /// With several variables, the first column names them.
    ///
    /// # Errors
    /// If the file cannot be written.
    pub fn write(&self, path: Option<&Path>) -> Result<()> {
        let formats = [Format::Csv, Format::Text, Format::NetCdf];
        match (path, path.map(|path| Format::of(path, &formats)).transpose()?) {
            (Some(path), Some(Format::NetCdf)) => self.write_netcdf(path),
            _ => write_atomically(path, |out| self.write_csv(out)),
        }
    }

    fn write_csv(&self, out: &mut dyn Write) -> std::io::Result<()> {
        let mut names: Vec<&str> = Vec::new();
        for axis in self.curves.iter().flat_map(Curve::axes) {
            names.extend(Some(axis.name()).filter(|name| !names.contains(name)));
        }
        let column =
            |text: Option<&str>| text.map_or(String::new(), |text| format!("{},", csv_text(text)));
        let (are_several, features) = (self.curves.len() > 1, self.features());
        let labels = names.iter().map(|&name| column(Some(name))).collect::<String>();
        let [variable, feature] =
            [are_several.then_some("variable"), features.first().map(|_| "feature")].map(column);
        writeln!(out, "{variable}{labels}{feature}area,{}", Total::quantity(self.are_means))?;

        for curve in &self.curves {
            let variable = column(are_several.then_some(curve.name()));
            for slice in 0..curve.heading.slices() {
                let labels = curve.heading.csv_labels(&names, slice);
                for (row, total) in curve.slice(slice).iter().enumerate() {
                    let feature = column(features.get(row).map(String::as_str));
                    writeln!(
                        out,
                        "{variable}{labels}{feature}{:?},{:?}",
                        total.area(),
                        total.value(self.are_means)
                    )?;
                }
            }
        }
        Ok(())
    }

    /// Each variable keeps its name, and has its valid area beside it.
    fn write_netcdf(&self, path: &Path) -> Result<()> {
        let axes = self.features().first().map(|_| Axis::new("feature", self.features().len()));
        let cells = Cells { axes: axes.into_iter().collect(), ..self.cells.clone() };
        let mut file = OnAxes::new(
            if self.are_means { "Area means" } else { "Area integrals" },
            &cells,
            None,
            true,
        )?;
        cells.bands().into_iter().try_for_each(|bands| file.add_bands(&bands))?;

        let mut layers = Vec::new();
        for Curve { heading, .. } in &self.curves {
            let name = &heading.name;
            let area = if self.curves.len() == 1 && name != "area" {
                "area".into()
            } else {
                format!("{name}_area")
            };
            layers.push(if self.are_means {
                Layer::of_field(name, heading)
            } else {
                Layer::of_integrals(name, heading, &cells)
            });
            layers.push(Layer::new(
                &area,
                [&format!("area where {name} has values"), cells.area_units()],
                heading,
            ));
        }
        file.write(path, &layers, |layer, slice| {
            let figure = |total: &Total| {
                if layer % 2 == 0 { total.value(self.are_means) } else { total.area() }
            };
            Ok(self.curves[layer / 2].slice(slice).iter().map(figure).collect())
        })
    }
}
