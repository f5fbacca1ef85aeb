//! Whether the cells of an array tile it.
//!
//! They do if each holds its own centre, reaches no farther than its neighbours, and shares an edge
//! with each of them.

use nalgebra::Vector2;

use crate::geometry::{Frame, Vec3};
use crate::support::parallel;
use crate::{Mesh, Nodes};

/// A corner belongs elsewhere if it is this many steps between centres from its own. The right
/// ones are at 0.7.
const FAR: f64 = 3.0;

/// Cells are no neighbours if their centres are more than this many of their radii apart. They are
/// at 1.4 if the cells meet.
const APART: f64 = 5.0;

/// Two places are one within this share of a cell's shortest step, or within single precision.
const SAME: f64 = 0.02;
const ROUNDING: f64 = 5e-7;

/// How a cell fails to tile its array.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Misfit {
    /// It does not hold its centre, or has a corner far away.
    Stray,
    /// It shares no edge with a neighbour, and either of the two may be at fault.
    Detached,
}

/// The cells of one or more tiles, each of so many `rows` and `columns`, with the `centres` that were stated.
pub(super) struct Array<'a> {
    pub mesh: &'a Mesh,
    pub centres: &'a Nodes,
    pub rows: usize,
    pub columns: usize,
}

impl Array<'_> {
    /// The cells that do not tile it, in order.
    pub fn misfits(&self) -> Vec<(usize, Misfit)> {
        let cells = self.mesh.len();
        let is_stray =
            parallel::tabulate(cells, |cell| self.mesh.is_active(cell) && self.is_stray(cell));
        let is_sound = |cell: usize| self.mesh.is_active(cell) && !is_stray[cell];

        let misfit = |cell: usize| {
            if is_stray[cell] {
                return Some(Misfit::Stray);
            }
            let is_detached = |other: usize| {
                is_sound(other) && !self.share_an_edge(cell, other) && self.are_near(cell, other)
            };

            // At a grid's pole a cell is a triangle, and meets one neighbour only in a point.
            let lost_edges = 4_usize.saturating_sub(self.mesh.corners(cell).len());
            let detached = || self.neighbours(cell).filter(|&other| is_detached(other)).count();
            (is_sound(cell) && detached() > lost_edges).then_some(Misfit::Detached)
        };
        let misfits = parallel::tabulate(cells, misfit).into_iter().enumerate();
        misfits.filter_map(|(cell, misfit)| Some((cell, misfit?))).collect()
    }

    /// The cells before and after one, along the rows and the columns of its tile.
    fn neighbours(&self, cell: usize) -> impl Iterator<Item = usize> + use<> {
        let column = cell % self.columns;
        let row = cell / self.columns % self.rows;
        let neighbours = [
            (column > 0).then(|| cell - 1),
            (column + 1 < self.columns).then_some(cell + 1),
            (row > 0).then(|| cell - self.columns),
            (row + 1 < self.rows).then_some(cell + self.columns),
        ];
        neighbours.into_iter().flatten()
    }

    fn corners(&self, cell: usize) -> impl Iterator<Item = Vec3> {
        self.mesh.corners(cell).map(|node| self.mesh.nodes().direction(node))
    }

    fn step(&self, cell: usize, other: usize) -> f64 {
        (self.centres.direction(cell) - self.centres.direction(other)).norm()
    }

    /// The distance within which two places at a cell are one.
    fn slack(&self, cell: usize) -> f64 {
        let steps = self.neighbours(cell).map(|other| self.step(cell, other));
        SAME * steps.reduce(f64::min).unwrap_or(0.0) + ROUNDING
    }

    fn is_stray(&self, cell: usize) -> bool {
        let centre = self.centres.direction(cell);
        let longest = self.neighbours(cell).map(|other| self.step(cell, other)).fold(0.0, f64::max);

        // The last row of a grid may rightly reach to a pole, however far that is.
        let is_far =
            |corner: Vec3| (corner - centre).norm() > FAR * longest && corner.z.abs() < 1.0;
        let has_both_steps = self.rows > 1 && self.columns > 1;
        (has_both_steps && self.corners(cell).any(is_far)) || !self.holds_centre(cell)
    }

    /// Its edges may be meant as great circles, or as straight in longitude and latitude.
    fn holds_centre(&self, cell: usize) -> bool {
        let centre = self.centres.direction(cell);
        let frame = Frame::new(centre);
        let on_tangent_plane: Vec<_> =
            self.corners(cell).map(|corner| frame.local(corner).xy()).collect();
        let is_in_sight = self.corners(cell).any(|corner| corner.dot(&centre) > 0.0);
        if is_in_sight && holds_origin(&on_tangent_plane, self.slack(cell)) {
            return true;
        }

        let [lon, lat] = self.centres.lonlat(cell);
        let on_chart = |node: usize| {
            let [east, north] = self.mesh.nodes().lonlat(node);
            let east = if north.abs() == 90.0 {
                0.0
            } else {
                (east - lon + 180.0).rem_euclid(360.0) - 180.0
            };
            Vector2::new(east.to_radians() * lat.to_radians().cos(), (north - lat).to_radians())
        };
        let on_chart: Vec<_> = self.mesh.corners(cell).map(on_chart).collect();

        // On the chart, a cell on the far side would seem to go right round.
        let half_turn = std::f64::consts::PI * lat.to_radians().cos();
        let is_whole = edges(&on_chart).all(|(from, to)| (to.x - from.x).abs() < half_turn);
        is_whole && holds_origin(&on_chart, self.slack(cell))
    }

    fn share_an_edge(&self, cell: usize, other: usize) -> bool {
        let is_shared = |&node: &usize| self.mesh.corners(other).any(|theirs| theirs == node);
        if self.mesh.corners(cell).filter(is_shared).count() >= 2 {
            return true;
        }

        let slack = self.slack(cell);
        let is_near =
            |ours: &Vec3| self.corners(other).any(|theirs| (theirs - ours).norm() <= slack);
        self.corners(cell).filter(is_near).count() >= 2
    }

    /// Cells that follow each other in an array may lie in different seas.
    fn are_near(&self, cell: usize, other: usize) -> bool {
        let radius = |cell: usize| {
            let centre = self.centres.direction(cell);
            self.corners(cell).map(|corner| (corner - centre).norm()).fold(0.0, f64::max)
        };
        self.step(cell, other) <= APART * radius(cell).min(radius(other))
    }
}

type Point = Vector2<f64>;

fn edges(polygon: &[Point]) -> impl Iterator<Item = (&Point, &Point)> {
    polygon.iter().zip(polygon.iter().cycle().skip(1))
}

/// Whether the origin lies in a plane polygon, or within some `slack` of it.
fn holds_origin(polygon: &[Point], slack: f64) -> bool {
    let crosses_positive_axis = |(from, to): &(&Point, &Point)| {
        (from.y > 0.0) != (to.y > 0.0) && (from.perp(to) > 0.0) == (to.y > from.y)
    };
    let passes_near = |(from, to): (&Point, &Point)| {
        let along = to - from;
        let share = (-from.dot(&along) / along.norm_squared()).clamp(0.0, 1.0);
        (from + along * share).norm() <= slack
    };
    edges(polygon).filter(crosses_positive_axis).count() % 2 == 1 || edges(polygon).any(passes_near)
}
