//! Section 3.2.2: ARPIST, which may evaluate f1 anywhere, against SQRBF, which has only the nodes.

use std::time::Instant;

use sphquad::compare::Integrand;
use sphquad::internal::{Chart, Scale};
use sphquad::{Mesh, Method, NodeSet, Nodes, Options, Quadrature, Result, Rule, Samples, Weights};

pub fn run(quick: bool) -> Result<[Chart; 3]> {
    let axes = [
        ("quadrature points", "relative error"),
        ("triangles", "relative error"),
        ("triangles", "seconds"),
    ];
    let mut charts = axes.map(|(x, y)| Chart::new("f1 on Fibonacci nodes", x, y, Scale::Log));
    println!("\nf1, with the mesh given\nnodes  method    points   error    seconds");

    for count in (3..=if quick { 6 } else { 8 }).map(|power| 4usize.pow(power)) {
        let mesh = Mesh::delaunay(&Nodes::generate(NodeSet::Fibonacci, count)?)?;
        let mut record =
            |name: &str, seconds: f64, points: &Nodes, weights: &[f64]| -> Result<f64> {
                let error = Integrand::F1.error(points, weights)?;
                println!("{count:<6} {name:<9} {:<8} {error:<8.1e} {seconds:.5}", weights.len());
                charts[0].add(name, weights.len() as f64, error);
                charts[1].add(name, mesh.len() as f64, error);
                charts[2].add(name, mesh.len() as f64, seconds);
                Ok(error)
            };

        let mut errors = Vec::new();
        for (name, rule) in [
            ("degree 4", Rule::Degree(4)),
            ("degree 8", Rule::Degree(8)),
            ("adaptive", Rule::Adaptive),
        ] {
            let start = Instant::now();
            let rule = Quadrature::new(&mesh, rule)?;
            errors.push(record(
                name,
                start.elapsed().as_secs_f64(),
                &Nodes::new(rule.points())?,
                rule.weights(),
            )?);
        }

        assert!(errors[2] < 1e-13, "adaptive ARPIST is near rounding on every mesh");
        let start = Instant::now();
        match Weights::new(&mesh, Samples::nodes(), &Options::new().method(Method::Sqrbf)) {
            Ok(weights) => {
                let error =
                    record("SQRBF", start.elapsed().as_secs_f64(), mesh.nodes(), weights.values())?;
                assert!(errors[1] < error, "degree-8 ARPIST beats SQRBF on the same mesh");
            }
            Err(_) if count < 200 => {
                println!("{count:<6} SQRBF     its 80 neighbours do not fit in a hemisphere")
            }
            Err(error) => return Err(error),
        }
    }
    Ok(charts)
}
