//! The graph of a mesh through which connected stencils grow.

use super::sample_set::{Owner, SampleSet};
use crate::Result;
use crate::error::ensure;
use crate::geometry::Vec3;
use crate::mesh::Mesh;
use crate::support::lists::Lists;
use crate::support::parallel;
use crate::wls::Adjacency;

/// The mesh's vertices, joined along its edges, with each sample at its [home](home_vertex).
pub(in crate::operator) fn adjacency(mesh: &Mesh, samples: &SampleSet) -> Result<Adjacency> {
    let vertices = mesh.vertices();
    let cells = || (0..mesh.len()).filter(|&cell| samples.owner(mesh, cell) != Owner::Nobody);
    ensure!(
        cells().all(|cell| mesh.corners(cell).len() > 0),
        Input,
        "connected stencils follow a mesh's edges, and a region has none"
    );

    // No path leads through a vertex whose own value is missing.
    let are_at_vertices =
        samples.voronoi().is_some_and(|voronoi| std::sync::Arc::ptr_eq(&voronoi.cloud, vertices));
    let is_open = |vertex: u32| !are_at_vertices || samples.sample_at(vertex as usize).is_some();

    let mut links = Vec::new();
    for cell in cells() {
        let corners: Vec<u32> = mesh.corners(cell).map(|node| vertices.point_of[node]).collect();
        let sides = corners.iter().zip(corners.iter().cycle().skip(1));
        links.extend(sides.flat_map(|(&a, &b)| [(a, b), (b, a)]).filter(|&(_, to)| is_open(to)));
    }
    links.sort_unstable();
    links.dedup();

    let count = vertices.len();
    let homes = parallel::tabulate(samples.len(), |sample| home_vertex(mesh, samples, sample));
    Ok(Adjacency {
        vertices: vertices.points.clone(),
        neighbours: Lists::group(count, || links.iter().map(|&(from, to)| (from as usize, to))),
        samples: Lists::group(count, || homes.iter().copied().zip(0..)),
    })
}

/// The vertex that is nearest to a sample, among its own cell's corners if it has one.
pub(super) fn home_vertex(mesh: &Mesh, samples: &SampleSet, sample: usize) -> usize {
    let place = samples.cloud.points[sample];
    match samples.own_cell(sample) {
        Some(cell) => nearest_corner(mesh, cell, place),
        None => mesh.vertices().closest(place).0,
    }
}

/// The vertex of a cell, which must have corners, that is nearest to a point.
pub(in crate::operator) fn nearest_corner(mesh: &Mesh, cell: usize, point: Vec3) -> usize {
    let vertices = mesh.vertices();
    let distance = |&vertex: &usize| (vertices.points[vertex] - point).norm_squared();
    let corners = mesh.corners(cell).map(|node| vertices.point_of[node] as usize);
    corners
        .min_by(|a, b| distance(a).total_cmp(&distance(b)))
        .expect("connected stencils are refused without corners")
}
