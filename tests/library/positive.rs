//! Weights for rough data: Voronoi areas and non-negative weights, on any domain.

use sphquad::{
    Exactness, Mesh, Method, NodeSet, Nodes, Options, Quadrature, Region, Rule, Samples, Weights,
    weights,
};

use crate::measured::stations;
use crate::support::*;

fn region(spec: &str) -> Mesh {
    Mesh::from_regions([&spec.parse().unwrap()])
}

fn ocean() -> Mesh {
    masked(&delaunay(NodeSet::Halton, 3000), |[x, y, z]| {
        (5.0 * x).sin() * (4.0 * y).cos() + z * z < 0.6
    })
}

/// Each sample's area, by giving many small quadrature weights to their nearest sample.
fn counted(mesh: &Mesh, samples: &Nodes) -> Vec<f64> {
    let (rule, places): (_, Vec<_>) = (
        Quadrature::new(mesh, if mesh.len() > 4 { Rule::Adaptive } else { Rule::Degree(60) })
            .unwrap(),
        samples.points().collect(),
    );
    let mut areas = vec![0.0; samples.len()];
    for (point, weight) in rule.points().iter().zip(rule.weights()) {
        let nearness =
            |&sample: &usize| (0..3).map(|axis| places[sample][axis] * point[axis]).sum::<f64>();
        areas[(0..places.len()).max_by(|a, b| nearness(a).total_cmp(&nearness(b))).unwrap()] +=
            weight;
    }
    areas
}

#[test]
fn each_sample_gets_the_part_of_any_domain_that_is_nearest() {
    let slanted = [vec![vec![[-30.0, -20.0], [60.0, -50.0], [20.0, 0.0], [100.0, 70.0]]]];
    let domains = [
        region("cap:30,40,50"),
        region("box:150,-120,-90,20"),
        Mesh::from_regions([&Region::polygons(&slanted).unwrap()]),
        Mesh::lonlat_grid(&[[0.0, 40.0], [40.0, 170.0]], &[[10.0, 50.0], [50.0, 90.0]]).unwrap(),
        ocean(),
    ];
    let dome = Nodes::from_lonlat(&[0.0, 120.0, 240.0, 10.0], &[0.0, 0.0, 0.0, 60.0]).unwrap();
    let sets = [
        nodes(NodeSet::Random(2), 1),
        nodes(NodeSet::Random(2), 2),
        dome,
        nodes(NodeSet::Random(2), 30),
    ];
    for (mesh, samples) in domains.iter().flat_map(|mesh| sets.iter().map(move |set| (mesh, set))) {
        let options = Options::new().method(Method::Voronoi);
        let made = Weights::new(mesh, Samples::points(samples), &options).unwrap();
        assert_close(made.report().sum(), mesh.area(), 1e-14);
        let miss = largest_difference(made.values(), &counted(mesh, samples));
        assert!(
            miss < 4e-3 * mesh.area(),
            "{miss:e} for {} samples on {} cells",
            samples.len(),
            mesh.len()
        );
        let rows = operator(mesh, Samples::points(samples), &options);
        assert!(largest_difference(&rows.column_sums(), made.values()) < 1e-13);
    }
}

#[test]
fn voronoi_areas_take_a_ring_and_name_its_gap() {
    let ring =
        Nodes::from_lonlat(&[0.0, 90.0, 180.0], &[20.0; 3]).unwrap().with_radius(2.0).unwrap();
    let made = weights(&ring, &Options::new().method(Method::Voronoi)).unwrap();
    assert!(largest_difference(made.values(), &[1.5 * SPHERE, SPHERE, 1.5 * SPHERE]) < 1e-13);
    assert!(made.report().warnings()[0].contains("gap"));
}

#[test]
fn nonnegative_weights_reach_a_high_order_on_parts_of_the_sphere() {
    let halton = nodes(NodeSet::Halton, 4096);
    let ocean = ocean();
    let cap = region("cap:20,60,40");
    let band = region("band:-30,10");
    for (mesh, samples) in [
        (&cap, Samples::points(&halton)),
        (&band, Samples::points(&halton)),
        (&ocean, Samples::nodes()),
    ] {
        let made = Weights::new(mesh, samples, &Options::new().nonnegative(true)).unwrap();
        let degree = made.report().exact_degree().unwrap() as i32;
        assert!(degree >= 6 && made.report().negative() == 0, "{}", made.report());
        let power = |p: [f64; 3]| (1.0 + rotated(p)[2]).powi(degree);
        for (f, tolerance) in
            [(&power as &(dyn Fn([f64; 3]) -> f64 + Sync), 1e-9), (&|p| (3.0 * p[2]).exp(), 1e-6)]
        {
            let field: Vec<f64> = samples.positions(mesh).points().map(f).collect();
            assert_close(
                made.integral(&field).unwrap(),
                Rule::Adaptive.integrate(mesh, f).unwrap(),
                tolerance,
            );
        }
    }
    let exact_to = |degree| {
        Weights::new(
            &cap,
            Samples::points(&halton),
            &Options::new().nonnegative(true).exactness(Exactness::Degree(degree)),
        )
    };
    assert_eq!(exact_to(3).unwrap().report().exact_degree(), Some(3));
    assert_refused(exact_to(30), "they support degree");
}

#[test]
fn a_degree_is_not_bought_with_most_of_the_stations() {
    let nodes = stations(4, 500);
    let made = weights(&nodes, &Options::new().nonnegative(true)).unwrap();
    assert!(made.report().negative() == 0 && made.report().zero() <= 125, "{}", made.report());
    assert!(made.report().exact_degree().unwrap() >= 2);
}

#[test]
fn skipped_samples_count_as_never_listed() {
    let all = nodes(NodeSet::Random(8), 1500);
    let skipped: Vec<bool> = (0..all.len()).map(|node| node % 3 == 0).collect();
    let rest: Vec<_> =
        all.points().zip(&skipped).filter(|(_, skipped)| !**skipped).map(|(p, _)| p).collect();
    for method in [Method::Wls, Method::Voronoi, Method::Linear] {
        let options = Options::new().method(method);
        let made = Weights::new(
            &Mesh::delaunay(&all).unwrap(),
            Samples::nodes().without(&skipped),
            &options,
        )
        .unwrap();
        let kept: Vec<f64> =
            made.values().iter().copied().filter(|&weight| weight != 0.0).collect();
        assert!(
            largest_difference(
                &kept,
                weights(&Nodes::new(&rest).unwrap(), &options).unwrap().values()
            ) < 1e-12
        );
    }
}
