//! Integrating a known function over a polygon: by fixed rules, adaptively, and to a tolerance.

use sphquad::{Mesh, Result, Rule, Tolerance};

fn main() -> Result<()> {
    let octant = Mesh::polygon(&[[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]])?;
    let f = |[_, _, z]: [f64; 3]| (40.0 * z).exp();
    let exact = std::f64::consts::FRAC_PI_2 * 40f64.exp_m1() / 40.0;

    for rule in [Rule::Degree(8), Rule::Degree(30), Rule::Adaptive] {
        println!("{rule:?}: error {:.1e}", rule.integrate(&octant, f)? / exact - 1.0);
    }
    let estimate = Tolerance::relative(1e-10).integrate(&octant, f)?;
    let error = (estimate.value() - exact).abs() / exact;
    let bound = estimate.error() / exact;
    println!(
        "to 1e-10: error {error:.1e}, estimated {bound:.1e}, from {} values",
        estimate.evaluations()
    );
    assert!(estimate.converged() && error <= bound);
    Ok(())
}
