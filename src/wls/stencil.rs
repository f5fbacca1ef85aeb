//! The samples of one fit.

use crate::geometry::{Frame, Vec3};

/// The samples inside a circle.
///
/// A sample's coordinates are its orthographic projection onto the tangent plane, divided by the
/// radius. Its row is scaled by `(1 − r/radius)⁴`, which vanishes at the rim, so that it cannot
/// matter which of several tied samples lie inside.
#[derive(Debug, Clone, Default)]
pub(super) struct Stencil {
    pub frame: Frame,
    /// The chord to the rim.
    pub radius: f64,
    pub samples: Vec<u32>,
}

impl Stencil {
    /// A sample's two coordinates and the scale of its row.
    pub fn row(&self, sample: Vec3) -> (f64, f64, f64) {
        let offset = (sample - self.frame.centre) / self.radius;
        (self.frame.x.dot(&offset), self.frame.y.dot(&offset), (1.0 - offset.norm()).powi(4))
    }
}

/// The squared chord below which a sample lies inside a rim, and is not on it but for rounding.
pub(super) fn inside(radius: f64) -> f64 {
    radius * radius * (1.0 - 1e-9)
}
