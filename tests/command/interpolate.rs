//! `sphquad interpolate`: values and gradients at points.

use sphquad::{Mesh, NodeSet, Nodes, Rule};

use crate::support::*;

const PLACES: [[f64; 2]; 6] =
    [[10.0, 20.0], [200.0, -70.0], [-33.0, 0.0], [45.0, 90.0], [100.0, 41.0], [0.0, -89.9]];

fn field([x, y, z]: [f64; 3]) -> f64 {
    x * y + z + x
}

/// The field and its eastward and northward derivatives, on the unit sphere.
fn exact([lon, lat]: [f64; 2]) -> [f64; 3] {
    let (sin_lon, cos_lon) = lon.to_radians().sin_cos();
    let (sin_lat, cos_lat) = lat.to_radians().sin_cos();
    let [x, y, z] = [cos_lat * cos_lon, cos_lat * sin_lon, sin_lat];
    let [dx, dy] = [y + 1.0, x];
    [
        field([x, y, z]),
        dy * cos_lon - dx * sin_lon,
        cos_lat - sin_lat * (dx * cos_lon + dy * sin_lon),
    ]
}

/// A desk with `places.csv`, and with the field at those of some stations that are kept.
fn desk(count: usize, keep: impl Fn([f64; 3]) -> bool) -> Desk {
    let desk = Desk::new();
    let places: String = PLACES.iter().map(|[lon, lat]| format!("{lon},{lat}\n")).collect();
    desk.write("places.csv", format!("lon,lat\n{places}"));

    let nodes = Nodes::generate(NodeSet::Fibonacci, count).unwrap();
    let row = |[x, y, z]: [f64; 3]| format!("{x},{y},{z},{}\n", field([x, y, z]));
    let rows: String = nodes.points().filter(|&point| keep(point)).map(row).collect();
    desk.write("stations.csv", format!("x,y,z,t\n{rows}"));
    desk
}

fn all_numbers(text: &str) -> Vec<f64> {
    text.split([' ', ',', '\n']).filter_map(|word| word.parse().ok()).collect()
}

#[test]
fn values_and_gradients_come_in_the_order_of_the_points() {
    // The fewer are fitted in harmonics, and the more locally.
    for (count, tolerance) in [(100, 1e-10), (5000, 1e-7)] {
        let desk = desk(count, |_| true);
        let values = desk.ok("interpolate stations.csv places.csv").numbers();
        assert!(largest_difference(&values, &PLACES.map(|place| exact(place)[0])) < tolerance);

        let ran = desk.ok("interpolate stations.csv places.csv --gradient --radius 2");
        let expected =
            PLACES.map(exact).map(|[value, east, north]| [value, east / 2.0, north / 2.0]);
        assert!(largest_difference(&all_numbers(&ran.out), expected.as_flattened()) < tolerance);
        assert!(!ran.err.contains("warning"), "{}", ran.err);
    }
}

#[test]
fn cell_averages_give_point_values() {
    let desk = desk(4, |_| true);
    let nodes = Nodes::generate(NodeSet::Fibonacci, 3000).unwrap();
    let mesh = Mesh::delaunay(&nodes).unwrap();
    let integrals = Rule::Degree(8).integrate_cells(&mesh, field).unwrap();
    let averages: Vec<f64> = integrals.iter().zip(mesh.areas()).map(|(a, b)| a / b).collect();
    desk.write("cells.txt", averages.iter().map(|value| format!("{value}\n")).collect::<String>());

    let mut obj: String = nodes.points().map(|[x, y, z]| format!("v {x} {y} {z}\n")).collect();
    for cell in 0..mesh.len() {
        let corners: Vec<String> = mesh.corners(cell).map(|node| (node + 1).to_string()).collect();
        obj += &format!("f {}\n", corners.join(" "));
    }
    desk.write("mesh.obj", obj);

    let words = "interpolate mesh.obj places.csv cells.txt";
    for (flags, tolerance) in [("", 1e-4), ("--degree 7", 1e-8)] {
        let found = all_numbers(&desk.ok(&format!("{words} --gradient {flags}")).out);
        assert!(
            largest_difference(&found, PLACES.map(exact).as_flattened()) < tolerance,
            "{flags}"
        );
    }
    let steps = desk.ok(&format!("{words} --degree 0")).numbers();
    assert!(steps.iter().all(|value| averages.contains(value)));
}

#[test]
fn a_point_far_from_any_data_is_missing_and_counted() {
    let desk = desk(4000, |[_, _, z]| z > 0.2);
    let ran = desk.ok("interpolate stations.csv places.csv");
    let are_missing: Vec<bool> = ran.numbers().iter().map(|value| value.is_nan()).collect();
    assert_eq!(are_missing, PLACES.map(|[_, lat]| lat < 10.0));
    assert!(ran.err.contains("have a missing value: 3"), "{}", ran.err);
}

#[test]
fn every_format_holds_the_same_values() {
    let desk = desk(500, |_| true);
    let words = "interpolate stations.csv places.csv";
    let values = desk.ok(words).numbers();

    desk.ok(&format!("{words} -o a.csv --gradient"));
    assert!(desk.read("a.csv").starts_with("lon,lat,t,t_eastward,t_northward\n"));
    assert!(
        largest_difference(&all_numbers(&desk.read("a.csv"))[..3], &[10.0, 20.0, values[0]]) < 1e-4
    );

    desk.ok(&format!("{words} -o a.nc --operator a.mtx"));
    let back = desk.ok("interpolate a.nc places.csv --method voronoi").numbers();
    assert_eq!(back, values);
    assert!(desk.read("a.mtx").lines().any(|line| line.starts_with("6 500 ")));

    desk.ok("interpolate stations.csv lonlat:10 --gradient -o grid.nc");
    let mean = desk.ok("integrate grid.nc --var t_northward --mean").numbers()[0];
    assert_close(mean, std::f64::consts::FRAC_PI_4, 2e-3);
}

#[test]
fn a_remapping_onto_bare_points_names_interpolate() {
    let ran = desk(500, |_| true).ok("remap stations.csv places.csv");
    assert!(ran.numbers().len() == 8 && ran.err.contains("`interpolate`"), "{}", ran.err);
}

/// Which of some places get a value from some stations, and the summary.
fn served(stations: &[[f64; 2]], places: &[[f64; 2]], flags: &str) -> (Vec<bool>, String) {
    let desk = Desk::new();
    let rows = |points: &[[f64; 2]]| -> String {
        points.iter().map(|[lon, lat]| format!("{lon},{lat},1\n")).collect()
    };
    desk.write("stations.csv", format!("lon (deg),lat (deg),t\n{}", rows(stations)));
    desk.write("places.csv", format!("lon (deg),lat (deg),t\n{}", rows(places)));

    let ran = desk.ok(&format!("interpolate stations.csv places.csv --degree 2 {flags}"));
    (ran.numbers().iter().map(|value| !value.is_nan()).collect(), ran.err)
}

#[test]
fn a_value_is_given_within_one_distance_of_a_sample() {
    let network =
        |west: f64| (0..100).map(move |n| [west + f64::from(n % 10), 40.0 + f64::from(n / 10)]);
    let two: Vec<[f64; 2]> = network(0.0).chain(network(100.0)).collect();
    let places = [[4.5, 44.5], [4.0, 39.7], [4.0, 37.0], [55.0, 60.0]];

    let (found, summary) = served(&two, &places, "");
    assert_eq!(found, [true, true, false, false]);
    assert!(summary.contains("distance  values within "), "{summary}");
    assert_eq!(served(&two, &places, "--max-distance 3").0, [true, true, true, false]);
    assert_eq!(served(&two, &places, "--max-distance 330km").0, [true, true, false, false]);
    assert_eq!(served(&two, &places, "--max-distance 180").0, [true; 4]);

    let ring: Vec<[f64; 2]> = (0..36).map(|n| [10.0 * f64::from(n), 0.0]).collect();
    assert_eq!(served(&ring, &[[5.0, 0.0], [5.0, 40.0]], "").0, [true, false]);
}

#[test]
fn the_default_distance_spans_the_spaces_between_tracks_but_no_continent() {
    let along = |number: u32| {
        let (sin, cos) = (0.02 * f64::from(number)).sin_cos();
        let lon = (0.4 * sin).atan2(cos).to_degrees() - 0.087 * f64::from(number);
        [lon.rem_euclid(360.0), (0.9 * sin).asin().to_degrees()]
    };
    let is_land = |[lon, lat]: [f64; 2]| (40.0..130.0).contains(&lon) && lat > 0.0;
    let track: Vec<[f64; 2]> = (0..8000).map(along).filter(|&place| !is_land(place)).collect();

    let sea: Vec<[f64; 2]> = (0..600)
        .map(|n| [150.0 + f64::from(n % 30) * 6.1, f64::from(n / 30) * 5.9 - 58.0])
        .collect();
    assert!(served(&track, &sea, "").0.iter().all(|&has_value| has_value));
    assert_eq!(served(&track, &[[85.0, 40.0]], "").0, [false]);
}

#[test]
fn remapped_cells_far_from_any_sample_can_be_left_without_a_value() {
    let desk = desk(1000, |[_, _, z]| z > 0.0);
    let ran = desk.ok("remap stations.csv bands:30 --method voronoi --max-distance 10");
    let are_missing: Vec<bool> = ran.numbers().iter().map(|value| value.is_nan()).collect();
    assert_eq!(are_missing, [true, true, false, false, false, false]);
    assert!(ran.err.contains("have a missing value: 2"), "{}", ran.err);
}

#[test]
fn few_samples_of_a_linear_field_give_its_slope() {
    let desk = desk(4, |_| true);
    for (seed, count) in (0..20).map(|seed| (seed, [12, 30, 60, 100][seed as usize % 4])) {
        let nodes = Nodes::generate(NodeSet::Random(seed), count).unwrap();
        let rows: String = nodes.points().map(|[x, y, z]| format!("{x},{y},{z},{z}\n")).collect();
        desk.write("few.csv", format!("x,y,z,t\n{rows}"));

        let slopes =
            desk.ok("interpolate few.csv places.csv --gradient --max-distance 180").numbers();
        assert!(
            largest_difference(&slopes, &PLACES.map(|[_, lat]| lat.to_radians().cos())) < 1e-8,
            "{seed}: {slopes:?}"
        );
    }
}

#[test]
fn the_default_distance_is_not_misled_by_twin_stations_or_by_few_tracks() {
    let twins = stations(50).into_iter().flat_map(|[lon, lat, _]| [[lon, lat], [lon, lat + 0.001]]);
    assert_eq!(served(&twins.collect::<Vec<_>>(), &PLACES, "").0, [true; 6]);

    let tracks: Vec<[f64; 2]> =
        (0..1000).map(|n| [0.1 * f64::from(n / 5), 30.0 + 3.0 * f64::from(n % 5)]).collect();
    assert_eq!(
        served(&tracks, &[[10.0, 31.5], [5.0, 40.5], [10.0, 50.0]], "").0,
        [true, true, false]
    );
}

#[test]
fn a_small_network_gives_slopes_and_heeds_its_middle() {
    let desk = Desk::new();
    desk.write(
        "t.csv",
        "lon,lat,peak,slope\n10,40,0,40\n12,40,0,40\n10,42,0,42\n12,42,0,42\n11,41,10,41\n",
    );
    desk.write("places.csv", "name,lon,lat\nA,11,41\nB,10.5,40.6\nC,,\n");

    assert!(desk.ok("interpolate t.csv places.csv --var peak").numbers()[0] > 9.0);
    let ran = desk.ok("interpolate t.csv places.csv --var slope --gradient");
    // Five stations give a plane, from which a parallel bends away by 1% of their width.
    let slope = 1f64.to_degrees();
    assert!(largest_difference(&ran.numbers()[..2], &[slope; 2]) < 0.01 * slope, "{}", ran.out);
    assert!(!ran.err.contains("from any sample"), "{}", ran.err);

    desk.ok("interpolate t.csv places.csv --var peak -o a.csv");
    assert!(desk.read("a.csv").ends_with("\nNaN,NaN,NaN\n"), "{}", desk.read("a.csv"));
}
