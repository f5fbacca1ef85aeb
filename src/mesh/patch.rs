//! The pieces that cells are subdivided into.

use super::chart::Chart;
use crate::geometry::{Triangle, Vec3};

/// A triangle, or the image of a rectangle under a chart.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Patch<'a> {
    Flat(Triangle),
    Curved(Window<'a>),
}

/// A rectangle of a chart's coordinates: where it starts and how wide it is, in `s` and in `t`.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Window<'a> {
    chart: &'a Chart,
    start: [f64; 2],
    width: [f64; 2],
}

impl Window<'_> {
    /// As [`Chart::at`], with the unit square mapped onto the window.
    pub fn at(&self, s: f64, t: f64) -> (Vec3, f64) {
        let (point, density) =
            self.chart.at(self.start[0] + s * self.width[0], self.start[1] + t * self.width[1]);
        (point, density * self.width[0] * self.width[1])
    }

    fn bends(&self) -> [f64; 2] {
        let bends = self.chart.bends();
        [0, 1].map(|axis| bends[axis] * self.width[axis])
    }

    /// Roughly how long the window is on the sphere, along `s` and along `t`.
    fn lengths(&self) -> [f64; 2] {
        let grid = [0.0, 0.5, 1.0].map(|s| [0.0, 0.5, 1.0].map(|t| self.at(s, t).0));
        let path = |[a, b, c]: [Vec3; 3]| (b - a).norm() + (c - b).norm();
        let longest =
            |line: &dyn Fn(usize) -> [Vec3; 3]| (0..3).map(|i| path(line(i))).fold(0.0, f64::max);
        [longest(&|t| grid.map(|line| line[t])), longest(&|s| grid[s])]
    }

    fn halves(&self, axis: usize) -> [Self; 2] {
        let mut first = *self;
        first.width[axis] *= 0.5;
        let mut second = first;
        second.start[axis] += first.width[axis];
        [first, second]
    }
}

impl<'a> Patch<'a> {
    pub(super) fn whole(chart: &'a Chart) -> Self {
        Self::Curved(Window { chart, start: [0.0; 2], width: [1.0; 2] })
    }

    /// About the largest distance across the patch.
    pub fn size(&self) -> f64 {
        match self {
            Self::Flat(triangle) => triangle.size(),
            Self::Curved(window) => window.lengths().into_iter().fold(0.0, f64::max),
        }
    }

    /// The angle through which its coordinate lines turn. Beside a pole that is large even on a
    /// small patch, and it limits a rule's accuracy as size does.
    pub fn bend(&self) -> f64 {
        match self {
            Self::Flat(_) => 0.0,
            Self::Curved(window) => window.bends().into_iter().fold(0.0, f64::max),
        }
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
