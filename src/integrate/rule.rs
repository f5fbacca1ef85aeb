//! The linear maps from a slice of values to its totals.

use super::Total;
use super::shares::Shares;
use crate::{Bounded, Method, Operator, Report, Result, Weights};

pub(super) enum Rule {
    /// The values are the cells' averages.
    Areas(Vec<f64>),
    /// The values give one total.
    Weights(Weights),
    /// The values give a total for each cell.
    Operator(Operator),
    /// The same, within the values' own range.
    Bounded(Bounded),
}

impl Rule {
    pub fn report(&self) -> Option<&Report> {
        match self {
            Self::Areas(_) => None,
            Self::Weights(weights) => Some(weights.report()),
            Self::Operator(operator) => Some(operator.report()),
            Self::Bounded(bounded) => Some(bounded.report()),
        }
    }

    /// The number of totals, and of weights that are stored.
    pub fn shape(&self) -> (usize, usize) {
        match self {
            Self::Areas(areas) => (areas.len(), areas.len()),
            Self::Weights(weights) => (1, weights.values().len()),
            Self::Operator(operator) => (operator.rows(), operator.matrix().nnz()),
            Self::Bounded(bounded) => (bounded.sizes().len(), bounded.overlaps().matrix().nnz()),
        }
    }

    /// As [`apply`](Self::apply), with each sample's weight multiplied by its `scale`, if there is any.
    pub fn apply_scaled(&self, values: &[f64], scale: &[f64]) -> Result<Vec<Total>> {
        if scale.is_empty() {
            return self.apply(values);
        }
        let scaled = |of: fn(f64) -> f64| {
            let terms: Vec<f64> = values
                .iter()
                .zip(scale.iter().cycle())
                .map(|(&value, factor)| factor * of(value))
                .collect();
            self.apply(&terms)
        };
        let (integrals, areas) =
            (scaled(|value| value)?, scaled(|value| if value.is_nan() { value } else { 1.0 })?);
        Ok(integrals
            .iter()
            .zip(areas)
            .map(|(total, area)| Total::new(total.integral, area.integral))
            .collect())
    }

    /// Leaves out the samples that are NaN, and with them whatever weight they have.
    fn apply(&self, values: &[f64]) -> Result<Vec<Total>> {
        Ok(match self {
            Self::Areas(areas) => {
                areas.iter().zip(values).map(|(&area, &value)| term(area, value)).collect()
            }
            Self::Weights(weights) => {
                vec![weighted(weights.values().iter().copied().zip(values.iter().copied()))]
            }
            Self::Bounded(bounded) => {
                let total = |(integral, &area): (f64, &f64)| Total::new(integral, area);
                bounded.integrals(values)?.into_iter().zip(bounded.sizes()).map(total).collect()
            }
            Self::Operator(operator) => {
                let total = |(row, (integral, &area)): (usize, (f64, &f64))| {
                    let (columns, weights) = operator.row(row);
                    let terms = weights
                        .iter()
                        .zip(columns)
                        .map(|(&weight, &column)| (weight, values[column as usize]));
                    if integral.is_nan() { weighted(terms) } else { Total::new(integral, area) }
                };
                operator
                    .integrals(values)?
                    .into_iter()
                    .zip(operator.sizes())
                    .enumerate()
                    .map(total)
                    .collect()
            }
        })
    }

    /// The least and the greatest of the values that one of the totals is made from.
    pub fn range(&self, total: usize, values: &[f64]) -> [f64; 2] {
        let widen = |[low, high]: [f64; 2], value: f64| [low.min(value), high.max(value)];
        let empty = [f64::INFINITY, f64::NEG_INFINITY];
        match self {
            Self::Areas(_) => [values[total]; 2],
            Self::Bounded(_) => [f64::NEG_INFINITY, f64::INFINITY],
            Self::Weights(weights) => {
                let used =
                    weights.values().iter().zip(values).filter(|(weight, _)| **weight != 0.0);
                used.map(|(_, &value)| value).fold(empty, widen)
            }
            Self::Operator(operator) => operator
                .row(total)
                .0
                .iter()
                .map(|&column| values[column as usize])
                .fold(empty, widen),
        }
    }

    /// Whether each weight is the area that its sample stands for, so that a missing one can just be dropped.
    pub fn is_of_areas(&self, are_averages: bool) -> bool {
        let is_area = |report: &Report| {
            matches!(report.method(), Method::Voronoi | Method::Linear)
                || (are_averages && report.degree() == 0)
        };
        !matches!(self, Self::Bounded(_)) && self.report().is_none_or(is_area)
    }

    /// The weights of each total, or of the one total over cells that count by their areas.
    pub fn into_shares(self) -> Shares {
        let of_rows = |operator: &Operator| {
            let row = |row: usize| {
                let (samples, weights) = operator.row(row);
                samples.iter().map(|&sample| sample as usize).zip(weights.iter().copied())
            };
            Shares::new((0..operator.rows()).map(row))
        };
        match self {
            Self::Areas(areas) => Shares::whole(areas),
            Self::Weights(weights) => Shares::whole(weights.into_values()),
            Self::Operator(operator) => of_rows(&operator),
            Self::Bounded(bounded) => of_rows(bounded.overlaps()),
        }
    }

    /// Which samples have any effect.
    pub fn used(&self) -> Vec<bool> {
        let is_nonzero = |weights: &[f64]| weights.iter().map(|&weight| weight != 0.0).collect();
        match self {
            Self::Areas(areas) => is_nonzero(areas),
            Self::Weights(weights) => is_nonzero(weights.values()),
            Self::Operator(operator) => has_entries(operator),
            Self::Bounded(bounded) => has_entries(bounded.overlaps()),
        }
    }
}

fn has_entries(operator: &Operator) -> Vec<bool> {
    let mut used = vec![false; operator.columns()];
    operator.matrix().indices().iter().for_each(|&sample| used[sample as usize] = true);
    used
}

fn term(weight: f64, value: f64) -> Total {
    if value.is_nan() || weight == 0.0 {
        Total::default()
    } else {
        Total::new(weight * value, weight)
    }
}

/// The total of some `(weight, value)`.
fn weighted(terms: impl Iterator<Item = (f64, f64)> + Clone) -> Total {
    let terms = terms.map(|(weight, value)| term(weight, value));
    let sum = |part: fn(Total) -> f64| crate::geometry::sum(terms.clone().map(part));
    Total::new(sum(|term| term.integral), sum(|term| term.area))
}
