//! The same scheme with the cells dealt out among MPI ranks.

use sphquad::distributed::mpi::traits::Communicator;
use sphquad::distributed::{DistributedOperator, Partition, mpi};
use sphquad::{Apply, AtEdges, EdgeQuadrature, Mesh, Options, Result};

use crate::hill;
use crate::meshes::{averages, cubed_sphere, hexagons};
use crate::scheme::{advect, march, rule_degree, velocity};

/// The most corners of any cell.
const WIDTH: usize = 6;

const STEPS: usize = 4;
const DT: f64 = 0.005;

/// Takes a few steps on all ranks, and holds each rank's result against that of one process.
pub fn compare() -> Result<()> {
    let (universe, granted) =
        mpi::initialize_with_threading(mpi::Threading::Funneled).expect("MPI starts once");
    assert!(granted >= mpi::Threading::Funneled, "sphquad works on threads of its own");
    let world = universe.world();

    for (mesh, degree) in [(cubed_sphere(24)?, 3), (hexagons(16)?, 5)] {
        let rank = world.rank() as usize;
        let ranks = world.size() as usize;
        let own = mesh.len() * rank / ranks..mesh.len() * (rank + 1) / ranks;
        let mut serial = averages(&mesh, hill)?;
        let mut state = serial[own.clone()].to_vec();
        advect(&mesh, degree, &mut serial, STEPS, DT)?;
        advect_share(&world, &mesh, own.clone().collect(), degree, &mut state)?;

        // In the total order, a NaN comes out as the largest; `f64::max` would pass over it.
        let differences = state.iter().zip(&serial[own]).map(|(a, b)| (a - b).abs());
        let difference = differences.max_by(f64::total_cmp).unwrap_or(0.0);
        println!("rank {rank} of {ranks}, degree {degree}: {difference:.1e} from one process");
        assert!(difference < 1e-13);
    }
    Ok(())
}

fn advect_share(
    world: &impl Communicator,
    whole: &Mesh,
    cells: Vec<usize>,
    degree: usize,
    state: &mut [f64],
) -> Result<()> {
    let mut builder = Mesh::builder(whole.nodes());
    let mut corners = Vec::new();
    for &cell in &cells {
        let mut ring: Vec<usize> = whole.corners(cell).collect();
        ring.resize(WIDTH, ring[ring.len() - 1]);
        builder.cell(&ring)?;
        corners.extend(ring);
    }
    let mesh = builder.build();
    let vertices = whole.nodes().points().collect::<Vec<_>>();
    let ids: Vec<u64> = cells.iter().map(|&cell| cell as u64).collect();
    let partition = Partition::new(&vertices, &corners, WIDTH).cell_averages(&ids);

    let edges = mesh.edges()?;
    let order = rule_degree(degree);
    let wind = EdgeQuadrature::new(&edges, order)?.normal_components(velocity);
    let options = Options::new().degree(degree);
    let operator = DistributedOperator::at_edges(
        world,
        &partition,
        order,
        AtEdges::UpwindFlux(&wind),
        &options,
    )?;
    let fluxes = |averages: &[f64]| {
        let mut fluxes = vec![0.0; edges.len()];
        operator.apply(averages, &mut fluxes, Apply::integrals()).map(|()| fluxes)
    };
    march(&mesh, fluxes, state, STEPS, DT)
}
