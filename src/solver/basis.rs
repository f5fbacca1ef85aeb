//! Values, gradients and Laplacians of the cells' polynomials.

use crate::error::{ensure, error};
use crate::geometry::{Vec3, exponents, terms};
use crate::limits::{MAX_DEGREE, check_memory};
use crate::mesh::Locator;
use crate::operator::CellFrame;
use crate::quadrature::{Points, exact_degree, project_any};
use crate::support::parallel;
use crate::{Matrix, Mesh, Nodes, Operator, Report, Result};

/// What is wanted of a polynomial. Derivatives are along the sphere, per unit of the mesh's length.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Quantity {
    /// One row for each place.
    Value,
    /// Three rows for each place: the `x`, `y` and `z` of a tangent vector.
    Gradient,
    /// One row for each place.
    Laplacian,
}

impl Quantity {
    fn rows(self) -> usize {
        if self == Self::Gradient { 3 } else { 1 }
    }

    /// The number of times that it differentiates.
    fn order(self) -> usize {
        match self {
            Self::Value => 0,
            Self::Gradient => 1,
            Self::Laplacian => 2,
        }
    }
}

/// The monomials that a [`Reconstruction`](crate::Reconstruction)'s coefficients belong to.
///
/// Its operators take those coefficients to points or cells. Their rows have the size 1, or 0 in a
/// cell with no polynomial, so that [averages](crate::Apply::averages) are NaN there.
#[derive(Debug, Clone)]
pub struct Basis {
    mesh: Mesh,
    degree: usize,
    frames: Vec<CellFrame>,
    has_polynomial: Vec<bool>,
}

impl Basis {
    /// `sizes` are those of the coefficients' rows.
    pub(crate) fn new(mesh: Mesh, degree: usize, sizes: &[f64]) -> Self {
        let has_polynomial = sizes.iter().step_by(terms(degree)).map(|&size| size > 0.0).collect();
        Self { frames: CellFrame::of_cells(&mesh), mesh, degree, has_polynomial }
    }

    /// The polynomials' degree. Where the guard lowered it, the highest coefficients are zero.
    pub fn degree(&self) -> usize {
        self.degree
    }

    /// The number of coefficients of each cell. They are those of `uᵃvᵇ`, with `b` running fastest:
    /// `1, v, v², …, u, uv, …, u², …`
    pub fn terms(&self) -> usize {
        terms(self.degree)
    }

    /// The two vectors whose dot products with a point of the sphere are a cell's `u` and `v`.
    /// Panics if `cell` is out of range.
    pub fn axes(&self, cell: usize) -> [[f64; 3]; 2] {
        let CellFrame { frame, unit } = self.frames[cell];
        [frame.x, frame.y].map(|axis| (axis / (unit * self.mesh.radius())).into())
    }

    /// The operator to a quantity at any points, each by the polynomial of the cell that it lies in.
    ///
    /// # Errors
    /// If a point lies in no cell, or the degree is too low for the quantity.
    pub fn at_points(&self, quantity: Quantity, points: &[[f64; 3]]) -> Result<Operator> {
        let directions = directions(points)?;
        let locator = Locator::new(&self.mesh)?;
        let locate = |near: &mut Vec<u32>, point: usize| locator.cell(directions[point], near);

        let mut cells = Vec::with_capacity(points.len());
        for (point, cell) in
            parallel::tabulate_with(points.len(), Vec::new, locate).into_iter().enumerate()
        {
            cells.push(cell.ok_or_else(|| error!(Input, "point {point} lies in no cell"))?);
        }
        self.in_cells(quantity, points, &cells)
    }

    /// The same with the cell of each point named, as the two sides of an edge need.
    ///
    /// # Errors
    /// Unless each point has a cell within 90°, or if the degree is too low for the quantity.
    pub fn in_cells(
        &self,
        quantity: Quantity,
        points: &[[f64; 3]],
        cells: &[usize],
    ) -> Result<Operator> {
        ensure!(
            cells.len() == points.len(),
            Input,
            "{} cells for {} points",
            cells.len(),
            points.len()
        );
        let directions = directions(points)?;
        for (point, (&cell, direction)) in cells.iter().zip(&directions).enumerate() {
            let count = self.frames.len();
            ensure!(
                cell < count,
                Input,
                "point {point}: cell {cell} is out of range for {count} cells"
            );
            ensure!(
                self.degree == 0 || direction.dot(&self.frames[cell].frame.centre) > 0.0,
                Input,
                "point {point} lies on the far side of the sphere from its cell {cell}"
            );
        }
        self.operator(quantity, cells, |place, points| points.push(directions[place], 1.0))
    }

    /// The operator to a quantity's average over each cell.
    ///
    /// # Errors
    /// If the degree is too low for the quantity.
    pub fn cell_averages(&self, quantity: Quantity) -> Result<Operator> {
        let cells: Vec<usize> = (0..self.mesh.len()).collect();
        self.operator(quantity, &cells, |cell, points| {
            for part in self.mesh.parts(cell) {
                project_any(&part, |size| exact_degree(size).max(self.degree + 2), points);
            }
        })
    }

    /// The operator to a quantity's mean over some places, which lie in the `cells`. `fill` appends
    /// a place's weighted points.
    fn operator(
        &self,
        quantity: Quantity,
        cells: &[usize],
        fill: impl Fn(usize, &mut Points) + Sync,
    ) -> Result<Operator> {
        let least = quantity.order();
        ensure!(
            self.degree >= least,
            Input,
            "that derivative needs fits of `--degree {least}` or more"
        );
        let terms = self.terms();
        let rows = cells.len() * quantity.rows();
        check_memory(14.0 * (rows * terms) as f64, format_args!("an operator of {rows} rows"))?;

        let mut weights = vec![0.0; rows * terms];
        let places = weights.chunks_mut(quantity.rows() * terms).enumerate();
        parallel::for_each_with(places, Points::default, |points, (place, weights)| {
            if self.has_polynomial[cells[place]] {
                points.clear();
                fill(place, points);
                self.add_mean(quantity, &self.frames[cells[place]], points, weights);
            }
        });

        let cell_of = |row: usize| cells[row / quantity.rows()];
        let columns =
            (0..rows * terms).map(|entry| (cell_of(entry / terms) * terms + entry % terms) as u32);
        let starts = (0..=rows).map(|row| row * terms).collect();
        let matrix =
            Matrix::new((rows, self.frames.len() * terms), starts, columns.collect(), weights);

        let sizes = (0..rows).map(|row| f64::from(self.has_polynomial[cell_of(row)])).collect();
        Ok(Operator::new(matrix, sizes, |_| Report { degree: self.degree, ..Report::default() }))
    }

    /// Adds each monomial's mean of a quantity over some points to the quantity's `rows`.
    fn add_mean(&self, quantity: Quantity, frame: &CellFrame, points: &Points, rows: &mut [f64]) {
        let scale = 1.0 / (points.total() * self.mesh.radius().powi(quantity.order() as i32));
        for (point, weight) in points.iter() {
            let monomials = Monomials::at(point, frame, self.degree);
            let weight = weight * scale;

            for (term, (a, b)) in exponents(self.degree).enumerate() {
                match quantity {
                    Quantity::Value => rows[term] += weight * monomials.value(a, b),
                    Quantity::Laplacian => rows[term] += weight * monomials.laplacian(a, b),
                    Quantity::Gradient => {
                        for (axis, slope) in monomials.gradient(a, b).iter().enumerate() {
                            rows[axis * self.terms() + term] += weight * slope;
                        }
                    }
                }
            }
        }
    }
}

fn directions(points: &[[f64; 3]]) -> Result<Vec<Vec3>> {
    if points.is_empty() {
        return Ok(Vec::new());
    }
    let nodes = Nodes::new(points)?;
    Ok((0..nodes.len()).map(|point| nodes.direction(point)).collect())
}

/// A cell's monomials `uᵃvᵇ` at one point of the unit sphere.
struct Monomials {
    /// The powers of `u` and of `v`.
    powers: [[f64; MAX_DEGREE + 1]; 2],
    /// The gradients of `u` and of `v` along the sphere.
    slopes: [Vec3; 2],
    unit: f64,
}

impl Monomials {
    fn at(point: Vec3, &CellFrame { frame, unit }: &CellFrame, degree: usize) -> Self {
        let axes = [frame.x, frame.y];
        let powers = axes.map(|axis| {
            let coordinate = axis.dot(&(point - frame.centre)) / unit;
            let mut powers = [1.0; MAX_DEGREE + 1];
            for power in 1..=degree {
                powers[power] = powers[power - 1] * coordinate;
            }
            powers
        });
        let slopes = axes.map(|axis| (axis - point * axis.dot(&point)) / unit);
        Self { powers, slopes, unit }
    }

    fn value(&self, a: usize, b: usize) -> f64 {
        self.powers[0][a] * self.powers[1][b]
    }

    fn gradient(&self, a: usize, b: usize) -> Vec3 {
        let along_u = a as f64 * self.value(a.saturating_sub(1), b);
        let along_v = b as f64 * self.value(a, b.saturating_sub(1));
        self.slopes[0] * along_u + self.slopes[1] * along_v
    }

    /// A monomial is homogeneous in space, of some degree `n`. On the sphere, its Laplacian is
    /// therefore the one in space, less `n (n + 1)` times its value.
    fn laplacian(&self, a: usize, b: usize) -> f64 {
        let along_u = (a * a - a) as f64 * self.value(a.saturating_sub(2), b);
        let along_v = (b * b - b) as f64 * self.value(a, b.saturating_sub(2));
        let n = (a + b) as f64;
        (along_u + along_v) / self.unit.powi(2) - n * (n + 1.0) * self.value(a, b)
    }
}
