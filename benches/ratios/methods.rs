//! One method against another.

use sphquad::compare::Integrand;
use sphquad::internal::{Chart, Scale, write_charts};
use sphquad::{Assembler, Check, Exactness, Mesh, Method, NodeSet, Options, Samples, Solver};

use crate::measure::Goal::{AtLeast, AtMost};
use crate::measure::{NODES, nodes, seconds, show, weights};

const SETS: [NodeSet; 2] = [NodeSet::Fibonacci, NodeSet::Halton];

fn micros(seconds: f64, count: usize) -> String {
    format!("{:.1}", 1e6 * seconds / count as f64)
}

pub fn rivals() {
    const COUNT: usize = 100_000;
    for set in SETS {
        let nodes = nodes(set, COUNT);
        let time = |runs: usize, options: Options| weights(1, runs, &nodes, &options);
        for (name, options, goal) in [
            ("SQRBF", Options::new().method(Method::Sqrbf), 35.0),
            ("QR", Options::new().solver(Solver::Qr), 3.0),
        ] {
            // Ours is timed on both sides of the long run, so that a busy spell slows both.
            let [before, theirs, after] =
                [time(4, Options::new()), time(1, options), time(4, Options::new())];
            let ours = before.midpoint(after);
            let detail = format!(
                "{} and {} µs a node, one thread",
                micros(theirs, COUNT),
                micros(ours, COUNT)
            );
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
        let cells = seconds(2, 4, build);
        let global = weights(2, 4, &nodes, &Options::new());
        let detail = format!(
            "{} and {} µs a node, two threads",
            micros(cells, NODES),
            micros(global, NODES)
        );

        show(
            &format!("cell operator over global weights, {set:?}"),
            cells / global,
            AtMost(3.0),
            detail,
        );
    }
}

pub fn exact() {
    let auto = Options::new().exactness(Exactness::Auto);
    let [small, large] = [16_384, 65_536].map(|count| nodes(NodeSet::Halton, count));
    let plain = weights(1, 4, &large, &Options::new());
    let searched = weights(1, 2, &large, &auto);
    let detail = format!("{searched:.1} and {plain:.2} s, one thread");
    show(
        "exact, auto over the default, 65,536 Halton nodes",
        searched / plain,
        AtMost(20.0),
        detail,
    );
    let power = (searched / weights(1, 2, &small, &auto)).log(4.0);
    show("  the power of N that it grows as", power, AtMost(1.6), "from 16,384 nodes");

    for (count, degree) in [(65_536, 128), (1_000_000, 500), (10_000_000, 2000)] {
        let nodes = nodes(NodeSet::Halton, count);
        let mut made = Vec::new();
        let options = Options::new().exactness(Exactness::Degree(degree));
        let time =
            seconds(2, 1, || made = sphquad::weights(&nodes, &options).unwrap().into_values());
        let check = Check::new(&nodes, &made, Some(degree)).unwrap();
        let worst = check.errors().iter().copied().max_by(f64::total_cmp).unwrap();

        let detail = format!("{time:.1} s in all, two threads");
        show(
            &format!("error to degree {degree}, {count} Halton nodes"),
            worst,
            AtMost(1e-13),
            detail,
        );
    }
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
        ("wls 8, exact auto", plain().exactness(Exactness::Auto), NODES / 4),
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
            let nodes = nodes(NodeSet::Halton, count);
            let mut made = Vec::new();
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
