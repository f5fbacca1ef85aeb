//! The room that smooth data needs beyond the range of the samples.
//!
//! A peak that lies in a cell of radius ρ is up to `|L| ρ² / 2` above the cell's sample, where `L` is the
//! Laplacian. If `L` has one sign over the neighbourhood, and sizes from `s` to `S`, the bound on that side
//! gives way by `min(s, 4s − S) ρ²`, if that is positive. That is twice what a smooth peak needs. Beside a
//! jump the Laplacians differ widely, and it is 0.
//!
//! A cell at a coast has no neighbours beyond it. There both bounds give way by the same rule on the sizes
//! of the slopes, times ρ.

use super::neighbourhood::{EMPTY, Neighbourhoods, radius};
use crate::Result;
use crate::geometry::Frame;
use crate::mesh::{DROPPED, Thinnings};
use crate::operator::assembler::Assembler;
use crate::operator::assembly::Assembled;
use crate::operator::interpolation::{Derivatives, Spot, Targets};
use crate::operator::sparse::Matrix;
use crate::wls::{Model, RowKind, Setup};

/// The degree of the fits that give the derivatives.
const DEGREE: usize = 2;

/// Derivatives that differ by this factor within a neighbourhood give no room. With 2, a wave that is nine
/// cells long is flattened. With no such limit, a step that many remappings have smeared overshoots by 3%.
const MOST_DISAGREEMENT: f64 = 4.0;

#[derive(Debug, Clone)]
pub(super) struct Peaks {
    /// From the caller's samples to the Laplacian at each, on the unit sphere.
    laplacians: Matrix,
    /// The same to two slopes, at and beside a coast, if there is one.
    slopes: Option<Matrix>,
    is_at_coast: Vec<bool>,
    /// Each one's ρ. Beside a gap, it goes no farther than the fit can see.
    radii: Vec<f64>,
}

/// Scratch: a range for each sample, and one for each corner.
#[derive(Debug, Clone, Default)]
pub(super) struct Scratch {
    pub of_samples: Vec<[f64; 2]>,
    pub at_corners: Vec<[f64; 2]>,
}

impl Peaks {
    pub fn new(assembler: &Assembler<'_>, neighbourhoods: &Neighbourhoods) -> Result<Self> {
        let cloud = &assembler.samples().cloud;
        let Assembled { matrix: laplacians, reach, .. } =
            fit(assembler, |_| Some(Derivatives::Laplacian), 1)?;
        let radius_of = |(column, &sample): (usize, &u32)| match sample {
            DROPPED => 0.0,
            _ => radius(assembler, column, cloud.points[sample as usize]).min(reach[column]),
        };
        let radii = cloud.point_of.iter().enumerate().map(radius_of).collect();

        let is_at_coast = assembler.coastal_samples();
        let mut slopes = None;
        if is_at_coast.contains(&true) {
            let mut marks: Vec<[f64; 2]> =
                is_at_coast.iter().map(|&is_at_coast| [f64::from(is_at_coast); 2]).collect();
            neighbourhoods.spread(&mut marks, &mut Vec::new());
            let wanted = |column: usize| {
                let Frame { x, y, .. } = Frame::new(cloud.points[cloud.point_of[column] as usize]);
                (marks[column][1] > 0.0).then_some(Derivatives::Slopes([x, y]))
            };
            slopes = Some(fit(assembler, wanted, 2)?.matrix);
        }
        Ok(Self { laplacians, slopes, is_at_coast, radii })
    }

    /// Widens the `ranges` of a field, given the `value` of each sample.
    pub fn widen(
        &self,
        neighbourhoods: &Neighbourhoods,
        value: impl Fn(usize) -> f64,
        ranges: &mut [[f64; 2]],
        scratch: &mut Scratch,
    ) {
        let laplacians = (0..ranges.len()).map(|sample| product(&self.laplacians, sample, &value));
        let around = scratch.spread(neighbourhoods, laplacians);
        for ((range, &[least, greatest]), radius) in ranges.iter_mut().zip(around).zip(&self.radii)
        {
            range[0] -= agreed(least, greatest) * radius * radius;
            range[1] += agreed(-greatest, -least) * radius * radius;
        }

        let Some(slopes) = &self.slopes else { return };
        // The curvature keeps this from vanishing at a peak that lies on the coast.
        let size = |sample: usize| {
            let [east, north] = [0, 1].map(|way| product(slopes, 2 * sample + way, &value));
            east.hypot(north) + self.radii[sample] * product(&self.laplacians, sample, &value).abs()
        };
        let around = scratch.spread(neighbourhoods, (0..ranges.len()).map(size));
        for sample in (0..ranges.len()).filter(|&sample| self.is_at_coast[sample]) {
            let [least, greatest] = around[sample];
            let room = agreed(least, greatest) * self.radii[sample];
            ranges[sample] = [ranges[sample][0] - room, ranges[sample][1] + room];
        }
    }

    /// About the memory that it takes.
    #[cfg(feature = "io")]
    pub fn bytes(&self) -> usize {
        12 * (self.laplacians.nnz() + self.slopes.as_ref().map_or(0, Matrix::nnz))
    }
}

impl Scratch {
    /// The range over each neighbourhood, of one number for each sample.
    fn spread(
        &mut self,
        neighbourhoods: &Neighbourhoods,
        numbers: impl Iterator<Item = f64>,
    ) -> &[[f64; 2]] {
        self.of_samples.clear();
        self.of_samples
            .extend(numbers.map(|number| if number.is_finite() { [number; 2] } else { EMPTY }));
        neighbourhoods.spread(&mut self.of_samples, &mut self.at_corners);
        &self.of_samples
    }
}

/// How much some positive numbers agree on: the least if they are alike, and 0 once they differ widely,
/// or any is negative.
fn agreed(least: f64, greatest: f64) -> f64 {
    if least <= greatest { (MOST_DISAGREEMENT * least - greatest).min(least).max(0.0) } else { 0.0 }
}

fn product(matrix: &Matrix, row: usize, value: impl Fn(usize) -> f64) -> f64 {
    let entries = matrix.indptr().outer_inds_sz(row);
    let columns = &matrix.indices()[entries.clone()];
    columns
        .iter()
        .zip(&matrix.data()[entries])
        .map(|(&column, weight)| weight * value(column as usize))
        .sum()
}

/// So many rows for `each` of the caller's samples, which give the derivatives that are `wanted` there.
/// An average is taken as the value at its centroid, which is near enough for a bound.
fn fit(
    assembler: &Assembler<'_>,
    wanted: impl Fn(usize) -> Option<Derivatives>,
    each: usize,
) -> Result<Assembled> {
    let cloud = &assembler.samples().cloud;
    let spot = |(column, &sample): (usize, &u32)| {
        let own = sample as usize;
        let point = *cloud.points.get(own)?;
        Some(Spot { point, own, derivatives: wanted(column)? })
    };
    let spots: Vec<Option<Spot>> = cloud.point_of.iter().enumerate().map(spot).collect();
    let places: Vec<_> = spots.iter().map(|spot| spot.map(|spot| spot.point)).collect();

    let thinnings = Thinnings::default();
    let setup = Setup {
        degree: DEGREE,
        model: &Model::Local(RowKind::Value),
        thinnings: Some(&thinnings),
        stability: None,
        ..assembler.setup()
    };
    assembler.fit_at(setup, &places, each, &|numbers| {
        let spots = numbers.iter().filter_map(|&number| spots[number as usize]).collect();
        Box::new(Targets { assembler, degree: DEGREE, spots })
    })
}
