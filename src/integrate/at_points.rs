//! Values at points: the choice between the fit and kriging, and their error bars.

use super::choice::{Candidates, Taken};
use super::plan::Rule;
use super::recipe::Recipe;
use super::total::Total;
use super::weighting::Weighting;
use crate::geometry::Vec3;
use crate::mesh::DROPPED;
use crate::support::parallel;
use crate::uncertainty::{Findings, Trial};

/// One slice's values at points, as the fits gave them.
pub(super) struct AtPoints<'a> {
    pub recipe: &'a Recipe,
    pub weighting: &'a Weighting,
    pub values: &'a [f64],
    /// What was averaged out of repeated samples. A new sample has it, so the bars do.
    pub scatter: f64,
}

impl AtPoints<'_> {
    /// Puts kriged values in their place if `auto` finds those better, and gives each its error bar.
    /// There is no `trial` if the samples are too few.
    pub fn judge(&self, trial: Option<&Trial>, found: &mut Candidates) {
        let plan = &self.recipe.plan;
        let chooses = plan.rule == Rule::Choice;
        let Some(trial) = trial.filter(|trial| self.are_finite(trial)) else {
            found.taken = chooses.then_some(Taken::Unjudged);
            return;
        };

        let findings = trial.judge(self.values);
        if chooses && findings.is_kriging_better() {
            found.taken = Some(Taken::Kriging(findings.errors()));
            found.totals = if plan.are_decibels {
                self.kriged_power(trial, &found.totals)
            } else {
                self.kriged(trial, &findings, &found.totals)
            };
            return;
        }

        found.taken = chooses.then_some(Taken::Fit(findings.errors()));
        if plan.wants_errors {
            found.totals = self.with_errors(trial, &findings, &found.totals);
        }
    }

    fn known_values(&self, trial: &Trial) -> impl Iterator<Item = f64> {
        self.values
            .iter()
            .zip(&trial.cloud.point_of)
            .filter(|(_, sample)| **sample != DROPPED)
            .map(|(value, _)| *value)
    }

    fn are_finite(&self, trial: &Trial) -> bool {
        self.known_values(trial).all(f64::is_finite)
    }

    /// Makes something new of each total that has a value, given its number and its place.
    fn remake(&self, totals: &[Total], remade: impl Fn(usize, Vec3) -> Total + Sync) -> Vec<Total> {
        let points = self.recipe.domain.points.as_ref().expect("a plan for points selects them");
        parallel::tabulate(totals.len(), |row| {
            if totals[row].area > 0.0 { remade(row, points.direction(row)) } else { totals[row] }
        })
    }

    /// A power spans decades, and kriging it could give none at all. So its logarithm is kriged.
    fn kriged_power(&self, trial: &Trial, totals: &[Total]) -> Vec<Total> {
        let logarithms: Vec<f64> =
            self.values.iter().map(|power| power.max(f64::MIN_POSITIVE).ln()).collect();
        let findings = trial.judge(&logarithms);
        self.remake(totals, |_, place| {
            let [logarithm, error] = findings.kriged(place);
            Total { error: Some(logarithm.exp() * error), ..Total::new(logarithm.exp(), 1.0) }
        })
    }

    /// Kriging's weights have either sign too, and rain must not fall below 0 by them.
    fn kriged(&self, trial: &Trial, findings: &Findings<'_>, totals: &[Total]) -> Vec<Total> {
        let is_never_negative = self.known_values(trial).all(|value| value >= 0.0);
        self.remake(totals, |_, place| {
            let [value, error] = findings.kriged(place);
            let value = if is_never_negative { value.max(0.0) } else { value };
            Total { error: Some(error.hypot(self.scatter)), ..Total::new(value, 1.0) }
        })
    }

    fn with_errors(&self, trial: &Trial, findings: &Findings<'_>, totals: &[Total]) -> Vec<Total> {
        self.remake(totals, |row, place| {
            let mut weights = Vec::new();
            self.weighting.visit_row(row, &mut |column, weight| {
                weights.push((trial.cloud.point_of[column], weight))
            });
            weights.retain(|&(sample, _)| sample != DROPPED);
            Total {
                error: Some(findings.error_of_fit(place, &weights).hypot(self.scatter)),
                ..totals[row]
            }
        })
    }
}
