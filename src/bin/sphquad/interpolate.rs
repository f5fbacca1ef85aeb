//! `sphquad interpolate`.

use sphquad::Result;
use sphquad::io::Selection;

use crate::arguments::Source;
use crate::console::Console;
use crate::remap::Transfer;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    source: Source,
    /// Where values are wanted: any file of nodes, a grid for its centres, or lonlat:STEP (degrees)
    points: String,
    /// Follow each value with its eastward and northward derivatives, per unit of length on the sphere of --radius
    #[arg(long)]
    gradient: bool,
    /// Follow each value with one standard deviation of its difference from a new sample at that place
    #[arg(long, conflicts_with = "operator")]
    error: bool,
    #[command(flatten)]
    transfer: Transfer,
}

pub fn run(arguments: &Arguments, console: &Console) -> Result<()> {
    let Arguments { source, points, gradient, error, transfer } = arguments;
    transfer.check_outputs(source, points)?;

    let points = source.read_points(points)?;
    let integration = transfer.integration(Selection::new(), console).points(&points);
    transfer.run(source, &integration.gradient(*gradient).errors(*error), Some(&points), console)
}
