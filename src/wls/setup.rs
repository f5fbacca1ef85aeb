//! What all the fits of a job share.

use super::connected::Adjacency;
use super::harmonic::{HarmonicFit, Purpose};
use super::size::stencil_size;
use super::stable::Stability;
use super::stencil::SampleRows;
use crate::mesh::{Cloud, Mesh, Thinnings};
use crate::options::Solver;

/// What a sample's row of a fit holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum RowKind {
    /// The monomials' values at the sample's point.
    Value,
    /// The monomials' averages over the sample's cell of the [source](Setup::source).
    Average,
}

/// How values between the samples are found.
pub(crate) enum Model {
    /// By a guarded polynomial fit at each site.
    Local(RowKind),
    /// By one fit over the whole sphere.
    Harmonic(HarmonicFit),
    /// Each site's own sample holds for all that it serves.
    Nearest,
}

/// The samples, and how they are to be fitted.
#[derive(Clone, Copy)]
pub(crate) struct Setup<'a> {
    /// Must not be empty.
    pub samples: &'a Cloud,
    /// The area that each sample stands for.
    pub areas: &'a [f64],
    /// The mesh that the samples belong to.
    pub source: &'a Mesh,
    pub model: &'a Model,
    /// The graph that stencils grow through, if they must not reach across land.
    pub adjacency: Option<&'a Adjacency>,
    /// What is known of the cells, if fits to their averages must be stable in time. It takes the
    /// place of the `adjacency`.
    pub stability: Option<&'a Stability>,
    /// The subsets that crowded stencils take their samples from, if they may leave any out.
    pub thinnings: Option<&'a Thinnings>,
    pub purpose: Purpose,
    pub degree: usize,
    pub solver: Solver,
    /// Whether the samples are only [lumps](crate::mesh::Lumps) of the true ones. No weights are
    /// then found, and a fit passes if it is worth trying on the true samples.
    pub is_rehearsal: bool,
}

impl<'a> Setup<'a> {
    /// The number of samples that a site draws on, unless its stencil is widened.
    pub fn usual_stencil(&self) -> usize {
        match self.model {
            Model::Local(_) => stencil_size(self.degree),
            Model::Harmonic(_) => self.samples.len(),
            Model::Nearest => 1,
        }
    }

    pub(super) fn row_kind(&self) -> RowKind {
        match self.model {
            Model::Local(kind) => *kind,
            Model::Harmonic(_) | Model::Nearest => RowKind::Value,
        }
    }

    /// Whether a stencil is just the point values in a circle, so that it can be shared or thinned.
    /// A connected one belongs to its vertex, and a fit to averages to its own cell.
    pub(super) fn has_round_stencils(&self) -> bool {
        self.adjacency.is_none() && self.row_kind() == RowKind::Value
    }

    /// The cell of the source that a sample is the average of.
    pub fn cell_of(&self, sample: usize) -> usize {
        self.samples.nodes_of[sample][0] as usize
    }

    pub(super) fn rows(&self) -> SampleRows<'a> {
        SampleRows { points: &self.samples.points, areas: self.areas }
    }
}
