//! Coefficients of harmonics from scattered values.

use sphquad::{ErrorKind, Expansion, NodeSet, Nodes};

use crate::worst::worst;

fn coefficients(degree: usize, fields: usize) -> Vec<f64> {
    (0..fields * (degree + 1).pow(2)).map(|term| ((term * term) as f64).sin()).collect()
}

fn assert_comes_back(nodes: &Nodes, degree: usize) {
    let expansion = Expansion::new(degree);
    let given = coefficients(degree, 2);
    let found = expansion.analyse(nodes, &expansion.synthesise(nodes, &given).unwrap()).unwrap();

    let error = worst(found.values().iter().zip(&given).map(|(a, b)| a - b));
    assert!(
        error < 1e-10 && worst(found.residuals().iter().copied()) < 1e-10,
        "{degree}: {error:e}"
    );
}

fn without_the_south() -> Nodes {
    let all = Nodes::generate(NodeSet::Fibonacci, 1500).unwrap();
    Nodes::new(&all.points().filter(|point| point[2] > -0.6).collect::<Vec<_>>()).unwrap()
}

#[test]
fn data_comes_back_up_to_the_degree_that_a_refusal_names() {
    let sets = [NodeSet::Random(1), NodeSet::Fibonacci, NodeSet::LonLat]
        .map(|set| Nodes::generate(set, 1500).unwrap());
    for (nodes, least) in sets.into_iter().chain([without_the_south()]).zip([27, 34, 25, 5]) {
        let error = Expansion::new(40).analyse(&nodes, &vec![1.0; nodes.len()]).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Infeasible);

        let message = error.to_string();
        let (_, after) = message.split_once("they support degree ").unwrap();
        let named: usize = after.split(',').next().unwrap().parse().unwrap();
        assert!(named >= least, "{message}");
        for degree in [0, named] {
            assert_comes_back(&nodes, degree);
        }
    }
}

#[test]
fn the_residual_is_what_lies_above_the_degree() {
    let nodes = Nodes::generate(NodeSet::Fibonacci, 3000).unwrap();
    let values: Vec<f64> = nodes.points().map(|[x, y, _]| 1e150 * (1.0 + x * y)).collect();
    let found = Expansion::new(1).analyse(&nodes, &values).unwrap();
    approx::assert_relative_eq!(found.residuals()[0], 1e150 / 15f64.sqrt(), max_relative = 1e-4);
    approx::assert_relative_eq!(found.power()[0], 1e300, max_relative = 1e-4);
}

#[test]
fn regularising_bridges_a_gap() {
    let nodes = without_the_south();
    let values: Vec<f64> = nodes.points().map(|[x, _, z]| (x + z).exp()).collect();
    let expansion = Expansion::new(20).regularize(Expansion::USUAL_DAMPING);
    let found = expansion.analyse(&nodes, &values).unwrap();
    assert!(found.residuals()[0] < 1e-3 && found.warnings()[0].contains("gap"));

    let south = Nodes::new(&[[0.0, 0.0, -1.0]]).unwrap();
    let at_pole = expansion.synthesise(&south, found.values()).unwrap()[0];
    assert!((0.2..1.0).contains(&at_pole), "{at_pole}");
}
