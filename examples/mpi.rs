//! A cell operator and transport over MPI ranks. Each rank makes only its own band of a cubed sphere.
//!
//!     mpiexec -n 4 target/release/examples/mpi [CELLS ALONG AN EDGE OF THE CUBE]

use std::f64::consts::{FRAC_PI_2, FRAC_PI_4, PI};

use sphquad::distributed::mpi::traits::Communicator;
use sphquad::distributed::{DistributedOperator, DistributedTransport, Partition, Traffic, mpi};
use sphquad::{Apply, Bounds, Options, Result};

/// The point at `(i, j)`, in cells, on one of the cube's six faces.
fn point(face: usize, [i, j]: [f64; 2], side: usize) -> [f64; 3] {
    let [a, b] = [i, j].map(|index| (FRAC_PI_2 * index / side as f64 - FRAC_PI_4).tan());
    let sign = if face < 3 { 1.0 } else { -1.0 };
    let mut point = [sign, sign * a, b].map(|x| x / (1.0 + a * a + b * b).sqrt());
    point.rotate_right(face % 3);
    point
}

/// What a rank sends in one limited step of one tracer.
fn traffic_of_a_step(world: &impl Communicator, mine: &Partition<'_>) -> Result<Traffic> {
    let mut transport = DistributedTransport::new(world, mine, 1, &Options::new())?;
    let wind = transport.rule().normal_components(|[x, y, _]| [-y, x, 0.0]);
    let mut density = vec![1.0; transport.cells()];
    let mut ratios = vec![0.5; transport.cells()];

    transport.step(1e-4, [&wind; 3], &mut density, &mut ratios, Bounds::Neighbours)?;
    Ok(transport.traffic())
}

fn main() -> Result<()> {
    let (universe, granted) =
        mpi::initialize_with_threading(mpi::Threading::Funneled).expect("MPI starts once");
    assert!(granted >= mpi::Threading::Funneled, "sphquad works on threads of its own");
    let world = universe.world();
    let rank = world.rank() as usize;
    let ranks = world.size() as usize;
    let side = std::env::args().nth(1).map_or(48, |side| side.parse().expect("a whole number"));

    let mut vertices = Vec::new();
    let mut corners = Vec::new();
    let mut centres = Vec::new();
    let mut ids = Vec::new();
    for row in 6 * side * rank / ranks..6 * side * (rank + 1) / ranks {
        let face = row / side;
        let j = (row % side) as f64;
        let first = vertices.len();
        vertices.extend(
            (0..=side).flat_map(|i| [j, j + 1.0].map(|j| point(face, [i as f64, j], side))),
        );
        for i in 0..side {
            corners.extend([0, 2, 3, 1].map(|corner| first + 2 * i + corner));
            centres.push(point(face, [i as f64 + 0.5, j + 0.5], side));
            ids.push((row * side + i) as u64);
        }
    }
    let mine = Partition::new(&vertices, &corners, 4).cell_ids(&ids).samples(&centres, &ids);
    let operator = DistributedOperator::new(&world, &mine, &Options::new())?;

    let field: Vec<f64> = centres.iter().map(|[x, _, _]| x.exp()).collect();
    let mut averages = vec![0.0; ids.len()];
    operator.apply(&field, &mut averages, Apply::averages())?;
    let error = operator.integral(&field)? / (4.0 * PI * 1f64.sinh()) - 1.0;

    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let peak =
        status.lines().find_map(|line| line.strip_prefix("VmHWM:")).unwrap_or("unknown").trim();
    let megabytes = 12e-6 * operator.local().matrix().nnz() as f64;
    println!(
        "rank {rank}: {} cells, halo {}, rows {megabytes:.0} MB, peak {peak}, error {error:.1e}",
        ids.len(),
        operator.halo_len()
    );
    assert!(side < 32 || error.abs() < 1e-12);

    let of_apply = operator.traffic();
    drop(operator);
    let cells = Partition::new(&vertices, &corners, 4).cell_averages(&ids);
    let of_step = traffic_of_a_step(&world, &cells)?;
    println!("rank {rank}: an apply sends {of_apply:?}, and a step {of_step:?}");
    Ok(())
}
