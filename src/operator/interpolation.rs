//! Interpolation matrices: `Aᵢ` for a cell, and the matrix to any points.

use std::ops::Range;

use super::assembler::Assembler;
use super::assembly::{Assembled, PointTerm};
use super::sites::sample_set::SampleKind;
use super::sparse::Matrix;
use crate::Result;
use crate::error::ensure;
use crate::geometry::{Frame, Vec3};
use crate::mesh::{Nodes, Thinnings};
use crate::options::Solver;
use crate::quadrature::{Points, Quadrature};
use crate::report::Report;
use crate::support::lists::Lists;
use crate::support::parallel;
use crate::wls::{Fit, Functional, Setup, Sites, stencil_size};

/// Slopes are judged by the values on a ring about their point. A stencil of all of a few samples is
/// mostly empty, so the ring is drawn in by this factor, or it would lie outside them.
const NEARER_AMONG_FEW: f64 = 0.25;

/// A place where a value is wanted.
#[derive(Debug, Clone, Copy)]
pub(super) struct Spot {
    pub point: Vec3,
    /// The sample that stands for it.
    pub own: usize,
    pub derivatives: Derivatives,
}

/// What is wanted of a fit beside its value.
#[derive(Debug, Clone, Copy)]
pub(super) enum Derivatives {
    None,
    /// Along these tangents.
    Slopes([Vec3; 2]),
    Laplacian,
}

/// A fit at each of some spots, which serves its value there.
pub(super) struct Targets<'a> {
    pub assembler: &'a Assembler<'a>,
    pub degree: usize,
    pub spots: Vec<Spot>,
}

impl Sites for Targets<'_> {
    fn len(&self) -> usize {
        self.spots.len()
    }

    fn first_attempt(&self, site: usize) -> Fit {
        Fit::new(self.spots[site].point, self.degree).unshared()
    }

    fn own_sample(&self, site: usize) -> usize {
        self.spots[site].own
    }

    fn vertex(&self, site: usize) -> usize {
        let Spot { point, own, .. } = self.spots[site];
        if self.assembler.samples().kind == SampleKind::Average {
            return self.assembler.setup().cell_of(own);
        }
        self.assembler.layout.source.vertices().closest(point).0
    }

    fn parts(&self, _: usize) -> usize {
        1
    }

    fn part_points(&self, site: usize, parts: Range<usize>, points: &mut Points) {
        if !parts.is_empty() {
            points.push(self.spots[site].point, 1.0);
        }
    }

    fn functionals(&self, site: usize) -> usize {
        match self.spots[site].derivatives {
            Derivatives::None => 0,
            Derivatives::Slopes(tangents) => tangents.len(),
            Derivatives::Laplacian => 1,
        }
    }

    fn functional(&self, site: usize, functional: usize) -> Functional {
        match self.spots[site].derivatives {
            Derivatives::Slopes(tangents) => Functional::Slope(tangents[functional]),
            Derivatives::Laplacian | Derivatives::None => Functional::Laplacian,
        }
    }

    fn need_probes(&self) -> bool {
        self.functionals(0) > 0
    }

    fn probe_points(&self, site: usize, spacing: f64, points: &mut Points) {
        let are_few = self.assembler.samples().len() < stencil_size(self.degree);
        let spacing = if are_few { NEARER_AMONG_FEW * spacing } else { spacing };
        push_ring(self.spots[site].point, spacing, points);
    }
}

/// Appends four points that lie half a `spacing` from a centre.
pub(super) fn push_ring(centre: Vec3, spacing: f64, points: &mut Points) {
    let Frame { x, y, .. } = Frame::new(centre);
    for way in [x, y, -x, -y] {
        points.push((centre + way * (0.5 * spacing)).normalize(), 1.0);
    }
}

impl Assembler<'_> {
    /// A cell's ARPIST points and weights `wᵢ`, and the matrix `Aᵢ` that takes samples to those
    /// points. `wᵢᵀAᵢ` is the cell's row of [`cell_integrals`](Self::cell_integrals).
    /// `Aᵢ` is always built by QR.
    ///
    /// # Errors
    /// If `cell` is out of range, or the matrix does not fit in memory.
    pub fn cell_interpolation(&self, cell: usize) -> Result<(Quadrature, Matrix)> {
        self.check_signed("interpolation")?;
        ensure!(
            cell < self.mesh.len(),
            Input,
            "cell {cell} is out of range for {} cells",
            self.mesh.len()
        );

        // Each point takes its value from the fit of the piece that it lies in.
        let cut = self.layout.cut();
        let mut rule = Points::default();
        let mut sites = Vec::new();
        for piece in cut.pieces.of_cell(cell) {
            self.layout.piece_points([piece], self.layout.rule(), &mut rule);
            sites.resize(rule.len(), cut.site_of[piece]);
        }

        let value_at = |((place, _), site)| PointTerm { site, place, weight: 1.0 };
        let rows = Lists::uniform(rule.iter().zip(sites).map(value_at).collect(), rule.len());
        let matrix =
            self.assemble(&rows, 1.0, Setup { solver: Solver::Qr, ..self.setup() })?.matrix;

        let radius = self.mesh.radius();
        let quadrature = Quadrature {
            offsets: vec![0, rule.len()],
            points: rule.iter().map(|(point, _)| (point * radius).into()).collect(),
            weights: rule.iter().map(|(_, weight)| weight * radius * radius).collect(),
        };
        Ok((quadrature, matrix))
    }

    /// The matrix that takes samples to values at any `targets`, with a guarded fit at each, and
    /// the report on those fits.
    ///
    /// # Errors
    /// If the matrix does not fit in memory.
    pub fn interpolation(&self, targets: &Nodes) -> Result<(Matrix, Report)> {
        let spot = |target: usize| Some(self.spot(targets.direction(target)));
        self.at_spots(&parallel::tabulate(targets.len(), spot), 1)
    }

    /// A point, with the sample that is nearest to it.
    pub(super) fn spot(&self, point: Vec3) -> Spot {
        Spot { point, own: self.samples().cloud.closest(point).0, derivatives: Derivatives::None }
    }

    /// The matrix with so many rows for `each` of some spots: its value, and then any derivatives.
    /// The rows of a spot that is `None` are empty.
    pub(super) fn at_spots(&self, spots: &[Option<Spot>], each: usize) -> Result<(Matrix, Report)> {
        self.check_signed("interpolation")?;
        let places: Vec<_> = spots.iter().map(|spot| spot.map(|spot| spot.point)).collect();
        let thinnings = Thinnings::default();
        let setup = Setup { thinnings: Some(&thinnings), ..self.setup_for_values() };
        let Assembled { matrix, tally, .. } = self.fit_at(setup, &places, each, &|numbers| {
            let spots = numbers.iter().filter_map(|&number| spots[number as usize]).collect();
            Box::new(Targets { assembler: self, degree: self.degree(), spots })
        })?;

        // Derivatives have weights of either sign, so the gain is that of the values alone.
        let mut sums = vec![0.0; matrix.cols()];
        for row in matrix.outer_iterator().step_by(each) {
            for (column, weight) in row.iter() {
                sums[column] += weight;
            }
        }
        Ok((matrix, Report { voronoi_norm: None, is_at_points: true, ..self.report(tally, &sums) }))
    }
}
