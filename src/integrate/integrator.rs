//! Applying the weights to slice after slice, whatever values each is missing.

use super::bars::Bars;
use super::choice::{Candidates, Choice, notes};
use super::log::{Context, Log};
use super::overshoot::Weighed;
use super::reading::Reading;
use super::recipe::{Recipe, Totals};
use super::refit::Refits;
use super::sums::Sums;
use super::sweep::Sweep;
use super::total::Total;
use super::weighting::{Rows, Weighting};
use crate::error::ensure;
use crate::io::{Axis, Cells, Field};
use crate::limits::check_memory;
use crate::options::Progress;
use crate::{Nodes, Report, Result};

/// The weights for a domain, to be applied to any number of fields.
/// [`Integration`](super::Integration) makes it.
pub struct Integrator {
    /// The weights for complete data, and which samples have any effect on them.
    pub(super) complete: Weighting,
    pub(super) used: Vec<bool>,
    pub(super) bars: Bars,
    /// What the weights were made from, if they may be made again or are for each cell.
    pub(super) recipe: Option<Recipe>,
    /// The weights for incomplete data, unless a missing value's weight can just be dropped.
    pub(super) refits: Option<Refits>,
    /// The number of values in a slice, and of samples that each of them stands for.
    pub(super) values: usize,
    pub(super) copies: usize,
    pub(super) reading: Reading,
    /// The area that each value is a sum over. It is empty if they are no sums.
    pub(super) summed_over: Vec<f64>,
    /// Pairs of samples at one place, which share its weight.
    pub(super) repeats: Vec<[usize; 2]>,
    /// What the totals are over.
    pub(super) cells: Cells,
    pub(super) progress: Progress,
    pub(super) notes: Vec<String>,
    pub(super) warnings: Vec<String>,
    pub(super) log: Log,
}

impl std::fmt::Debug for Integrator {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Integrator")
            .field("values", &self.values)
            .field("log", &self.log)
            .finish_non_exhaustive()
    }
}

impl Integrator {
    /// The totals of one value for each sample, where NaN is missing. There is one for each cell or
    /// feature, or else a single one; [`Total::of`] adds them up in either case.
    ///
    /// # Errors
    /// Unless there is one value for each sample, or if the weights cannot be made without those
    /// that are missing.
    pub fn apply(&mut self, values: impl Into<Vec<f64>>) -> Result<Vec<Total>> {
        self.apply_series([values.into()])
    }

    /// The totals of several slices of one variable, slice after slice. They are those of
    /// [`apply`](Self::apply), except that [`Method::Auto`](crate::Method::Auto) chooses once for them all.
    ///
    /// # Errors
    /// As that.
    pub fn apply_series(
        &mut self,
        slices: impl IntoIterator<Item = Vec<f64>>,
    ) -> Result<Vec<Total>> {
        let slices = slices.into_iter().map(|values| self.weigh(values)).collect::<Result<_>>()?;
        Ok(self.finish(slices, None))
    }

    /// Applies the weights that suit a slice's missing values.
    fn weigh(&mut self, values: Vec<f64>) -> Result<Candidates> {
        let values = self.interpreted(values)?;
        let survey = Survey::new(&values, &self.used);
        self.log.slice(survey.is_incomplete, survey.extremes);
        let differ = |&&[a, b]: &&[usize; 2]| (values[a] - values[b]).abs() > 0.0;
        self.log.pooled(self.repeats.iter().filter(differ).count());

        let (Some(refits), Some(recipe)) = (&mut self.refits, &self.recipe) else {
            return Ok(Candidates {
                totals: self.complete.apply(&values)?,
                ..Candidates::default()
            });
        };
        let Context { wants_errors, chooses, .. } = self.log.context;
        let needs_bars = wants_errors || chooses;

        // An error bar learns from samples that have no weight, too.
        let lacks_any = survey.is_incomplete || (needs_bars && lacks_any(recipe, &values));
        let (weighting, bars) = if !survey.has_values() {
            let none = vec![Total::default(); self.complete.len()];
            return Ok(Candidates {
                totals: none.clone(),
                by_areas: none,
                ..Candidates::default()
            });
        } else if lacks_any {
            refits.without(recipe, &values, &mut self.log)?
        } else {
            (&self.complete, &mut self.bars)
        };

        let mut found = Candidates { totals: weighting.apply(&values)?, ..Candidates::default() };
        if let Totals::Points { is_clamped, .. } = recipe.totals {
            if is_clamped {
                weighting.clamp(&mut found.totals, &values);
            }
            return Ok(found);
        }

        if chooses {
            found.by_areas = weighting.by_areas.as_deref().unwrap_or(weighting).apply(&values)?;
        }
        if needs_bars {
            let rows: Vec<usize> = (0..weighting.len()).collect();
            found.set_errors(bars.errors(recipe, weighting, &rows, &values)?);
        }

        let weighed = Weighed {
            weighting,
            values: &values,
            least: survey.extremes[0],
            totals: &found.totals,
        };
        found.overshoots = weighed.overshoots(recipe, bars)?;
        Ok(found)
    }

    /// A slice as the weights take it: with NaN for what is missing, as power, and with its antipodes.
    fn interpreted(&self, mut values: Vec<f64>) -> Result<Vec<f64>> {
        ensure!(
            values.len() == self.values,
            Input,
            "{} values for {} samples",
            values.len(),
            self.values
        );

        self.reading.interpret(&mut values);
        for (value, area) in values.iter_mut().zip(&self.summed_over) {
            *value /= area;
        }
        for _ in 1..self.copies {
            values.extend_from_within(..self.values);
        }
        Ok(values)
    }

    /// The totals of the slices of one variable, which may have a `name`, by the rules that are chosen for it.
    fn finish(&mut self, mut slices: Vec<Candidates>, name: Option<&str>) -> Vec<Total> {
        if self.log.context.chooses {
            let choices: Vec<Choice> =
                (0..self.len()).map(|row| Choice::new(&slices, row)).collect();
            self.log.chose(notes(&choices, name, self.features()));
            for slice in &mut slices {
                slice.take(&choices);
            }
        }

        let mut totals = Vec::with_capacity(slices.len() * self.len());
        for mut slice in slices {
            self.log.finished(&slice, name, &self.cells.features);
            if self.cells.points.is_some() {
                let values = slice.totals.iter().step_by(self.cells.each());
                self.log.check_points(values.filter(|total| total.area == 0.0).count());
            }
            for &[copy, original] in &self.cells.copies {
                slice.totals[copy] = Total { is_copy: true, ..slice.totals[original] };
            }

            if slice.totals.len() > self.len() {
                // Bounded results are made for each cell, whether or not that was asked for.
                totals.push(Total::of(&slice.totals));
            } else {
                totals.extend(slice.totals);
            }
        }

        for total in &mut totals {
            total.is_decibels = self.reading.decibels;
            if !self.summed_over.is_empty() {
                total.integral *= total.area;
                total.error = total.error.map(|error| error * total.area);
            }
            if !self.log.context.wants_errors {
                total.error = None;
            }
        }
        totals
    }

    /// As [`apply`](Self::apply), for each of a field's slices in turn. Where the weights are just
    /// areas, the field is read in the order of its chunks and on all threads.
    ///
    /// # Errors
    /// As that, and if a file cannot be read.
    pub fn totals(&mut self, field: &Field) -> Result<Vec<Total>> {
        self.check_units(field);
        let count = self.len() as f64 * field.slices() as f64;
        let bytes = count * (2 * size_of::<Total>() + size_of::<Sums>()) as f64;
        check_memory(bytes, format_args!("{count} results"))?;

        let progress = self.progress.clone();
        let advance = progress.stage(field.slices());
        if let Some(totals) = self.sweep(field, &advance)? {
            return Ok(totals);
        }

        let mut slices = Vec::with_capacity(field.slices());
        for slice in 0..field.slices() {
            slices.push(self.weigh(field.read(slice)?)?);
            advance(1);
        }
        Ok(self.finish(slices, Some(field.name())))
    }

    /// A field's totals, summed chunk by chunk. `None` if the weights need whole slices, or the
    /// field cannot be read so.
    fn sweep(
        &mut self,
        field: &Field,
        advance: &(dyn Fn(usize) + Sync),
    ) -> Result<Option<Vec<Total>>> {
        let Rows::Segments(weights) = &self.complete.rows else { return Ok(None) };
        let is_plain = self.copies == 1 && self.summed_over.is_empty() && self.repeats.is_empty();
        if self.refits.is_some() || !is_plain {
            return Ok(None);
        }
        let Some(files) = field.blocks() else { return Ok(None) };

        let rows = weights.rows;
        let mut totals = vec![Total::default(); rows * field.slices()];
        let mut sweep = Sweep::new(weights, self.reading);
        for file in files {
            let (blocks, slices) = file?;
            let count: usize = blocks.tiling()[0].iter().product();
            ensure!(count == self.values, Input, "{count} values for {} samples", self.values);

            let sums = sweep.run(&blocks, slices.len(), advance)?;
            for (slice, of_slice) in slices.iter().zip(sums.chunks(rows)) {
                self.log.summed(of_slice);
                for (total, sums) in totals[slice * rows..].iter_mut().zip(of_slice) {
                    *total = Total { is_decibels: self.reading.decibels, ..sums.total() };
                }
            }
        }
        Ok(Some(totals))
    }

    /// The totals of one of a field's slices.
    pub(super) fn slice(&mut self, field: &Field, slice: usize) -> Result<Vec<Total>> {
        self.check_units(field);
        let slice = self.weigh(field.read(slice)?)?;
        Ok(self.finish(vec![slice], Some(field.name())))
    }

    fn check_units(&mut self, field: &Field) {
        if field.heading.says_decibels() && !self.reading.decibels {
            self.log.decibels_in(field.name());
        }
    }

    /// The number of totals for a slice.
    fn len(&self) -> usize {
        self.cells.len().max(self.cells.features.len()) * self.cells.each()
    }

    /// The names of the features that the totals are over, if they have any.
    pub fn features(&self) -> &[String] {
        &self.cells.features
    }

    /// The dimensions that the totals lie along, if it was made [per cell](super::Integration::per_cell).
    pub fn axes(&self) -> &[Axis] {
        &self.cells.axes
    }

    /// Those cells' centres, unless their axes have coordinates.
    pub fn centers(&self) -> Option<Nodes> {
        self.cells.centres()
    }

    /// The report on the weights for complete data, unless they are just the cells' areas.
    pub fn report(&self) -> Option<&Report> {
        self.complete.report.as_ref()
    }

    /// What was assumed and done, for the fields so far: one sentence each.
    pub fn notes(&self) -> Vec<String> {
        [self.notes.clone(), self.log.notes()].concat()
    }

    /// What the user should know of the results so far, beside the [report's](Self::report) warnings.
    pub fn warnings(&self) -> Vec<String> {
        [self.warnings.clone(), self.log.warnings()].concat()
    }

    /// Forgets the notes and the warnings so far.
    pub fn clear_messages(&mut self) {
        self.notes.clear();
        self.warnings.clear();
        self.log = Log::new(self.log.context);
    }
}

/// Whether any sample that counts has no value.
fn lacks_any(recipe: &Recipe, values: &[f64]) -> bool {
    (0..values.len()).any(|sample| values[sample].is_nan() && recipe.domain.is_valid(sample))
}

/// What a slice holds at the samples that have any effect.
struct Survey {
    is_incomplete: bool,
    /// The least and the greatest value.
    extremes: [f64; 2],
}

impl Survey {
    fn new(values: &[f64], used: &[bool]) -> Self {
        let mut is_incomplete = false;
        let mut least = f64::INFINITY;
        let mut most = f64::NEG_INFINITY;
        for (&value, &is_used) in values.iter().zip(used) {
            if is_used {
                is_incomplete |= value.is_nan();
                least = least.min(value);
                most = most.max(value);
            }
        }
        Self { is_incomplete, extremes: [least, most] }
    }

    fn has_values(&self) -> bool {
        self.extremes[0] <= self.extremes[1]
    }
}
