//! The range that each of some results must stay in.

use super::neighbourhood::{EMPTY, Neighbourhoods, join};
use super::peaks::{Peaks, Scratch};
use crate::operator::assembler::Assembler;
use crate::support::lists::Lists;
use crate::{Bounding, Result};

/// A field is flat where it varies by less than this share of its whole range, round at least so many samples.
const FLAT: f64 = 1e-7;
const FEWEST_FLAT: usize = 3;

/// What the ranges of some results are found from. It depends on no data.
#[derive(Debug, Clone)]
pub(crate) struct Limits {
    neighbourhoods: Neighbourhoods,
    /// Whether the samples stand for their Voronoi cells. Such a cell can reach beyond the neighbours,
    /// where even a plane leaves their range, so the neighbours' neighbours count too.
    are_scattered: bool,
    peaks: Option<Peaks>,
    /// For each result, the caller's samples that stand for its place.
    owners: Lists<u32>,
}

/// Each sample's range, for one field. It allocates only when it is first filled.
#[derive(Debug, Clone, Default)]
pub(crate) struct Ranges {
    of_samples: Vec<[f64; 2]>,
    scratch: Scratch,
}

impl Assembler<'_> {
    /// The limits of results for which some distinct samples stand: their `owners`.
    pub(crate) fn limits(
        &self,
        owners: impl Iterator<Item = impl IntoIterator<Item = u32>>,
        bounding: Bounding,
    ) -> Result<Limits> {
        let cloud = &self.samples().cloud;
        let neighbourhoods = Neighbourhoods::new(self);
        let mut peaks = None;
        if bounding == Bounding::Smooth {
            peaks = Some(Peaks::new(self, &neighbourhoods)?);
        }

        let mut columns = Lists::default();
        for samples in owners {
            columns.push(samples.into_iter().map(|sample| cloud.nodes_of[sample as usize][0]));
        }
        Ok(Limits {
            neighbourhoods,
            are_scattered: !self.samples().kind.has_own_cell(),
            peaks,
            owners: columns,
        })
    }

    /// The limits of a result for each of the mesh's cells.
    pub(crate) fn limits_of_cells(&self, bounding: Bounding) -> Result<Limits> {
        let pieces = &self.layout.cut().pieces;
        let owners = |cell: usize| {
            let mut samples: Vec<u32> =
                pieces.all[pieces.of_cell(cell)].iter().map(|piece| piece.sample).collect();
            samples.sort_unstable();
            samples.dedup();
            samples
        };
        self.limits((0..self.mesh.len()).map(owners), bounding)
    }
}

impl Limits {
    /// The number of the caller's samples.
    pub fn samples(&self) -> usize {
        self.neighbourhoods.len()
    }

    /// Finds the `ranges` of a field, given the `value` of each of the caller's samples.
    pub fn find(&self, value: impl Fn(usize) -> f64, Ranges { of_samples, scratch }: &mut Ranges) {
        of_samples.clear();
        of_samples.extend((0..self.samples()).map(|sample| join(EMPTY, [value(sample); 2])));
        self.neighbourhoods.spread(of_samples, &mut scratch.at_corners);
        if self.are_scattered {
            self.neighbourhoods.spread(of_samples, &mut scratch.at_corners);
        }

        let Some(peaks) = &self.peaks else { return };
        let [floor, ceiling] = self.hard_limits(of_samples);
        peaks.widen(&self.neighbourhoods, value, of_samples, scratch);
        for [low, high] in of_samples {
            *low = low.max(floor);
            *high = high.min(ceiling);
        }
    }

    /// What no peak may pass, from each sample's plain range. A field that lies flat on its least or its
    /// greatest value has been cut off there, and one that is never negative stays so.
    fn hard_limits(&self, ranges: &[[f64; 2]]) -> [f64; 2] {
        let known = || {
            (0..ranges.len())
                .filter(|&sample| self.neighbourhoods.has_cell(sample))
                .map(|sample| ranges[sample])
        };
        let [least, greatest] = known().fold(EMPTY, join);
        let flat = FLAT * (greatest - least);

        // A lake of a cell or two is flat by chance, so it takes a few samples.
        let lies_on = |level: f64| {
            let is_on = |range: &[f64; 2]| range.iter().all(|end| (end - level).abs() <= flat);
            known().filter(is_on).nth(FEWEST_FLAT - 1).is_some()
        };
        let of_sign = if least >= 0.0 { 0.0 } else { f64::NEG_INFINITY };
        [
            if lies_on(least) { least } else { of_sign },
            if lies_on(greatest) { greatest } else { f64::INFINITY },
        ]
    }

    /// One result's range. It is upside down if no sample stands for its place.
    pub fn range(&self, result: usize, ranges: &Ranges) -> [f64; 2] {
        self.owners[result]
            .iter()
            .map(|&sample| ranges.of_sample(sample as usize))
            .fold(EMPTY, join)
    }

    /// About the memory that it takes.
    #[cfg(feature = "io")]
    pub fn bytes(&self) -> usize {
        32 * self.samples()
            + 4 * self.owners.items().len()
            + self.peaks.as_ref().map_or(0, Peaks::bytes)
    }
}

impl Ranges {
    pub(super) fn of_sample(&self, sample: usize) -> [f64; 2] {
        self.of_samples[sample]
    }
}

/// An integral over some `area`, with its mean brought within a range. NaN stays NaN, and a range that
/// holds nothing changes nothing.
pub(crate) fn clipped(integral: f64, area: f64, [low, high]: [f64; 2]) -> f64 {
    if low > high {
        integral
    } else if integral < low * area {
        low * area
    } else if integral > high * area {
        high * area
    } else {
        integral
    }
}
