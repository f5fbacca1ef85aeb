//! The weights of linear interpolation on each triangle.

use crate::geometry::triangle_area;
use crate::mesh::Mesh;

/// For each vertex, a third of the unit-sphere area of each triangle that it is a corner of.
/// A cell with curved sides is shared equally among its corners.
pub(crate) fn linear(mesh: &Mesh) -> Vec<f64> {
    let cloud = mesh.vertices();
    let mut weights = vec![0.0; cloud.len()];
    for triangle in mesh.triangles.items() {
        let third =
            triangle_area(triangle.map(|node| mesh.nodes().given()[node as usize])).abs() / 3.0;
        mesh.vertices_of(triangle).into_iter().for_each(|vertex| weights[vertex as usize] += third);
    }

    for cell in
        (0..mesh.len()).filter(|&cell| mesh.is_active(cell) && mesh.triangles[cell].is_empty())
    {
        let share = mesh.unit_area(cell) / mesh.corners(cell).len() as f64;
        mesh.corners(cell).for_each(|node| weights[cloud.point_of[node] as usize] += share);
    }
    weights
}
