//! How the cells of a transport are joined.

use crate::support::lists::Lists;
use crate::{Edges, Mesh};

/// One of a cell's edges, as the cell sees it.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Face {
    pub edge: u32,
    /// The cell on the other side.
    pub beyond: u32,
    /// 1 if the edge's normal leaves the cell, and −1 if it enters.
    pub sign: f64,
}

/// A process's own cells. Any cells after them are copies of other processes'.
#[derive(Debug, Clone)]
pub(super) struct Topology {
    /// 0 for a masked cell.
    pub areas: Vec<f64>,
    /// A coast is a wall, and so is no face.
    pub faces: Lists<Face>,
    /// The cells that share a corner with each, itself among them.
    pub neighbours: Lists<u32>,
    /// The number of cells with the copies.
    pub with_copies: usize,
}

impl Topology {
    /// For the first cells of a mesh, which are the process's `own`.
    pub fn new(mesh: &Mesh, edges: &Edges, own: usize) -> Self {
        let mut areas = mesh.areas();
        areas.truncate(own);
        Self {
            areas,
            faces: faces(edges, own),
            neighbours: neighbours(mesh, own),
            with_copies: mesh.len(),
        }
    }

    pub fn len(&self) -> usize {
        self.areas.len()
    }

    pub fn is_active(&self, cell: usize) -> bool {
        self.areas[cell] > 0.0
    }

    /// The sum over a cell's faces of what `through` each edge says goes out.
    pub fn outflow(&self, cell: usize, through: impl Fn(usize) -> f64) -> f64 {
        self.faces[cell].iter().map(|face| face.sign * through(face.edge as usize)).sum()
    }
}

fn faces(edges: &Edges, own: usize) -> Lists<Face> {
    let mut faces = Vec::new();
    for edge in 0..edges.len() {
        if let (left, Some(right)) = edges.cells(edge) {
            let face =
                |beyond: usize, sign: f64| Face { edge: edge as u32, beyond: beyond as u32, sign };
            faces.extend([(left, face(right, 1.0)), (right, face(left, -1.0))]);
        }
    }
    Lists::group(own, || faces.iter().copied().filter(|&(cell, _)| cell < own))
}

fn neighbours(mesh: &Mesh, own: usize) -> Lists<u32> {
    let vertices = mesh.vertices();
    let corners = |cell: usize| {
        let count = if mesh.is_active(cell) { usize::MAX } else { 0 };
        mesh.corners(cell).take(count).map(|node| vertices.point_of[node] as usize)
    };
    let cells_at = Lists::group(vertices.len(), || {
        (0..mesh.len()).flat_map(|cell| corners(cell).map(move |vertex| (vertex, cell as u32)))
    });

    let mut neighbours = Lists::default();
    for cell in 0..own {
        let mut around: Vec<u32> =
            corners(cell).flat_map(|vertex| &cells_at[vertex]).copied().collect();
        around.sort_unstable();
        around.dedup();
        neighbours.push(around);
    }
    neighbours
}
