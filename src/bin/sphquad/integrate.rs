//! `sphquad integrate`.

use std::path::PathBuf;

use sphquad::Result;
use sphquad::integrate::{Integration, Output};
use sphquad::internal::Format;
use sphquad::io::Field;

use crate::arguments::{Place, Recipe, Source, Values, check_outputs};
use crate::console::{Console, Summary};

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    source: Source,
    /// The file that holds the variable: NetCDF, a table or .npy [default: INPUT, or --samples]
    data: Option<PathBuf>,
    /// The variable or column [default: the only one that fits]
    #[arg(long, value_name = "NAME")]
    var: Option<String>,
    /// Give the mean over the valid area, not the integral
    #[arg(long)]
    mean: bool,
    /// Let neighbours stand in for a missing sample, as if its row were left out
    /// [default: its area is left out]
    #[arg(long)]
    fill_gaps: bool,
    /// Write the CSV to a file [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Also write each cell's result, to a .txt, .csv, .npy or .nc file
    #[arg(long, value_name = "FILE")]
    per_cell: Option<PathBuf>,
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
    let Arguments { source, data, var, output, per_cell, operator, report, place, recipe, .. } =
        arguments;
    let inputs =
        source.paths().chain(place.paths()).chain(data.as_deref()).chain(operator.as_deref());
    check_outputs(
        inputs.chain(arguments.values.paths()),
        &[(output, &[Format::Csv, Format::Text]), (per_cell, Format::FIELDS), (report, &[])],
    )?;
    let (input, samples) = place.read(source, var.as_deref(), data.as_deref())?;
    let field =
        Field::open(samples.as_ref().unwrap_or(&input), data.as_deref(), var.as_deref(), place.at)?;

    let integration = arguments
        .values
        .integration()
        .selection(place.selection(samples.as_ref()))
        .options(console.follow(recipe.options()))
        .fill_gaps(arguments.fill_gaps)
        .per_cell(per_cell.is_some());
    let integration = operator.as_deref().into_iter().fold(integration, Integration::operator);
    let mut integrator = integration.prepare_for(&input, &field)?;

    let files =
        output.as_deref().into_iter().fold(Output::new().means(arguments.mean), Output::table);
    integrator.write(&field, &per_cell.as_deref().into_iter().fold(files, Output::per_cell))?;

    let summary = Summary {
        input: &input,
        report: integrator.report(),
        figures: vec![("variable", field.name().into()), ("slices", field.slices().into())],
        notes: [field.units(), integrator.notes()].concat(),
        warnings: integrator.warnings(),
    };
    console.summarise(&summary, report.as_deref())
}
