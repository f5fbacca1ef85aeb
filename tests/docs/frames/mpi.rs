use sphquad::distributed::mpi;
use sphquad::{Apply, Mesh, NodeSet, Nodes, Options};

fn main() -> sphquad::Result<()> {
    let (universe, _) = mpi::initialize_with_threading(mpi::Threading::Funneled).expect("MPI starts");
    let communicator = universe.world();

    let mesh = Mesh::delaunay(&Nodes::generate(NodeSet::Fibonacci, 400)?)?;
    let vertices: Vec<[f64; 3]> = mesh.nodes().points().collect();
    let corners: Vec<usize> = (0..mesh.len()).flat_map(|cell| mesh.corners(cell)).collect();
    let (points, global_ids) = (vertices.clone(), Vec::from_iter(0..400));
    let (values, mut averages) = (vec![1.0; 400], vec![0.0; mesh.len()]);

    // EXAMPLE

    assert!((total - 4.0 * std::f64::consts::PI).abs() < 1e-12);
    Ok(())
}
