//! `sphquad harmonics`.

use std::path::PathBuf;

use sphquad::internal::{
    Chart, Format, Scale, fields_on_inputs, mark_missing, samples_that_count, slice_names,
    write_charts, write_coefficients,
};
use sphquad::io::{Field, Input, Location, Run};
use sphquad::{Coefficients, Convention, Expansion, Result};

use crate::arguments::{Source, check_outputs};
use crate::console::{Console, Summary};

/// The most spectra in a figure.
const MOST_DRAWN: usize = 8;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    source: Source,
    /// The files that hold the variable, as for `integrate` [default: INPUT]
    data: Vec<PathBuf>,
    /// The highest degree
    #[arg(long, value_name = "L")]
    degree: usize,
    /// ortho; 4pi or n3d; schmidt or sn3d; or unnorm
    #[arg(long, visible_alias = "normalisation", value_name = "NAME", default_value_t)]
    normalization: Convention,
    /// Change the sign of the odd orders
    #[arg(long)]
    condon_shortley: bool,
    /// Penalise the gradient, so that any nodes will do. DAMPING is the share that it takes off the
    /// highest degree [default: 0.001]
    #[arg(long, visible_alias = "regularise", value_name = "DAMPING")]
    regularize: Option<Option<f64>>,
    /// The variable or column, or several as a,b [default: the only one that fits]
    #[arg(long, value_name = "NAME")]
    var: Vec<String>,
    /// Give coefficients for each value of this column of a long table. May be repeated
    #[arg(long, value_name = "COLUMN")]
    by: Vec<String>,
    /// A value that means "missing" although the file does not say so
    #[arg(long, value_name = "VALUE", allow_negative_numbers = true)]
    missing: Option<f64>,
    /// Where a mesh's values are: nodes or centers
    #[arg(long, value_name = "WHERE")]
    at: Option<Location>,
    /// Write the coefficients to a .csv, .txt, .npy or .nc file [default: CSV on standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Draw the power spectrum, as .svg or .png
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
    /// Write the summary as JSON
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
}

pub fn run(arguments: &Arguments, console: &Console) -> Result<()> {
    let Arguments { source, data, var, by, at, output, plot, report, .. } = arguments;
    source.check_sphere()?;
    let outputs = [(output, Format::FIELDS), (plot, Format::FIGURES), (report, &[])];
    check_outputs(source.paths().chain(data.iter().map(PathBuf::as_path)), &outputs)?;

    let names: Vec<&str> = var.iter().map(String::as_str).collect();
    let reader = by.iter().fold(source.reader(), sphquad::io::Reader::by);
    let run = Run::read(&reader, &source.input, data, &names, *at)?;

    let expansion = arguments.expansion();
    let mut fields = Vec::new();
    for (input, field) in fields_on_inputs(&run) {
        fields.push((field, analyse(&expansion, input, field, arguments.missing)?));
    }

    write_coefficients(output.as_deref(), &expansion, &arguments.convention(), &fields)?;
    if let Some(path) = plot {
        write_charts(path, &[spectra(&fields, arguments.degree)])?;
    }
    console.summarise(&arguments.summary(&run, &fields), report.as_deref())
}

impl Arguments {
    fn expansion(&self) -> Expansion {
        let expansion = Expansion::new(self.degree)
            .convention(self.normalization)
            .condon_shortley(self.condon_shortley);
        match self.regularize {
            Some(damping) => expansion.regularize(damping.unwrap_or(Expansion::USUAL_DAMPING)),
            None => expansion,
        }
    }

    fn convention(&self) -> String {
        let phase = if self.condon_shortley { "with the" } else { "with no" };
        format!("{}, {phase} Condon-Shortley phase", self.normalization)
    }

    fn summary<'a>(&self, run: &'a Run, fields: &[(&Field, Coefficients)]) -> Summary<'a> {
        let mut summary = Summary::new(&run.inputs()[0]);
        let all = || fields.iter().map(|(_, found)| found);
        let residual = all().flat_map(Coefficients::residuals).copied().fold(0.0, f64::max);

        summary.figures.push(("degree", self.degree.into()));
        summary.figures.push(("basis", self.convention().into()));
        summary.figures.push(("residual", residual.into()));
        if let Some(noise) = all().filter_map(Coefficients::noise).reduce(f64::max) {
            summary.figures.push(("noise", ((100.0 * noise).round() / 100.0).into()));
        }

        if fields.iter().any(|(field, _)| field.location() != Location::Nodes) {
            summary
                .notes
                .push("the cells' values are taken as point values at their centres".into());
        }
        for warning in run.warnings().iter().chain(all().flat_map(Coefficients::warnings)) {
            if !summary.warnings.contains(warning) {
                summary.warnings.push(warning.clone());
            }
        }
        summary
    }
}

/// The coefficients of each of a field's slices.
fn analyse(
    expansion: &Expansion,
    input: &Input,
    field: &Field,
    missing: Option<f64>,
) -> Result<Coefficients> {
    let nodes = input.positions(Some(field.location()))?;
    let counts = samples_that_count(input, field.location());

    let mut values = Vec::new();
    for slice in 0..field.slices() {
        // Any antipodes follow the nodes, and take their values.
        for (value, &counts) in field.read(slice)?.into_iter().cycle().zip(&counts) {
            values.push(if counts { value } else { f64::NAN });
        }
    }
    if let Some(missing) = missing {
        mark_missing(&mut values, missing);
    }

    expansion
        .analyse(&nodes, &values)
        .map_err(|error| error.within(format_args!("{:?}", field.name())))
}

fn spectra(fields: &[(&Field, Coefficients)], degree: usize) -> Chart {
    let mut chart = Chart::new("Power spectrum", "degree", "mean square", Scale::Linear);
    let names = fields.iter().flat_map(|(field, _)| slice_names(field));
    let powers = fields.iter().flat_map(|(_, found)| found.power().chunks(degree + 1));
    for (name, of_slice) in names.zip(powers).take(MOST_DRAWN) {
        for (l, &power) in of_slice.iter().enumerate() {
            chart.add(&name, l as f64, power);
        }
    }
    chart
}
