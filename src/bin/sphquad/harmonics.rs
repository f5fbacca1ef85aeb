//! `sphquad harmonics`.

use std::path::PathBuf;

use serde_json::{Value, json};
use sphquad::internal::Format;
use sphquad::io::{Input, Location};
use sphquad::spectra::{Spectra, Spectrum};
use sphquad::{Convention, Expansion, Result};

use crate::arguments::{Rows, Source, check_outputs};
use crate::console::{Console, Figure, Summary};

/// The summary says which key each of this many columns is. Its JSON says so of all.
const MOST_LISTED: usize = 100;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    source: Source,
    /// The files that hold the variable, as for `integrate` [default: INPUT]
    data: Vec<PathBuf>,
    /// The highest degree
    #[arg(long, value_name = "L")]
    degree: usize,
    /// The scale of the basis: ortho; 4pi or n3d; schmidt or sn3d; or unnorm. For AmbiX signals, multiply
    /// the coefficients of sn3d by 4 pi / (2l + 1)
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
    #[command(flatten)]
    rows: Rows,
}

pub fn run(arguments: &Arguments, console: &Console) -> Result<()> {
    let Arguments { source, data, var, at, output, plot, report, rows, .. } = arguments;
    source.check_sphere()?;
    let outputs = [(output, Format::FIELDS), (plot, Format::FIGURES), (report, &[])];
    check_outputs(source.paths().chain(data.iter().map(PathBuf::as_path)), &outputs)?;

    let run = rows.read(source.reader(), &source.input, data, var, *at)?;
    let spectra = Spectra::new(arguments.expansion(), &run, rows.missing_number())?;

    spectra.write(output.as_deref())?;
    if let Some(path) = plot {
        spectra.plot(path)?;
    }
    console.summarise(&arguments.summary(&run.inputs()[0], &spectra), report.as_deref())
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

    fn summary<'a>(&self, input: &'a Input, spectra: &Spectra) -> Summary<'a> {
        let residuals = spectra.variables().iter().flat_map(Spectrum::residuals);
        let mut figures = vec![
            Figure::new("degree", self.degree),
            Figure::new("basis", spectra.basis()),
            Figure::new("residual", residuals.copied().fold(0.0, f64::max)),
        ];
        if let Some(noise) = spectra.noise() {
            figures.push(Figure::new("noise", (100.0 * noise).round() / 100.0));
        }
        figures.extend(columns(spectra));
        Summary { input, report: None, figures, diagnostics: spectra.diagnostics().clone() }
    }
}

/// Which key, time or level each column of the table is for, if any is for one.
fn columns(spectra: &Spectra) -> Option<Figure> {
    let columns = spectra.variables().iter().flat_map(Spectrum::columns);
    let columns: Vec<_> = columns.filter(|(_, place)| !place.is_empty()).collect();
    if columns.is_empty() {
        return None;
    }

    let mut lines = Vec::new();
    for (name, place) in columns.iter().take(MOST_LISTED) {
        lines.push(format!("column    {name} is for {place}"));
    }
    if columns.len() > MOST_LISTED {
        lines.push(format!(
            "columns   {} more, which --report and .nc output name",
            columns.len() - MOST_LISTED
        ));
    }

    let keys = columns
        .into_iter()
        .map(|(name, place)| json!({ "name": name, "key": Value::from_iter(place.key) }));
    Some(Figure::new("columns", keys.collect::<Value>()).shown_as(lines.join("\n")))
}
