//! Figures, as SVG or PNG. They need no system font.

mod canvas;
mod chart;
mod errors;
mod graticule;
mod map;
mod outline;
mod view;

pub use chart::{Chart, Scale, write_charts};
pub use errors::write_errors_by_degree;
pub use map::write_map;
