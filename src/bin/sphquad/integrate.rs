//! `sphquad integrate`.

use std::path::PathBuf;

use sphquad::Result;
use sphquad::integrate::Integration;
use sphquad::internal::Format;
use sphquad::io::{Input, Run};

use crate::arguments::{Place, Recipe, Source, Values, check_outputs};
use crate::console::{Console, Summary};

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    source: Source,
    /// The files that hold the variable, which are joined in the order of their times: NetCDF,
    /// tables or .npy. Among several, INPUT counts too if it has it [default: INPUT, or --samples]
    data: Vec<PathBuf>,
    /// Give the mean over the valid area, not the integral
    #[arg(long)]
    mean: bool,
    /// Add a last column with one standard deviation of each result's error, estimated from the samples
    #[arg(long)]
    error: bool,
    /// Let neighbours stand in for a missing sample, as if its row were left out
    /// [default: its area is left out]
    #[arg(long)]
    fill_gaps: bool,
    /// Write the series to a .csv or .nc file [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Also write each cell's result, to a .txt, .csv, .npy or .nc file
    #[arg(long, value_name = "FILE")]
    per_cell: Option<PathBuf>,
    /// Draw the series, or the profile of --region bands:STEP, as .svg or .png
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
    /// Load an operator that `weights --operator FILE.nc` stored, in place of building one
    #[arg(long, value_name = "FILE", conflicts_with_all = ["method", "degree", "neighbors", "exact_degree", "nonnegative"])]
    operator: Option<PathBuf>,
    /// Write the summary as JSON
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    #[command(flatten)]
    place: Place,
    #[command(flatten)]
    values: Values,
    #[command(flatten)]
    recipe: Recipe,
}

impl Arguments {
    fn check_outputs(&self) -> Result<()> {
        let data = self.data.iter().chain(&self.operator).map(PathBuf::as_path);
        let inputs = self.source.paths().chain(self.place.paths()).chain(self.values.paths());
        let outputs = [
            (&self.output, &[Format::Csv, Format::Text, Format::NetCdf][..]),
            (&self.per_cell, Format::FIELDS),
            (&self.plot, Format::FIGURES),
            (&self.report, &[]),
        ];
        check_outputs(inputs.chain(data), &outputs)
    }

    /// The run, and the cells to integrate over if the run holds only the samples.
    fn read(&self) -> Result<(Run, Option<Input>)> {
        let Self { source, data, place, values, .. } = self;
        let read = |reader, path| values.read(reader, path, data, place.at);
        match &place.samples {
            Some(samples) => {
                let cells = source.read_cells()?;
                Ok((read(source.table_reader(), samples)?, Some(cells)))
            }
            None => Ok((read(source.reader(), &source.input)?, None)),
        }
    }

    fn integration(&self, console: &Console) -> Integration<'_> {
        let mut integration = (self.values.integration())
            .selection(self.place.selection(None))
            .options(console.follow(self.recipe.options()))
            .fill_gaps(self.fill_gaps)
            .errors(self.error)
            .means(self.mean);

        if let Some(path) = &self.per_cell {
            integration = integration.cell_output(path);
        }
        if let Some(path) = &self.operator {
            integration = integration.operator(path);
        }
        integration
    }
}

pub fn run(arguments: &Arguments, console: &Console) -> Result<()> {
    arguments.check_outputs()?;
    let (run, cells) = arguments.read()?;

    let mut integration = arguments.integration(console);
    if let Some(cells) = &cells {
        integration = integration.cells(cells);
    }
    let series = integration.series(&run)?;

    if let Some(path) = &arguments.plot {
        series.plot(path)?;
    }
    series.write(arguments.output.as_deref())?;
    let summary = Summary::of_series(&run, &series, cells.as_ref());
    console.summarise(&summary, arguments.report.as_deref())
}
