//! The meshes of models, and the fields that remappings are judged by.

#[path = "../../examples/common/meshes.rs"]
pub mod meshes;

use sphquad::{Assembler, Mesh, Options, Samples};

pub use self::meshes::{averages, cubed_sphere, hexagons};

/// A global grid with some number of rows.
pub fn lonlat(rows: usize) -> Mesh {
    let bounds = |count: usize, first: f64| -> Vec<[f64; 2]> {
        (0..count).map(|i| [i, i + 1].map(|i| first + 180.0 * i as f64 / rows as f64)).collect()
    };
    Mesh::lonlat_grid(&bounds(2 * rows, 0.0), &bounds(rows, -90.0)).unwrap()
}

pub type Field = fn([f64; 3]) -> f64;

/// The three fields of Ullrich and Taylor (Monthly Weather Review 143, 2015).
pub const FIELDS: [(&str, Field); 3] = [("Y22", y22), ("Y32,16", y32_16), ("vortex", vortex)];

pub fn y22([x, y, _]: [f64; 3]) -> f64 {
    2.0 + x * x - y * y
}

/// MIRA's first analytic field. Its second is [`y22`].
pub fn a1([x, y, z]: [f64; 3]) -> f64 {
    (105.0_f64 / 4.0).sqrt() * (x * x - y * y) * z
        + (35.0_f64 / 8.0).sqrt() * x * (x * x - 3.0 * y * y)
}

pub fn step([x, y, z]: [f64; 3]) -> f64 {
    f64::from(0.3 * x + 0.5 * y + 0.8 * z > 0.4)
}

fn y32_16([x, y, z]: [f64; 3]) -> f64 {
    2.0 + (2.0 * z * x.hypot(y)).powi(16) * (16.0 * y.atan2(x)).cos()
}

fn vortex([x, y, z]: [f64; 3]) -> f64 {
    let (sin, cos) = 0.6_f64.sin_cos();
    let across = sin * x - cos * z;
    let radius = 3.0 * across.hypot(y);
    let spin = 1.5 * 3f64.sqrt() * radius.tanh() / radius.cosh().powi(2) / radius.max(1e-300);
    1.0 - (radius / 5.0 * (y.atan2(across) - 6.0 * spin).sin()).tanh()
}

/// The relative l2 error of cell averages.
pub fn error(mesh: &Mesh, found: &[f64], exact: &[f64]) -> f64 {
    let areas = mesh.areas();
    let norm = |value: &dyn Fn(usize) -> f64| {
        (0..areas.len()).map(|i| areas[i] * value(i).powi(2)).sum::<f64>()
    };
    (norm(&|i| found[i] - exact[i]) / norm(&|i| exact[i])).sqrt()
}

pub fn assembler<'a>(source: &Mesh, target: &'a Mesh, degree: usize) -> Assembler<'a> {
    Assembler::new(target, Samples::cells().on(source), &Options::new().degree(degree)).unwrap()
}
