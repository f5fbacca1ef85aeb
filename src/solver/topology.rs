//! How the cells of a transport are joined, and how deep they are.

use super::lanes::Lanes;
use super::model_grid::ModelGrid;
use super::rows::{Run, Shape};
use crate::error::error;
use crate::support::lists::Lists;
use crate::support::simd::prefetch;
use crate::{Edges, Error, Mesh, Result};

/// A model's area that differs from the mesh's by more than this factor is in another unit.
const SAME_UNIT: f64 = 2.0;

/// The numbers in a cache line.
const NUMBERS_PER_LINE: usize = 8;

/// One of a cell's edges, as the cell sees it.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Face {
    pub edge: u32,
    /// The cell on the other side.
    pub beyond: u32,
    /// 1 if the edge's normal leaves the cell, and −1 if it enters.
    pub sign: f64,
}

/// The two cells of an edge. A wall has no wet levels, and its cells mean nothing.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Crossing {
    pub left: u32,
    pub right: u32,
    /// The number of levels on which both are wet.
    pub wet_levels: u32,
}

/// A process's own cells. Any cells after them are copies of other processes'.
#[derive(Debug, Clone)]
pub(super) struct Topology {
    pub levels: usize,
    pub areas: Vec<f64>,
    /// With the copies. A masked cell has none.
    pub wet_levels: Vec<usize>,
    pub crossings: Vec<Crossing>,
    /// A wall is no face.
    pub faces: Lists<Face>,
    /// The cells that share a corner with each, itself among them.
    pub neighbours: Lists<u32>,
    /// A cell whose area cannot be in the square of the mesh's unit, and its area on the mesh.
    area_out_of_scale: Option<(usize, f64)>,
}

impl Topology {
    /// For the first cells of a mesh, which are the process's `own`.
    pub fn new(
        mesh: &Mesh,
        own: usize,
        edges: &Edges,
        grid: &ModelGrid<'_>,
        wet_levels: &[usize],
    ) -> Self {
        let mut exact = mesh.areas();
        exact.truncate(own);
        let areas = grid.areas.unwrap_or(&exact).to_vec();
        let is_out_of_scale = |&cell: &usize| {
            let ratio = areas[cell] / exact[cell];
            wet_levels[cell] > 0 && ratio.max(ratio.recip()) > SAME_UNIT
        };

        let crossing = |edge: usize| match edges.cells(edge) {
            (left, Some(right)) => Crossing {
                left: left as u32,
                right: right as u32,
                wet_levels: wet_levels[left].min(wet_levels[right]) as u32,
            },
            (_, None) => Crossing::default(),
        };
        let crossings: Vec<Crossing> = (0..edges.len()).map(crossing).collect();

        Self {
            levels: grid.levels,
            area_out_of_scale: (0..own).find(is_out_of_scale).map(|cell| (cell, exact[cell])),
            areas,
            wet_levels: wet_levels.to_vec(),
            faces: faces(&crossings, own),
            crossings,
            neighbours: neighbours(mesh, own),
        }
    }

    pub fn cells(&self) -> usize {
        self.areas.len()
    }

    pub fn cells_with_copies(&self) -> usize {
        self.wet_levels.len()
    }

    pub fn edges(&self) -> usize {
        self.crossings.len()
    }

    /// The shape of a row of some `fields`.
    #[inline(always)]
    pub fn shape(&self, fields: usize) -> Shape {
        Shape { fields, levels: self.levels }
    }

    /// Asks for the rows of a cell's faces, if there is such a cell. They lie too far apart for the
    /// processor to foresee.
    #[inline(always)]
    pub fn prefetch_faces(&self, cell: usize, rows: &[f64], width: usize) {
        if cell < self.cells() && width >= NUMBERS_PER_LINE {
            for face in &self.faces[cell] {
                for place in (0..width).step_by(NUMBERS_PER_LINE) {
                    prefetch(rows, face.edge as usize * width + place);
                }
            }
        }
    }

    /// The least and the greatest `value` among the wet cells that share a corner with one.
    #[inline(always)]
    pub fn range_round<const N: usize>(
        &self,
        cell: usize,
        run: Run<N>,
        value: impl Fn(usize) -> Lanes<N>,
    ) -> [Lanes<N>; 2] {
        let own = value(cell);
        let [mut least, mut greatest] = [own; 2];
        for &other in &self.neighbours[cell] {
            let theirs = run.if_wet(self.wet_levels[other as usize], value(other as usize), own);
            least = least.min(theirs);
            greatest = greatest.max(theirs);
        }
        [least, greatest]
    }

    /// A wind crosses lengths of the mesh, so it needs areas in the same unit. Mass fluxes do not.
    pub fn check_unit_of_areas(&self) -> Result<()> {
        let Some((cell, exact)) = self.area_out_of_scale else { return Ok(()) };
        let error = error!(
            Input,
            "its area is {:e} in the model and {exact:e} on the mesh, and a wind needs both in one unit; give the mesh the model's radius",
            self.areas[cell]
        );
        Err(error.at_cell(cell))
    }

    /// Says which cell an error is in, and on which level if there are several.
    pub fn placed(&self, error: Error, cell: usize, level: usize) -> Error {
        let error =
            if self.levels > 1 { error.within(format_args!("level {level}")) } else { error };
        error.at_cell(cell)
    }
}

fn faces(crossings: &[Crossing], own: usize) -> Lists<Face> {
    let mut faces = Vec::new();
    for (edge, &Crossing { left, right, wet_levels }) in (0..).zip(crossings) {
        if wet_levels > 0 {
            faces.push((left as usize, Face { edge, beyond: right, sign: 1.0 }));
            faces.push((right as usize, Face { edge, beyond: left, sign: -1.0 }));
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
