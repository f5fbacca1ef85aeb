//! The words that the formats and their meanings share.

use crate::options::spellings;
use crate::{Error, Result};

/// The unit of a table's angles.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Angles {
    /// 360 to a turn.
    Degrees,
    /// 2π to a turn.
    Radians,
}

impl Angles {
    pub(super) fn to_degrees(self, angle: f64) -> f64 {
        if self == Self::Radians { angle.to_degrees() } else { angle }
    }
}

/// Where on a mesh the samples are.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Location {
    /// At the cells' corners.
    Nodes,
    /// At the cells' centres.
    Centers,
    /// Over the cells, as their averages.
    Cells,
}

spellings!(Angles, "angles", Degrees = "degrees", Radians = "radians");
spellings!(Location, "location", Nodes = "nodes", Centers = "centers", Cells = "cells");

/// A named dimension, with its coordinate if it is an axis of a lon-lat grid.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Axis {
    pub name: String,
    pub len: usize,
    /// The values as the file has them, and their units.
    pub coordinate: Option<(Vec<f64>, String)>,
    /// The coordinate's other attributes, such as its calendar.
    pub about: Vec<(&'static str, String)>,
    /// The coordinate's bounds, in its units, if they are known.
    pub bounds: Vec<[f64; 2]>,
}

impl Axis {
    pub fn new(name: &str, len: usize) -> Self {
        Self { name: name.into(), len, coordinate: None, about: Vec::new(), bounds: Vec::new() }
    }
}

/// The index along each of some `lengths` of a place among them, with the last running fastest.
pub(crate) fn indices(mut place: usize, lengths: &[usize]) -> Vec<usize> {
    let mut indices = vec![0; lengths.len()];
    for (index, len) in indices.iter_mut().zip(lengths).rev() {
        (*index, place) = (place % len, place / len);
    }
    indices
}
