//! High-order weights lean on their neighbours, so they are made again without the missing values.

use super::bars::Bars;
use super::log::Log;
use super::recipe::Recipe;
use super::weighting::Weighting;
use crate::{Method, Options, Report, Result};

/// Weights for this many patterns of missing values are kept, as an ocean has one for each level.
const KEPT_PATTERNS: usize = 256;
const KEPT_BYTES: usize = 1 << 29;

/// The weights that were made for incomplete data.
#[derive(Default)]
pub(super) struct Refits {
    /// Each with its error bars, which know the samples that it does without.
    known: Vec<(Weighting, Bars)>,
}

/// The `options` to make weights again with, after those for complete data gave this `report`.
pub(super) fn options_again(
    options: &Options,
    report: Option<&Report>,
    fills_gaps: bool,
) -> Options {
    let mut options = options.clone();
    if !fills_gaps {
        // Exactness is for the whole sphere.
        options.exactness = None;
    }

    // A stored operator brings along the method and the degree that it was made with.
    match report {
        Some(report) if matches!(report.method(), Method::Wls | Method::Sqrbf | Method::Lsqst) => {
            options.degree(report.degree())
        }
        Some(report) => options.method(report.method()),
        None => options.method(Method::Voronoi),
    }
}

impl Refits {
    /// The weights that do without the `values` that are missing, and their error bars.
    pub fn without(
        &mut self,
        recipe: &Recipe,
        values: &[f64],
        log: &mut Log,
    ) -> Result<(&Weighting, &mut Bars)> {
        let is_missing = |sample: usize| values[sample].is_nan() && recipe.domain.is_valid(sample);
        let missing: Vec<bool> = (0..values.len()).map(is_missing).collect();

        let index = match self.known.iter().position(|(_, bars)| bars.missing == missing) {
            Some(index) => index,
            None => self.add(recipe, missing, log)?,
        };
        let (weighting, bars) = &mut self.known[index];
        Ok((weighting, bars))
    }

    /// Makes the weights for a new pattern, and returns their place.
    fn add(&mut self, recipe: &Recipe, missing: Vec<bool>, log: &mut Log) -> Result<usize> {
        let weighting = recipe.build_without(&missing)?;
        if let Some(report) = &weighting.report {
            log.rebuilt(report);
        }

        // Levels recur in cycles, so the first patterns stay and only the last is replaced.
        let bytes =
            self.known.iter().map(|(weighting, bars)| 12 * weighting.entries() + bars.bytes());
        if self.known.len() > KEPT_PATTERNS || bytes.sum::<usize>() > KEPT_BYTES {
            self.known.pop();
        }
        self.known.push((weighting, Bars::without(missing)));
        Ok(self.known.len() - 1)
    }
}
