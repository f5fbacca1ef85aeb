//! Cutting one mesh's cells by those of another.

pub(super) mod clipper;
pub(super) mod locator;
mod patches;
pub(super) mod tiling;
