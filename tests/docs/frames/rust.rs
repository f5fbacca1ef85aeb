fn main() -> sphquad::Result<()> {
    let nodes = sphquad::Nodes::generate(sphquad::NodeSet::Fibonacci, 400)?;
    let delaunay = sphquad::Mesh::delaunay(&nodes)?;
    let xyz: Vec<[f64; 3]> = nodes.points().collect();
    let corners: Vec<usize> = (0..delaunay.len()).flat_map(|cell| delaunay.corners(cell)).collect();
    let triangles = corners.as_chunks::<3>().0;

    let (levels, mut averages) = (vec![1.0; 2 * xyz.len()], vec![0.0; 2 * triangles.len()]);
    let (tracer, mut transport) = (vec![1.0; xyz.len()], vec![0.0; 3 * triangles.len() / 2]);

    // EXAMPLE

    assert!(averages.iter().all(|average| (average - 1.0).abs() < 1e-12));
    let files = ["run/1990.nc".into(), "run/2000.nc".into()];

    // EXAMPLE

    assert!(std::path::Path::new("means.nc").exists());
    Ok(())
}
