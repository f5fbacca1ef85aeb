//! Spherical triangles and their areas.

use super::determinant::fast_determinant;
use super::double::Double;
use super::{Vec3, determinant};

/// Eriksson's denominator falls below this only on triangles that reach about halfway round.
const HALFWAY_ROUND: f64 = 0.03;

/// A triangle with unit corners, which carries the determinant of the corners as they were given.
///
/// Rounding a corner to unit length would change a sliver's width; the determinant remembers it.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Triangle {
    pub corners: [Vec3; 3],
    pub det: f64,
}

impl Triangle {
    /// From corners of any length.
    #[inline(always)]
    pub fn new([a, b, c]: [[f64; 3]; 3]) -> Self {
        let det = determinant(a, b, c);
        let a = Vec3::from(a);
        let b = Vec3::from(b);
        let c = Vec3::from(c);
        let ra = 1.0 / a.norm();
        let rb = 1.0 / b.norm();
        let rc = 1.0 / c.norm();
        Self::inheriting([a * ra, b * rb, c * rc], det * (ra * rb * rc))
    }

    /// From unit corners that were computed, and so have no digits beyond their rounding to keep.
    #[inline(always)]
    pub fn on_sphere(corners @ [a, b, c]: [Vec3; 3]) -> Self {
        Self { corners, det: fast_determinant(a, b, c).0 }
    }

    /// The point of the flat triangle that has some barycentric coordinates.
    #[inline(always)]
    pub fn flat_point(&self, barycentric: Vec3) -> Vec3 {
        let [a, b, c] = self.corners;
        a + ((b - a) * barycentric.y + (c - a) * barycentric.z)
    }

    /// The triangle whose corners have some barycentric coordinates in this one.
    #[inline(always)]
    pub fn part(&self, [p, q, r]: [Vec3; 3]) -> Self {
        let share = (q - p).yz().perp(&(r - p).yz());
        let p = self.flat_point(p);
        let q = self.flat_point(q);
        let r = self.flat_point(r);
        let rp = 1.0 / p.norm();
        let rq = 1.0 / q.norm();
        let rr = 1.0 / r.norm();
        Self { corners: [p * rp, q * rq, r * rr], det: self.det * share * (rp * rq * rr) }
    }

    /// The signed area of a triangle that is well short of a hemisphere.
    #[inline(always)]
    pub fn area(&self) -> f64 {
        let [a, b, c] = self.corners;
        let tangent = self.det / (a + b).dot(&(a + c));
        if tangent.abs() > SMALL_TANGENT { 2.0 * tangent.atan() } else { small_area(tangent) }
    }

    /// Rounding swings an edge of nearly 180° far aside, and a hemisphere's medians are such edges.
    /// The determinant must then be that of the rounded corners, or the pieces would not add up.
    #[inline(always)]
    fn inheriting(corners: [Vec3; 3], det: f64) -> Self {
        let [a, b, c] = corners;
        let is_swung = (a + b).dot(&(a + c)) < HALFWAY_ROUND;
        Self { corners, det: if is_swung { Self::own_determinant(corners) } else { det } }
    }

    #[cold]
    fn own_determinant([a, b, c]: [Vec3; 3]) -> f64 {
        determinant(a.into(), b.into(), c.into())
    }

    /// Whether no edge is less than half as long as another.
    pub fn is_well_shaped(&self) -> bool {
        let [a, b, c] = self.sides();
        4.0 * a.min(b).min(c) > a.max(b).max(c)
    }

    /// The squared chord opposite each corner.
    #[inline(always)]
    fn sides(&self) -> [f64; 3] {
        let [a, b, c] = self.corners;
        [(b - c).norm_squared(), (c - a).norm_squared(), (a - b).norm_squared()]
    }

    /// The longest edge, as a chord.
    #[inline(always)]
    pub fn size(&self) -> f64 {
        let [a, b, c] = self.sides();
        a.max(b).max(c).sqrt()
    }

    /// The corner opposite the longest edge.
    pub fn anchor(&self) -> usize {
        let [a, b, c] = self.sides();
        if a >= b && a >= c { 0 } else { 1 + usize::from(c > b) }
    }

    /// The midpoint of the edge opposite `corner`, as `(scale · (b + c), scale)`.
    /// The determinant is linear in each corner, so children inherit theirs through `scale`.
    fn midpoint(&self, corner: usize) -> (Vec3, f64) {
        let sum = self.corners[(corner + 1) % 3] + self.corners[(corner + 2) % 3];
        let scale = 1.0 / sum.norm();
        (sum * scale, scale)
    }

    /// Cuts the longest edge.
    pub fn halves(&self) -> [Self; 2] {
        let anchor = self.anchor();
        let [a, b, c] = [0, 1, 2].map(|step| self.corners[(anchor + step) % 3]);
        let (middle, scale) = self.midpoint(anchor);
        [[a, b, middle], [a, middle, c]].map(|corners| Self::inheriting(corners, self.det * scale))
    }

    /// Cuts every edge.
    pub fn quarters(&self) -> [Self; 4] {
        let [a, b, c] = self.corners;
        let [(p, sp), (q, sq), (r, sr)] = [0, 1, 2].map(|corner| self.midpoint(corner));
        [
            ([a, r, q], sr * sq),
            ([b, p, r], sp * sr),
            ([c, q, p], sq * sp),
            ([p, q, r], 2.0 * sp * sq * sr),
        ]
        .map(|(corners, scale)| Self::inheriting(corners, self.det * scale))
    }
}

/// Below this, four terms of the arctangent's series are exact to rounding.
const SMALL_TANGENT: f64 = 0.01;

/// The signed area on the unit sphere, by Eriksson's formula, for corners of any length.
///
/// The relative error is below 1e-15 (measured), for needles and near-hemispheres alike.
#[inline(always)]
pub(crate) fn triangle_area([a, b, c]: [[f64; 3]; 3]) -> f64 {
    let det = determinant(a, b, c);
    let (base, is_sound) = base(a.into(), b.into(), c.into());
    match det / base {
        _ if !is_sound => 2.0 * det.atan2(careful_base([a, b, c])),
        tangent if tangent.abs() > SMALL_TANGENT => 2.0 * tangent.atan(),
        tangent => small_area(tangent),
    }
}

/// The same as [`triangle_area`] on a small and well-shaped triangle, and NaN on any other.
/// It does not branch, so a loop over it vectorises.
#[inline(always)]
pub(crate) fn usual_triangle_area(a: Vec3, b: Vec3, c: Vec3) -> f64 {
    let (det, is_trusted) = fast_determinant(a, b, c);
    let (base, is_sound) = base(a, b, c);
    let tangent = det / base;
    if is_trusted & is_sound & (tangent.abs() <= SMALL_TANGENT) {
        small_area(tangent)
    } else {
        f64::NAN
    }
}

/// The denominator of Eriksson's formula, and whether its terms are far from cancelling.
#[inline(always)]
fn base(a: Vec3, b: Vec3, c: Vec3) -> (f64, bool) {
    let dot = |p: Vec3, q: Vec3| p.x * q.x + p.y * q.y + p.z * q.z;
    let la = dot(a, a).sqrt();
    let lb = dot(b, b).sqrt();
    let lc = dot(c, c).sqrt();
    let volume = la * lb * lc;
    let base = (volume + dot(a, b) * lc) + (dot(b, c) * la + dot(c, a) * lb);
    (base, base >= 2.0 * volume)
}

#[inline(always)]
fn small_area(tangent: f64) -> f64 {
    let square = tangent * tangent;
    2.0 * (tangent - tangent * square * (1.0 / 3.0 - square * (1.0 / 5.0 - square * (1.0 / 7.0))))
}

/// The denominator of Eriksson's formula, whose terms cancel on large triangles.
fn careful_base(corners: [[f64; 3]; 3]) -> f64 {
    let [a, b, c] = corners.map(|corner| corner.map(Double::from));
    let [la, lb, lc] = [a, b, c].map(|corner| Double::dot(corner, corner).sqrt());
    (la * lb * lc + Double::dot(a, b) * lc + Double::dot(b, c) * la + Double::dot(c, a) * lb)
        .value()
}
