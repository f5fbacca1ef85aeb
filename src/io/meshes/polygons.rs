//! Building a model's mesh, in which a few cells may be no proper polygons.

use crate::geometry::{Frame, Vec3};
use crate::io::grid::Grid;
use crate::{Error, ErrorKind, Mesh, MeshBuilder, Nodes, Result};

/// A builder that untangles a cell whose edges cross, or else leaves it out, and keeps count.
pub(in crate::io) struct Polygons {
    nodes: Nodes,
    builder: MeshBuilder,
    mended: Vec<usize>,
    first_fault: Option<Error>,
}

impl Polygons {
    pub fn new(nodes: &Nodes) -> Self {
        Self {
            nodes: nodes.clone(),
            builder: Mesh::builder(nodes),
            mended: Vec::new(),
            first_fault: None,
        }
    }

    /// Adds a cell, which is masked if it has no corners. They must be among the nodes.
    pub fn add(&mut self, corners: &[usize]) -> Result<()> {
        if corners.is_empty() {
            self.builder.masked_cell();
            return Ok(());
        }

        let Err(fault) = self.builder.cell(corners) else { return Ok(()) };
        if fault.kind() != ErrorKind::Input {
            return Err(fault);
        }

        self.mended.extend(fault.cell());
        self.first_fault.get_or_insert(fault);
        let ordered = self.round_their_middle(corners);
        if self.builder.cell(&ordered).is_err() {
            self.builder.masked_cell();
        }
        Ok(())
    }

    pub fn into_mesh(self) -> Mesh {
        self.builder.build()
    }

    fn round_their_middle(&self, corners: &[usize]) -> Vec<usize> {
        let middle: Vec3 = corners.iter().map(|&node| self.nodes.direction(node)).sum();
        let frame = Frame::new(middle.try_normalize(0.0).unwrap_or(Vec3::z()));
        let bearing = |node: usize| {
            let local = frame.local(self.nodes.direction(node));
            local.y.atan2(local.x)
        };
        let mut ordered = corners.to_vec();
        ordered.sort_by(|&a, &b| bearing(a).total_cmp(&bearing(b)));
        ordered
    }
}

impl From<Polygons> for Grid {
    fn from(Polygons { builder, mended, first_fault, .. }: Polygons) -> Self {
        let mut grid = Self::from(builder.build());
        grid.mended = mended;
        grid.first_fault = first_fault;
        grid
    }
}
