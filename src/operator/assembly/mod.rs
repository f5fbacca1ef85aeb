//! Summing the fits' weights into sparse rows.

pub(super) mod row_sums;
pub(super) mod rows;
pub(super) mod task;
