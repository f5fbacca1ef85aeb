//! Integrals and means of fields: for each time and level, over each feature or cell, and whatever
//! values are missing. Needs the feature `io`.
//!
//! An [`Integration`] holds the settings. On the files of a [`Run`](crate::io::Run), it gives a
//! [`Series`] in one call. For values in memory, it gives an [`Integrator`] to keep:
//!
//! ```
//! use sphquad::integrate::Integration;
//! use sphquad::io::{Input, Location, Selection};
//! use sphquad::{NodeSet, Nodes};
//!
//! let stations = Input::from(Nodes::generate(NodeSet::Halton, 2000)?);
//! let north = Integration::new().selection(Selection::new().region("band:0,90"));
//! let mut integrator = north.fill_gaps(true).prepare(&stations, Location::Nodes)?;
//!
//! let mut heights: Vec<f64> = stations.nodes().points().map(|[_, _, z]| z).collect();
//! heights[7] = f64::NAN;
//! approx::assert_relative_eq!(integrator.apply(heights)?[0].mean(), 0.5, epsilon = 1e-9);
//! # Ok::<(), sphquad::Error>(())
//! ```

// The way from the settings to a result:
//
// Integration ──► Plan ──► Weigher, one for each set of stations ──► Total
//                             ▲                                        │
//        Observations ────────┴─── slice after slice: Integrator ──► Log

mod at_points;
mod bars;
mod choice;
mod compass;
#[cfg(feature = "plot")]
mod dates;
#[cfg(feature = "plot")]
mod figure;
mod integration;
mod integrator;
mod job;
mod log;
mod overshoot;
mod plan;
mod recipe;
mod remap;
mod run_weights;
mod series;
mod sweep;
mod total;
mod vectors;
mod weigher;
mod weighting;

pub use integration::Integration;
pub use integrator::Integrator;
#[allow(deprecated)]
pub use job::{Job, Output};
pub use series::{Curve, Series};
pub use total::Total;
