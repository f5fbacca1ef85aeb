//! A distance along the sphere, as a user gives it.

use crate::error::{ensure, error};
use crate::io::EARTH_RADIUS;
use crate::{Error, Result};

/// An angle, or a length on the Earth.
///
/// ```
/// use sphquad::io::Distance;
/// assert_eq!("2.5".parse::<Distance>()?, Distance::Degrees(2.5));
/// assert_eq!("300 km".parse::<Distance>()?, Distance::Kilometres(300.0));
/// # Ok::<(), sphquad::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Distance {
    /// Degrees of a great circle.
    Degrees(f64),
    /// Kilometres on the Earth.
    Kilometres(f64),
}

impl Distance {
    /// The same in degrees, on a sphere of some `radius`.
    ///
    /// # Errors
    /// If it is negative, or is in kilometres and the sphere is neither the Earth nor the unit sphere.
    pub fn in_degrees(self, radius: f64) -> Result<f64> {
        let (Self::Degrees(size) | Self::Kilometres(size)) = self;
        ensure!(size >= 0.0, Input, "`--max-distance` must be 0 or more, not {size:?}");
        if let Self::Degrees(degrees) = self {
            return Ok(degrees.min(180.0));
        }

        // A radius carries no unit, but the Earth's gives it away.
        let radius_in_km = match radius {
            1.0 => EARTH_RADIUS / 1e3,
            6.3e3..6.4e3 => radius,
            6.3e6..6.4e6 => radius / 1e3,
            _ => {
                return Err(error!(
                    Input,
                    "the radius {radius:?} is not the Earth's and has no unit, so give `--max-distance` in degrees"
                ));
            }
        };
        Ok((size / radius_in_km).to_degrees().min(180.0))
    }
}

/// From a number of degrees, or a number and `deg` or `km`.
impl std::str::FromStr for Distance {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let words = text.trim().to_lowercase();
        let in_units = |units: &str| words.strip_suffix(units)?.trim().parse().ok();
        let degrees = ["", "deg", "degree", "degrees", "°"].into_iter().find_map(in_units);

        let distance = degrees.map(Self::Degrees).or(in_units("km").map(Self::Kilometres));
        distance.ok_or_else(|| {
            error!(
                Input,
                "distance `{text}` is neither in degrees, as 2.5, nor in kilometres, as 300km"
            )
        })
    }
}
