//! `sphquad remap`.

use std::path::{Path, PathBuf};

use sphquad::Result;
use sphquad::integrate::Integration;
use sphquad::internal::Format;
use sphquad::io::{Axis, Input, Location, Run, Selection};

use crate::arguments::{Recipe, Source, Values, check_outputs};
use crate::console::{Console, Summary};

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
    /// Keep each result within the range of the source cells near it
    #[arg(long, conflicts_with = "operator")]
    bounded: bool,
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
    transfer.run(source, transfer.integration(selection, console), cells.as_ref(), console)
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
        (self.values.integration())
            .selection(selection)
            .options(console.follow(self.recipe.options()))
            .bounded(self.bounded)
            .cell_output(self.output.as_deref().unwrap_or(Path::new("-")))
    }

    /// Writes the data on the `target`, or the map to it, or both.
    pub fn run<'a>(
        &'a self,
        source: &Source,
        mut integration: Integration<'a>,
        target: Option<&Input>,
        console: &Console,
    ) -> Result<()> {
        let Self { data, at, output, operator, report, values, .. } = self;
        let summarise = |mut summary: Summary<'_>, axes: &[Axis]| {
            summary
                .figures
                .push(("targets", axes.iter().map(Axis::size).product::<usize>().into()));
            let about_target =
                target.iter().flat_map(|target| [target.notes(), target.warnings()].concat());
            summary.notes.splice(..0, about_target.map(|note| format!("in the target, {note}")));
            console.summarise(&summary, report.as_deref())
        };

        // A map alone needs no data.
        let wants_data = !data.is_empty() || !values.names().is_empty() || output.is_some();
        if let (Some(path), false) = (operator, wants_data) {
            let input = source.read()?;
            let usual =
                input.count(Location::Centers).map_or(Location::Nodes, |_| Location::Centers);
            let mut integrator = integration.prepare(&input, at.unwrap_or(usual))?;
            integrator.write_operator(path)?;

            let summary = Summary {
                report: integrator.report(),
                notes: integrator.notes(),
                warnings: integrator.warnings(),
                ..Summary::new(&input)
            };
            return summarise(summary, integrator.axes());
        }

        let reader = values.dividing(source.reader());
        let run = Run::read(&reader, &source.input, data, &values.names(), *at)?;
        if let Some(path) = operator {
            integration = integration.operator_output(path);
        }
        let series = integration.remap(&run)?;
        summarise(Summary::of_series(&run, &series, None), series.axes())
    }
}
