//! The command, run as a user runs it.

mod classic;
mod damage;
mod errors;
mod fields;
mod harmonics;
mod interpolate;
mod laws;
mod long;
mod masks;
mod meshes;
mod observations;
mod one_way;
mod output;
mod published;
mod remap;
mod rough;
mod shared;
mod simd;
mod subcommands;
mod support;
mod tables;
#[path = "../common/worst.rs"]
mod worst;
