//! `sphquad check`.

use std::fmt::Write;
use std::path::PathBuf;

use serde_json::json;
use sphquad::internal::{Format, write_errors, write_errors_by_degree, write_text};
use sphquad::io::{Location, Observations, WeightsFile};
use sphquad::{Check, InstructionSet, Result};

use crate::arguments::{Source, check_outputs};
use crate::console::{Console, Summary};

/// What the sums of weights in full precision can be trusted to.
const USUAL_TOLERANCE: f64 = 1e-12;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    source: Source,
    /// One weight for each sample: a table's last or `weight` column, .npy or NetCDF
    weights: PathBuf,
    /// Where a mesh's samples are: nodes or centers [default: whichever has as many]
    #[arg(long, value_name = "WHERE")]
    at: Option<Location>,
    /// The highest harmonic degree to test [default: twice the root of the number of nodes]
    #[arg(long, value_name = "L")]
    max_degree: Option<usize>,
    /// The error below which a degree counts as exact [default: 1e-12, or what the weights' digits allow]
    #[arg(long, value_name = "E")]
    tolerance: Option<f64>,
    /// Write the error at every degree to a .txt, .csv or .npy file
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Draw the error by degree, as .svg or .png
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
    /// Write the verdict as JSON
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
}

pub fn run(arguments: &Arguments, console: &Console) -> Result<()> {
    let Arguments { source, weights: path, at, max_degree, tolerance, output, plot, report } =
        arguments;
    check_outputs(
        source.paths().chain([&**path]),
        &[(output, Format::TABLES), (plot, Format::FIGURES), (report, &[])],
    )?;
    source.check_sphere()?;
    let input = source.read()?;
    let file = WeightsFile::read(path)?;
    let at = at.unwrap_or(input.location_of(file.values().len()));
    file.check_order(&input.positions(Some(at))?)?;

    let stations = Observations::new(&input, Some(at))?.stations()?;
    let nodes = stations.positions()?;
    let check = stations
        .weights(file.values())
        .and_then(|weights| Check::new(&nodes, &weights, *max_degree));
    let check = check.map_err(|error| error.within(path.display()))?;

    let rounded =
        check.rounding().filter(|&(_, error)| tolerance.is_none() && error > USUAL_TOLERANCE);
    let tolerance = &tolerance.or(rounded.map(|rounded| rounded.1)).unwrap_or(USUAL_TOLERANCE);
    let verdict = verdict(&check, nodes.len(), *tolerance, rounded.map(|rounded| rounded.0));
    write_text(None, &(verdict + &errors_by_run(&check, *tolerance)))?;
    if let Some(output) = output {
        write_errors(output, &check)?;
    }
    if let Some(plot) = plot {
        write_errors_by_degree(
            plot,
            &check,
            &path.file_name().unwrap_or_default().to_string_lossy(),
        )?;
    }

    let simd = InstructionSet::chosen()?;
    let summary = Summary::new(&input);
    if let Some(report) = report {
        let mut fields = as_json(&check, *tolerance, simd);
        fields["diagnostics"] = console.diagnostics_json(&summary.diagnostics);
        write_text(Some(report), &format!("{fields:#}\n"))?;
    }
    console.summarise(&summary, None)?;
    console.say(format_args!("simd      {simd}"));
    Ok(())
}

fn verdict(check: &Check, count: usize, tolerance: f64, digits: Option<usize>) -> String {
    let precision =
        digits.map_or(String::new(), |digits| format!(", for weights rounded to {digits} digits"));
    let total = match check.normalization() {
        Some(total) => format!("weights that sum to {total}"),
        None => "no usual total; they are judged as whole-sphere weights, scaled to 4 pi".into(),
    };

    let exact = match check.exact_degree(tolerance) {
        Some(degree) if degree + 1 == check.errors().len() => {
            format!("degree {degree}, the highest tested")
        }
        Some(degree) => format!("degree {degree}"),
        None => "no degree: the sum itself is off".into(),
    };

    let lines = [
        format!("sum       {:?}", check.sum()),
        format!("suggests  {total}"),
        format!("negative  {} of {count}", check.negative()),
        format!("gain      {:.6}", check.gain()),
        format!("zero      {} of {count}", check.zero()),
        format!("noise     {:.3} times that of Voronoi areas", check.noise()),
        format!("exact     to {exact} (tolerance {tolerance:e}{precision})"),
    ];
    lines.join("\n") + "\n"
}

/// The largest error on the exact degrees, and on each of up to 16 runs of the others.
fn errors_by_run(check: &Check, tolerance: f64) -> String {
    let (good, bad) =
        check.errors().split_at(check.exact_degree(tolerance).map_or(0, |degree| degree + 1));
    let mut text = String::from("\ndegrees      largest error\n");
    let mut first = 0;
    for run in good.chunks(good.len().max(1)).chain(bad.chunks(bad.len().div_ceil(16).max(1))) {
        let last = first + run.len() - 1;
        let degrees = if last == first { first.to_string() } else { format!("{first} to {last}") };
        _ = writeln!(text, "{degrees:<12} {:.1e}", run.iter().copied().fold(0.0, f64::max));
        first = last + 1;
    }
    text
}

fn as_json(check: &Check, tolerance: f64, simd: InstructionSet) -> serde_json::Value {
    json!({
        "sum": check.sum(),
        "normalization": check.normalization(),
        "negative": check.negative(),
        "gain": check.gain(),
        "noise": check.noise(),
        "zero": check.zero(),
        "exact_degree": check.exact_degree(tolerance),
        "tolerance": tolerance,
        "digits": check.rounding().map(|rounding| rounding.0),
        "simd": simd.to_string(),
        "errors": check.errors(),
    })
}
