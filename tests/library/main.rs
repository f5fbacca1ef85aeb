//! The library, against answers found another way.

mod arpist;
mod awkward;
mod edges;
mod harmonics;
mod meshes;
mod operators;
mod regions;
mod support;
mod weights;
