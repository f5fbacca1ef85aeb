//! `sphquad compare`.

mod data;
mod table;

use std::path::{Path, PathBuf};
use std::time::Instant;

use serde_json::Value;
use sphquad::internal::{Format, write_charts, write_text};
use sphquad::io::{Input, Location, WeightsFile};
use sphquad::{Check, ErrorKind, Exactness, Method, Nodes, Options, Result, Spelling};

use self::data::{Data, Mean};
use self::table::{Figures, INTEGRANDS, Row, Table};
use crate::arguments::{Source, check_outputs};
use crate::console::{Console, Summary};

#[derive(clap::Args)]
#[command(after_help = "Errors are relative, as the root mean square over 40 rotations. \
                        `noisy` is Franke's function with 10% noise, and `noise` is the weights' 2-norm over that of Voronoi areas. \
                        Every method runs on the same threads, and its time includes the triangulation.")]
pub struct Arguments {
    #[command(flatten)]
    source: Source,
    /// Files of other weights for the same nodes, each a further row
    weights: Vec<PathBuf>,
    /// Add each method's mean of this variable or column of INPUT, and its error bar
    #[arg(long, value_name = "NAME")]
    var: Option<String>,
    /// Also write the table to a .csv, .json or .txt file
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Draw the errors and times, as .svg or .png
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
    /// Where a mesh's samples are: nodes or centers
    #[arg(long, value_name = "WHERE")]
    at: Option<Location>,
    /// The degree of wls
    #[arg(long, value_name = "D", default_value_t = 8)]
    degree: usize,
    /// The degree of sqrbf
    #[arg(long, value_name = "D", default_value_t = 7)]
    sqrbf_degree: usize,
    /// Nodes for each triangle, for sqrbf [default: 80 at degree 7]
    #[arg(long, visible_alias = "neighbours", value_name = "K")]
    neighbors: Option<usize>,
    /// Add a row for LSQST
    #[arg(long)]
    lsqst: bool,
    /// The degree of that row, which this adds too [default: 6]
    #[arg(long, value_name = "D")]
    lsqst_degree: Option<usize>,
    /// Add a row of wls weights that are exact to this harmonic degree
    #[arg(long, value_name = "L|auto")]
    exact_degree: Option<Exactness>,
}

/// The nodes that are compared on, and any data on them.
struct Subject {
    nodes: Nodes,
    data: Option<Data>,
}

impl Subject {
    fn judge(&self, weights: &[f64]) -> Result<Figures> {
        let check = Check::new(&self.nodes, weights, Some(0))?;
        let scaled: Vec<f64> = weights.iter().map(|weight| weight * check.scale()).collect();

        let errors = INTEGRANDS.iter().map(|(_, integrand)| integrand.error(&self.nodes, &scaled));
        let mean = self.data.as_ref().map(|data| data.mean(&self.nodes, &scaled)).transpose()?;
        Ok(Figures { check, errors: errors.collect::<Result<_>>()?, mean })
    }
}

pub fn run(arguments: &Arguments, console: &Console) -> Result<()> {
    let Arguments { source, weights, output, plot, .. } = arguments;
    source.check_sphere()?;
    let formats = [Format::Csv, Format::Json, Format::Text];
    check_outputs(
        source.paths().chain(weights.iter().map(PathBuf::as_path)),
        &[(output, &formats), (plot, Format::FIGURES)],
    )?;

    let mut reader = source.reader();
    if let Some(name) = &arguments.var {
        reader = reader.variable(name);
    }
    let input = reader.read(&source.input)?;
    let mut summary = Summary::new(&input);
    let subject = arguments.subject(&input, &mut summary.notes)?;

    // The files are judged first, so that a bad one is refused before the long work.
    let theirs = weights.iter().map(|path| row_from_file(path, &subject, &mut summary.notes));
    let theirs: Vec<Row> = theirs.collect::<Result<_>>()?;

    let subject = Subject { nodes: subject.nodes.with_radius(1.0)?, ..subject };
    let mut rows = Vec::new();
    let mut warnings = Vec::new();
    for (name, options) in arguments.methods() {
        rows.push(row_by_method(name, &subject, &console.follow(options), &mut warnings)?);
    }
    rows.extend(theirs);
    summary.warnings = each_once(&warnings);
    let lacks_bar = |row: &Row| {
        matches!(&row.outcome, Ok(Figures { mean: Some(Mean { error: None, .. }), .. }))
    };
    if rows.iter().any(lacks_bar) {
        summary.warnings.push("the samples are too few for an error bar".into());
    }

    let table = Table { rows, variable: subject.data.map(|data| data.name) };
    write_text(None, &table.as_text())?;
    if let Some(path) = output {
        let text = match Format::of(path, &formats)? {
            Format::Csv => table.as_csv(),
            Format::Json => format!("{:#}\n", Value::from(table.as_json())),
            _ => table.as_text(),
        };
        write_text(Some(path), &text)?;
    }
    if let Some(path) = plot {
        write_charts(path, &table.as_charts(subject.nodes.len()))?;
    }
    console.summarise(&summary, None)
}

impl Arguments {
    fn subject(&self, input: &Input, notes: &mut Vec<String>) -> Result<Subject> {
        let Some(name) = &self.var else {
            return Ok(Subject { nodes: input.positions(self.at)?, data: None });
        };
        let (nodes, data) = Data::read(input, name, self.at, self.weights.is_empty(), notes)?;
        Ok(Subject { nodes, data: Some(data) })
    }

    fn methods(&self) -> Vec<(&'static str, Options)> {
        let by = |method| Options::new().method(method);
        let wls = by(Method::Wls).degree(self.degree);
        let sqrbf = by(Method::Sqrbf).degree(self.sqrbf_degree);
        let mut methods = vec![
            ("voronoi", by(Method::Voronoi)),
            ("linear", by(Method::Linear)),
            ("sqrbf", self.neighbors.into_iter().fold(sqrbf, Options::neighbors)),
            ("wls", wls.clone()),
        ];
        methods.extend(self.exact_degree.map(|exactness| ("wls+exact", wls.exactness(exactness))));
        if self.lsqst || self.lsqst_degree.is_some() {
            methods.push((
                "lsqst",
                self.lsqst_degree.into_iter().fold(by(Method::Lsqst), Options::degree),
            ));
        }
        methods
    }
}

fn row_from_file(path: &Path, subject: &Subject, notes: &mut Vec<String>) -> Result<Row> {
    let file = WeightsFile::read(path)?;
    file.check_order(&subject.nodes)?;
    let figures = subject.judge(file.values()).map_err(|error| error.within(path.display()))?;

    let check = &figures.check;
    if check.scale() != 1.0 {
        let unusual = || format!("{:?}, which is no usual total,", check.sum());
        let total = check.normalization().map_or_else(unusual, |total| format!("about {total}"));
        notes.push(format!("{} sums to {total} and is scaled to 4 pi", path.display()));
    }
    let name = path.file_name().unwrap_or_default().to_string_lossy().into();
    Ok(Row { name, seconds: None, outcome: Ok(figures) })
}

/// A method that these nodes do not allow gets a row that says why.
fn row_by_method(
    name: &str,
    subject: &Subject,
    options: &Options,
    warnings: &mut Vec<(String, Vec<String>)>,
) -> Result<Row> {
    let start = Instant::now();
    let made = sphquad::weights(&subject.nodes, options);
    let seconds = Some(start.elapsed().as_secs_f64());
    match made {
        Ok(weights) => {
            warnings.push((name.into(), weights.report().warnings()));
            let degree =
                weights.report().exact_degree().map_or(String::new(), |degree| degree.to_string());
            Ok(Row {
                name: format!("{name}{degree}"),
                seconds,
                outcome: Ok(subject.judge(weights.values())?),
            })
        }
        Err(error) if error.kind() == ErrorKind::Infeasible => {
            Ok(Row { name: name.into(), seconds, outcome: Err(error.spelled(Spelling::Command)) })
        }
        Err(error) => Err(error),
    }
}

/// The methods' warnings without repeats. One that not all of them give names those that do.
fn each_once(by_method: &[(String, Vec<String>)]) -> Vec<String> {
    let mut lines = Vec::new();
    for warning in by_method.iter().flat_map(|(_, warnings)| warnings) {
        let giving = by_method.iter().filter(|(_, warnings)| warnings.contains(warning));
        let names: Vec<&str> = giving.map(|(name, _)| &**name).collect();
        let line = if names.len() == by_method.len() {
            warning.clone()
        } else {
            format!("{}: {warning}", names.join(", "))
        };
        if !lines.contains(&line) {
            lines.push(line);
        }
    }
    lines
}
