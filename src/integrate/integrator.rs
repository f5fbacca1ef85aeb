//! Applying the rules to slice after slice, whatever values each is missing.

use super::log::Log;
use super::rule::Rule;
use super::{Integration, Total};
use crate::error::ensure;
use crate::io::{Domain, Field, Location};
use crate::{Assembler, Method, Options, Report, Result, Weights};

/// Rules for this many patterns of missing values are kept, as an ocean has one for each level.
const KEPT_RULES: usize = 256;
const KEPT_BYTES: usize = 1 << 29;

/// The weights for a domain, to be applied to any number of fields. [`Integration`] makes it.
pub struct Integrator {
    pub(super) domain: Domain,
    pub(super) options: Options,
    missing: Option<f64>,
    fill_gaps: bool,
    decibels: bool,
    /// What each sample's weight is multiplied by; empty if by 1.
    pub(super) scale: Vec<f64>,
    /// The rule for complete data, and which samples have any effect in it.
    pub(super) complete: Rule,
    used: Vec<bool>,
    /// The rules that were made since, each with the samples that it does without.
    rebuilt: Vec<(Vec<bool>, Rule)>,
    pub(super) notes: Vec<String>,
    pub(super) warnings: Vec<String>,
    pub(super) log: Log,
}

impl std::fmt::Debug for Integrator {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Integrator")
            .field("samples", &self.used.len())
            .field("log", &self.log)
            .finish_non_exhaustive()
    }
}

impl Integrator {
    pub(super) fn new(
        settings: &Integration<'_>,
        domain: Domain,
        complete: Rule,
        scale: Vec<f64>,
        notes: Vec<String>,
        warnings: Vec<String>,
    ) -> Self {
        Self {
            domain,
            options: settings.options.clone(),
            missing: settings.missing,
            fill_gaps: settings.fill_gaps,
            decibels: settings.decibels,
            used: complete.used(),
            scale,
            complete,
            rebuilt: Vec::new(),
            notes,
            warnings,
            log: Log::default(),
        }
    }

    /// The totals of one value for each sample, where NaN is missing. There is one for each cell or
    /// feature, or else a single one; [`Total::of`] adds them up in either case.
    ///
    /// # Errors
    /// Unless there is one value for each sample, or if the weights cannot be made without those
    /// that are missing.
    pub fn apply(&mut self, values: &[f64]) -> Result<Vec<Total>> {
        let copies = 1 + usize::from(self.domain.is_antipodal());
        let count = self.used.len() / copies;
        ensure!(values.len() == count, Input, "{} values for {count} samples", values.len());
        let mut values = values.repeat(copies);
        self.interpret(&mut values);
        let values = &*values;
        if !self.decibels {
            self.log.check_extremes(
                [f64::min, f64::max].map(|end| values.iter().copied().fold(f64::NAN, end)),
            );
        }
        let any_used = |missing: bool| {
            self.used.iter().zip(values).any(|(&used, value)| used && value.is_nan() == missing)
        };
        let is_incomplete = any_used(true);
        self.log.slices += 1;
        self.log.incomplete += usize::from(is_incomplete);

        let rule = if is_incomplete && !self.drops_weights() {
            if !any_used(false) {
                return Ok(vec![Total::default(); self.complete.shape().0]);
            }
            let index = self.rule_without(values)?;
            &self.rebuilt[index].1
        } else {
            &self.complete
        };
        let totals = rule.apply_scaled(values, &self.scale)?;
        self.log.check_range(rule, values, &totals);
        Ok(totals.into_iter().map(|total| Total { is_decibels: self.decibels, ..total }).collect())
    }

    /// Makes the values that are missing NaN, and decibels power.
    fn interpret(&self, values: &mut [f64]) {
        if let Some(missing) = self.missing {
            // The file or the message that named it may have held it in single precision.
            let is_single = |value: f64, missing: f64| {
                f64::from(value as f32) == value
                    || (missing.abs() > 1e7 && (missing as f32).is_finite())
            };
            let is_missing = |value: f64| {
                value == missing || (is_single(value, missing) && value as f32 == missing as f32)
            };
            values
                .iter_mut()
                .filter(|value| is_missing(**value))
                .for_each(|value| *value = f64::NAN);
        }
        if self.decibels {
            values.iter_mut().for_each(|value| *value = 10f64.powf(0.1 * *value));
        }
    }

    pub(super) fn check_units(&mut self, field: &Field) {
        self.warnings.extend((field.says_decibels() && !self.decibels).then(|| {
            format!("{:?} is in decibels, which were averaged as they stand; `--decibels` averages their power", field.name())
        }));
    }

    /// Whether each weight is the area that its sample stands for, so that a missing one can just be dropped.
    fn drops_weights(&self) -> bool {
        let is_area = |report: &Report| {
            matches!(report.method(), Method::Voronoi | Method::Linear)
                || (self.are_averages() && report.degree() == 0)
        };
        !self.fill_gaps
            && !matches!(self.complete, Rule::Bounded(_))
            && self.complete.report().is_none_or(is_area)
    }

    fn are_averages(&self) -> bool {
        self.domain.location == Some(Location::Cells)
    }

    /// High-order weights lean on their neighbours, so they are made again without the missing
    /// values. Returns the rule's place among those that were rebuilt.
    fn rule_without(&mut self, values: &[f64]) -> Result<usize> {
        let is_missing = |sample: usize| values[sample].is_nan() && self.domain.is_valid(sample);
        let missing: Vec<bool> = (0..values.len()).map(is_missing).collect();
        if let Some(index) = self.rebuilt.iter().position(|(known, _)| *known == missing) {
            return Ok(index);
        }
        let rule = self.rebuild(&missing)?;
        rule.report().into_iter().for_each(|report| self.log.rebuilt(report, self.fill_gaps));
        // Levels recur in cycles, so the first rules stay and only the last is replaced.
        self.rebuilt.truncate(KEPT_RULES.min(KEPT_BYTES / (12 * self.complete.shape().1.max(1))));
        self.rebuilt.push((missing, rule));
        Ok(self.rebuilt.len() - 1)
    }

    fn rebuild(&self, missing: &[bool]) -> Result<Rule> {
        let valid: Vec<bool> = (0..missing.len())
            .map(|sample| !missing[sample] && self.domain.is_valid(sample))
            .collect();
        let (mesh, samples) = (self.domain.mesh(), self.domain.samples());
        let absent: Vec<bool> = (0..missing.len())
            .map(|sample| missing[sample] || self.domain.skipped.get(sample) == Some(&true))
            .collect();
        let samples = if self.fill_gaps { samples.without(&absent) } else { samples.valid(&valid) };
        let options = self.options_again();
        Ok(match self.complete {
            Rule::Weights(_) => Rule::Weights(Weights::new(mesh, samples, &options)?),
            Rule::Bounded(_) => Rule::Bounded(Assembler::new(mesh, samples, &options)?.bounded()?),
            _ => Rule::Operator(Assembler::new(mesh, samples, &options)?.cell_integrals()?),
        })
    }

    /// The options that the complete rule was made with, which a stored one brings along.
    fn options_again(&self) -> Options {
        let options = Options {
            exactness: self.options.exactness.filter(|_| self.fill_gaps),
            ..self.options.clone()
        };
        match self.complete.report() {
            Some(report) if matches!(report.method(), Method::Wls | Method::Sqrbf) => {
                options.degree(report.degree())
            }
            report => options.method(report.map_or(Method::Voronoi, Report::method)),
        }
    }

    /// The cells and the samples.
    pub fn domain(&self) -> &Domain {
        &self.domain
    }

    /// The report on the weights for complete data, unless they are just the cells' areas.
    pub fn report(&self) -> Option<&Report> {
        self.complete.report()
    }

    /// What was assumed and done, for the fields so far: one sentence each.
    pub fn notes(&self) -> Vec<String> {
        let loses_exactness = self.options.exactness.is_some() && !self.fill_gaps;
        [self.notes.clone(), self.log.notes(self.fill_gaps, loses_exactness)].concat()
    }

    /// What the user should know of the results so far, beside the [report's](Self::report) warnings.
    pub fn warnings(&self) -> Vec<String> {
        [self.warnings.clone(), self.log.warnings(self.fill_gaps, self.are_averages())].concat()
    }
}
