//! The integral of the normal gradient along an edge, as a sum of values of the fits on its two sides.
//!
//! It is the mean of the two sides' gradients, plus their jump in value over the distance between the
//! cells. The mean alone does not see a chequerboard, which the jump damps. At degree 0 only the jump is
//! left, and gives the usual flux between two cells.
//!
//! On stretched and uneven cells, what the fits add to that usual flux can outweigh it, and modes then
//! grow. There it is [scaled down](NormalGradient::restrain).

use super::sparse::Matrix;
use crate::geometry::Vec3;
use crate::mesh::{Edges, Mesh, Nodes};
use crate::quadrature::EdgeQuadrature;

/// A fit's slope is taken by central differences of fourth order: these offsets, with these weights.
const DIFFERENCES: [(f64, f64); 4] =
    [(-1.0, -2.0 / 3.0), (1.0, 2.0 / 3.0), (-2.0, 1.0 / 12.0), (2.0, -1.0 / 12.0)];

/// Their step, over the distance between the cells. Their error is then far below the fit's own.
const STEP: f64 = 0.01;

/// The centroids of two non-convex cells may lie side by side along their edge. Their distance across
/// it counts as at least this share of the edge's length.
const LEAST_DISTANCE: f64 = 1e-3;

/// A cell is stretched if the square of its longest side is more than this many times its area.
const STRETCHED: f64 = 5.0;

/// There, the most that `Σ|b|` of the fit's part may be, over that of the usual flux. With 1, a mode
/// still grew on one mesh in twelve, among triangles 20 times as long as they are wide.
const MOST_ADDED: f64 = 0.75;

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
    centroids: Nodes,
    is_stretched: Vec<bool>,
}

impl<'a> NormalGradient<'a> {
    pub fn new(mesh: &Mesh, edges: &'a Edges, rule: &'a EdgeQuadrature) -> Self {
        let is_stretched = |(cell, area): (usize, f64)| {
            let is_long = |corner: usize| {
                (edges.radius * mesh.side(cell, corner).length()).powi(2) > STRETCHED * area
            };
            mesh.is_active(cell) && (0..mesh.corners(cell).len()).any(is_long)
        };
        let is_stretched = mesh.areas().into_iter().enumerate().map(is_stretched).collect();
        Self { edges, rule, centroids: mesh.centroids(), is_stretched }
    }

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

    /// Draws one side's `weights` on the averages of a `stencil` towards the usual flux, if its `cell` is
    /// stretched. That flux has all their sum on the cell itself.
    pub fn restrain(&self, cell: usize, stencil: &[u32], weights: &mut [f64]) {
        if !self.is_stretched[cell] {
            return;
        }
        let Some(own) = stencil.iter().position(|&other| other as usize == cell) else { return };
        let usual: f64 = weights.iter().sum();

        weights[own] -= usual;
        let added: f64 = weights.iter().map(|weight| weight.abs()).sum();
        if added > MOST_ADDED * usual.abs() {
            for weight in weights.iter_mut() {
                *weight *= MOST_ADDED * usual.abs() / added;
            }
        }
        weights[own] += usual;
    }

    /// A row for each edge, from a row for each of its `sides`. Those are restrained if the columns
    /// `are_averages` on the mesh's own cells.
    pub fn join(&self, mut sides: Matrix, are_averages: bool) -> Matrix {
        let count = sides.rows() / 2;
        for (row, mut entries) in sides.outer_iterator_mut().enumerate().filter(|_| are_averages) {
            let (left, Some(right)) = self.edges.cells(row / 2) else { continue };
            let stencil = entries.indices().to_vec();
            let mut weights = entries.data().to_vec();
            self.restrain([left, right][row % 2], &stencil, &mut weights);
            for ((_, entry), weight) in entries.iter_mut().zip(weights) {
                *entry = weight;
            }
        }

        let starts = (0..=count).map(|edge| 2 * edge).collect();
        let pairs = Matrix::new(
            (count, 2 * count),
            starts,
            (0..2 * count as u32).collect(),
            vec![1.0; 2 * count],
        );
        &pairs * &sides
    }
}
