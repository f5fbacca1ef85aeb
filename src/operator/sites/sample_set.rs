//! What each sample is, decided once: where it is, whether it counts, and what it stands for.

use std::sync::Arc;

use super::samples::{Place, Samples};
use crate::error::ensure;
use crate::limits::check_memory;
use crate::mesh::{Cloud, DROPPED, Mesh, Voronoi};
use crate::options::Method;
use crate::support::parallel;
use crate::{Diagnostic, Result};

/// Memory for a cell's pieces, and for a sample's place in the searches and the Voronoi diagram.
const BYTES_PER_CELL: f64 = 550.0;
const BYTES_PER_SAMPLE: f64 = 400.0;

/// Who stands for a cell.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Owner {
    /// The cell is masked, or its own sample is missing.
    Nobody,
    /// The cell's own sample.
    Sample(u32),
    /// For each place in it, the sample that is nearest.
    Nearest,
}

/// What the samples are, which decides what each stands for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum SampleKind {
    /// Values at points that were placed with no regard to the cells, and so may be far from them.
    /// Each stands for its Voronoi cell.
    Scattered,
    /// Values at points that come with the mesh. Each stands for its Voronoi cell.
    OnMesh,
    /// Values at the cells' centres. Each stands for its own cell.
    Centre,
    /// The cells' averages. Each stands for its own cell.
    Average,
}

impl SampleKind {
    fn of(samples: &Samples<'_>, mesh: &Mesh, method: Method) -> Self {
        // A Delaunay mesh was made from its nodes, and spans their gaps.
        let are_bare_nodes = mesh.gap.is_some() && samples.valid.is_none();
        match samples.place {
            Place::Cells => Self::Average,
            Place::Centers if method != Method::Voronoi => Self::Centre,
            Place::Points(_) => Self::Scattered,
            Place::Nodes if are_bare_nodes => Self::Scattered,
            _ if samples.skipped.is_some() => Self::Scattered,
            Place::Nodes | Place::Centers => Self::OnMesh,
        }
    }

    /// Whether sample `i` of the caller's stands for cell `i`.
    pub fn has_own_cell(self) -> bool {
        matches!(self, Self::Centre | Self::Average)
    }
}

/// The distinct samples that hold a value, numbered as the points of `cloud`.
pub(crate) struct SampleSet {
    pub kind: SampleKind,
    pub cloud: Arc<Cloud>,
    /// The same with the samples whose value is missing, and whose area is left out.
    listed: Arc<Cloud>,
    /// The area that each counts for in a fit: that of its own cell, or of its Voronoi cell.
    pub areas: Vec<f64>,
    /// The diagram of the listed samples, if any cell has no sample of its own.
    voronoi: Option<Voronoi>,
    /// Whether each value stands at a sample and at its antipode.
    pub is_antipodal: bool,
    pub warning: Option<Diagnostic>,
}

impl SampleSet {
    /// The samples for integrals over `target`.
    pub fn new(target: &Mesh, samples: Samples<'_>, method: Method) -> Result<Self> {
        let mesh = samples.source.unwrap_or(target);
        let kind = SampleKind::of(&samples, mesh, method);
        let positions = match samples.memory() {
            Some(memory) => memory.positions(|| samples.positions(mesh)),
            None => samples.positions(mesh),
        };
        if !samples.are_delaunay_nodes(mesh) {
            check_room(mesh.len(), positions.len())?;
        }

        let [listed, cloud] = samples.clouds(target, &positions)?;
        ensure!(
            (0..mesh.len()).any(|cell| mesh.is_active(cell)),
            Infeasible,
            "no cell of the mesh has any area"
        );

        let mut voronoi = None;
        if !kind.has_own_cell() || samples.skipped.is_some() {
            voronoi = Some(Voronoi::new(&listed, Some(mesh))?);
        }
        let areas = match &voronoi {
            Some(voronoi) if !kind.has_own_cell() => {
                let generator = |sample: usize| listed.point_of[cloud.nodes_of[sample][0] as usize];
                parallel::tabulate(cloud.len(), |sample| voronoi.areas[generator(sample) as usize])
            }
            _ => cloud.gather(&mesh.areas(), mesh.radius().powi(-2)),
        };
        let is_antipodal = positions.is_antipodal;
        Ok(Self { kind, cloud, listed, areas, voronoi, is_antipodal, warning: positions.warning() })
    }

    /// Whether any area is left out for want of values.
    pub fn is_partial(&self) -> bool {
        !Arc::ptr_eq(&self.listed, &self.cloud)
    }

    /// Whether some place in the cells may be far from every sample.
    pub fn may_leave_gaps(&self) -> bool {
        match self.kind {
            SampleKind::Scattered => true,
            SampleKind::OnMesh => false,
            // There is a diagram only if some cells' own samples were skipped.
            SampleKind::Centre | SampleKind::Average => self.voronoi.is_some(),
        }
    }

    pub fn len(&self) -> usize {
        self.cloud.len()
    }

    /// Who stands for a cell of the samples' own mesh.
    pub(super) fn owner(&self, mesh: &Mesh, cell: usize) -> Owner {
        if !mesh.is_active(cell) {
            return Owner::Nobody;
        }
        if !self.kind.has_own_cell() || self.listed.point_of[cell] == DROPPED {
            return Owner::Nearest;
        }

        match self.cloud.point_of[cell] {
            DROPPED => Owner::Nobody,
            own => Owner::Sample(own),
        }
    }

    /// The sample that stands for a point in some `cell` of the samples' own mesh.
    pub(in crate::operator) fn at(
        &self,
        mesh: &Mesh,
        cell: usize,
        point: crate::geometry::Vec3,
    ) -> Option<usize> {
        let sample = match self.owner(mesh, cell) {
            Owner::Nobody => None,
            Owner::Sample(own) => Some(own),
            Owner::Nearest => self.sample_at(self.voronoi()?.cloud.closest(point).0),
        };
        sample.map(|sample| sample as usize)
    }

    /// The diagram that divides the cells whose owner is the [nearest](Owner::Nearest) sample.
    pub(crate) fn voronoi(&self) -> Option<&Voronoi> {
        self.voronoi.as_ref()
    }

    /// The diagram, if it divides every cell and each of its points is the sample of that number.
    pub(super) fn complete_voronoi(&self) -> Option<&Voronoi> {
        if self.kind.has_own_cell() || self.is_partial() {
            return None;
        }
        self.voronoi()
    }

    /// The sample at a point of the diagram, unless its value is missing.
    pub(super) fn sample_at(&self, generator: usize) -> Option<u32> {
        let copies = self.voronoi()?.cloud.nodes_of[generator].iter();
        copies.map(|&copy| self.cloud.point_of[copy as usize]).find(|&sample| sample != DROPPED)
    }

    /// A cell that a sample stands for, if each has its own.
    pub(super) fn own_cell(&self, sample: usize) -> Option<usize> {
        self.kind.has_own_cell().then(|| self.cloud.nodes_of[sample][0] as usize)
    }
}

fn check_room(cells: usize, samples: usize) -> Result<()> {
    let bytes = BYTES_PER_CELL * cells as f64 + BYTES_PER_SAMPLE * samples as f64;
    check_memory(bytes, format_args!("{cells} cells with {samples} samples"))
}
