//! Finding what is near: distinct points in the order of a curve, their kd-tree, and a tree of boxes.

pub(super) mod boxes;
pub(super) mod cloud;
pub(super) mod curve;
pub(super) mod gap;
pub(super) mod lumps;
pub(super) mod merge;
pub(super) mod nearest;
pub(super) mod thinned;
