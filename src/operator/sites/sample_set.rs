//! What each sample is, decided once: where it is, whether it counts, and what it stands for.

use std::sync::Arc;

use super::samples::{Place, Samples};
use crate::Result;
use crate::error::ensure;
use crate::limits::check_memory;
use crate::mesh::{Cloud, DROPPED, Mesh, Voronoi};
use crate::options::Method;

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

/// The distinct samples that hold a value, numbered as the points of `cloud`.
pub(crate) struct SampleSet {
    pub cloud: Arc<Cloud>,
    /// The area that each counts for in a fit: that of its own cell, or of its Voronoi cell.
    pub areas: Vec<f64>,
    /// Whether sample `i` of the caller's stands for cell `i`.
    has_own_cells: bool,
    /// Whether each is the average over its own cell, and not a value at a point.
    pub are_averages: bool,
    /// The diagram that divides the other cells. A sample that is not valid keeps its Voronoi cell.
    voronoi: Option<Voronoi>,
    /// Whether any area is left out for want of values.
    pub is_partial: bool,
    /// Whether the samples were placed with no regard to the cells, and so may be far from them.
    pub may_leave_gaps: bool,
    pub warning: Option<String>,
}

impl SampleSet {
    /// The samples for integrals over `target`.
    pub fn new(target: &Mesh, samples: Samples<'_>, method: Method) -> Result<Self> {
        let (mesh, are_averages) = (samples.source.unwrap_or(target), samples.are_averages());
        let positions = samples.positions(mesh);
        let is_triangulation = mesh.gap.is_some() && samples.are_all_nodes();
        if !is_triangulation {
            let bytes =
                BYTES_PER_CELL * mesh.len() as f64 + BYTES_PER_SAMPLE * positions.len() as f64;
            check_memory(
                bytes,
                format_args!("{} cells with {} samples", mesh.len(), positions.len()),
            )?;
        }
        let [all, cloud] = samples.clouds(target, &positions)?;
        ensure!(
            (0..mesh.len()).any(|cell| mesh.is_active(cell)),
            Infeasible,
            "no cell of the mesh has any area"
        );
        cloud.tree();

        let has_own_cells =
            are_averages || (matches!(samples.place, Place::Centers) && method != Method::Voronoi);
        let is_divided = !has_own_cells || samples.skipped.is_some();
        let voronoi = is_divided.then(|| Voronoi::new(&all, Some(mesh))).transpose()?;
        let areas = match &voronoi {
            Some(voronoi) if !has_own_cells => {
                let generator = |sample: usize| all.point_of[cloud.nodes_of[sample][0] as usize];
                (0..cloud.len()).map(|sample| voronoi.areas[generator(sample) as usize]).collect()
            }
            _ => cloud.gather(&mesh.areas(), mesh.radius().powi(-2)),
        };
        Ok(Self {
            is_partial: !Arc::ptr_eq(&all, &cloud),
            cloud,
            areas,
            has_own_cells,
            are_averages,
            voronoi,
            may_leave_gaps: (mesh.gap.is_some()
                && matches!(samples.place, Place::Nodes)
                && samples.valid.is_none())
                || samples.skipped.is_some()
                || matches!(samples.place, Place::Points(_)),
            warning: positions.warning(),
        })
    }

    pub fn len(&self) -> usize {
        self.cloud.len()
    }

    /// Whether one of the caller's samples is among these.
    pub(in crate::operator) fn holds_value(&self, sample: usize) -> bool {
        self.cloud.point_of[sample] != DROPPED
    }

    pub(super) fn owner(&self, mesh: &Mesh, cell: usize) -> Owner {
        let is_skipped =
            || self.voronoi().is_some_and(|voronoi| voronoi.cloud.point_of[cell] == DROPPED);
        if !mesh.is_active(cell) {
            Owner::Nobody
        } else if !self.has_own_cells || is_skipped() {
            Owner::Nearest
        } else {
            Some(self.cloud.point_of[cell])
                .filter(|&own| own != DROPPED)
                .map_or(Owner::Nobody, Owner::Sample)
        }
    }

    /// The diagram that divides the cells whose owner is the [nearest](Owner::Nearest) sample.
    pub(crate) fn voronoi(&self) -> Option<&Voronoi> {
        self.voronoi.as_ref()
    }

    /// The diagram, if it divides every cell and each of its points is the sample of that number.
    pub(super) fn complete_voronoi(&self) -> Option<&Voronoi> {
        self.voronoi().filter(|_| !self.has_own_cells && !self.is_partial)
    }

    /// The sample at a point of the diagram, unless its value is missing.
    pub(super) fn sample_at(&self, generator: usize) -> Option<u32> {
        let copies = self.voronoi()?.cloud.nodes_of[generator].iter();
        copies.map(|&copy| self.cloud.point_of[copy as usize]).find(|&sample| sample != DROPPED)
    }

    /// A cell that a sample stands for, if each has its own.
    pub(super) fn own_cell(&self, sample: usize) -> Option<usize> {
        self.has_own_cells.then(|| self.cloud.nodes_of[sample][0] as usize)
    }
}
