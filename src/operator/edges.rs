//! Operators from samples to edge integrals and fluxes.

use super::rows::Rows;
use super::{Assembler, Operator};
use crate::Result;
use crate::error::ensure;
use crate::geometry::Vec3;
use crate::mesh::Edges;
use crate::quadrature::{LARGEST_PIECE, Points, arc_points, exact_degree};

/// A stretch of an edge, and the share that a site has at the edge's two ends.
#[derive(Clone, Copy)]
struct Stretch {
    span: [f64; 2],
    hat: [f64; 2],
}

struct Lines<'a, F> {
    assembler: &'a Assembler<'a>,
    edges: &'a Edges,
    /// The factor of the field, from a unit position and the normal there.
    factor: F,
}

impl<F: Fn(Vec3, Vec3) -> f64 + Sync> Rows for Lines<'_, F> {
    type Term = Stretch;

    fn len(&self) -> usize {
        self.edges.len()
    }

    fn terms(&self, edge: usize, visit: &mut dyn FnMut(usize, Stretch)) {
        let layout = &self.assembler.layout;
        let sites = layout.piece_sites(self.edges.cells(edge).0);
        if sites.is_empty() {
            let ends = self.edges.nodes(edge).map(|node| layout.vertices.point_of[node] as usize);
            // A corner that lies in line with its neighbours may belong to no triangle.
            let fitted =
                ends.map(
                    |vertex| {
                        if layout.is_idle(vertex) { self.stand_in(edge, vertex) } else { vertex }
                    },
                );
            visit(fitted[0], Stretch { span: [0.0, 1.0], hat: [1.0, 0.0] });
            visit(fitted[1], Stretch { span: [0.0, 1.0], hat: [0.0, 1.0] });
            return;
        }
        // In a cell that was cut up, each stretch goes to the nearest piece's fit.
        let arc = self.edges.arc(edge);
        let mut spans = vec![[0.0, 1.0]];
        while let Some([from, to]) = spans.pop() {
            let middle = 0.5 * (from + to);
            let site = self.nearest(sites.clone(), arc.at(middle).0);
            let size = layout.pieces_of(site).iter().map(|piece| piece.size()).fold(0.0, f64::max);
            if (to - from) * arc.length() > 1.01 * size || (to - from) * arc.turn > LARGEST_PIECE {
                spans.extend([[from, middle], [middle, to]]);
            } else {
                visit(site, Stretch { span: [from, to], hat: [1.0; 2] });
            }
        }
    }

    fn points(&self, edge: usize, Stretch { span, hat }: Stretch, points: &mut Points) {
        let arc = self.edges.arc(edge);
        let degree = exact_degree((span[1] - span[0]) * arc.turn)
            + 1
            + self.assembler.setup().degree.saturating_sub(8);
        for (along, point, normal, weight) in arc_points(arc, span, degree) {
            points.push(
                point,
                weight * (hat[0] + along * (hat[1] - hat[0])) * (self.factor)(point, normal),
            );
        }
    }
}

impl<F> Lines<'_, F> {
    fn nearest(&self, sites: impl Iterator<Item = usize>, point: Vec3) -> usize {
        let distance = |&site: &usize| (self.assembler.layout.centre(site) - point).norm_squared();
        sites
            .min_by(|a, b| distance(a).total_cmp(&distance(b)))
            .expect("a cell with area has a site")
    }

    fn stand_in(&self, edge: usize, vertex: usize) -> usize {
        let mut sites = Vec::new();
        self.assembler.layout.cell_parts(self.edges.cells(edge).0, |site, _| sites.push(site));
        self.nearest(sites.into_iter(), self.assembler.layout.centre(vertex))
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
    /// As [`edge_integrals`](Self::edge_integrals), and if a velocity is not finite.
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
    /// As [`edge_integrals`](Self::edge_integrals).
    pub fn edge_vector_fluxes(&self) -> Result<[Operator; 3]> {
        let edges = self.mesh.edges()?;
        let component = |axis: usize| self.along_edges(&edges, |_, normal| normal[axis]);
        Ok([component(0)?, component(1)?, component(2)?])
    }

    fn along_edges(
        &self,
        edges: &Edges,
        factor: impl Fn(Vec3, Vec3) -> f64 + Sync,
    ) -> Result<Operator> {
        ensure!(
            !self.is_partial,
            Input,
            "edge operators need every sample to be valid; mask the cells instead"
        );
        let assembled = self.assemble(
            &Lines { assembler: self, edges, factor },
            edges.radius,
            self.options.solver,
        )?;
        // Fluxes have either sign, so their column sums say nothing. The report is on the fits.
        let lengths = (0..edges.len()).map(|edge| edges.length(edge)).collect();
        Ok(Operator::new(assembled.matrix, lengths, |_| self.weights().1))
    }
}
