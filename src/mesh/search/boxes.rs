//! A tree of boxes, to find the shapes that may meet another.

use crate::geometry::Vec3;
use crate::mesh::{Outline, Patch, curve_key};
use crate::support::parallel;

/// Boxes under one box of the next level.
const BRANCHES: usize = 4;

/// Room for the rounding of the corners.
const SLACK: f64 = 1e-14;

/// A box in space, along the axes.
#[derive(Debug, Clone, Copy)]
pub(in crate::mesh) struct Bounds {
    low: Vec3,
    high: Vec3,
}

impl Bounds {
    /// A box around some corners, the sphere between them, and sides that turn by up to `bend`.
    pub fn around(corners: impl Iterator<Item = Vec3>, bend: f64) -> Self {
        let points = corners.map(|corner| Self { low: corner, high: corner });
        let Self { low, high } = points.reduce(Self::join).expect("a shape has corners");
        let across = (high - low).norm();
        let bulge = across * (0.5 * across + 0.25 * bend) + SLACK;
        Self { low: low.add_scalar(-bulge), high: high.add_scalar(bulge) }
    }

    /// A box around a tile and its outline.
    pub fn of_tile(tile: &Patch, outline: &Outline) -> Self {
        Self::around(outline.corners(), tile.bend())
    }

    fn join(self, other: Self) -> Self {
        Self { low: self.low.inf(&other.low), high: self.high.sup(&other.high) }
    }

    /// The box with room on every side for two more like it, if it is small.
    pub fn widened(self) -> Self {
        let margin = (2.0 * (self.high - self.low).max()).min(0.05);
        Self { low: self.low.add_scalar(-margin), high: self.high.add_scalar(margin) }
    }

    pub fn holds(&self, other: &Self) -> bool {
        (0..3).all(|axis| self.low[axis] <= other.low[axis] && other.high[axis] <= self.high[axis])
    }

    #[inline]
    pub fn meets(&self, other: &Self) -> bool {
        // With no branch for each axis, which would often be mispredicted.
        let along = |axis: usize| {
            (self.low[axis] <= other.high[axis]) & (other.low[axis] <= self.high[axis])
        };
        along(0) & along(1) & along(2)
    }
}

/// Numbered boxes in curve order, under levels of ever fewer.
pub(in crate::mesh) struct BoxTree {
    numbers: Vec<u32>,
    levels: Vec<Vec<Bounds>>,
}

impl BoxTree {
    pub fn new(boxes: &[Bounds]) -> Self {
        let numbers = parallel::order_by_key(boxes.len(), |number| {
            let Bounds { low, high } = boxes[number];
            curve_key((low + high).try_normalize(0.0).unwrap_or(Vec3::z()))
        });
        let mut levels =
            vec![numbers.iter().map(|&number| boxes[number as usize]).collect::<Vec<_>>()];
        while let Some(last) = levels.last().filter(|last| last.len() > BRANCHES) {
            let joined = |boxes: &[Bounds]| boxes.iter().copied().reduce(Bounds::join);
            levels.push(last.chunks(BRANCHES).filter_map(joined).collect());
        }
        Self { numbers, levels }
    }

    /// Lists the boxes that meet another, in ascending order.
    pub fn find(&self, other: &Bounds, found: &mut Vec<u32>) {
        found.clear();
        self.descend(self.levels.len() - 1, 0, other, found);
        found.sort_unstable();
    }

    fn descend(&self, level: usize, first: usize, other: &Bounds, found: &mut Vec<u32>) {
        for (place, bounds) in (first..).zip(&self.levels[level][first..]).take(BRANCHES) {
            match (bounds.meets(other), level) {
                (false, _) => {}
                (true, 0) => found.push(self.numbers[place]),
                (true, _) => self.descend(level - 1, place * BRANCHES, other, found),
            }
        }
    }
}
