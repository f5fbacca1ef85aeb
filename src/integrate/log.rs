//! What the slices so far have shown that the user should know.

use std::sync::Arc;

use super::choice::{Candidates, Taken};
use super::overshoot::Overshoot;
use super::plan::{Gaps, Plan, Rule, Target};
use super::total::Total;
use crate::io::{Cells, Location};
use crate::mesh::gap_warning;
use crate::uncertainty::FEWEST_SAMPLES;
use crate::{Code, Diagnostic, Diagnostics, Report, Subject};

#[derive(Debug, Clone)]
pub(super) struct Log {
    plan: Arc<Plan>,
    /// What is whole as soon as it is found. The other fields are summed up over the slices.
    pub found: Diagnostics,
    slices: usize,
    /// The slices that missed values.
    incomplete: usize,
    /// The lowest degree and the highest gain of any rule that was made for those.
    worst_refit: Option<(usize, f64)>,
    /// The widest gap that was filled, in degrees, with the warning about it.
    widest_filled: Option<(f64, Diagnostic)>,
    /// The number of means that lay outside the range of their values, and the worst of them.
    overshoots: usize,
    worst_overshoot: Option<(Overshoot, Subject)>,
    /// For the fit and then for kriging: the slices of values at points that `auto` took it for, and the first of those.
    taken: [Option<(usize, Taken, Subject)>; 2],
}

impl Log {
    pub fn new(plan: &Arc<Plan>) -> Self {
        Self {
            plan: plan.clone(),
            found: Diagnostics::new(),
            slices: 0,
            incomplete: 0,
            worst_refit: None,
            widest_filled: None,
            overshoots: 0,
            worst_overshoot: None,
            taken: [None, None],
        }
    }

    pub fn slice(&mut self, is_incomplete: bool) {
        self.slices += 1;
        self.incomplete += usize::from(is_incomplete);
    }

    /// Notes a rule that was made for a slice with missing values.
    pub fn refitted(&mut self, report: Option<&Report>) {
        let Some(report) = report else { return };
        let (degree, gain) = self.worst_refit.unwrap_or((usize::MAX, 1.0));
        self.worst_refit = Some((degree.min(report.lowest_degree()), gain.max(report.gain())));

        let is_wider = self.widest_filled.as_ref().is_none_or(|(gap, _)| *gap < report.gap());
        if self.plan.gaps == Gaps::Filled
            && is_wider
            && let Some(warning) = gap_warning(report.gap, report.samples)
        {
            self.widest_filled = Some((report.gap(), warning));
        }
    }

    /// Notes the totals of a slice of some `subject`, over some `cells`.
    pub fn finished(&mut self, slice: &Candidates, subject: &Subject, cells: &Cells) {
        let about =
            |row: usize| Subject { feature: cells.features.get(row).cloned(), ..subject.clone() };

        for (row, total) in slice.totals.iter().enumerate() {
            if self.plan.wants_errors && total.area != 0.0 && total.error.is_none() {
                let finding = format!(
                    "there is no error bar; it takes {FEWEST_SAMPLES} samples with values to judge one"
                );
                self.found.push(Diagnostic::warning(Code::NoErrorBar, finding).about(&about(row)));
            }
        }

        if self.plan.are_decibels {
            let values = slice.totals.iter().step_by(self.plan.target.each());
            let count = values.filter(|total| total.area > 0.0 && total.integral < 0.0).count();
            let finding = format!(
                "results whose power came out below zero, as it can beside a deep null, and which have no value in decibels: {count}; \
                 `--bounded` keeps it within the samples' range"
            );
            self.found.raise(
                Diagnostic::warning(Code::NegativePower, finding).counting(count).about(subject),
            );
        }

        if let Some(taken) = slice.taken {
            let slot = &mut self.taken[usize::from(matches!(taken, Taken::Kriging(_)))];
            slot.get_or_insert((0, taken, subject.clone())).0 += 1;
        }

        self.overshoots += slice.overshoots.len();
        for overshoot in &slice.overshoots {
            let worst = self.worst_overshoot.as_ref().map(|(worst, _)| worst.severity());
            if Some(overshoot.severity()) > worst {
                self.worst_overshoot = Some((*overshoot, about(overshoot.row)));
            }
        }
    }

    /// Notes the points or cells of a slice that got no value, since no sample is within some `reach`.
    pub fn unserved(&mut self, totals: &[Total], reach: Option<f64>, key: &Subject) {
        if reach.is_none() && !self.plan.is_at_points() {
            return;
        }
        let each = self.plan.target.each();

        let lacks = |total: &Total| total.area == 0.0;
        let count = totals.chunks(each).filter(|totals| lacks(&totals[0])).count();
        let count = count - self.plan.place.unplaced_points();
        let what = if self.plan.is_at_points() { "points" } else { "cells" };
        let finding = match reach {
            Some(degrees) => format!(
                "{what} that are over {} degrees from any sample, and have a missing value: {count}; `--max-distance` sets that limit",
                short(degrees)
            ),
            None => format!(
                "{what} that are outside the cells with data, and have a missing value: {count}; `--max-distance` reaches beyond those"
            ),
        };
        self.found.raise(Diagnostic::warning(Code::NoValue, finding).counting(count).about(key));

        let lacks_slope = |totals: &&[Total]| !lacks(&totals[0]) && totals.iter().any(lacks);
        let count = totals.chunks(each).filter(lacks_slope).count();
        let finding = format!(
            "points where the samples are too few or too one-sided for a gradient, which is missing: {count}"
        );
        self.found.raise(Diagnostic::warning(Code::NoGradient, finding).counting(count).about(key));
    }

    /// Notes the cells that a remapped slice does not cover.
    pub fn covered(&mut self, fractions: &[f64]) {
        // Those that are beyond a distance have been counted as such.
        let is_beyond = |fraction: f64| fraction == 0.0 && self.plan.max_distance.is_some();
        let count =
            fractions.iter().filter(|&&fraction| fraction < 1.0 && !is_beyond(fraction)).count();
        let finding = format!(
            "{count} cells are not wholly covered, and hold the average over what is; .nc and .csv output gives that fraction"
        );
        self.found.raise(Diagnostic::note(Code::PartlyCovered, finding).counting(count));
    }

    pub fn diagnostics(&self) -> Diagnostics {
        let mut all = self.found.clone();
        all.extend(self.missing_values());
        all.extend(self.refits());
        all.extend(self.overshoot());
        all.extend(
            self.taken
                .iter()
                .flatten()
                .map(|(count, taken, subject)| self.choice(*count, *taken, subject)),
        );
        if let Some((_, warning)) = &self.widest_filled {
            all.push(warning.clone().about(&Subject::part("the values that are not missing")));
        }
        all
    }

    /// Whether no value is from a fit, so that nothing need be said of those.
    pub fn is_all_kriged(&self) -> bool {
        matches!(self.taken, [None, Some(_)])
    }

    /// The note on what was `taken` for so many slices, of which the first has some `subject`.
    fn choice(&self, count: usize, taken: Taken, subject: &Subject) -> Diagnostic {
        let [name, reason] = taken.in_words();
        let finding = if self.slices > 1 {
            format!(
                "`--method auto` took {name} for {count} of {} slices: in the first of those, {reason}",
                self.slices
            )
        } else {
            format!("`--method auto` took {name}, since {reason}")
        };
        Diagnostic::note(Code::Choice, finding).counting(count).about(subject)
    }

    fn missing_values(&self) -> Option<Diagnostic> {
        let missing =
            format!("values are missing in {} of {} slices", self.incomplete, self.slices);
        let diagnostic = if self.plan.gaps != Gaps::LeftOut {
            Diagnostic::note(
                Code::MissingValues,
                format!("{missing}; their neighbours stand in for them"),
            )
        } else if self.plan.is_at_points() {
            return None;
        } else {
            let finding = format!(
                "{missing}; each result is over the valid area beside it; `--fill-gaps` lets neighbours stand in"
            );
            Diagnostic::warning(Code::MissingValues, finding)
        };
        Some(diagnostic.counting(self.incomplete))
    }

    fn refits(&self) -> Option<Diagnostic> {
        let (degree, gain) = self.worst_refit?;
        let is_inexact = self.plan.options.exactness.is_some() && self.plan.gaps == Gaps::LeftOut;
        let inexact = if is_inexact { ", and are not exact" } else { "" };
        let finding = format!(
            "weights around missing values go down to degree {degree}, with a gain of up to {gain:.3}{inexact}"
        );
        Some(Diagnostic::note(Code::Refitted, finding))
    }

    fn overshoot(&self) -> Option<Diagnostic> {
        let (Overshoot { row, total, range, by_areas, .. }, subject) =
            self.worst_overshoot.as_ref()?;
        let shown =
            |value: f64| short(if self.plan.are_decibels { 10.0 * value.log10() } else { value });
        let mean = |total: &Total| shown(total.integral / total.area);

        let is_of_cell = self.plan.target == Target::Cells && subject.feature.is_none();
        let (noun, place) = match self.plan.target {
            Target::Points { .. } => {
                ("value", format!(" at point {}", row / self.plan.target.each()))
            }
            _ if is_of_cell => ("mean", format!(" in cell {row}")),
            _ => ("mean", String::new()),
        };
        let mut finding = format!(
            "the {noun}{place} is {}, outside the range of the values there, which is {} to {}",
            mean(total),
            shown(range[0]),
            shown(range[1])
        );
        if let Some(by_areas) = by_areas {
            finding += &format!(", and Voronoi areas give {}", mean(by_areas));
        }
        if self.overshoots > 1 {
            finding += &format!(" (it is the worst of {} such {noun}s)", self.overshoots);
        }

        finding += "; the data is too rough for signed weights";
        if self.plan.location == Location::Cells {
            finding += "; `--degree 0` stays within the range; so does `--bounded`";
        } else if self.plan.is_at_points() {
            if self.plan.rule != Rule::Choice {
                finding += "; `--method auto` takes kriging where that predicts better";
            }
            finding += "; `--bounded` stays within the range";
        } else {
            finding += "; `--nonnegative` and `--method voronoi` stay within the range";
            if self.plan.target == Target::Cells {
                finding += "; so does `--bounded`";
            }
            if by_areas.is_some() && self.plan.rule != Rule::Choice {
                finding += "; `--method auto` chooses by the data";
            }
        }
        Some(Diagnostic::warning(Code::Overshoot, finding).counting(self.overshoots).about(subject))
    }
}

/// A number to six significant digits.
fn short(value: f64) -> String {
    let rounded: f64 = format!("{value:.5e}").parse().unwrap_or(value);
    format!("{rounded:?}")
}
