//! The eigenvalues of what a transport does to cell averages.

use faer::Mat;
use sphquad::{Mesh, ModelGrid, Options, Transport};

use crate::ocean::{current, wind_of};

#[derive(Clone, Copy)]
pub enum Process {
    /// In the steady current of this seed.
    Advection(usize),
    Diffusion,
}

/// The fastest rate at which any mode grows, on any level. Time is continuous.
pub fn largest_rate(
    mesh: &Mesh,
    wet_levels: &[usize],
    levels: usize,
    degree: usize,
    process: Process,
) -> f64 {
    let cells = mesh.len();
    let edges = mesh.edges().unwrap();
    let grid = ModelGrid::new().levels(levels).wet_levels(wet_levels);
    let mut transport =
        Transport::for_model(mesh, &grid, 0, &Options::new().degree(degree)).unwrap();

    // Each field is 1 in one cell, so their fluxes make the matrix.
    let identity: Vec<f64> = (0..cells * cells * levels)
        .map(|place| f64::from(place / levels % (cells + 1) == 0))
        .collect();
    let mut fluxes = vec![0.0; edges.len() * cells * levels];
    let sign = match process {
        Process::Advection(seed) => {
            let wind = wind_of(mesh, &current(mesh, wet_levels, levels, seed).unwrap()).unwrap();
            transport.fluxes(&wind, &identity, &mut fluxes).unwrap();
            1.0
        }
        Process::Diffusion => {
            transport.normal_gradients(&identity, &mut fluxes).unwrap();
            -1.0
        }
    };

    let areas = mesh.areas();
    let on_level = |level: usize| {
        let mut rates = Mat::<f64>::zeros(cells, cells);
        for edge in 0..edges.len() {
            let (left, Some(right)) = edges.cells(edge) else { continue };
            for field in 0..cells {
                let flux = sign * fluxes[(edge * cells + field) * levels + level];
                rates[(left, field)] -= flux / areas[left];
                rates[(right, field)] += flux / areas[right];
            }
        }
        rates.eigenvalues().unwrap().iter().map(|value| value.re).fold(f64::NEG_INFINITY, f64::max)
    };
    (0..levels).map(on_level).fold(f64::NEG_INFINITY, f64::max)
}
