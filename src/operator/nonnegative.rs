//! Non-negative weights over a part of the sphere: all of the cells, or each on its own.

use std::collections::{BTreeMap, HashMap};
use std::ops::Range;

use super::{Assembler, Matrix};
use crate::Result;
use crate::error::error;
use crate::harmonics::Part;
use crate::options::Exactness;
use crate::quadrature::{Points, exact_degree};
use crate::support::parallel;

/// Pieces whose points are made at once.
const PIECES_AT_ONCE: usize = 256;

/// The harmonic degree that some weights are exact to, and each as `(distinct sample, weight)`.
type Rule = (usize, Vec<(u32, f64)>);

impl Assembler<'_> {
    /// Replaces the distinct samples' unit-sphere `weights` with non-negative ones, and returns the
    /// degree that they are exact to.
    pub(crate) fn make_nonnegative(
        &self,
        weights: &mut [f64],
        exactness: Option<Exactness>,
    ) -> Result<usize> {
        let pieces = 0..self.layout.cut().pieces.all.len();
        let (degree, rule) =
            self.nonnegative_rule(pieces, |sample| weights[sample as usize], exactness)?;
        weights.fill(0.0);
        rule.into_iter().for_each(|(sample, weight)| weights[sample as usize] = weight);
        Ok(degree)
    }

    /// The same for each row of the cell operator. Returns the lowest of their degrees too.
    pub(super) fn nonnegative_rows(&self, signed: &Matrix) -> Result<(Option<usize>, Matrix)> {
        let (cloud, square) = (&self.samples().cloud, self.mesh.radius().powi(2));
        let rule = |cell: usize| {
            let mut weights = HashMap::new();
            for (column, weight) in signed.outer_view(cell).iter().flat_map(|row| row.iter()) {
                *weights.entry(cloud.point_of[column]).or_insert(0.0) += weight / square;
            }
            let weight = |sample: u32| weights.get(&sample).copied().unwrap_or(0.0);
            self.nonnegative_rule(self.layout.cut().pieces.of_cell(cell), weight, None)
        };
        let rules: Vec<Rule> =
            parallel::map(0..signed.rows(), rule).into_iter().collect::<Result<_>>()?;

        let (mut starts, mut entries) = (vec![0], Vec::new());
        for (_, rule) in &rules {
            for &(sample, weight) in rule.iter().filter(|entry| entry.1 > 0.0) {
                let copies = &cloud.nodes_of[sample as usize];
                entries.extend(
                    copies.iter().map(|&column| (column, weight * square / copies.len() as f64)),
                );
            }
            entries[starts[starts.len() - 1]..].sort_by_key(|entry| entry.0);
            starts.push(entries.len());
        }
        let (columns, values) = entries.into_iter().unzip();
        let lowest = rules.iter().filter(|rule| !rule.1.is_empty()).map(|rule| rule.0).min();
        Ok((lowest, Matrix::new(signed.shape(), starts, columns, values)))
    }

    /// A rule for some pieces, on the samples that stand for them and near their `signed` weights.
    fn nonnegative_rule(
        &self,
        pieces: Range<usize>,
        signed: impl Fn(u32) -> f64,
        exactness: Option<Exactness>,
    ) -> Result<Rule> {
        let mut shares = BTreeMap::new();
        for piece in &self.layout.cut().pieces.all[pieces.clone()] {
            *shares.entry(piece.sample).or_insert(0.0) += piece.area;
        }
        let (samples, areas): (Vec<u32>, Vec<f64>) =
            shares.into_iter().filter(|share| share.1 > 0.0).unzip();
        let points: Vec<_> =
            samples.iter().map(|&sample| self.samples().cloud.points[sample as usize]).collect();
        let weights: Vec<f64> = samples.iter().map(|&sample| signed(sample)).collect();
        let quadrature = |sharpness: f64, visit: &mut dyn FnMut(&Points)| {
            self.visit_points(pieces.clone(), sharpness, visit)
        };
        let part =
            Part { points: &points, areas: &areas, weights: &weights, quadrature: &quadrature };

        let (degree, weights) = match exactness {
            Some(Exactness::Degree(degree)) => {
                let refusal = || {
                    error!(
                        Infeasible,
                        "the {} samples of this part of the sphere do not support non-negative weights that are exact to degree {degree}; they support degree {}",
                        samples.len(),
                        part.best().0
                    )
                };
                (degree, part.exact_to(degree).ok_or_else(refusal)?)
            }
            _ => part.best(),
        };
        Ok((degree, samples.into_iter().zip(weights).collect()))
    }

    /// As [`Part::quadrature`].
    fn visit_points(&self, pieces: Range<usize>, sharpness: f64, visit: &mut dyn FnMut(&Points)) {
        // A patch that spans the whole part needs a rule of the polynomials' own degree on top.
        let degree = |size: f64| match size * sharpness {
            0.0 => 2,
            sharp => exact_degree(sharp) + (4.0 * sharp).min(16.0) as usize,
        };
        let mut points = Points::default();
        for first in pieces.clone().step_by(PIECES_AT_ONCE) {
            points.clear();
            self.layout.piece_points(
                first..pieces.end.min(first + PIECES_AT_ONCE),
                degree,
                &mut points,
            );
            visit(&points);
        }
    }
}
