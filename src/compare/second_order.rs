//! The two second-order rules in common use.

use crate::geometry::{Vec3, triangle_area};
use crate::mesh::{Mesh, circumcentre};

/// A triangle's corners as indices of the mesh's vertices.
pub(super) fn vertices_of(mesh: &Mesh, triangle: &[u32; 3]) -> [usize; 3] {
    triangle.map(|node| mesh.vertices().point_of[node as usize] as usize)
}

/// For each vertex, a third of the unit-sphere area of each triangle that it is a corner of.
/// A cell with curved sides is shared equally among its corners.
pub(crate) fn linear(mesh: &Mesh) -> Vec<f64> {
    let cloud = mesh.vertices();
    let mut weights = vec![0.0; cloud.len()];
    for triangle in mesh.triangles.items() {
        let third =
            triangle_area(triangle.map(|node| mesh.nodes().given()[node as usize])).abs() / 3.0;
        vertices_of(mesh, triangle).into_iter().for_each(|vertex| weights[vertex] += third);
    }
    for cell in
        (0..mesh.len()).filter(|&cell| mesh.is_active(cell) && mesh.triangles[cell].is_empty())
    {
        let share = mesh.unit_area(cell) / mesh.corners(cell).len() as f64;
        mesh.corners(cell).for_each(|node| weights[cloud.point_of[node] as usize] += share);
    }
    weights
}

/// For each vertex of a Delaunay mesh, the unit-sphere area of its Voronoi cell.
pub(crate) fn voronoi(mesh: &Mesh) -> Vec<f64> {
    let points = &mesh.vertices().points;
    let mut weights = vec![0.0; points.len()];
    for triangle in mesh.triangles.items() {
        let vertices = vertices_of(mesh, triangle);
        let corners = vertices.map(|vertex| points[vertex]);
        // Areas are signed, so the shares sum to the triangle's wherever its centre falls.
        let centre = Some(circumcentre(corners))
            .filter(|centre| centre.dot(&corners[0]) > 0.0)
            .unwrap_or(corners[0]);
        for (i, j) in [(0, 1), (1, 2), (2, 0)] {
            let middle: Vec3 = corners[i] + corners[j];
            weights[vertices[i]] += triangle_area([corners[i], middle, centre].map(Into::into));
            weights[vertices[j]] += triangle_area([middle, corners[j], centre].map(Into::into));
        }
    }
    weights
}
