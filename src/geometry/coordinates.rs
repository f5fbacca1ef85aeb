//! Longitudes, latitudes and tangent frames.

use super::Vec3;

/// Sine and cosine with an exact reduction, so that poles are poles and −180° is 180°.
pub(crate) fn sin_cos_degrees(degrees: f64) -> (f64, f64) {
    let within_turn = if degrees.abs() > 360.0 { degrees % 360.0 } else { degrees };
    // Made positive, it is rounded down by the cast, which is quicker than `floor` on plain x86-64.
    let quadrant = (within_turn / 90.0 + 8.5) as i32 - 8;
    let (sin, cos) = (within_turn - 90.0 * f64::from(quadrant)).to_radians().sin_cos();
    // `0.0 - x` leaves no negative zero behind.
    match quadrant & 3 {
        0 => (sin, cos),
        1 => (cos, 0.0 - sin),
        2 => (0.0 - sin, -cos),
        _ => (-cos, sin),
    }
}

/// The unit vector at a longitude and latitude in degrees.
pub(crate) fn direction(lon: f64, lat: f64) -> Vec3 {
    let (sin_lon, cos_lon) = sin_cos_degrees(lon);
    let (sin_lat, cos_lat) = sin_cos_degrees(lat);
    Vec3::new(cos_lat * cos_lon + 0.0, cos_lat * sin_lon + 0.0, sin_lat)
}

/// The unit tangents to the east and to the north. At a pole, they are those of the given meridian.
#[cfg(feature = "io")]
pub(crate) fn east_and_north([lon, lat]: [f64; 2]) -> [Vec3; 2] {
    [direction(lon + 90.0, 0.0), direction(lon, lat + 90.0)]
}

/// Longitude in [−180, 180] and latitude, in degrees, of a vector of any length.
pub(crate) fn lonlat(p: Vec3) -> [f64; 2] {
    [p.y.atan2(p.x).to_degrees(), p.z.atan2(p.x.hypot(p.y)).to_degrees()]
}

/// The angle in radians that a chord of the unit sphere spans.
pub(crate) fn angle(chord: f64) -> f64 {
    2.0 * (0.5 * chord).min(1.0).asin()
}

/// A right-handed orthonormal frame whose third axis points at a place on the sphere.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Frame {
    pub x: Vec3,
    pub y: Vec3,
    pub centre: Vec3,
}

impl Frame {
    #[inline(always)]
    pub fn new(centre: Vec3) -> Self {
        let away = if centre.z.abs() < 0.8 { Vec3::z() } else { Vec3::x() };
        let x = away.cross(&centre).normalize();
        Self { x, y: centre.cross(&x), centre }
    }

    /// A vector's components in this frame.
    #[inline(always)]
    pub fn local(&self, p: Vec3) -> Vec3 {
        Vec3::new(self.x.dot(&p), self.y.dot(&p), self.centre.dot(&p))
    }

    /// The inverse of [`local`](Self::local).
    pub fn global(&self, p: Vec3) -> Vec3 {
        self.x * p.x + self.y * p.y + self.centre * p.z
    }
}
