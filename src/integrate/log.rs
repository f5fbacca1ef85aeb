//! What the slices so far have shown that the user should know.

use super::choice::Candidates;
use super::overshoot::Overshoot;
use super::sums::Sums;
use super::total::Total;
use crate::Report;
use crate::operator::gap_warning;
use crate::uncertainty::FEWEST_SAMPLES;

/// The most notes on what `auto` chose. A program that goes slice by slice would get one for each.
const MOST_CHOICES: usize = 256;

/// The magnitudes by which models and archives mark a missing value, beside the powers of ten from 1e15.
const HUGE_FILLS: [f64; 7] =
    [9.99e8, 9.999e20, 1.6375e30, 9e33, 9.99e33, 9.969_21e36, 3.402_823_5e38];
const NEGATIVE_FILLS: [f64; 10] =
    [-999.0, -999.9, -999.99, -9999.0, -9999.9, -9999.99, -99999.0, -999_999.0, -32767.0, -32768.0];

/// Whether a value at one end of a slice's range is plainly no datum, given the `other` end.
fn is_fill(value: f64, other: f64) -> bool {
    let is = |fill: f64| (value / fill - 1.0).abs() < 1e-6;
    let is_round =
        value.abs() >= 0.99e15 && is(10f64.powf(value.abs().log10().round()).copysign(value));

    // Beside data of its own size, a huge number is only a number.
    let is_alone = other.abs() < 1e-3 * value.abs() || other == value;
    let is_huge = is_round
        || HUGE_FILLS.iter().any(|fill| is(fill.copysign(value)))
        || (value.abs() > 1e29 && other.abs() < 1e15);
    (is_huge && is_alone) || NEGATIVE_FILLS.into_iter().any(is)
}

/// What was asked for, as far as the advice depends on it.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Context {
    pub fills_gaps: bool,
    pub is_exact: bool,
    pub are_averages: bool,
    pub are_decibels: bool,
    pub wants_errors: bool,
    /// Whether the method is `auto`.
    pub chooses: bool,
    /// Whether each slice has its own stations.
    pub is_keyed: bool,
    /// Whether the results are values at points.
    pub are_points: bool,
}

#[derive(Debug, Clone, Default)]
pub(super) struct Log {
    pub context: Context,
    slices: usize,
    /// The slices that missed values.
    incomplete: usize,
    /// The lowest degree and the highest gain of any rule that was made for those.
    worst_rule: Option<(usize, f64)>,
    /// The widest gap that was filled, in degrees, with the warning about it.
    widest_filled: Option<(f64, String)>,
    /// The means that lay outside the range of their values, and the worst of them with its subject in words.
    overshoots: usize,
    worst_overshoot: Option<(Overshoot, String)>,
    /// The totals that have values, but too few for the error bar that was asked for.
    unjudged: usize,
    /// What `auto` chose.
    choices: Vec<String>,
    /// The first value that looked like a fill value.
    fill: Option<f64>,
    /// The fields that are in decibels, and were not taken so.
    in_decibels: Vec<String>,
    /// The most cells of a remapped slice that were covered only in part, or not at all.
    uncovered: usize,
    /// The most samples of a slice that repeated the place of another, with another value.
    pooled: usize,
    /// The most points of a slice that got no value.
    unserved: usize,
}

impl Log {
    pub fn new(context: Context) -> Self {
        Self { context, ..Self::default() }
    }

    /// Notes a slice, with the least and the greatest of its values.
    pub fn slice(&mut self, is_incomplete: bool, [least, most]: [f64; 2]) {
        self.slices += 1;
        self.incomplete += usize::from(is_incomplete);
        if self.fill.is_some() || least > most || self.context.are_decibels {
            return;
        }

        if is_fill(least, most) {
            self.fill = Some(least);
        } else if is_fill(most, least) {
            self.fill = Some(most);
        }
    }

    pub fn pooled(&mut self, samples: usize) {
        self.pooled = self.pooled.max(samples);
    }

    /// Notes a slice by the sums of its totals.
    pub fn summed(&mut self, totals: &[Sums]) {
        let mut all = Sums::default();
        for sums in totals {
            all.merge(sums);
        }
        self.slice(all.is_incomplete, all.extremes);
    }

    /// Notes a field that is in decibels, and was not taken so.
    pub fn decibels_in(&mut self, field: &str) {
        if !self.in_decibels.iter().any(|known| known == field) {
            self.in_decibels.push(field.into());
        }
    }

    /// Notes a rule that was made for a slice with missing values.
    pub fn rebuilt(&mut self, report: &Report) {
        let (degree, gain) = self.worst_rule.unwrap_or((usize::MAX, 1.0));
        self.worst_rule = Some((degree.min(report.lowest_degree()), gain.max(report.gain())));

        let is_wider = self.widest_filled.as_ref().is_none_or(|(gap, _)| *gap < report.gap());
        if self.context.fills_gaps
            && is_wider
            && let Some(warning) = gap_warning(report.gap, report.samples)
        {
            self.widest_filled = Some((report.gap(), warning.to_string()));
        }
    }

    pub fn chose(&mut self, notes: Vec<String>) {
        if self.choices.len() < MOST_CHOICES {
            self.choices.extend(notes);
        }
    }

    /// Notes the totals of a slice, of a variable that may have a `name`, over some `features`.
    pub fn finished(&mut self, slice: &Candidates, name: Option<&str>, features: &[String]) {
        if self.context.wants_errors {
            let is_unjudged = |total: &&Total| total.area != 0.0 && total.error.is_none();
            self.unjudged += slice.totals.iter().filter(is_unjudged).count();
        }

        self.overshoots += slice.overshoots.len();
        for overshoot in &slice.overshoots {
            let worst = self.worst_overshoot.as_ref().map(|(worst, _)| worst.severity());
            if Some(overshoot.severity()) > worst {
                let variable = name.map_or(String::new(), |name| format!(" of {name:?}"));
                let feature = features
                    .get(overshoot.row)
                    .map_or(String::new(), |name| format!(" in {name:?}"));
                self.worst_overshoot = Some((*overshoot, variable + &feature));
            }
        }
    }

    /// Notes the cells that a remapped slice does not cover.
    pub fn check_coverage(&mut self, fractions: &[f64]) {
        self.uncovered =
            self.uncovered.max(fractions.iter().filter(|&&fraction| fraction < 1.0).count());
    }

    pub fn check_points(&mut self, unserved: usize) {
        self.unserved = self.unserved.max(unserved);
    }

    fn missing(&self) -> String {
        format!("values are missing in {} of {} slices", self.incomplete, self.slices)
    }

    pub fn notes(&self) -> Vec<String> {
        let Context { fills_gaps, is_exact, .. } = self.context;
        let mut notes = self.choices.clone();
        if self.context.is_keyed {
            notes.push("each result is from the stations that have a value for its key".into());
        } else if self.incomplete > 0 && fills_gaps {
            notes.push(format!("{}; their neighbours stand in for them", self.missing()));
        }

        if let Some((degree, gain)) = self.worst_rule {
            let inexact = if is_exact && !fills_gaps { ", and are not exact" } else { "" };
            notes.push(format!(
                "weights around missing values go down to degree {degree}, with a gain of up to {gain:.3}{inexact}"
            ));
        }

        if self.uncovered > 0 {
            notes.push(format!(
                "{} cells are not wholly covered, and hold the average over what is; .nc and .csv output gives that fraction",
                self.uncovered
            ));
        }
        notes
    }

    pub fn warnings(&self) -> Vec<String> {
        let mut warnings = Vec::new();
        for name in &self.in_decibels {
            warnings.push(format!(
                "{name:?} is in decibels, which were averaged as they stand; `--decibels` averages their power"
            ));
        }
        warnings.extend(self.fill.map(fill_warning));
        if self.pooled > 0 {
            warnings.push(format!(
                "rows that repeat a place with another value, and were averaged with it: {}; if they are of other \
                 times, depths or frequencies, name that column with `--by`",
                self.pooled
            ));
        }

        if self.unserved > 0 {
            warnings.push(format!(
                "points that are far from any data, or outside its cells, and have a missing value: {}",
                self.unserved
            ));
        }

        if self.incomplete > 0 && !self.context.fills_gaps && !self.context.are_points {
            warnings.push(format!(
                "{}; each result is over the valid area beside it, unless `--fill-gaps` lets neighbours stand in",
                self.missing()
            ));
        }

        if self.unjudged > 0 {
            warnings.push(format!(
                "results with no error bar: {}; it takes {FEWEST_SAMPLES} samples with values to judge one",
                self.unjudged
            ));
        }

        warnings.extend(self.overshoot_warning());
        if let Some((_, warning)) = &self.widest_filled {
            warnings.push(format!("among the values that are not missing, {warning}"));
        }
        warnings
    }

    fn overshoot_warning(&self) -> Option<String> {
        let (Overshoot { total, range, by_areas, .. }, subject) = self.worst_overshoot.as_ref()?;
        let shown = |value: f64| {
            let value = if self.context.are_decibels { 10.0 * value.log10() } else { value };
            short(value)
        };
        let mean = |total: &Total| shown(total.integral / total.area);

        let of_areas = by_areas
            .map_or(String::new(), |total| format!(", and Voronoi areas give {}", mean(&total)));
        let remedy = match (self.context.are_averages, by_areas.is_some() && !self.context.chooses)
        {
            (true, _) => "`--degree 0`, or remap with `--bounded`",
            (false, true) => "`--method auto`, `--nonnegative` or `--method voronoi`",
            (false, false) => "`--nonnegative` or `--method voronoi`",
        };
        let count = match self.overshoots {
            1 => String::new(),
            count => format!(" (it is the worst of {count} such means)"),
        };

        Some(format!(
            "the mean{subject} is {}, outside the range of the values there, which is {} to {}{of_areas}{count}; \
             the data is too rough for signed weights, so use {remedy}",
            mean(total),
            shown(range[0]),
            shown(range[1])
        ))
    }
}

/// A number to six significant digits.
fn short(value: f64) -> String {
    let rounded: f64 = format!("{value:.5e}").parse().unwrap_or(value);
    format!("{rounded:?}")
}

fn fill_warning(fill: f64) -> String {
    // Single precision gives the number as its file's author wrote it.
    let single = fill as f32;
    let fill = if fill.abs() < 1e7 { single.to_string() } else { format!("{single:e}") };
    format!(
        "the value {fill} looks like a fill value, and was taken as data; `--missing {fill}` leaves it out"
    )
}
