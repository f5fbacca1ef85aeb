//! `sphquad compare`.

use std::path::{Path, PathBuf};
use std::time::Instant;

use serde_json::{Value, json};
use sphquad::compare::Integrand;
use sphquad::internal::{Chart, Format, Scale, csv_text, write_charts, write_text};
use sphquad::io::{Location, WeightsFile};
use sphquad::{Check, ErrorKind, Exactness, Method, Nodes, Options, Result, Spelling};

use crate::arguments::{Source, check_outputs};
use crate::console::{Console, Summary};

const INTEGRANDS: [(&str, Integrand); 8] = [
    ("f1", Integrand::F1),
    ("f2", Integrand::F2),
    ("poisson80", Integrand::Poisson(0.8)),
    ("poisson95", Integrand::Poisson(0.95)),
    ("franke", Integrand::Franke),
    ("exp6z", Integrand::Exp),
    ("jump", Integrand::Jump),
    ("noisy", Integrand::Noisy),
];

#[derive(clap::Args)]
#[command(after_help = "Errors are relative, as the root mean square over 40 rotations. \
                        `noisy` is Franke's function with 10% noise, and `noise` is the weights' 2-norm over that of Voronoi areas. \
                        Every method runs on the same threads, and its time includes the triangulation.")]
pub struct Arguments {
    #[command(flatten)]
    source: Source,
    /// Files of other weights for the same nodes, each a further row
    weights: Vec<PathBuf>,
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
    /// Add a row of wls weights that are exact to this harmonic degree
    #[arg(long, value_name = "L|auto")]
    exact_degree: Option<Exactness>,
}

struct Row {
    name: String,
    seconds: Option<f64>,
    /// The figures, or why there are none.
    outcome: std::result::Result<(Check, Vec<f64>), String>,
}

fn judge(nodes: &Nodes, weights: &[f64]) -> Result<(Check, Vec<f64>)> {
    let check = Check::new(nodes, weights, Some(0))?;
    let scaled: Vec<f64> = weights.iter().map(|weight| weight * check.scale()).collect();
    Ok((
        check,
        INTEGRANDS
            .iter()
            .map(|(_, integrand)| integrand.error(nodes, &scaled))
            .collect::<Result<_>>()?,
    ))
}

pub fn run(arguments: &Arguments, console: &Console) -> Result<()> {
    let Arguments { source, weights, output, plot, .. } = arguments;
    let formats = [Format::Csv, Format::Json, Format::Text];
    check_outputs(
        source.paths().chain(weights.iter().map(PathBuf::as_path)),
        &[(output, &formats), (plot, Format::FIGURES)],
    )?;
    let input = source.read()?;
    let nodes = input.positions(arguments.at)?;
    let mut summary = Summary::new(&input);
    let theirs = weights.iter().map(|path| row_from_file(path, &nodes, &mut summary.notes));
    let theirs: Vec<Row> = theirs.collect::<Result<_>>()?;

    let nodes = nodes.with_radius(1.0)?;
    let mut rows = Vec::new();
    let mut warnings = Vec::new();
    for (name, options) in arguments.methods() {
        rows.push(row_by_method(name, &nodes, &console.follow(options), &mut warnings)?);
    }
    rows.extend(theirs);
    summary.warnings = each_once(&warnings);

    write_text(None, &as_text(&rows))?;
    if let Some(path) = output {
        let text = match Format::of(path, &formats)? {
            Format::Csv => as_csv(&rows),
            Format::Json => format!("{:#}\n", rows.iter().map(as_json).collect::<Value>()),
            _ => as_text(&rows),
        };
        write_text(Some(path), &text)?;
    }
    if let Some(path) = plot {
        write_charts(path, &as_charts(&rows, nodes.len()))?;
    }
    console.summarise(&summary, None)
}

impl Arguments {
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
        methods
    }
}

fn row_from_file(path: &Path, nodes: &Nodes, notes: &mut Vec<String>) -> Result<Row> {
    let file = WeightsFile::read(path)?;
    file.check_order(nodes)?;
    let (check, errors) =
        judge(nodes, file.values()).map_err(|error| error.within(path.display()))?;
    if check.scale() != 1.0 {
        let unusual = || format!("{:?}, which is no usual total,", check.sum());
        let total = check.normalization().map_or_else(unusual, |total| format!("about {total}"));
        notes.push(format!("{} sums to {total} and is scaled to 4 pi", path.display()));
    }
    let name = path.file_name().unwrap_or_default().to_string_lossy().into();
    Ok(Row { name, seconds: None, outcome: Ok((check, errors)) })
}

/// A method that these nodes do not allow gets a row that says why.
fn row_by_method(
    name: &str,
    nodes: &Nodes,
    options: &Options,
    warnings: &mut Vec<(String, Vec<String>)>,
) -> Result<Row> {
    let start = Instant::now();
    let made = sphquad::weights(nodes, options);
    let seconds = Some(start.elapsed().as_secs_f64());
    match made {
        Ok(weights) => {
            warnings.push((name.into(), weights.report().warnings()));
            let degree =
                weights.report().exact_degree().map_or(String::new(), |degree| degree.to_string());
            Ok(Row {
                name: format!("{name}{degree}"),
                seconds,
                outcome: Ok(judge(nodes, weights.values())?),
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

fn as_text(rows: &[Row]) -> String {
    let width = rows.iter().map(|row| row.name.chars().count()).max().unwrap_or(0);
    let names: String = INTEGRANDS.iter().map(|(name, _)| format!(" {name:>9}")).collect();
    let line = |row: &Row| {
        let figures = row.outcome.as_ref().map_or_else(
            |reason| format!("  {reason}"),
            |(check, errors)| {
                format!(
                    " {:>7.3} {:>8}{} {:>7.3} {:>7}",
                    check.gain(),
                    check.negative(),
                    errors.iter().map(|error| format!(" {error:>9.1e}")).collect::<String>(),
                    check.noise(),
                    check.zero()
                )
            },
        );
        format!(
            "{:<width$} {:>8}{figures}\n",
            row.name,
            row.seconds.map_or("-".into(), |seconds| format!("{seconds:.4}"))
        )
    };

    format!(
        "{:<width$}  seconds    gain negative{names}   noise    zero\n{}",
        "method",
        rows.iter().map(line).collect::<String>()
    )
}

fn as_json(row: &Row) -> Value {
    let figures = row.outcome.as_ref().ok();
    let mut fields = json!({
        "method": row.name,
        "seconds": row.seconds,
        "gain": figures.map(|(check, _)| check.gain()),
        "negative": figures.map(|(check, _)| check.negative()),
    });

    for (index, (name, integrand)) in INTEGRANDS.iter().enumerate() {
        // Programs count on the place of this column in the CSV.
        if *integrand == Integrand::Noisy {
            fields["failure"] = json!(row.outcome.as_ref().err());
        }
        fields[name] = json!(figures.map(|(_, errors)| errors[index]));
    }

    fields["noise"] = json!(figures.map(|(check, _)| check.noise()));
    fields["zero"] = json!(figures.map(|(check, _)| check.zero()));
    fields
}

fn as_csv(rows: &[Row]) -> String {
    let rows: Vec<_> = rows.iter().filter_map(|row| as_json(row).as_object().cloned()).collect();
    let field = |value: &Value| match value {
        Value::Null => String::new(),
        Value::String(text) => csv_text(text).into(),
        number => number.to_string(),
    };
    let lines = rows.iter().map(|row| row.values().map(field).collect::<Vec<_>>());
    [rows[0].keys().cloned().collect()]
        .into_iter()
        .chain(lines)
        .map(|line| line.join(",") + "\n")
        .collect()
}

fn as_charts(rows: &[Row], nodes: usize) -> [Chart; 2] {
    let names = Scale::Names(INTEGRANDS.iter().map(|(name, _)| (*name).into()).collect());
    let mut errors =
        Chart::new(&format!("Errors on {nodes} nodes"), "integrand", "relative error", names);
    let mut cost =
        Chart::new("Error on exp(6z) against time", "seconds", "relative error", Scale::Log);

    for Row { name, seconds, outcome } in rows {
        for (index, &error) in outcome.iter().flat_map(|(_, errors)| errors).enumerate() {
            errors.add(name, index as f64, error);
            seconds
                .iter()
                .filter(|_| INTEGRANDS[index].1 == Integrand::Exp)
                .for_each(|&seconds| cost.add(name, seconds, error));
        }
    }
    [errors, cost]
}
