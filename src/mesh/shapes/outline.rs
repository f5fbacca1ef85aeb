//! Small shapes that can be cut by half-spaces (Sutherland and Hodgman's method, with curved sides).

use super::chart::Chart;
use super::course::{Course, Curve, Side};
use super::half_space::{Crossing, HalfSpace, chord_crossing};
use super::patch::Patch;
use crate::geometry::{Triangle, Vec3};
use crate::support::simd::vectorized;

/// A closed path, which counts its inside as positive if it runs counter-clockwise.
///
/// A cut may leave several parts, joined by sides that run there and back along the cut. Those
/// cancel in every integral.
#[derive(Debug, Clone, Default)]
pub(crate) struct Outline {
    sides: Vec<Side>,
    /// The triangle that it was cut from, if any. Its corners are then barycentric coordinates,
    /// so that the pieces of a sliver keep as many digits as the sliver has.
    base: Option<Triangle>,
    spare: Vec<Side>,
    depths: Vec<f64>,
}

impl Outline {
    /// Starts again from a [tile](Patch::tiles).
    pub fn trace(&mut self, tile: &Patch) {
        match tile {
            Patch::Flat(triangle) => {
                self.set([Vec3::x(), Vec3::y(), Vec3::z()].map(|corner| (corner, Course::Great)));
                self.base = Some(*triangle);
            }
            Patch::Curved(window) => self.set(window.sides()),
        }
    }

    /// As [`trace`](Self::trace), with corners in space, so that small circles can cut it too.
    pub(in crate::mesh) fn trace_in_space(&mut self, tile: &Patch) {
        match tile {
            Patch::Flat(triangle) => self.polygon(triangle.corners),
            Patch::Curved(_) => self.trace(tile),
        }
    }

    pub(in crate::mesh) fn copy_from(&mut self, other: &Self) {
        self.sides.clone_from(&other.sides);
        self.base = other.base;
    }

    /// The most that a side strays from its chord, of an outline [in space](Self::trace_in_space).
    pub(in crate::mesh) fn bulge(&self) -> f64 {
        let ends = self.sides.iter().zip(self.sides.iter().cycle().skip(1));
        let bulge = |(&(start, course), next): (&Side, &Side)| {
            let square = (next.0 - start).norm_squared();
            match course {
                Course::Great => 0.25 * square,
                Course::Circle(axis) => {
                    0.25 * square / axis.cross(&start).norm().max(f64::MIN_POSITIVE)
                }
                Course::Straight(_) => 0.25 * square.sqrt(),
            }
        };
        ends.map(bulge).fold(0.0, f64::max)
    }

    /// The least and the greatest depth of its corners, of an outline in space.
    #[inline]
    pub(in crate::mesh) fn depths(&self, half: &HalfSpace) -> [f64; 2] {
        let widen = |[low, high]: [f64; 2], depth: f64| {
            [if depth < low { depth } else { low }, if depth > high { depth } else { high }]
        };
        self.sides
            .iter()
            .map(|side| half.depth(side.0))
            .fold([f64::INFINITY, f64::NEG_INFINITY], widen)
    }

    /// About the largest distance across it.
    pub(in crate::mesh) fn width(&self) -> f64 {
        let first = self.corners().next().unwrap_or_default();
        self.corners().map(|corner| (corner - first).norm_squared()).fold(0.0, f64::max).sqrt()
    }

    /// Starts again from counter-clockwise unit corners, joined by great circles.
    pub fn polygon(&mut self, corners: impl IntoIterator<Item = Vec3>) {
        self.set(corners.into_iter().map(|corner| (corner, Course::Great)));
    }

    fn set(&mut self, sides: impl IntoIterator<Item = Side>) {
        self.sides.clear();
        self.sides.extend(sides);
        self.base = None;
    }

    pub fn is_empty(&self) -> bool {
        self.sides.is_empty()
    }

    /// Keeps what lies in a half-space. Returns whether its boundary cut or touched the outline.
    pub fn clip(&mut self, half: &HalfSpace) -> bool {
        self.depths.clear();
        if let Some(Triangle { corners: [a, b, c], .. }) = self.base {
            let at_corners = Vec3::new(half.depth(a), half.depth(b), half.depth(c));
            if at_corners.x > 0.0 && at_corners.y > 0.0 && at_corners.z > 0.0 {
                return false;
            }
            self.depths.extend(self.sides.iter().map(|side| at_corners.dot(&side.0)));
            return self.clip_polygon();
        }

        self.depths.extend(self.sides.iter().map(|side| half.depth(side.0)));
        let is_great = |course: &Course| matches!(course, Course::Great);
        if is_great(&half.boundary) && self.sides.iter().all(|side| is_great(&side.1)) {
            self.clip_polygon()
        } else {
            self.clip_curves(half)
        }
    }

    /// Keeps what has a positive depth, where every side and the cut follow great circles.
    fn clip_polygon(&mut self) -> bool {
        let Self { sides, base, spare, depths } = self;
        if depths.iter().all(|&depth| depth > 0.0) {
            return false;
        }

        spare.clear();
        for (here, &side) in sides.iter().enumerate() {
            let next = if here + 1 == sides.len() { 0 } else { here + 1 };
            if depths[here] >= 0.0 {
                spare.push(side);
            }
            if let Some(Crossing { point, .. }) =
                chord_crossing([side.0, sides[next].0], [depths[here], depths[next]])
            {
                spare.push((if base.is_some() { point } else { point.normalize() }, Course::Great));
            }
        }
        std::mem::swap(sides, spare);
        true
    }

    /// The same for any sides, each of which the cut may cross twice.
    fn clip_curves(&mut self, half: &HalfSpace) -> bool {
        let Self { sides, spare, depths, .. } = self;
        let mut is_touched = depths.iter().any(|&depth| depth <= 0.0);

        spare.clear();
        for (here, &(start, course)) in sides.iter().enumerate() {
            let next = if here + 1 == sides.len() { 0 } else { here + 1 };
            let ends = [start, sides[next].0];
            let depths = [depths[here], depths[next]];
            let crossings = half.crossings(ends, course, depths);

            // Where the stretch that is inside began, while there is one.
            let mut entry = (depths[0] >= 0.0).then_some((0.0, start));
            for crossing in crossings.into_iter().flatten() {
                is_touched = true;
                entry = match entry {
                    Some((share, point)) => {
                        spare.push((point, course.stretch([share, crossing.share])));
                        spare.push((crossing.point, half.boundary));
                        None
                    }
                    None => Some((crossing.share, crossing.point)),
                };
            }
            spare.extend(entry.map(|(share, point)| (point, course.stretch([share, 1.0]))));
        }
        std::mem::swap(sides, spare);
        is_touched
    }

    /// The corners, as unit vectors.
    pub fn corners(&self) -> impl Iterator<Item = Vec3> + '_ {
        self.sides.iter().map(|side| match &self.base {
            Some(triangle) => triangle.flat_point(side.0).normalize(),
            None => side.0,
        })
    }

    /// Visits signed patches that add up to the shape: a fan from its first corner.
    #[inline(always)]
    pub fn fan(&self, mut visit: impl FnMut(&Patch)) {
        let Some(&(apex, _)) = self.sides.first() else { return };
        for (here, &(start, course)) in self.sides.iter().enumerate() {
            let next = if here + 1 == self.sides.len() { 0 } else { here + 1 };
            let end = self.sides[next].0;
            match course.between(start, end) {
                Course::Great if here == 0 || next == 0 => {}
                Course::Great => {
                    let triangle = match &self.base {
                        Some(base) => base.part([apex, start, end]),
                        None => Triangle::on_sphere([apex, start, end]),
                    };
                    if triangle.det != 0.0 {
                        visit(&Patch::Flat(triangle));
                    }
                }
                course => {
                    let cone = Chart::Cone { apex, edge: Curve::new(start, course, end) };
                    visit(&Patch::whole(cone));
                }
            }
        }
    }

    /// The signed area.
    pub fn area(&self) -> f64 {
        let mut area = 0.0;
        vectorized(
            #[inline(always)]
            || {
                self.fan(
                    #[inline(always)]
                    |patch| area += patch.area(),
                )
            },
        );
        area
    }

    /// About the point of a convex outline that is nearest to a unit vector.
    pub fn nearest_to(&self, point: Vec3) -> Vec3 {
        let corners: Vec<Vec3> = self.corners().collect();
        let sides = || corners.iter().zip(corners.iter().cycle().skip(1));
        let is_left = |(a, b): (&Vec3, &Vec3)| a.dot(&(b - a).cross(&(point - a))) >= 0.0;
        if corners.len() >= 3 && sides().all(is_left) {
            return point;
        }
        let on_side = |(a, b): (&Vec3, &Vec3)| {
            let share = (point - a).dot(&(b - a)) / (b - a).norm_squared().max(f64::MIN_POSITIVE);
            (a + (b - a) * share.clamp(0.0, 1.0)).normalize()
        };
        let distance = |place: &Vec3| (place - point).norm_squared();
        sides().map(on_side).min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or(point)
    }
}

/// The stretch of an arc that lies in a half-space: none, one, or one at each end.
pub(crate) fn clip_arc(
    ends: [Vec3; 2],
    course: Course,
    half: &HalfSpace,
    mut keep: impl FnMut([Vec3; 2]),
) {
    // An arc along the boundary belongs to both sides, however its ends were rounded.
    let rounding = 16.0 * f64::EPSILON * half.normal.norm();
    let depths = ends.map(|end| half.depth(end));
    if course == Course::Great && depths.iter().all(|depth| depth.abs() <= rounding) {
        return keep(ends);
    }

    let mut entry = (depths[0] >= 0.0).then_some(ends[0]);
    for crossing in half.crossings(ends, course, depths).into_iter().flatten() {
        entry = match entry {
            Some(start) => {
                keep([start, crossing.point]);
                None
            }
            None => Some(crossing.point),
        };
    }
    entry.into_iter().for_each(|start| keep([start, ends[1]]));
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::direction;
    use crate::{Mesh, Region};

    #[test]
    fn the_two_sides_of_any_cut_add_up_to_the_tile() {
        let slanted = vec![vec![vec![[-20.0, -15.0], [25.0, 10.0], [10.0, 88.0], [-30.0, 30.0]]]];
        let regions = [Region::cap(20.0, 50.0, 30.0), Region::polygons(&slanted)];
        let curved = Mesh::from_regions(&regions.map(Result::unwrap));
        let flat = Mesh::polygon(&[[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]]).unwrap();
        let mut outline = Outline::default();
        let mut cuts = 0;

        for part in curved.parts(0).chain(curved.parts(1)).chain(flat.parts(0)) {
            part.tiles(0.6, &mut |tile| {
                for trial in (0..200).map(f64::from) {
                    let near = |k: f64| {
                        (tile.centre() + direction(k * trial, 90.0 * (k * trial).sin()) * 0.3)
                            .normalize()
                    };
                    let pair = [near(37.0), near(101.3) + Vec3::x() * 1e-9];
                    let [left, right] = [0, 1].map(|own| {
                        outline.trace(&tile);
                        outline.clip(&HalfSpace::nearer(pair[own], pair[1 - own]));
                        outline.area()
                    });
                    assert!(left.min(right) > -1e-16 && (left + right - tile.area()).abs() < 5e-16);
                    cuts += usize::from(left.min(right) > 1e-6);
                }
            });
        }
        assert!(cuts > 2000, "{cuts}");
    }
}
