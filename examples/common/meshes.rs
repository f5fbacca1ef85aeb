//! Meshes that models use.

use std::f64::consts::FRAC_PI_4;

use nalgebra::Vector3;
use sphquad::{Mesh, NodeSet, Nodes, Result, Rule};

/// Six faces of `n` × `n` cells. Each face has its own nodes; sphquad joins those that coincide.
pub fn cubed_sphere(n: usize) -> Result<Mesh> {
    let node = |index: usize| {
        let face = index / (n + 1).pow(2);
        let along = |i: usize| (FRAC_PI_4 * (2.0 * i as f64 / n as f64 - 1.0)).tan();
        let a = along(index % (n + 1));
        let b = along(index / (n + 1) % (n + 1));
        let mut point =
            [if face < 3 { 1.0 } else { -1.0 }, a, b].map(|x| x / (1.0 + a * a + b * b).sqrt());
        point.rotate_right(face % 3);
        point
    };
    let nodes = Nodes::new(&(0..6 * (n + 1).pow(2)).map(node).collect::<Vec<_>>())?;
    let mut builder = Mesh::builder(&nodes);
    for first in
        (0..nodes.len()).filter(|first| first % (n + 1) < n && first / (n + 1) % (n + 1) < n)
    {
        builder.cell(&[first, first + 1, first + n + 2, first + n + 1])?;
    }
    Ok(builder.build())
}

/// The dual of an icosahedron whose edges are cut in `n`: twelve pentagons, and hexagons.
pub fn hexagons(n: usize) -> Result<Mesh> {
    dual(&Mesh::delaunay(&Nodes::generate(NodeSet::Icosahedral, 10 * n * n + 2)?)?)
}

/// A polygon round each node that lies on no coast, through the centres of the node's triangles.
pub fn dual(triangles: &Mesh) -> Result<Mesh> {
    let centres = triangles.nodes();
    let corners = triangles.centers();
    let mut around = vec![Vec::new(); centres.len()];
    for triangle in 0..triangles.len() {
        triangles.corners(triangle).for_each(|node| around[node].push(triangle));
    }
    let edges = triangles.edges()?;
    for coast in (0..edges.len()).filter(|&edge| edges.cells(edge).1.is_none()) {
        for node in edges.nodes(coast) {
            around[node].clear();
        }
    }

    let mut builder = Mesh::builder(&corners);
    let rings = centres.points().map(Vector3::from).zip(around);
    for (centre, mut ring) in rings.filter(|(_, ring)| !ring.is_empty()) {
        let offset = |corner: usize| Vector3::from(corners.point(corner)) - centre;
        let first = offset(ring[0]);
        let angle = |&corner: &usize| {
            first.cross(&offset(corner)).dot(&centre).atan2(first.dot(&offset(corner)))
        };
        ring.sort_by(|a, b| angle(a).total_cmp(&angle(b)));
        builder.cell(&ring)?;
    }
    Ok(builder.build())
}

/// A function's average over each cell.
pub fn averages(mesh: &Mesh, function: impl Fn([f64; 3]) -> f64 + Sync) -> Result<Vec<f64>> {
    let masses = Rule::Adaptive.integrate_cells(mesh, function)?;
    Ok(masses.iter().zip(mesh.areas()).map(|(mass, area)| mass / area).collect())
}
