//! What the samples stand for, where the fits sit, and what each fit serves.

pub(super) mod connected;
pub(super) mod coverage;
pub(super) mod layout;
pub(super) mod levels;
pub(super) mod memory;
pub(super) mod pieces;
pub(super) mod pools;
pub(super) mod sample_set;
pub(super) mod samples;
pub(super) mod site_list;
