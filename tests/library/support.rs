use nalgebra::{Rotation3, Vector3};
use sphquad::{Assembler, Mesh, NodeSet, Nodes, Operator, Options, Samples};

pub use crate::worst::{largest_difference, worst};

pub const SPHERE: f64 = 4.0 * std::f64::consts::PI;

pub fn nodes(set: NodeSet, count: usize) -> Nodes {
    Nodes::generate(set, count).unwrap()
}

pub fn delaunay(set: NodeSet, count: usize) -> Mesh {
    Mesh::delaunay(&nodes(set, count)).unwrap()
}

pub fn operator(mesh: &Mesh, samples: Samples<'_>, options: &Options) -> Operator {
    Assembler::new(mesh, samples, options).unwrap().cell_integrals().unwrap()
}

/// A smooth field with no symmetry, whose integral over the unit sphere is [`smooth_integral`].
pub fn smooth([x, y, z]: [f64; 3]) -> f64 {
    (x + 2.0 * y - z).exp()
}

pub fn smooth_integral() -> f64 {
    SPHERE * 6f64.sqrt().sinh() / 6f64.sqrt()
}

pub fn sample(nodes: &Nodes) -> Vec<f64> {
    nodes.points().map(smooth).collect()
}

pub fn rotated(point: [f64; 3]) -> [f64; 3] {
    (Rotation3::from_euler_angles(0.3, -1.1, 2.0) * Vector3::from(point)).into()
}

/// A mesh of one polygon, from longitudes and latitudes.
pub fn polygon(corners: &[(f64, f64)]) -> sphquad::Result<Mesh> {
    let (lon, lat): (Vec<f64>, Vec<f64>) = corners.iter().copied().unzip();
    Mesh::polygon(&Nodes::from_lonlat(&lon, &lat)?.points().collect::<Vec<_>>())
}

/// The cells of a mesh that `keep` accepts by their centres; the others are masked.
pub fn masked(mesh: &Mesh, keep: impl Fn([f64; 3]) -> bool) -> Mesh {
    let mut builder = Mesh::builder(mesh.nodes());
    for (cell, centre) in mesh.centers().points().enumerate() {
        if keep(centre) {
            builder.cell(&mesh.corners(cell).collect::<Vec<_>>()).unwrap()
        } else {
            builder.masked_cell()
        };
    }
    builder.build()
}

#[track_caller]
pub fn assert_close(value: f64, expected: f64, tolerance: f64) {
    approx::assert_relative_eq!(value, expected, epsilon = 0.0, max_relative = tolerance);
}

#[track_caller]
pub fn assert_refused<T>(outcome: sphquad::Result<T>, words: &str) {
    let message = outcome.err().expect("it should be refused").to_string();
    assert!(message.contains(words), "{message}");
}
