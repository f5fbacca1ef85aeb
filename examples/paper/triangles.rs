//! Triangles of a given shape at seeded random places.

use nalgebra::Vector3;
use sphquad::{NodeSet, Nodes};

/// `count` isosceles triangles on the unit sphere, each as its apex and then its base's corners.
pub fn isosceles(count: usize, leg: f64, apex_angle: f64) -> Vec<[[f64; 3]; 3]> {
    let places = Nodes::generate(NodeSet::Random(7), 2 * count).expect("the count is small");
    let triangle = |index: usize| {
        let apex = Vector3::from(places.point(2 * index));
        let along = apex.cross(&Vector3::from(places.point(2 * index + 1))).normalize();
        let corner = |turn: f64| {
            apex * leg.cos() + (along * turn.cos() + apex.cross(&along) * turn.sin()) * leg.sin()
        };
        [apex, corner(0.0), corner(apex_angle)].map(|corner| corner.normalize().into())
    };
    (0..count).map(triangle).collect()
}
