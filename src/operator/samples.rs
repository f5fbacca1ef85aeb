//! Where the data is known.

use std::sync::Arc;

use crate::Result;
use crate::error::ensure;
use crate::mesh::{Cloud, DROPPED, Mesh, Nodes};

/// Where the data is known, relative to a mesh. Weights and columns follow these samples' order.
///
/// ```
/// use sphquad::{Mesh, NodeSet, Nodes, Options, Region, Samples, Weights};
/// let stations = Nodes::generate(NodeSet::Halton, 2000)?;
/// let arctic = Mesh::from_regions([&Region::band(66.5, 90.0)?]);
/// let weights = Weights::new(&arctic, Samples::points(&stations), &Options::new())?;
/// assert_eq!(weights.values().len(), 2000);
/// # Ok::<(), sphquad::Error>(())
/// ```
#[derive(Debug, Clone, Copy)]
pub struct Samples<'a> {
    pub(crate) place: Place<'a>,
    pub(crate) valid: Option<&'a [bool]>,
}

#[derive(Debug, Clone, Copy)]
pub(crate) enum Place<'a> {
    Nodes,
    Centers,
    Points(&'a Nodes),
}

impl<'a> Samples<'a> {
    /// At the mesh's nodes. A node that is no active cell's corner gets no weight.
    pub fn nodes() -> Self {
        Self { place: Place::Nodes, valid: None }
    }

    /// At the cells' [centres](Mesh::centers), as point values. A masked cell gets no weight.
    pub fn centers() -> Self {
        Self { place: Place::Centers, valid: None }
    }

    /// At points of their own. Cells that are much wider than their spacing are subdivided.
    pub fn points(points: &'a Nodes) -> Self {
        Self { place: Place::Points(points), valid: None }
    }

    /// Marks which samples hold a value. The others get no weight, and the area that they stand
    /// for is left out, so that the weights sum to the valid area.
    #[must_use]
    pub fn valid(self, valid: &'a [bool]) -> Self {
        Self { valid: Some(valid), ..self }
    }

    /// The samples' positions on a mesh.
    pub fn positions(&self, mesh: &Mesh) -> Nodes {
        match self.place {
            Place::Nodes => mesh.nodes().clone(),
            Place::Centers => mesh.centers(),
            Place::Points(points) => points.clone(),
        }
    }

    /// All distinct samples, and the valid ones among them.
    pub(crate) fn clouds(&self, mesh: &Mesh, positions: &Nodes) -> Result<[Arc<Cloud>; 2]> {
        let (ours, theirs) = (mesh.radius(), positions.radius());
        ensure!(
            theirs == 1.0 || (theirs / ours - 1.0).abs() < 0.01,
            Input,
            "the samples lie on a sphere of radius {theirs} and the mesh on one of radius {ours}; give both the same radius"
        );
        let all = match self.place {
            Place::Nodes => mesh.vertices().clone(),
            Place::Centers => Arc::new(Cloud::new(positions, |cell| mesh.is_active(cell))),
            Place::Points(_) => Arc::new(Cloud::new(positions, |_| true)),
        };
        ensure!(
            all.len() > 0,
            Infeasible,
            "there are no samples on the mesh: every cell is masked, or it has no nodes"
        );
        let Some(valid) = self.valid else { return Ok([all.clone(), all]) };
        ensure!(
            valid.len() == positions.len(),
            Input,
            "{} validity flags for {} samples",
            valid.len(),
            positions.len()
        );
        let kept = Cloud::new(positions, |sample| valid[sample] && all.point_of[sample] != DROPPED);
        ensure!(kept.len() > 0, Infeasible, "no sample is valid");
        Ok([all, Arc::new(kept)])
    }
}
