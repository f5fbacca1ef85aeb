//! Determinants, areas, frames and careful sums: what knows nothing of meshes.

mod area;
mod coordinates;
mod determinant;
mod double;
mod ellipsoid;
mod gauss;
mod monomials;

pub(crate) use area::{Triangle, triangle_area, usual_triangle_area};
#[cfg(feature = "io")]
pub(crate) use coordinates::east_and_north;
pub(crate) use coordinates::{Frame, angle, direction, lonlat, sin_cos_degrees};
pub use determinant::determinant;
pub(crate) use determinant::orientation;
#[cfg(feature = "io")]
pub(crate) use double::Double;
pub use double::sum;
pub use ellipsoid::Ellipsoid;
pub(crate) use gauss::{gauss_jacobi, gauss_legendre};

pub(crate) type Vec3 = nalgebra::Vector3<f64>;

/// The area of the unit sphere.
pub(crate) const SPHERE: f64 = 4.0 * std::f64::consts::PI;
pub(crate) use monomials::{exponents, position, terms};
