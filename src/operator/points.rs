//! Values and gradients at any points, where the samples can tell them.

use super::assembler::Assembler;
use super::bounds::Limits;
use super::interpolation::{Derivatives, Spot};
use super::sparse::{Matrix, Operator};
use crate::geometry::{Vec3, angle, east_and_north};
use crate::mesh::{Locator, MERGE_DISTANCE, Nodes};
use crate::support::parallel;
use crate::{Bounding, Code, Result};

/// On the unit sphere, a slope's `Σ|b|` is about 1 or more. Below this it is that of a constant fit,
/// which says nothing of the slope.
const NO_SLOPE: f64 = 1e-6;

/// The points at which values are wanted.
pub(crate) struct Wanted<'a> {
    pub points: &'a Nodes,
    /// Which of them have no position. Empty if none.
    pub unplaced: &'a [bool],
    /// The angle in radians within which a point needs a sample. Without one, it needs to lie in a
    /// cell of the samples' mesh that has a value.
    pub reach: Option<f64>,
    /// Whether each value is followed by its eastward and northward derivatives.
    pub gradient: bool,
}

impl Assembler<'_> {
    /// The [usual reach](crate::mesh::Voronoi::usual_reach) of scattered samples, in radians.
    pub(crate) fn usual_reach(&self) -> Option<f64> {
        Some(self.samples().voronoi()?.usual_reach())
    }

    /// The operator to what is `wanted`. A row that the samples cannot tell is empty, and has the size 0.
    pub(crate) fn at_points(&self, wanted: &Wanted<'_>) -> Result<Operator> {
        let mut spots = self.spots(wanted)?;
        let (mut matrix, mut report) = self.at_spots(&spots, 1)?;

        // The guard asks more of a fit that gives slopes. So those have fits of their own, and the
        // values are the same with them as without.
        if wanted.gradient {
            let per_length = self.mesh.radius().recip();
            for (number, spot) in spots.iter_mut().enumerate() {
                if let Some(spot) = spot {
                    let ways = east_and_north(wanted.points.stated(number));
                    spot.derivatives = Derivatives::Slopes(ways.map(|way| way * per_length));
                }
            }
            let slopes;
            (slopes, report) = self.at_spots(&spots, 3)?;
            matrix = interleaved(&matrix, &slopes, NO_SLOPE * per_length);
        }

        let sizes = matrix.outer_iterator().map(|row| f64::from(row.nnz() > 0)).collect();
        // A gap among the samples matters only if a point is in it.
        report.diagnostics =
            report.diagnostics.into_iter().filter(|found| found.code() != Code::Gap).collect();
        Ok(Operator::new(matrix, sizes, |_| report))
    }

    /// The limits of the values that are `wanted`.
    pub(crate) fn limits_at_points(
        &self,
        wanted: &Wanted<'_>,
        bounding: Bounding,
    ) -> Result<Limits> {
        let owners = self.spots(wanted)?.into_iter().map(|spot| spot.map(|spot| spot.own as u32));
        self.limits(owners, bounding)
    }

    /// Each point with the sample that stands for it, if any does.
    fn spots(&self, wanted: &Wanted<'_>) -> Result<Vec<Option<Spot>>> {
        let samples = self.samples();
        let source = &self.layout.source;
        let mut locator = None;
        if wanted.reach.is_none() || samples.kind.has_own_cell() {
            locator = Some(Locator::new(source)?);
        }

        let sample_for = |point: Vec3, near: &mut Vec<u32>| {
            let cell = locator.as_ref().and_then(|locator| locator.cell(point, near));
            let in_cell = cell.and_then(|cell| samples.at(source, cell, point));
            let Some(reach) = wanted.reach else { return in_cell };

            let (nearest, chord) = samples.cloud.closest(point);
            (angle(chord) <= reach + MERGE_DISTANCE).then(|| in_cell.unwrap_or(nearest))
        };
        let spot = |near: &mut Vec<u32>, number: usize| {
            if wanted.unplaced.get(number) == Some(&true) {
                return None;
            }
            let point = wanted.points.direction(number);
            Some(Spot { point, own: sample_for(point, near)?, derivatives: Derivatives::None })
        };
        Ok(parallel::tabulate_with(wanted.points.len(), Vec::new, spot))
    }
}

/// Each row of the `values`, followed by the last two of its three among the `slopes`. Those are
/// left empty if their `Σ|b|` is below some `least`.
fn interleaved(values: &Matrix, slopes: &Matrix, least: f64) -> Matrix {
    let mut starts = vec![0];
    let mut columns = Vec::new();
    let mut weights = Vec::new();
    for (number, slope) in slopes.outer_iterator().enumerate() {
        let is_value = number % 3 == 0;
        let row = if is_value { values.outer_view(number / 3).unwrap_or(slope) } else { slope };
        if is_value || row.data().iter().map(|weight| weight.abs()).sum::<f64>() > least {
            columns.extend_from_slice(row.indices());
            weights.extend_from_slice(row.data());
        }
        starts.push(columns.len());
    }
    Matrix::new(slopes.shape(), starts, columns, weights)
}
