//! Results from cell averages that stay within the range of the cells nearby, and keep their mass.

use super::assembly::rows::Rows;
use super::sites::layout::Layout;
use super::{Assembler, Operator};
use crate::Result;
use crate::error::ensure;
use crate::quadrature::Points;
use crate::report::Report;
use crate::support::lists::Lists;
use crate::support::parallel;

/// A map from cell averages to integrals over other cells that makes no new extremes.
/// [`Assembler::bounded`] makes it.
///
/// Each source cell's fit gives an average on each of its overlaps. Those are clipped to the range
/// of the cells that share a corner with it, and the mass that is clipped off goes to its other
/// overlaps. That is not linear, so there is no matrix.
#[derive(Debug, Clone)]
pub struct Bounded {
    /// From the source's cells to the overlaps, which lie source after source.
    overlaps: Operator,
    /// For each of the source's cells, the target of each of its overlaps.
    targets: Lists<u32>,
    /// For each of the source's cells that holds a value, its corners.
    corners: Lists<u32>,
    sizes: Vec<f64>,
}

/// The pieces of each overlap of two cells.
struct Overlaps<'a> {
    layout: &'a Layout<'a>,
    pieces: Lists<u32>,
}

impl Rows for Overlaps<'_> {
    type Term = usize;
    const ARE_PIECES: bool = true;

    fn len(&self) -> usize {
        self.pieces.len()
    }

    fn terms(&self, overlap: usize, visit: &mut dyn FnMut(u32, usize)) {
        let site_of = &self.layout.cut().site_of;
        self.pieces[overlap]
            .iter()
            .for_each(|&piece| visit(site_of[piece as usize], piece as usize));
    }

    fn points(&self, _: usize, piece: usize, points: &mut Points) {
        self.layout.piece_points([piece].into_iter(), self.layout.rule(), points);
    }
}

impl Assembler<'_> {
    /// As [`cell_integrals`](Self::cell_integrals), but with no overshoot at a jump.
    ///
    /// # Errors
    /// Unless the samples are [cell averages](crate::Samples::cells), or if memory is short.
    pub fn bounded(&self) -> Result<Bounded> {
        let (samples, source, pieces) =
            (self.samples(), &self.layout.source, &self.layout.cut().pieces);
        ensure!(
            samples.are_averages,
            Input,
            "`--bounded` applies to cell averages; for point values, use `--nonnegative` or `--method voronoi`"
        );
        let cells = |piece: &u32| {
            let sample = pieces.all[*piece as usize].sample as usize;
            (samples.cloud.nodes_of[sample][0] as usize, pieces.cell(*piece as usize) as u32)
        };
        let order = parallel::order_by_key(pieces.all.len(), |piece| {
            let (source, target) = cells(&(piece as u32));
            (source as u64) << 32 | u64::from(target)
        });
        let (mut rows, mut pairs) =
            (Overlaps { layout: &self.layout, pieces: Lists::default() }, Vec::new());
        for overlap in order.chunk_by(|a, b| cells(a) == cells(b)) {
            rows.pieces.push(overlap.iter().copied());
            pairs.push(cells(&overlap[0]));
        }

        let assembled = self.assemble(&rows, self.mesh.radius().powi(2), self.options.solver)?;
        let areas = super::sparse::row_sums(&assembled.matrix);
        let mut sizes = vec![0.0; self.mesh.len()];
        pairs.iter().zip(&areas).for_each(|(pair, area)| sizes[pair.1 as usize] += area);
        let (mut corners, vertex) = (Lists::default(), &source.vertices().point_of);
        for cell in 0..source.len() {
            corners.push(
                source.corners(cell).filter(|_| samples.holds_value(cell)).map(|node| vertex[node]),
            );
        }
        Ok(Bounded {
            overlaps: Operator::new(assembled.matrix, areas, |weights| {
                self.report(assembled.tally, weights)
            }),
            targets: Lists::group(source.len(), || pairs.iter().copied()),
            corners,
            sizes,
        })
    }
}

impl Bounded {
    /// The integral over each target cell, from one average for each of the source's cells.
    ///
    /// # Errors
    /// Unless there is one value for each of those cells.
    pub fn integrals(&self, values: &[f64]) -> Result<Vec<f64>> {
        let cells = self.targets.len();
        ensure!(values.len() == cells, Input, "{} values for {cells} cells", values.len());
        let (mut masses, mut integrals) =
            (self.overlaps.integrals(values)?, vec![0.0; self.sizes.len()]);
        let at_corners = self.ranges_at_corners(values);
        for (cell, &value) in values.iter().enumerate() {
            let range = self.corners[cell]
                .iter()
                .map(|&corner| at_corners[corner as usize])
                .fold([value; 2], join);
            let overlaps = self.targets.range(cell);
            limit(&mut masses[overlaps.clone()], &self.overlaps.sizes()[overlaps.clone()], range);
            for (&target, mass) in self.targets[cell].iter().zip(&masses[overlaps]) {
                integrals[target as usize] += mass;
            }
        }
        Ok(integrals)
    }

    /// The area of each target cell that the source covers.
    pub fn sizes(&self) -> &[f64] {
        &self.sizes
    }

    /// The report on the fits.
    pub fn report(&self) -> &Report {
        self.overlaps.report()
    }

    /// The operator from the source's cells to the overlaps, before they are clipped.
    #[cfg(feature = "io")]
    pub(crate) fn overlaps(&self) -> &Operator {
        &self.overlaps
    }

    fn ranges_at_corners(&self, values: &[f64]) -> Vec<[f64; 2]> {
        let count = self.corners.items().iter().max().map_or(0, |&last| last as usize + 1);
        let mut ranges = vec![[f64::INFINITY, f64::NEG_INFINITY]; count];
        for (cell, &value) in values.iter().enumerate() {
            for &corner in &self.corners[cell] {
                ranges[corner as usize] = join(ranges[corner as usize], [value; 2]);
            }
        }
        ranges
    }
}

fn join(a: [f64; 2], b: [f64; 2]) -> [f64; 2] {
    [a[0].min(b[0]), a[1].max(b[1])]
}

/// Clips averages to a range, and shares out the mass that this costs by the room that each has left.
fn limit(masses: &mut [f64], areas: &[f64], [low, high]: [f64; 2]) {
    let mut excess = 0.0;
    for (mass, area) in masses.iter_mut().zip(areas) {
        let clipped = mass.max(low * area).min(high * area);
        excess += std::mem::replace(mass, clipped) - clipped;
    }
    let bound = if excess > 0.0 { high } else { low };
    let room: f64 = masses.iter().zip(areas).map(|(mass, area)| bound * area - mass).sum();
    if room != 0.0 {
        let share = (excess / room).clamp(0.0, 1.0);
        masses
            .iter_mut()
            .zip(areas)
            .for_each(|(mass, area)| *mass += share * (bound * area - *mass));
    }
}
