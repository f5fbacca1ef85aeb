//! The rules that `integrate` applies to each slice of a field, whatever values it is missing.

use sphquad::internal::sum;
use sphquad::io::Domain;
use sphquad::{Assembler, Method, Operator, Report, Result, Weights};

use crate::arguments::Recipe;
use crate::console::Console;

/// Rules for this many patterns of missing values are kept, as an ocean has one for each level.
const KEPT_RULES: usize = 256;
const KEPT_BYTES: usize = 1 << 29;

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

/// The rule for complete data, and those made since for data with holes.
pub struct Rules<'a> {
    domain: &'a Domain,
    recipe: &'a Recipe,
    console: &'a Console,
    pub complete: Rule,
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
    ) -> Self {
        Self {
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

    pub fn apply(&mut self, values: &[f64]) -> Result<Vec<Total>> {
        let is_missing = |missing: bool| {
            self.used.iter().zip(values).any(|(&used, value)| used && value.is_nan() == missing)
        };
        if !is_missing(true) {
            return self.complete.apply(values);
        }
        self.incomplete += 1;
        // Each weight of these rules is the area that its sample stands for.
        if matches!(self.complete, Rule::Areas(_))
            || matches!(self.recipe.method, Method::Voronoi | Method::Linear)
        {
            return self.complete.apply(values);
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
            return rule.apply(values);
        }
        let (mesh, samples) = (self.domain.mesh(), self.domain.samples().valid(&valid));
        let degree = self.complete.report().map(Report::degree);
        let options = self
            .console
            .follow(degree.into_iter().fold(self.recipe.uncorrected(), sphquad::Options::degree));
        let rule = match self.complete {
            Rule::Operator(_) => {
                Rule::Operator(Assembler::new(mesh, samples, &options)?.cell_integrals()?)
            }
            _ => Rule::Weights(Weights::new(mesh, samples, &options)?),
        };
        if let Some(report) = rule.report() {
            self.lowest_degree =
                self.lowest_degree.into_iter().chain([report.lowest_degree()]).min();
            self.worst_gain = self.worst_gain.max(report.gain());
        }
        let totals = rule.apply(values);
        // Levels recur in cycles, so the first rules stay and only the last is replaced.
        self.partial.truncate(KEPT_RULES.min(KEPT_BYTES / (12 * entries)));
        self.partial.push((valid, rule));
        totals
    }
}
