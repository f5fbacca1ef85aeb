//! Boxes and bands on a lon-lat grid, whose overlaps need no mesh.

use super::Selection;
use super::regions::Regions;
use crate::io::grid::Plan;
use crate::io::input::Input;
use crate::mesh::LonLatGrid;
use crate::{Diagnostics, Region, Result};

/// Some regions that are all boxes, and the grid that they lie on.
pub(crate) struct Boxes {
    grid: LonLatGrid,
    radius: f64,
    boxes: Vec<[[f64; 2]; 2]>,
    /// As a [`Domain`](super::Domain) has them.
    pub features: Vec<String>,
    pub diagnostics: Diagnostics,
}

impl Boxes {
    /// `None` unless a selection is of such regions on the input's own cells.
    pub fn new(input: &Input, selection: &Selection<'_>) -> Result<Option<Self>> {
        let Some(Plan::LonLat(grid, _)) = input.grid.plan() else { return Ok(None) };
        if selection.regions.is_empty()
            || selection.triangulation().is_some()
            || selection.mask().is_some()
            || selection.samples.is_some()
        {
            return Ok(None);
        }

        let Regions { shapes, names, diagnostics } =
            Regions::new(&selection.regions, selection.per_feature)?;
        let moved = |lat: f64| input.ellipsoid.map_or(lat, |ellipsoid| ellipsoid.authalic(lat));
        let as_box = |shape: &Region| shape.as_box().map(|[lon, lat]| [lon, lat.map(moved)]);
        let boxes = shapes.iter().map(as_box).collect::<Option<_>>();
        Ok(boxes.map(|boxes| Self {
            grid: grid.authalic(input.ellipsoid),
            radius: input.radius(),
            boxes,
            features: names,
            diagnostics,
        }))
    }

    /// For each box, the cells that it overlaps, in order, each with that overlap's area.
    pub fn overlaps(&self) -> impl Iterator<Item = impl Iterator<Item = (usize, f64)>> {
        let scaled = |(cell, area): (usize, f64)| (cell, area * (self.radius * self.radius));
        self.boxes.iter().map(move |&bounds| self.grid.overlaps(bounds).map(scaled))
    }
}
