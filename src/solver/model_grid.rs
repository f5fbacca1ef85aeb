//! What a model already has, and a transport must work with.

use crate::error::{ensure, error};
use crate::limits::MAX_LEVELS;
use crate::{Mesh, Result};

/// A model's levels, sea floor, cell areas and edges, for [`Transport::for_model`](crate::Transport::for_model).
///
/// Whatever is not given is the mesh's own: one level, the exact areas, and [`Mesh::edges`].
///
/// ```
/// use sphquad::*;
/// let mesh = Mesh::delaunay(&Nodes::generate(NodeSet::Icosahedral, 162)?)?;
/// let floor: Vec<usize> = mesh.centers().points().map(|[_, _, z]| if z > 0.5 { 2 } else { 8 }).collect();
///
/// let grid = ModelGrid::new().levels(8).wet_levels(&floor);
/// let transport = Transport::for_model(&mesh, &grid, 2, &Options::new())?;
/// assert_eq!(transport.levels(), 8);
/// # Ok::<(), Error>(())
/// ```
#[derive(Debug, Clone, Copy)]
#[must_use]
pub struct ModelGrid<'a> {
    pub(crate) levels: usize,
    wet_levels: Option<&'a [usize]>,
    pub(super) areas: Option<&'a [f64]>,
    pub(super) edges: Option<&'a [[usize; 2]]>,
}

impl Default for ModelGrid<'_> {
    fn default() -> Self {
        Self { levels: 1, wet_levels: None, areas: None, edges: None }
    }
}

impl<'a> ModelGrid<'a> {
    /// The mesh's own.
    pub fn new() -> Self {
        Self::default()
    }

    /// The number of levels. They are innermost in every array, and each has its own wind.
    pub fn levels(self, levels: usize) -> Self {
        Self { levels, ..self }
    }

    /// The number of wet levels of each cell, from the top. Values below them are neither read nor
    /// written, and the floor is a wall. Where a cell's stencil meets it, the degree drops to 1.
    pub fn wet_levels(self, wet_levels: &'a [usize]) -> Self {
        Self { wet_levels: Some(wet_levels), ..self }
    }

    /// The cells' areas, by which mass is then counted.
    pub fn areas(self, areas: &'a [f64]) -> Self {
        Self { areas: Some(areas), ..self }
    }

    /// The edges, as pairs of the mesh's nodes. Seen from outside the sphere, an edge's normal points to the
    /// right of the way from its first node to its second.
    ///
    /// Each edge between two cells must be listed once. Any other pair is a wall, whose values are never read.
    pub fn edges(self, edges: &'a [[usize; 2]]) -> Self {
        Self { edges: Some(edges), ..self }
    }

    /// Checks it against the process's own cells, and gives the number of wet levels of each.
    pub(crate) fn checked_floor(&self, mesh: &Mesh) -> Result<Vec<usize>> {
        let (levels, cells) = (self.levels, mesh.len());
        ensure!(levels > 0, Input, "there must be at least one level");
        ensure!(
            levels <= MAX_LEVELS,
            TooLarge,
            "{levels} levels are past the limit of {MAX_LEVELS}"
        );

        let mut floor = self.wet_levels.map_or_else(|| vec![levels; cells], <[usize]>::to_vec);
        ensure!(
            floor.len() == cells,
            Input,
            "{} counts of wet levels for {cells} cells",
            floor.len()
        );
        for (cell, wet) in floor.iter_mut().enumerate() {
            if !mesh.is_active(cell) {
                *wet = 0;
            } else if *wet > levels {
                return Err(
                    error!(Input, "it has {wet} wet levels, of {levels} levels").at_cell(cell)
                );
            }
        }

        self.check_areas(&floor)?;
        self.check_edges(mesh)?;
        Ok(floor)
    }

    fn check_areas(&self, floor: &[usize]) -> Result<()> {
        let Some(areas) = self.areas else { return Ok(()) };
        ensure!(
            areas.len() == floor.len(),
            Input,
            "{} areas for {} cells",
            areas.len(),
            floor.len()
        );
        for (cell, (&area, &wet)) in areas.iter().zip(floor).enumerate() {
            if wet > 0 && !(area > 0.0 && area.is_finite()) {
                return Err(
                    error!(Input, "its area is {area:?}, and must be positive").at_cell(cell)
                );
            }
        }
        Ok(())
    }

    fn check_edges(&self, mesh: &Mesh) -> Result<()> {
        let nodes = mesh.nodes().len();
        for (edge, ends) in self.edges.unwrap_or_default().iter().enumerate() {
            ensure!(
                !mesh.is_empty() && ends.iter().all(|&node| node < nodes),
                Input,
                "edge {edge} has an end that is not among the {nodes} nodes of the cells"
            );
        }
        Ok(())
    }
}
