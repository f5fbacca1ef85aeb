//! The operator from samples to the coefficients of one polynomial on each cell.

use std::ops::Range;

use super::assembler::Assembler;
use super::assembly::Assembled;
use super::interpolation::push_ring;
use super::sites::connected::nearest_corner;
use super::sparse::Operator;
use crate::Result;
use crate::error::ensure;
use crate::geometry::{Frame, exponents, terms};
use crate::mesh::Mesh;
use crate::quadrature::{Points, project_any};
use crate::support::parallel;
use crate::wls::{Fit, Functional, Sites};

/// The coordinates of a cell's polynomial: the projection onto the tangent plane at its centroid.
#[derive(Debug, Clone, Copy)]
pub(crate) struct CellFrame {
    pub frame: Frame,
    /// The unit of length on the unit sphere, which is the root of the cell's area.
    pub unit: f64,
}

impl CellFrame {
    /// The frame of each cell.
    pub fn of_cells(mesh: &Mesh) -> Vec<Self> {
        let centroids = mesh.centroids();
        let of_cell = |cell: usize| {
            let area = mesh.unit_area(cell);
            let unit = if area > 0.0 { area.sqrt() } else { 1.0 };
            Self { frame: Frame::new(centroids.direction(cell)), unit }
        };
        (0..mesh.len()).map(of_cell).collect()
    }
}

/// A fit for each of some cells, which serves all of it.
struct CellFits<'a> {
    assembler: &'a Assembler<'a>,
    cells: Vec<u32>,
    /// The frame and the sample of every cell of the mesh.
    frames: &'a [CellFrame],
    owners: &'a [Option<usize>],
}

impl CellFits<'_> {
    fn frame(&self, site: usize) -> &CellFrame {
        &self.frames[self.cells[site] as usize]
    }
}

impl Sites for CellFits<'_> {
    fn len(&self) -> usize {
        self.cells.len()
    }

    fn first_attempt(&self, site: usize) -> Fit {
        Fit::new(self.frame(site).frame.centre, self.assembler.degree()).unshared()
    }

    fn own_sample(&self, site: usize) -> usize {
        self.owners[self.cells[site] as usize].expect("only a cell with a sample is fitted")
    }

    fn vertex(&self, site: usize) -> usize {
        nearest_corner(
            self.assembler.mesh,
            self.cells[site] as usize,
            self.frame(site).frame.centre,
        )
    }

    fn parts(&self, _: usize) -> usize {
        1
    }

    fn part_points(&self, site: usize, _: Range<usize>, points: &mut Points) {
        for part in self.assembler.mesh.parts(self.cells[site] as usize) {
            project_any(&part, self.assembler.layout.rule(), points);
        }
    }

    fn functionals(&self, _: usize) -> usize {
        terms(self.assembler.degree())
    }

    fn functional(&self, site: usize, term: usize) -> Functional {
        let exponents = exponents(self.assembler.degree()).nth(term).unwrap_or_default();
        Functional::Coefficient { exponents, unit: self.frame(site).unit }
    }

    fn need_probes(&self) -> bool {
        true
    }

    /// The cell may be much smaller than the samples' spacing.
    fn probe_points(&self, site: usize, spacing: f64, points: &mut Points) {
        self.part_points(site, 0..1, points);
        push_ring(self.frame(site).frame.centre, spacing, points);
    }
}

impl Assembler<'_> {
    /// The operator to the coefficients of the first `count` cells, and each cell's
    /// [reach](Assembled::reach). A cell that no sample stands for has empty rows, whose size is 0.
    pub(crate) fn polynomials(&mut self, count: usize) -> Result<(Operator, Vec<f64>)> {
        ensure!(
            !self.layout.is_overlay,
            Input,
            "a reconstruction needs samples on the mesh itself"
        );
        self.keep_fits_local();
        let this = &*self;

        let frames = CellFrame::of_cells(this.mesh);
        let owner = |cell: usize| this.samples().at(this.mesh, cell, frames[cell].frame.centre);
        let owners = parallel::tabulate(count, owner);
        let place = |cell: usize| owners[cell].map(|_| frames[cell].frame.centre);
        let places: Vec<_> = (0..count).map(place).collect();

        let each = terms(this.degree());
        let Assembled { matrix, tally, reach } =
            this.fit_at(this.setup_for_values(), &places, each, &|cells| {
                Box::new(CellFits {
                    assembler: this,
                    cells: cells.to_vec(),
                    frames: &frames,
                    owners: &owners,
                })
            })?;

        let sizes = (0..count * each).map(|row| f64::from(owners[row / each].is_some())).collect();
        let report = this.report_on_fits(tally);
        Ok((Operator::new(matrix, sizes, |_| report), reach))
    }
}
