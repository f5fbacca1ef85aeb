//! `sphquad weights`.

use std::path::PathBuf;

use sphquad::internal::{Format, write_map};
use sphquad::io::{Input, write_weights};
use sphquad::{Normalization, Result};

use crate::arguments::{Place, Recipe, Source, check_outputs};
use crate::console::{Console, Summary};

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    source: Source,
    /// Write one weight for each sample, in input order, to a .txt, .csv, .npy or .nc file
    /// [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// What the weights sum to: area, or one
    #[arg(long, visible_alias = "normalisation", value_name = "TO", default_value_t)]
    normalization: Normalization,
    /// Also write the cells × samples operator: .nc for `integrate` and NCO, or .mtx
    #[arg(long, value_name = "FILE", conflicts_with_all = ["exact_degree", "nonnegative"])]
    operator: Option<PathBuf>,
    /// Draw a map of the weights, as .svg or .png
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
    /// Write the summary as JSON
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    #[command(flatten)]
    place: Place,
    #[command(flatten)]
    recipe: Recipe,
}

pub fn run(arguments: &Arguments, console: &Console) -> Result<()> {
    let Arguments { source, output, normalization, operator, plot, report, place, recipe } =
        arguments;
    let outputs = [
        (output, Format::FIELDS),
        (operator, Format::OPERATORS),
        (plot, Format::FIGURES),
        (report, &[]),
    ];
    check_outputs(source.paths().chain(place.paths()), &outputs)?;

    let (input, samples) = place.read(source)?;
    let mut summary = Summary::new(&input);
    summary.diagnostics.extend(samples.iter().flat_map(Input::diagnostics));

    let selection = place.selection(samples.as_ref()).method(recipe.method);
    let options = console.follow(recipe.options());
    let (domain, mut weights) = match operator {
        Some(path) => input.weights_storing(&selection, &options, path)?,
        None => {
            let domain = input.select(&selection)?;
            let weights = domain.weights(&options)?;
            (domain, weights)
        }
    };
    summary.diagnostics.extend(domain.diagnostics().clone());

    if *normalization == Normalization::One {
        weights = weights.normalized()?;
    }

    write_weights(output.as_deref(), &domain, &weights)?;
    if let Some(path) = plot {
        write_map(path, domain.mesh(), domain.positions(), weights.values())?;
    }

    summary.report = Some(weights.report());
    summary.diagnostics.extend(weights.report().diagnostics());
    console.summarise(&summary, report.as_deref())
}
