//! What a finite-volume solver wants at edges: the values on either side, upwind fluxes and gradients.

use super::assembler::Assembler;
use super::assembly::{Assembled, PointTerm};
use super::normal_gradient::{NormalGradient, Side};
use super::sites::sample_set::SampleKind;
use super::sparse::Operator;
use crate::Result;
use crate::error::ensure;
use crate::geometry::Vec3;
use crate::mesh::Edges;
use crate::quadrature::EdgeQuadrature;
use crate::support::lists::Lists;
use crate::wls::Setup;

/// What [`Assembler::at_edges`] gives.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub enum AtEdges<'a> {
    /// For each quadrature point, the value from the cell that the edge's normal leaves.
    Left,
    /// For each quadrature point, the value from the cell that the normal enters. On a coast it is
    /// the left value.
    Right,
    /// For each quadrature point, two rows: the left value and then the right.
    Both,
    /// For each edge, the flux `∫ q v·n ds`, with `q` from upwind at each point. It holds the wind
    /// `v·n` at each quadrature point.
    UpwindFlux(&'a [f64]),
    /// For each edge, `∫ ∂q/∂n ds`, with a penalty on the jump in `q` across it. Diffusion by these
    /// fluxes conserves mass and is stable in time. At a coast it is 0.
    NormalGradient,
}

/// The rows of an operator at edges.
#[derive(Default)]
struct EdgeRows {
    terms: Lists<PointTerm>,
    /// What each row is divided by for an average.
    sizes: Vec<f64>,
    /// The edge that each row belongs to.
    edges: Vec<usize>,
}

impl EdgeRows {
    fn push(&mut self, edge: usize, size: f64, terms: impl IntoIterator<Item = PointTerm>) {
        self.terms.push(terms);
        self.sizes.push(size);
        self.edges.push(edge);
    }
}

impl Assembler<'_> {
    /// The operator from samples to one-sided values, or upwind fluxes, at the points of a `rule` on
    /// the mesh's [edges](crate::Mesh::edges). Fits to cell averages are [stable](crate::Options::stable) here.
    ///
    /// ```
    /// # use sphquad::*;
    /// let mesh = Mesh::delaunay(&Nodes::generate(NodeSet::Icosahedral, 642)?)?;
    /// let rule = EdgeQuadrature::new(&mesh.edges()?, 5)?;
    /// let assembler = Assembler::new(&mesh, Samples::cells(), &Options::new().degree(3))?;
    /// let left = assembler.at_edges(&rule, AtEdges::Left)?;
    /// assert_eq!(left.rows(), rule.normals().len());
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// The same as [`edge_integrals`](Self::edge_integrals), and if the rule or the wind is not for these edges.
    pub fn at_edges(&self, rule: &EdgeQuadrature, wanted: AtEdges<'_>) -> Result<Operator> {
        let edges = self.mesh.edges()?;
        let count = rule.quadrature().offsets().len() - 1;
        ensure!(
            count == edges.len(),
            Input,
            "the rule is for {count} edges, and the mesh has {}",
            edges.len()
        );

        let (operator, _) = self.at_first_edges(&edges, rule, wanted)?;
        Ok(operator)
    }

    /// The same for as many edges as the rule has, and the [reach](Assembled::reach) of each edge.
    pub(crate) fn at_first_edges(
        &self,
        edges: &Edges,
        rule: &EdgeQuadrature,
        wanted: AtEdges<'_>,
    ) -> Result<(Operator, Vec<f64>)> {
        self.check_edges()?;
        if let AtEdges::UpwindFlux(wind) = wanted {
            check_wind(wind, rule.normals().len())?;
        }

        let mut stability = None;
        if self.samples().kind == SampleKind::Average {
            stability = Some(self.stability(&[]));
        }
        let setup = Setup { stability: stability.as_ref(), ..self.setup() };

        let gradient = NormalGradient::new(self.mesh, edges, rule);
        let mut rows = self.edge_rows(&gradient, wanted);
        let Assembled { mut matrix, tally, reach } = self.assemble(&rows.terms, 1.0, setup)?;
        if let AtEdges::NormalGradient = wanted {
            matrix = gradient.join(matrix, stability.is_some());
            rows.sizes = rows.sizes.into_iter().step_by(2).collect();
        }

        let mut of_edges = vec![0.0_f64; rule.quadrature().offsets().len() - 1];
        for (edge, chord) in rows.edges.into_iter().zip(reach) {
            of_edges[edge] = of_edges[edge].max(chord);
        }

        let report = self.report_on_fits(tally);
        Ok((Operator::new(matrix, rows.sizes, |_| report), of_edges))
    }

    /// A row for each point's value, for each edge's flux, or for each side's part of its normal gradient.
    fn edge_rows(&self, gradient: &NormalGradient<'_>, wanted: AtEdges<'_>) -> EdgeRows {
        let NormalGradient { edges, rule, .. } = gradient;
        let rule = rule.quadrature();
        let mut rows = EdgeRows::default();
        for (edge, ends) in rule.offsets().windows(2).enumerate() {
            let points = ends[0]..ends[1];
            let cell = |side: Side| match (side, edges.cells(edge)) {
                (Side::Right, (_, Some(right))) => right,
                (_, (left, _)) => left, // A boundary edge has one cell, which serves both sides.
            };
            let term_at = |place: Vec3, side: Side, weight: f64| PointTerm {
                site: self.site_at(cell(side), place),
                place,
                weight,
            };
            let term = |point: usize, side: Side, weight: f64| {
                term_at(Vec3::from(rule.points()[point]).normalize(), side, weight)
            };

            let sides: &[Side] = match wanted {
                AtEdges::Left => &[Side::Left],
                AtEdges::Right => &[Side::Right],
                AtEdges::Both => &[Side::Left, Side::Right],
                AtEdges::UpwindFlux(wind) => {
                    let upwind = |point: usize| {
                        let side = if wind[point] >= 0.0 { Side::Left } else { Side::Right };
                        term(point, side, wind[point] * rule.weights()[point])
                    };
                    rows.push(edge, edges.length(edge), points.map(upwind));
                    continue;
                }
                AtEdges::NormalGradient => {
                    for side in [Side::Left, Side::Right] {
                        let mut terms = Vec::new();
                        gradient.visit(edge, side, |place, weight| {
                            terms.push(term_at(place, side, weight))
                        });
                        rows.push(edge, edges.length(edge), terms);
                    }
                    continue;
                }
            };
            for point in points {
                for &side in sides {
                    rows.push(edge, 1.0, [term(point, side, 1.0)]);
                }
            }
        }
        rows
    }

    /// The site whose fit gives a cell's values at a place.
    fn site_at(&self, cell: usize, place: Vec3) -> u32 {
        let cut = self.layout.cut();
        let distance = |&piece: &usize| {
            let sample = cut.pieces.all[piece].sample as usize;
            (self.samples().cloud.points[sample] - place).norm_squared()
        };

        let nearest = cut.pieces.of_cell(cell).min_by(|a, b| distance(a).total_cmp(&distance(b)));
        cut.site_of[nearest.expect("a cell with edges has pieces")]
    }
}

fn check_wind(wind: &[f64], points: usize) -> Result<()> {
    ensure!(wind.len() == points, Input, "{} winds for {points} quadrature points", wind.len());
    ensure!(
        wind.iter().all(|speed| speed.is_finite()),
        Input,
        "the wind is not finite on every edge"
    );
    Ok(())
}
