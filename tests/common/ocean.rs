//! Made-up coasts, sea floors and currents.

use sphquad::{Mesh, Result};

/// Rough relief between about −3 and 3, which differs for each `seed`.
pub fn relief([x, y, z]: [f64; 3], seed: usize) -> f64 {
    let phase = seed as f64;
    (3.0 * x + 2.0 * z + phase).sin()
        + (4.0 * y - x + 2.0 * phase).cos()
        + (7.0 * z + 5.0 * y + 3.0 * phase).sin()
}

/// The cells of a mesh that `keep` accepts by their centres. The others are left out.
pub fn part(mesh: &Mesh, keep: impl Fn([f64; 3]) -> bool) -> Result<Mesh> {
    let mut builder = Mesh::builder(mesh.nodes());
    for (cell, _) in mesh.centers().points().enumerate().filter(|&(_, centre)| keep(centre)) {
        builder.cell(&mesh.corners(cell).collect::<Vec<_>>())?;
    }
    Ok(builder.build())
}

/// Each cell's number of wet levels, from none to all.
pub fn floor(mesh: &Mesh, levels: usize, seed: usize) -> Vec<usize> {
    let wet = |centre| {
        ((0.8 - 0.45 * relief(centre, seed)).clamp(0.0, 1.0) * levels as f64).round() as usize
    };
    mesh.centers().points().map(wet).collect()
}

/// The flux through each edge, on each level, of a current with no divergence and a speed of about 1.
/// It follows every level's coasts. The mesh must not repeat a node.
pub fn current(mesh: &Mesh, wet_levels: &[usize], levels: usize, seed: usize) -> Result<Vec<f64>> {
    let edges = mesh.edges()?;
    let mut at_nodes = vec![levels; mesh.nodes().len()];
    for edge in 0..edges.len() {
        let (left, right) = edges.cells(edge);
        let wet = right.map_or(0, |right| wet_levels[left].min(wet_levels[right]));
        for node in edges.nodes(edge) {
            at_nodes[node] = at_nodes[node].min(wet);
        }
    }

    let stream = |node: usize, level: usize| {
        let [x, y, z] = mesh.nodes().point(node);
        let phase = (seed + level) as f64;
        let is_open = level < at_nodes[node];
        if is_open {
            0.3 * (2.0 * x - z + phase).sin() + 0.4 * (y + z + 2.0 * phase).cos()
        } else {
            0.0
        }
    };
    let flux = |place: usize| {
        let [from, to] = edges.nodes(place / levels);
        stream(to, place % levels) - stream(from, place % levels)
    };
    Ok((0..edges.len() * levels).map(flux).collect())
}

/// The wind that has some fluxes.
pub fn wind_of(mesh: &Mesh, fluxes: &[f64]) -> Result<Vec<f64>> {
    let edges = mesh.edges()?;
    let levels = fluxes.len() / edges.len();
    Ok(fluxes.iter().enumerate().map(|(place, flux)| flux / edges.length(place / levels)).collect())
}

/// Numbers between 0 and 1 with no pattern.
pub fn noise(count: usize) -> Vec<f64> {
    (0..count).map(|number| (1e4 * (number as f64 + 0.5).sqrt()).fract()).collect()
}
