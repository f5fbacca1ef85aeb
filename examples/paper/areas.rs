//! Section 3.1: areas against the smallest angle and the edge length.
//!
//! The reference is `Mesh::areas`, which the tests hold against rational arithmetic.

use std::f64::consts::PI;

use nalgebra::Vector3;
use sphquad::internal::{Chart, Scale};
use sphquad::{Mesh, Result, Rule};

const NAMES: [&str; 5] =
    ["degree 4", "degree 8", "adaptive", "L'Huilier, acos", "L'Huilier, chords"];

fn lhuilier(corners: [[f64; 3]; 3], side: fn(Vector3<f64>, Vector3<f64>) -> f64) -> f64 {
    let sides = [0, 1, 2].map(|i| side(corners[i].into(), corners[(i + 1) % 3].into()));
    let half = 0.5 * sides.iter().sum::<f64>();
    4.0 * sides
        .iter()
        .fold((0.5 * half).tan(), |product, side| product * (0.5 * (half - side)).tan())
        .sqrt()
        .atan()
}

/// Each method's mean relative error on triangles of one shape.
fn errors(leg: f64, angle: f64) -> Result<[f64; 5]> {
    let triangles = crate::triangles::isosceles(50, leg, angle);
    let mut means = [0.0; 5];
    for &corners in &triangles {
        let mesh = Mesh::polygon(&corners)?;
        let [four, eight, adaptive] = [Rule::Degree(4), Rule::Degree(8), Rule::Adaptive]
            .map(|rule| rule.integrate(&mesh, |_| 1.0));
        let by_acos = lhuilier(corners, |a, b| a.dot(&b).acos());
        let by_chords = lhuilier(corners, |a, b| 2.0 * (0.5 * (a - b).norm()).asin());
        for (mean, area) in means.iter_mut().zip([four?, eight?, adaptive?, by_acos, by_chords]) {
            *mean += (area / mesh.area() - 1.0).abs() / triangles.len() as f64;
        }
    }
    Ok(means)
}

pub fn run() -> Result<[Chart; 2]> {
    let mut charts =
        [("Edge length 0.26", "smallest angle"), ("Equilateral triangles", "edge length")]
            .map(|(title, x)| Chart::new(title, x, "relative error of the area", Scale::Log));
    println!("\nAreas\nedge   angle  {}", NAMES.join("  "));
    let thin = [500.0, 200.0, 100.0, 30.0, 10.0, 3.0].map(|parts| (0, 0.26, PI / parts));
    let small =
        [0.001, 0.002, 0.004, 0.01, 0.02, 0.05, 0.1, 0.3, 1.0].map(|leg| (1, leg, PI / 3.0));

    for (panel, leg, angle) in thin.into_iter().chain(small) {
        let errors = errors(leg, angle)?;
        println!(
            "{leg:<6} {angle:<6.3} {}",
            errors.map(|error| format!("{error:<9.1e}")).join(" ")
        );

        NAMES
            .iter()
            .zip(errors)
            .for_each(|(name, error)| charts[panel].add(name, [angle, leg][panel], error));
        let [four, eight, adaptive, by_acos, _] = errors;
        assert!(
            adaptive < 1e-15 && (leg > 0.05 || eight < 1e-15) && (leg > 0.004 || four < 1e-15),
            "the thresholds hold"
        );

        assert!(
            leg > 0.004 && angle > 0.01 || by_acos > 1000.0 * adaptive,
            "L'Huilier loses digits"
        );
    }
    Ok(charts)
}
