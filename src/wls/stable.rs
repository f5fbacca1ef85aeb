//! Fits to cell averages whose upwind fluxes let no mode grow in time.
//!
//! The usual fit leans on the nearest cells, which makes it accurate. On an uneven mesh it also lets a
//! few cells feed each other's errors. So each cell gets one of two [tiers](Tier):
//!
//! - The *sharp* fit is the usual one, under a stricter guard. It is for even polygons in open water.
//! - The *safe* fit counts all the cells of some rings of neighbours alike. That gives the least
//!   weights that are exact, and so the smoothest polynomial. At a coast its degree is 1.
//!
//! The guard judges both by their mean value on each edge. Nothing here is proved: the limits come
//! from the eigenvalues of the upwind operator, and `tests/stability` holds them to those.

use super::connected::Adjacency;
use super::fit::{Fit, Tier};
use crate::geometry::{gauss_legendre, terms};
use crate::mesh::Mesh;
use crate::quadrature::Points;

/// The most that `Σ|b|` of an edge's mean value may be, in a sharp fit and in a safe one.
const SHARP_GAIN_LIMIT: f64 = 2.3;
const SAFE_GAIN_LIMIT: f64 = 2.5;

/// A sharp fit's radius is at least this many times the chord to the farthest edge neighbour.
const BEYOND_NEIGHBOURS: f64 = 1.5;

/// It is widened by this factor, at most so many times, before the safe fit takes over.
const SHARP_GROWTH: f64 = 1.2;
const SHARP_WIDENINGS: u8 = 2;

/// A cell is even if its area and its edge neighbours' are within this factor,
const EVEN_AREAS: f64 = 1.5;
/// and the chords to those neighbours within this one.
const EVEN_CHORDS: f64 = 3.0;

/// Sharp fits on triangles let the two kinds, which point up and down, drift apart.
const FEWEST_SHARP_SIDES: usize = 4;

/// A safe fit's rings hold this many cells for each term, and a few more. Without those, degree 1
/// is unstable among random triangles.
const SAFE_CELLS_PER_TERM: usize = 2;
const SAFE_SPARE_CELLS: usize = 3;

/// The degree at a coast, and beside a sea floor. One-sided fits of higher degree are unstable.
const COASTAL_DEGREE: usize = 1;

/// What stable fits need to know of a mesh's cells.
pub(crate) struct Stability {
    /// The graph of the cells.
    pub graph: Adjacency,
    /// For each cell, the number of levels on which none of its corners lies on a coast.
    pub open_levels: Vec<usize>,
    /// Each cell's area, in any unit.
    pub areas: Vec<f64>,
    /// Each cell's highest degree. Empty if the caller has set none.
    pub degree_caps: Vec<usize>,
}

impl Stability {
    /// Turns a usual first attempt into a stable one, for a cell on the fit's level.
    ///
    /// A cell has one fit of full degree, for the levels on which its stencil is wet. Below those, a
    /// rough floor would need another for nearly every level, so there the degree is that of a coast.
    pub(super) fn start(&self, fit: &mut Fit, cell: usize) {
        let is_at_coast = usize::from(fit.level) >= self.open_levels[cell];
        let mut degree = usize::from(fit.degree);
        if is_at_coast || fit.level > 0 {
            degree = degree.min(COASTAL_DEGREE);
        }
        if let Some(&cap) = self.degree_caps.get(cell) {
            degree = degree.min(cap);
        }
        fit.degree = degree as u8;

        let neighbours = || self.graph.neighbours[cell].iter().map(|&other| other as usize);
        let chords = neighbours().map(|other| (self.graph.vertices[other] - fit.centre).norm());
        let [nearest, farthest] = range(chords);
        let [smallest, largest] = range(neighbours().chain([cell]).map(|cell| self.areas[cell]));
        let is_even = neighbours().len() >= FEWEST_SHARP_SIDES
            && largest < EVEN_AREAS * smallest
            && farthest < EVEN_CHORDS * nearest;

        if is_even && !is_at_coast && degree > 0 {
            fit.tier = Tier::Sharp;
            fit.radius = BEYOND_NEIGHBOURS * farthest;
        } else {
            fit.tier = Tier::Safe;
        }
    }
}

fn range(numbers: impl Iterator<Item = f64>) -> [f64; 2] {
    numbers.fold([f64::INFINITY, 0.0], |[low, high], number| [low.min(number), high.max(number)])
}

/// The number of cells that a safe fit's rings must hold.
pub(super) fn safe_count(degree: usize) -> usize {
    SAFE_CELLS_PER_TERM * terms(degree) + SAFE_SPARE_CELLS
}

/// The most that a stable fit's `Σ|b|` may be on an edge.
pub(super) fn gain_limit(fit: &Fit) -> f64 {
    if fit.tier == Tier::Sharp { SHARP_GAIN_LIMIT } else { SAFE_GAIN_LIMIT }
}

/// Turns a stable fit that has failed into the next one to try.
pub(super) fn retry(fit: &mut Fit) {
    if fit.tier == Tier::Safe {
        assert!(fit.degree > 0, "a cell's own average is always stable");
        fit.degree -= 1;
    } else if fit.step < SHARP_WIDENINGS {
        fit.step += 1;
        fit.radius *= SHARP_GROWTH;
    } else {
        fit.step = 0;
        fit.tier = Tier::Safe;
    }
}

/// Appends the points of the mean value on the edge that leaves one `corner` of a cell.
pub(super) fn edge_points(
    mesh: &Mesh,
    cell: usize,
    corner: usize,
    degree: usize,
    points: &mut Points,
) {
    let arc = mesh.side(cell, corner);
    for &(along, weight) in gauss_legendre(degree.max(1)) {
        points.push(arc.at(along).0, weight);
    }
}
