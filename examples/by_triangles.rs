//! The method as it is written down: `b = Σ wᵢᵀAᵢ`, one triangle at a time.

use sphquad::{Assembler, Mesh, NodeSet, Nodes, Options, Result, Samples};

/// The global weights, from each triangle's ARPIST weights `wᵢ` and interpolation matrix `Aᵢ`.
pub fn weights_by_triangles(nodes: &Nodes, options: &Options) -> Result<Vec<f64>> {
    let triangles = Mesh::delaunay(nodes)?;
    let assembler = Assembler::new(&triangles, Samples::nodes(), options)?;

    let mut b = vec![0.0; nodes.len()];
    for i in 0..triangles.len() {
        let (arpist, a) = assembler.cell_interpolation(i)?;
        for (entry, (point, sample)) in a.iter() {
            b[sample as usize] += arpist.weights()[point as usize] * entry;
        }
    }
    Ok(b)
}

fn main() -> Result<()> {
    let nodes = Nodes::generate(NodeSet::Halton, 500)?;
    let literal = weights_by_triangles(&nodes, &Options::new())?;
    let fast = sphquad::weights(&nodes, &Options::new())?;

    let distance: f64 = literal.iter().zip(fast.values()).map(|(a, b)| (a - b).abs()).sum();
    println!("the two ways to the weights differ by {distance:.1e} in all");
    assert!(distance < 1e-9);
    Ok(())
}
