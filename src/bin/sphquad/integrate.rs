//! `sphquad integrate`.

use std::io::Write;
use std::path::PathBuf;

use sphquad::internal::{CellResults, Field, Format, csv_text, write_atomically};
use sphquad::io::{Domain, Location, read_operator};
use sphquad::{Assembler, Result, Weights};

use crate::arguments::{Place, Recipe, Source, bad_input, check_outputs};
use crate::console::{Console, Summary};
use crate::rules::{Rule, Rules, Total};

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
    /// A value that means "missing" although the file does not say so, such as 0 or -999
    #[arg(long, value_name = "VALUE", allow_negative_numbers = true)]
    missing: Option<f64>,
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
    recipe: Recipe,
}

pub fn run(arguments: &Arguments, console: &Console) -> Result<()> {
    let Arguments { source, data, var, output, per_cell, operator, report, place, recipe, .. } =
        arguments;
    let inputs =
        source.paths().chain(place.paths()).chain(data.as_deref()).chain(operator.as_deref());
    check_outputs(
        inputs,
        &[(output, &[Format::Csv, Format::Text]), (per_cell, Format::FIELDS), (report, &[])],
    )?;
    let (input, samples) = place.read(source, var.as_deref())?;
    let field =
        Field::open(samples.as_ref().unwrap_or(&input), data.as_deref(), var.as_deref(), place.at)?;
    let domain = input.select(
        &place
            .selection(samples.as_ref())
            .at(field.location())
            .per_feature(true)
            .method(recipe.method),
    )?;

    let mut summary = Summary {
        notes: field.units(),
        warnings: domain.warnings().to_vec(),
        ..Summary::new(&input)
    };
    let on_cells = field.location() == Location::Centers && place.at.is_none();
    let (mesh, options) = (domain.mesh(), console.follow(recipe.options()));
    let rule = if let Some(path) = operator {
        Rule::Operator(read_operator(path, &domain)?)
    } else if on_cells && place.region.is_none() && samples.is_none() {
        if recipe.is_set() {
            return Err(bad_input(
                "data on cells is taken as cell averages, to which no method applies; if it is point values, pass `--at centers`",
            ));
        }
        summary.notes.push(
            "the values are taken as cell averages; `--at centers` takes them as point values"
                .into(),
        );
        Rule::Areas(mesh.areas())
    } else if per_cell.is_some() || domain.features().len() > 1 {
        Rule::Operator(Assembler::new(mesh, domain.samples(), &options)?.cell_integrals()?)
    } else {
        Rule::Weights(Weights::new(mesh, domain.samples(), &options)?)
    };
    if on_cells && !matches!(rule, Rule::Areas(_)) {
        summary.warnings.push("the cells' values are taken as point values at their centres; for cell averages, that is of second order".into());
    }
    let mut rules = Rules::new(&domain, recipe, console, rule, arguments.fill_gaps);
    write_atomically(output.as_deref(), |out| {
        tabulate(arguments, &field, &domain, &mut rules, console, out)
    })?;

    summary.figures.push(("slices", field.slices().into()));
    let missing =
        format!("values are missing in {} of {} slices", rules.incomplete, field.slices());
    if rules.incomplete > 0 && arguments.fill_gaps {
        summary.notes.push(format!("{missing}; their neighbours stand in for them"));
    } else if rules.incomplete > 0 {
        summary.warnings.push(format!("{missing}; each result is over the valid area beside it, unless `--fill-gaps` lets neighbours stand in"));
    }
    summary.warnings.extend(rules.warnings());
    if let Some(degree) = rules.lowest_degree {
        let inexact = if recipe.exact_degree.is_some() && !arguments.fill_gaps {
            ", and are not exact"
        } else {
            ""
        };
        summary.notes.push(format!("weights around missing values go down to degree {degree}, with a gain of up to {:.3}{inexact}", rules.worst_gain));
    }
    console.summarise(&Summary { report: rules.complete.report(), ..summary }, report.as_deref())
}

/// Writes a line for each slice and feature, and any per-cell results on the way.
fn tabulate(
    arguments: &Arguments,
    field: &Field,
    domain: &Domain,
    rules: &mut Rules<'_>,
    console: &Console,
    out: &mut dyn Write,
) -> std::io::Result<()> {
    let name = if arguments.mean { "mean" } else { "integral" };
    let features = domain.features();
    let mut written = writeln!(
        out,
        "{}{}area,{name}",
        field.csv_header(),
        if features.is_empty() { "" } else { "feature," }
    );
    let mut slice = |index: usize| -> Result<(Vec<Total>, bool)> {
        let mut values = field.read(index)?;
        let is_missing = |value: f64| {
            arguments
                .missing
                .is_some_and(|missing| value == missing || value == f64::from(missing as f32))
        };
        values.iter_mut().filter(|value| is_missing(**value)).for_each(|value| *value = f64::NAN);
        let totals = rules.apply(&values)?;
        let line = |feature: &str, total: Total| {
            format!(
                "{}{feature}{:?},{:?}\n",
                field.csv_labels(index),
                total.area + 0.0,
                total.value(arguments.mean)
            )
        };
        let lines: String = match features {
            [] => line("", Total::of(&totals)),
            _ => features
                .iter()
                .zip(&totals)
                .map(|(feature, &total)| line(&format!("{},", csv_text(feature)), total))
                .collect(),
        };
        if written.is_ok() {
            written = out.write_all(lines.as_bytes());
        }
        console.advance(index + 1, field.slices());
        Ok((totals, written.is_ok()))
    };
    if let Some(path) = &arguments.per_cell {
        let values =
            |index| Ok(slice(index)?.0.iter().map(|total| total.value(arguments.mean)).collect());
        CellResults { domain, field, name }.write(path, values).map_err(std::io::Error::other)?;
    } else {
        for index in 0..field.slices() {
            if !slice(index).map_err(std::io::Error::other)?.1 {
                break;
            }
        }
    }
    written
}
