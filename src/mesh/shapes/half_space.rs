//! Half-spaces, and where a side passes into and out of one.

use super::course::{Course, Curve};
use crate::geometry::Vec3;

/// Steps of the secant method, which needs about six.
const ROOT_STEPS: usize = 60;

/// The points `x` with `normal · (x − origin) ≥ 0`.
#[derive(Debug, Clone, Copy)]
pub(crate) struct HalfSpace {
    pub normal: Vec3,
    /// A point of the boundary. One near the shapes to be cut keeps their digits.
    pub origin: Vec3,
    /// The course of the circle in which the boundary meets the sphere.
    pub boundary: Course,
}

/// Where a side meets a half-space's boundary.
#[derive(Debug, Clone, Copy)]
pub(super) struct Crossing {
    /// How far along the side, from 0 to 1.
    pub share: f64,
    pub point: Vec3,
}

/// A side's crossings in order. They alternate between leaving and entering.
pub(super) type Crossings = [Option<Crossing>; 2];

impl HalfSpace {
    /// The points that are nearer to `own` than to `other`. Swapping them negates every depth exactly.
    #[inline]
    pub fn nearer(own: Vec3, other: Vec3) -> Self {
        let step = own - other;
        let middle = own + other;
        let square = middle.norm_squared();
        if square < 1.0 {
            return Self { normal: step, origin: Vec3::zeros(), boundary: Course::Great };
        }
        // The rounding of two close points' lengths would tilt the plane off the sphere's centre.
        let normal = step - middle * (middle.dot(&step) / square);
        Self { normal, origin: middle * 0.5, boundary: Course::Great }
    }

    /// Positive inside and negative outside.
    #[inline]
    pub fn depth(&self, point: Vec3) -> f64 {
        self.normal.dot(&(point - self.origin))
    }

    /// The crossings of a side that turns through less than a radian or follows a great circle,
    /// given the `depths` of its ends. They agree with those depths' signs, whatever the rounding.
    #[inline]
    pub(super) fn crossings(&self, ends: [Vec3; 2], course: Course, depths: [f64; 2]) -> Crossings {
        match (course.between(ends[0], ends[1]), self.boundary) {
            (Course::Great, Course::Great) => {
                let onto_sphere = |met: Crossing| Crossing { point: met.point.normalize(), ..met };
                [chord_crossing(ends, depths).map(onto_sphere), None]
            }
            (Course::Great, _) => self.arc_crossings(ends, Vec3::zeros(), depths),
            (Course::Circle(axis), _) => {
                self.arc_crossings(ends, axis * axis.dot(&ends[0]), depths)
            }
            (Course::Straight(places), _) => self.curve_crossings(&Curve::Straight(places), depths),
        }
    }

    /// An arc about `centre` is a rational quadratic Bézier curve, so its depth is a quadratic too.
    fn arc_crossings(&self, [p, q]: [Vec3; 2], centre: Vec3, [from, to]: [f64; 2]) -> Crossings {
        let half = (q - p) * 0.5;
        let spoke = (p + q) * 0.5 - centre;
        let tangent_squared = half.norm_squared() / spoke.norm_squared();
        let to_control = half + spoke * tangent_squared;
        let control = from + self.normal.dot(&to_control);
        let starts_inside = from >= 0.0;
        let ends_inside = to >= 0.0;
        if starts_inside == ends_inside && starts_inside == (control >= 0.0) {
            return [None; 2];
        }

        let cosine = 1.0 / (1.0 + tangent_squared).sqrt();
        let middle = cosine * control;
        let discriminant = middle * middle - from * to;
        let root = discriminant.max(0.0).sqrt();
        // A root is a ratio t : 1 − t, in whichever of its two forms does not cancel.
        let at = |(ahead, behind): (f64, f64)| {
            let t = if ahead + behind > 0.0 { ahead / (ahead + behind) } else { 0.0 };
            let pull = 2.0 * t * (1.0 - t) * cosine;
            let step =
                (to_control * pull + half * (2.0 * t * t)) / ((1.0 - t).powi(2) + pull + t * t);
            Some(Crossing { share: t, point: p + step })
        };
        let leaving =
            || at(if middle > 0.0 { (middle + root, -to) } else { (from, root - middle) });
        let entering =
            || at(if middle < 0.0 { (root - middle, to) } else { (-from, middle + root) });
        match (starts_inside, ends_inside) {
            (true, false) => [leaving(), None],
            (false, true) => [entering(), None],
            (true, true) if discriminant > 0.0 => [leaving(), entering()],
            (false, false) if discriminant > 0.0 => [entering(), leaving()],
            _ => [None; 2],
        }
    }

    /// On a side that bends this little, the depth has at most one extreme that matters.
    fn curve_crossings(&self, curve: &Curve, [from, to]: [f64; 2]) -> Crossings {
        let crossing = |low: (f64, f64), high: (f64, f64)| {
            let share = root(|s| self.depth(curve.at(s).0), low, high);
            Some(Crossing { share, point: curve.at(share).0 })
        };

        if (from >= 0.0) != (to >= 0.0) {
            return [crossing((0.0, from), (1.0, to)), None];
        }
        let bulge = 0.25 * curve.turn().powi(2) * self.normal.norm();
        let slope = |s: f64| self.normal.dot(&curve.at(s).1);
        if from.abs().min(to.abs()) > bulge || slope(0.0) * slope(1.0) >= 0.0 {
            return [None; 2];
        }

        let extreme = root(slope, (0.0, slope(0.0)), (1.0, slope(1.0)));
        let turning = (extreme, self.depth(curve.at(extreme).0));
        if (turning.1 >= 0.0) == (from >= 0.0) {
            return [None; 2];
        }
        [crossing((0.0, from), turning), crossing(turning, (1.0, to))]
    }
}

/// Where the chord between two points passes from one sign of the depth to the other.
#[inline]
pub(super) fn chord_crossing([p, q]: [Vec3; 2], [from, to]: [f64; 2]) -> Option<Crossing> {
    ((from >= 0.0) != (to >= 0.0)).then(|| {
        let share = from / (from - to);
        Crossing { share, point: p + (q - p) * share }
    })
}

/// The root between two `(s, f(s))` of opposite signs, by the Illinois form of the secant method.
fn root(f: impl Fn(f64) -> f64, mut kept: (f64, f64), mut latest: (f64, f64)) -> f64 {
    for _ in 0..ROOT_STEPS {
        let step = (kept.0 - latest.0) * (latest.1 / (latest.1 - kept.1));
        if step.abs() <= f64::EPSILON || step.is_nan() {
            break;
        }
        let next = (latest.0 + step, f(latest.0 + step));
        kept = if next.1 * latest.1 < 0.0 { latest } else { (kept.0, 0.5 * kept.1) };
        latest = next;
    }
    latest.0
}
