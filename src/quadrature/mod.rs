//! ARPIST: Gauss rules on flat triangles, projected radially onto the sphere.

mod arpist;
mod edges;
mod points;
mod reference;
mod tables;
mod tolerance;

pub(crate) use arpist::{
    LARGEST_PIECE, Points, SMALL_FOR_AVERAGES, SMALL_PATCH, averaging_degree, exact_degree,
    fitting_degree, project_any, project_outline, project_quadrilateral,
};
pub use edges::EdgeQuadrature;
pub(crate) use edges::arc_points;
pub use points::{Quadrature, Rule};
pub(crate) use reference::{TriangleRule, triangle as triangle_rule};
pub use tolerance::{Estimate, Tolerance};
