//! Cells as signed sums of shapes that are each an intersection of half-spaces.

use crate::Result;
use crate::error::ensure;
use crate::geometry::{Vec3, orientation};
use crate::limits::LARGEST_PIECE;
use crate::mesh::search::boxes::Bounds;
use crate::mesh::shapes::chart::Chart;
use crate::mesh::shapes::course::{Course, Curve, Side};
use crate::mesh::shapes::half_space::HalfSpace;
use crate::mesh::{Mesh, Outline, Patch};
use crate::support::lists::Lists;

/// A side this short is a point, such as a pole, and bounds nothing.
const NO_LENGTH: f64 = 1e-15;

/// A convex cell with more corners is clipped by its triangles.
const MOST_SIDES: usize = 12;

/// What one clipper is part of, and whether it is added or taken away.
#[derive(Debug, Clone, Copy)]
pub(super) struct Part {
    pub cell: u32,
    pub sign: f32,
}

/// The clippers of a mesh's cells, cell after cell.
pub(super) struct Clippers {
    mesh: Mesh,
    pub parts: Vec<Part>,
    pub bounds: Vec<Bounds>,
    /// Great circles come first. They leave a wedge, in which a small circle has only a short arc.
    /// A cell that is one convex clipper has none here, since its corners give them again.
    halves: Lists<HalfSpace>,
}

/// Which of a clipper's half-spaces may cut an outline that has some `bulge`, as bits; `None` if it
/// lies outside.
#[inline]
pub(super) fn cuts(halves: &[HalfSpace], outline: &Outline, bulge: f64) -> Option<u16> {
    let mut cuts = 0;
    let mut is_in_wedge = true;
    for (place, half) in halves.iter().enumerate() {
        let [low, high] = outline.depths(half);

        // An outline may surround a small circle, until it has been cut to the wedge.
        let is_sure = is_in_wedge || half.boundary == Course::Great;
        if high < -bulge && is_sure {
            return None;
        }
        if low <= bulge || !is_sure {
            cuts |= 1 << place;
            is_in_wedge &= half.boundary != Course::Great;
        }
    }
    Some(cuts)
}

/// The places of the half-spaces that [may cut](cuts) an outline.
pub(super) fn cutting(mut cuts: u16) -> impl Iterator<Item = usize> {
    (0..cuts.count_ones()).map(move |_| {
        let place = cuts.trailing_zeros() as usize;
        cuts &= cuts - 1;
        place
    })
}

impl Clippers {
    /// The clippers of some cells.
    pub fn new(mesh: &Mesh, cells: impl Iterator<Item = usize>) -> Result<Self> {
        let mut clippers = Self {
            mesh: mesh.clone(),
            parts: Vec::new(),
            bounds: Vec::new(),
            halves: Lists::default(),
        };
        let mut corners = Vec::new();
        for cell in cells {
            let part = Part { cell: cell as u32, sign: 1.0 };
            corners.clear();
            corners.extend(mesh.corners(cell).map(|node| mesh.nodes().direction(node)));
            if !mesh.triangles[cell].is_empty() && is_small_and_convex(&corners) {
                clippers.push(part, Bounds::around(corners.iter().copied(), 0.0), []);
                continue;
            }

            let mut tiles = Vec::new();
            mesh.parts(cell)
                .for_each(|patch| patch.tiles(LARGEST_PIECE, &mut |tile| tiles.push(tile)));
            for tile in &tiles {
                clippers.add_tile(part, tile).map_err(|error| error.at_cell(cell))?;
            }
        }
        Ok(clippers)
    }

    /// A clipper's half-spaces.
    pub fn halves(&self, clipper: usize) -> impl Iterator<Item = HalfSpace> {
        let count = match self.halves[clipper].len() {
            0 => self.mesh.corner_nodes(self.parts[clipper].cell as usize).len(),
            stored => stored,
        };
        (0..count).map(move |place| self.half(clipper, place))
    }

    /// One of those.
    #[inline]
    pub fn half(&self, clipper: usize, place: usize) -> HalfSpace {
        if let Some(&stored) = self.halves[clipper].get(place) {
            return stored;
        }
        let corners = self.mesh.corner_nodes(self.parts[clipper].cell as usize);
        let next = if place + 1 == corners.len() { 0 } else { place + 1 };
        let at = |corner: usize| self.mesh.nodes().direction(corners[corner] as usize);
        left_of(at(place), Course::Great, at(next))
    }

    /// How far inside a clipper a point is; negative if it is outside.
    pub fn depth(&self, clipper: usize, point: Vec3) -> f64 {
        self.halves(clipper).map(|half| half.depth(point)).fold(f64::INFINITY, f64::min)
    }

    fn add_tile(&mut self, part: Part, tile: &Patch) -> Result<()> {
        match tile {
            Patch::Flat(triangle) => self.add_polygon(part, &triangle.corners),
            Patch::Curved(window) => match (window.chart, window.sides()) {
                (Chart::Cone { apex, .. }, [_, (start, course), (end, _), _]) => {
                    self.add_triangle(part, [apex, start, end]);
                    self.add_lens(part, start, course.between(start, end), end);
                }
                (_, sides) => {
                    ensure!(
                        sides.iter().all(|side| !matches!(side.1, Course::Straight(_))),
                        Input,
                        "its sides slant in longitude and latitude, so it can be a target but cannot hold the data"
                    );
                    self.add_sides(part, &sides, tile.bend());
                }
            },
        }
        Ok(())
    }

    fn add_triangle(&mut self, part: Part, [a, b, c]: [Vec3; 3]) {
        match orientation(a.into(), b.into(), c.into()) {
            0.0 => {}
            0.0.. => self.add_polygon(part, &[a, b, c]),
            _ => self.add_polygon(Part { sign: -1.0, ..part }, &[a, c, b]),
        }
    }

    /// Adds what lies between an arc of a small circle and the great circle through its ends.
    fn add_lens(&mut self, part: Part, start: Vec3, course: Course, end: Vec3) {
        let (Course::Circle(axis), curve) = (course, Curve::new(start, course, end)) else {
            return;
        };
        if curve.lens() == 0.0 {
            return;
        }

        let (sign, [a, b]) =
            if curve.lens() > 0.0 { (1.0, [start, end]) } else { (-1.0, [end, start]) };
        let pole = axis * axis.dot(&a).signum();
        let sides = [
            (b, Course::Great, pole),
            (pole, Course::Great, a),
            (b, Course::Great, a),
            (a, course, b),
        ];
        let halves = sides.map(|(from, course, to)| left_of(from, course, to));
        self.push(Part { sign, ..part }, Bounds::around([a, b].into_iter(), curve.turn()), halves);
    }

    fn add_polygon(&mut self, part: Part, corners: &[Vec3]) {
        let sides: Vec<Side> = corners.iter().map(|&corner| (corner, Course::Great)).collect();
        self.add_sides(part, &sides, 0.0);
    }

    fn add_sides(&mut self, part: Part, sides: &[Side], bend: f64) {
        let ends = sides.iter().zip(sides.iter().cycle().skip(1));
        let mut halves: Vec<HalfSpace> = ends
            .filter(|(side, next)| (next.0 - side.0).norm() > NO_LENGTH)
            .map(|(side, next)| left_of(side.0, side.1, next.0))
            .collect();
        halves.sort_by_key(|half| half.boundary != Course::Great);
        if halves.len() >= 3 {
            self.push(part, Bounds::around(sides.iter().map(|side| side.0), bend), halves);
        }
    }

    fn push(&mut self, part: Part, bounds: Bounds, halves: impl IntoIterator<Item = HalfSpace>) {
        self.parts.push(part);
        self.bounds.push(bounds);
        self.halves.push(halves);
    }
}

/// What lies to the left of a side, with depths that are distances. The same side, run the other way, negates every depth exactly.
fn left_of(start: Vec3, course: Course, end: Vec3) -> HalfSpace {
    let origin = (start + end) * 0.5;
    let across = origin.cross(&(end - start));
    let normal = match course {
        Course::Circle(axis) => axis * axis.dot(&across).signum(),
        _ => across.try_normalize(0.0).unwrap_or_default(),
    };
    HalfSpace { normal, origin, boundary: course }
}

/// Whether a cell with great-circle edges between these corners can be one clipper.
fn is_small_and_convex(corners: &[Vec3]) -> bool {
    let count = corners.len();
    if count > MOST_SIDES {
        return false;
    }
    let at = |corner: usize| corners[if corner < count { corner } else { corner - count }];
    let square_across =
        (1..count).map(|corner| (at(corner) - at(0)).norm_squared()).fold(0.0, f64::max);

    let is_plain = |side: usize| {
        let is_left = |corner: usize| {
            orientation(at(side).into(), at(side + 1).into(), at(corner).into()) > 0.0
        };
        // A much shorter side would be tilted by rounding, and cut the cell where it is far from that side.
        let is_long = (at(side + 1) - at(side)).norm_squared() > 1e-4 * square_across;
        is_long && (side + 2..side + count).all(is_left)
    };
    square_across < LARGEST_PIECE * LARGEST_PIECE && (0..count).all(is_plain)
}
