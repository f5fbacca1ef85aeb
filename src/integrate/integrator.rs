//! Applying the weights to slice after slice, whatever values each is missing.

use super::log::Log;
use super::reading::Reading;
use super::recipe::Recipe;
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
    /// What the weights were made from, if they may be made again or are for each cell.
    pub(super) recipe: Option<Recipe>,
    /// The weights for incomplete data, unless a missing value's weight can just be dropped.
    pub(super) refits: Option<Refits>,
    /// The number of values in a slice, and of samples that each of them stands for.
    pub(super) values: usize,
    pub(super) copies: usize,
    pub(super) reading: Reading,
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
        let mut values = values.into();
        ensure!(
            values.len() == self.values,
            Input,
            "{} values for {} samples",
            values.len(),
            self.values
        );
        self.reading.interpret(&mut values);
        for _ in 1..self.copies {
            values.extend_from_within(..self.values);
        }

        let mut totals = self.weigh(&values)?;
        if totals.len() > self.len() {
            // Bounded results are made for each cell, whether or not that was asked for.
            totals = vec![Total::of(&totals)];
        }
        for total in &mut totals {
            total.is_decibels = self.reading.decibels;
        }
        Ok(totals)
    }

    /// Applies the weights that suit a slice's missing values.
    fn weigh(&mut self, values: &[f64]) -> Result<Vec<Total>> {
        let survey = Survey::new(values, &self.used);
        self.log.slice(survey.is_incomplete, survey.extremes);

        let (Some(refits), Some(recipe)) = (&mut self.refits, &self.recipe) else {
            return self.complete.apply(values);
        };
        let weighting = if !survey.is_incomplete {
            &self.complete
        } else if survey.has_values() {
            refits.weighting(recipe, values, &mut self.log)?
        } else {
            return Ok(vec![Total::default(); self.complete.len()]);
        };

        let totals = weighting.apply(values)?;
        self.log.check_range(weighting, values, &totals);
        Ok(totals)
    }

    /// As [`apply`](Self::apply), for each of a field's slices in turn. Where the weights are just
    /// areas, the field is read in the order of its chunks and on all threads.
    ///
    /// # Errors
    /// As that, and if a file cannot be read.
    pub fn totals(&mut self, field: &Field) -> Result<Vec<Total>> {
        self.check_units(field);
        let count = self.len() as f64 * field.slices() as f64;
        let bytes = count * (size_of::<Total>() + size_of::<Sums>()) as f64;
        check_memory(bytes, format_args!("{count} results"))?;

        let progress = self.progress.clone();
        let advance = progress.stage(field.slices());
        if let Some(totals) = self.sweep(field, &advance)? {
            return Ok(totals);
        }

        let mut totals = Vec::with_capacity(count as usize);
        for slice in 0..field.slices() {
            totals.extend(self.apply(field.read(slice)?)?);
            advance(1);
        }
        Ok(totals)
    }

    /// A field's totals, summed chunk by chunk. `None` if the weights need whole slices, or the
    /// field cannot be read so.
    fn sweep(
        &mut self,
        field: &Field,
        advance: &(dyn Fn(usize) + Sync),
    ) -> Result<Option<Vec<Total>>> {
        let Rows::Segments(weights) = &self.complete.rows else { return Ok(None) };
        if self.refits.is_some() || self.copies > 1 {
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
        self.apply(field.read(slice)?)
    }

    fn check_units(&mut self, field: &Field) {
        if field.heading.says_decibels() && !self.reading.decibels {
            self.log.decibels_in(field.name());
        }
    }

    /// The number of totals for a slice.
    fn len(&self) -> usize {
        self.cells.len().max(self.cells.features.len())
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
