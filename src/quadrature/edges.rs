//! Gauss rules along edges, with normals.

use super::{LARGEST_PIECE, Quadrature, Rule};
use crate::Result;
use crate::geometry::{Vec3, gauss_legendre};
use crate::limits::check_memory;
use crate::mesh::{Arc, Edges};

/// The Gauss points of the stretch `from..to` of an arc, each as its position,
/// its unit normal to the right and its weight.
pub(crate) fn arc_points(
    arc: &Arc,
    [from, to]: [f64; 2],
    degree: usize,
) -> impl Iterator<Item = (Vec3, Vec3, f64)> + '_ {
    gauss_legendre(degree).iter().map(move |&(s, weight)| {
        let along = from + s * (to - from);
        let (point, velocity) = arc.at(along);
        (point, velocity.cross(&point).normalize(), weight * (to - from) * arc.length())
    })
}

/// Gauss points along each edge, with weights that sum to its length, and unit normals.
///
/// ```
/// use sphquad::{EdgeQuadrature, Mesh};
/// let octant = Mesh::polygon(&[[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]])?;
/// let rule = EdgeQuadrature::new(&octant.edges()?, 7)?;
/// // The first edge follows the equator, and its normal leaves the octant southwards.
/// approx::assert_relative_eq!(rule.normals()[0][2], -1.0);
/// # Ok::<(), sphquad::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct EdgeQuadrature {
    rule: Quadrature,
    normals: Vec<[f64; 3]>,
}

impl EdgeQuadrature {
    /// A rule of the given degree on each edge; edges that turn through more than 0.6 radians get
    /// several.
    ///
    /// # Errors
    /// The same as [`Quadrature::new`].
    pub fn new(edges: &Edges, degree: usize) -> Result<Self> {
        Rule::Degree(degree).check()?;
        check_memory(
            112.0 * (edges.len() * (degree / 2 + 1)) as f64,
            format_args!("rules on {} edges", edges.len()),
        )?;
        let mut rule = Quadrature { points: Vec::new(), weights: Vec::new(), offsets: vec![0] };
        let mut normals = Vec::new();

        for arc in (0..edges.len()).map(|edge| edges.arc(edge)) {
            let parts = (arc.turn / LARGEST_PIECE).ceil();
            for part in 0..parts as u32 {
                for (point, normal, weight) in
                    arc_points(arc, [part, part + 1].map(|end| f64::from(end) / parts), degree)
                {
                    rule.points.push((point * edges.radius).into());
                    rule.weights.push(weight * edges.radius);
                    normals.push(normal.into());
                }
            }
            rule.offsets.push(normals.len());
        }
        Ok(Self { rule, normals })
    }

    /// The points, weights and offsets, edge after edge.
    pub fn quadrature(&self) -> &Quadrature {
        &self.rule
    }

    /// The numbers of an edge's points.
    #[inline(always)]
    pub(crate) fn points_of(&self, edge: usize) -> std::ops::Range<usize> {
        self.rule.offsets[edge]..self.rule.offsets[edge + 1]
    }

    /// At each point, the component along the normal of a velocity in Cartesian components.
    pub fn normal_components(&self, velocity: impl Fn([f64; 3]) -> [f64; 3]) -> Vec<f64> {
        let mut components = Vec::new();
        self.normal_components_into(velocity, &mut components);
        components
    }

    /// The same in place of what a buffer holds, which allocates only if that is too small.
    pub fn normal_components_into(
        &self,
        velocity: impl Fn([f64; 3]) -> [f64; 3],
        components: &mut Vec<f64>,
    ) {
        let along = |(&point, &normal): (&[f64; 3], &[f64; 3])| {
            Vec3::from(velocity(point)).dot(&Vec3::from(normal))
        };
        components.clear();
        components.extend(self.rule.points.iter().zip(&self.normals).map(along));
    }

    /// At each point, the unit vector along the sphere that leaves the edge's first cell.
    pub fn normals(&self) -> &[[f64; 3]] {
        &self.normals
    }
}
