//! Integrals over cells that stay within their limits.

use super::limits::{Limits, Ranges, clipped};
use crate::error::ensure;
use crate::operator::assembler::Assembler;
use crate::operator::assembly::Rows;
use crate::operator::sites::layout::Layout;
use crate::operator::sites::sample_set::SampleKind;
use crate::operator::sparse::{Operator, row_sums};
use crate::quadrature::Points;
use crate::report::Report;
use crate::support::lists::Lists;
use crate::support::parallel;
use crate::{Bounding, Result};

/// A map from samples to integrals over cells that does not ring at a jump. [`Assembler::bounded`] and
/// [`Assembler::bounded_by`] make it. It is not linear, so there is no matrix.
///
/// From cell averages, it keeps their mass. Each source cell's fit gives an average on each of its
/// overlaps. Those are clipped to its range, and the mass that is clipped off goes to its other overlaps.
///
/// From point values, each cell's average is clipped to the ranges of the samples that stand for it.
///
/// ```
/// use sphquad::*;
/// let mesh = Mesh::delaunay(&Nodes::generate(NodeSet::Fibonacci, 1000)?)?;
/// let step: Vec<f64> = mesh.nodes().points().map(|[x, _, _]| f64::from(x > 0.0)).collect();
///
/// let map = Assembler::new(&mesh, Samples::nodes(), &Options::new())?.bounded_by(Bounding::Smooth)?;
/// let integrals = map.integrals(&step)?;
/// assert!(integrals.iter().zip(map.sizes()).all(|(integral, area)| (0.0..1.05 * area).contains(integral)));
/// # Ok::<(), Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Bounded {
    /// To the cells from point values. From averages, to the overlaps, which lie source after source.
    unlimited: Operator,
    /// For each of the source's cells, the target of each of its overlaps. Point values have none.
    targets: Option<Lists<u32>>,
    limits: Limits,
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
    /// As [`cell_integrals`](Self::cell_integrals), but never outside the range of the samples nearby.
    ///
    /// # Errors
    /// If memory is short.
    pub fn bounded(&self) -> Result<Bounded> {
        self.bounded_by(Bounding::Range)
    }

    /// The same with either kind of bounds.
    ///
    /// # Errors
    /// If memory is short.
    pub fn bounded_by(&self, bounding: Bounding) -> Result<Bounded> {
        if self.samples().kind != SampleKind::Average {
            let unlimited = self.cell_integrals()?;
            let limits = self.limits_of_cells(bounding)?;
            return Ok(Bounded {
                sizes: unlimited.sizes().to_vec(),
                unlimited,
                targets: None,
                limits,
            });
        }

        let rows = Overlaps::new(&self.layout);
        let assembled = self.integrate_rows(&rows, |overlap| name(rows.cells[overlap]))?;

        let areas = row_sums(&assembled.matrix);
        let mut sizes = vec![0.0; self.mesh.len()];
        for (&(_, target), area) in rows.cells.iter().zip(&areas) {
            sizes[target as usize] += area;
        }

        let report = |weights: &[f64]| self.report(assembled.tally, weights);
        Ok(Bounded {
            unlimited: Operator::new(assembled.matrix, areas, report),
            targets: Some(Lists::group(self.layout.source.len(), || rows.cells.iter().copied())),
            limits: self.limits(std::iter::empty::<[u32; 0]>(), bounding)?,
            sizes,
        })
    }
}

impl Bounded {
    /// Visits each of the target's cells with each sample that its unlimited integral is made from.
    #[cfg(feature = "io")]
    pub(crate) fn visit_entries(&self, visit: &mut dyn FnMut(usize, usize)) {
        for row in 0..self.unlimited.sizes().len() {
            let cell = self.targets.as_ref().map_or(row, |targets| targets.items()[row] as usize);
            for &sample in self.unlimited.row(row).0 {
                visit(cell, sample as usize);
            }
        }
    }

    /// The integral over each target cell, from one value for each sample.
    ///
    /// # Errors
    /// Unless there is one value for each sample.
    pub fn integrals(&self, values: &[f64]) -> Result<Vec<f64>> {
        let samples = self.limits.samples();
        ensure!(values.len() == samples, Input, "{} values for {samples} samples", values.len());
        let mut masses = self.unlimited.integrals(values)?;
        let areas = self.unlimited.sizes();
        let mut ranges = Ranges::default();
        self.limits.find(|sample| values[sample], &mut ranges);

        let Some(targets) = &self.targets else {
            for (cell, mass) in masses.iter_mut().enumerate() {
                *mass = clipped(*mass, areas[cell], self.limits.range(cell, &ranges));
            }
            return Ok(masses);
        };

        let mut integrals = vec![0.0; self.sizes.len()];
        for cell in 0..samples {
            let overlaps = targets.range(cell);
            limit(&mut masses[overlaps.clone()], &areas[overlaps.clone()], ranges.of_sample(cell));
            for (&target, mass) in targets[cell].iter().zip(&masses[overlaps]) {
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
        self.unlimited.report()
    }

    /// The operator whose results are clipped.
    #[cfg(feature = "io")]
    pub(crate) fn unlimited(&self) -> &Operator {
        &self.unlimited
    }
}

/// Clips averages to a range, and shares out the mass that this costs by the room that each has left.
fn limit(masses: &mut [f64], areas: &[f64], [low, high]: [f64; 2]) {
    let mut excess = 0.0;
    for (mass, area) in masses.iter_mut().zip(areas) {
        let within = clipped(*mass, *area, [low, high]);
        excess += *mass - within;
        *mass = within;
    }

    let bound = if excess > 0.0 { high } else { low };
    let room: f64 = masses.iter().zip(areas).map(|(mass, area)| bound * area - mass).sum();
    if excess == 0.0 || room == 0.0 {
        return;
    }

    let share = (excess / room).clamp(0.0, 1.0);
    for (mass, area) in masses.iter_mut().zip(areas) {
        *mass += share * (bound * area - *mass);
    }
}
