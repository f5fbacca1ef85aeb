//! The library, against answers found another way.

mod arpist;
mod awkward;
mod bounds;
mod edges;
mod errors;
mod expansion;
mod harmonics;
mod layouts;
mod lsqst;
mod measured;
mod meshes;
mod model_grid;
mod models;
#[path = "../common/ocean.rs"]
mod ocean;
mod operators;
mod positive;
mod reconstruction;
mod regions;
mod remap;
#[cfg(feature = "io")]
mod runs;
mod support;
mod transport;
mod weights;
#[path = "../common/worst.rs"]
mod worst;
