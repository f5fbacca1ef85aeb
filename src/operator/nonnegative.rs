//! Non-negative weights over a part of the sphere: all of the cells, or each on its own.

use std::collections::{BTreeMap, HashMap};
use std::ops::Range;

use super::assembler::Assembler;
use super::sparse::Matrix;
use crate::Result;
use crate::error::error;
use crate::harmonics::Part;
use crate::options::Exactness;
use crate::quadrature::{Points, exact_degree};
use crate::support::parallel;

/// Pieces whose points are made at once.
const PIECES_AT_ONCE: usize = 256;

/// A rule of this degree is enough to tell a shape.
const ROUGH_DEGREE: usize = 2;

/// Non-negative weights for some pieces.
struct Nonnegative {
    /// The harmonic degree that they are exact to.
    degree: usize,
    /// Each distinct sample that stands for any of the pieces, and its weight.
    weights: Vec<(u32, f64)>,
}

impl Assembler<'_> {
    /// Replaces the distinct samples' unit-sphere `weights` with non-negative ones, and returns the
    /// degree that they are exact to.
    pub(crate) fn make_nonnegative(
        &self,
        weights: &mut [f64],
        exactness: Option<Exactness>,
    ) -> Result<usize> {
        let pieces = 0..self.layout.cut().pieces.all.len();
        let found = self.nonnegative(pieces, |sample| weights[sample as usize], exactness)?;

        weights.fill(0.0);
        for (sample, weight) in found.weights {
            weights[sample as usize] = weight;
        }
        Ok(found.degree)
    }

    /// The same for each row of the cell operator. Returns the lowest of their degrees too.
    pub(super) fn nonnegative_rows(&self, signed: &Matrix) -> Result<(Option<usize>, Matrix)> {
        let cloud = &self.samples().cloud;
        let square_radius = self.mesh.radius().powi(2);
        let rows = parallel::map(0..signed.rows(), |cell| self.nonnegative_row(signed, cell));
        let rows: Vec<Nonnegative> = rows.into_iter().collect::<Result<_>>()?;

        let mut starts = vec![0];
        let mut entries = Vec::new();
        for row in &rows {
            let first = entries.len();
            for &(sample, weight) in row.weights.iter().filter(|&&(_, weight)| weight > 0.0) {
                let copies = &cloud.nodes_of[sample as usize];
                let share = weight * square_radius / copies.len() as f64;
                entries.extend(copies.iter().map(|&column| (column, share)));
            }
            entries[first..].sort_by_key(|&(column, _)| column);
            starts.push(entries.len());
        }

        let (columns, values) = entries.into_iter().unzip();
        let lowest = rows.iter().filter(|row| !row.weights.is_empty()).map(|row| row.degree).min();
        Ok((lowest, Matrix::new(signed.shape(), starts, columns, values)))
    }

    /// Non-negative weights for one cell, near its row of the `signed` operator.
    fn nonnegative_row(&self, signed: &Matrix, cell: usize) -> Result<Nonnegative> {
        let square_radius = self.mesh.radius().powi(2);
        let mut weights = HashMap::new();
        for (column, weight) in signed.outer_view(cell).iter().flat_map(|row| row.iter()) {
            let sample = self.samples().cloud.point_of[column];
            *weights.entry(sample).or_insert(0.0) += weight / square_radius;
        }

        let weight = |sample: u32| weights.get(&sample).copied().unwrap_or(0.0);
        self.nonnegative(self.layout.cut().pieces.of_cell(cell), weight, None)
    }

    /// Weights for some pieces, on the samples that stand for them and near their `signed` weights.
    fn nonnegative(
        &self,
        pieces: Range<usize>,
        signed: impl Fn(u32) -> f64,
        exactness: Option<Exactness>,
    ) -> Result<Nonnegative> {
        let mut shares = BTreeMap::new();
        for piece in &self.layout.cut().pieces.all[pieces.clone()] {
            *shares.entry(piece.sample).or_insert(0.0) += piece.area;
        }
        let (samples, areas): (Vec<u32>, Vec<f64>) =
            shares.into_iter().filter(|&(_, area)| area > 0.0).unzip();

        let points: Vec<_> =
            samples.iter().map(|&sample| self.samples().cloud.points[sample as usize]).collect();
        let weights: Vec<f64> = samples.iter().map(|&sample| signed(sample)).collect();
        let quadrature = |sharpness: Option<f64>, visit: &mut dyn FnMut(&Points)| {
            self.visit_points(pieces.clone(), sharpness, visit);
        };
        let part =
            Part { points: &points, areas: &areas, weights: &weights, quadrature: &quadrature };

        let (degree, weights) = match exactness {
            Some(Exactness::Degree(degree)) => (degree, exact_or_refused(&part, degree)?),
            _ => part.best(),
        };
        Ok(Nonnegative { degree, weights: samples.into_iter().zip(weights).collect() })
    }

    /// As [`Part::quadrature`].
    fn visit_points(
        &self,
        pieces: Range<usize>,
        sharpness: Option<f64>,
        visit: &mut dyn FnMut(&Points),
    ) {
        let degree = |size: f64| {
            let Some(sharpness) = sharpness else { return ROUGH_DEGREE };
            // A patch that spans the whole part needs a rule of the polynomials' own degree on top.
            let size = size * sharpness;
            exact_degree(size) + (4.0 * size).min(16.0) as usize
        };

        let mut points = Points::default();
        for first in pieces.clone().step_by(PIECES_AT_ONCE) {
            points.clear();
            let run = first..pieces.end.min(first + PIECES_AT_ONCE);
            self.layout.piece_points(run, degree, &mut points);
            visit(&points);
        }
    }
}

/// A part's weights of some degree, or a refusal that names a degree that it supports.
fn exact_or_refused(part: &Part<'_>, degree: usize) -> Result<Vec<f64>> {
    part.exact_to(degree).ok_or_else(|| {
        let (supported, _) = part.best();
        error!(
            Infeasible,
            "the {} samples of this part of the sphere do not support non-negative weights that are exact to degree {degree}; they support degree {supported}",
            part.points.len()
        )
    })
}
