//! Where the data is known.

use std::sync::Arc;

use super::memory::Memory;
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
    pub(crate) source: Option<&'a Mesh>,
    pub(crate) valid: Option<&'a [bool]>,
    pub(crate) skipped: Option<&'a [bool]>,
    /// Where work is left for the same samples under another mask.
    pub(crate) memory: Option<&'a Arc<Memory>>,
}

#[derive(Debug, Clone, Copy)]
pub(crate) enum Place<'a> {
    Nodes,
    Centers,
    Cells,
    Points(&'a Nodes),
}

impl<'a> Samples<'a> {
    fn at(place: Place<'a>) -> Self {
        Self { place, source: None, valid: None, skipped: None, memory: None }
    }

    /// At the mesh's nodes. A node that is no active cell's corner gets no weight.
    pub fn nodes() -> Self {
        Self::at(Place::Nodes)
    }

    /// At the cells' [centres](Mesh::centers), as point values. A masked cell gets no weight.
    pub fn centers() -> Self {
        Self::at(Place::Centers)
    }

    /// Each cell's average. A fit for each cell reproduces it exactly, so mass is conserved. The
    /// default [degree](crate::Options::degree) is then 0, at which cells count by their area.
    pub fn cells() -> Self {
        Self::at(Place::Cells)
    }

    /// Says that the samples belong to another mesh than the one that is integrated over. Only
    /// what the two have in common then counts, which makes a conservative remapping.
    ///
    /// ```
    /// # use sphquad::*;
    /// let source = Mesh::delaunay(&Nodes::generate(NodeSet::Icosahedral, 642)?)?;
    /// let north = Mesh::from_regions([&Region::band(30.0, 90.0)?]);
    /// let map = Assembler::new(&north, Samples::cells().on(&source), &Options::new().degree(3))?;
    /// approx::assert_relative_eq!(map.cell_integrals()?.sizes()[0], north.area(), epsilon = 1e-13);
    /// # Ok::<(), Error>(())
    /// ```
    #[must_use]
    pub fn on(self, source: &'a Mesh) -> Self {
        Self { source: Some(source), ..self }
    }

    pub(crate) fn are_averages(&self) -> bool {
        matches!(self.place, Place::Cells)
    }

    pub(crate) fn are_centres(&self) -> bool {
        matches!(self.place, Place::Centers)
    }

    /// At points of their own.
    pub fn points(points: &'a Nodes) -> Self {
        Self::at(Place::Points(points))
    }

    /// Marks which samples hold a value. The others get no weight, and the area that they stand
    /// for is left out, so that the weights sum to the valid area.
    #[must_use]
    pub fn valid(self, valid: &'a [bool]) -> Self {
        Self { valid: Some(valid), ..self }
    }

    /// Marks samples to be passed over as if they had never been listed. They get no weight, and
    /// their neighbours stand in for them, so that no area is lost.
    #[must_use]
    pub fn without(self, skipped: &'a [bool]) -> Self {
        Self { skipped: Some(skipped), ..self }
    }

    /// That memory, if it applies: to averages that each stand for their own cell, whatever the mask.
    pub(crate) fn memory(&self) -> Option<&'a Arc<Memory>> {
        self.memory.filter(|_| self.are_averages() && self.skipped.is_none())
    }

    /// Whether they are a mesh's nodes, and all of them.
    pub(crate) fn are_all_nodes(&self) -> bool {
        matches!(self.place, Place::Nodes)
            && self.source.is_none()
            && self.valid.is_none()
            && self.skipped.is_none()
    }

    /// Whether they are just the nodes that a mesh is the Delaunay triangulation of.
    pub(crate) fn are_delaunay_nodes(&self, mesh: &Mesh) -> bool {
        mesh.gap.is_some() && self.are_all_nodes()
    }

    /// The samples' positions on a mesh.
    pub fn positions(&self, mesh: &Mesh) -> Nodes {
        let mesh = self.source.unwrap_or(mesh);
        match self.place {
            Place::Nodes => mesh.nodes().clone(),
            Place::Cells => mesh.centroids(),
            Place::Centers => mesh.centers(),
            Place::Points(points) => points.clone(),
        }
    }

    /// The distinct samples that are not skipped, and the valid ones among them: the same cloud if all are valid.
    pub(crate) fn clouds(&self, mesh: &Mesh, positions: &Nodes) -> Result<[Arc<Cloud>; 2]> {
        let ours = mesh.radius();
        let theirs = positions.radius();
        ensure!(
            theirs == 1.0 || (theirs / ours - 1.0).abs() < 0.01,
            Input,
            "the samples lie on a sphere of radius {theirs} and the mesh on one of radius {ours}; give both the same radius"
        );

        let mesh = self.source.unwrap_or(mesh);
        let on_mesh = match self.place {
            Place::Nodes => mesh.vertices().clone(),
            Place::Centers | Place::Cells => self.cloud(positions, |cell| mesh.is_active(cell)),
            Place::Points(_) => self.cloud(positions, |_| true),
        };
        ensure!(
            on_mesh.len() > 0,
            Infeasible,
            "there are no samples on the mesh: every cell is masked, or it has no nodes"
        );

        let listed = self.subset(&on_mesh, positions, self.skipped, false)?;
        let valid = self.subset(&listed, positions, self.valid, true)?;
        Ok([listed, valid])
    }

    /// The samples that `keep` accepts. Point values at one place are merged. Averages are not,
    /// since two cells, such as two rings about a pole, can have the same centroid.
    fn cloud(&self, positions: &Nodes, keep: impl Fn(usize) -> bool + Sync) -> Arc<Cloud> {
        Arc::new(Cloud::merging_if(!self.are_averages(), positions, keep))
    }

    /// Those of a cloud's samples whose flag is `kept`: the same cloud if all are.
    fn subset(
        &self,
        cloud: &Arc<Cloud>,
        positions: &Nodes,
        flags: Option<&[bool]>,
        kept: bool,
    ) -> Result<Arc<Cloud>> {
        let Some(flags) = flags else { return Ok(cloud.clone()) };
        ensure!(
            flags.len() == positions.len(),
            Input,
            "{} validity flags for {} samples",
            flags.len(),
            positions.len()
        );

        let is_in_cloud = |sample: usize| cloud.point_of[sample] != DROPPED;
        if (0..flags.len()).all(|sample| flags[sample] == kept || !is_in_cloud(sample)) {
            return Ok(cloud.clone());
        }

        let subset = self.cloud(positions, |sample| flags[sample] == kept && is_in_cloud(sample));
        ensure!(subset.len() > 0, Infeasible, "no sample is valid");
        Ok(subset)
    }
}
