//! A step of transport, over one of the plain scheme in `benches/plain_scheme.c`.

#[path = "../../tests/common/ocean.rs"]
#[allow(dead_code, reason = "the tests use the rest")]
mod ocean;

use std::fmt::Write;
use std::fs::File;
use std::process::Command;
use std::time::Instant;

use sphquad::{Bounds, Mesh, ModelGrid, Options, Transport};

use crate::measure::Goal::AtMost;
use crate::measure::show;
use crate::remap::models::hexagons;

/// As the plain scheme has them.
const LEVELS: usize = 32;
const TRACERS: usize = 2;
const STEPS: usize = 12;

const DT: f64 = 0.005;

/// What moves the tracers.
#[derive(Clone, Copy)]
enum Driver<'a> {
    Wind(&'a [f64]),
    MassFluxes(&'a [f64]),
}

/// The least time of one of our steps.
fn ours(mesh: &Mesh, grid: &ModelGrid<'_>, tracers: usize, driver: Driver<'_>) -> f64 {
    let mut transport =
        Transport::for_model(mesh, grid, tracers, &Options::new().degree(3)).unwrap();
    let levels = transport.levels();
    let mut density = vec![1.0; mesh.len() * levels];
    let column = |[x, _, _]: [f64; 3]| vec![2.0 + (3.0 * x).sin(); tracers * levels];
    let mut ratios: Vec<f64> = mesh.centers().points().flat_map(column).collect();

    let step = |_| {
        let start = Instant::now();
        match driver {
            Driver::Wind(wind) => {
                transport.step(DT, [wind; 3], &mut density, &mut ratios, Bounds::Neighbours)
            }
            Driver::MassFluxes(fluxes) => {
                transport.step_by_fluxes(DT, fluxes, &mut density, &mut ratios, Bounds::Neighbours)
            }
        }
        .unwrap();
        start.elapsed().as_secs_f64()
    };
    (0..STEPS).map(step).fold(f64::INFINITY, f64::min)
}

/// The same for the plain scheme, compiled for this CPU.
fn plain(mesh: &Mesh, fluxes: &[f64]) -> f64 {
    let edges = mesh.edges().unwrap();
    let mut numbers = vec![mesh.len() as f64, edges.len() as f64, DT];
    for (area, centre) in mesh.areas().into_iter().zip(mesh.centers().points()) {
        numbers.push(area);
        numbers.extend(centre);
    }
    for (edge, fluxes) in fluxes.chunks(LEVELS).enumerate() {
        let (left, right) = edges.cells(edge);
        let [from, to] = edges.nodes(edge).map(|node| mesh.nodes().point(node));
        numbers.extend([left as f64, right.unwrap() as f64]);
        numbers.extend((0..3).map(|axis| 0.5 * (from[axis] + to[axis])));
        numbers.extend(fluxes);
    }
    let mut text = String::new();
    for number in numbers {
        writeln!(text, "{number}").unwrap();
    }

    let folder = tempfile::tempdir().unwrap();
    let [program, input] = ["plain", "mesh.txt"].map(|name| folder.path().join(name));
    std::fs::write(&input, text).unwrap();
    let source = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/plain_scheme.c");
    let compiled = Command::new("cc")
        .args(["-O3", "-march=native", source, "-lm", "-o"])
        .arg(&program)
        .status();
    assert!(compiled.unwrap().success());

    let printed = Command::new(program).stdin(File::open(input).unwrap()).output().unwrap().stdout;
    let figures: Vec<f64> = String::from_utf8_lossy(&printed)
        .split_whitespace()
        .map(|word| word.parse().unwrap())
        .collect();
    assert!(figures[1].abs() < 1e-12, "the plain scheme loses mass");
    figures[0]
}

pub fn steps() {
    let mesh = hexagons(32).unwrap();
    let cells = mesh.len();
    let flat = ModelGrid::new();
    let deep = flat.levels(LEVELS);
    let floor = ocean::floor(&mesh, LEVELS, 0);
    let wet = floor.iter().sum::<usize>() as f64 / (cells * LEVELS) as f64;

    // The wind turns with depth, so that nearly every edge has levels that cross it each way.
    let rule = Transport::new(&mesh, 0, &Options::new()).unwrap().rule().clone();
    let turned = |level: usize| {
        let (sin, cos) = (0.2 * level as f64).sin_cos();
        rule.normal_components(|[x, y, z]| [-cos * y, cos * x + sin * z, -sin * y])
    };
    let by_level: Vec<Vec<f64>> = (0..LEVELS).map(turned).collect();
    let wind: Vec<f64> = (0..by_level[0].len() * LEVELS)
        .map(|place| by_level[place % LEVELS][place / LEVELS])
        .collect();
    let fluxes = ocean::current(&mesh, &vec![LEVELS; cells], LEVELS, 0).unwrap();
    let over_floor: Vec<f64> =
        ocean::current(&mesh, &floor, LEVELS, 0).unwrap().iter().map(|flux| 0.02 * flux).collect();

    let by_edge = ocean::wind_of(&mesh, &fluxes).unwrap();

    let each = |seconds: f64, count: usize| 1e9 * seconds / (cells * count) as f64;
    let with_floor = format!("by mass fluxes, over a floor that leaves {:.0}% wet", 100.0 * wet);
    let cases = [
        ("by mass fluxes", deep, Driver::MassFluxes(&fluxes)),
        ("in a wind for each edge", deep, Driver::Wind(&by_edge)),
        ("in a wind at the rule's points", deep, Driver::Wind(&wind)),
        (&with_floor, deep.wet_levels(&floor), Driver::MassFluxes(&over_floor)),
    ];
    for (name, grid, driver) in cases {
        let base = plain(&mesh, &fluxes);
        let time = ours(&mesh, &grid, TRACERS, driver);
        let [time_each, base_each] = [time, base].map(|time| each(time, LEVELS * TRACERS));
        let detail = format!("{time_each:.0} and {base_each:.0} ns a cell, level and tracer");
        show(&format!("two tracers on 32 levels {name}"), time / base, AtMost(4.0), detail);
    }

    for tracers in [1, 32] {
        let time = ours(&mesh, &flat, tracers, Driver::Wind(&by_level[0]));
        println!(
            "{tracers} tracers on one level, in a wind: {:.0} ns a cell and tracer",
            each(time, tracers)
        );
    }
}
