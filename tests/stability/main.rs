//! No mode of transport or of diffusion grows, by eigenvalues on small meshes and by long runs on large ones.
//!
//! It takes a minute or two, so plain `cargo test` leaves it out: `cargo test --test stability`.

#[path = "../../examples/common/meshes.rs"]
#[allow(dead_code, reason = "it has other meshes too")]
mod meshes;
#[path = "../common/ocean.rs"]
mod ocean;
mod spectrum;

use sphquad::io::Reader;
use sphquad::{Bounds, Mesh, NodeSet, Nodes, Options, Samples, Transport};

use self::meshes::{cubed_sphere, dual};
use self::ocean::{current, floor, noise, part, relief, wind_of};
use self::spectrum::{Process, largest_rate};

/// A function of the stream function is steady, and the fits' errors move its eigenvalue a little off 0, to
/// either side. Beyond this rate, in a wind of about 1 on the unit sphere, a mode grows of itself. The
/// usual fits have rates of 1 to 70 on these meshes.
const NEUTRAL: f64 = 0.02;

fn triangles(set: NodeSet, nodes: usize) -> Mesh {
    Mesh::delaunay(&Nodes::generate(set, nodes).unwrap()).unwrap()
}

fn with_coasts(mesh: &Mesh, seed: usize) -> Mesh {
    part(mesh, |centre| relief(centre, seed) < 0.7).unwrap()
}

/// A lon-lat grid with one node at each pole.
fn lonlat(columns: usize, rows: usize) -> Mesh {
    let node = |column: usize, row: usize| match row {
        0 => 0,
        _ if row == rows => rows * columns,
        _ => row * columns + column % columns,
    };
    let lon: Vec<f64> =
        (0..=rows * columns).map(|node| (360 * (node % columns)) as f64 / columns as f64).collect();
    let lat: Vec<f64> = (0..=rows * columns)
        .map(|node| (180 * (node / columns)) as f64 / rows as f64 - 90.0)
        .collect();

    let mut builder = Mesh::builder(&Nodes::from_lonlat(&lon, &lat).unwrap());
    for (i, j) in (0..rows * columns).map(|cell| (cell % columns, cell / columns)) {
        builder.cell(&[node(i, j), node(i + 1, j), node(i + 1, j + 1), node(i, j + 1)]).unwrap();
    }
    builder.build()
}

#[track_caller]
fn assert_stable(name: &str, mesh: &Mesh) {
    let surface = vec![1; mesh.len()];
    for degree in 1..=5 {
        let in_wind = largest_rate(mesh, &surface, 1, degree, Process::Advection(degree));
        let by_diffusion = largest_rate(mesh, &surface, 1, degree, Process::Diffusion);
        println!(
            "{name}, {} cells, degree {degree}: {in_wind:.1e} and {by_diffusion:.1e}",
            mesh.len()
        );
        assert!(in_wind < NEUTRAL && by_diffusion < 1e-8, "{name}, degree {degree}");
    }
}

#[test]
fn no_mode_grows_on_triangles() {
    assert_stable("Fibonacci", &triangles(NodeSet::Fibonacci, 200));
    for seed in 0..2 {
        assert_stable("random", &triangles(NodeSet::Random(seed as u64), 200));
        assert_stable(
            "random with coasts",
            &with_coasts(&triangles(NodeSet::Random(seed as u64 + 2), 280), seed),
        );
    }
}

#[test]
fn no_mode_grows_on_polygons() {
    assert_stable("Fibonacci", &dual(&triangles(NodeSet::Fibonacci, 400)).unwrap());
    assert_stable("random", &dual(&triangles(NodeSet::Random(5), 400)).unwrap());
    assert_stable(
        "random with coasts",
        &with_coasts(&dual(&triangles(NodeSet::Random(6), 560)).unwrap(), 3),
    );
}

#[test]
fn no_mode_grows_on_a_lonlat_grid() {
    assert_stable("whole", &lonlat(30, 15));
    assert_stable("with coasts", &with_coasts(&lonlat(32, 18), 4));
}

/// Uneven quadrilaterals, or their halves, that are some times as long as they are wide. A fifth are land.
fn stretched(aspect: f64, are_halved: bool) -> Mesh {
    const SIDE: usize = 13;
    let shifts = noise(2 * SIDE * SIDE);
    let along = |node: usize, axis: usize| {
        [node % SIDE, node / SIDE][axis] as f64 + 0.4 * shifts[2 * node + axis]
    };
    let lon: Vec<f64> = (0..SIDE * SIDE).map(|node| 5.0 * along(node, 0)).collect();
    let lat: Vec<f64> = (0..SIDE * SIDE).map(|node| 5.0 * along(node, 1) / aspect).collect();

    let mut builder = Mesh::builder(&Nodes::from_lonlat(&lon, &lat).unwrap());
    let is_sea = |node: &usize| node % SIDE + 1 < SIDE && shifts[shifts.len() - 1 - node] > 0.2;
    for node in (0..SIDE * (SIDE - 1)).filter(is_sea) {
        let [a, b, c, d] = [node, node + 1, node + SIDE + 1, node + SIDE];
        let cells =
            if are_halved { vec![vec![a, b, c], vec![a, c, d]] } else { vec![vec![a, b, c, d]] };
        for corners in cells {
            builder.cell(&corners).unwrap();
        }
    }
    builder.build()
}

#[test]
fn diffusion_lets_no_mode_grow_on_stretched_cells() {
    for (aspect, are_halved) in [(10.0, true), (20.0, false), (50.0, true), (100.0, false)] {
        let mesh = stretched(aspect, are_halved);
        for degree in [1, 3] {
            let rate = largest_rate(&mesh, &vec![1; mesh.len()], 1, degree, Process::Diffusion);
            assert!(rate < 1e-6, "aspect {aspect}, degree {degree}: {rate}");
        }
    }
}

#[test]
fn no_mode_grows_above_a_sea_floor() {
    let meshes =
        [triangles(NodeSet::Random(7), 200), dual(&triangles(NodeSet::Fibonacci, 400)).unwrap()];
    for (seed, mesh) in meshes.iter().enumerate() {
        let wet_levels = floor(mesh, 3, seed);
        for degree in [3, 5] {
            assert!(largest_rate(mesh, &wet_levels, 3, degree, Process::Advection(seed)) < NEUTRAL);
            assert!(largest_rate(mesh, &wet_levels, 3, degree, Process::Diffusion) < 1e-8);
        }
    }
}

/// Takes 2,000 unlimited steps of a random tracer, whose variance must fall all the way.
fn assert_variance_falls(mesh: &Mesh, degree: usize, wind: impl Fn(&Transport) -> Vec<f64>) {
    let mut transport = Transport::new(mesh, 1, &Options::new().degree(degree)).unwrap();
    let wind = wind(&transport);
    let dt = 0.9 * transport.longest_step(&wind).unwrap();
    let areas = mesh.areas();
    let mut density = vec![1.0; mesh.len()];
    let mut ratios = noise(mesh.len());
    let variance = |ratios: &[f64]| {
        ratios.iter().zip(&areas).map(|(ratio, area)| area * (ratio - 0.5).powi(2)).sum::<f64>()
    };

    for _ in 0..4 {
        let before = variance(&ratios);
        for _ in 0..500 {
            transport.step(dt, [&wind; 3], &mut density, &mut ratios, Bounds::None).unwrap();
        }
        assert!(variance(&ratios) < before, "degree {degree}");
    }
    assert!(density.iter().all(|density| (density - 1.0).abs() < 1e-3));
}

#[test]
fn variance_falls_in_long_runs() {
    let spiral = dual(&triangles(NodeSet::Fibonacci, 2500)).unwrap();
    assert_variance_falls(&spiral, 3, |transport| {
        transport.rule().normal_components(|[x, y, z]| [-y, x + z, -y])
    });
    assert_variance_falls(&cubed_sphere(12).unwrap(), 5, |transport| {
        transport.rule().normal_components(|[x, y, z]| [-y, x + z, -y])
    });
}

fn fesom() -> Mesh {
    Reader::new().read("../shared/meshes/fesom-pi.nc").unwrap().mesh().unwrap().clone()
}

#[test]
#[ignore = "reads ../shared"]
fn no_mode_grows_on_a_real_ocean() {
    let whole = fesom();
    let cells = dual(&whole).unwrap();
    let in_tropical_atlantic = |[x, y, z]: [f64; 3]| 0.5 * x - 0.8 * y + 0.33 * z > 0.85;
    assert_stable("the Arctic", &part(&whole, |[_, _, z]| z > 0.98).unwrap());
    assert_stable("the Atlantic", &part(&whole, in_tropical_atlantic).unwrap());
    assert_stable("the dual Arctic", &part(&cells, |[_, _, z]| z > 0.96).unwrap());
    assert_stable("the dual Atlantic", &part(&cells, in_tropical_atlantic).unwrap());

    for mesh in [whole, cells] {
        let wind = wind_of(&mesh, &current(&mesh, &vec![1; mesh.len()], 1, 0).unwrap()).unwrap();
        for degree in [1, 3, 5] {
            assert_variance_falls(&mesh, degree, |_| wind.clone());
        }
    }
}

#[test]
#[ignore = "reads ../shared"]
fn connected_fits_do_not_reach_across_panama() {
    let mesh = fesom();
    let places: Vec<[f64; 2]> = mesh
        .centers()
        .points()
        .map(|[x, y, z]| [y.atan2(x).to_degrees(), z.asin().to_degrees()])
        .collect();
    let is_near =
        |&[lon, lat]: &[f64; 2]| (-110.0..-60.0).contains(&lon) && (-5.0..30.0).contains(&lat);

    // The Pacific is what can be reached from its far west, through edges, without leaving the box.
    let edges = mesh.edges().unwrap();
    let mut is_pacific: Vec<bool> =
        places.iter().map(|place| is_near(place) && place[0] < -100.0 && place[1] < 10.0).collect();
    for _ in 0..100 {
        for edge in 0..edges.len() {
            if let (left, Some(right)) = edges.cells(edge)
                && is_near(&places[left])
                && is_near(&places[right])
            {
                let either = is_pacific[left] || is_pacific[right];
                (is_pacific[left], is_pacific[right]) = (either, either);
            }
        }
    }
    let dye: Vec<f64> = (0..mesh.len())
        .map(|cell| f64::from(is_near(&places[cell]) && !is_pacific[cell]))
        .collect();
    assert!(dye.iter().sum::<f64>() > 10.0);

    let leak = |options: &Options| {
        let reconstruction =
            sphquad::Reconstruction::new(&mesh, Samples::cells(), options).unwrap();
        let coefficients = reconstruction.coefficients(&dye).unwrap();
        let of_cells = coefficients.chunks(reconstruction.basis().terms()).zip(&is_pacific);
        of_cells
            .filter(|(_, is_pacific)| **is_pacific)
            .flat_map(|(of_cell, _)| of_cell)
            .any(|&coefficient| coefficient != 0.0)
    };
    assert!(leak(&Options::new()));
    for degree in 1..=5 {
        let options = Options::new().degree(degree);
        assert!(
            !leak(&options.clone().connected(true)) && !leak(&options.stable(true)),
            "{degree}"
        );
    }
}
