//! The fast transform: from coefficients to [rings](super::rings), and by a [grid](super::grid) to
//! the points.
//!
//! The method is that of M. Reinecke, S. Belkner and J. Carron, Astronomy & Astrophysics 678 (2023).

use super::grid::Grid;
use super::legendre::Recurrence;
use super::rings::{Order, Rings, join};
use crate::geometry::Vec3;

pub(super) struct Plan {
    rings: Rings,
    grid: Grid,
}

impl Plan {
    pub fn new(points: &[Vec3], degree: usize) -> Self {
        let grid = Grid::new(points, degree);
        Self { rings: Rings::new(grid.rings(), degree), grid }
    }

    /// The values at the points, from coefficients of `Q`.
    pub fn synthesise(&self, recurrence: &Recurrence, scaled: &[f64]) -> Vec<f64> {
        self.grid.to_points(|m, values| {
            self.rings.synthesise(Order { recurrence, m }, scaled, values);
        })
    }

    /// The weights' moments of `Q`: the adjoint of that.
    pub fn analyse(&self, recurrence: &Recurrence, weights: &[f64]) -> Vec<f64> {
        let of_order = |m, values: &[_]| self.rings.analyse(Order { recurrence, m }, values);
        join(self.grid.to_rings(weights, of_order))
    }
}
