//! `sphquad areas`.

use std::path::PathBuf;

use sphquad::internal::Format;
use sphquad::io::{Location, Selection, write_areas};
use sphquad::{Code, Diagnostic, Result};

use crate::arguments::{Source, check_outputs};
use crate::console::{Console, Figure, Summary};

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    source: Source,
    /// Write one area for each cell, in input order, to a .txt, .csv, .npy or .nc file
    /// [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Write the summary as JSON
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
}

pub fn run(Arguments { source, output, report }: &Arguments, console: &Console) -> Result<()> {
    check_outputs(source.paths(), &[(output, Format::FIELDS), (report, &[])])?;
    let input = source.read()?;
    let domain = input.select(&Selection::new().at(Location::Nodes))?;
    write_areas(output.as_deref(), &domain)?;

    let mut summary = Summary::new(&input);
    summary.figures.push(Figure::new("sum", domain.mesh().area()));
    if input.mesh().is_none() {
        let finding = "the cells are the nodes' Delaunay triangles; for an area at each node, use `weights --method voronoi`";
        summary.diagnostics.push(Diagnostic::note(Code::Triangles, finding));
    }
    console.summarise(&summary, report.as_deref())
}
