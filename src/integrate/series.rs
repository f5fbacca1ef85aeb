//! The totals of some variables, and their files.

use std::io::Write;
use std::path::Path;

use super::Total;
use crate::io::atomic::write_atomically;
use crate::io::output::Format;
use crate::io::text::csv_text;
use crate::io::{Axis, Cells, Heading, Layer, OnAxes};
use crate::{Diagnostics, Nodes, Report, Result};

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

    /// Whether a slice is for a combination of keys that no row has.
    pub fn is_vacant(&self, slice: usize) -> bool {
        self.heading.vacant.get(slice) == Some(&true)
    }

    /// One slice's totals.
    pub(super) fn slice(&self, slice: usize) -> &[Total] {
        let rows = self.totals.len() / self.heading.slices();
        &self.totals[slice * rows..][..rows]
    }
}

/// What [`Integration::series`](super::Integration::series) found.
#[derive(Debug, Clone)]
pub struct Series {
    pub(super) curves: Vec<Curve>,
    pub(super) cells: Cells,
    pub(super) are_means: bool,
    pub(super) has_errors: bool,
    pub(super) report: Option<Report>,
    pub(super) max_distance: Option<f64>,
    pub(super) diagnostics: Diagnostics,
    /// Those that neither the first input nor the report has.
    pub(super) further: Diagnostics,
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

    /// The dimensions that the cells lie along, if there are results [for each](super::Integration::per_cell).
    pub fn axes(&self) -> &[Axis] {
        &self.cells.axes
    }

    /// Those cells' centres, unless their axes have coordinates.
    pub fn centers(&self) -> Option<Nodes> {
        self.cells.centres()
    }

    /// The report on the first variable's weights, unless they are just the cells' areas.
    pub fn report(&self) -> Option<&Report> {
        self.report.as_ref()
    }

    /// The [distance](super::Integrator::max_distance) in degrees beyond which there is no value, if there is such a limit.
    pub fn max_distance(&self) -> Option<f64> {
        self.max_distance
    }

    /// All that was assumed and found, from reading the run on.
    pub fn diagnostics(&self) -> &Diagnostics {
        &self.diagnostics
    }

    /// What was assumed and done, beside what the run's first [input](crate::io::Run::inputs) notes:
    /// one sentence each.
    pub fn notes(&self) -> &[String] {
        self.further.notes()
    }

    /// What the user should know, beside the warnings of that input and of the [report](Self::report).
    pub fn warnings(&self) -> &[String] {
        self.further.warnings()
    }

    /// Writes a CF file for `.nc`, and else CSV, to standard output if there is no path. That has a
    /// line for each slice and feature, whose last columns are the valid area, the result and any error bar.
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
        // A variable that lacks one of the others' axes leaves its column empty.
        let mut axes: Vec<&str> = Vec::new();
        for axis in self.curves.iter().flat_map(Curve::axes) {
            if !axes.contains(&axis.name()) {
                axes.push(axis.name());
            }
        }

        let are_several = self.curves.len() > 1;
        let variable = csv_field(are_several.then_some("variable"));
        let labels: String = axes.iter().map(|&name| csv_field(Some(name))).collect();
        let feature = csv_field(self.features().first().map(|_| "feature"));
        let error = if self.has_errors { ",error" } else { "" };
        writeln!(
            out,
            "{variable}{labels}{feature}area,{}{error}",
            Total::quantity(self.are_means)
        )?;

        for curve in &self.curves {
            let variable = csv_field(are_several.then_some(curve.name()));
            for slice in 0..curve.heading.slices() {
                if curve.is_vacant(slice) {
                    continue;
                }
                let labels = curve.heading.csv_labels(&axes, slice);
                for (row, total) in curve.slice(slice).iter().enumerate() {
                    let feature = csv_field(self.features().get(row).map(String::as_str));
                    let value = total.value(self.are_means);
                    write!(out, "{variable}{labels}{feature}{:?},{value:?}", total.area())?;
                    if self.has_errors {
                        write!(out, ",{:.2e}", total.error_of(self.are_means))?;
                    }
                    writeln!(out)?;
                }
            }
        }
        Ok(())
    }

    /// Each variable keeps its name, and has its valid area and any error bar beside it.
    fn write_netcdf(&self, path: &Path) -> Result<()> {
        let mut cells = Cells::of_features(self.features().to_vec(), self.cells.radius);
        if !cells.features.is_empty() {
            cells.axes.push(Axis::new("feature", cells.features.len()));
        }

        let title = if self.are_means { "Area means" } else { "Area integrals" };
        let mut file = OnAxes::new(title, &cells, None, true)?;
        if let Some(bands) = cells.bands() {
            file.add_bands(&bands)?;
        }

        let layers: Vec<_> =
            self.curves.iter().flat_map(|curve| self.layers(curve, &cells)).collect();
        let each = if self.has_errors { 3 } else { 2 };
        file.write(path, &layers, |layer, slice| {
            let figure = |total: &Total| match layer % each {
                0 => total.value(self.are_means),
                1 => total.area(),
                _ => total.error_of(self.are_means),
            };
            Ok(self.curves[layer / each].slice(slice).iter().map(figure).collect())
        })
    }

    /// The NetCDF variables of a curve's results, of their areas, and of any errors.
    fn layers<'c>(&self, Curve { heading, .. }: &'c Curve, cells: &Cells) -> Vec<Layer<'c>> {
        let name = &heading.name;
        let results = if self.are_means {
            Layer::of_field(name, heading, "mean")
        } else {
            Layer::of_integrals(name, heading, cells)
        };

        let is_alone = self.curves.len() == 1 && name != "area";
        let area = if is_alone { "area".into() } else { format!("{name}_area") };
        let about = format!("area where {name} has values");
        let areas = Layer::new(&area, [&about, cells.area_units()], heading);

        if !self.has_errors {
            return vec![results, areas];
        }
        let (results, errors) = results.with_standard_error();
        vec![results, areas, errors]
    }
}

/// A text as a CSV field with its comma, or nothing.
fn csv_field(text: Option<&str>) -> String {
    text.map_or(String::new(), |text| format!("{},", csv_text(text)))
}
