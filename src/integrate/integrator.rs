//! Applying the weights to slice after slice, whatever values each is missing.

use super::Total;
use super::log::Log;
use super::reading::Reading;
use super::refit::Refits;
use super::rule::Rule;
use super::shares::Shares;
use super::sweep::Sweep;
use super::tally::Tally;
use crate::error::ensure;
use crate::io::{Axis, Cells, Domain, Field};
use crate::limits::check_memory;
use crate::options::Progress;
use crate::{Nodes, Report, Result};

/// How the totals of a slice are made.
pub(super) enum Weighing {
    /// By areas alone, and for a few totals.
    Shares(Shares),
    /// By a rule that needs the whole slice.
    Rule(Box<WholeSlices>),
}

pub(super) struct WholeSlices {
    /// There is none if the rule is the cells' areas, and will not be made again.
    pub domain: Option<Domain>,
    /// The rule for complete data, and those for other data.
    pub complete: Rule,
    pub refits: Refits,
    pub drops_weights: bool,
    /// What each sample's weight is multiplied by; empty if by 1.
    pub scale: Vec<f64>,
}

/// The weights for a domain, to be applied to any number of fields.
/// [`Integration`](super::Integration) makes it.
pub struct Integrator {
    pub(super) weighing: Weighing,
    /// The number of values in a slice, and of samples that each of them stands for.
    pub(super) values: usize,
    pub(super) copies: usize,
    pub(super) reading: Reading,
    /// What the totals are over.
    pub(super) cells: Cells,
    pub(super) report: Option<Report>,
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
        (1..self.copies).for_each(|_| values.extend_from_within(..self.values));

        let mut totals = match &mut self.weighing {
            Weighing::Shares(shares) => {
                let mut tallies = vec![Tally::default(); shares.rows];
                shares.tally(&values, |row, tally| tallies[row] = tally);
                self.log.tallied(&tallies);
                tallies.iter().map(Tally::total).collect()
            }
            Weighing::Rule(rule) => rule.apply(&values, &mut self.log)?,
        };
        if totals.len() > self.len() {
            totals = vec![Total::of(&totals)];
        }
        totals.iter_mut().for_each(|total| total.is_decibels = self.reading.decibels);
        Ok(totals)
    }

    /// As [`apply`](Self::apply), for each of a field's slices in turn. Where the weights are just
    /// areas, the field is read in the order of its chunks and on all threads.
    ///
    /// # Errors
    /// As that, and if a file cannot be read.
    pub fn totals(&mut self, field: &Field) -> Result<Vec<Total>> {
        self.check_units(field);
        let (progress, rows) = (self.progress.clone(), self.len());
        let (advance, count) =
            (progress.stage(field.slices()), rows as f64 * field.slices() as f64);
        check_memory(
            count * (size_of::<Total>() + size_of::<Tally>()) as f64,
            format_args!("{count} results"),
        )?;
        let mut totals = vec![Total::default(); rows * field.slices()];

        let (Weighing::Shares(shares), Some(parts), 1) =
            (&self.weighing, field.blocks(), self.copies)
        else {
            for (slice, totals) in totals.chunks_mut(rows).enumerate() {
                totals.copy_from_slice(&self.apply(field.read(slice)?)?);
                advance(1);
            }
            return Ok(totals);
        };
        let mut sweep = Sweep::new(shares, self.reading);
        for part in parts {
            let (blocks, slices) = part?;
            let count: usize = blocks.tiling()[0].iter().product();
            ensure!(count == self.values, Input, "{count} values for {} samples", self.values);
            for (slice, tallies) in
                slices.iter().zip(sweep.run(&blocks, slices.len(), &advance)?.chunks(rows))
            {
                self.log.tallied(tallies);
                for (total, tally) in totals[slice * rows..].iter_mut().zip(tallies) {
                    *total = Total { is_decibels: self.reading.decibels, ..tally.total() };
                }
            }
        }
        Ok(totals)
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
        self.report.as_ref()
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

impl WholeSlices {
    fn apply(&mut self, values: &[f64], log: &mut Log) -> Result<Vec<Total>> {
        let [is_incomplete, has_values] = self.refits.survey(values);
        log.slice(
            is_incomplete,
            [f64::min, f64::max].map(|end| values.iter().copied().fold(f64::NAN, end)),
        );
        let rule = match &self.domain {
            Some(domain) if is_incomplete && !self.drops_weights => {
                if !has_values {
                    return Ok(vec![Total::default(); self.complete.shape().0]);
                }
                self.refits.rule(domain, &self.complete, values, log)?
            }
            _ => &self.complete,
        };
        let totals = rule.apply_scaled(values, &self.scale)?;
        if !self.drops_weights {
            log.check_range(rule, values, &totals);
        }
        Ok(totals)
    }
}
