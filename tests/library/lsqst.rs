//! The rival that takes the weights of least norm on large triangles.

use sphquad::{Check, Method, NodeSet, Nodes, Options};

fn lsqst(set: NodeSet, count: usize, degree: usize) -> (sphquad::Report, Option<usize>) {
    let nodes = Nodes::generate(set, count).unwrap();
    let weights =
        sphquad::weights(&nodes, &Options::new().method(Method::Lsqst).degree(degree)).unwrap();
    let check = Check::new(&nodes, weights.values(), Some(degree)).unwrap();
    (weights.report().clone(), check.exact_degree(1e-11))
}

#[test]
fn it_is_exact_to_its_degree_on_even_and_random_nodes() {
    for set in [NodeSet::Fibonacci, NodeSet::Random(1)] {
        for degree in [0, 3, 6] {
            let (report, exact) = lsqst(set, 10_000, degree);
            assert_eq!((exact, report.lowered()), (Some(degree), 0), "{set:?}");
            assert!(report.gain() < 3.0 && report.fits() >= 8);
        }
    }
    assert!(lsqst(NodeSet::Fibonacci, 10_000, 3).0.fits() >= 64, "the triangles are local");
}

#[test]
fn it_says_where_the_samples_are_too_few() {
    let (report, exact) = lsqst(NodeSet::Random(1), 500, 10);
    assert!(report.lowest_degree() < 10 && exact >= Some(report.lowest_degree()));
    assert!(report.warnings().iter().any(|warning| warning.contains("about lon 45, lat 35")));
}
