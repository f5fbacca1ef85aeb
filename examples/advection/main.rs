//! Finite-volume advection of a hill round the sphere: case 1 of Williamson et al. (1992), with a
//! Gaussian hill, since their cosine bell is not smooth enough to show a high order.
//!
//! With the feature `mpi`, the argument `ranks` compares a run under `mpiexec` with one process.

#[path = "../common/meshes.rs"]
mod meshes;
#[cfg(feature = "mpi")]
mod ranks;
mod scheme;

use sphquad::{Mesh, Result};

use self::meshes::{averages, cubed_sphere, hexagons};

fn hill([_, y, _]: [f64; 3]) -> f64 {
    (6.0 * (y - 1.0)).exp()
}

/// The relative l2 error after some turns, and the relative change in mass.
fn revolve(mesh: &Mesh, degree: usize, turns: usize) -> Result<(f64, f64)> {
    let initial = averages(mesh, hill)?;
    let areas = mesh.areas();
    let mut state = initial.clone();
    let steps = 2 * mesh.len().isqrt();
    scheme::advect(mesh, degree, &mut state, turns * steps, 1.0 / steps as f64)?;

    let total = |density: &dyn Fn(usize) -> f64| {
        (0..areas.len()).map(|cell| areas[cell] * density(cell)).sum::<f64>()
    };
    let error =
        total(&|cell| (state[cell] - initial[cell]).powi(2)) / total(&|cell| initial[cell].powi(2));
    Ok((error.sqrt(), total(&|cell| state[cell] - initial[cell]) / total(&|cell| initial[cell])))
}

fn main() -> Result<()> {
    #[cfg(feature = "mpi")]
    if std::env::args().any(|word| word == "ranks") {
        return ranks::compare();
    }

    println!("mesh          degree  cells  l2 error  order  coarse, ten turns  mass change");
    let meshes = [
        ("cubed sphere", cubed_sphere(16)?, cubed_sphere(32)?),
        ("hexagons", hexagons(12)?, hexagons(24)?),
    ];

    for (name, coarse, fine) in &meshes {
        for (degree, least_order) in [(3, 3.7), (5, 5.5)] {
            let once = revolve(coarse, degree, 1)?.0;
            let error = revolve(fine, degree, 1)?.0;
            let order = (once / error).log2();
            let (long, drift) = revolve(coarse, degree, 10)?;
            println!(
                "{name:<13} {degree:<7} {:<6} {error:<9.1e} {order:<6.2} {long:<18.1e} {drift:.1e}",
                fine.len()
            );
            // An error that grows no faster than time comes of no instability.
            assert!(order >= least_order && long < 10.5 * once && drift.abs() < 1e-13);
        }
    }
    Ok(())
}
