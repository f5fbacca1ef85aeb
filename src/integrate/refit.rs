//! High-order weights lean on their neighbours, so they are made again without the missing values.

use super::log::Log;
use super::rule::Rule;
use crate::io::Domain;
use crate::{Assembler, Method, Options, Report, Result, Weights};

/// Rules for this many patterns of missing values are kept, as an ocean has one for each level.
const KEPT_RULES: usize = 256;
const KEPT_BYTES: usize = 1 << 29;

/// The rules that were made for a domain, each with the samples that it does without.
pub(super) struct Refits {
    options: Options,
    fills_gaps: bool,
    /// Which samples have any effect in the rule for complete data.
    used: Vec<bool>,
    rules: Vec<(Vec<bool>, Rule)>,
}

impl Refits {
    pub fn new(complete: &Rule, options: &Options, fills_gaps: bool) -> Self {
        let options =
            Options { exactness: options.exactness.filter(|_| fills_gaps), ..options.clone() };
        // A stored rule brings along the options that it was made with.
        let options = match complete.report() {
            Some(report) if matches!(report.method(), Method::Wls | Method::Sqrbf) => {
                options.degree(report.degree())
            }
            report => options.method(report.map_or(Method::Voronoi, Report::method)),
        };
        Self { options, fills_gaps, used: complete.used(), rules: Vec::new() }
    }

    /// Whether any of the values that have an effect is missing, and whether any is not.
    pub fn survey(&self, values: &[f64]) -> [bool; 2] {
        [true, false].map(|missing| {
            self.used.iter().zip(values).any(|(&used, value)| used && value.is_nan() == missing)
        })
    }

    /// The rule that does without the `values` that are missing.
    pub fn rule(
        &mut self,
        domain: &Domain,
        complete: &Rule,
        values: &[f64],
        log: &mut Log,
    ) -> Result<&Rule> {
        let is_missing = |sample: usize| values[sample].is_nan() && domain.is_valid(sample);
        let missing: Vec<bool> = (0..values.len()).map(is_missing).collect();
        if let Some(index) = self.rules.iter().position(|(known, _)| *known == missing) {
            return Ok(&self.rules[index].1);
        }
        let rule = self.make(domain, complete, &missing)?;
        rule.report().into_iter().for_each(|report| log.rebuilt(report, self.fills_gaps));
        // Levels recur in cycles, so the first rules stay and only the last is replaced.
        self.rules.truncate(KEPT_RULES.min(KEPT_BYTES / (12 * complete.shape().1.max(1))));
        self.rules.push((missing, rule));
        Ok(&self.rules[self.rules.len() - 1].1)
    }

    fn make(&self, domain: &Domain, complete: &Rule, missing: &[bool]) -> Result<Rule> {
        let flags = |flag: &dyn Fn(usize) -> bool| (0..missing.len()).map(flag).collect::<Vec<_>>();
        let valid = flags(&|sample| !missing[sample] && domain.is_valid(sample));
        let absent = flags(&|sample| missing[sample] || domain.skipped.get(sample) == Some(&true));
        let (mesh, samples, options) = (domain.mesh(), domain.samples(), &self.options);
        let samples =
            if self.fills_gaps { samples.without(&absent) } else { samples.valid(&valid) };
        Ok(match complete {
            Rule::Weights(_) => Rule::Weights(Weights::new(mesh, samples, options)?),
            Rule::Bounded(_) => Rule::Bounded(Assembler::new(mesh, samples, options)?.bounded()?),
            _ => Rule::Operator(Assembler::new(mesh, samples, options)?.cell_integrals()?),
        })
    }
}
