//! The graphs of a mesh through which connected stencils grow.

use super::sample_set::{Owner, SampleKind, SampleSet};
use crate::Result;
use crate::error::ensure;
use crate::geometry::Vec3;
use crate::mesh::Mesh;
use crate::support::lists::Lists;
use crate::support::parallel;
use crate::wls::{Adjacency, Stability};

/// The graph that suits the samples.
pub(in crate::operator) fn adjacency(mesh: &Mesh, samples: &SampleSet) -> Result<Adjacency> {
    let is_left_out = |cell: usize| samples.owner(mesh, cell) == Owner::Nobody;
    ensure!(
        (0..mesh.len()).all(|cell| is_left_out(cell) || mesh.corners(cell).len() > 0),
        Input,
        "connected stencils follow a mesh's edges, and a region has none"
    );

    Ok(match samples.kind {
        SampleKind::Average => cell_graph(mesh, samples, &sides(mesh, samples)),
        _ => vertex_graph(mesh, samples),
    })
}

/// What stable fits to cell averages need. Each list has a number for each cell, or is empty.
pub(in crate::operator) fn stability(
    mesh: &Mesh,
    samples: &SampleSet,
    wet_levels: &[usize],
    degree_caps: &[usize],
) -> Stability {
    // A vertex lies on a coast from the first level on which one of its edges does.
    let sides = sides(mesh, samples);
    let wet = |side: &Side| wet_levels.get(side.cell as usize).copied().unwrap_or(usize::MAX);
    let mut open_at_vertices = vec![usize::MAX; mesh.vertices().len()];
    for of_edge in by_edge(&sides) {
        let open = if let [left, right] = of_edge { wet(left).min(wet(right)) } else { 0 };
        for end in of_edge[0].ends {
            open_at_vertices[end as usize] = open_at_vertices[end as usize].min(open);
        }
    }

    let mut open_levels = vec![0; mesh.len()];
    for side in &sides {
        let cell = side.cell as usize;
        let open = |node: usize| open_at_vertices[mesh.vertices().point_of[node] as usize];
        open_levels[cell] = mesh.corners(cell).map(open).min().unwrap_or(0);
    }

    let graph = Adjacency { wet_levels: wet_levels.to_vec(), ..cell_graph(mesh, samples, &sides) };
    Stability { graph, open_levels, areas: mesh.areas(), degree_caps: degree_caps.to_vec() }
}

/// One edge of one cell.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Side {
    /// Its vertices, the lower first.
    ends: [u32; 2],
    cell: u32,
}

/// The sides of the cells that are not left out, sorted so that those of one edge are together.
fn sides(mesh: &Mesh, samples: &SampleSet) -> Vec<Side> {
    let mut sides = Vec::new();
    for cell in (0..mesh.len()).filter(|&cell| samples.owner(mesh, cell) != Owner::Nobody) {
        let corners: Vec<u32> =
            mesh.corners(cell).map(|node| mesh.vertices().point_of[node]).collect();
        for (&a, &b) in corners.iter().zip(corners.iter().cycle().skip(1)) {
            if a != b {
                sides.push(Side { ends: [a.min(b), a.max(b)], cell: cell as u32 });
            }
        }
    }
    sides.sort_unstable();
    sides
}

fn by_edge(sides: &[Side]) -> impl Iterator<Item = &[Side]> {
    sides.chunk_by(|a, b| a.ends == b.ends)
}

/// The mesh's cells, joined across their edges, each with its own average.
fn cell_graph(mesh: &Mesh, samples: &SampleSet, sides: &[Side]) -> Adjacency {
    let mut links = Vec::new();
    for of_edge in by_edge(sides) {
        for pair in of_edge.windows(2) {
            links.extend([(pair[0].cell, pair[1].cell), (pair[1].cell, pair[0].cell)]);
        }
    }
    links.sort_unstable();
    links.dedup();

    let centroids = mesh.centroids();
    let homes = || (0..samples.len()).filter_map(|sample| samples.own_cell(sample)).zip(0..);
    Adjacency {
        vertices: (0..mesh.len()).map(|cell| centroids.direction(cell)).collect(),
        neighbours: Lists::group(mesh.len(), || {
            links.iter().map(|&(from, to)| (from as usize, to))
        }),
        samples: Lists::group(mesh.len(), homes),
        wet_levels: Vec::new(),
    }
}

/// The mesh's vertices, joined along its edges, with each sample at its [home](home_vertex).
fn vertex_graph(mesh: &Mesh, samples: &SampleSet) -> Adjacency {
    let vertices = mesh.vertices();

    // No path leads through a vertex whose own value is missing.
    let are_at_vertices =
        samples.voronoi().is_some_and(|voronoi| std::sync::Arc::ptr_eq(&voronoi.cloud, vertices));
    let is_open = |vertex: u32| !are_at_vertices || samples.sample_at(vertex as usize).is_some();

    let mut links = Vec::new();
    for Side { ends: [a, b], .. } in sides(mesh, samples) {
        links.extend([(a, b), (b, a)].into_iter().filter(|&(_, to)| is_open(to)));
    }
    links.sort_unstable();
    links.dedup();

    let count = vertices.len();
    let homes = parallel::tabulate(samples.len(), |sample| home_vertex(mesh, samples, sample));
    Adjacency {
        vertices: vertices.points.clone(),
        neighbours: Lists::group(count, || links.iter().map(|&(from, to)| (from as usize, to))),
        samples: Lists::group(count, || homes.iter().copied().zip(0..)),
        wet_levels: Vec::new(),
    }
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
