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
}

spellings!(Angles, "angles", Degrees = "degrees", Radians = "radians");
spellings!(Location, "location", Nodes = "nodes", Centers = "centers");

/// A named dimension, with its coordinate if it is an axis of a lon-lat grid.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Axis {
    pub name: String,
    pub len: usize,
    /// The values as the file has them, and their units.
    pub coordinate: Option<(Vec<f64>, String)>,
}

impl Axis {
    pub fn new(name: &str, len: usize) -> Self {
        Self { name: name.into(), len, coordinate: None }
    }
}
