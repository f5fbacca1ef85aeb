//! The round trips of MIRA (Mahadevan and others, Geoscientific Model Development 15, 2022), between
//! its meshes CS32 and ICOD32, and what bounds cost there.

use std::process::Command;

use sphquad::{Bounding, Mesh};

use crate::measure::{Goal, seconds, show};
use crate::remap::models::{
    Field, a1, assembler, averages, cubed_sphere, error, hexagons, lonlat, step, y22,
};

const ARRIVALS: usize = 1000;

/// ETOPO's relief, from Debian's package `ferret-datasets`.
const RELIEF: &str = "/usr/share/ferret-vis/data/etopo20.cdf";

/// From averages to averages.
type Map = Box<dyn Fn(&[f64]) -> Vec<f64> + Sync>;

fn map(source: &Mesh, target: &Mesh, degree: usize, bounding: Option<Bounding>) -> Map {
    let assembler = assembler(source, target, degree);
    let Some(bounding) = bounding else {
        let operator = assembler.cell_integrals().unwrap();
        return Box::new(move |values| operator.averages(values).unwrap());
    };

    let bounded = assembler.bounded_by(bounding).unwrap();
    Box::new(move |values| {
        let integrals = bounded.integrals(values).unwrap();
        integrals.iter().zip(bounded.sizes()).map(|(integral, area)| integral / area).collect()
    })
}

/// The averages of the relief on some meshes, if it is installed.
fn relief(meshes: &[Mesh; 2]) -> Option<[Vec<f64>; 2]> {
    let words = ["remap", RELIEF, "lonlat:0.5", "--var", "ROSE", "--degree", "0", "--quiet"];
    let output = Command::new(env!("CARGO_BIN_EXE_sphquad")).args(words).output().ok()?;
    let last_number = |line: &str| line.rsplit([',', ' ']).next()?.parse().ok();
    let heights: Vec<f64> =
        String::from_utf8_lossy(&output.stdout).lines().filter_map(last_number).collect();

    let grid = lonlat(360);
    (heights.len() == grid.len())
        .then(|| meshes.each_ref().map(|mesh| map(&grid, mesh, 0, None)(&heights)))
}

/// How far some values pass the range of the first ones, as a share of its width.
fn overshoot(values: &[f64], first: &[f64]) -> f64 {
    let range = |values: &[f64]| {
        [f64::min, f64::max].map(|end| values.iter().copied().fold(values[0], end))
    };
    let ([least, most], [low, high]) = (range(values), range(first));
    (low - least).max(most - high).max(0.0) / (high - low)
}

/// The relative l2 error on the hexagons at the last arrival, and the overshoot there.
pub fn round_trips() {
    let meshes = [cubed_sphere(32).unwrap(), hexagons(32).unwrap()];
    let [cube, hexagons] = &meshes;
    let formulas: [(&str, Field); 3] = [("A1", a1), ("A2", y22), ("step", step)];
    let mut fields = formulas
        .map(|(name, field)| (name, meshes.each_ref().map(|mesh| averages(mesh, field).unwrap())))
        .to_vec();
    match relief(&meshes) {
        Some(heights) => fields.push(("relief", heights)),
        None => println!("the relief is left out: install ferret-datasets"),
    }

    let [range, smooth] = [Bounding::Range, Bounding::Smooth].map(Some);
    for (degree, bounding) in
        [(0, None), (3, None), (3, smooth), (5, None), (5, range), (5, smooth), (8, None)]
    {
        let there = map(cube, hexagons, degree, bounding);
        let back = map(hexagons, cube, degree, bounding);

        print!(
            "degree {degree}, bounds {:<7}",
            bounding.map_or("none".into(), |kind| kind.to_string())
        );
        for (name, [first, exact]) in &fields {
            let last = (1..ARRIVALS).fold(there(first), |arrived, _| there(&back(&arrived)));
            let overshoot = overshoot(&last, &[&first[..], exact].concat());
            print!("  {name} {:.2e} ({overshoot:.0e})", error(hexagons, &last, exact));
        }
        println!();
    }
}

/// The time of smooth bounds over that of the plain range.
pub fn cost() {
    let [cube, hexagons] = [cubed_sphere(64).unwrap(), hexagons(64).unwrap()];
    let values = averages(&cube, a1).unwrap();

    for degree in [1, 3, 5] {
        let [range, smooth] = [Bounding::Range, Bounding::Smooth].map(|bounding| {
            let build = || map(&cube, &hexagons, degree, Some(bounding));
            let built = build();
            [seconds(1, 2, || drop(build())), seconds(1, 20, || built(&values))]
        });
        for (stage, name) in ["building", "applying"].into_iter().enumerate() {
            let what = format!("{name} smooth bounds over the range, degree {degree}");
            show(
                &what,
                smooth[stage] / range[stage],
                Goal::AtMost(1.5),
                format!("{:.4} s", smooth[stage]),
            );
        }
    }
}
