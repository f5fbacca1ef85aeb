//! Nodes as people measure them. The benchmarks use these too.

use std::f64::consts::TAU;

use nalgebra::Vector3;
use sphquad::{Check, NodeSet, Nodes, Weights};

/// Rings of `(latitude, count)`, and for each node its mirror image in the plane `y = 0`.
fn rings(rings: impl IntoIterator<Item = (f64, usize)>) -> (Nodes, Vec<usize>) {
    let mut lons = Vec::new();
    let mut lats = Vec::new();
    let mut mirrors = Vec::new();
    for (lat, count) in rings {
        mirrors.extend((0..count).map(|i| lons.len() + (count - i) % count));
        lons.extend((0..count).map(|i| 360.0 * i as f64 / count as f64));
        lats.resize(lons.len(), lat);
    }
    (Nodes::from_lonlat(&lons, &lats).unwrap(), mirrors)
}

/// A lon-lat grid from the latitude `first` north, with each pole once.
pub fn grid(columns: usize, first: f64, step: f64) -> (Nodes, Vec<usize>) {
    let lats = (0..).map(|row| first + step * f64::from(row)).take_while(|&lat| lat <= 90.0);
    rings(lats.map(|lat| (lat, if lat.abs() == 90.0 { 1 } else { columns })))
}

/// The 710 directions at which the KEMAR dummy head's hearing was measured.
pub fn head() -> (Nodes, Vec<usize>) {
    let counts = [56, 60, 72, 72, 72, 72, 72, 60, 56, 45, 36, 24, 12, 1];
    rings((-4..).map(|row| 10.0 * f64::from(row)).zip(counts))
}

/// A polar orbit, which does not close.
pub fn orbit(samples: usize, days: f64) -> Nodes {
    let (sin, cos) = 98f64.to_radians().sin_cos();
    let place = |sample: usize| {
        let day = days * sample as f64 / samples as f64;
        let along = (TAU * 14.57 * day).sin_cos();
        let turn = (-TAU * day).sin_cos();
        let [x, y, z] = [along.1, along.0 * cos, along.0 * sin];
        [x * turn.1 - y * turn.0, x * turn.0 + y * turn.1, z]
    };
    Nodes::new(&(0..samples).map(place).collect::<Vec<_>>()).unwrap()
}

/// Towns in a dozen clusters, ships' tracks between them, and a few islands.
pub fn stations(seed: u64, count: usize) -> Nodes {
    let random = |seed, count| {
        Nodes::generate(NodeSet::Random(seed), count)
            .unwrap()
            .points()
            .map(Vector3::from)
            .collect::<Vec<_>>()
    };
    let centres = random(seed, 12);
    let scatter = random(seed + 100, count);
    let place = |(number, offset): (usize, &Vector3<f64>)| {
        let centre = centres[number % 12];
        let next = centres[(number + 5) % 12];
        match number % 13 {
            0 => *offset,
            1..4 => centre + next * (number as f64 / count as f64) + offset * 1e-3,
            kind => centre + offset * (0.03 * kind as f64 * (number as f64).sin().abs()),
        }
    };
    Nodes::new(
        &scatter.iter().enumerate().map(place).map(|p| p.normalize().into()).collect::<Vec<_>>(),
    )
    .unwrap()
}

/// The 2-norm of the errors on all orthonormal harmonics up to a degree.
pub fn error(nodes: &Nodes, made: &Weights, degree: usize) -> f64 {
    let check = Check::new(nodes, made.values(), Some(degree)).unwrap();
    let squares = check.errors().iter().enumerate().map(|(l, rms)| (2 * l + 1) as f64 * rms * rms);
    squares.sum::<f64>().sqrt()
}
