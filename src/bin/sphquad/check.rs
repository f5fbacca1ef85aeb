//! `sphquad check`.

use std::fmt::Write;
use std::path::PathBuf;

use serde_json::json;
use sphquad::internal::{
    Chart, Column, Format, Rows, Scale, check_order, read_weights, write_charts, write_text,
};
use sphquad::io::Location;
use sphquad::{Check, Result};

use crate::arguments::{Source, bad_input, check_outputs};
use crate::console::{Console, Summary};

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
    /// The error below which a degree counts as exact
    #[arg(long, value_name = "E", default_value = "1e-12")]
    tolerance: f64,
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
    let (input, weights) = (source.read()?, read_weights(path)?);
    let nodes = match (input.mesh(), at) {
        (Some(mesh), Some(Location::Centers)) => mesh.centers(),
        (Some(mesh), None)
            if weights.len() == mesh.len() && weights.len() != input.nodes().len() =>
        {
            mesh.centers()
        }
        (None, Some(Location::Centers)) => {
            return Err(bad_input("bare nodes have no cell centres"));
        }
        _ => input.nodes().clone(),
    };
    check_order(path, &nodes)?;
    let check = Check::new(&nodes, &weights, *max_degree)
        .map_err(|error| bad_input(format!("{}: {error}", path.display())))?;
    let (errors, exact) = (check.errors(), check.exact_degree(*tolerance));

    let mut text = format!("sum       {:?}\n", check.sum());
    _ = match check.normalization() {
        Some(total) => writeln!(text, "suggests  weights that sum to {total}"),
        None => writeln!(
            text,
            "suggests  no usual total; they are judged as whole-sphere weights, scaled to 4 pi"
        ),
    };
    _ = writeln!(
        text,
        "negative  {} of {}\ngain      {:.6}\nzero      {} of {}\nnoise     {:.3} times that of Voronoi areas",
        check.negative(),
        weights.len(),
        check.gain(),
        check.zero(),
        weights.len(),
        check.noise()
    );
    _ = match exact {
        Some(degree) if degree + 1 == errors.len() => writeln!(
            text,
            "exact     to degree {degree}, the highest tested (tolerance {tolerance:e})"
        ),
        Some(degree) => writeln!(text, "exact     to degree {degree} (tolerance {tolerance:e})"),
        None => writeln!(
            text,
            "exact     to no degree: the sum itself is off (tolerance {tolerance:e})"
        ),
    };
    text += "\ndegrees      largest error\n";
    let (good, bad) = errors.split_at(exact.map_or(0, |degree| degree + 1));
    let mut first = 0;
    for run in good.chunks(good.len().max(1)).chain(bad.chunks(bad.len().div_ceil(16).max(1))) {
        let degrees = if run.len() == 1 {
            first.to_string()
        } else {
            format!("{first} to {}", first + run.len() - 1)
        };
        _ = writeln!(text, "{degrees:<12} {:.1e}", run.iter().copied().fold(0.0, f64::max));
        first += run.len();
    }
    write_text(None, &text)?;

    if output.is_some() {
        let (degree, error) = (|row| row as f64, |row: usize| errors[row]);
        Rows {
            len: errors.len(),
            labels: &[],
            columns: &[Column::index("degree", &degree), Column::new("error", &error)],
        }
        .write(output.as_deref())?;
    }
    if let Some(plot) = plot {
        let mut chart = Chart::new(
            "Error by harmonic degree",
            "degree",
            "root mean square error",
            Scale::Linear,
        );
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        errors
            .iter()
            .enumerate()
            .for_each(|(degree, &error)| chart.add(&name, degree as f64, error));
        write_charts(plot, &[chart])?;
    }
    if let Some(report) = report {
        let verdict = json!({
            "sum": check.sum(),
            "normalization": check.normalization(),
            "negative": check.negative(),
            "gain": check.gain(),
            "noise": check.noise(),
            "zero": check.zero(),
            "exact_degree": exact,
            "tolerance": tolerance,
            "errors": errors,
        });
        write_text(Some(report), &format!("{verdict:#}\n"))?;
    }
    console.summarise(&Summary::new(&input), None)
}
