//! `sphquad compare`.

mod table;
mod trial;

use std::path::{Path, PathBuf};
use std::time::Instant;

use serde_json::Value;
use sphquad::internal::{Format, write_charts, write_text};
use sphquad::io::{Input, Location, WeightsFile};
use sphquad::{
    Code, Diagnostic, Diagnostics, ErrorKind, Exactness, Method, Options, Result, Subject,
};

use self::table::{Figures, Mean, Row, Table};
use self::trial::Trial;
use crate::arguments::{Rows, Source, bad_input, check_outputs};
use crate::console::{Console, Summary};

const FORMATS: &[Format] = &[Format::Csv, Format::Json, Format::Text];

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
    /// The degree of wls [default: 8]
    #[arg(long, value_name = "D")]
    degree: Option<usize>,
    /// The degree of sqrbf [default: 7]
    #[arg(long, value_name = "D")]
    sqrbf_degree: Option<usize>,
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
    #[command(flatten)]
    rows: Rows,
}

pub fn run(arguments: &Arguments, console: &Console) -> Result<()> {
    let Arguments { source, weights, var, output, plot, at, rows, .. } = arguments;
    source.check_sphere()?;
    let inputs = source.paths().chain(weights.iter().map(PathBuf::as_path));
    check_outputs(inputs, &[(output, FORMATS), (plot, Format::FIGURES)])?;

    let Some(name) = var else {
        if rows.are_described() {
            return Err(bad_input("`--by` and `--missing` describe data; name it with `--var`"));
        }
        let input = source.read()?;
        return arguments.compare(
            Trial::of_nodes(&input, *at)?,
            Summary::new(&input),
            None,
            console,
        );
    };

    if rows.are_divided() && !weights.is_empty() {
        return Err(bad_input(
            "a file of weights is for all the rows, and `--by` compares the first key's",
        ));
    }
    let run = rows.read(source.reader(), &source.input, &[], std::slice::from_ref(name), *at)?;
    let mut summary = Summary::new(&run.inputs()[0]);
    let trial = Trial::of_data(&run, rows.missing_number(), &mut summary.diagnostics)?;
    let variable = run.fields().next().map(|field| field.name().to_owned());
    arguments.compare(trial, summary, variable, console)
}

impl Arguments {
    fn compare(
        &self,
        mut trial: Trial,
        mut summary: Summary<'_>,
        variable: Option<String>,
        console: &Console,
    ) -> Result<()> {
        // The files are judged first, so that a bad one is refused before the long work.
        let mut theirs = Vec::new();
        for path in &self.weights {
            theirs.push(self.row_from_file(
                path,
                summary.input,
                &trial,
                &mut summary.diagnostics,
            )?);
        }

        trial.nodes = trial.nodes.with_radius(1.0)?;
        let mut rows = Vec::new();
        for (name, options) in self.methods() {
            rows.push(row_by_method(name, &trial, options, console, &mut summary.diagnostics)?);
        }
        rows.extend(theirs);

        let lacks_bar = |row: &Row| {
            matches!(&row.outcome, Ok(Figures { mean: Some(Mean { error: None, .. }), .. }))
        };
        if rows.iter().any(lacks_bar) {
            let finding = "the samples are too few for an error bar";
            summary.diagnostics.push(Diagnostic::warning(Code::NoErrorBar, finding));
        }

        self.write(&Table { rows, variable }, trial.nodes.len())?;
        console.summarise(&summary, None)
    }

    fn methods(&self) -> Vec<(&'static str, Options)> {
        let by = |method, degree: Option<usize>| match degree {
            Some(degree) => Options::new().method(method).degree(degree),
            None => Options::new().method(method),
        };
        let wls = by(Method::Wls, self.degree);
        let mut sqrbf = by(Method::Sqrbf, self.sqrbf_degree);
        if let Some(count) = self.neighbors {
            sqrbf = sqrbf.neighbors(count);
        }

        let mut methods = vec![
            ("voronoi", by(Method::Voronoi, None)),
            ("linear", by(Method::Linear, None)),
            ("sqrbf", sqrbf),
            ("wls", wls.clone()),
        ];
        if let Some(exactness) = self.exact_degree {
            methods.push(("wls+exact", wls.exactness(exactness)));
        }
        if self.lsqst || self.lsqst_degree.is_some() {
            methods.push(("lsqst", by(Method::Lsqst, self.lsqst_degree)));
        }
        methods
    }

    fn row_from_file(
        &self,
        path: &Path,
        input: &Input,
        trial: &Trial,
        diagnostics: &mut Diagnostics,
    ) -> Result<Row> {
        let file = WeightsFile::read(path)?;
        file.check_order(&input.positions(self.at)?)?;
        let figures =
            trial.stations.weights(file.values()).and_then(|weights| trial.judge(&weights));
        let figures = figures.map_err(|error| error.within(path.display()))?;

        let check = &figures.check;
        if check.scale() != 1.0 {
            let total = match check.normalization() {
                Some(total) => format!("about {total}"),
                None => format!("{:?}, which is no usual total,", check.sum()),
            };
            let note = Diagnostic::note(
                Code::ScaledWeights,
                format!("the weights sum to {total} and are scaled to 4 pi"),
            );
            diagnostics.push(note.about(&Subject::part(path.display().to_string())));
        }
        let name = path.file_name().unwrap_or_default().to_string_lossy().into();
        Ok(Row { name, seconds: None, outcome: Ok(figures) })
    }

    /// Prints the table for so many `nodes`, and writes the files that were asked for.
    fn write(&self, table: &Table, nodes: usize) -> Result<()> {
        write_text(None, &table.as_text())?;
        if let Some(path) = &self.output {
            let text = match Format::of(path, FORMATS)? {
                Format::Csv => table.as_csv(),
                Format::Json => format!("{:#}\n", Value::from(table.as_json())),
                _ => table.as_text(),
            };
            write_text(Some(path), &text)?;
        }
        if let Some(path) = &self.plot {
            write_charts(path, &table.as_charts(nodes))?;
        }
        Ok(())
    }
}

/// A method that these nodes do not allow gets a row that says why.
fn row_by_method(
    name: &str,
    trial: &Trial,
    options: Options,
    console: &Console,
    diagnostics: &mut Diagnostics,
) -> Result<Row> {
    let start = Instant::now();
    let made = sphquad::weights(&trial.nodes, &console.follow(options));
    let seconds = Some(start.elapsed().as_secs_f64());

    let weights = match made {
        Err(error) if error.kind() == ErrorKind::Infeasible => {
            return Ok(Row {
                name: name.into(),
                seconds,
                outcome: Err(error.worded(&console.wording)),
            });
        }
        made => made?,
    };
    diagnostics.extend_about(weights.report().diagnostics(), &Subject::part(name));

    let degree = weights.report().exact_degree().map_or(String::new(), |degree| degree.to_string());
    Ok(Row {
        name: format!("{name}{degree}"),
        seconds,
        outcome: Ok(trial.judge(weights.values())?),
    })
}
