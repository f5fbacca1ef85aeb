//! Tracers in the deformational flows of Lauritzen, Skamarock, Prather and Taylor (Geoscientific
//! Model Development 5, 2012), which bring them back to where they began.
//!
//! The argument `full` takes the paper's 1.5°, and holds the errors against their limits.

mod flow;
#[allow(dead_code, reason = "it has other meshes too")]
#[path = "../common/meshes.rs"]
mod meshes;

use sphquad::{Bounds, Mesh, Options, Result, Transport};

use self::flow::{cosine_bells, gaussian_hills, slotted_cylinders, velocity};
use self::meshes::{averages, cubed_sphere};

const TRACERS: [fn([f64; 3]) -> f64; 4] =
    [gaussian_hills, cosine_bells, slotted_cylinders, |_| 0.7];
const COUNT: usize = TRACERS.len();

/// Advances the state through one period.
fn advect(
    transport: &mut Transport,
    is_divergent: bool,
    density: &mut [f64],
    ratios: &mut [f64],
    bounds: Bounds<'_>,
) -> Result<()> {
    let mut winds = [Vec::new(), Vec::new(), Vec::new()];
    let mut time = 0.0;
    while time < 1.0 {
        transport.rule().normal_components_into(velocity(is_divergent, time), &mut winds[0]);
        let dt = (0.8 * transport.longest_step(&winds[0])?).min(1.0 - time);
        for (share, wind) in [0.5, 1.0].into_iter().zip(&mut winds[1..]) {
            transport
                .rule()
                .normal_components_into(velocity(is_divergent, time + share * dt), wind);
        }

        transport.step(dt, [&winds[0], &winds[1], &winds[2]], density, ratios, bounds)?;
        time += dt;
    }
    Ok(())
}

/// One tracer's relative l2 error, its relative change in mass, and how far it left its first range.
fn judge(mesh: &Mesh, density: &[f64], before: &[f64], after: &[f64]) -> [f64; 3] {
    let areas = mesh.areas();
    let total = |of: &dyn Fn(usize) -> f64| {
        (0..areas.len()).map(|cell| areas[cell] * of(cell)).sum::<f64>()
    };
    let error =
        total(&|cell| (after[cell] - before[cell]).powi(2)) / total(&|cell| before[cell].powi(2));
    let drift =
        total(&|cell| density[cell] * after[cell] - before[cell]) / total(&|cell| before[cell]);

    let [low, high] = range(before);
    let [least, most] = range(after);
    [error.sqrt(), drift.abs(), (low - least).max(most - high).max(0.0)]
}

fn range(values: &[f64]) -> [f64; 2] {
    [
        values.iter().copied().fold(f64::MAX, f64::min),
        values.iter().copied().fold(f64::MIN, f64::max),
    ]
}

fn main() -> Result<()> {
    let is_full = std::env::args().any(|word| word == "full");
    let mesh = cubed_sphere(if is_full { 60 } else { 12 })?;
    let mut transport = Transport::new(&mesh, COUNT, &Options::new().degree(5))?;
    transport.set_parallel(is_full);

    let initial =
        TRACERS.iter().map(|tracer| averages(&mesh, tracer)).collect::<Result<Vec<_>>>()?;
    let [low, high] =
        [0, 1].map(|end| initial.iter().map(|tracer| range(tracer)[end]).collect::<Vec<_>>());
    let given = Bounds::Given { low: &low, high: &high };
    let cases = [
        ("none", Bounds::None, false, [0.01, 1.0, 1.0]),
        ("initial range", given, false, [1.0, 0.033, 0.28]),
        ("neighbours", Bounds::Neighbours, false, [1.0, 0.1, 0.28]),
        ("neighbours", Bounds::Neighbours, true, [1.0; 3]),
    ];

    println!(
        "flow           bounds         hills   bells   cylinders  constant  mass     overshoot"
    );
    for (name, bounds, is_divergent, limits) in cases {
        let mut density = vec![1.0; mesh.len()];
        let mut ratios: Vec<f64> =
            (0..COUNT * mesh.len()).map(|i| initial[i % COUNT][i / COUNT]).collect();
        advect(&mut transport, is_divergent, &mut density, &mut ratios, bounds)?;

        let of_tracer = |tracer: usize| {
            let after: Vec<f64> = ratios.iter().copied().skip(tracer).step_by(COUNT).collect();
            judge(&mesh, &density, &initial[tracer], &after)
        };
        let figures = [0, 1, 2, 3].map(of_tracer);
        let [hills, bells, cylinders, constant] = figures.map(|figures| figures[0]);
        let [drift, overshoot] = [1, 2].map(|kind| range(&figures.map(|figures| figures[kind]))[1]);
        let flow = if is_divergent { "divergent" } else { "non-divergent" };
        println!(
            "{flow:<14} {name:<14} {hills:.4}  {bells:.4}  {cylinders:<10.4} {constant:<9.1e} {drift:<8.1e} {overshoot:.1e}"
        );

        assert!(constant < 1e-13 && drift < 1e-13);
        assert!(overshoot < 1e-15 || matches!(bounds, Bounds::None));
        assert!(!is_full || (hills < limits[0] && bells < limits[1] && cylinders < limits[2]));
    }
    Ok(())
}
