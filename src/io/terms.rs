//! The words that the formats and their meanings share.

use crate::options::spellings;
use crate::{Error, Result};

/// The unit of a file's angles.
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

/// A named dimension, with its coordinate if it has one.
#[derive(Debug, Clone, PartialEq)]
pub struct Axis {
    pub(crate) name: String,
    pub(crate) len: usize,
    /// The values as the file has them, and their units.
    pub(crate) coordinate: Option<(Vec<f64>, String)>,
    /// The same values, if they are integers that a double cannot hold.
    pub(crate) exact: Vec<i128>,
    /// The coordinate's other attributes, such as its calendar.
    pub(crate) about: Vec<(&'static str, String)>,
    /// The coordinate's bounds, in its units, if they are known.
    pub(crate) bounds: Vec<[f64; 2]>,
    /// Whether those are the bounds of a climatology, as CF 7.4 has them.
    pub(crate) is_climatology: bool,
    /// Whether the file held the coordinate in single precision.
    pub(crate) is_single_precision: bool,
    /// Its attributes that are integers, which define a calendar of the file's own.
    pub(crate) integers: Vec<(&'static str, Vec<i32>)>,
    /// What each index is called, unless by its number.
    pub(crate) labels: Vec<String>,
}

impl Axis {
    pub(crate) fn new(name: &str, len: usize) -> Self {
        Self {
            name: name.into(),
            len,
            coordinate: None,
            exact: Vec::new(),
            about: Vec::new(),
            bounds: Vec::new(),
            is_climatology: false,
            is_single_precision: false,
            integers: Vec::new(),
            labels: Vec::new(),
        }
    }

    /// The dimension's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The number of indices.
    pub fn size(&self) -> usize {
        self.len
    }

    /// The coordinate's values.
    pub fn values(&self) -> Option<&[f64]> {
        self.coordinate.as_ref().map(|coordinate| &*coordinate.0)
    }

    /// The attributes that describe the coordinate, such as its units and its calendar.
    pub fn attributes(&self) -> impl Iterator<Item = (&str, &str)> {
        let units = Some(("units", self.units())).filter(|units| !units.1.is_empty());
        units.into_iter().chain(self.about.iter().map(|(key, text)| (*key, &**text)))
    }

    /// What an index is called in a table: by the file's own number or text, or else by itself.
    pub fn label(&self, index: usize) -> String {
        self.labels.get(index).cloned().unwrap_or_else(|| index.to_string())
    }

    pub(crate) fn units(&self) -> &str {
        self.coordinate.as_ref().map_or("", |coordinate| &coordinate.1)
    }

    pub(crate) fn attribute(&self, key: &str) -> Option<&str> {
        self.attributes().find(|attribute| attribute.0 == key).map(|attribute| attribute.1)
    }

    pub(crate) fn integers(&self, key: &str) -> &[i32] {
        self.integers.iter().find(|(own, _)| *own == key).map_or(&[], |(_, integers)| integers)
    }

    /// Whether its coordinate counts time from some date.
    pub(crate) fn has_dates(&self) -> bool {
        self.units().to_lowercase().contains(" since ") || self.units().contains(" as %Y")
    }

    pub(crate) fn is_time(&self) -> bool {
        self.has_dates()
            || self.name.to_lowercase().starts_with("time")
            || self.attribute("axis") == Some("T")
    }
}

pub(crate) fn lengths(axes: &[Axis]) -> Vec<usize> {
    axes.iter().map(|axis| axis.len).collect()
}

/// The index along each of some `lengths` of a place among them, with the last running fastest.
pub(crate) fn indices(mut place: usize, lengths: &[usize]) -> Vec<usize> {
    let mut indices = vec![0; lengths.len()];
    for (index, len) in indices.iter_mut().zip(lengths).rev() {
        *index = place % len;
        place /= len;
    }
    indices
}
