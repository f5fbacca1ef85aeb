use std::f64::consts::PI;

use sphquad::{Check, Exactness, NodeSet, Nodes, Options, Weights, weights};

use crate::support::*;

/// The largest error on powers of a coordinate, which needs no harmonics to find.
fn error_on_powers(nodes: &Nodes, made: &Weights, degree: usize) -> f64 {
    let error = |power: usize| {
        let field: Vec<f64> = nodes.points().map(|p| rotated(p)[2].powi(power as i32)).collect();
        (made.integral(&field).unwrap()
            - if power.is_multiple_of(2) { SPHERE / (power + 1) as f64 } else { 0.0 })
        .abs()
    };
    worst((0..=degree).map(error))
}

#[test]
fn corrected_weights_are_exact_to_their_degree_and_no_further() {
    let nodes = nodes(NodeSet::Halton, 1500);
    let plain = weights(&nodes, &Options::new()).unwrap();
    assert!(error_on_powers(&nodes, &plain, 20) > 1e-10);
    for exactness in [Exactness::Degree(20), Exactness::Auto] {
        let made = weights(&nodes, &Options::new().exactness(exactness)).unwrap();
        let degree = made.report().exact_degree().unwrap();
        assert!(if exactness == Exactness::Auto { degree >= 28 } else { degree == 20 });
        assert!(
            error_on_powers(&nodes, &made, degree) < 1e-13
                && made.report().gain() <= 1.1 * plain.report().gain()
        );
        assert_eq!(
            Check::new(&nodes, made.values(), None).unwrap().exact_degree(1e-13),
            Some(degree)
        );
    }
}

/// The nodes and weights of the product rule with `n` Gauss–Legendre rings of `2n` nodes. Longitudes
/// run on for some `turns` before they start again, and the more turns, the coarser they are rounded.
fn gauss_grid(n: usize, turns: usize) -> (Nodes, Vec<f64>) {
    // The Legendre polynomial and its slope.
    let legendre = |z: f64| {
        let step =
            |(before, now), l: f64| (now, ((2.0 * l + 1.0) * z * now - l * before) / (l + 1.0));
        let (before, now) = (0..n).map(|l| l as f64).fold((0.0, 1.0), step);
        (now, n as f64 * (before - z * now) / (1.0 - z * z))
    };
    let node = |node: usize| {
        let ring = (node / (2 * n)) as f64;
        let lon = (node % (2 * n * turns)) as f64 * PI / n as f64;
        let guess = (PI * (ring + 0.75) / (n as f64 + 0.5)).cos();
        let z = (0..8).fold(guess, |z, _| z - legendre(z).0 / legendre(z).1);
        let radius = (1.0 - z * z).sqrt();
        let share = (radius * legendre(z).1).powi(-2);
        ([radius * lon.cos(), radius * lon.sin(), z], SPHERE * share / (2 * n) as f64)
    };
    let (points, weights): (Vec<_>, _) = (0..2 * n * n).map(node).unzip();
    (Nodes::new(&points).unwrap(), weights)
}

#[test]
fn gauss_grids_get_their_own_rule() {
    // On 13 and 25 rings, the fitted weights vary round a ring.
    for (n, turns) in [(4, 4), (10, 10), (24, 24), (13, 1), (25, 1)] {
        let (nodes, gauss) = gauss_grid(n, turns);
        let fixed = |degree| Options::new().exactness(Exactness::Degree(degree));
        let auto = Options::new().exactness(Exactness::Auto);
        for options in [fixed(2 * n - 1), auto, Options::new().nonnegative(true)] {
            let made = weights(&nodes, &options).unwrap();
            assert_eq!(made.report().exact_degree(), Some(2 * n - 1));
            assert!(largest_difference(made.values(), &gauss) < 1e-12);
        }
        for between in n..n + n / 2 {
            let made = weights(&nodes, &fixed(between)).unwrap();
            assert!(error_on_powers(&nodes, &made, between) < 1e-13);
        }
        assert_refused(weights(&nodes, &fixed(2 * n)), &format!("support degree {}", 2 * n - 1));
    }
}

#[test]
fn lebedevs_fifty_nodes_get_their_own_rule() {
    let orbits = [
        ([1.0, 0.0, 0.0], 4.0 / 315.0),
        ([1.0, 1.0, 0.0], 64.0 / 2835.0),
        ([1.0, 1.0, 1.0], 27.0 / 1280.0),
        ([1.0, 1.0, 3.0], 14641.0 / 725_760.0),
    ];
    let mut rule: Vec<([f64; 3], f64)> = Vec::new();
    for (first, share) in orbits {
        let length = first.iter().map(|c: &f64| c * c).sum::<f64>().sqrt();
        for (turn, signs) in (0..3).flat_map(|turn| (0..8).map(move |signs| (turn, signs))) {
            let point =
                [0, 1, 2].map(|k| first[(k + turn) % 3] / length * [1.0, -1.0][signs >> k & 1]);
            rule.extend(Some((point, SPHERE * share)).filter(|node| !rule.contains(node)));
        }
    }
    let (points, lebedev): (Vec<_>, Vec<_>) = rule.into_iter().unzip();
    let made =
        weights(&Nodes::new(&points).unwrap(), &Options::new().exactness(Exactness::Auto)).unwrap();
    assert_eq!((points.len(), made.report().exact_degree()), (50, Some(11)));
    assert!(largest_difference(made.values(), &lebedev) < 1e-14);
}

#[test]
fn a_high_degree_is_exact_and_the_same_on_any_threads() {
    let nodes = nodes(NodeSet::Halton, 20_000);
    let options = Options::new().exactness(Exactness::Degree(90));
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| weights(&nodes, &options).unwrap())
    });
    assert_eq!(one.values(), three.values());
    // The real part of (x + iy)⁹⁰ is a harmonic in any frame.
    let sectoral = |[x, y, _]: [f64; 3]| x.hypot(y).powi(90) * (90.0 * y.atan2(x)).cos();
    let field: Vec<f64> = nodes.points().map(|p| sectoral(rotated(p))).collect();
    assert!(one.integral(&field).unwrap().abs() < 1e-13);
    assert!(weights(&nodes, &Options::new()).unwrap().integral(&field).unwrap().abs() > 1e-7);
}

#[test]
fn a_refusal_names_a_degree_that_works() {
    let nodes = nodes(NodeSet::Random(1), 600);
    for (nonnegative, degree) in [(false, 30), (true, 22), (false, 100_000)] {
        let with = |degree| {
            weights(
                &nodes,
                &Options::new().nonnegative(nonnegative).exactness(Exactness::Degree(degree)),
            )
        };
        let message = with(degree).unwrap_err().to_string();
        let named: usize = message.rsplit(' ').next().unwrap().parse().unwrap();
        assert!(named >= 8 && with(named).is_ok() && with(named + 1).is_err(), "{message}");
    }
}

#[test]
fn nonnegative_weights_are_exact_too() {
    let nodes = nodes(NodeSet::Random(6), 1024).with_radius(2.0).unwrap();
    let made = weights(&nodes, &Options::new().nonnegative(true)).unwrap();
    let degree = made.report().exact_degree().unwrap();
    assert!(degree >= 13 && made.values().iter().all(|&weight| weight >= 0.0));
    let check = Check::new(&nodes, made.values(), None).unwrap();
    assert_eq!(
        (check.exact_degree(1e-13), check.normalization()),
        (Some(degree), Some("4 pi R^2"))
    );
}

#[test]
fn a_check_finds_a_known_error() {
    // On an octahedron's corners, P₄ sums to 2 + 4 · 3/8 about a corner.
    let check = Check::new(&nodes(NodeSet::LonLat, 6), &[SPHERE / 6.0; 6], Some(4)).unwrap();
    assert_eq!(check.exact_degree(1e-14), Some(3));
    assert_close(check.errors()[4], (SPHERE * 3.5 / 6.0).sqrt(), 1e-14);
    assert_refused(
        Check::new(&nodes(NodeSet::LonLat, 6), &[1.0; 5], None),
        "5 weights for 6 nodes",
    );
}
