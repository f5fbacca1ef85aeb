//! The finite-volume scheme: upwind fluxes from cell averages, and a step in time.

use std::f64::consts::{FRAC_1_SQRT_2, TAU};

use sphquad::{Assembler, AtEdges, EdgeQuadrature, Mesh, Options, Result, Samples};

/// The order in time, which is high so that the order in space shows.
const STAGES: u32 = 8;

/// One turn in unit time, about an axis tilted by 45°.
pub fn velocity([x, y, z]: [f64; 3]) -> [f64; 3] {
    [-y, x + z, -y].map(|component| TAU * FRAC_1_SQRT_2 * component)
}

/// The degree of the rule on edges for fits of some degree.
pub fn rule_degree(degree: usize) -> usize {
    degree + 2
}

/// Advances the averages by some number of `steps` of length `dt`, on one process.
pub fn advect(mesh: &Mesh, degree: usize, state: &mut [f64], steps: usize, dt: f64) -> Result<()> {
    let rule = EdgeQuadrature::new(&mesh.edges()?, rule_degree(degree))?;
    let assembler = Assembler::new(mesh, Samples::cells(), &Options::new().degree(degree))?;
    let mut fluxes =
        assembler.at_edges(&rule, AtEdges::UpwindFlux(&rule.normal_components(velocity)))?;
    fluxes.tune();
    march(mesh, |averages| fluxes.integrals(averages), state, steps, dt)
}

/// The same with any way to get the edges' fluxes. The problem is linear, so a Runge–Kutta step is
/// the Taylor series of its solution.
pub fn march(
    mesh: &Mesh,
    fluxes: impl Fn(&[f64]) -> Result<Vec<f64>>,
    state: &mut [f64],
    steps: usize,
    dt: f64,
) -> Result<()> {
    let edges = mesh.edges()?;
    let areas = mesh.areas();
    let sides: Vec<_> = (0..edges.len()).map(|edge| edges.cells(edge)).collect();
    for _ in 0..steps {
        let mut term = state.to_vec();
        for order in 1..=STAGES {
            let mut inflow = vec![0.0; state.len()];
            for (&(from, to), flux) in sides.iter().zip(fluxes(&term)?) {
                inflow[from] -= flux;
                to.into_iter().for_each(|to| inflow[to] += flux);
            }
            for cell in 0..state.len() {
                term[cell] = dt / f64::from(order) * inflow[cell] / areas[cell];
                state[cell] += term[cell];
            }
        }
    }
    Ok(())
}
