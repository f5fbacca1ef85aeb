//! Weights for scattered nodes, and the integral of data on them.

use sphquad::{NodeSet, Nodes, Options, Result};

fn main() -> Result<()> {
    let nodes = Nodes::generate(NodeSet::Halton, 10_000)?;
    let weights = sphquad::weights(&nodes, &Options::new())?;
    println!("{}", weights.report());

    let data: Vec<f64> = nodes.points().map(|[x, y, z]| (x + 2.0 * y - z).exp()).collect();
    let exact = 6f64.sqrt().sinh() / 6f64.sqrt();
    let error = weights.mean(&data)? / exact - 1.0;
    println!("the mean of exp(x + 2y - z) is off by {error:.1e}");
    assert!(error.abs() < 1e-12);
    Ok(())
}
