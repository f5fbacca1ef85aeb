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
    (0..=degree).map(error).fold(0.0, f64::max)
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
        assert!(named >= 8 && with(named).is_ok(), "{message}");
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
