//! The default weights on nodes as people measure them.

#[path = "../../tests/library/measured.rs"]
mod measured;

use sphquad::{Method, NodeSet, Nodes, Options};

use self::measured::{error, grid, head, missing_cap, ocean, orbit, stations, swath, track};
use crate::measure::Goal::AtMost;
use crate::measure::{nodes, show, weights};

/// Makes about so many nodes.
type Layout = fn(usize) -> Nodes;

/// Noise, and the error on the harmonics up to degree 4 beside that of Voronoi areas.
pub fn accuracy() {
    let sets = [
        ("5° lon-lat grid", grid(72, -90.0, 5.0).0),
        ("rings down to 40°S", head().0),
        ("a day's orbit", orbit(8640, 1.0)),
        ("the same, ten times as dense", orbit(86_400, 1.0)),
        ("an altimeter's track", track(30_000)),
        ("a day's swath", swath(30_000)),
        ("an ocean", ocean(30_000)),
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

/// The time on layouts with gaps, over that on as many even nodes.
pub fn gaps() {
    let layouts: [(&str, Layout, f64); _] = [
        ("a missing cap", missing_cap, 3.0),
        ("an ocean", ocean, 3.0),
        ("a day's swath", swath, 3.0),
        ("an altimeter's track", track, 4.0),
        ("a day's orbit", |count| orbit(count, 1.0), 4.0),
    ];

    for (count, runs) in [(30_000, 9), (300_000, 3), (3_000_000, 1)] {
        for (name, layout, goal) in layouts {
            let uneven = layout(count);
            let even = nodes(NodeSet::Fibonacci, uneven.len());

            // The two take turns, so that a busy spell slows both.
            let mut least = [f64::INFINITY; 2];
            for _ in 0..runs {
                for (least, nodes) in least.iter_mut().zip([&uneven, &even]) {
                    *least = least.min(weights(1, 1, nodes, &Options::new()));
                }
            }
            let [time, base] = least;
            let detail = format!("{time:.2} and {base:.2} s, one thread");
            show(
                &format!("{name} over Fibonacci, {count} nodes"),
                time / base,
                AtMost(goal),
                detail,
            );
        }
    }
}
