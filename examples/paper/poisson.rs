//! Section 3.2.1: sums of Poisson kernels on 60 triangles, one of them split into 256.

use rayon::prelude::*;
use sphquad::compare::Integrand;
use sphquad::internal::{Chart, Scale};
use sphquad::{Mesh, NodeSet, Nodes, Quadrature, Result, Rule};

/// The Delaunay triangles of 32 even nodes, with the first cut into 16 × 16.
fn mesh() -> Result<Mesh> {
    let coarse = Mesh::delaunay(&Nodes::generate(NodeSet::Fibonacci, 32)?)?;
    let corners = |cell: usize| {
        coarse
            .corners(cell)
            .map(|node| nalgebra::Vector3::from(coarse.nodes().point(node)))
            .collect::<Vec<_>>()
    };
    let mut fine = vec![corners(0)];

    for _ in 0..4 {
        let quarters = |t: Vec<nalgebra::Vector3<f64>>| {
            let [p, q, r] = [t[1] + t[2], t[2] + t[0], t[0] + t[1]].map(|sum| sum.normalize());
            [vec![t[0], r, q], vec![t[1], p, r], vec![t[2], q, p], vec![p, q, r]]
        };
        fine = fine.into_iter().flat_map(quarters).collect();
    }

    let points: Vec<[f64; 3]> =
        fine.into_iter().chain((1..coarse.len()).map(corners)).flatten().map(Into::into).collect();
    let triangles: Vec<_> =
        (0..points.len() / 3).map(|cell| [0, 1, 2].map(|corner| 3 * cell + corner)).collect();
    Mesh::from_triangles(&Nodes::new(&points)?, &triangles)
}

pub fn run(quick: bool) -> Result<Chart> {
    let rule = Quadrature::new(&mesh()?, Rule::Adaptive)?;
    let trials = if quick { 4 } else { 50 };
    let centres = Nodes::generate(NodeSet::Random(2), 9 * trials)?;
    let amounts = Nodes::generate(NodeSet::Random(3), 9 * trials)?;
    let mut chart =
        Chart::new("Sums of nine Poisson kernels", "s", "mean relative error", Scale::Linear);
    println!(
        "\nPoisson kernels, adaptive ARPIST with {} points\ns      error",
        rule.points().len()
    );

    for s in [0.8, 0.9, 0.95, 0.97, 0.975, 0.98, 0.985, 0.99, 0.995] {
        let kernel = Integrand::Poisson(s);
        let error = |trial: usize| {
            // A random node's height is uniform, which gives coefficients uniform in (0, 1).
            let terms: Vec<_> = (9 * trial..9 * trial + 9)
                .map(|term| (0.5 + 0.5 * amounts.point(term)[2], centres.point(term)))
                .collect();
            let f = |p: [f64; 3]| {
                terms
                    .iter()
                    .map(|(alpha, c)| {
                        alpha * kernel.value([0.0, 0.0, p[0] * c[0] + p[1] * c[1] + p[2] * c[2]])
                    })
                    .sum()
            };
            // The paper's formula for the integral leaves out the sum of the coefficients.
            (rule.integrate(f) / (kernel.integral() * terms.iter().map(|term| term.0).sum::<f64>())
                - 1.0)
                .abs()
        };

        let mean = (0..trials).into_par_iter().map(error).collect::<Vec<_>>().iter().sum::<f64>()
            / trials as f64;
        println!("{s:<6} {mean:.1e}");
        chart.add("adaptive ARPIST", s, mean);
        assert!(
            mean < if s <= 0.9 { 3e-9 } else { 3e-2 },
            "the errors are about the paper's, or smaller"
        );
    }
    Ok(chart)
}
