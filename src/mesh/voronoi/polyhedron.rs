//! The faces of the convex polyhedron on some unit vectors, through planar Delaunay triangulations.
//!
//! The points are divided into boxes, which are triangulated on their own and in parallel. A face
//! whose cap lies inside its box is final. The corners of the other faces are triangulated again
//! in a box that holds several of the first, and so on up to the whole sphere. That is after
//! D. Funke and P. Sanders, "Parallel d-D Delaunay triangulations in shared and distributed memory"
//! (ALENEX 2017), and needs no overlap, so gaps of any width are no obstacle.

use spade::{DelaunayTriangulation, HasPosition, Point2, Triangulation};

use crate::Result;
use crate::error::{ensure, error};
use crate::geometry::{Frame, Vec3};
use crate::mesh::Cloud;
use crate::mesh::search::cloud::Block;
use crate::support::parallel;

/// The most points that are triangulated without dividing their box. About a tenth of them lie near
/// its walls, and are triangulated twice.
const UNDIVIDED: usize = 16_384;

/// A box is divided into parts that hold at most this fraction of its points.
const PARTS: usize = 3;

/// A cap is taken to be this much wider than it comes out, since a sliver's is ill-conditioned.
const CAUTION: f64 = 1.1;

/// A face's counter-clockwise corners, lowest first.
type Face = [u32; 3];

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

/// The faces, in the order of their corners. There must be three points or more; if they lie on one
/// circle, the polyhedron is flat.
pub(in crate::mesh) fn polyhedron(cloud: &Cloud) -> Result<Vec<Face>> {
    let expected = 2 * cloud.len() - 4;
    let mut faces = by_boxes(cloud, UNDIVIDED)?;

    // Two triangulations may break a tie differently, and then their faces do not fit together.
    if cloud.len() > UNDIVIDED && !(faces.len() == expected && is_closed(&faces)) {
        faces = by_boxes(cloud, usize::MAX)?;
    }
    ensure!(
        faces.len() == expected,
        Infeasible,
        "the nodes cannot be triangulated: {} triangles came out, not {expected}",
        faces.len()
    );
    Ok(faces)
}

/// All the faces in order, from boxes that are divided until none holds over `most` points.
fn by_boxes(cloud: &Cloud, most: usize) -> Result<Vec<Face>> {
    let Triangulated { mut settled, open, .. } = triangulate(cloud, &cloud.whole(), most)?;
    settled.push(open);

    let from =
        |list: &[Face], point: usize| list.partition_point(|face| (face[0] as usize) < point);
    let beginning_at = |points: std::ops::Range<usize>| {
        let mut faces = Vec::with_capacity(2 * points.len());
        for list in &settled {
            faces.extend(&list[from(list, points.start)..from(list, points.end)]);
        }
        faces.sort(); // This sort merges the runs that are already in order.
        faces
    };
    Ok(parallel::joined(parallel::map(parallel::blocks(cloud.len()), beginning_at)))
}

/// The polyhedron on point 0 and the points of a box. Each list of faces is in order.
struct Triangulated {
    /// The faces that no point outside the box can change.
    settled: Vec<Vec<Face>>,
    open: Vec<Face>,
    /// The box's points that are corners of open faces, or of none.
    loose: Vec<u32>,
}

fn triangulate(cloud: &Cloud, block: &Block, most: usize) -> Result<Triangulated> {
    let parts = cloud.divide(block, most.max(block.points.len() / PARTS));
    if parts.len() == 1 {
        let all: Vec<u32> = (block.points.start.max(1) as u32..block.points.end as u32).collect();
        let faces = faces(&cloud.points, &all)?;
        return Ok(Triangulated::new(cloud, block, all, faces));
    }

    let done = parallel::map(parts.iter(), |part| triangulate(cloud, part, most));
    let done: Vec<Triangulated> = done.into_iter().collect::<Result<_>>()?;
    let loose: Vec<u32> = done.iter().flat_map(|part| part.loose.iter().copied()).collect();

    // Any other face on the points of one part spans an area that the part has settled.
    let part_of = |point: u32| parts.partition_point(|part| part.points.end <= point as usize);
    let is_true = |face: &Face| {
        let part = part_of(face[1]);
        let joins_parts = part != part_of(face[2]) || (face[0] != 0 && part != part_of(face[0]));
        joins_parts || done[part].open.binary_search(face).is_ok()
    };
    let mut faces = faces(&cloud.points, &loose)?;
    faces.retain(is_true);

    let mut joined = Triangulated::new(cloud, block, loose, faces);
    joined.settled.extend(done.into_iter().flat_map(|part| part.settled));
    Ok(joined)
}

impl Triangulated {
    /// Sorts out the `faces` on some `points` of a box.
    fn new(cloud: &Cloud, block: &Block, points: Vec<u32>, mut faces: Vec<Face>) -> Self {
        faces.sort_unstable_by_key(|&[a, b, _]| u64::from(a) << 32 | u64::from(b));
        if faces.is_empty() || block.points.len() == cloud.len() {
            return Self { settled: Vec::new(), open: faces, loose: points };
        }

        let is_open = |face: &mut Face| {
            let corners = face.map(|point| cloud.points[point as usize]);
            let centre = circumcentre(corners);
            face[0] == 0 || !block.holds_cap(centre, CAUTION * (centre - corners[0]).norm())
        };
        let open: Vec<Face> = faces.extract_if(.., is_open).collect();

        let mut loose = open.concat();
        loose.retain(|&point| point != 0);
        loose.sort_unstable();
        loose.dedup();
        Self { settled: vec![faces], open, loose }
    }
}

/// Whether every edge is run once each way, by a checksum in which those two cancel.
fn is_closed(faces: &[Face]) -> bool {
    let scramble = |from: u32, to: u32| {
        let mixed = (u64::from(from) << 32 | u64::from(to)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        (mixed ^ mixed >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9).rotate_left(31)
    };
    let imbalance = |faces: &[Face]| {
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
fn faces(points: &[Vec3], chosen: &[u32]) -> Result<Vec<Face>> {
    let frame = Frame::new(points[0]);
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
    use crate::geometry::direction;
    use crate::{NodeSet, Nodes};

    #[test]
    fn the_boxes_add_up_to_the_whole_triangulation() {
        let random: Vec<Vec3> =
            Nodes::generate(NodeSet::Random(5), 5000).unwrap().points().map(Vec3::from).collect();
        let islands = random.iter().filter(|p| (5.0 * p.x).sin() + (4.0 * p.y).cos() * p.z > 0.3);
        let town = random.iter().map(|p| (Vec3::x() + p * 1e-4).normalize());
        let along = |step: u32| f64::from(step);
        let track = (0..5000)
            .map(|step| direction(0.937 * along(step), 66.0 * (0.0171 * along(step)).sin()));

        for points in [random.clone(), islands.copied().collect(), town.collect(), track.collect()]
        {
            let nodes = Nodes::unit(points.into_iter().map(Into::into).collect());
            let cloud = Cloud::new(&nodes, |_| true);
            let whole = by_boxes(&cloud, usize::MAX).unwrap();
            assert!(is_closed(&whole) && !is_closed(&whole[1..]));
            for most in [2, 300] {
                assert!(by_boxes(&cloud, most).unwrap() == whole);
            }
        }
    }
}
