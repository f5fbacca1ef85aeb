//! How far from scattered samples a value can still be told.

use super::diagram::Voronoi;
use crate::geometry::angle;
use crate::mesh::Gap;

/// A hole is usual for a layout if it has this many that are no smaller. The Earth's continents and
/// polar caps make fewer, and the spaces between tracks or floats far more.
const USUAL_COUNT: usize = 48;

/// Among few samples, it takes one such hole for this many of them, but never fewer holes than that.
const SAMPLES_PER_HOLE: usize = 4;

/// The widest hole among a million random samples has 1.3 times the radius of a usual one.
const MARGIN: f64 = 1.5;

impl Voronoi {
    /// The angle in radians within which every place among the samples has one, though a place in
    /// a hole that is unusually wide for them has not.
    ///
    /// It is half as much again as the radius of their widest usual hole. Samples along one line
    /// enclose no holes, so it is never less than the usual distance to the next sample.
    pub fn usual_reach(&self) -> f64 {
        let count = (self.cloud.len() / SAMPLES_PER_HOLE).clamp(SAMPLES_PER_HOLE, USUAL_COUNT);
        let hole = self.widest_holes(count).get(count - 1).map_or(0.0, |hole| angle(hole.chord));
        (MARGIN * hole).max(angle(self.usual_spacing()))
    }

    /// Up to `count` caps that hold no sample, widest first, none of whose centres lies in another.
    fn widest_holes(&self, count: usize) -> Vec<Gap> {
        let mut all: Vec<Gap> = (0..self.cloud.len()).map(|point| self.gap_beside(point)).collect();
        all.sort_by(|a, b| b.chord.total_cmp(&a.chord));

        let mut holes: Vec<Gap> = Vec::new();
        for gap in all {
            if holes.len() == count {
                break;
            }
            if holes.iter().all(|hole| (gap.centre - hole.centre).norm() > hole.chord) {
                holes.push(gap);
            }
        }
        holes
    }

    /// The chord within which three quarters of the samples have another.
    fn usual_spacing(&self) -> f64 {
        let points = &self.cloud.points;
        let to_next = |point: usize| {
            let chords = self.neighbours(point).map(|next| (points[next] - points[point]).norm());
            chords.reduce(f64::min).unwrap_or(0.0)
        };
        let mut chords: Vec<f64> = (0..points.len()).map(to_next).collect();
        *chords.select_nth_unstable_by(3 * points.len() / 4, f64::total_cmp).1
    }
}
