//! The limiter: it spares smooth data, and nothing rings at a jump.

use sphquad::{
    Apply, Assembler, Bounded, Bounding, Mesh, NodeSet, Nodes, Options, Quantity, Reconstruction,
    Samples, SlopeLimiter,
};

use crate::measured::{stations, track};
use crate::models::{Field, a1, assembler, averages, cubed_sphere, error, hexagons, step};
use crate::support::*;

fn clipped(point: [f64; 3]) -> f64 {
    a1(point).clamp(0.0, 1.0)
}

fn means(map: &Bounded, values: &[f64]) -> Vec<f64> {
    map.integrals(values).unwrap().iter().zip(map.sizes()).map(|(mass, area)| mass / area).collect()
}

/// How far some values leave the range from 0 to 1. None may be negative.
#[track_caller]
fn overshoot(values: &[f64]) -> f64 {
    assert!(values.iter().all(|&value| value > -1e-14));
    worst(values.iter().map(|value| (value - 1.0).max(0.0)))
}

fn mass(mesh: &Mesh, averages: &[f64]) -> f64 {
    mesh.areas().iter().zip(averages).map(|(area, average)| area * average).sum()
}

#[test]
fn round_trips_keep_smooth_digits_and_do_not_ring() {
    let [cube, hexagons] = [cubed_sphere(20).unwrap(), hexagons(18).unwrap()];
    let ways = [assembler(&cube, &hexagons, 4), assembler(&hexagons, &cube, 4)];
    let trips = |field: Field, apply: &dyn Fn(usize, &[f64]) -> Vec<f64>| {
        (0..40).fold(averages(&cube, field).unwrap(), |values, leg| apply(leg % 2, &values))
    };
    let linear = ways.each_ref().map(|way| way.cell_integrals().unwrap());
    let [range, smooth] = [Bounding::Range, Bounding::Smooth]
        .map(|kind| ways.each_ref().map(|way| way.bounded_by(kind).unwrap()));
    let bounded =
        |field: Field, maps: &[Bounded; 2]| trips(field, &|way, values| means(&maps[way], values));
    let error_of =
        |field: Field, found: &[f64]| error(&cube, found, &averages(&cube, field).unwrap());

    let unlimited = error_of(a1, &trips(a1, &|way, values| linear[way].averages(values).unwrap()));
    assert!(error_of(a1, &bounded(a1, &smooth)) < 1.5 * unlimited);
    assert!(error_of(a1, &bounded(a1, &range)) > 10.0 * unlimited);

    for field in [step, clipped] {
        let found = bounded(field, &smooth);
        assert!(overshoot(&found) < 1e-3, "{}", overshoot(&found));
        assert!(error_of(field, &found) < 1.05 * error_of(field, &bounded(field, &range)));
        assert_close(mass(&cube, &found), mass(&cube, &averages(&cube, field).unwrap()), 1e-12);
    }
}

#[test]
fn a_smooth_slope_may_run_into_a_coast() {
    let ocean = masked(&hexagons(24).unwrap(), |[x, y, _]| x + 0.3 * y < 0.4);
    let target = delaunay(NodeSet::Fibonacci, 4000);
    let way = assembler(&ocean, &target, 3);
    let values = averages(&ocean, smooth).unwrap();

    let linear = way.cell_integrals().unwrap().integrals(&values).unwrap();
    let [range, smooth] = [Bounding::Range, Bounding::Smooth].map(|kind| {
        largest_difference(&way.bounded_by(kind).unwrap().integrals(&values).unwrap(), &linear)
    });
    assert!(smooth < 0.1 * range, "{smooth} and {range}");
}

#[test]
fn a_clipped_field_does_not_pass_its_limit_at_a_coast() {
    let ocean = masked(&hexagons(16).unwrap(), |[x, y, z]| {
        (7.0 * x).sin() + (6.0 * y + 5.0 * z).sin() < 0.7
    });
    let map = assembler(&ocean, &hexagons(40).unwrap(), 3).bounded_by(Bounding::Smooth).unwrap();
    let mut found = means(&map, &averages(&ocean, clipped).unwrap());
    found.retain(|mean| !mean.is_nan());
    assert!(found.len() > 5000 && overshoot(&found) < 1e-12);
}

#[test]
fn point_values_do_not_ring_on_any_layout() {
    let layouts = [
        nodes(NodeSet::Fibonacci, 4000),
        nodes(NodeSet::Random(1), 4000),
        track(4000),
        stations(1, 4000),
    ];
    for (number, nodes) in layouts.iter().enumerate() {
        let mesh = Mesh::delaunay(nodes).unwrap();
        let assembler = Assembler::new(&mesh, Samples::nodes(), &Options::new()).unwrap();
        let [range, smooth] =
            [Bounding::Range, Bounding::Smooth].map(|kind| assembler.bounded_by(kind).unwrap());
        let at_nodes = |field: Field| nodes.points().map(field).collect::<Vec<f64>>();

        assert!(overshoot(&means(&range, &at_nodes(step))) < 1e-14);
        let widened = overshoot(&means(&smooth, &at_nodes(step)));
        assert!(widened < 0.05, "layout {number}: {widened}");

        let exact = averages(&mesh, a1).unwrap();
        let linear = assembler.cell_integrals().unwrap().averages(&at_nodes(a1)).unwrap();
        let ratio =
            error(&mesh, &means(&smooth, &at_nodes(a1)), &exact) / error(&mesh, &linear, &exact);
        assert!(ratio < 1.5, "layout {number}: {ratio}");
    }
}

#[test]
fn limited_polynomials_keep_their_means_and_their_bounds() {
    let mesh = delaunay(NodeSet::Random(3), 2500);
    let options = Options::new().stable(true);
    let reconstruction = Reconstruction::new(&mesh, Samples::cells(), &options).unwrap();
    let mut limiter =
        SlopeLimiter::new(&mesh, Samples::cells(), &options, Bounding::Smooth).unwrap();

    let fields = [step, a1].map(|field| averages(&mesh, field).unwrap());
    let unlimited = reconstruction.coefficients(&fields.concat()).unwrap();
    let mut limited = unlimited.clone();
    limiter.limit(&fields.concat(), &mut limited, Apply::integrals()).unwrap();

    let basis = reconstruction.basis();
    let over_cells = basis.cell_averages(Quantity::Value).unwrap();
    let [before, after] = [&unlimited, &limited].map(|coefficients| {
        largest_difference(&over_cells.averages(coefficients).unwrap(), &fields.concat())
    });
    assert!(after < before + 1e-13, "{after} and {before}");

    let places: Vec<_> = Nodes::generate(NodeSet::Random(4), 20_000).unwrap().points().collect();
    let at_places = basis.at_points(Quantity::Value, &places).unwrap();
    let [before, after] =
        [&unlimited, &limited].map(|coefficients| at_places.averages(coefficients).unwrap());
    assert!(worst(before[..places.len()].iter().copied()) > 1.05);
    assert!(after[..places.len()].iter().all(|value| (-1e-10..1.001).contains(value)));

    let exact: Vec<f64> = places.iter().copied().map(a1).collect();
    let [before, after] =
        [before, after].map(|values| largest_difference(&values[places.len()..], &exact));
    assert!(after < 1.5 * before, "{after} and {before}");
    assert_refused(
        limiter.limit(&fields[0], &mut limited, Apply::integrals()),
        "same number of fields",
    );
}
