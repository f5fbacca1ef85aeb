//! The default weights on nodes as people measure them, held against Voronoi areas.

use sphquad::{Mesh, Method, NodeSet, Nodes, Options, Samples, Weights, weights};

use crate::measured::*;
use crate::support::*;

fn default(nodes: &Nodes) -> Weights {
    weights(nodes, &Options::new()).unwrap()
}

fn voronoi(nodes: &Nodes) -> Weights {
    weights(nodes, &Options::new().method(Method::Voronoi)).unwrap()
}

/// The noise, found from the two sets of weights and held against the report.
fn noise(nodes: &Nodes, made: &Weights) -> f64 {
    let norm = |made: &Weights| made.values().iter().map(|w| w * w).sum::<f64>().sqrt();
    let noise = norm(made) / norm(&voronoi(nodes));
    assert_close(made.report().noise().unwrap(), noise, 1e-10);
    noise
}

#[test]
fn rings_get_symmetric_and_quiet_weights() {
    let head = head();
    let whole = [
        grid(72, -90.0, 5.0),
        grid(36, -85.0, 10.0),
        grid(360, -90.0, 15.0),
        grid(24, -90.0, 15.0),
    ];
    for (number, (nodes, mirrors)) in
        [head, grid(72, -30.0, 10.0)].into_iter().chain(whole).enumerate()
    {
        let made = default(&nodes);
        let mirrored: Vec<f64> = mirrors.iter().map(|&node| made.values()[node]).collect();
        let nudge = |(node, p): (usize, [f64; 3])| {
            [0, 1, 2].map(|axis| p[axis] + 1e-15 * ((3 * node + axis) as f64).sin())
        };
        let nudged = default(
            &Nodes::new(&nodes.points().enumerate().map(nudge).collect::<Vec<_>>()).unwrap(),
        );
        for other in [&mirrored[..], nudged.values()] {
            assert!(
                largest_difference(made.values(), other) < 0.01 * SPHERE / nodes.len() as f64,
                "set {number}"
            );
        }
        assert!(
            noise(&nodes, &made) <= 1.1 && (number < 2 || made.report().negative() == 0),
            "{}",
            made.report()
        );
    }
    let (nodes, _) = grid(72, -90.0, 5.0);
    assert!(error(&nodes, &default(&nodes), 4) < 1e-9);
}

#[test]
fn every_sample_of_a_track_counts_and_the_fits_do_not_multiply() {
    let fits = [2000, 8000, 32_000].map(|samples| {
        let nodes = orbit(samples, 1.0);
        let made = default(&nodes);
        assert!(made.report().zero() == 0 && noise(&nodes, &made) <= 1.5, "{}", made.report());
        assert!(
            error(&nodes, &made, 4) <= error(&nodes, &voronoi(&nodes), 4) / 20.0,
            "{}",
            made.report()
        );
        made.report().fits()
    });
    assert!(fits[2] < 2 * fits[1], "{fits:?}");
}

#[test]
fn shared_fits_give_rows_that_sum_to_the_weights() {
    let (nodes, _) = grid(600, -90.0, 15.0);
    let coarse = delaunay(NodeSet::Fibonacci, 40);
    let rows = operator(&coarse, Samples::points(&nodes), &Options::new().degree(4));
    let made = weights(&nodes, &Options::new().degree(4)).unwrap();
    assert!(made.report().fits() < nodes.len() / 2 && made.report().fits() == rows.report().fits());
    assert!(
        largest_difference(&rows.column_sums(), made.values()) < 1e-7 * SPHERE / nodes.len() as f64
    );
}

#[test]
fn stations_and_ship_tracks_stay_quiet() {
    for seed in 1..4 {
        let nodes = stations(seed, 3000);
        let made = default(&nodes);
        assert!(noise(&nodes, &made) <= 1.7, "{}", made.report());
        assert!(error(&nodes, &made, 4) < error(&nodes, &voronoi(&nodes), 4));
    }
}

#[test]
fn small_even_layouts_do_no_worse_than_voronoi_areas() {
    let icosahedron = Mesh::delaunay(&nodes(NodeSet::Icosahedral, 12)).unwrap();
    let microphone: Vec<_> =
        icosahedron.nodes().points().chain(icosahedron.centers().points()).collect();
    let polyhedra = [8, 26, 56, 98].map(|count| nodes(NodeSet::Cubed, count));
    let spirals = (4..=200).step_by(3).map(|count| nodes(NodeSet::Fibonacci, count));
    for nodes in spirals.chain(polyhedra).chain([Nodes::new(&microphone).unwrap()]) {
        let made = default(&nodes);
        let areas = voronoi(&nodes);
        assert!(error(&nodes, &made, 6) <= 1.1 * error(&nodes, &areas, 6), "{}", made.report());
        assert!(nodes.len() < 100 || error(&nodes, &made, 6) < 1e-10, "{}", made.report());
    }
}
