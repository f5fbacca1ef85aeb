//! Results from cell averages that stay within the range of the cells nearby, and keep their mass.

use super::assembler::Assembler;
use super::assembly::Rows;
use super::sites::layout::Layout;
use super::sites::sample_set::SampleKind;
use super::sparse::{Operator, row_sums};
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

/// The overlaps of the source's cells with the target's, source after source.
struct Overlaps<'a> {
    layout: &'a Layout<'a>,
    pieces: Lists<u32>,
    /// Each overlap's cell of the source, and of the target.
    cells: Vec<(usize, u32)>,
}

impl<'a> Overlaps<'a> {
    fn new(layout: &'a Layout<'a>) -> Self {
        let all = &layout.cut().pieces;
        let cells_of = |piece: usize| {
            let sample = all.all[piece].sample as usize;
            (layout.samples.cloud.nodes_of[sample][0] as usize, all.cell(piece) as u32)
        };
        let order = parallel::order_by_key(all.all.len(), |piece| name(cells_of(piece)));

        let mut overlaps = Self { layout, pieces: Lists::default(), cells: Vec::new() };
        for pieces in order.chunk_by(|&a, &b| cells_of(a as usize) == cells_of(b as usize)) {
            overlaps.pieces.push(pieces.iter().copied());
            overlaps.cells.push(cells_of(pieces[0] as usize));
        }
        overlaps
    }
}

/// A number for an overlap, which ascends with its source and then with its target.
fn name((source, target): (usize, u32)) -> u64 {
    (source as u64) << 32 | u64::from(target)
}

impl Rows for Overlaps<'_> {
    /// The number of a piece.
    type Term = usize;
    const ARE_PIECES: bool = true;

    fn len(&self) -> usize {
        self.pieces.len()
    }

    fn terms(&self, overlap: usize, visit: &mut dyn FnMut(u32, usize)) {
        let site_of = &self.layout.cut().site_of;
        for &piece in &self.pieces[overlap] {
            visit(site_of[piece as usize], piece as usize);
        }
    }

    fn points(&self, _: usize, piece: usize, points: &mut Points) {
        self.layout.piece_points([piece], self.layout.rule(), points);
    }
}

impl Assembler<'_> {
    /// As [`cell_integrals`](Self::cell_integrals), but with no overshoot at a jump.
    ///
    /// # Errors
    /// Unless the samples are [cell averages](crate::Samples::cells), or if memory is short.
    pub fn bounded(&self) -> Result<Bounded> {
        ensure!(
            self.samples().kind == SampleKind::Average,
            Input,
            "`--bounded` applies to cell averages; for point values, use `--nonnegative` or `--method voronoi`"
        );
        let rows = Overlaps::new(&self.layout);
        let assembled = self.integrate_rows(&rows, |overlap| name(rows.cells[overlap]))?;

        let areas = row_sums(&assembled.matrix);
        let mut sizes = vec![0.0; self.mesh.len()];
        for (&(_, target), area) in rows.cells.iter().zip(&areas) {
            sizes[target as usize] += area;
        }

        let report = |weights: &[f64]| self.report(assembled.tally, weights);
        Ok(Bounded {
            overlaps: Operator::new(assembled.matrix, areas, report),
            targets: Lists::group(self.layout.source.len(), || rows.cells.iter().copied()),
            corners: self.source_corners(),
            sizes,
        })
    }

    /// The vertices of each cell of the source; none for a cell that holds no value.
    fn source_corners(&self) -> Lists<u32> {
        let source = &self.layout.source;
        let vertex_of = &source.vertices().point_of;

        let mut corners = Lists::default();
        for cell in 0..source.len() {
            if self.samples().holds_value(cell) {
                corners.push(source.corners(cell).map(|node| vertex_of[node]));
            } else {
                corners.push([]);
            }
        }
        corners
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
        let mut masses = self.overlaps.integrals(values)?;
        let at_corners = self.ranges_at_corners(values);

        let mut integrals = vec![0.0; self.sizes.len()];
        for (cell, &value) in values.iter().enumerate() {
            let around = self.corners[cell].iter().map(|&corner| at_corners[corner as usize]);
            let range = around.fold([value; 2], join);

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

    /// The least and the greatest value among the cells at each vertex.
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

/// The least range that holds two others.
fn join(a: [f64; 2], b: [f64; 2]) -> [f64; 2] {
    [a[0].min(b[0]), a[1].max(b[1])]
}

/// Clips averages to a range, and shares out the mass that this costs by the room that each has left.
fn limit(masses: &mut [f64], areas: &[f64], [low, high]: [f64; 2]) {
    let mut excess = 0.0;
    for (mass, area) in masses.iter_mut().zip(areas) {
        let clipped = mass.max(low * area).min(high * area);
        excess += *mass - clipped;
        *mass = clipped;
    }

    let bound = if excess > 0.0 { high } else { low };
    let room: f64 = masses.iter().zip(areas).map(|(mass, area)| bound * area - mass).sum();
    if room == 0.0 {
        return;
    }

    let share = (excess / room).clamp(0.0, 1.0);
    for (mass, area) in masses.iter_mut().zip(areas) {
        *mass += share * (bound * area - *mass);
    }
}
