//! The C interface. Every function's safety contract is the one at the top of `sphquad.h`:
//! pointers are null or valid for the stated lengths, and handles came from this library.

#![allow(non_camel_case_types, clippy::missing_safety_doc, clippy::too_many_arguments)]

mod boundary;
mod bounds;
#[cfg(feature = "mpi")]
mod distributed;
mod edges;
mod mesh;
mod model_grid;
mod operator;
mod options;
mod reconstruction;
mod transport;
/// cbindgen:ignore
mod traps;
mod weights;
