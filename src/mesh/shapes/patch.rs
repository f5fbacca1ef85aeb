//! The pieces that cells are subdivided into.

use super::chart::Chart;
use super::course::{Course, Curve, Side};
use crate::geometry::{SPHERE, Triangle, Vec3, sin_cos_degrees};
use crate::limits::MAX_RULE_DEGREE;

/// A triangle, or the image of a rectangle under a chart.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Patch {
    Flat(Triangle),
    Curved(Window),
}

/// A rectangle of a chart's coordinates: where it starts and how wide it is, in `s` and in `t`.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Window {
    pub(in crate::mesh) chart: Chart,
    start: [f64; 2],
    width: [f64; 2],
}

impl Window {
    /// As [`Chart::at`], with the unit square mapped onto the window.
    pub fn at(&self, s: f64, t: f64) -> (Vec3, f64) {
        let (point, density) =
            self.chart.at(self.start[0] + s * self.width[0], self.start[1] + t * self.width[1]);
        (point, density * self.width[0] * self.width[1])
    }

    /// Visits the points and weights of the product of a rule on the unit interval with itself.
    #[inline(always)]
    pub fn product(&self, rule: &[(f64, f64)], mut visit: impl FnMut(Vec3, f64)) {
        const MOST: usize = MAX_RULE_DEGREE / 2 + 2;
        let mut lines = [[0.0; MOST]; 2];
        for (axis, line) in lines.iter_mut().enumerate() {
            line.iter_mut()
                .zip(rule)
                .for_each(|(at, node)| *at = self.start[axis] + node.0 * self.width[axis]);
        }
        let [s, t] = lines.each_ref().map(|line| &line[..rule.len()]);
        let scale = self.width[0] * self.width[1];
        self.chart.grid::<MOST>(s, t, |i, j, point, density| {
            visit(point, density * scale * rule[i].1 * rule[j].1)
        });
    }

    /// The corners at (0, 0), (1, 0), (0, 1) and (1, 1).
    fn corners(&self) -> [Vec3; 4] {
        let mut corners = [Vec3::zeros(); 4];
        self.chart
            .grid::<2>(&self.span(0), &self.span(1), |i, j, point, _| corners[2 * j + i] = point);
        corners
    }

    fn bends(&self) -> [f64; 2] {
        let bends = self.chart.bends();
        [0, 1].map(|axis| bends[axis] * self.width[axis])
    }

    /// Roughly how long the window is on the sphere, along `s` and along `t`.
    fn lengths(&self) -> [f64; 2] {
        if let (Chart::Cone { apex, .. }, 1.0) = (&self.chart, self.width[1]) {
            let [start, end] = [0.0, 1.0].map(|s| self.at(s, 1.0).0);
            return [(end - start).norm(), (start - apex).norm().max((end - apex).norm())];
        }
        let grid = [0.0, 0.5, 1.0].map(|s| [0.0, 0.5, 1.0].map(|t| self.at(s, t).0));
        let path = |[a, b, c]: [Vec3; 3]| (b - a).norm() + (c - b).norm();
        let longest =
            |line: &dyn Fn(usize) -> [Vec3; 3]| (0..3).map(|i| path(line(i))).fold(0.0, f64::max);
        [longest(&|t| grid.map(|line| line[t])), longest(&|s| grid[s])]
    }

    /// The window's range of one coordinate.
    fn span(&self, axis: usize) -> [f64; 2] {
        [self.start[axis], self.start[axis] + self.width[axis]]
    }

    /// The sides of a [tile](Patch::tiles), counter-clockwise.
    pub(in crate::mesh) fn sides(&self) -> [Side; 4] {
        let [a, b, d, c] = self.corners();
        match self.chart {
            Chart::Trapezoid(shape) => {
                let part = shape.part(self.span(0), self.span(1));
                let flank = |lon: [f64; 2], ends: [usize; 2]| {
                    let straight = Course::Straight(ends.map(|end| [lon[end], part.lat[end]]));
                    if lon[0] == lon[1] { Course::Great } else { straight }
                };
                let parallel = Course::Circle(Vec3::z());
                [
                    (a, parallel),
                    (b, flank(part.east, [0, 1])),
                    (c, parallel),
                    (d, flank(part.west, [1, 0])),
                ]
            }
            Chart::Cap { frame, .. } => {
                let ring = Course::Circle(frame.centre);
                [(a, Course::Great), (d, ring), (c, Course::Great), (b, ring)]
            }
            Chart::Cone { edge, .. } => {
                let rim = edge.course().stretch(self.span(0));
                [(a, Course::Great), (d, rim), (c, Course::Great), (b, Course::Great)]
            }
        }
    }

    /// The signed area of a [tile](Patch::tiles).
    fn area(&self) -> f64 {
        match self.chart {
            _ if self.width == [1.0; 2] => self.chart.area(),
            Chart::Trapezoid(shape) => shape.part(self.span(0), self.span(1)).area(),
            Chart::Cap { radius, .. } => {
                let sine = |share: f64| sin_cos_degrees(share * radius).0;
                let half = 0.5 * self.width[1];
                SPHERE * self.width[0] * sine(self.start[1] + half) * sine(half)
            }
            Chart::Cone { apex, .. } => {
                let [_, (start, course), (end, _), _] = self.sides();
                Chart::Cone { apex, edge: Curve::new(start, course, end) }.area()
            }
        }
    }

    fn halves(&self, axis: usize) -> [Self; 2] {
        let mut first = *self;
        first.width[axis] *= 0.5;
        let mut second = first;
        second.start[axis] += first.width[axis];
        [first, second]
    }
}

impl Patch {
    pub(in crate::mesh) fn whole(chart: Chart) -> Self {
        Self::Curved(Window { chart, start: [0.0; 2], width: [1.0; 2] })
    }

    /// About the largest distance across the patch.
    #[inline(always)]
    pub fn size(&self) -> f64 {
        match self {
            Self::Flat(triangle) => triangle.size(),
            Self::Curved(window) => window.lengths().into_iter().fold(0.0, f64::max),
        }
    }

    /// The angle through which its coordinate lines turn. Beside a pole that is large even on a
    /// small patch, and it limits a rule's accuracy as size does.
    #[inline(always)]
    pub fn bend(&self) -> f64 {
        match self {
            Self::Flat(_) => 0.0,
            Self::Curved(window) => window.bends().into_iter().fold(0.0, f64::max),
        }
    }

    /// The larger of its size and its bend. A rectangle is no longer than it bends.
    #[inline(always)]
    pub fn extent(&self) -> f64 {
        match self {
            Self::Curved(Window { chart: Chart::Trapezoid(shape), .. }) if shape.is_rectangle() => {
                self.bend()
            }
            _ => self.size().max(self.bend()),
        }
    }

    /// The signed area of a [tile](Self::tiles).
    #[inline(always)]
    pub fn area(&self) -> f64 {
        match self {
            Self::Flat(triangle) => triangle.area(),
            Self::Curved(window) => window.area(),
        }
    }

    /// Visits the patch's *tiles*: parts whose sides each have one [`Course`], and turn through
    /// no more than `largest` radians unless they are great circles.
    pub fn tiles(&self, largest: f64, visit: &mut dyn FnMut(Self)) {
        if matches!(self, Self::Curved(_)) && self.extent() <= largest {
            return visit(*self);
        }
        // A cut across a cone would follow no simple course.
        let is_cone = matches!(self, Self::Curved(Window { chart: Chart::Cone { .. }, .. }));
        self.cut(if is_cone { f64::INFINITY } else { largest }, largest, visit);
    }

    /// A unit vector near the middle.
    pub fn centre(&self) -> Vec3 {
        match self {
            Self::Flat(triangle) => triangle.corners.iter().sum::<Vec3>().normalize(),
            Self::Curved(window) => window.at(0.5, 0.5).0,
        }
    }

    /// The integral of the position vector: exact on a triangle, of fourth order on a chart.
    pub fn first_moment(&self) -> Vec3 {
        match self {
            Self::Flat(Triangle { corners: [a, b, c], det }) => {
                // The edges' terms cancel on a small triangle, whose centroid is its flat one's.
                if self.size() < 1e-4 {
                    return self.centre() * (0.5 * det);
                }
                let edge = |p: &Vec3, q: &Vec3| {
                    let normal = p.cross(&(q - p));
                    normal.try_normalize(0.0).unwrap_or_default()
                        * (0.5 * normal.norm().atan2(p.dot(q)))
                };
                edge(a, b) + edge(b, c) + edge(c, a)
            }
            Self::Curved(window) => {
                let gauss = [-1.0, 1.0].map(|side| 0.5 + side / 12f64.sqrt());
                let samples = gauss.iter().flat_map(|&s| gauss.map(|t| window.at(s, t)));
                samples.map(|(point, density)| point * (0.25 * density)).sum()
            }
        }
    }

    /// Cuts the patch across its longer side.
    pub fn halves(&self) -> [Self; 2] {
        match self {
            Self::Flat(triangle) => triangle.halves().map(Self::Flat),
            Self::Curved(window) => {
                let [s, t] = window.lengths();
                window.halves(usize::from(t > s)).map(Self::Curved)
            }
        }
    }

    /// Halves the patch's width in both directions.
    pub fn quarters(&self) -> [Self; 4] {
        match self {
            Self::Flat(triangle) => triangle.quarters().map(Self::Flat),
            Self::Curved(window) => {
                let [[a, b], [c, d]] = window.halves(0).map(|half| half.halves(1));
                [a, b, c, d].map(Self::Curved)
            }
        }
    }

    /// Visits the pieces left by halving until none bends more than `bend` or is larger than `size`.
    pub fn cut(&self, size: f64, bend: f64, visit: &mut dyn FnMut(Self)) {
        let halves = match self {
            Self::Curved(window) if self.bend() > bend => {
                let [s, t] = window.bends();
                window.halves(usize::from(t > s)).map(Self::Curved)
            }
            // Quarters keep a symmetric mesh symmetric, where halves would have to break a tie.
            Self::Flat(triangle) if triangle.size() > size && triangle.is_well_shaped() => {
                return self.quarters().iter().for_each(|quarter| quarter.cut(size, bend, visit));
            }
            _ if self.size() > size => self.halves(),
            _ => return visit(*self),
        };
        halves.iter().for_each(|half| half.cut(size, bend, visit));
    }
}
