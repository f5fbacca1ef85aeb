//! The faces of the convex polyhedron on some unit vectors, through planar Delaunay triangulations.

use spade::{DelaunayTriangulation, HasPosition, Point2, Triangulation};

use crate::Result;
use crate::error::{ensure, error};
use crate::geometry::{Frame, SPHERE, Vec3};
use crate::support::parallel;

/// From this many points on, the sphere's eight octants are tried separately and in parallel.
const TILED_FROM: usize = 20_000;

/// An octant takes in points this many mean spacings beyond it: two of the widest gaps among random nodes.
const OVERLAP: f64 = 6.0;

/// The centre of the cap through three distinct, counter-clockwise unit vectors.
///
/// It is their plane's normal. Close points' lengths are rounded by as much as the sphere bulges
/// between them, so only their offsets along the sphere are used, and the bulge is supplied.
#[inline]
pub(crate) fn circumcentre(corners: [Vec3; 3]) -> Vec3 {
    let [a, b, c] = corners;
    // The corner opposite the longest side has the two sides that are least near to parallel.
    let [a, b, c] = match [(b - c).norm_squared(), (c - a).norm_squared(), (a - b).norm_squared()] {
        [bc, ca, ab] if bc >= ca.max(ab) => [a, b, c],
        [_, ca, ab] if ca >= ab => [b, c, a],
        _ => [c, a, b],
    };
    let u = b - a;
    let v = c - a;
    let aside = a.cross(&(u * v.norm_squared() - v * u.norm_squared())) * 0.5;
    (a * a.dot(&u.cross(&v)) + aside).try_normalize(0.0).unwrap_or(a)
}

/// Whether the chord of that cap is sure to be less than some `chord`, which is quicker to tell.
#[inline]
pub(super) fn has_cap_within([a, b, c]: [Vec3; 3], chord: f64) -> bool {
    // The sides' product over twice the determinant is the tangent of the cap's radius.
    let u = b - a;
    let v = c - a;
    let sides = u.norm_squared() * v.norm_squared() * (c - b).norm_squared();
    let det = a.dot(&u.cross(&v));
    det > 0.0 && sides < (1.99 * det * chord).powi(2)
}

/// Each face's counter-clockwise corners, lowest first. There must be three points or more;
/// if they lie on one circle, the polyhedron is flat.
pub(in crate::mesh) fn polyhedron(points: &[Vec3]) -> Result<Vec<[u32; 3]>> {
    let expected = 2 * points.len() - 4;
    if points.len() >= TILED_FROM {
        let tiles: Result<Vec<_>> =
            parallel::map(0..8, |index| octant(points, index)).into_iter().collect();
        // Wide gaps leave holes between the octants, and ties may be broken differently in two.
        let faces = tiles?.concat();
        if faces.len() == expected && is_closed(&faces) {
            return Ok(faces);
        }
    }

    let faces = faces(points, 1..points.len() as u32)?;
    ensure!(
        faces.len() == expected,
        Infeasible,
        "the nodes cannot be triangulated: {} triangles came out, not {expected}",
        faces.len()
    );
    Ok(faces)
}

/// The faces whose first corner lies in an octant, as far as the points in and around it prove them.
fn octant(points: &[Vec3], index: usize) -> Result<Vec<[u32; 3]>> {
    let signs = Vec3::from_fn(|axis, _| if index >> axis & 1 == 0 { 1.0 } else { -1.0 });
    let depth = |point: Vec3| point.component_mul(&signs).min();
    let margin = OVERLAP * (SPHERE / points.len() as f64).sqrt();

    let mut faces = faces(
        points,
        (1..points.len() as u32).filter(|&point| depth(points[point as usize]) > -margin),
    )?;
    faces.retain(|face| {
        let corners = face.map(|point| points[point as usize]);
        let is_own = (0..3).all(|axis| (corners[0][axis] < 0.0) == (signs[axis] < 0.0));
        let is_proven = || {
            let centre = circumcentre(corners);
            depth(centre) - (centre - corners[0]).norm() > -0.99 * margin
        };
        is_own && (has_cap_within(corners, 0.49 * margin) || is_proven())
    });
    Ok(faces)
}

/// Whether every edge is run once each way, by a checksum in which those two cancel.
fn is_closed(faces: &[[u32; 3]]) -> bool {
    let scramble = |from: u32, to: u32| {
        let mixed = (u64::from(from) << 32 | u64::from(to)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        (mixed ^ mixed >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9).rotate_left(31)
    };
    let imbalance = |faces: &[[u32; 3]]| {
        let edges = faces.iter().flat_map(|&[a, b, c]| [(a, b), (b, c), (c, a)]);
        let terms = edges.map(|(from, to)| scramble(from, to).wrapping_sub(scramble(to, from)));
        terms.fold(0, u64::wrapping_add)
    };
    parallel::map(faces.chunks(1 << 14), imbalance).into_iter().fold(0, u64::wrapping_add) == 0
}

struct Projected {
    position: Point2<f64>,
    point: u32,
}

impl HasPosition for Projected {
    type Scalar = f64;

    fn position(&self) -> Point2<f64> {
        self.position
    }
}

/// The polyhedron on point 0 and the `chosen` ones. They are projected stereographically from
/// point 0, which keeps circles circles; the plane is triangulated, and its outline joined to it.
fn faces(points: &[Vec3], chosen: impl Iterator<Item = u32>) -> Result<Vec<[u32; 3]>> {
    let frame = Frame::new(points[0]);
    let chosen = chosen.collect::<Vec<u32>>();
    let project = |point: u32| {
        let offset = frame.local(points[point as usize] - frame.centre);
        let image = offset / offset.norm_squared();
        // The axes are swapped because the plane is seen from inside the sphere.
        Projected { position: spade::mitigate_underflow(Point2::new(image.y, image.x)), point }
    };

    let mut plane = DelaunayTriangulation::<Projected>::with_capacity(
        chosen.len(),
        3 * chosen.len(),
        2 * chosen.len(),
    );

    for place in coarse_to_fine(chosen.len()) {
        plane
            .insert(project(chosen[place]))
            .map_err(|cause| error!(Infeasible, "the nodes cannot be triangulated: {cause}"))?;
    }

    let lowest_first = |[a, b, c]: [u32; 3]| {
        [[a, b, c], [b, c, a], [c, a, b]][if a < b.min(c) { 0 } else { 1 + usize::from(c < b) }]
    };
    let mut faces = Vec::with_capacity(2 * plane.num_vertices());
    faces.extend(
        plane
            .inner_faces()
            .map(|face| lowest_first(face.vertices().map(|vertex| vertex.data().point))),
    );

    faces.extend(
        plane.convex_hull().map(|edge| [0, edge.from().data().point, edge.to().data().point]),
    );
    Ok(faces)
}

/// The numbers below `count`, in rounds that each pass along the curve with a finer stride. Each point
/// then lands beside the last and changes few triangles, where a sweep takes quadratic time on tracks.
fn coarse_to_fine(count: usize) -> impl Iterator<Item = usize> {
    const REFINEMENT: usize = 5;
    let coarsest = count.max(1).ilog(REFINEMENT);
    (0..=coarsest).rev().flat_map(move |round| {
        let stride = REFINEMENT.pow(round);
        (0..count)
            .step_by(stride)
            .filter(move |place| round == coarsest || place % (REFINEMENT * stride) != 0)
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mesh::Cloud;
    use crate::{NodeSet, Nodes};

    #[test]
    fn the_octants_add_up_to_the_whole_triangulation() {
        let points =
            Cloud::new(&Nodes::generate(NodeSet::Random(5), 5000).unwrap(), |_| true).points;
        let mut tiled: Vec<_> = (0..8).flat_map(|index| octant(&points, index).unwrap()).collect();
        let mut whole = faces(&points, 1..5000).unwrap();
        tiled.sort_unstable();
        whole.sort_unstable();
        assert!(tiled == whole && is_closed(&whole) && !is_closed(&whole[1..]));
    }
}
