//! The integral of the normal gradient along an edge, as a sum of values of the fits on its two sides.
//!
//! It is the mean of the two sides' gradients, plus their jump in value over the distance between the
//! cells. The mean alone does not see a chequerboard, which the jump damps. At degree 0 only the jump is
//! left, and gives the usual flux between two cells.

use crate::geometry::Vec3;
use crate::mesh::{Edges, Nodes};
use crate::quadrature::EdgeQuadrature;

/// A fit's slope is taken by central differences of fourth order: these offsets, with these weights.
const DIFFERENCES: [(f64, f64); 4] =
    [(-1.0, -2.0 / 3.0), (1.0, 2.0 / 3.0), (-2.0, 1.0 / 12.0), (2.0, -1.0 / 12.0)];

/// Their step, over the distance between the cells. Their error is then far below the fit's own.
const STEP: f64 = 0.01;

/// The centroids of two non-convex cells may lie side by side along their edge. Their distance across
/// it counts as at least this share of the edge's length.
const LEAST_DISTANCE: f64 = 1e-3;

/// The side of an edge that a value is taken from. The normal points from left to right.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Default)]
pub(super) enum Side {
    #[default]
    Left,
    Right,
}

/// What the gradients across a mesh's edges are made from.
pub(super) struct NormalGradient<'a> {
    pub edges: &'a Edges,
    pub rule: &'a EdgeQuadrature,
    pub centroids: Nodes,
}

impl NormalGradient<'_> {
    /// Visits the places at which one side's fit counts, and their weights. A coast has none.
    pub fn visit(&self, edge: usize, side: Side, mut visit: impl FnMut(Vec3, f64)) {
        let (left, Some(right)) = self.edges.cells(edge) else { return };
        let across = self.centroids.direction(right) - self.centroids.direction(left);
        let least = LEAST_DISTANCE * self.edges.arc(edge).length().max(across.norm());
        let jump = if side == Side::Right { 1.0 } else { -1.0 };

        let points = self.rule.quadrature();
        for point in self.rule.points_of(edge) {
            let place = Vec3::from(points.points()[point]).normalize();
            let normal = Vec3::from(self.rule.normals()[point]);
            let length = points.weights()[point] / self.edges.radius;
            let distance = across.dot(&normal).max(least);
            let step = STEP * distance;

            for (offset, weight) in DIFFERENCES {
                let (sin, cos) = (offset * step).sin_cos();
                visit(place * cos + normal * sin, 0.5 * length * weight / step);
            }
            visit(place, jump * length / distance);
        }
    }
}
