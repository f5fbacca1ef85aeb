//! The figure of a check.

use std::path::Path;

use super::{Chart, Scale, write_charts};
use crate::{Check, Result};

/// Draws the error by harmonic degree of the weights with some `name`, as `.svg` or `.png`.
pub fn write_errors_by_degree(path: &Path, check: &Check, name: &str) -> Result<()> {
    let mut chart =
        Chart::new("Error by harmonic degree", "degree", "root mean square error", Scale::Linear);
    for (degree, &error) in check.errors().iter().enumerate() {
        chart.add(name, degree as f64, error);
    }
    write_charts(path, &[chart])
}
