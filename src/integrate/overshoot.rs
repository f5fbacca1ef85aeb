//! Means that lie outside the range of their values because the data is too rough for signed weights.
//!
//! A mean of smooth data can lie outside that range and be right: a small region need not hold a
//! sample, and a peak can lie between the samples. For a few totals, the error bars tell the two cases
//! apart. For each of many cells, the [smoothness](is_smooth) of the values that it draws on does.

use super::bars::{Bars, Errors};
use super::recipe::Recipe;
use super::total::Total;
use super::weighting::Weighting;
use crate::Result;
use crate::support::parallel;
use crate::uncertainty::is_smooth;

/// A mean that passes its values' range by this share of their size does so by rounding.
const ROUNDING: f64 = 1e-10;

/// Data is rough if the fits' error is above this share of that of Voronoi areas.
const ROUGH: f64 = 0.2;

/// No more error bars than this are made only to judge a range.
const MOST_BARS: usize = 64;

/// One such mean.
#[derive(Debug, Clone, Copy)]
pub(super) struct Overshoot {
    pub row: usize,
    pub total: Total,
    /// The least and the greatest of the values that stand for the total's cells.
    pub range: [f64; 2],
    /// The same total by Voronoi areas, if it is known.
    pub by_areas: Option<Total>,
    /// Whether it is negative, and no value of its slice is.
    pub has_wrong_sign: bool,
}

impl Overshoot {
    /// A wrong sign is the worst, and then how far the mean lies outside the range.
    pub fn severity(&self) -> (bool, f64) {
        let mean = self.total.integral / self.total.area;
        (self.has_wrong_sign, (self.range[0] - mean).max(mean - self.range[1]))
    }
}

/// One slice of values, and its totals.
pub(super) struct Weighed<'a> {
    pub weighting: &'a Weighting,
    pub values: &'a [f64],
    /// The least of the values that have any effect.
    pub least: f64,
    pub totals: &'a [Total],
}

impl Weighed<'_> {
    /// The totals that overshoot.
    pub fn overshoots(&self, recipe: &Recipe, bars: &mut Bars) -> Result<Vec<Overshoot>> {
        // Results for each cell or point have no areas to be held against, and go by their whole stencils.
        let Some(by_areas) = &self.weighting.by_areas else {
            let mut suspects = self.outside(self.weighting);
            suspects.retain(|suspect| suspect.row % recipe.plan.target.each() == 0);
            let is_rough = |suspect: &Overshoot| !self.is_smooth_at(suspect.row, recipe);
            let are_rough = parallel::map(suspects.iter(), is_rough);
            return Ok(suspects
                .into_iter()
                .zip(are_rough)
                .filter(|(_, is_rough)| *is_rough)
                .map(|(suspect, _)| suspect)
                .collect());
        };
        let mut suspects = self.outside(by_areas);
        if suspects.is_empty() {
            return Ok(suspects);
        }

        let totals = by_areas.apply(self.values)?;
        for suspect in &mut suspects {
            suspect.by_areas = Some(totals[suspect.row]);
        }

        let judged = rows_to_judge(&suspects, bars);
        let errors = bars.errors(recipe, self.weighting, &judged, self.values)?;
        suspects.retain(|suspect| match judged.binary_search(&suspect.row) {
            Ok(place) => is_rough(errors[place]),
            Err(_) => {
                suspect.has_wrong_sign
                    || is_outside(suspect.total, self.weighting.range(suspect.row, self.values))
            }
        });
        Ok(suspects)
    }

    fn is_smooth_at(&self, row: usize, recipe: &Recipe) -> bool {
        let mut places = Vec::new();
        let mut values = Vec::new();
        self.weighting.visit_row(row, &mut |sample, _| {
            places.push(recipe.domain.positions().direction(sample));
            values.push(self.values[sample]);
        });
        is_smooth(&places, &values)
    }

    /// The totals that are outside the range of the values that some `rows` draw on.
    fn outside(&self, rows: &Weighting) -> Vec<Overshoot> {
        let mut found = Vec::new();
        for (row, &total) in self.totals.iter().enumerate() {
            let range = rows.range(row, self.values);
            let has_wrong_sign = self.least >= 0.0 && total.integral < 0.0 && total.area > 0.0;
            if is_outside(total, range) || (has_wrong_sign && self.weighting.by_areas.is_some()) {
                found.push(Overshoot { row, total, range, by_areas: None, has_wrong_sign });
            }
        }
        found
    }
}

/// The suspects that need an error bar, as far as one is at hand or affordable.
fn rows_to_judge(suspects: &[Overshoot], bars: &Bars) -> Vec<usize> {
    let mut affordable = MOST_BARS.saturating_sub(bars.len());
    let mut rows = Vec::new();

    for suspect in suspects.iter().filter(|suspect| !suspect.has_wrong_sign) {
        if bars.has(suspect.row) {
            rows.push(suspect.row);
        } else if affordable > 0 {
            affordable -= 1;
            rows.push(suspect.row);
        }
    }
    rows
}

/// Samples that are too few to judge count as rough.
fn is_rough(errors: Option<Errors>) -> bool {
    match errors {
        Some(Errors { own, by_areas: Some(by_areas), .. }) => own > ROUGH * by_areas,
        _ => true,
    }
}

fn is_outside(total: Total, [low, high]: [f64; 2]) -> bool {
    let mean = total.integral / total.area;
    let slack = ROUNDING * low.abs().max(high.abs());
    low <= high && (mean < low - slack || mean > high + slack)
}
