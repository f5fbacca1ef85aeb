//! The shapes that cells are made of, and cutting one by a half-space.

pub(super) mod chart;
pub(super) mod course;
pub(super) mod half_space;
pub(super) mod outline;
pub(super) mod patch;
pub(super) mod polygon;
pub(super) mod trapezoids;
