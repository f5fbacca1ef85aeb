//! High-order integration weights for points on a sphere.
//!
//! ```
//! use sphquad::{NodeSet, Nodes, Options};
//!
//! let nodes = Nodes::generate(NodeSet::Halton, 4000)?; // or Nodes::new(&xyz)
//! let weights = sphquad::weights(&nodes, &Options::new())?;
//! let field: Vec<f64> = nodes.points().map(|[x, _, _]| x * x).collect();
//! assert!((weights.mean(&field)? - 1.0 / 3.0).abs() < 1e-12);
//! # Ok::<(), sphquad::Error>(())
//! ```
//!
//! # The method
//!
//! ARPIST integrates over a spherical triangle `i` with weights `wᵢ` at its own quadrature points.
//! The data is known elsewhere, at the samples, so it must be carried to those points:
//!
//! 1. A kd-tree finds the *stencil* of samples around each place ([`Assembler::new`]).
//! 2. Weighted least squares on the stencils gives the sparse matrix `Aᵢ` from the samples to the
//!    triangle's points ([`Assembler::cell_interpolation`]).
//! 3. The triangle's weights on the samples are `bᵢ = wᵢᵀAᵢ` ([`Assembler::cell_integrals`]).
//! 4. The global weights are `b = Σ bᵢ` ([`weights()`]).
//!
//! ```
//! use sphquad::{Assembler, Mesh, NodeSet, Nodes, Options, Samples};
//!
//! let nodes = Nodes::generate(NodeSet::Halton, 300)?;
//! let triangles = Mesh::delaunay(&nodes)?;
//! let options = Options::new().degree(4);
//! let assembler = Assembler::new(&triangles, Samples::nodes(), &options)?;
//!
//! let mut b = vec![0.0; nodes.len()];
//! for i in 0..triangles.len() {
//!     let (arpist, a) = assembler.cell_interpolation(i)?;
//!     for (entry, (point, sample)) in a.iter() {
//!         b[sample as usize] += arpist.weights()[point as usize] * entry;
//!     }
//! }
//!
//! let fast = sphquad::weights(&nodes, &options)?;
//! approx::assert_relative_eq!(&b[..], fast.values(), epsilon = 1e-12);
//! # Ok::<(), sphquad::Error>(())
//! ```
//!
//! [`weights()`] gets the same `b` without forming any `Aᵢ`. A fit's weights are linear in the
//! *moments* of what is asked of it, so it first sums the moments of all the points that a fit
//! serves, and then solves once.
//!
//! # Where to look
//!
//! | to get | use |
//! |---|---|
//! | weights for bare nodes | [`weights()`] |
//! | the error of an integral, from the data | [`ErrorBar`] |
//! | weights over a [`Mesh`] or a [`Region`] | [`Weights::new`] |
//! | integrals over each cell or edge, and interpolation matrices | [`Assembler`], [`Operator`] |
//! | conservative remapping, and a solver's edge values | [`Samples::cells`], [`Samples::on`], [`Assembler::at_edges`] |
//! | a solver's gradients, and its tracers | [`Reconstruction`], [`Transport`] |
//! | results that do not ring at a jump | [`Bounded`], [`SlopeLimiter`] |
//! | series of means from files, with missing values | `integrate::Integration` |
//! | the integral of a function | [`Rule`], [`Tolerance`], [`Quadrature`] |
//! | coefficients of spherical harmonics | [`Expansion`]; from files, `spectra::Spectra` |
//! | areas | [`Mesh::areas`] |
//! | any of these on the Earth's real shape | [`Ellipsoid`] |
//! | notes and warnings, as values to filter | [`Diagnostics`], [`Code`] |
//! | a verdict on anyone's weights | [`Check`], [`compare::Integrand`] |
//!
//! Angles are in degrees and indices count from 0. Work runs on the current rayon pool, and its
//! results are the same to the bit on any number of threads.
//!
//! With `default-features = false` the crate holds the numerics alone. The feature `io` adds file
//! formats, `plot` figures, `cli` (the default) the command, and `mpi` distributed operators.
//!
//! The quadrature is ARPIST: Y. Li and X. Jiao, "ARPIST: provably accurate and stable numerical
//! integration over spherical triangles", arXiv:2201.00261.

pub mod compare;
mod diagnostics;
#[cfg(feature = "mpi")]
pub mod distributed;
mod error;
mod geometry;
mod harmonics;
#[cfg(feature = "io")]
pub mod integrate;
#[cfg(feature = "io")]
pub mod io;
pub mod limits;
mod mesh;
mod operator;
mod options;
#[cfg(feature = "plot")]
mod plot;
mod quadrature;
mod report;
mod solver;
#[cfg(feature = "io")]
pub mod spectra;
mod support;
mod uncertainty;
mod weights;
mod wls;
#[cfg(test)]
#[path = "../tests/common/worst.rs"]
mod worst;

pub use diagnostics::{Code, Diagnostic, Diagnostics, Severity, Spelling, Subject, Wording};
pub use error::{Error, ErrorKind, Result};
pub use geometry::Ellipsoid;
pub use harmonics::{Check, Coefficients, Convention, Expansion};
pub use mesh::{Edges, Mesh, MeshBuilder, NodeSet, Nodes, Region};
pub use operator::{Apply, Assembler, AtEdges, Bounded, Matrix, Operator, Samples};
pub use options::{Bounding, Exactness, Method, Normalization, Options, Solver};
pub use quadrature::{EdgeQuadrature, Estimate, Quadrature, Rule, Tolerance};
pub use report::Report;
pub use solver::{Basis, Bounds, ModelGrid, Quantity, Reconstruction, SlopeLimiter, Transport};
pub use sprs;
pub use support::simd::InstructionSet;
pub use uncertainty::ErrorBar;
pub use weights::{Weights, weights};

/// The drawing and printing that the command, the Python package, the examples and the benchmarks share.
/// It is no part of the API, and may change in any release.
#[cfg(feature = "io")]
#[doc(hidden)]
pub mod internal {
    pub use crate::io::atomic::write_text;
    pub use crate::io::output::{Column, Format, Rows};
    pub use crate::io::results::{write_errors, write_points};
    pub use crate::io::text::csv_text;
    #[cfg(feature = "plot")]
    pub use crate::plot::{Chart, Scale, write_charts, write_errors_by_degree, write_map};
    pub use crate::support::simd::dispatch;
}
