//! High-order weights lean on their neighbours, so they are made again without the missing values.

use super::log::Log;
use super::recipe::Recipe;
use super::weighting::Weighting;
use crate::{Method, Options, Report, Result};

/// Weights for this many patterns of missing values are kept, as an ocean has one for each level.
const KEPT_PATTERNS: usize = 256;
const KEPT_BYTES: usize = 1 << 29;

/// The weights that were made for incomplete data.
pub(super) struct Refits {
    fills_gaps: bool,
    /// Each after the samples that it does without.
    known: Vec<(Vec<bool>, Weighting)>,
}

impl Refits {
    pub fn new(fills_gaps: bool) -> Self {
        Self { fills_gaps, known: Vec::new() }
    }

    /// The `options` to make weights again with, after those for complete data gave this `report`.
    pub fn options(&self, options: &Options, report: Option<&Report>) -> Options {
        let mut options = options.clone();
        if !self.fills_gaps {
            // Exactness is for the whole sphere.
            options.exactness = None;
        }

        // A stored operator brings along the method and the degree that it was made with.
        match report {
            Some(report) if matches!(report.method(), Method::Wls | Method::Sqrbf) => {
                options.degree(report.degree())
            }
            Some(report) => options.method(report.method()),
            None => options.method(Method::Voronoi),
        }
    }

    /// The weights that do without the `values` that are missing.
    pub fn weighting(
        &mut self,
        recipe: &Recipe,
        values: &[f64],
        log: &mut Log,
    ) -> Result<&Weighting> {
        let is_missing = |sample: usize| values[sample].is_nan() && recipe.domain.is_valid(sample);
        let missing: Vec<bool> = (0..values.len()).map(is_missing).collect();
        if let Some(index) = self.known.iter().position(|(pattern, _)| *pattern == missing) {
            return Ok(&self.known[index].1);
        }

        let weighting = recipe.build_without(&missing, self.fills_gaps)?;
        if let Some(report) = &weighting.report {
            log.rebuilt(report, self.fills_gaps);
        }

        // Levels recur in cycles, so the first patterns stay and only the last is replaced.
        self.known.truncate(KEPT_PATTERNS.min(KEPT_BYTES / (12 * weighting.entries().max(1))));
        self.known.push((missing, weighting));
        Ok(&self.known[self.known.len() - 1].1)
    }
}
