//! Edges, and the cells on either side.

use std::collections::HashMap;

use super::{Arc, Mesh};
use crate::Result;
use crate::error::{ensure, error};

/// The edges of a mesh, each once, from [`Mesh::edges`].
///
/// Going from an edge's first node to its second, its first cell lies on the left, and its normal
/// points to the right, out of that cell. Methods panic if `edge` is out of range.
#[derive(Debug, Clone)]
pub struct Edges {
    edges: Vec<Edge>,
    pub(crate) radius: f64,
}

#[derive(Debug, Clone, Copy)]
struct Edge {
    nodes: [usize; 2],
    left: usize,
    right: Option<usize>,
    arc: Arc,
    is_parallel: bool,
}

impl Edges {
    /// The number of edges.
    pub fn len(&self) -> usize {
        self.edges.len()
    }

    /// Whether there are no edges.
    pub fn is_empty(&self) -> bool {
        self.edges.is_empty()
    }

    /// The nodes at an edge's ends.
    pub fn nodes(&self, edge: usize) -> [usize; 2] {
        self.edges[edge].nodes
    }

    /// The cell that an edge's normal leaves and, unless the edge is a coast, the one it enters.
    pub fn cells(&self, edge: usize) -> (usize, Option<usize>) {
        (self.edges[edge].left, self.edges[edge].right)
    }

    /// An edge's length.
    pub fn length(&self, edge: usize) -> f64 {
        self.radius * self.edges[edge].arc.length()
    }

    pub(crate) fn arc(&self, edge: usize) -> &Arc {
        &self.edges[edge].arc
    }
}

impl Edges {
    /// The edges of a mesh's first cells alone, which come first.
    pub(crate) fn of_first_cells(mut self, cells: usize) -> Self {
        self.edges.retain(|edge| edge.left < cells);
        self
    }

    /// The same edges of a `mesh`, in the order and direction of some `pairs` of its nodes.
    ///
    /// Coasts need not be listed. A pair that does not lie between two cells becomes a wall, of which
    /// only the nodes and the arc mean anything.
    pub(crate) fn listed_as(&self, mesh: &Mesh, pairs: &[[usize; 2]]) -> Result<Self> {
        let vertices = |nodes: [usize; 2]| nodes.map(|node| mesh.vertices().point_of[node]);
        let key = |[from, to]: [u32; 2]| [from.min(to), from.max(to)];
        let inner = || self.edges.iter().filter(|edge| edge.right.is_some());
        // Each inner edge, and where it is listed.
        let mut known: HashMap<_, (&Edge, Option<usize>)> =
            inner().map(|edge| (key(vertices(edge.nodes)), (edge, None))).collect();

        let mut edges = Vec::with_capacity(pairs.len());
        for (number, &nodes) in pairs.iter().enumerate() {
            let [from, to] = nodes.map(|node| mesh.nodes.direction(node));
            let Some((edge, listed)) = known.get_mut(&key(vertices(nodes))) else {
                edges.push(Edge {
                    nodes,
                    left: 0,
                    right: None,
                    arc: Arc::new(from, to, false),
                    is_parallel: false,
                });
                continue;
            };
            if let Some(earlier) = listed.replace(number) {
                return Err(error!(Input, "edges {earlier} and {number} join the same two nodes"));
            }

            edges.push(match edge.right {
                Some(right) if vertices(nodes) != vertices(edge.nodes) => {
                    let arc = Arc::new(from, to, edge.is_parallel);
                    Edge { nodes, left: right, right: Some(edge.left), arc, ..**edge }
                }
                _ => Edge { nodes, ..**edge },
            });
        }

        if let Some(edge) = inner().find(|edge| known[&key(vertices(edge.nodes))].1.is_none()) {
            let [from, to] = edge.nodes;
            let error = error!(
                Input,
                "its edge from node {from} to node {to} is not among the model's edges"
            );
            return Err(error.at_cell(edge.left));
        }
        Ok(Self { edges, radius: self.radius })
    }
}

impl Mesh {
    /// The edges of the cells that have area, in the order in which those cells first reach them.
    ///
    /// ```
    /// use sphquad::{Mesh, NodeSet, Nodes};
    /// let icosahedron = Mesh::delaunay(&Nodes::generate(NodeSet::Icosahedral, 12)?)?;
    /// assert_eq!(icosahedron.edges()?.len(), 30);
    /// # Ok::<(), sphquad::Error>(())
    /// ```
    ///
    /// # Errors
    /// If two cells lie on the same side of an edge, or a cell is a region and so has no corners.
    pub fn edges(&self) -> Result<Edges> {
        let vertex = &self.vertices().point_of;
        let mut edges: Vec<Edge> = Vec::new();
        let mut index = HashMap::new();
        for cell in (0..self.len()).filter(|&cell| self.is_active(cell)) {
            let corners: Vec<usize> = self.corners(cell).collect();
            ensure!(!corners.is_empty(), Input, "cell {cell} has no corners, so it has no edges");
            for (i, &from) in corners.iter().enumerate() {
                let to = corners[(i + 1) % corners.len()];
                if vertex[from] == vertex[to] {
                    continue;
                }

                let parallel = self.is_parallel(cell, i);
                let key = (vertex[from].min(vertex[to]), vertex[from].max(vertex[to]), parallel);
                let known = *index.entry(key).or_insert(edges.len());
                match edges.get_mut(known) {
                    None => {
                        let arc = self.side(cell, i);
                        edges.push(Edge {
                            nodes: [from, to],
                            left: cell,
                            right: None,
                            arc,
                            is_parallel: parallel,
                        });
                    }
                    Some(edge) if edge.right.is_none() && vertex[edge.nodes[0]] == vertex[to] => {
                        edge.right = Some(cell)
                    }
                    Some(_) => {
                        return Err(error!(
                            Input,
                            "it overlaps another cell along the edge from node {from} to node {to}"
                        )
                        .at_cell(cell));
                    }
                }
            }
        }
        Ok(Edges { edges, radius: self.radius() })
    }

    /// The edge that leaves a cell's corner.
    pub(crate) fn side(&self, cell: usize, corner: usize) -> Arc {
        let nodes = self.corner_nodes(cell);
        let [from, to] = [corner, (corner + 1) % nodes.len()]
            .map(|corner| self.nodes.direction(nodes[corner] as usize));
        Arc::new(from, to, self.is_parallel(cell, corner))
    }

    /// Whether the edge that leaves a cell's corner follows a parallel.
    pub(crate) fn is_parallel(&self, cell: usize, corner: usize) -> bool {
        !self.parallels.is_empty() && self.parallels[self.outlines.range(cell).start + corner]
    }
}
