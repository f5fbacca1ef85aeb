//! The rules that `integrate` applies to each slice of a field, whatever values it is missing.

use sphquad::internal::sum;
use sphquad::io::Domain;
use sphquad::{Assembler, Method, Operator, Report, Result, Weights};

use crate::arguments::Recipe;
use crate::console::Console;

/// Rules for this many patterns of missing values are kept, as an ocean has one for each level.
const KEPT_RULES: usize = 256;
const KEPT_BYTES: usize = 1 << 29;

/// A mean that passes its values' range by this share of their size does so by rounding.
const ROUNDING: f64 = 1e-10;

/// An integral and the valid area that it is over.
#[derive(Clone, Copy)]
pub struct Total {
    pub integral: f64,
    pub area: f64,
}

impl Total {
    pub fn of(totals: &[Self]) -> Self {
        Self {
            integral: sum(totals.iter().map(|total| total.integral)),
            area: sum(totals.iter().map(|total| total.area)),
        }
    }

    pub fn value(self, mean: bool) -> f64 {
        match self.area {
            0.0 => f64::NAN,
            area if mean => self.integral / area,
            _ => self.integral,
        }
    }
}

pub enum Rule {
    /// The values are the cells' averages.
    Areas(Vec<f64>),
    /// Point values give one total.
    Weights(Weights),
    /// Point values give a total for each cell.
    Operator(Operator),
}

impl Rule {
    pub fn report(&self) -> Option<&Report> {
        match self {
            Self::Areas(_) => None,
            Self::Weights(weights) => Some(weights.report()),
            Self::Operator(operator) => Some(operator.report()),
        }
    }

    /// Leaves out the samples that are NaN, and with them whatever weight they have.
    fn apply(&self, values: &[f64]) -> Result<Vec<Total>> {
        let term = |(&weight, &value): (&f64, &f64)| {
            if value.is_nan() || weight == 0.0 {
                Total { integral: 0.0, area: 0.0 }
            } else {
                Total { integral: weight * value, area: weight }
            }
        };
        Ok(match self {
            Self::Areas(areas) => areas.iter().zip(values).map(term).collect(),
            Self::Weights(weights) => {
                vec![Total::of(&weights.values().iter().zip(values).map(term).collect::<Vec<_>>())]
            }
            Self::Operator(operator) => operator
                .integrals(values)?
                .into_iter()
                .zip(operator.sizes())
                .map(|(integral, &area)| Total { integral, area })
                .collect(),
        })
    }

    /// The least and the greatest of the values that one of the totals is made from.
    fn range(&self, total: usize, values: &[f64]) -> [f64; 2] {
        let widen = |[low, high]: [f64; 2], value: f64| [low.min(value), high.max(value)];
        let empty = [f64::INFINITY, f64::NEG_INFINITY];
        match self {
            Self::Areas(_) => [values[total]; 2],
            Self::Weights(weights) => {
                let used =
                    weights.values().iter().zip(values).filter(|(weight, _)| **weight != 0.0);
                used.map(|(_, &value)| value).fold(empty, widen)
            }
            Self::Operator(operator) => {
                let columns =
                    &operator.matrix().indices()[operator.matrix().indptr().outer_inds_sz(total)];
                columns.iter().map(|&column| values[column as usize]).fold(empty, widen)
            }
        }
    }

    /// The totals, with those whose mean lies outside its values' range noted in `overshoots`.
    fn apply_checked(&self, values: &[f64], overshoots: &mut Overshoots) -> Result<Vec<Total>> {
        let totals = self.apply(values)?;
        for (index, total) in totals.iter().enumerate() {
            let (mean, [low, high]) = (total.value(true), self.range(index, values));
            let slack = ROUNDING * low.abs().max(high.abs());
            if mean < low - slack || mean > high + slack {
                overshoots.count += 1;
                overshoots.first.get_or_insert([mean, low, high]);
            }
        }
        Ok(totals)
    }

    /// Which samples have any effect.
    fn used(&self) -> Vec<bool> {
        match self {
            Self::Areas(weights) => weights.iter().map(|&weight| weight != 0.0).collect(),
            Self::Weights(weights) => {
                weights.values().iter().map(|&weight| weight != 0.0).collect()
            }
            Self::Operator(operator) => {
                let mut used = vec![false; operator.columns()];
                operator.matrix().indices().iter().for_each(|&sample| used[sample as usize] = true);
                used
            }
        }
    }
}

/// The means that lay outside the range of their values, and the first of them with its range.
#[derive(Default)]
struct Overshoots {
    count: usize,
    first: Option<[f64; 3]>,
}

/// The rule for complete data, and those made since for data with holes.
pub struct Rules<'a> {
    domain: &'a Domain,
    recipe: &'a Recipe,
    console: &'a Console,
    pub complete: Rule,
    fill_gaps: bool,
    overshoots: Overshoots,
    /// The widest gap that was filled, in degrees, with the warning about it.
    widest_filled: Option<(f64, String)>,
    used: Vec<bool>,
    partial: Vec<(Vec<bool>, Rule)>,
    /// The slices that missed values, and the most that any of their fits fell short by.
    pub incomplete: usize,
    pub lowest_degree: Option<usize>,
    pub worst_gain: f64,
}

impl<'a> Rules<'a> {
    pub fn new(
        domain: &'a Domain,
        recipe: &'a Recipe,
        console: &'a Console,
        complete: Rule,
        fill_gaps: bool,
    ) -> Self {
        Self {
            fill_gaps,
            overshoots: Overshoots::default(),
            widest_filled: None,
            domain,
            recipe,
            console,
            used: complete.used(),
            complete,
            partial: Vec::new(),
            incomplete: 0,
            lowest_degree: None,
            worst_gain: 1.0,
        }
    }

    /// What the user should know of the results so far.
    pub fn warnings(&self) -> Vec<String> {
        let Overshoots { count, first } = self.overshoots;
        let overshoot = first.map(|[mean, low, high]| {
            format!("means outside the range of the values that they were made from: {count}, the first {mean:.6e} from values between {low:.6e} and {high:.6e}; the data is too rough for signed weights, so use `--nonnegative` or `--method voronoi`")
        });
        let filled = self
            .widest_filled
            .as_ref()
            .map(|(_, warning)| format!("among the values that are not missing, {warning}"));
        overshoot.into_iter().chain(filled).collect()
    }

    pub fn apply(&mut self, values: &[f64]) -> Result<Vec<Total>> {
        let is_missing = |missing: bool| {
            self.used.iter().zip(values).any(|(&used, value)| used && value.is_nan() == missing)
        };
        if !is_missing(true) {
            return self.complete.apply_checked(values, &mut self.overshoots);
        }
        self.incomplete += 1;
        // Each weight of these rules is the area that its sample stands for.
        let is_areas = matches!(self.complete, Rule::Areas(_));
        let is_plain = matches!(self.recipe.method, Method::Voronoi | Method::Linear);
        if !self.fill_gaps && (is_areas || (is_plain && matches!(self.complete, Rule::Weights(_))))
        {
            return self.complete.apply_checked(values, &mut self.overshoots);
        }
        let (cells, entries) = match &self.complete {
            Rule::Operator(operator) => (operator.rows(), operator.matrix().nnz()),
            _ => (1, values.len()),
        };
        if !is_missing(false) {
            return Ok(vec![Total { integral: 0.0, area: 0.0 }; cells]);
        }

        // High-order weights lean on their neighbours, so they are made again without the holes.
        let valid: Vec<bool> = values
            .iter()
            .enumerate()
            .map(|(sample, value)| !value.is_nan() && self.domain.is_valid(sample))
            .collect();
        if let Some((_, rule)) = self.partial.iter().find(|(known, _)| *known == valid) {
            return rule.apply_checked(values, &mut self.overshoots);
        }
        let missing: Vec<bool> = (0..values.len())
            .map(|sample| values[sample].is_nan() && self.domain.is_valid(sample))
            .collect();
        let (mesh, samples) = (self.domain.mesh(), self.domain.samples());
        let (samples, options) = match self.fill_gaps {
            true => (samples.without(&missing), self.recipe.options()),
            false => (samples.valid(&valid), self.recipe.inexact()),
        };
        let options = self.console.follow(match self.complete.report() {
            Some(report) if matches!(report.method(), Method::Wls | Method::Sqrbf) => {
                options.degree(report.degree())
            }
            report => options.method(report.map_or(Method::Voronoi, Report::method)),
        });
        let rule = match self.complete {
            Rule::Operator(_) | Rule::Areas(_) => {
                Rule::Operator(Assembler::new(mesh, samples, &options)?.cell_integrals()?)
            }
            _ => Rule::Weights(Weights::new(mesh, samples, &options)?),
        };
        if let Some(report) = rule.report() {
            self.lowest_degree =
                self.lowest_degree.into_iter().chain([report.lowest_degree()]).min();
            let gap =
                report.warnings().into_iter().find(|warning| warning.starts_with("there is a gap"));
            if self.fill_gaps
                && self.widest_filled.as_ref().is_none_or(|widest| widest.0 < report.gap())
            {
                self.widest_filled =
                    gap.map(|warning| (report.gap(), warning)).or(self.widest_filled.take());
            }
            self.worst_gain = self.worst_gain.max(report.gain());
        }
        let totals = rule.apply_checked(values, &mut self.overshoots);
        // Levels recur in cycles, so the first rules stay and only the last is replaced.
        self.partial.truncate(KEPT_RULES.min(KEPT_BYTES / (12 * entries)));
        self.partial.push((valid, rule));
        totals
    }
}
