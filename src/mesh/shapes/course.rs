//! The ways in which a side can run between two corners.

use crate::geometry::{Vec3, angle, gauss_legendre, sin_cos_degrees};

/// Corners closer than this leave no room for a side to bend.
const SAME_CORNER: f64 = 1e-14;

/// A rule of this degree gives the [lens](Curve::lens) of a straight side to rounding.
const LENS_DEGREE: usize = 17;

/// How a side runs from its corner to the next one.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Course {
    Great,
    /// The short way round a circle about this axis.
    Circle(Vec3),
    /// Straight in longitude and latitude, between these `[lon, lat]` in degrees.
    Straight([[f64; 2]; 2]),
}

/// A corner, and the course of the side that leaves it.
pub(in crate::mesh) type Side = (Vec3, Course);

impl Course {
    /// The course itself, or a great circle if the side is too short to tell them apart.
    #[inline]
    pub fn between(self, start: Vec3, end: Vec3) -> Self {
        let is_point = self != Self::Great && (end - start).norm_squared() < SAME_CORNER.powi(2);
        if is_point { Self::Great } else { self }
    }

    /// The course of a stretch of the side, given in shares of the way along.
    #[inline]
    pub fn stretch(self, span: [f64; 2]) -> Self {
        match self {
            Self::Straight(ends) => Self::Straight(span.map(|s| along(ends, s))),
            _ => self,
        }
    }
}

fn along([from, to]: [[f64; 2]; 2], s: f64) -> [f64; 2] {
    [0, 1].map(|axis| from[axis] + s * (to[axis] - from[axis]))
}

/// Up to this angle, four terms of a series are exact to rounding. A fine grid's arcs are all so short.
const SMALL_ANGLE: f64 = 0.01;

#[inline]
fn sin_cos(angle: f64) -> (f64, f64) {
    if angle.abs() > SMALL_ANGLE {
        return angle.sin_cos();
    }
    let square = angle * angle;
    let sin =
        angle - angle * square * (1.0 / 6.0 - square * (1.0 / 120.0 - square * (1.0 / 5040.0)));
    (sin, 1.0 - square * (0.5 - square * (1.0 / 24.0 - square * (1.0 / 720.0))))
}

/// The angle of the vector `(x, y)`.
#[inline]
fn turn_to(x: f64, y: f64) -> f64 {
    if y.abs() >= SMALL_ANGLE * x {
        return y.atan2(x);
    }
    let tangent = y / x;
    let square = tangent * tangent;
    tangent - tangent * square * (1.0 / 3.0 - square * (1.0 / 5.0 - square * (1.0 / 7.0)))
}

/// An arc of a great or a small circle: a turn about an axis at a steady rate.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Arc {
    start: Vec3,
    /// From the circle's centre to `start`, and the same a quarter turn on.
    spoke: Vec3,
    ahead: Vec3,
    /// The angle turned, in radians.
    pub turn: f64,
    /// The height of the circle's plane above the sphere's centre, along the axis.
    height: f64,
}

impl Arc {
    /// The short way between two unit vectors, along a parallel or else a great circle.
    pub fn new(start: Vec3, end: Vec3, parallel: bool) -> Self {
        if parallel { Self::about(Vec3::z(), start, end) } else { Self::great(start, end) }
    }

    fn great(start: Vec3, end: Vec3) -> Self {
        let step = end - start;
        let ahead = start.cross(&step).cross(&start).try_normalize(0.0).unwrap_or_default();
        let turn = if start.dot(&end) > 0.0 {
            angle(step.norm())
        } else {
            ahead.dot(&end).atan2(start.dot(&end))
        };
        Self { start, spoke: start, ahead, turn, height: 0.0 }
    }

    fn about(axis: Vec3, start: Vec3, end: Vec3) -> Self {
        let height = axis.dot(&start);
        let step = end - start;
        let spoke = start - axis * height;
        let ahead = axis.cross(&spoke);
        let turn = turn_to(spoke.dot(&(spoke + step)), ahead.dot(&step));
        let sense = turn.signum();
        Self { start, spoke, ahead: ahead * sense, turn: turn.abs(), height: height * sense }
    }

    /// The point a share `s` of the way along, and its derivative by `s`.
    #[inline]
    pub fn at(&self, s: f64) -> (Vec3, Vec3) {
        let (sin, cos) = sin_cos(0.5 * s * self.turn);
        let sine = 2.0 * sin * cos;
        let versine = 2.0 * sin * sin;
        let velocity = (self.ahead * (1.0 - versine) - self.spoke * sine) * self.turn;
        (self.start + (self.ahead * sine - self.spoke * versine), velocity)
    }

    pub fn length(&self) -> f64 {
        self.turn * self.spoke.norm()
    }

    pub fn course(&self) -> Course {
        let axis = self.spoke.cross(&self.ahead).try_normalize(0.0);
        match axis {
            Some(axis) if self.height != 0.0 => Course::Circle(axis),
            _ => Course::Great,
        }
    }

    /// It is `2 (atan(h u) − h atan(u))`, with `h` the circle's height and `u` the tangent of half
    /// the turn. The two terms cancel on short arcs, where their series is used.
    fn lens(&self) -> f64 {
        let h = self.height;
        let (sin, cos) = sin_cos(0.5 * self.turn);
        let u = sin / cos;
        if u > 0.25 {
            return 2.0 * ((h * u).atan() - h * u.atan());
        }

        // The k-th term has the factor 1 − h²ᵏ = (1 − h²)(1 + h² + …).
        let mut power = u;
        let mut geometric = 0.0;
        let mut series = 0.0;
        for k in 1..if u < 0.01 { 6 } else { 15 } {
            power = -power * u * u;
            geometric = 1.0 + h * h * geometric;
            series -= power * geometric / f64::from(2 * k + 1);
        }
        2.0 * h * self.spoke.norm_squared() * series
    }
}

/// A side of any course, as a map from the unit interval.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Curve {
    Arc(Arc),
    Straight([[f64; 2]; 2]),
}

impl Curve {
    pub fn new(start: Vec3, course: Course, end: Vec3) -> Self {
        match course {
            Course::Great => Self::Arc(Arc::great(start, end)),
            Course::Circle(axis) => Self::Arc(Arc::about(axis, start, end)),
            Course::Straight(ends) => Self::Straight(ends),
        }
    }

    /// The point a share `s` of the way along, and its derivative by `s`.
    pub fn at(&self, s: f64) -> (Vec3, Vec3) {
        match *self {
            Self::Arc(ref arc) => arc.at(s),
            Self::Straight(ends @ [from, to]) => {
                let [(sin_lon, cos_lon), (sin, cos)] = along(ends, s).map(sin_cos_degrees);
                let [eastward, northward] = [0, 1].map(|axis| (to[axis] - from[axis]).to_radians());
                let east = Vec3::new(-sin_lon, cos_lon, 0.0);
                let north = Vec3::new(-sin * cos_lon, -sin * sin_lon, cos);
                let point = Vec3::new(cos * cos_lon, cos * sin_lon, sin);
                (point, east * (cos * eastward) + north * northward)
            }
        }
    }

    /// About the angle through which its direction in space turns, in radians.
    pub fn turn(&self) -> f64 {
        match self {
            Self::Arc(arc) => arc.turn,
            Self::Straight([from, to]) => (to[0] - from[0]).hypot(to[1] - from[1]).to_radians(),
        }
    }

    pub fn course(&self) -> Course {
        match *self {
            Self::Arc(ref arc) => arc.course(),
            Self::Straight(ends) => Course::Straight(ends),
        }
    }

    /// The signed area between the curve and the great circle through its ends.
    pub fn lens(&self) -> f64 {
        if let Self::Arc(arc) = self {
            return arc.lens();
        }
        // Seen from a point p, the area swept by x is the integral of p · (x × dx) / (1 + p · x).
        let start = self.at(0.0).0;
        let swept = |&(s, weight): &(f64, f64)| {
            let (point, velocity) = self.at(s);
            weight * start.dot(&(point - start).cross(&velocity)) / (1.0 + start.dot(&point))
        };
        gauss_legendre(LENS_DEGREE).iter().map(swept).sum()
    }
}
