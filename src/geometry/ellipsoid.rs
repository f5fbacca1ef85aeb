//! An ellipsoid of revolution, and the sphere that has the same areas.

use super::Vec3;
use super::coordinates::{direction, lonlat, sin_cos_degrees};
use crate::error::{ensure, error};
use crate::limits::MAX_RADIUS;
use crate::{Error, Result};

/// No planet is flatter than one part in this.
const LEAST_INVERSE_FLATTENING: f64 = 5.0;

/// An oblate ellipsoid, whose latitudes are geodetic.
///
/// Moving each place to its *authalic* latitude, on a sphere of the same area, keeps every area. So
/// all that is done on a sphere then holds for the ellipsoid. It parses from `wgs84`, `grs80` and
/// `A,INVERSE_FLATTENING`.
///
/// ```
/// use sphquad::{Ellipsoid, Mesh, Region};
/// let tropics = Mesh::from_regions([&Region::band(-30.0, 30.0)?]).on_ellipsoid(Ellipsoid::WGS84)?;
/// approx::assert_relative_eq!(tropics.area(), 2.5418e14, max_relative = 1e-4);
/// # Ok::<(), sphquad::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Ellipsoid {
    semi_major_axis: f64,
    inverse_flattening: f64,
}

impl Ellipsoid {
    /// The Earth of GPS, in metres.
    pub const WGS84: Self =
        Self { semi_major_axis: 6_378_137.0, inverse_flattening: 298.257_223_563 };

    /// From the equator's radius `a` and `a / (a − b)`, where `b` is the distance to a pole.
    ///
    /// # Errors
    /// Unless `a` is a radius, and the inverse flattening is finite and at least 5.
    pub fn new(semi_major_axis: f64, inverse_flattening: f64) -> Result<Self> {
        ensure!(
            (2.0 / MAX_RADIUS..=MAX_RADIUS).contains(&semi_major_axis),
            Input,
            "an ellipsoid's semi-major axis must be a positive length, not {semi_major_axis:?}"
        );
        ensure!(
            (LEAST_INVERSE_FLATTENING..f64::MAX).contains(&inverse_flattening),
            Input,
            "an ellipsoid's inverse flattening must be {LEAST_INVERSE_FLATTENING} or more, as the Earth's 298.257 is, not {inverse_flattening:?}; for a sphere, use `--radius`"
        );
        Ok(Self { semi_major_axis, inverse_flattening })
    }

    /// The radius of the sphere that has its area.
    pub fn radius(&self) -> f64 {
        self.semi_major_axis * (0.5 * self.zone(1.0)).sqrt()
    }

    pub(crate) fn square_eccentricity(&self) -> f64 {
        (2.0 - 1.0 / self.inverse_flattening) / self.inverse_flattening
    }

    /// The area between the equator and the latitude with some `sine`, over `π a²`.
    fn zone(&self, sine: f64) -> f64 {
        let square = self.square_eccentricity();
        let eccentricity = square.sqrt();
        (1.0 - square)
            * (sine / (1.0 - square * sine * sine) + (eccentricity * sine).atanh() / eccentricity)
    }

    /// The area between a northern latitude and the pole, over `π a²`, in a form that does not cancel.
    fn cap(&self, sine: f64, cosine: f64) -> f64 {
        let square = self.square_eccentricity();
        let eccentricity = square.sqrt();
        let to_pole = cosine * cosine / (1.0 + sine);
        let rational = to_pole * (1.0 + square * sine) / (1.0 - square * sine * sine);
        rational
            + (1.0 - square) * (eccentricity * to_pole / (1.0 - square * sine)).atanh()
                / eccentricity
    }

    /// The authalic latitude of a geodetic one, in degrees.
    pub fn authalic(&self, latitude: f64) -> f64 {
        let (sine, cosine) = sin_cos_degrees(latitude.abs());
        let zone = self.zone(sine);
        let across = (self.cap(sine, cosine) * (self.zone(1.0) + zone)).sqrt();

        // The shift is found on its own, so that the result is rounded only once.
        let shift = (zone * cosine - across * sine).atan2(across * cosine + zone * sine);
        (latitude.abs() + shift.to_degrees()).copysign(latitude)
    }

    /// The inverse of [`authalic`](Self::authalic).
    pub fn geodetic(&self, latitude: f64) -> f64 {
        // The two differ by little, so each step gains as many digits as the flattening has zeros.
        let mut geodetic = latitude;
        for _ in 0..50 {
            let miss = latitude - self.authalic(geodetic);
            geodetic = (geodetic + miss).clamp(-90.0, 90.0);
            if miss.abs() < 1e-13 {
                break;
            }
        }
        geodetic
    }

    /// The place on the unit sphere of the point whose vertical has some direction.
    pub(crate) fn onto_sphere(&self, vertical: Vec3) -> Vec3 {
        let (sine, cosine) = sin_cos_degrees(self.authalic(lonlat(vertical)[1]));
        let across = vertical.xy().try_normalize(0.0).unwrap_or_default() * cosine;
        across.push(sine)
    }

    /// The inverse of [`onto_sphere`](Self::onto_sphere).
    pub(crate) fn vertical(&self, point: Vec3) -> Vec3 {
        let [lon, lat] = lonlat(point);
        direction(lon, self.geodetic(lat))
    }
}

impl std::str::FromStr for Ellipsoid {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let name = text.to_lowercase().replace([' ', '-', '_'], "");
        let numbers: Option<Vec<f64>> =
            text.split(',').map(|number| number.trim().parse().ok()).collect();
        match (&*name, numbers.as_deref()) {
            ("wgs84", _) => Ok(Self::WGS84),
            ("grs80", _) => Self::new(6_378_137.0, 298.257_222_101),
            (_, Some(&[axis, inverse])) => Self::new(axis, inverse),
            _ => {
                Err(error!(Input, "ellipsoid `{text}` is not wgs84, grs80 or A,INVERSE_FLATTENING"))
            }
        }
    }
}

/// As it parses.
impl std::fmt::Display for Ellipsoid {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{},{}", self.semi_major_axis, self.inverse_flattening)
    }
}
