//! Drawing power spectra.

use std::path::Path;

use super::Spectra;
use crate::Result;
use crate::plot::{Chart, Scale, write_charts};

/// The most spectra in a figure.
const MOST_DRAWN: usize = 8;

impl Spectra {
    /// Draws the power spectra of the first slices, as `.svg` or `.png`.
    ///
    /// # Errors
    /// If the file cannot be written.
    pub fn plot(&self, path: &Path) -> Result<()> {
        let mut chart = Chart::new("Power spectrum", "degree", "mean square", Scale::Linear);
        let lines = self.variables.iter().flat_map(|spectrum| {
            let name =
                |(_, place): (String, crate::Subject)| format!("{} {place}", spectrum.name());
            spectrum.columns().map(name).zip(spectrum.power.chunks(self.expansion.degree() + 1))
        });

        for (name, power) in lines.filter(|(_, power)| !power[0].is_nan()).take(MOST_DRAWN) {
            for (degree, &power) in power.iter().enumerate() {
                chart.add(name.trim_end(), degree as f64, power);
            }
        }
        write_charts(path, &[chart])
    }
}
