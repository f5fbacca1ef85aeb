//! Quadrature points and weights for a whole mesh.

use super::arpist::{self, LARGEST_PIECE, Points, exact_degree, project};
use crate::Result;
use crate::error::ensure;
use crate::geometry::sum;
use crate::limits::{MAX_RULE_DEGREE, check_memory};
use crate::mesh::{Mesh, Patch};
use crate::support::parallel;
use crate::support::simd::vectorized;

/// The paper's h₁ and h₂: the longest edges at which degrees 4 and 8 give areas to rounding.
const DEGREE_4_EDGE: f64 = 0.004;
const DEGREE_8_EDGE: f64 = 0.05;

/// Cells that one task takes.
const BLOCK: usize = 1024;

/// Which ARPIST rule to put on each triangle.
///
/// ```
/// use sphquad::{Mesh, Rule};
/// let octant = Mesh::polygon(&[[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]])?;
/// let moment = Rule::Adaptive.integrate(&octant, |[_, _, z]| z)?;
/// approx::assert_relative_eq!(moment, std::f64::consts::FRAC_PI_4, epsilon = 1e-15);
/// # Ok::<(), sphquad::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Rule {
    /// The paper's adaptive form: degree 4 on the smallest triangles, degree 8 on others, and
    /// subdivision of those with an edge above 0.05 radii. Gives areas to rounding.
    #[default]
    Adaptive,
    /// One rule of at least this degree on each triangle, however large.
    Degree(usize),
}

impl Rule {
    /// The integral of `f` over all cells, without storing the points.
    ///
    /// # Errors
    /// If the degree is 0 or above [`MAX_RULE_DEGREE`].
    pub fn integrate(self, mesh: &Mesh, f: impl Fn([f64; 3]) -> f64 + Sync) -> Result<f64> {
        Ok(sum(self.integrate_cells(mesh, f)?))
    }

    /// The integral of `f` over each cell.
    ///
    /// # Errors
    /// The same as [`integrate`](Self::integrate).
    pub fn integrate_cells(
        self,
        mesh: &Mesh,
        f: impl Fn([f64; 3]) -> f64 + Sync,
    ) -> Result<Vec<f64>> {
        self.check()?;
        let radius = mesh.radius();
        let integrate = |points: &mut Points, cell: usize| {
            points.clear();
            self.pieces(mesh, cell, |piece, degree| project(piece, degree, points));
            radius * radius * sum(points.iter().map(|(p, weight)| weight * f((p * radius).into())))
        };
        Ok(parallel::tabulate_with(mesh.len(), Points::default, integrate))
    }

    pub(super) fn check(self) -> Result<()> {
        if let Self::Degree(degree) = self {
            ensure!(
                (1..=MAX_RULE_DEGREE).contains(&degree),
                Input,
                "a rule's degree must be 1 to {MAX_RULE_DEGREE}, not {degree}"
            );
        }
        Ok(())
    }

    /// Visits the patches that get a rule, with its degree.
    fn pieces(self, mesh: &Mesh, cell: usize, mut visit: impl FnMut(&Patch, usize)) {
        for part in mesh.parts(cell) {
            match (self, part) {
                (Self::Degree(degree), _) if part.bend() <= LARGEST_PIECE => visit(&part, degree),
                (Self::Degree(degree), _) => {
                    part.cut(f64::INFINITY, LARGEST_PIECE, &mut |piece| visit(&piece, degree))
                }
                (Self::Adaptive, Patch::Flat(_)) => adapt(&part, &mut visit),
                (Self::Adaptive, Patch::Curved(_)) => {
                    part.cut(2.0 * DEGREE_8_EDGE, LARGEST_PIECE, &mut |piece| {
                        visit(&piece, exact_degree(piece.size().max(piece.bend())));
                    })
                }
            }
        }
    }
}

fn adapt(patch: &Patch, visit: &mut impl FnMut(&Patch, usize)) {
    match patch.size() {
        size if size > DEGREE_8_EDGE => {
            patch.quarters().iter().for_each(|quarter| adapt(quarter, visit))
        }
        size => visit(patch, if size > DEGREE_4_EDGE { 8 } else { 4 }),
    }
}

/// ARPIST points and weights, cell after cell.
///
/// ```
/// use sphquad::{Mesh, NodeSet, Nodes, Quadrature, Rule};
/// let mesh = Mesh::delaunay(&Nodes::generate(NodeSet::Fibonacci, 500)?)?;
/// let quadrature = Quadrature::new(&mesh, Rule::Degree(8))?;
/// assert_eq!(quadrature.offsets()[..3], [0, 16, 32]);
/// # Ok::<(), sphquad::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Quadrature {
    pub(crate) points: Vec<[f64; 3]>,
    pub(crate) weights: Vec<f64>,
    pub(crate) offsets: Vec<usize>,
}

impl Quadrature {
    /// Puts `rule` on every cell.
    ///
    /// # Errors
    /// If the degree is 0 or above [`MAX_RULE_DEGREE`], or the points do not fit in memory.
    pub fn new(mesh: &Mesh, rule: Rule) -> Result<Self> {
        rule.check()?;
        // A fixed rule on plain triangles can be counted, and later made, without a look at their size.
        let plain = |cell: usize| match rule {
            Rule::Degree(degree) if !mesh.triangles[cell].is_empty() => Some(degree),
            _ => None,
        };
        let count = |cell: usize| {
            if let Some(degree) = plain(cell) {
                return mesh.triangles[cell].len()
                    * super::reference::triangle(degree).weights.len();
            }
            let mut count = 0;
            rule.pieces(mesh, cell, |piece, degree| count += arpist::count(piece, degree));
            count
        };
        let mut offsets = vec![0];
        offsets.extend(parallel::tabulate(mesh.len(), count));
        for cell in 0..mesh.len() {
            offsets[cell + 1] += offsets[cell];
        }
        let total = offsets[mesh.len()];
        check_memory(32.0 * total as f64, format_args!("{total} quadrature points"))?;

        let mut points = vec![[0.0; 3]; total];
        let mut weights = vec![0.0; total];
        let mut points_left = &mut points[..];
        let mut weights_left = &mut weights[..];
        let mut blocks = Vec::new();
        for first in (0..mesh.len()).step_by(BLOCK) {
            let cells = first..mesh.len().min(first + BLOCK);
            let size = offsets[cells.end] - offsets[first];
            blocks.extend(
                points_left
                    .split_off_mut(..size)
                    .zip(weights_left.split_off_mut(..size))
                    .map(|out| (cells, out)),
            );
        }
        let radius = mesh.radius();
        parallel::for_each_with(
            blocks.into_iter(),
            Points::default,
            |scratch, (cells, (points, weights))| {
                vectorized(
                    #[inline(always)]
                    || {
                        let mut start = 0;
                        for cell in cells {
                            scratch.clear();
                            match plain(cell) {
                                Some(degree) => {
                                    for &corners in &mesh.triangles[cell] {
                                        project(
                                            &Patch::Flat(mesh.triangle(corners)),
                                            degree,
                                            scratch,
                                        );
                                    }
                                }
                                None => rule.pieces(mesh, cell, |piece, degree| {
                                    project(piece, degree, scratch)
                                }),
                            }
                            store(scratch, radius, &mut points[start..], &mut weights[start..]);
                            start += scratch.len();
                        }
                    },
                );
            },
        );
        Ok(Self { points, weights, offsets })
    }

    /// The points, on the mesh's sphere.
    pub fn points(&self) -> &[[f64; 3]] {
        &self.points
    }

    /// One weight for each point.
    pub fn weights(&self) -> &[f64] {
        &self.weights
    }

    /// Cell `i` has the points from `offsets()[i]` up to `offsets()[i + 1]`.
    pub fn offsets(&self) -> &[usize] {
        &self.offsets
    }

    /// For each point, the cell or the edge that it belongs to.
    pub fn owners(&self) -> impl Iterator<Item = usize> + '_ {
        let ranges = self.offsets.windows(2).enumerate();
        ranges.flat_map(|(owner, ends)| std::iter::repeat_n(owner, ends[1] - ends[0]))
    }

    /// The integral of `f` over all cells.
    pub fn integrate(&self, mut f: impl FnMut([f64; 3]) -> f64) -> f64 {
        sum(self.points.iter().zip(&self.weights).map(|(&point, weight)| weight * f(point)))
    }
}

#[inline(always)]
fn store(unit: &Points, radius: f64, points: &mut [[f64; 3]], weights: &mut [f64]) {
    let [x, y, z, w] = unit.components();
    let points = &mut points[..unit.len()];
    let weights = &mut weights[..unit.len()];
    for q in 0..unit.len() {
        points[q] = [x[q] * radius, y[q] * radius, z[q] * radius];
        weights[q] = w[q] * (radius * radius);
    }
}
