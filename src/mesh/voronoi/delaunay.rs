//! The spherical Delaunay triangulation of bare nodes.

use std::sync::Arc;

use super::polyhedron::{circumcentre, has_cap_within, polyhedron};
use crate::Result;
use crate::error::{Cause, ensure, error};
use crate::geometry::{Vec3, determinant};
use crate::limits::check_memory;
use crate::mesh::{Cloud, Gap, Mesh, Nodes};
use crate::support::parallel;

/// Peak memory of a triangulation, and of the weights that follow it.
const BYTES_PER_NODE: f64 = 350.0;

/// A plane this near the centre counts as passing through it, which allows for an equator that
/// was stored in single precision.
const THROUGH_CENTRE: f64 = 2e-7;

/// Nodes lie on one circle if none leaves its plane by this share of the sphere's bulge over them.
const OFF_CIRCLE: f64 = 1e-6;

impl Mesh {
    /// Triangulates the whole sphere. Repeated nodes stay in the mesh but are no cell's corner.
    ///
    /// ```
    /// use sphquad::{Mesh, NodeSet, Nodes};
    /// let mesh = Mesh::delaunay(&Nodes::generate(NodeSet::Halton, 100)?)?;
    /// assert_eq!(mesh.len(), 2 * 100 - 4);
    /// # Ok::<(), sphquad::Error>(())
    /// ```
    ///
    /// # Errors
    /// If fewer than four nodes are distinct, or all lie on one circle or in one hemisphere.
    pub fn delaunay(nodes: &Nodes) -> Result<Self> {
        Self::delaunay_among(nodes, |_| true)
    }

    /// Triangulates the nodes that `keep` accepts.
    pub(crate) fn delaunay_among(
        nodes: &Nodes,
        keep: impl Fn(usize) -> bool + Sync,
    ) -> Result<Self> {
        let (cloud, triangles, gap) = triangulate(nodes, keep)?;
        if gap.chord >= std::f64::consts::SQRT_2 - THROUGH_CENTRE {
            let error = error!(
                Infeasible,
                "the nodes lie in one hemisphere ({gap}), so they cannot give an integral over the \
                 sphere; integrate over their own extent with `--region hull`, or name a region; `--method voronoi` takes any nodes"
            );
            return Err(error.because(Cause::OneHemisphere));
        }
        Ok(Self::triangulation(nodes, cloud, triangles, Some(gap)))
    }

    /// Triangulates the nodes' convex hull, which is the whole sphere unless they lie in one
    /// hemisphere.
    ///
    /// # Errors
    /// If fewer than four nodes are distinct, or all lie on one circle.
    pub fn hull(nodes: &Nodes) -> Result<Self> {
        Self::hull_among(nodes, |_| true)
    }

    /// Triangulates the hull of the nodes that `keep` accepts.
    pub(crate) fn hull_among(nodes: &Nodes, keep: impl Fn(usize) -> bool + Sync) -> Result<Self> {
        let (cloud, mut triangles, gap) = triangulate(nodes, keep)?;
        if gap.chord < std::f64::consts::SQRT_2 - THROUGH_CENTRE {
            return Ok(Self::triangulation(nodes, cloud, triangles, Some(gap)));
        }

        // The polyhedron's underside faces the centre. A lid through the centre has no inside,
        // but a sliver along the boundary does, however nearly its plane meets the centre.
        triangles.retain(|triangle| {
            let [a, b, c] = triangle.map(|point| cloud.points[point as usize]);
            let det = determinant(a.into(), b.into(), c.into());
            let small = 1.0 + a.dot(&b) + b.dot(&c) + c.dot(&a) > 1.0;
            det > if small { 0.0 } else { THROUGH_CENTRE * (b - a).cross(&(c - a)).norm() }
        });
        Ok(Self::triangulation(nodes, cloud, triangles, None))
    }

    /// Whether the cells are the Delaunay triangles of a cloud, over the whole sphere.
    pub(crate) fn is_delaunay_of(&self, cloud: &Arc<Cloud>) -> bool {
        self.gap.is_some() && Arc::ptr_eq(self.vertices(), cloud)
    }

    /// The largest cap without a node about the middle of any part of a cell.
    pub(crate) fn widest_cell(&self) -> Gap {
        let parts = (0..self.len()).flat_map(|cell| self.parts(cell));
        Gap::widest(
            self.vertices(),
            parts.map(|part| Gap { centre: part.centre(), chord: part.size() }),
        )
    }

    fn triangulation(
        nodes: &Nodes,
        cloud: Cloud,
        mut triangles: Vec<[u32; 3]>,
        gap: Option<Gap>,
    ) -> Self {
        parallel::for_each(triangles.chunks_mut(1 << 14), |triangles| {
            for corner in triangles.as_flattened_mut() {
                *corner = cloud.nodes_of[*corner as usize][0];
            }
        });
        let mut mesh = Self::of_triangles(nodes.clone(), triangles);
        mesh.vertices = Arc::new(cloud).into();
        mesh.gap = gap;
        mesh
    }
}

/// The faces of the nodes' convex polyhedron in curve order, and the largest empty cap.
fn triangulate(
    nodes: &Nodes,
    keep: impl Fn(usize) -> bool + Sync,
) -> Result<(Cloud, Vec<[u32; 3]>, Gap)> {
    check_memory(BYTES_PER_NODE * nodes.len() as f64, format_args!("{} nodes", nodes.len()))?;
    let cloud = Cloud::new(nodes, keep);
    ensure!(
        cloud.len() >= 4,
        Infeasible,
        "at least 4 distinct nodes are needed, and there are {}",
        cloud.len()
    );

    ensure!(
        !on_one_circle(&cloud.points),
        Infeasible,
        "the nodes lie on one circle, so they say nothing of any area; add nodes off that circle"
    );

    let triangles = rayon::join(|| cloud.plant_tree(), || polyhedron(&cloud)).1?;
    let wider = |best: Gap, triangle: &[u32; 3]| {
        let corners = triangle.map(|point| cloud.points[point as usize]);
        if has_cap_within(corners, best.chord) {
            return best;
        }
        let centre = circumcentre(corners);
        best.or_within(&cloud, Gap { centre, chord: (centre - corners[0]).norm() })
    };

    let widest = |triangles: &[[u32; 3]]| triangles.iter().fold(Gap::default(), wider);
    let gap = Gap::widest_of(parallel::map(triangles.chunks(1 << 14), widest));
    Ok((cloud, triangles, gap))
}

fn on_one_circle(points: &[Vec3]) -> bool {
    let first = points[0];
    let [a, b, c] = [1, 2, 3].map(|quarter| points[quarter * points.len() / 4] - first);
    if a.dot(&b.cross(&c)).abs() > OFF_CIRCLE.sqrt() {
        return false;
    }

    let largest = |measure: &dyn Fn(Vec3) -> f64| {
        let offsets = points.iter().map(|p| (measure(p - first), p - first));
        offsets.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default()
    };
    let (square, across) = largest(&|offset| offset.norm_squared());
    let (_, aside) = largest(&|offset| offset.cross(&across).norm_squared());
    let Some(normal) = across.cross(&aside).try_normalize(0.0) else { return true };

    // Seen from within its own plane, a patch too small for its bulge to show is still a patch.
    let is_flat_patch = OFF_CIRCLE * square < 8.0 * f64::EPSILON && normal.dot(&first).abs() > 0.5;
    !is_flat_patch
        && largest(&|offset| offset.dot(&normal).abs()).0
            <= (OFF_CIRCLE * square).max(8.0 * f64::EPSILON)
}
