//! `sphquad weights`.

use std::path::PathBuf;

use sphquad::internal::{Format, write_map};
use sphquad::io::{write_operator, write_weights};
use sphquad::{Assembler, Normalization, Result, Weights};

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
    let selection = place.selection(samples.as_ref()).method(recipe.method);
    let domain = input.select(&selection)?;
    let options = console.follow(recipe.options());
    let mut summed = None;
    if let Some(path) = operator {
        // Its rows are the features of a GeoJSON file, as `integrate` has them. Those may overlap.
        let by_feature = (!domain.features().is_empty())
            .then(|| input.select(&selection.per_feature(true)))
            .transpose()?;
        let rows = by_feature.as_ref().unwrap_or(&domain);
        let operator = Assembler::new(rows.mesh(), rows.samples(), &options)?.cell_integrals()?;
        write_operator(path, &operator, rows)?;
        summed = (by_feature.is_none() && !source.antipodal).then(|| Weights::from(&operator));
    }
    let weights = summed.map_or_else(|| domain.weights(&options), Ok)?;
    let weights =
        if *normalization == Normalization::One { weights.normalized()? } else { weights };

    write_weights(output.as_deref(), &domain, &weights)?;
    if let Some(path) = plot {
        write_map(
            path,
            domain.mesh(),
            domain.positions(),
            &source.on_every_node(weights.values()),
        )?;
    }
    let notes = samples.iter().flat_map(|samples| samples.notes()).collect();
    let summary = Summary {
        report: Some(weights.report()),
        notes,
        warnings: samples
            .iter()
            .flat_map(|samples| samples.warnings())
            .chain(domain.warnings().to_vec())
            .collect(),
        ..Summary::new(&input)
    };
    console.summarise(&summary, report.as_deref())
}
