//! Keeping each cell's polynomial within its limits.

use super::basis::{Basis, Quantity};
use super::bernstein::{Bernstein, MOST_TERMS};
use crate::error::ensure;
use crate::geometry::{Vec3, terms};
use crate::operator::{CellFrame, Limits, Ranges, clipped};
use crate::support::lists::Lists;
use crate::support::parallel::in_blocks;
use crate::{Apply, Assembler, Bounding, Mesh, Options, Result, Samples};

/// Cells in one task.
const CELLS_PER_TASK: usize = 256;

/// A triangle is drawn out by no more than this. One whose edge runs through the centroid would be without end.
const MOST_BULGE: f64 = 2.0;

/// Keeps a [`Reconstruction`](crate::Reconstruction)'s polynomials from ringing at a jump.
///
/// Each polynomial is drawn in towards its mean, just far enough to lie within the range of the samples
/// nearby, everywhere in its cell. From cell averages, the mean stays as it is, and so does the mass.
///
/// ```
/// use sphquad::*;
/// let mesh = Mesh::delaunay(&Nodes::generate(NodeSet::Icosahedral, 642)?)?;
/// let depths: Vec<f64> = mesh.centers().points().map(|[x, _, _]| if x > 0.5 { 10.0 } else { 1.0 }).collect();
///
/// let options = Options::new().stable(true);
/// let reconstruction = Reconstruction::new(&mesh, Samples::cells(), &options)?;
/// let mut limiter = SlopeLimiter::new(&mesh, Samples::cells(), &options, Bounding::Smooth)?;
///
/// let mut coefficients = reconstruction.coefficients(&depths)?;
/// limiter.limit(&depths, &mut coefficients, Apply::integrals())?;
/// let corners: Vec<_> = mesh.nodes().points().collect();
/// let values = reconstruction.basis().at_points(Quantity::Value, &corners)?.averages(&coefficients)?;
/// assert!(values.iter().all(|depth| (0.99..10.01).contains(depth)));
/// # Ok::<(), Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct SlopeLimiter {
    limits: Limits,
    ranges: Ranges,
    bernstein: Bernstein,
    terms: usize,
    /// For each cell, the means of its monomials.
    means: Vec<f64>,
    /// For each cell, triangles about its centroid that cover it, by their two other corners.
    fans: Lists<[[f64; 2]; 2]>,
}

impl SlopeLimiter {
    /// For the reconstruction that has the same first three arguments.
    ///
    /// # Errors
    /// The same as [`Reconstruction::new`](crate::Reconstruction::new), and if a cell is a region with no corners.
    pub fn new(
        mesh: &Mesh,
        samples: Samples<'_>,
        options: &Options,
        bounding: Bounding,
    ) -> Result<Self> {
        ensure!(
            samples.source.is_none(),
            Input,
            "a reconstruction needs samples on the mesh itself"
        );
        let options = options.for_solver()?;
        let degree = options.checked_degree()?;
        let limits = Assembler::new(mesh, samples, &options)?.limits_of_cells(bounding)?;

        let mut fans = Lists::default();
        let mut sizes = Vec::new();
        for (cell, frame) in CellFrame::of_cells(mesh).iter().enumerate() {
            let corners = if mesh.is_active(cell) { mesh.corners(cell).len() } else { 0 };
            ensure!(
                corners > 0 || !mesh.is_active(cell),
                Input,
                "cell {cell} has no corners to bound its polynomial by"
            );
            fans.push((0..corners).map(|corner| covering_triangle(mesh, cell, corner, frame)));
            sizes.resize(sizes.len() + terms(degree), f64::from(corners > 0));
        }

        let means = Basis::new(mesh.clone(), degree, &sizes)
            .cell_averages(Quantity::Value)?
            .matrix()
            .data()
            .to_vec();
        Ok(Self {
            limits,
            ranges: Ranges::default(),
            bernstein: Bernstein::new(degree),
            terms: terms(degree),
            means,
            fans,
        })
    }

    /// The number of coefficients that one field has, in all cells.
    pub fn coefficient_count(&self) -> usize {
        self.means.len()
    }

    /// Limits the `coefficients` that the reconstruction's operator made of some `values`. `how` says how
    /// the fields lie, and whether to use threads. It allocates only in its first call.
    ///
    /// # Errors
    /// Unless the two hold the same whole number of fields.
    pub fn limit(&mut self, values: &[f64], coefficients: &mut [f64], how: Apply) -> Result<()> {
        let samples = self.limits.samples();
        let each = self.coefficient_count();
        let fields = values.len() / samples;
        ensure!(
            values.len() == fields * samples && coefficients.len() == fields * each,
            Input,
            "{} values and {} coefficients are not the same number of fields on {samples} samples and {} cells",
            values.len(),
            coefficients.len(),
            self.fans.len()
        );

        for field in 0..fields {
            if how.interleaved {
                self.limits.find(|sample| values[sample * fields + field], &mut self.ranges);
                self.limit_field(coefficients, field, fields, how);
            } else {
                self.limits.find(|sample| values[field * samples + sample], &mut self.ranges);
                self.limit_field(&mut coefficients[field * each..][..each], 0, 1, how);
            }
        }
        Ok(())
    }

    /// Limits one `field` among so many `fields` that lie side by side, by the ranges that were last found.
    fn limit_field(&self, coefficients: &mut [f64], field: usize, fields: usize, how: Apply) {
        let width = self.terms * fields;
        in_blocks(coefficients, CELLS_PER_TASK * width, how.parallel, &|block, rows| {
            let [mut own, mut scratch] = [[0.0; MOST_TERMS]; 2];
            let own = &mut own[..self.terms];
            for (cell, row) in (block * CELLS_PER_TASK..).zip(rows.chunks_mut(width)) {
                for (term, coefficient) in own.iter_mut().enumerate() {
                    *coefficient = row[term * fields + field];
                }
                self.limit_cell(cell, own, &mut scratch);
                for (term, coefficient) in own.iter().enumerate() {
                    row[term * fields + field] = *coefficient;
                }
            }
        });
    }

    fn limit_cell(&self, cell: usize, coefficients: &mut [f64], scratch: &mut [f64; MOST_TERMS]) {
        let bounds @ [low, high] = self.limits.range(cell, &self.ranges);
        let mut least = f64::INFINITY;
        let mut greatest = f64::NEG_INFINITY;
        for &corners in &self.fans[cell] {
            let range = self.bernstein.range(coefficients, corners, scratch);
            least = least.min(range[0]);
            greatest = greatest.max(range[1]);
        }
        if low > high || (low <= least && greatest <= high) {
            return;
        }

        let mean: f64 = self.means[cell * self.terms..]
            .iter()
            .zip(&*coefficients)
            .map(|(mean, coefficient)| mean * coefficient)
            .sum();
        let middle = clipped(mean, 1.0, bounds);
        let fitting = |room: f64, reach: f64| if reach > room { room / reach } else { 1.0 };
        let share =
            fitting(high - middle, greatest - mean).min(fitting(middle - low, mean - least));

        coefficients[0] -= mean;
        for coefficient in coefficients.iter_mut() {
            *coefficient *= share;
        }
        coefficients[0] += middle;
    }
}

/// The triangle from a cell's centroid to the edge that leaves a `corner`, in the cell's coordinates. The
/// edge is curved there, so the triangle is drawn out as far as its middle bulges.
fn covering_triangle(
    mesh: &Mesh,
    cell: usize,
    corner: usize,
    CellFrame { frame, unit }: &CellFrame,
) -> [[f64; 2]; 2] {
    let arc = mesh.side(cell, corner);
    let [start, middle, end] =
        [0.0, 0.5, 1.0].map(|along| frame.local(arc.at(along).0 - frame.centre) / *unit);
    let height = |point: Vec3| point.xy().perp(&(end - start).xy());

    let bulge = height(middle) / height(start);
    let factor = if bulge > 1.0 && bulge.is_finite() { bulge.min(MOST_BULGE) } else { 1.0 };
    [start, end].map(|corner| [factor * corner.x, factor * corner.y])
}
