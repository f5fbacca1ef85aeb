//! The room that smooth data needs beyond the range of the samples.
//!
//! A peak that lies in a cell of radius ρ is up to `|L| ρ² / 2` above the cell's sample, where `L` is the
//! Laplacian. If `L` has one sign over the neighbourhood, and sizes from `s` to `S`, the bound on that side
//! gives way by `min(s, 4s − S) ρ²`, if that is positive. That is twice what a smooth peak needs. Beside a
//! jump the Laplacians differ widely, and it is 0.
//!
//! A cell at a coast has no neighbours beyond it. There both bounds give way by the same rule on the sizes
//! of the slopes, times ρ.

use super::neighbourhood::{EMPTY, Neighbourhoods, join, radius};
use crate::Result;
use crate::geometry::Frame;
use crate::mesh::{DROPPED, Thinnings};
use crate::operator::assembler::Assembler;
use crate::operator::assembly::Assembled;
use crate::operator::interpolation::{Derivatives, Spot, Targets};
use crate::operator::sparse::Matrix;
use crate::support::lists::Lists;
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
    coast: Option<Coast>,
    /// Each one's ρ. Beside a gap, it goes no farther than the fit can see.
    radii: Vec<f64>,
}

/// The samples at a coast, and those that their room comes from.
#[derive(Debug, Clone)]
struct Coast {
    /// From the caller's samples to two slopes at each of those that are `near`: at the coast or beside it.
    slopes: Matrix,
    near: Vec<usize>,
    /// The samples at the coast, and the neighbourhood of each.
    samples: Vec<usize>,
    neighbours: Lists<u32>,
}

/// Scratch: a range for each sample, and one for each corner.
#[derive(Debug, Clone, Default)]
pub(super) struct Scratch {
    pub of_samples: Vec<[f64; 2]>,
    pub at_corners: Vec<[f64; 2]>,
    /// The size of the slope at each sample that is at or beside a coast.
    sizes: Vec<f64>,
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

        Ok(Self { laplacians, coast: Coast::new(assembler, neighbourhoods)?, radii })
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

        if let Some(coast) = &self.coast {
            self.widen_at(coast, value, ranges, &mut scratch.sizes);
        }
    }

    fn widen_at(
        &self,
        coast: &Coast,
        value: impl Fn(usize) -> f64,
        ranges: &mut [[f64; 2]],
        sizes: &mut Vec<f64>,
    ) {
        // The curvature keeps a size from vanishing at a peak that lies on the coast.
        sizes.resize(ranges.len(), 0.0);
        for &sample in &coast.near {
            let [east, north] = [0, 1].map(|way| product(&coast.slopes, 2 * sample + way, &value));
            let curvature = product(&self.laplacians, sample, &value).abs();
            sizes[sample] = (east * east + north * north).sqrt() + self.radii[sample] * curvature;
        }

        for (number, &sample) in coast.samples.iter().enumerate() {
            let around = coast.neighbours[number].iter().map(|&other| sizes[other as usize]);
            let [least, greatest] =
                around.filter(|size| size.is_finite()).map(|size| [size; 2]).fold(EMPTY, join);
            let room = agreed(least, greatest) * self.radii[sample];
            ranges[sample] = [ranges[sample][0] - room, ranges[sample][1] + room];
        }
    }

    /// About the memory that it takes.
    #[cfg(feature = "io")]
    pub fn bytes(&self) -> usize {
        12 * (self.laplacians.nnz() + self.coast.as_ref().map_or(0, |coast| coast.slopes.nnz()))
    }
}

impl Coast {
    fn new(assembler: &Assembler<'_>, neighbourhoods: &Neighbourhoods) -> Result<Option<Self>> {
        let is_at_coast = assembler.coastal_samples();
        let samples: Vec<usize> =
            (0..is_at_coast.len()).filter(|&sample| is_at_coast[sample]).collect();
        if samples.is_empty() {
            return Ok(None);
        }

        let neighbours = neighbourhoods.of(&samples);
        let mut near: Vec<usize> =
            neighbours.items().iter().map(|&sample| sample as usize).collect();
        near.sort_unstable();
        near.dedup();

        let cloud = &assembler.samples().cloud;
        let wanted = |column: usize| {
            near.binary_search(&column).ok()?;
            let Frame { x, y, .. } = Frame::new(cloud.points[cloud.point_of[column] as usize]);
            Some(Derivatives::Slopes([x, y]))
        };
        let slopes = fit(assembler, wanted, 2)?.matrix;
        Ok(Some(Self { slopes, near, samples, neighbours }))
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
