//! `sphquad nodes`.

use std::path::PathBuf;

use sphquad::internal::{Column, Format, Rows};
use sphquad::{NodeSet, Nodes, Result};

use crate::arguments::check_outputs;
use crate::console::Console;

#[derive(Clone, Copy, clap::ValueEnum)]
enum Kind {
    /// The golden-angle spiral
    Fibonacci,
    /// A subdivided icosahedron: 10k² + 2 nodes
    Icosahedral,
    /// An equiangular cubed sphere: 6k² + 2 nodes
    Cubed,
    /// The Halton sequence
    Halton,
    /// Independent uniform nodes
    Random,
    /// A lon-lat grid with each pole once: 2k(k - 1) + 2 nodes
    Lonlat,
}

#[derive(clap::Args)]
pub struct Arguments {
    /// The family of node sets
    kind: Kind,
    /// How many nodes; a grid gets the nearest count that it has
    #[arg(value_name = "N")]
    count: usize,
    /// Write x y z to a .txt, .csv or .npy file [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// The seed of random nodes
    #[arg(long, default_value_t = 1)]
    seed: u64,
}

pub fn run(arguments: &Arguments, console: &Console) -> Result<()> {
    check_outputs(std::iter::empty(), &[(&arguments.output, Format::TABLES)])?;
    let set = match arguments.kind {
        Kind::Fibonacci => NodeSet::Fibonacci,
        Kind::Icosahedral => NodeSet::Icosahedral,
        Kind::Cubed => NodeSet::Cubed,
        Kind::Halton => NodeSet::Halton,
        Kind::Random => NodeSet::Random(arguments.seed),
        Kind::Lonlat => NodeSet::LonLat,
    };

    let nodes = &Nodes::generate(set, arguments.count)?;
    let [x, y, z] = [0, 1, 2].map(|axis| move |row| nodes.point(row)[axis]);
    let columns = [Column::new("x", &x), Column::new("y", &y), Column::new("z", &z)];
    Rows { len: nodes.len(), labels: &[], columns: &columns }.write(arguments.output.as_deref())?;
    if nodes.len() != arguments.count {
        console.say(format_args!(
            "note: made {} nodes, the nearest count that this grid has",
            nodes.len()
        ));
    }
    Ok(())
}
