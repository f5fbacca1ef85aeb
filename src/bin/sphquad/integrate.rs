//! `sphquad integrate`.

use std::path::PathBuf;

use sphquad::Result;
use sphquad::integrate::{Integration, Output};
use sphquad::internal::Format;
use sphquad::io::Run;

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

pub fn run(arguments: &Arguments, console: &Console) -> Result<()> {
    let Arguments {
        source,
        data,
        output,
        per_cell,
        plot,
        operator,
        report,
        place,
        values,
        recipe,
        ..
    } = arguments;
    let inputs = source.paths().chain(place.paths()).chain(values.paths());
    let series = [Format::Csv, Format::Text, Format::NetCdf];
    let outputs =
        [(output, &series[..]), (per_cell, Format::FIELDS), (plot, Format::FIGURES), (report, &[])];
    check_outputs(inputs.chain(data.iter().chain(operator).map(PathBuf::as_path)), &outputs)?;

    let cells = place.samples.as_ref().map(|_| source.read_cells()).transpose()?;
    let (reader, path) = place
        .samples
        .as_ref()
        .map_or((source.reader(), &source.input), |path| (source.table_reader(), path));
    let run = Run::read(&reader, path, data, &values.names(), place.at)?;
    let integration = values
        .integration()
        .selection(place.selection(None))
        .options(console.follow(recipe.options()));
    let integration = integration.fill_gaps(arguments.fill_gaps).per_cell(per_cell.is_some());
    let integration = operator.as_deref().into_iter().fold(integration, Integration::operator);
    let mut job = integration.job(&run, cells.as_ref())?;

    let wanted = Output::new().means(arguments.mean).dates(values.dates);
    let series = job.series(&per_cell.as_deref().into_iter().fold(wanted, Output::per_cell))?;
    plot.iter().try_for_each(|path| series.plot(path))?;
    series.write(output.as_deref())?;
    console.summarise(&Summary::of_job(&run, &job, cells.as_ref()), report.as_deref())
}
