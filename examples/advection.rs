//! Finite-volume advection of a hill once round the sphere: case 1 of Williamson et al. (1992),
//! with a Gaussian hill, since their cosine bell is not smooth enough to show a high order.
//!
//! The state is the cells' averages. Each stage recovers point values at the centres from them,
//! takes those to edge fluxes, and moves each flux from one cell to the other.

use std::f64::consts::{FRAC_1_SQRT_2, FRAC_PI_4, TAU};

use sphquad::{Apply, Assembler, Edges, Mesh, Nodes, Operator, Options, Result, Rule, Samples};

/// Both give fourth order.
const DEGREE: usize = 3;
const SWEEPS: usize = 2;

/// One turn in unit time, about an axis tilted by 45°.
fn velocity([x, y, z]: [f64; 3]) -> [f64; 3] {
    [-y, x + z, -y].map(|component| TAU * FRAC_1_SQRT_2 * component)
}

fn hill([_, y, _]: [f64; 3]) -> f64 {
    (6.0 * (y - 1.0)).exp()
}

struct Scheme {
    edges: Edges,
    cells: Operator,
    fluxes: Operator,
    /// The volume that crosses each edge in unit time.
    rates: Vec<f64>,
}

impl Scheme {
    /// The averages' rate of change.
    fn tendency(&self, averages: &[f64]) -> Result<Vec<f64>> {
        // A centre's value is its cell's average to second order, and each sweep adds two orders.
        let (mut values, mut implied) = (averages.to_vec(), vec![0.0; averages.len()]);
        for _ in 0..SWEEPS {
            self.cells.apply(&values, &mut implied, Apply::averages().parallel(true))?;
            (0..values.len()).for_each(|cell| values[cell] += averages[cell] - implied[cell]);
        }
        let (mut tendency, areas) = (vec![0.0; averages.len()], self.cells.sizes());
        for (edge, flux) in self.fluxes.integrals(&values)?.into_iter().enumerate() {
            let (from, Some(to)) = self.edges.cells(edge) else { continue };
            // What the reconstruction failed to explain is carried from upwind, which damps noise.
            let upwind = if self.rates[edge] > 0.0 { from } else { to };
            let flux = flux + self.rates[edge] * (averages[upwind] - implied[upwind]);
            tendency[from] -= flux / areas[from];
            tendency[to] += flux / areas[to];
        }
        Ok(tendency)
    }

    /// The classical Runge–Kutta step.
    fn step(&self, state: &mut [f64], dt: f64) -> Result<()> {
        let (start, mut stage) = (state.to_vec(), state.to_vec());
        for (weight, ahead) in [(1.0, 0.5), (2.0, 0.5), (2.0, 1.0), (1.0, 0.0)] {
            for (cell, rate) in self.tendency(&stage)?.into_iter().enumerate() {
                state[cell] += dt * weight / 6.0 * rate;
                stage[cell] = start[cell] + dt * ahead * rate;
            }
        }
        Ok(())
    }
}

/// Six faces of `n` × `n` cells. Each face has its own nodes; sphquad joins those that coincide.
fn cubed_sphere(n: usize) -> Result<Mesh> {
    let node = |index: usize| {
        let (face, along) = (index / (n + 1).pow(2), |i: usize| {
            (FRAC_PI_4 * (2.0 * i as f64 / n as f64 - 1.0)).tan()
        });
        let (a, b) = (along(index % (n + 1)), along(index / (n + 1) % (n + 1)));
        let mut point =
            [if face < 3 { 1.0 } else { -1.0 }, a, b].map(|x| x / (1.0 + a * a + b * b).sqrt());
        point.rotate_right(face % 3);
        point
    };
    let nodes = Nodes::new(&(0..6 * (n + 1).pow(2)).map(node).collect::<Vec<_>>())?;
    let mut builder = Mesh::builder(&nodes);
    for first in
        (0..nodes.len()).filter(|first| first % (n + 1) < n && first / (n + 1) % (n + 1) < n)
    {
        builder.cell(&[first, first + 1, first + n + 2, first + n + 1])?;
    }
    Ok(builder.build())
}

/// The relative l2 error after one turn, and the relative change in mass.
fn revolve(divisions: usize) -> Result<(f64, f64)> {
    let mesh = cubed_sphere(divisions)?;
    let assembler = Assembler::new(&mesh, Samples::centers(), &Options::new().degree(DEGREE))?;
    let fluxes = assembler.edge_fluxes(velocity)?;
    let rates = fluxes.integrals(&vec![1.0; mesh.len()])?;
    let mut scheme =
        Scheme { edges: mesh.edges()?, cells: assembler.cell_integrals()?, fluxes, rates };
    scheme.cells.tune();
    scheme.fluxes.tune();
    let areas = mesh.areas();
    let initial: Vec<f64> = Rule::Adaptive
        .integrate_cells(&mesh, hill)?
        .iter()
        .zip(&areas)
        .map(|(mass, area)| mass / area)
        .collect();

    let (mut state, steps) = (initial.clone(), 12 * divisions);
    for _ in 0..steps {
        scheme.step(&mut state, 1.0 / steps as f64)?;
    }
    let total = |density: &dyn Fn(usize) -> f64| {
        (0..areas.len()).map(|cell| areas[cell] * density(cell)).sum::<f64>()
    };
    let error = (total(&|cell| (state[cell] - initial[cell]).powi(2))
        / total(&|cell| initial[cell].powi(2)))
    .sqrt();
    Ok((error, total(&|cell| state[cell] - initial[cell]) / total(&|cell| initial[cell])))
}

fn main() -> Result<()> {
    println!("cells   l2 error  order  mass change");
    let mut last: Option<f64> = None;
    for divisions in [12, 24, 48] {
        let (error, drift) = revolve(divisions)?;
        let order = last.replace(error).map(|coarse| (coarse / error).log2());
        let shown = order.map_or(String::new(), |order| format!("{order:.2}"));
        println!("{:<7} {error:<9.1e} {shown:<6} {drift:.1e}", 6 * divisions * divisions);
        assert!(drift.abs() < 1e-14 && order.is_none_or(|order| order > 3.5));
    }
    Ok(())
}
