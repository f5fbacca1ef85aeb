//! Shapes with curved sides, each the image of the unit square.

use super::course::Curve;
use crate::geometry::{Frame, SPHERE, Vec3, sin_cos_degrees, triangle_area};

/// A smooth map from `(s, t)` in the unit square onto part of the unit sphere.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Chart {
    Trapezoid(Trapezoid),
    /// Polar coordinates about the frame's centre, out to `radius` degrees.
    Cap {
        frame: Frame,
        radius: f64,
    },
    /// A triangle with one curved side: `s` runs along the edge, `t` out from the apex.
    Cone {
        apex: Vec3,
        edge: Curve,
    },
}

/// The area between two parallels and two lines that are straight in longitude and latitude.
/// All in degrees; each pair holds the southern value, then the northern.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Trapezoid {
    pub lat: [f64; 2],
    pub west: [f64; 2],
    pub east: [f64; 2],
}

fn between([from, to]: [f64; 2], t: f64) -> f64 {
    from + t * (to - from)
}

impl Trapezoid {
    pub fn rectangle([west, east]: [f64; 2], lat: [f64; 2]) -> Self {
        Self { lat, west: [west; 2], east: [east; 2] }
    }

    /// The part that a rectangle of the unit square is mapped onto.
    pub fn part(&self, [from, to]: [f64; 2], t: [f64; 2]) -> Self {
        let lon = |s: f64| t.map(|t| between(self.west, t) + s * between(self.width(), t));
        Self { lat: t.map(|t| between(self.lat, t)), west: lon(from), east: lon(to) }
    }

    pub fn is_rectangle(&self) -> bool {
        self.west[0] == self.west[1] && self.east[0] == self.east[1]
    }

    fn width(&self) -> [f64; 2] {
        [0, 1].map(|side| self.east[side] - self.west[side])
    }

    /// Sine and cosine of the latitude, measured from the nearer pole to keep a polar cell's digits.
    fn sin_cos_lat(&self, t: f64) -> (f64, f64) {
        let sign = (self.lat[0] + self.lat[1]).signum();
        let (sin, cos) = sin_cos_degrees(between(self.lat.map(|lat| 90.0 - sign * lat), t));
        (sign * cos, sin)
    }

    pub fn area(&self) -> f64 {
        let half = 0.5 * (self.lat[1] - self.lat[0]).to_radians();
        let (sin, cos) = self.sin_cos_lat(0.5);
        let [south, north] = self.width().map(f64::to_radians);
        let taper = if north == south { 0.0 } else { (north - south) * sin * sinc_minus_cos(half) };
        (south + north) * cos * half.sin() - taper
    }
}

/// `sin(x)/x − cos(x)` for `|x| ≤ π/2`, by its series, which does not cancel.
fn sinc_minus_cos(x: f64) -> f64 {
    (1..14).rev().fold(0.0, |tail, k| {
        let k = f64::from(2 * k);
        x * x / (k * (k + 1.0)) * (k - tail)
    })
}

impl Chart {
    /// The point at `(s, t)`, and the signed area there per unit of `s` and `t`.
    pub fn at(&self, s: f64, t: f64) -> (Vec3, f64) {
        let mut found = Default::default();
        self.grid::<1>(&[s], &[t], |_, _, point, density| found = (point, density));
        found
    }

    /// Visits `(i, j, point, density)` at each `(s[i], t[j])`, for up to `N` values of `s`.
    #[inline(always)]
    pub fn grid<const N: usize>(
        &self,
        s: &[f64],
        t: &[f64],
        mut visit: impl FnMut(usize, usize, Vec3, f64),
    ) {
        match self {
            Self::Trapezoid(shape) => {
                let mut lons = [(0.0, 0.0); N];
                let mut known = None;
                for (j, &t) in t.iter().enumerate() {
                    let west = between(shape.west, t);
                    let width = between(shape.width(), t);
                    if known.replace((west, width)) != Some((west, width)) {
                        lons.iter_mut()
                            .zip(s)
                            .for_each(|(lon, s)| *lon = sin_cos_degrees(west + s * width));
                    }
                    let (sin, cos) = shape.sin_cos_lat(t);
                    let density =
                        cos * width.to_radians() * (shape.lat[1] - shape.lat[0]).to_radians();
                    for (i, &(sin_lon, cos_lon)) in lons[..s.len()].iter().enumerate() {
                        visit(i, j, Vec3::new(cos * cos_lon, cos * sin_lon, sin), density);
                    }
                }
            }
            Self::Cap { frame, radius } => {
                for (i, (sin_lon, cos_lon)) in
                    s.iter().map(|s| sin_cos_degrees(360.0 * s)).enumerate()
                {
                    for (j, (sin, cos)) in t.iter().map(|t| sin_cos_degrees(t * radius)).enumerate()
                    {
                        let point = frame.global(Vec3::new(sin * cos_lon, sin * sin_lon, cos));
                        visit(i, j, point, sin * std::f64::consts::TAU * radius.to_radians());
                    }
                }
            }
            Self::Cone { apex, edge } => {
                // ARPIST's Jacobian, for a flat triangle whose far side bends.
                for (i, (rim, velocity)) in s.iter().map(|&s| edge.at(s)).enumerate() {
                    let volume = apex.dot(&(rim - apex).cross(&velocity));
                    for (j, &t) in t.iter().enumerate() {
                        let flat = apex + (rim - apex) * t;
                        let inverse = flat.norm().recip();
                        visit(i, j, flat * inverse, t * volume * inverse.powi(3));
                    }
                }
            }
        }
    }

    /// The signed area, in closed form.
    pub fn area(&self) -> f64 {
        match self {
            Self::Trapezoid(shape) => shape.area(),
            Self::Cap { radius, .. } => SPHERE * sin_cos_degrees(0.5 * radius).0.powi(2),
            Self::Cone { apex, edge } => {
                let start = edge.at(0.0).0.into();
                let end = edge.at(1.0).0.into();
                triangle_area([(*apex).into(), start, end]) + edge.lens()
            }
        }
    }

    /// The angle through which lines of constant `t`, and of constant `s`, turn over the whole chart.
    pub fn bends(&self) -> [f64; 2] {
        match self {
            Self::Trapezoid(shape) => {
                let [south, north] = shape.width();
                let shear = (shape.west[1] - shape.west[0])
                    .abs()
                    .max((shape.east[1] - shape.east[0]).abs());
                [south.max(north), shear.max(shape.lat[1] - shape.lat[0])].map(f64::to_radians)
            }
            Self::Cap { radius, .. } => [std::f64::consts::TAU, radius.to_radians()],
            Self::Cone { edge, .. } => [edge.turn(), 0.0],
        }
    }
}
