//! What every layer may use, and what knows nothing of spheres.

#[cfg(feature = "io")]
pub(crate) mod kept;
pub(crate) mod lists;
pub(crate) mod memory;
pub(crate) mod parallel;
pub(crate) mod progress;
pub(crate) mod scatter;
pub(crate) mod simd;
