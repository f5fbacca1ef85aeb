//! Matching data to a grid: which grid of a file, which variable, and in what order.

pub(super) mod gathering;
pub(super) mod grid;
pub(super) mod order;
pub(super) mod variable;
