//! The weights for one set of stations, whatever values a slice is missing.

use std::sync::Arc;

use super::at_points::AtPoints;
use super::bars::Bars;
use super::choice::{Candidates, Taken};
use super::log::Log;
use super::overshoot::Weighed;
use super::plan::{Gaps, Plan, Rule, Target, geometric_areas};
use super::recipe::Recipe;
use super::total::Total;
use super::weighting::{Rows, Weighting};
use crate::io::{Boxes, Cells, Input, Location, Stations, no_result};
use crate::operator::Segments;
use crate::support::kept::Kept;
use crate::{Code, Diagnostic, Diagnostics, Error, ErrorKind, Options, Report, Result, Subject};

/// About what a domain takes for each sample, with its triangles and searches.
const DOMAIN_BYTES: usize = 200;

pub(super) struct Weigher {
    plan: Arc<Plan>,
    /// The weights for complete data, and their error bars.
    pub complete: Weighting,
    bars: Bars,
    /// Which samples have any effect on them.
    used: Vec<bool>,
    /// What the weights were made from, unless they will not be made again or judged.
    pub recipe: Option<Recipe>,
    /// Whether they are made again without missing values. High-order weights lean on their
    /// neighbours, whereas areas can just be dropped.
    is_refitted: bool,
    /// For each pattern of missing values, its error bars, and its weights if it has its own.
    incomplete: Kept<Vec<bool>, (Option<Weighting>, Bars)>,
    /// The area that each value is a sum over. It is empty if they are no sums.
    summed_over: Vec<f64>,
    /// What the totals are over.
    pub cells: Cells,
    /// What is to be said of the weights, beside their report.
    pub diagnostics: Diagnostics,
}

impl Weigher {
    /// The weights that a plan asks for. For `auto`, those are the Voronoi areas if there can be no fits.
    pub fn new(plan: &Arc<Plan>, stations: &Stations) -> Result<Self> {
        let refusal = match Self::by(plan, stations, &plan.options) {
            Err(error) if plan.rule == Rule::Choice && error.kind() == ErrorKind::Infeasible => {
                error
            }
            made => return made,
        };

        let Ok(mut weigher) = Self::by(plan, stations, &plan.options.of_voronoi_areas()) else {
            return Err(refusal);
        };
        weigher.diagnostics.push(took_areas(&refusal));
        Ok(weigher)
    }

    fn by(plan: &Arc<Plan>, stations: &Stations, options: &Options) -> Result<Self> {
        let (input, selection) = plan.place.selection(stations.input(), plan.location);
        let selection = selection.method(options.method);
        let per_cell = plan.target != Target::Totals;
        let factors = stations.take(&plan.factors);
        let recipe = || -> Result<Recipe> {
            Ok(Recipe {
                plan: plan.clone(),
                domain: input.select(&selection)?,
                is_bare: stations.input().is_bare(),
                options: options.clone(),
                factors: factors.clone(),
                memory: Arc::default(),
            })
        };

        // Cells that count by their areas, or by their overlaps with boxes, need no mesh.
        let boxes = if plan.rule == Rule::Overlaps { Boxes::new(input, &selection)? } else { None };
        let mut weigher = if let Some(boxes) = boxes {
            let cells = Cells::of_features(boxes.features.clone(), input.radius());
            let complete = by_overlaps(Segments::new(boxes.overlaps()), input, options);
            Self { diagnostics: boxes.diagnostics, ..Self::of(plan, complete, cells, None) }
        } else if plan.rule == Rule::Overlaps && selection.is_own_mesh() {
            let complete = by_overlaps(Segments::whole(input.areas()?), input, options);
            Self::of(plan, complete, Cells::of_input(input, false)?, None)
        } else if plan.rule == Rule::OwnAreas {
            let recipe = (plan.gaps == Gaps::Filled).then(recipe).transpose()?;
            let complete = Weighting::of_areas(input.areas()?, per_cell);
            Self::of(plan, complete, Cells::of_input(input, per_cell)?, recipe)
        } else {
            let recipe = recipe()?;
            let complete = match &plan.rule {
                Rule::Stored(path) => recipe.load(path)?,
                _ => recipe.build(recipe.domain.samples())?,
            };
            let has_gradient = plan.target == Target::Points { gradient: true };
            let cells = Cells { has_gradient, ..Cells::of_domain(&recipe.domain, per_cell) };
            Self::of(plan, complete, cells, Some(recipe))
        };

        if plan.are_sums {
            weigher.summed_over = summed_over(stations.input(), plan.location, &factors)?;
        }
        weigher.name_empty_features();
        weigher.finish(&factors, stations.len() * stations.copies());
        Ok(weigher)
    }

    fn of(plan: &Arc<Plan>, complete: Weighting, cells: Cells, recipe: Option<Recipe>) -> Self {
        let is_of_areas = complete.is_of_areas(plan.location == Location::Cells);
        Self {
            plan: plan.clone(),
            complete,
            bars: Bars::default(),
            used: Vec::new(),
            diagnostics: recipe
                .iter()
                .flat_map(|recipe| recipe.domain.diagnostics().clone())
                .collect(),
            recipe,
            is_refitted: plan.gaps == Gaps::Filled || !is_of_areas,
            incomplete: Kept::default(),
            summed_over: Vec::new(),
            cells,
        }
    }

    /// Warns of each feature that the weights say nothing of.
    fn name_empty_features(&mut self) {
        for (row, name) in self.cells.features.iter().enumerate() {
            let subject = Subject::feature(name);
            let is_named = self.diagnostics.has(Code::NoResult, &subject);
            let far = self.complete.far.iter().find(|(cell, _)| *cell == row);
            let warning = match far {
                Some((_, reason)) if self.plan.rule == Rule::Choice => took_areas(reason),
                Some((_, reason)) => no_result(reason),
                None if self.complete.is_empty(row) && !is_named => Diagnostic::warning(
                    Code::NoResult,
                    "there is no result, since the data does not reach there",
                ),
                None => continue,
            };
            self.diagnostics.push(warning.about(&subject));
        }
    }

    /// Multiplies the weights on so many `samples` by their `factors`, and lets go of what is no longer needed.
    fn finish(&mut self, factors: &[f64], samples: usize) {
        if let Some(recipe) = &mut self.recipe {
            recipe.follow(self.complete.report.as_ref());
        }

        // A sample whose factor is 0 has no weight, but high-order weights near it still lean on it.
        if self.is_refitted {
            self.used = self.complete.used(samples);
            self.complete.scale(factors);
            return;
        }

        self.complete.scale(factors);
        self.used = self.complete.used(samples);
        if self.plan.target == Target::Totals {
            self.complete.make_segments();
            if !self.plan.wants_errors {
                self.recipe = None;
            }
        }
    }

    /// The weights, if applying them takes no more than summing the values that are there.
    pub fn plain_sums(&self) -> Option<&Segments> {
        match &self.complete.rows {
            Rows::Segments(weights) if self.recipe.is_none() && self.summed_over.is_empty() => {
                Some(weights)
            }
            _ => None,
        }
    }

    /// About the memory that it takes.
    pub fn bytes(&self) -> usize {
        self.complete.bytes() + self.bars.bytes() + DOMAIN_BYTES * self.used.len()
    }

    /// What a slice holds at the samples that have any effect.
    pub fn survey(&self, values: &[f64], scatter: f64) -> Survey {
        let mut survey =
            Survey { is_incomplete: false, extremes: [f64::INFINITY, f64::NEG_INFINITY], scatter };
        for (&value, &is_used) in values.iter().zip(&self.used) {
            if is_used {
                let [least, most] = survey.extremes;
                survey.is_incomplete |= value.is_nan();
                survey.extremes = [least.min(value), most.max(value)];
            }
        }
        survey
    }

    /// Applies the weights that suit a slice's missing values. Error bars have no say in which those are.
    pub fn weigh(
        &mut self,
        mut values: Vec<f64>,
        survey: Survey,
        log: &mut Log,
    ) -> Result<Candidates> {
        let [least, most] = survey.extremes;
        if least > most {
            return Ok(Candidates::of(vec![Total::default(); self.complete.len()]));
        }
        for (value, area) in values.iter_mut().zip(self.summed_over.iter().cycle()) {
            *value /= area;
        }

        let has_rival = self.complete.by_areas.is_some() || self.plan.is_at_points();
        let chooses = self.plan.rule == Rule::Choice && has_rival;
        let needs_bars = self.plan.wants_errors || chooses;
        let recipe = match &self.recipe {
            Some(recipe) if self.is_refitted || needs_bars => recipe,
            _ => return Ok(Candidates::of(self.complete.apply(&values)?)),
        };

        // An error bar learns from samples that have no weight too, so any missing value changes it.
        let is_missing = |sample: usize| values[sample].is_nan() && recipe.domain.is_valid(sample);
        let (mut weighting, mut bars) = (&self.complete, &mut self.bars);
        if (0..values.len()).any(is_missing) {
            let make = |missing: &Vec<bool>| {
                let mut refit = None;
                if self.is_refitted && survey.is_incomplete {
                    refit = Some(recipe.build_without(missing)?);
                    log.refitted(refit.as_ref().and_then(|refit| refit.report.as_ref()));
                }
                Ok((refit, Bars::without(missing.clone())))
            };
            let bytes = |(refit, bars): &(Option<Weighting>, Bars)| {
                refit.as_ref().map_or(0, Weighting::bytes) + bars.bytes()
            };
            let missing = (0..values.len()).map(is_missing).collect();
            let (refit, own_bars) = self.incomplete.get_or_make(missing, bytes, make)?;
            (weighting, bars) = (refit.as_ref().unwrap_or(weighting), own_bars);
        }

        let mut found = Candidates::of(weighting.apply(&values)?);
        for &(row, _) in &self.complete.far {
            found.totals[row] = Total::default();
        }
        if self.plan.is_at_points() {
            if needs_bars {
                AtPoints { recipe, weighting, values: &values, scatter: survey.scatter }
                    .judge(bars.trial(recipe)?, &mut found);
            }
        } else {
            if chooses {
                found.by_areas =
                    weighting.by_areas.as_deref().unwrap_or(weighting).apply(&values)?;
            }
            if needs_bars {
                let rows: Vec<usize> = (0..weighting.len()).collect();
                found.set_errors(bars.errors(recipe, weighting, &rows, &values)?);
            }
        }

        if self.plan.bounding.is_some() {
            weighting.clamp(&mut found.totals, &values);
        } else if !matches!(found.taken, Some(Taken::Kriging(_))) {
            let weighed = Weighed { weighting, values: &values, least, totals: &found.totals };
            found.overshoots = weighed.overshoots(recipe, bars)?;
        }
        Ok(found)
    }
}

/// What a slice holds at the samples that have any effect.
#[derive(Clone, Copy)]
pub(super) struct Survey {
    pub is_incomplete: bool,
    /// The least and the greatest value. They are the wrong way round if there is none.
    pub extremes: [f64; 2],
    /// The root mean square of what was averaged out of rows that repeat a place.
    pub scatter: f64,
}

fn took_areas(refusal: &Error) -> Diagnostic {
    let finding =
        format!("`--method auto` took voronoi, since wls cannot be used: {}", refusal.text());
    Diagnostic::warning(Code::Choice, finding)
}

/// The weights of cell averages that count by some areas.
fn by_overlaps(overlaps: Segments, input: &Input, options: &Options) -> Weighting {
    let areas = overlaps.column_sums(input.count(Location::Cells).unwrap_or(0));
    let mut report = Report { method: options.method, ..Report::default() };
    report.weigh(&areas);
    report.compare_with(&areas);
    Weighting::new(Rows::Segments(overlaps), Some(report))
}

/// The area that each value is a sum over, after the model's `factors`.
fn summed_over(samples: &Input, location: Location, factors: &[f64]) -> Result<Vec<f64>> {
    let mut areas = geometric_areas(samples, location)?;
    for (sample, area) in areas.iter_mut().enumerate() {
        *area *= factors.get(sample).unwrap_or(&1.0);
        // A sample with no area has no weight, and its value stays finite.
        if *area == 0.0 {
            *area = 1.0;
        }
    }
    Ok(areas)
}
