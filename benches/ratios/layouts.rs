//! The default weights on nodes as people measure them.

#[path = "../../tests/library/measured.rs"]
mod measured;

use sphquad::{Method, NodeSet, Options};

use self::measured::{error, grid, head, orbit, stations};
use crate::measure::Goal::AtMost;
use crate::measure::{nodes, show, weights};

/// Noise, and the error on the harmonics up to degree 4 beside that of Voronoi areas.
pub fn accuracy() {
    let sets = [
        ("5° lon-lat grid", grid(72, -90.0, 5.0).0),
        ("rings down to 40°S", head().0),
        ("a day's orbit", orbit(8640, 1.0)),
        ("the same, ten times as dense", orbit(86_400, 1.0)),
        ("stations and ships", stations(1, 3000)),
        ("random", nodes(NodeSet::Random(1), 4096)),
        ("Fibonacci", nodes(NodeSet::Fibonacci, 32)),
        ("Fibonacci", nodes(NodeSet::Fibonacci, 100)),
    ];
    println!("{:<30} samples   noise negative    error  Voronoi", "nodes");

    for (name, nodes) in sets {
        let [ours, theirs] = [Method::Wls, Method::Voronoi]
            .map(|method| sphquad::weights(&nodes, &Options::new().method(method)).unwrap());
        let noise = ours.report().noise().unwrap();
        let negative = ours.report().negative();
        let [ours, theirs] = [ours, theirs].map(|made| error(&nodes, &made, 4));
        println!(
            "{name:<30} {:>7} {noise:>7.2} {negative:>8} {ours:>8.0e} {theirs:>8.0e}",
            nodes.len()
        );
    }
}

/// A polar orbit that is sampled each second for one day, and every third second for three.
pub fn tracks() {
    const SAMPLES: usize = 86_400;
    let base = weights(2, 5, &nodes(NodeSet::Fibonacci, SAMPLES), &Options::new());
    for days in [1.0, 3.0] {
        let time = weights(2, 2, &orbit(SAMPLES, days), &Options::new());
        let detail = format!("{time:.1} and {base:.2} s, two threads");
        show(
            &format!("{days}-day orbit over Fibonacci, 86,400 nodes"),
            time / base,
            AtMost(10.0),
            detail,
        );
    }
}
