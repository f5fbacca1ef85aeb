//! `sphquad remap`.

use std::path::{Path, PathBuf};

use sphquad::internal::Format;
use sphquad::io::{Field, Input, Location, Selection};
use sphquad::{Error, ErrorKind, Result};

use crate::arguments::{Recipe, Source, Values, check_outputs};
use crate::console::{Console, Summary};

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    source: Source,
    /// The cells to average over: a mesh, a GeoJSON file, lonlat:STEP or bands:STEP (degrees)
    target: String,
    /// The file that holds the variable: NetCDF, a table or .npy [default: INPUT]
    data: Option<PathBuf>,
    /// The variable or column [default: the only one that fits]
    #[arg(long, value_name = "NAME")]
    var: Option<String>,
    /// What the values are: cells for cell averages, or point values at nodes or centers
    /// [default: cells for data on cells, else nodes]
    #[arg(long, value_name = "WHERE")]
    at: Option<Location>,
    /// Keep each result within the range of the source cells near it
    #[arg(long, conflicts_with = "operator")]
    bounded: bool,
    /// Write the target cells' averages to a .nc, .npy, .csv or .txt file [default: standard output]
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

/// The target's mesh, unless it is a region.
fn read_target(source: &Source, spec: &str) -> Result<Option<Input>> {
    let lower = spec.to_lowercase();
    if let Some(step) = spec.strip_prefix("lonlat:") {
        let step = step.parse().map_err(|_| {
            Error::new(ErrorKind::Input, format!("the step in `{spec}` is not a number"))
        })?;
        return Input::lonlat_grid(step).map(Some);
    }
    let is_region = lower.ends_with("json")
        || ["cap:", "band:", "bands:", "box:"].iter().any(|kind| spec.starts_with(kind));
    (!is_region).then(|| source.read_other(Path::new(spec))).transpose()
}

pub fn run(arguments: &Arguments, console: &Console) -> Result<()> {
    let Arguments { source, target, data, var, at, output, operator, report, .. } = arguments;
    let inputs = source.paths().chain(data.as_deref()).chain([Path::new(target)]);
    check_outputs(
        inputs.chain(arguments.values.paths()),
        &[(output, Format::FIELDS), (operator, Format::OPERATORS), (report, &[])],
    )?;
    let (input, cells) =
        (source.read_for(var.as_deref(), data.as_deref())?, read_target(source, target)?);
    let wants_values = operator.is_none() || data.is_some() || var.is_some() || output.is_some();
    let field = wants_values
        .then(|| Field::open(&input, data.as_deref(), var.as_deref(), *at))
        .transpose()?;

    let selection = at.iter().copied().fold(Selection::new(), Selection::at);
    let selection = match &cells {
        Some(cells) => selection.target(cells),
        None => selection.region(target),
    };
    let integration = arguments
        .values
        .integration()
        .selection(selection)
        .options(console.follow(arguments.recipe.options()));
    let usual =
        if input.count(Location::Centers).is_some() { Location::Centers } else { Location::Nodes };
    let location = field.as_ref().map(Field::location).or(*at).unwrap_or(usual);
    let mut integrator =
        integration.per_cell(true).bounded(arguments.bounded).prepare(&input, location)?;

    if let Some(path) = operator {
        integrator.write_operator(path)?;
    }
    if let Some(field) = &field {
        integrator.remap(field, output.as_deref())?;
    }
    let about_target = |cells: &Input| {
        let all = cells.notes().into_iter().chain(cells.warnings());
        all.map(|note| format!("in the target, {note}")).collect::<Vec<_>>()
    };
    let summary = Summary {
        input: &input,
        report: integrator.report(),
        figures: field
            .iter()
            .map(|field| ("variable", field.name().into()))
            .chain([(
                "targets",
                integrator.axes().iter().map(|axis| axis.size()).product::<usize>().into(),
            )])
            .collect(),
        notes: [cells.as_ref().map(about_target).unwrap_or_default(), integrator.notes()].concat(),
        warnings: integrator.warnings(),
    };
    console.summarise(&summary, report.as_deref())
}
