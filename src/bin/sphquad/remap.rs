//! `sphquad remap`.

use std::path::{Path, PathBuf};

use sphquad::integrate::Integration;
use sphquad::internal::Format;
use sphquad::io::{Axis, Distance, EARTH_RADIUS, Field, Input, Location, Selection};
use sphquad::{Bounding, Result, Subject};

use crate::arguments::{Recipe, Source, Values, check_outputs};
use crate::console::{Console, Figure, Summary};

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    source: Source,
    /// The cells to average over: a mesh, a GeoJSON file, lonlat:STEP or bands:STEP (degrees)
    target: String,
    #[command(flatten)]
    transfer: Transfer,
}

/// What `remap` and `interpolate` share.
#[derive(clap::Args)]
#[command(next_help_heading = None)]
pub struct Transfer {
    /// The files that hold the variable, as for `integrate` [default: INPUT]
    data: Vec<PathBuf>,
    /// What the values are: cells for cell averages, or point values at nodes or centers
    /// [default: cells for data on cells, else nodes]
    #[arg(long, value_name = "WHERE")]
    at: Option<Location>,
    /// Keep each result within the range of the values near it. With =smooth, widen that where the data
    /// shows a smooth peak
    #[arg(long, value_name = "KIND", num_args = 0..=1, require_equals = true, default_missing_value = "range", conflicts_with = "operator")]
    bounded: Option<Bounding>,
    /// Give no value farther than this from a sample: degrees, or as in 300km [default: no limit]
    #[arg(long, value_name = "DISTANCE")]
    max_distance: Option<Distance>,
    /// Write the results to a .nc, .npy, .csv or .txt file [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Write the map, which needs no data: .nc for NCO and xESMF, or .mtx
    #[arg(long, value_name = "FILE")]
    operator: Option<PathBuf>,
    /// Write the summary as JSON
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    #[command(flatten)]
    values: Values,
    #[command(flatten)]
    recipe: Recipe,
}

pub fn run(Arguments { source, target, transfer }: &Arguments, console: &Console) -> Result<()> {
    transfer.check_outputs(source, target)?;
    let cells = source.read_target(target)?;
    let selection = match &cells {
        Some(cells) => Selection::new().target(cells),
        None => Selection::new().region(target),
    };
    transfer.run(source, &transfer.integration(selection, console), cells.as_ref(), console)
}

impl Transfer {
    pub fn check_outputs(&self, source: &Source, target: &str) -> Result<()> {
        let data = self.data.iter().map(PathBuf::as_path);
        let inputs =
            source.paths().chain(data).chain([Path::new(target)]).chain(self.values.paths());
        let outputs = [
            (&self.output, Format::FIELDS),
            (&self.operator, Format::OPERATORS),
            (&self.report, &[]),
        ];
        check_outputs(inputs, &outputs)
    }

    pub fn integration<'a>(
        &'a self,
        mut selection: Selection<'a>,
        console: &Console,
    ) -> Integration<'a> {
        if let Some(at) = self.at {
            selection = selection.at(at);
        }
        let mut integration = (self.values.integration())
            .selection(selection)
            .options(console.follow(self.recipe.options()))
            .cell_output(self.output.as_deref().unwrap_or(Path::new("-")));

        if let Some(bounding) = self.bounded {
            integration = integration.bounded_by(bounding);
        }
        if let Some(distance) = self.max_distance {
            integration = integration.max_distance(distance);
        }
        if let Some(path) = &self.operator {
            integration = integration.operator_output(path);
        }
        integration
    }

    /// Writes the data on the `target`, or the map to it, or both.
    pub fn run(
        &self,
        source: &Source,
        integration: &Integration<'_>,
        target: Option<&Input>,
        console: &Console,
    ) -> Result<()> {
        let Self { data, at, output, operator, report, values, .. } = self;
        let summarise =
            |mut summary: Summary<'_>, axes: &[Axis], max_distance: Option<f64>, slices: usize| {
                summary
                    .figures
                    .push(Figure::new("targets", axes.iter().map(Axis::size).product::<usize>()));
                if let Some(degrees) = max_distance {
                    let may_vary = slices > 1 && self.max_distance.is_none();
                    summary.figures.push(distance_figure(degrees, may_vary));
                }
                if let Some(target) = target {
                    summary
                        .diagnostics
                        .extend_about(target.diagnostics(), &Subject::part("the target"));
                }
                console.summarise(&summary, report.as_deref())
            };

        // A map alone needs no data.
        let wants_data = !data.is_empty() || values.are_described() || output.is_some();
        if let (Some(path), false) = (operator, wants_data) {
            let input = source.read()?;
            let usual =
                input.count(Location::Centers).map_or(Location::Nodes, |_| Location::Centers);
            let mut integrator = integration.prepare(&input, at.unwrap_or(usual))?;
            integrator.write_operator(path)?;

            let mut summary = Summary { report: integrator.report(), ..Summary::new(&input) };
            summary.diagnostics.extend(integrator.diagnostics());
            return summarise(summary, integrator.axes(), integrator.max_distance(), 1);
        }

        let run = values.read(source.reader(), &source.input, data, *at)?;
        let series = integration.remap(&run)?;
        let slices = run.fields().map(Field::slices).sum();
        summarise(
            Summary::of_series(&run, &series, None),
            series.axes(),
            series.max_distance(),
            slices,
        )
    }
}

fn distance_figure(degrees: f64, may_vary: bool) -> Figure {
    let km = degrees.to_radians() * EARTH_RADIUS / 1e3;
    let mut line = format!(
        "distance  values within {} degrees of a sample ({} km on the Earth)",
        short(degrees),
        short(km)
    );
    if may_vary {
        line += ", unless a slice has other stations than the first";
    }
    Figure::new("max_distance", degrees).shown_as(line)
}

/// A number to four significant digits.
fn short(number: f64) -> f64 {
    format!("{number:.3e}").parse().unwrap_or(number)
}
