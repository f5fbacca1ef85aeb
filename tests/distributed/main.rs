//! Distributed results against serial ones. Run the test's executable under `mpiexec`; alone, it is one rank.

#[allow(dead_code, reason = "it has other meshes too")]
#[path = "../../examples/common/meshes.rs"]
mod meshes;
#[path = "../common/ocean.rs"]
#[allow(dead_code, reason = "other tests use its currents")]
mod ocean;
mod time_loop;
#[allow(dead_code, reason = "it has other helpers too")]
#[path = "../common/worst.rs"]
mod worst;

use sphquad::distributed::mpi::traits::Communicator;
use sphquad::distributed::{DistributedOperator, Partition, mpi};
use sphquad::{Apply, Assembler, Mesh, NodeSet, Nodes, Options, Samples};

/// What one rank owns of a mesh and its samples.
struct Share {
    cells: Vec<usize>,
    vertices: Vec<[f64; 3]>,
    corners: Vec<usize>,
    samples: Vec<[f64; 3]>,
    ids: Vec<u64>,
}

impl Share {
    fn new(
        mesh: &Mesh,
        samples: &Nodes,
        owns_cell: impl Fn([f64; 3]) -> bool,
        owns_sample: impl Fn([f64; 3]) -> bool,
    ) -> Self {
        let centres = mesh.centers();
        let cells: Vec<usize> =
            (0..mesh.len()).filter(|&cell| owns_cell(centres.point(cell))).collect();
        let vertices: Vec<_> = cells
            .iter()
            .flat_map(|&cell| mesh.corners(cell))
            .map(|node| mesh.nodes().point(node))
            .collect();
        let (ids, samples) =
            (0..).zip(samples.points()).filter(|&(_, point)| owns_sample(point)).unzip();
        Self { cells, corners: (0..vertices.len()).collect(), vertices, samples, ids }
    }

    fn partition(&self) -> Partition<'_> {
        Partition::new(&self.vertices, &self.corners, 3).samples(&self.samples, &self.ids)
    }
}

fn field([x, y, z]: [f64; 3]) -> f64 {
    (3.0 * x - y).sin() + (40.0 * z).cos()
}

/// Returns the halo's size.
fn assert_matches_serial(
    world: &impl Communicator,
    mesh: &Mesh,
    samples: &Nodes,
    share: &Share,
) -> usize {
    let serial = Assembler::new(mesh, Samples::points(samples), &Options::new())
        .unwrap()
        .cell_integrals()
        .unwrap();
    let (all, weights): (Vec<f64>, _) =
        (samples.points().map(field).collect(), serial.column_sums());
    let averages = serial.averages(&all).unwrap();
    let total = serial.integrals(&all).unwrap().iter().sum::<f64>();

    let operator = DistributedOperator::new(world, &share.partition(), &Options::new()).unwrap();
    for (&id, weight) in share.ids.iter().zip(operator.weights()) {
        let serial = weights[id as usize];
        assert!(
            (weight - serial).abs() < 1e-8 / samples.len() as f64,
            "sample {id} of {}: {weight}, not {serial}",
            samples.len()
        );
    }
    let own: Vec<f64> = share.samples.iter().copied().map(field).collect();
    assert!((operator.integral(&own).unwrap() - total).abs() < 1e-11);
    let (levels, mut results): (Vec<f64>, _) =
        (own.iter().flat_map(|&value| [1.0, value]).collect(), vec![0.0; 2 * share.cells.len()]);
    operator.apply(&levels, &mut results, Apply::averages().interleaved(true)).unwrap();
    for (&cell, results) in share.cells.iter().zip(results.chunks(2)) {
        assert!(
            (results[0] - 1.0).abs() < 1e-12 && (results[1] - averages[cell]).abs() < 1e-8,
            "cell {cell}"
        );
    }
    operator.halo_len()
}

fn main() {
    let universe = mpi::initialize_with_threading(mpi::Threading::Funneled)
        .map(|(universe, _)| universe)
        .unwrap();
    let world = universe.world();
    // A failed assertion on one rank must not leave the others waiting.
    std::panic::set_hook(Box::new(|failure| {
        eprintln!("{failure}");
        std::process::abort();
    }));
    let rank = world.rank() as usize;
    let ranks = world.size() as usize;
    let band = move |axis: usize, among: usize| {
        move |p: [f64; 3]| (((p[axis] + 1.0) / 2.0 * among as f64) as usize).min(among - 1) == rank
    };
    let delaunay = |set, count| Mesh::delaunay(&Nodes::generate(set, count).unwrap()).unwrap();

    let even = delaunay(NodeSet::Halton, 24_000);
    let halo = assert_matches_serial(
        &world,
        &even,
        even.nodes(),
        &Share::new(&even, even.nodes(), band(2, ranks), band(2, ranks)),
    );
    assert!(halo < 11_000 && (halo > 0) == (ranks > 1), "a halo of {halo}");
    // The guard widens stencils beside the poles, which the bands cut through.
    let grid = delaunay(NodeSet::LonLat, 12_000);
    assert_matches_serial(
        &world,
        &grid,
        grid.nodes(),
        &Share::new(&grid, grid.nodes(), band(0, ranks), band(0, ranks)),
    );
    // The last rank is empty, and cells are far from their rank's samples.
    let random = delaunay(NodeSet::Random(1), 3000);
    let busy = (ranks - 1).max(1);
    assert_matches_serial(
        &world,
        &random,
        random.nodes(),
        &Share::new(&random, random.nodes(), band(1, busy), band(2, busy)),
    );
    // Coarse cells, and all samples on one rank.
    let coarse = delaunay(NodeSet::Fibonacci, 60);
    assert_matches_serial(
        &world,
        &coarse,
        random.nodes(),
        &Share::new(&coarse, random.nodes(), band(2, ranks), band(2, 1)),
    );

    // Rings so dense that their sites share fits, samples that end at a coast, and too few for a stencil.
    let (lon, lat): (Vec<f64>, Vec<f64>) =
        (0..600 * 11).map(|i| (0.6 * f64::from(i % 600), 15.0 * f64::from(i / 600 - 5))).unzip();
    let northern: Vec<_> = even.nodes().points().filter(|p| p[2] > -0.2).collect();
    for samples in [
        Nodes::from_lonlat(&lon, &lat),
        Nodes::new(&northern),
        Nodes::generate(NodeSet::Fibonacci, 90),
    ] {
        let samples = samples.unwrap();
        assert_matches_serial(
            &world,
            &coarse,
            &samples,
            &Share::new(&coarse, &samples, band(0, ranks), band(1, ranks)),
        );
    }

    let is_last = rank == ranks - 1;
    let good = || Share::new(&coarse, random.nodes(), band(2, ranks), band(2, ranks));
    type Spoil = fn(&mut Share);
    let faults: [(Spoil, &str); 3] = [
        (|share| share.corners[4] = 1 << 40, "out of range"),
        (|share| share.samples[0][1] = f64::NAN, "not finite"),
        (|share| share.ids[0] = share.ids[1], "two different points"),
    ];
    for (spoil, cause) in faults {
        let mut share = good();
        if is_last {
            spoil(&mut share);
        }
        let message = DistributedOperator::new(&world, &share.partition(), &Options::new())
            .unwrap_err()
            .to_string();
        assert!(message.starts_with("rank") && message.contains(cause), "{message}");
    }
    let operator = DistributedOperator::new(&world, &good().partition(), &Options::new()).unwrap();
    assert!(operator.integral(&vec![0.0; good().ids.len() + usize::from(is_last)]).is_err());
    time_loop::check(&world);
    println!("rank {rank} of {ranks} agrees with the serial results; its first halo was {halo}");
}
