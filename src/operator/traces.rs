//! What a finite-volume solver wants at edges: the values on either side, and upwind fluxes.

use super::assembly::rows::{Assembled, Rows};
use super::{Assembler, Operator};
use crate::Result;
use crate::error::ensure;
use crate::geometry::Vec3;
use crate::mesh::Edges;
use crate::quadrature::{EdgeQuadrature, Points};
use crate::support::lists::Lists;

/// What [`Assembler::at_edges`] gives.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub enum AtEdges<'a> {
    /// For each quadrature point, the value from the cell that the edge's normal leaves.
    Left,
    /// For each quadrature point, the value from the cell that the normal enters. On a coast it is
    /// the left value.
    Right,
    /// For each edge, the flux `∫ q v·n ds`, with `q` from upwind at each point. It holds the wind
    /// `v·n` at each quadrature point.
    UpwindFlux(&'a [f64]),
}

/// Rows that are weighted sums of values at points, each from the fit of some site.
#[derive(Default)]
pub(super) struct PointSums(pub Lists<(u32, Vec3, f64)>);

impl Rows for PointSums {
    type Term = (Vec3, f64);

    fn len(&self) -> usize {
        self.0.len()
    }

    fn terms(&self, row: usize, visit: &mut dyn FnMut(u32, Self::Term)) {
        self.0[row].iter().for_each(|&(site, point, weight)| visit(site, (point, weight)));
    }

    fn points(&self, _: usize, (point, weight): Self::Term, points: &mut Points) {
        points.push(point, weight);
    }
}

impl Assembler<'_> {
    /// The operator from samples to one-sided values, or upwind fluxes, at the points of a `rule` on
    /// the mesh's [edges](crate::Mesh::edges).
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
    /// As [`edge_integrals`](Self::edge_integrals), and if the rule or the wind is not for these edges.
    pub fn at_edges(&self, rule: &EdgeQuadrature, wanted: AtEdges<'_>) -> Result<Operator> {
        let edges = self.mesh.edges()?;
        let count = rule.quadrature().offsets().len() - 1;
        ensure!(
            count == edges.len(),
            Input,
            "the rule is for {count} edges, and the mesh has {}",
            edges.len()
        );
        Ok(self.at_first_edges(&edges, rule, wanted)?.0)
    }

    /// The same for as many edges as the rule has, and the [reach](Assembled::reach) of each edge.
    pub(crate) fn at_first_edges(
        &self,
        edges: &Edges,
        rule: &EdgeQuadrature,
        wanted: AtEdges<'_>,
    ) -> Result<(Operator, Vec<f64>)> {
        self.check_edges()?;
        let (rule, mut rows, mut sizes) = (rule.quadrature(), PointSums::default(), Vec::new());
        if let AtEdges::UpwindFlux(wind) = wanted {
            let count = rule.points().len();
            ensure!(
                wind.len() == count,
                Input,
                "{} winds for {count} quadrature points",
                wind.len()
            );
            ensure!(
                wind.iter().all(|speed| speed.is_finite()),
                Input,
                "the wind is not finite on every edge"
            );
        }
        let mut ends = vec![0];
        for (edge, points) in rule.offsets().windows(2).map(|ends| ends[0]..ends[1]).enumerate() {
            let (left, right) = edges.cells(edge);
            let term = |point: usize, is_left: bool, weight: f64| {
                let place = Vec3::from(rule.points()[point]).normalize();
                (self.site_at(right.filter(|_| !is_left).unwrap_or(left), place), place, weight)
            };
            if let AtEdges::UpwindFlux(wind) = wanted {
                rows.0.push(points.map(|point| {
                    term(point, wind[point] >= 0.0, wind[point] * rule.weights()[point])
                }));
                sizes.push(edges.length(edge));
            } else {
                points.for_each(|point| {
                    rows.0.push([term(point, matches!(wanted, AtEdges::Left), 1.0)])
                });
                sizes.resize(rows.len(), 1.0);
            }
            ends.push(rows.len());
        }

        let Assembled { matrix, tally, reach } = self.assemble(&rows, 1.0, self.options.solver)?;
        let of_edge = |ends: &[usize]| reach[ends[0]..ends[1]].iter().copied().fold(0.0, f64::max);
        // Fluxes have either sign, so their column sums say nothing. The report is on the fits.
        let report = self
            .report(tally, &self.samples().cloud.share_out(&self.shares(), edges.radius.powi(2)));
        Ok((Operator::new(matrix, sizes, |_| report), ends.windows(2).map(of_edge).collect()))
    }

    /// The site whose fit gives a cell's values at a place.
    fn site_at(&self, cell: usize, place: Vec3) -> u32 {
        let (cut, points) = (self.layout.cut(), &self.samples().cloud.points);
        let distance =
            |&piece: &usize| (points[cut.pieces.all[piece].sample as usize] - place).norm_squared();
        let nearest = cut.pieces.of_cell(cell).min_by(|a, b| distance(a).total_cmp(&distance(b)));
        cut.site_of[nearest.expect("a cell with edges has pieces")]
    }
}
