//! Nodes as people measure them. The benchmarks use these too.

use std::f64::consts::TAU;

use nalgebra::{Rotation3, Vector3};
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
    satellite(samples, 14.57 * days, days, 98.0, 0.0)
}

/// An altimeter's ten days.
pub fn track(samples: usize) -> Nodes {
    satellite(samples, 127.0, 10.0, 66.0, 0.0)
}

/// A scanner's day.
pub fn swath(samples: usize) -> Nodes {
    satellite(samples, 14.2, 1.0, 98.2, 0.11)
}

/// About so many `samples`, in scans across a track to some `half_width` in radians on either side.
fn satellite(samples: usize, orbits: f64, days: f64, inclination: f64, half_width: f64) -> Nodes {
    let across = ((half_width * (samples as f64).sqrt()) as usize).max(1);
    let scans = samples / across;
    let tilt = Rotation3::from_axis_angle(&Vector3::x_axis(), inclination.to_radians());

    let place = |sample: usize| {
        let time = (sample / across) as f64 / scans as f64;
        let along = TAU * orbits * time;
        let aside = half_width * ((2 * (sample % across) + 1) as f64 / across as f64 - 1.0);
        let in_orbit = Vector3::new(along.cos(), along.sin(), aside.tan()).normalize();
        (Rotation3::from_axis_angle(&Vector3::z_axis(), -TAU * days * time) * tilt * in_orbit)
            .into()
    };
    Nodes::new(&(0..scans * across).map(place).collect::<Vec<_>>()).unwrap()
}

/// Even nodes, but for a cap of 26° about the south pole.
pub fn missing_cap(count: usize) -> Nodes {
    even_where(count, |[_, _, z]| z > -0.9)
}

/// Even nodes, but for made-up continents with ragged coasts, which take three tenths of the sphere.
pub fn ocean(count: usize) -> Nodes {
    let ways = Nodes::generate(NodeSet::Random(3), 40).unwrap();
    let height = |place: [f64; 3]| -> f64 {
        let wave = |(number, way): (i32, [f64; 3])| {
            let wavenumber = 2.0 * 1.1f64.powi(number);
            (wavenumber * Vector3::from(way).dot(&Vector3::from(place)) + f64::from(number)).sin()
                / wavenumber
        };
        (0..).zip(ways.points()).map(wave).sum()
    };

    let mut heights: Vec<f64> =
        Nodes::generate(NodeSet::Fibonacci, 1000).unwrap().points().map(height).collect();
    heights.sort_by(f64::total_cmp);
    even_where(count, |place| height(place) < heights[700])
}

/// About so many even nodes, on the part of the sphere that `keep` accepts.
fn even_where(count: usize, keep: impl Fn([f64; 3]) -> bool) -> Nodes {
    let kept = |all: usize| -> Vec<[f64; 3]> {
        Nodes::generate(NodeSet::Fibonacci, all)
            .unwrap()
            .points()
            .filter(|&place| keep(place))
            .collect()
    };
    Nodes::new(&kept(count * 1000 / kept(1000).len())).unwrap()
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
