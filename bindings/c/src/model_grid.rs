//! A model's levels, sea floor, areas and edges, as C gives them.

use numerics::{ModelGrid, Result};

use crate::boundary::{array, bad, counts};

/// The arguments that describe a model's grid.
pub(crate) struct GridArguments {
    pub levels: i64,
    pub wet_levels: *const i32,
    pub areas: *const f64,
    pub edges: i64,
    pub edge_nodes: *const i32,
}

/// The same in the library's types, counted from 0.
pub(crate) struct OwnedGrid<'a> {
    levels: usize,
    wet_levels: Option<Vec<usize>>,
    areas: Option<&'a [f64]>,
    edges: Option<Vec<[usize; 2]>>,
}

impl GridArguments {
    /// Reads them for so many `cells`, whose nodes count from `base`.
    pub unsafe fn read<'a>(&self, cells: i64, base: i32) -> Result<OwnedGrid<'a>> {
        let levels = usize::try_from(self.levels).map_err(|_| bad("`levels` is negative"))?;
        let mut grid = OwnedGrid { levels, wet_levels: None, areas: None, edges: None };
        let from_zero = |node: i32| {
            usize::try_from(i64::from(node) - i64::from(base))
                .map_err(|_| bad(format!("`edge_nodes` holds {node}, and nodes count from {base}")))
        };

        // SAFETY: the caller vouches for the lengths.
        unsafe {
            grid.wet_levels = counts(self.wet_levels, cells, "wet_levels")?;
            if !self.areas.is_null() {
                grid.areas = Some(array(self.areas, &[cells], "areas")?);
            }
            if !self.edge_nodes.is_null() {
                let pairs = array(self.edge_nodes, &[self.edges, 2], "edge_nodes")?.as_chunks().0;
                let edges = pairs.iter().map(|&[from, to]| Ok([from_zero(from)?, from_zero(to)?]));
                grid.edges = Some(edges.collect::<Result<_>>()?);
            }
        }
        Ok(grid)
    }
}

impl OwnedGrid<'_> {
    pub fn borrowed(&self) -> ModelGrid<'_> {
        let mut grid = ModelGrid::new().levels(self.levels);
        if let Some(wet_levels) = &self.wet_levels {
            grid = grid.wet_levels(wet_levels);
        }
        if let Some(areas) = self.areas {
            grid = grid.areas(areas);
        }
        if let Some(edges) = &self.edges {
            grid = grid.edges(edges);
        }
        grid
    }
}
