//! `sphquad points`.

use std::path::PathBuf;

use sphquad::internal::{Format, write_points};
use sphquad::io::{Location, Selection};
use sphquad::{Code, Diagnostic, Quadrature, Result, Rule};

use crate::arguments::{Source, check_outputs};
use crate::console::{Console, Figure, Summary};

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    source: Source,
    /// Write x y z weight cell (counted from 0) to a .txt, .csv or .npy file
    /// [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// One rule of this degree, 1 to 60, on each triangle [default: the adaptive rule, which
    /// subdivides until areas are right to rounding]
    #[arg(long, value_name = "D")]
    degree: Option<usize>,
    /// Write the summary as JSON
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
}

pub fn run(
    Arguments { source, output, degree, report }: &Arguments,
    console: &Console,
) -> Result<()> {
    source.check_sphere()?;
    check_outputs(source.paths(), &[(output, Format::TABLES), (report, &[])])?;
    let input = source.read()?;
    let domain = input.select(&Selection::new().at(Location::Nodes))?;
    let rule = &Quadrature::new(domain.mesh(), degree.map_or(Rule::Adaptive, Rule::Degree))?;
    write_points(output.as_deref(), rule)?;

    let sum = rule.integrate(|_| 1.0);
    let mut summary = Summary::new(&input);
    summary.figures = vec![Figure::new("points", rule.points().len()), Figure::new("sum", sum)];

    let miss = (sum / domain.mesh().area() - 1.0).abs();
    if miss > 1e-10 {
        let finding = format!(
            "the weights miss the cells' area by {miss:.1e} of it; raise `--degree`, or leave it out"
        );
        summary.diagnostics.push(Diagnostic::warning(Code::InexactArea, finding));
    }
    console.summarise(&summary, report.as_deref())
}
