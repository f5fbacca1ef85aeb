//! Operators from samples to edge integrals and fluxes.

use super::assembler::Assembler;
use super::assembly::Rows;
use super::sparse::Operator;
use crate::Result;
use crate::error::ensure;
use crate::geometry::Vec3;
use crate::mesh::{Arc, Course, Edges, clip_arc};
use crate::quadrature::{LARGEST_PIECE, Points, arc_points, exact_degree};

/// A stretch of an edge, in shares of the way along, and the share that one site has in it.
#[derive(Clone, Copy)]
struct Stretch {
    span: [f64; 2],
    share: f64,
}

/// One row for each edge: the integral along it of the field times a factor.
struct EdgeIntegrals<'a, F> {
    assembler: &'a Assembler<'a>,
    edges: &'a Edges,
    /// The factor of the field, from a unit position and the normal there.
    factor: F,
}

impl<F: Fn(Vec3, Vec3) -> f64 + Sync> Rows for EdgeIntegrals<'_, F> {
    type Term = Stretch;

    fn len(&self) -> usize {
        self.edges.len()
    }

    /// An edge takes the mean of what the cells on its two sides give.
    fn terms(&self, edge: usize, visit: &mut dyn FnMut(u32, Stretch)) {
        let (left, right) = self.edges.cells(edge);
        let mut spans = Vec::new();
        for cell in [left].into_iter().chain(right) {
            self.assembler.spans_along(self.edges.arc(edge), cell, &mut spans);
        }
        spans.sort_by(|a, b| a.0.cmp(&b.0).then(a.1[0].total_cmp(&b.1[0])));

        // Where both sides have the same site, its stretch is listed twice.
        let total: f64 = spans.iter().map(|(_, [from, to])| to - from).sum();
        for same in spans.chunk_by(|a, b| a == b) {
            let (site, span) = same[0];
            visit(site, Stretch { span, share: same.len() as f64 / total });
        }
    }

    fn points(&self, edge: usize, Stretch { span, share }: Stretch, points: &mut Points) {
        let arc = self.edges.arc(edge);
        let beyond = self.assembler.degree().saturating_sub(8);
        let degree = exact_degree((span[1] - span[0]) * arc.turn) + 1 + beyond;

        for (point, normal, weight) in arc_points(arc, span, degree) {
            points.push(point, weight * share * (self.factor)(point, normal));
        }
    }
}

impl Assembler<'_> {
    /// Appends the stretches of a cell's edge that each of the cell's sites serves.
    fn spans_along(&self, arc: &Arc, cell: usize, spans: &mut Vec<(u32, [f64; 2])>) {
        let cut = self.layout.cut();
        let mut pieces: Vec<usize> = cut.pieces.of_cell(cell).collect();
        pieces.sort_by_key(|&piece| cut.site_of[piece]);
        pieces.dedup_by_key(|piece| cut.site_of[*piece]);

        let parts = (arc.turn / LARGEST_PIECE).ceil().max(1.0);
        for part in 0..parts as u32 {
            let whole = [part, part + 1].map(|end| f64::from(end) / parts);
            let known = spans.len();
            if pieces.len() > 1 {
                for &piece in &pieces {
                    let within = self.spans_within(arc, whole, cut.pieces.all[piece].sample);
                    spans.extend(within.into_iter().map(|span| (cut.site_of[piece], span)));
                }
            }

            // The cell has one site, or rounding has left this part of the edge to none.
            if spans.len() == known {
                spans.extend(pieces.first().map(|&piece| (cut.site_of[piece], whole)));
            }
        }
    }

    /// The parts of a stretch of an arc that lie in a sample's Voronoi cell. No area is left out
    /// here, so the samples are the diagram's points.
    fn spans_within(&self, arc: &Arc, span: [f64; 2], sample: u32) -> Vec<[f64; 2]> {
        let course = arc.course();
        let mut kept = vec![span.map(|share| arc.at(share).0)];
        if let Some(voronoi) = self.samples().voronoi() {
            for (_, half) in voronoi.bisectors(sample as usize) {
                for ends in std::mem::take(&mut kept) {
                    clip_arc(ends, course, &half, |ends| kept.push(ends));
                }
            }
        }

        let share =
            |point: Vec3| Arc::new(arc.at(0.0).0, point, course != Course::Great).turn / arc.turn;
        kept.into_iter().map(|ends| ends.map(share)).filter(|[from, to]| to > from).collect()
    }
}

impl Assembler<'_> {
    /// The operator from samples of `q` to `∫ q ds` along each of the mesh's
    /// [edges](crate::Mesh::edges). Its averages are per unit length.
    ///
    /// # Errors
    /// If the mesh has no well-defined edges, some samples are not valid, or memory is short.
    pub fn edge_integrals(&self) -> Result<Operator> {
        self.along_edges(&self.mesh.edges()?, |_, _| 1.0)
    }

    /// The operator from samples of `q` to the flux `∫ q v·n ds` out of each edge's first cell,
    /// for a velocity `v` that is known everywhere, in Cartesian components.
    ///
    /// # Errors
    /// The same as [`edge_integrals`](Self::edge_integrals), and if a velocity is not finite.
    pub fn edge_fluxes(&self, velocity: impl Fn([f64; 3]) -> [f64; 3] + Sync) -> Result<Operator> {
        let radius = self.mesh.radius();
        let operator = self.along_edges(&self.mesh.edges()?, |point, normal| {
            Vec3::from(velocity((point * radius).into())).dot(&normal)
        })?;
        ensure!(
            operator.matrix().data().iter().all(|entry| entry.is_finite()),
            Input,
            "the velocity is not finite on every edge"
        );
        Ok(operator)
    }

    /// For a vector field that is known only at the samples: the operators to apply to its `x`,
    /// `y` and `z` components, whose results sum to the flux `∫ v·n ds`.
    ///
    /// # Errors
    /// The same as [`edge_integrals`](Self::edge_integrals).
    pub fn edge_vector_fluxes(&self) -> Result<[Operator; 3]> {
        let edges = self.mesh.edges()?;
        let component = |axis: usize| self.along_edges(&edges, |_, normal| normal[axis]);
        Ok([component(0)?, component(1)?, component(2)?])
    }

    pub(super) fn check_edges(&self) -> Result<()> {
        self.check_signed("edges")?;
        ensure!(!self.layout.is_overlay, Input, "edge operators need samples on the mesh itself");
        ensure!(
            !self.samples().is_partial(),
            Input,
            "edge operators need every sample to be valid; mask the cells instead"
        );
        Ok(())
    }

    fn along_edges(
        &self,
        edges: &Edges,
        factor: impl Fn(Vec3, Vec3) -> f64 + Sync,
    ) -> Result<Operator> {
        self.check_edges()?;
        let rows = EdgeIntegrals { assembler: self, edges, factor };

        // Fluxes have either sign, so their column sums say nothing. The report is on the fits.
        let (_, report) = self.weights();
        let assembled = self.assemble(&rows, edges.radius, self.setup())?;

        let lengths = (0..edges.len()).map(|edge| edges.length(edge)).collect();
        Ok(Operator::new(assembled.matrix, lengths, |_| report))
    }
}
