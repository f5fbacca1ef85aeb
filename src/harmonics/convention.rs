//! How harmonics are scaled, and the order of their coefficients.

use crate::geometry::SPHERE;
use crate::options::spellings;
use crate::{Error, Result};

/// The scale of the real harmonics that coefficients belong to. None has the Condon–Shortley phase.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Convention {
    /// The integral of each one's square is 1.
    #[default]
    Orthonormal,
    /// Its mean square is 1, as in geodesy. Ambisonics calls it N3D.
    FourPi,
    /// Its mean square is `1 / (2l + 1)`, as in geomagnetism. Ambisonics calls it SN3D. These are the
    /// coefficients of that basis; the AmbiX signals are `4π / (2l + 1)` times them.
    Schmidt,
    /// The plain associated Legendre functions, up to degree 85.
    Unnormalized,
}

spellings!(
    Convention,
    "normalization",
    Orthonormal = "ortho" | "orthonormal",
    FourPi = "4pi" | "n3d" | "N3D",
    Schmidt = "schmidt" | "sn3d" | "SN3D",
    Unnormalized = "unnorm" | "unnormalized"
);

impl Convention {
    /// Beyond this degree, the square of an unnormalised harmonic is too large for a double.
    pub(super) const HIGHEST_UNNORMALIZED: usize = 85;

    /// A harmonic in this convention, over the orthonormal one.
    pub(super) fn scale(self, degree: usize, order: usize) -> f64 {
        let schmidt = SPHERE / (2 * degree + 1) as f64;
        let square = match self {
            Self::Orthonormal => 1.0,
            Self::FourPi => SPHERE,
            Self::Schmidt => schmidt,
            Self::Unnormalized => {
                let factorials: f64 =
                    (degree - order + 1..=degree + order).map(|k| k as f64).product();
                schmidt * if order > 0 { 0.5 } else { 1.0 } * factorials
            }
        };
        square.sqrt()
    }
}

/// One coefficient of those that users get.
#[derive(Clone, Copy)]
pub(super) struct Term {
    pub degree: usize,
    /// Negative for a sine.
    pub order: isize,
    /// Its place among the [transform's](super::transform).
    pub slot: usize,
}

/// The terms up to a degree: by degree, and then from the order `−l` to `l`.
pub(super) fn terms(highest: usize) -> impl Iterator<Item = Term> {
    (0..=highest).flat_map(move |degree| {
        (-(degree as isize)..=degree as isize).map(move |order| {
            let m = order.unsigned_abs();
            let pair = m * (2 * highest + 3 - m) / 2 + (degree - m);
            Term { degree, order, slot: 2 * pair + usize::from(order < 0) }
        })
    })
}
