//! The library, against answers found another way.

mod arpist;
mod awkward;
mod edges;
mod harmonics;
mod layouts;
mod measured;
mod meshes;
mod operators;
mod positive;
mod regions;
mod support;
mod weights;
