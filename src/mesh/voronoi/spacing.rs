//! How far from scattered samples a value can still be told.

use super::diagram::Voronoi;
use crate::geometry::angle;
use crate::mesh::Gap;
use crate::support::parallel;

/// A hole is usual for a layout if it has this many that are no smaller. The Earth's continents and
/// polar caps make fewer, and the spaces between tracks or floats far more.
const USUAL_COUNT: usize = 48;

/// Where there are fewer holes, it takes one in this many of them. The widest two may be all that
/// lies outside two networks, so it never takes fewer than three.
const HOLES_PER_USUAL: usize = 4;
const LEAST_COUNT: usize = 3;

/// The widest hole among a million random samples has 1.3 times the radius of a usual one.
const MARGIN: f64 = 1.5;

/// Along a line, the sample that is this many away lies two spacings off, even if each is listed twice.
const NEIGHBOURS: usize = 4;

/// One sample in this many may lie beyond the reach of all the others, and at least the [`LEAST_COUNT`].
const SAMPLES_PER_OUTLIER: usize = 300;

impl Voronoi {
    /// The angle in radians within which every place among the samples has one, though a place in
    /// a hole that is unusually wide for them has not.
    ///
    /// It is half as much again as the radius of their widest usual hole. Samples along one line
    /// enclose no holes, so it is never less than their usual spacing. Nor is it less than the spacing of
    /// the outlying stations that most networks have.
    pub fn usual_reach(&self) -> f64 {
        let holes = self.widest_holes(HOLES_PER_USUAL * USUAL_COUNT);
        let count = (holes.len() / HOLES_PER_USUAL).max(LEAST_COUNT);
        let hole = holes.get(count - 1).map_or(0.0, |hole| angle(hole.chord));
        (MARGIN * hole).max(self.usual_spacing()).max(self.outlying_spacing())
    }

    /// The angle within which all but a few samples have another.
    fn outlying_spacing(&self) -> f64 {
        let points = &self.cloud.points;
        let outliers = (points.len() / SAMPLES_PER_OUTLIER).max(LEAST_COUNT);
        let Some(rank) = points.len().checked_sub(outliers + 1) else { return 0.0 };

        let mut chords =
            parallel::tabulate(points.len(), |point| self.cloud.reach(points[point], 2));
        angle(*chords.select_nth_unstable_by(rank, f64::total_cmp).1)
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

    /// Half the angle within which three quarters of the samples have their nearest few others.
    fn usual_spacing(&self) -> f64 {
        let points = &self.cloud.points;
        let mut chords = parallel::tabulate(points.len(), |point| {
            self.cloud.reach(points[point], 1 + NEIGHBOURS)
        });
        0.5 * angle(*chords.select_nth_unstable_by(3 * points.len() / 4, f64::total_cmp).1)
    }
}
