//! Figures, as SVG or PNG. They need no system font.

mod canvas;
mod chart;
mod map;
mod outline;
mod view;

pub use chart::{Chart, Scale, write_charts};
pub use map::write_map;
