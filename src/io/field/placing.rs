//! Where a NetCDF variable lies on a grid.

use crate::Result;
use crate::io::formats::netcdf::File;
use crate::io::meaning::gathering::Gathering;
use crate::io::meaning::variable::{locate, stated_location};
use crate::io::{Axis, Input, Location};

pub(super) struct Placing {
    pub location: Location,
    /// Its dimensions, with a gathered one spread out again.
    pub axes: Vec<Axis>,
    /// The positions among those of the other dimensions, and then of the grid's in the grid's order.
    pub order: Vec<usize>,
    pub outer: usize,
    pub gathering: Option<Gathering>,
}

impl Placing {
    pub fn new(file: &File, name: &str, input: &Input, location: Option<Location>) -> Result<Self> {
        let (location, gathering) =
            (location.or(stated_location(file, name)?), Gathering::of(file, name, input)?);
        let mut axes = file.axes(name)?;
        if let Some(Gathering { position, axes: spread, .. }) = &gathering {
            axes.splice(position..=position, spread.iter().cloned());
        }
        let (location, spatial) = locate(name, &axes, input, location)?;
        let order =
            (0..axes.len()).filter(|at| !spatial.contains(at)).chain(spatial.iter().copied());
        Ok(Self {
            location,
            order: order.collect(),
            outer: axes.len() - spatial.len(),
            axes,
            gathering,
        })
    }

    /// The other dimensions, and the grid's.
    pub fn split(&self) -> [Vec<Axis>; 2] {
        let (outer, spatial) = self.order.split_at(self.outer);
        [outer, spatial]
            .map(|positions| positions.iter().map(|&at| self.axes[at].clone()).collect())
    }
}
