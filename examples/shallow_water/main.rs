//! A shallow-water solver, and three tests of it.
//!
//! With no argument, it shows the order of convergence on a steady flow, and breaks a dam.
//! `full` takes finer meshes.
//! `jet` prints the vorticity of an unstable jet on day 6, as CSV.

mod cases;
mod equations;
#[path = "../common/meshes.rs"]
mod meshes;

use sphquad::{Bounding, Mesh, Nodes, Result};

use self::cases::{DAY, dam, jet, steady};
use self::equations::{RADIUS, Solver, State};
use self::meshes::{averages, cubed_sphere, hexagons};

/// The cells' averages of a state, on a mesh of the unit sphere.
fn initial(mesh: &Mesh, state: fn([f64; 3]) -> State) -> Result<Vec<State>> {
    let mut states = vec![[0.0; 4]; mesh.len()];
    for field in 0..4 {
        for (state, average) in states.iter_mut().zip(averages(mesh, |point| state(point)[field])?)
        {
            state[field] = average;
        }
    }
    Ok(states)
}

/// The relative l2 error in the steady flow's depth, after five days.
fn steady_error(mesh: Mesh) -> Result<f64> {
    let exact = initial(&mesh, steady)?;
    let areas = mesh.areas();
    let mut state = exact.clone();
    Solver::new(&mesh.with_radius(RADIUS)?, 3, None)?.run(&mut state, 5.0 * DAY)?;

    let squares = |of: &dyn Fn(usize) -> f64| {
        (0..areas.len()).map(|cell| areas[cell] * of(cell).powi(2)).sum::<f64>()
    };
    Ok((squares(&|cell| state[cell][3] - exact[cell][3]) / squares(&|cell| exact[cell][3])).sqrt())
}

fn show_convergence(fineness: usize) -> Result<()> {
    println!("mesh          cells  l2 error  order");
    let meshes = [
        ("cubed sphere", cubed_sphere(8 * fineness)?, cubed_sphere(16 * fineness)?),
        ("hexagons", hexagons(6 * fineness)?, hexagons(12 * fineness)?),
    ];
    for (name, coarse, fine) in meshes {
        let cells = fine.len();
        let error = steady_error(fine)?;
        let order = (steady_error(coarse)? / error).log2();
        println!("{name:<13} {cells:<6} {error:<9.1e} {order:.2}");
        assert!(order >= 3.5);
    }
    Ok(())
}

/// Breaks the dam with limited polynomials, and watches the depth for a day.
fn break_dam(mesh: Mesh) -> Result<()> {
    let areas = mesh.areas();
    let mass = |state: &[State]| {
        state.iter().zip(&areas).map(|(state, area)| state[3] * area).sum::<f64>()
    };
    let mut state = initial(&mesh, dam)?;
    let first_mass = mass(&state);
    let mut solver = Solver::new(&mesh.with_radius(RADIUS)?, 3, Some(Bounding::Smooth))?;

    // The waves speed up, so the step is chosen anew every five minutes.
    let mut least = f64::INFINITY;
    for _ in 0..288 {
        solver.run(&mut state, DAY / 288.0)?;
        assert!(state.iter().all(|state| state[3] > 0.0));
        least = state.iter().map(|state| state[3]).fold(least, f64::min);
    }

    let change = (mass(&state) / first_mass - 1.0).abs();
    println!(
        "dam break on {} cells: least depth {least:.0} m, change of mass {change:.0e}",
        areas.len()
    );
    assert!(change < 1e-12);
    Ok(())
}

fn show_all(fineness: usize) -> Result<()> {
    show_convergence(fineness)?;
    break_dam(cubed_sphere(16 * fineness)?)?;
    break_dam(hexagons(12 * fineness)?)
}

fn print_jet() -> Result<()> {
    let mesh = cubed_sphere(64)?;
    let mut state = initial(&mesh, jet)?;
    let mut solver = Solver::new(&mesh.with_radius(RADIUS)?, 5, None)?;
    solver.run(&mut state, 6.0 * DAY)?;

    let place = |index: u32| (0.5 * f64::from(index % 720), 10.0 + 0.5 * f64::from(index / 720));
    let (lons, lats): (Vec<f64>, Vec<f64>) = (0..720 * 141).map(place).unzip();
    let points: Vec<_> = Nodes::from_lonlat(&lons, &lats)?.points().collect();

    println!("lon,lat,vorticity");
    for (point, vorticity) in solver.vorticity(&state, &points)?.into_iter().enumerate() {
        println!("{},{},{vorticity:.4e}", lons[point], lats[point]);
    }
    Ok(())
}

fn main() -> Result<()> {
    match std::env::args().nth(1).as_deref() {
        Some("jet") => print_jet(),
        Some("full") => show_all(3),
        _ => show_all(1),
    }
}
