//! One method against another.

use sphquad::compare::Integrand;
use sphquad::internal::{Chart, Scale, write_charts};
use sphquad::{Assembler, Exactness, Mesh, Method, NodeSet, Options, Samples, Solver};

use crate::measure::Goal::{AtLeast, AtMost};
use crate::measure::{NODES, nodes, seconds, show, weights};

const SETS: [NodeSet; 2] = [NodeSet::Fibonacci, NodeSet::Halton];

fn micros(seconds: f64) -> String {
    format!("{:.1}", 1e6 * seconds / NODES as f64)
}

pub fn rivals() {
    for set in SETS {
        let nodes = nodes(set, NODES);
        let ours = weights(1, 4, &nodes, &Options::new());
        for (name, options, goal) in [
            ("SQRBF", Options::new().method(Method::Sqrbf), 20.0),
            ("QR", Options::new().solver(Solver::Qr), 3.0),
        ] {
            let theirs = weights(1, 1, &nodes, &options);
            let detail = format!("{} and {} µs a node, one thread", micros(theirs), micros(ours));
            show(
                &format!("{name} over the default, {set:?}"),
                theirs / ours,
                AtLeast(goal),
                detail,
            );
        }
    }
}

pub fn operator() {
    for set in SETS {
        let nodes = nodes(set, NODES);
        let build = || {
            Assembler::new(&Mesh::delaunay(&nodes).unwrap(), Samples::nodes(), &Options::new())
                .unwrap()
                .cell_integrals()
                .unwrap()
        };
        let (cells, global) = (seconds(2, 4, build), weights(2, 4, &nodes, &Options::new()));
        let detail = format!("{} and {} µs a node, two threads", micros(cells), micros(global));
        show(
            &format!("cell operator over global weights, {set:?}"),
            cells / global,
            AtMost(3.0),
            detail,
        );
    }
}

pub fn exact() {
    // Even nodes that support degree 115, as the maximal-determinant set of 16,384 does.
    let nodes = nodes(NodeSet::Icosahedral, 16_002);
    let exact = weights(2, 2, &nodes, &Options::new().exactness(Exactness::Degree(115)));
    let sqrbf = weights(2, 2, &nodes, &Options::new().method(Method::Sqrbf));
    show(
        "exact to degree 115 over SQRBF, 16,002 nodes",
        exact / sqrbf,
        AtMost(5.0),
        format!("{exact:.2} and {sqrbf:.2} s, two threads"),
    );
}

/// Draws error against time for every method.
pub fn figure() {
    let plain = Options::new;
    let methods = [
        ("voronoi", plain().method(Method::Voronoi), NODES),
        ("linear", plain().method(Method::Linear), NODES),
        ("sqrbf", plain().method(Method::Sqrbf), NODES / 4),
        ("wls 4", plain().degree(4), NODES),
        ("wls 8", plain(), NODES),
        ("wls 12", plain().degree(12), NODES),
        ("wls 8, exact auto", plain().exactness(Exactness::Auto), NODES / 16),
    ];
    let integrands =
        [("Franke's function", Integrand::Franke), ("f2, a narrow spike", Integrand::F2)];
    let mut charts = integrands.map(|(name, _)| {
        Chart::new(
            &format!("{name}, Halton nodes"),
            "seconds on two threads",
            "relative error",
            Scale::Log,
        )
    });
    for (name, options, most) in methods {
        for count in (5..10).map(|power| 4usize.pow(power)).filter(|&count| count <= most) {
            let (nodes, mut made) = (nodes(NodeSet::Halton, count), Vec::new());
            let time =
                seconds(2, 2, || made = sphquad::weights(&nodes, &options).unwrap().into_values());
            charts
                .iter_mut()
                .zip(integrands)
                .for_each(|(chart, (_, f))| chart.add(name, time, f.error(&nodes, &made).unwrap()));
        }
    }
    let path = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join("error-against-time.png");
    write_charts(&path, &charts).unwrap();
    println!("error against time is drawn in {}", path.display());
}
