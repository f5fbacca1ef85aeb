//! Section 3.3: ARPIST with least squares against SQRBF and LSQST, all from values at the nodes alone.

use sphquad::compare::Integrand;
use sphquad::internal::{Chart, Scale};
use sphquad::{Method, NodeSet, Nodes, Options, Result};

pub fn run(family: &str, set: NodeSet, quick: bool) -> Result<[Chart; 2]> {
    let mut charts = ["f1", "f2"].map(|name| {
        Chart::new(&format!("{name} on {family} nodes"), "nodes", "relative error", Scale::Log)
    });
    let wls = |degree| Options::new().degree(degree);
    let lsqst = |degree| Options::new().method(Method::Lsqst).degree(degree);
    let methods = [
        ("WLS 4", wls(4)),
        ("WLS 6", wls(6)),
        ("WLS 8", wls(8)),
        ("SQRBF", Options::new().method(Method::Sqrbf)),
        ("LSQST 3", lsqst(3)),
        ("LSQST 6", lsqst(6)),
        ("LSQST 12", lsqst(12)),
    ];
    println!("\nSamples at {family} nodes\nnodes   method   f1       f2       gain");

    for count in (5..=if quick { 7 } else { 9 }).map(|power| 4usize.pow(power)) {
        let nodes = Nodes::generate(set, count)?;
        let mut rows = Vec::new();
        for (name, options) in &methods[..methods.len() - usize::from(quick)] {
            let weights = sphquad::weights(&nodes, options)?;
            let errors = [
                Integrand::F1.error(&nodes, weights.values())?,
                Integrand::F2.error(&nodes, weights.values())?,
            ];
            println!(
                "{count:<7} {name:<8} {:<8.1e} {:<8.1e} {:.2}",
                errors[0],
                errors[1],
                weights.report().gain()
            );

            charts
                .iter_mut()
                .zip(errors)
                .for_each(|(chart, error)| chart.add(name, count as f64, error));
            rows.push(errors);
        }

        assert!((0..2).all(|f| rows[2][f] < 5.0 * rows[3][f]), "degree 8 is comparable with SQRBF");
        assert!(
            count < 16_000 || set == NodeSet::Fibonacci || rows[0][0] > rows[2][0],
            "degree 4 falls behind on fine meshes"
        );
    }
    Ok(charts)
}
