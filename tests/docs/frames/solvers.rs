use sphquad::*;

fn main() -> Result<()> {
    let mesh = Mesh::delaunay(&Nodes::generate(NodeSet::Icosahedral, 162)?)?;
    let cells = mesh.len();
    let averages = vec![1.0; cells];
    let (mut coefficients, mut gradients) = (vec![0.0; 10 * cells], vec![1.0; 3 * cells]);

    // EXAMPLE

    assert!(gradients.iter().all(|slope| slope.abs() < 1e-10));
    let (tracers, dt) = (1, 0.01);
    let velocity = |[x, y, _]: [f64; 3]| [-y, x, 0.0];
    let wind_before = Transport::new(&mesh, 1, &Options::new().degree(5))?.rule().normal_components(velocity);
    let wind_after = wind_before.clone();
    let (mut density, mut ratios) = (vec![1.0; cells], vec![0.5; cells]);

    // EXAMPLE

    let (wet_levels, areas) = (vec![32; cells], mesh.areas());
    let edges = mesh.edges()?;
    let edge_nodes: Vec<[usize; 2]> = (0..edges.len()).map(|edge| edges.nodes(edge)).collect();
    let mass_fluxes = vec![0.0; 32 * edges.len()];
    let (mut thickness, mut ratios) = (vec![1.0; 32 * cells], vec![0.5; 32 * cells]);

    // EXAMPLE

    assert!(ratios.iter().all(|ratio| (ratio - 0.5).abs() < 1e-12));
    Ok(())
}
