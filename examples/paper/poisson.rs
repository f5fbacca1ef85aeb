//! Section 3.2.1: sums of Poisson kernels on 60 triangles, one of them split into 256.

use rayon::prelude::*;
use sphquad::compare::Integrand;
use sphquad::internal::{Chart, Scale};
use sphquad::{Mesh, Method, NodeSet, Nodes, Options, Quadrature, Result, Rule};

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

/// Points and their weights.
struct Rival {
    name: &'static str,
    points: Vec<[f64; 3]>,
    weights: Vec<f64>,
}

impl Rival {
    /// It sums in blocks, to keep the last digits.
    fn integrate(&self, f: impl Fn([f64; 3]) -> f64) -> f64 {
        let blocks = self.points.chunks(1024).zip(self.weights.chunks(1024));
        let in_block = |(points, weights): (&[[f64; 3]], &[f64])| -> f64 {
            points.iter().zip(weights).map(|(&point, weight)| weight * f(point)).sum()
        };
        blocks.map(in_block).sum()
    }
}

fn lsqst(name: &'static str, nodes: &Nodes) -> Result<Rival> {
    let weights = sphquad::weights(nodes, &Options::new().method(Method::Lsqst))?;
    Ok(Rival { name, points: nodes.points().collect(), weights: weights.into_values() })
}

/// The relative error on a sum of kernels, each with its coefficient and its centre.
fn error(rival: &Rival, kernel: Integrand, terms: &[(f64, [f64; 3])]) -> f64 {
    let mut found = 0.0;
    let mut exact = 0.0;
    for &(coefficient, [a, b, c]) in terms {
        found += coefficient
            * rival.integrate(|[x, y, z]| kernel.value([0.0, 0.0, a * x + b * y + c * z]));

        // The paper's formula for the integral leaves out the coefficients.
        exact += coefficient * kernel.integral();
    }
    (found / exact - 1.0).abs()
}

pub fn run(quick: bool) -> Result<Chart> {
    let rule = Quadrature::new(&mesh()?, Rule::Adaptive)?;
    let points = rule.points().to_vec();
    let mut rivals =
        vec![Rival { name: "adaptive ARPIST", points, weights: rule.weights().to_vec() }];
    if !quick {
        rivals.push(lsqst("LSQST on those points", &Nodes::new(rule.points())?)?);
        rivals
            .push(lsqst("LSQST on even nodes", &Nodes::generate(NodeSet::Fibonacci, 1_944_000)?)?);
    }

    // A random node's height is uniform, which gives coefficients uniform in (0, 1).
    let trials = if quick { 4 } else { 50 };
    let centres = Nodes::generate(NodeSet::Random(2), 9 * trials)?;
    let amounts = Nodes::generate(NodeSet::Random(3), 9 * trials)?;
    let coefficients = amounts.points().map(|[_, _, z]| 0.5 + 0.5 * z);
    let terms: Vec<_> = coefficients.zip(centres.points()).collect();

    let mut chart =
        Chart::new("Sums of nine Poisson kernels", "s", "mean relative error", Scale::Linear);
    for (place, rival) in rivals.iter().enumerate() {
        println!("\nPoisson kernels, {}: {} points\ns      error", rival.name, rival.points.len());
        for s in [0.8, 0.9, 0.95, 0.97, 0.975, 0.98, 0.985, 0.99, 0.995] {
            let errors: Vec<f64> =
                terms.par_chunks(9).map(|sum| error(rival, Integrand::Poisson(s), sum)).collect();
            let mean = errors.iter().sum::<f64>() / trials as f64;
            println!("{s:<6} {mean:.1e}");
            chart.add(rival.name, s, mean);

            let papers = if s <= 0.9 { 3e-9 } else { 3e-2 };
            assert!(
                place > 0 || mean < papers,
                "ARPIST's errors are about the paper's, or smaller"
            );
        }
    }
    Ok(chart)
}
