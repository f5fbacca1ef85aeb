//! Whatever the nodes, the outcome is finite weights with the right sum and a true report, or an error.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use sphquad::{ErrorKind, Mesh, NodeSet, Nodes, Options, Samples, Weights};

use crate::support::*;

#[derive(Debug, Clone)]
enum Group {
    Scattered,
    /// Pulled to within this distance of one place.
    Cluster(f64),
    /// Each node with a twin this far away.
    Twins(f64),
    /// On a circle at this height.
    Ring(f64),
    /// On a stretch of a great circle this long.
    Line(f64),
    /// Only above this height.
    Cap(f64),
}

fn points((group, count, seed): &(Group, usize, u64)) -> Vec<[f64; 3]> {
    let unit = |p: [f64; 3]| nalgebra::Vector3::from(p).normalize().into();
    let random = nodes(NodeSet::Random(*seed), *count);
    let along = |node: usize| node as f64 / *count as f64;
    let place = |(node, [x, y, z]): (usize, [f64; 3])| match *group {
        Group::Scattered => vec![[x, y, z]],
        Group::Cluster(size) => vec![unit([1.0, size * x, size * y])],
        Group::Twins(apart) => vec![[x, y, z], unit([x + apart * y, y - apart * x, z])],
        Group::Ring(height) => {
            let (sin, cos) = (std::f64::consts::TAU * along(node)).sin_cos();
            let ring = (1.0 - height * height).sqrt();
            vec![[ring * cos, ring * sin, height]]
        }
        Group::Line(length) => {
            vec![[(length * along(node)).cos(), 0.0, (length * along(node)).sin()]]
        }
        Group::Cap(height) => [[x, y, z]].into_iter().filter(|_| z > height).collect(),
    };
    random
        .points()
        .enumerate()
        .flat_map(place)
        .map(|p| if seed % 2 == 0 { rotated(p) } else { p })
        .collect()
}

fn group() -> impl Strategy<Value = (Group, usize, u64)> {
    let power = |range: std::ops::Range<f64>| range.prop_map(|exponent| 10f64.powf(exponent));
    let kinds = prop_oneof![
        Just(Group::Scattered),
        power(-12.0..-1.0).prop_map(Group::Cluster),
        power(-16.0..-6.0).prop_map(Group::Twins),
        prop_oneof![Just(0.0), -0.999..0.999].prop_map(Group::Ring),
        power(-8.0..0.7).prop_map(Group::Line),
        (-0.9..0.8).prop_map(Group::Cap),
    ];
    (kinds, 1..200usize, 0..1000u64)
}

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(2022), failure_persistence: None, ..Config::default() })]

    #[test]
    fn weights_are_sound_or_refused(groups in prop::collection::vec(group(), 1..4), exponent in -6.0..12.0, degree in prop_oneof![Just(8usize), 0..=12usize], hull: bool) {
        let radius = 10f64.powf(exponent);
        let points: Vec<[f64; 3]> = groups.iter().flat_map(points).map(|p| p.map(|x| radius * x)).collect();
        prop_assume!(!points.is_empty());
        let nodes = Nodes::new(&points).unwrap();
        let mesh = match if hull { Mesh::hull(&nodes) } else { Mesh::delaunay(&nodes) } {
            Ok(mesh) => mesh,
            Err(error) => {
                let is_clear = ["at least 4", "one circle", "one hemisphere"].iter().any(|cause| error.to_string().contains(cause));
                prop_assert!(error.kind() == ErrorKind::Infeasible && is_clear, "{error}");
                return Ok(());
            }
        };
        let made = Weights::new(&mesh, Samples::nodes(), &Options::new().degree(degree)).unwrap();
        let values = made.values();
        let report = made.report();
        let area = if hull { mesh.area() } else { SPHERE * radius * radius };
        prop_assert!(values.len() == points.len() && values.iter().all(|weight| weight.is_finite()));
        prop_assert!((report.sum() / area - 1.0).abs() < 1e-13 && area < 1.000_001 * SPHERE * radius * radius, "{report}");
        prop_assert!((values.iter().map(|weight| weight.abs()).sum::<f64>() / area / report.gain() - 1.0).abs() < 1e-12 && report.gain() <= 5.5, "{report}");
        prop_assert_eq!(report.negative(), values.iter().filter(|&&weight| weight < 0.0).count());
        prop_assert_eq!(report.lowered() > 0, report.warnings().iter().any(|warning| warning.contains("lowered")));
        // A report of no lowering promises that polynomials of the degree come out nearly right.
        if report.lowest_degree() >= 6 && !hull {
            let heights: Vec<f64> = points.iter().map(|p| p[2] / radius).collect();
            prop_assert!(made.mean(&heights).unwrap().abs() < 1e-2, "{report}");
        }
    }
}
