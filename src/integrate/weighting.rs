//! The map from a slice of values to its totals.

use super::total::Total;
use crate::geometry::sum;
use crate::operator::{Limits, Ranges, Segments, clipped};
use crate::{Bounded, Error, Matrix, Method, Operator, Report, Result, Weights};

/// The weights of each total. A value that is missing takes its weight with it.
pub(super) struct Weighting {
    pub rows: Rows,
    /// There is none if the weights are just the cells' areas.
    pub report: Option<Report>,
    /// The same totals by the samples' Voronoi areas, to hold a few high-order totals against.
    pub by_areas: Option<Box<Weighting>>,
    /// The features that are too far from the samples to have any weights, each with that reason.
    pub far: Vec<(usize, Error)>,
    /// The distance in degrees beyond which a point or a cell has none, if there is such a limit.
    pub reach: Option<f64>,
    /// What the totals of a matrix are [clamped](Self::clamp) to, if anything.
    pub limits: Option<Limits>,
}

/// How the weights are stored.
pub(super) enum Rows {
    /// For a few totals.
    Segments(Segments),
    /// For a total over each of many cells.
    Matrix(Box<Operator>),
    /// The same from cell averages, within bounds and with their mass kept.
    Bounded(Box<Bounded>),
}

impl From<Weights> for Weighting {
    fn from(weights: Weights) -> Self {
        let report = Some(weights.report().clone());
        Self::new(Rows::Segments(Segments::whole(weights.into_values())), report)
    }
}

impl From<Operator> for Weighting {
    fn from(operator: Operator) -> Self {
        let report = Some(operator.report().clone());
        Self::new(Rows::Matrix(operator.into()), report)
    }
}

impl From<Bounded> for Weighting {
    fn from(bounded: Bounded) -> Self {
        let report = Some(bounded.report().clone());
        Self::new(Rows::Bounded(bounded.into()), report)
    }
}

impl Weighting {
    pub fn new(rows: Rows, report: Option<Report>) -> Self {
        Self { rows, report, by_areas: None, far: Vec::new(), reach: None, limits: None }
    }

    /// For values that are cell averages: their one total, or each cell's own.
    pub fn of_areas(areas: Vec<f64>, per_cell: bool) -> Self {
        if !per_cell {
            return Self::new(Rows::Segments(Segments::whole(areas)), None);
        }

        let count = areas.len();
        let columns = (0..count as u32).collect();
        let diagonal = Matrix::new((count, count), (0..=count).collect(), columns, areas.clone());
        let operator = Operator::new(diagonal, areas, |_| Report::default());
        Self::new(Rows::Matrix(operator.into()), None)
    }

    /// The number of totals.
    pub fn len(&self) -> usize {
        match &self.rows {
            Rows::Segments(segments) => segments.rows,
            Rows::Matrix(operator) => operator.rows(),
            Rows::Bounded(bounded) => bounded.sizes().len(),
        }
    }

    /// About the memory that it takes.
    pub fn bytes(&self) -> usize {
        let entries = match &self.rows {
            Rows::Segments(segments) => segments.len(),
            Rows::Matrix(operator) => operator.matrix().nnz(),
            Rows::Bounded(bounded) => bounded.unlimited().matrix().nnz(),
        };
        (size_of::<f64>() + size_of::<u32>()) * entries
            + self.limits.as_ref().map_or(0, Limits::bytes)
    }

    /// Whether a total has no weights.
    pub fn is_empty(&self, row: usize) -> bool {
        if let Rows::Bounded(bounded) = &self.rows {
            return bounded.sizes()[row] == 0.0;
        }
        let mut is_empty = true;
        self.visit_row(row, &mut |_, weight| is_empty &= weight == 0.0);
        is_empty
    }

    /// Whether each weight is the area that its sample stands for. Dropping a missing value's weight
    /// then leaves the right weights for the rest.
    pub fn is_of_areas(&self, are_averages: bool) -> bool {
        match (&self.rows, &self.report) {
            (Rows::Bounded(_), _) => false,
            (_, None) => true,
            (_, Some(report)) => {
                let is_of_low_order = matches!(report.method(), Method::Voronoi | Method::Linear)
                    || (are_averages && report.degree() == 0);
                is_of_low_order && report.exact_degree().unwrap_or(0) == 0
            }
        }
    }

    /// Stores a matrix as segments, with which a file can be summed chunk by chunk.
    pub fn make_segments(&mut self) {
        if let Rows::Matrix(operator) = &self.rows {
            self.rows = Rows::Segments(Segments::of_matrix(operator.matrix()));
        }
    }

    /// Multiplies each sample's weights by its factor, if there are any. An antipode has its node's.
    pub fn scale(&mut self, factors: &[f64]) {
        if factors.is_empty() {
            return;
        }

        if let Some(by_areas) = &mut self.by_areas {
            by_areas.scale(factors);
        }

        let factor = |sample: usize| factors[sample % factors.len()];
        match &mut self.rows {
            Rows::Segments(segments) => segments.scale(factor),
            Rows::Matrix(operator) => operator.scale_columns(factor),
            Rows::Bounded(_) => unreachable!("factors are refused for bounded results"),
        }
    }

    /// Visits each sample that one total is made from, with its weight. A bounded total has none.
    pub fn visit_row(&self, row: usize, visit: &mut dyn FnMut(usize, f64)) {
        match &self.rows {
            Rows::Segments(segments) => segments.visit_row(row, visit),
            Rows::Matrix(operator) => {
                let (samples, weights) = operator.row(row);
                for (&sample, &weight) in samples.iter().zip(weights) {
                    visit(sample as usize, weight);
                }
            }
            Rows::Bounded(_) => {}
        }
    }

    /// Visits each row with each sample that has a weight in it.
    pub fn visit_entries(&self, visit: &mut dyn FnMut(usize, usize)) {
        if let Rows::Bounded(bounded) = &self.rows {
            return bounded.visit_entries(visit);
        }
        for row in 0..self.len() {
            self.visit_row(row, &mut |sample, weight| {
                if weight != 0.0 {
                    visit(row, sample)
                }
            });
        }
    }

    /// The least and the greatest of the values that one total is made from.
    pub fn range(&self, row: usize, values: &[f64]) -> [f64; 2] {
        let mut range = [f64::INFINITY, f64::NEG_INFINITY];
        self.visit_row(row, &mut |sample, _| {
            range = [range[0].min(values[sample]), range[1].max(values[sample])];
        });
        range
    }

    /// Brings each of the totals of some `values` within its limits, if it has any.
    pub fn clamp(&self, totals: &mut [Total], values: &[f64]) {
        let Some(limits) = &self.limits else { return };
        let mut ranges = Ranges::default();
        limits.find(|sample| values[sample], &mut ranges);
        for (row, total) in totals.iter_mut().enumerate().filter(|(_, total)| total.area > 0.0) {
            total.integral = clipped(total.integral, total.area, limits.range(row, &ranges));
        }
    }

    /// Which of so many samples have any effect.
    pub fn used(&self, samples: usize) -> Vec<bool> {
        let mut used = vec![false; samples];
        if let Rows::Bounded(bounded) = &self.rows {
            for &sample in bounded.unlimited().matrix().indices() {
                used[sample as usize] = true;
            }
        }
        for weighting in [self].into_iter().chain(self.by_areas.as_deref()) {
            for row in 0..weighting.len() {
                weighting.visit_row(row, &mut |sample, weight| used[sample] |= weight != 0.0);
            }
        }
        used
    }

    /// The totals of one value for each sample.
    pub fn apply(&self, values: &[f64]) -> Result<Vec<Total>> {
        let mut totals = vec![Total::default(); self.len()];
        match &self.rows {
            Rows::Segments(segments) => {
                segments.sum(values, |row, sums| totals[row] = Total::of_sums(&sums))
            }
            Rows::Matrix(operator) => {
                for (row, integral) in operator.integrals(values)?.into_iter().enumerate() {
                    totals[row] = if integral.is_nan() {
                        total_of_valid(operator, row, values)
                    } else {
                        Total::new(integral, operator.sizes()[row])
                    };
                }
            }
            Rows::Bounded(bounded) => {
                for (row, integral) in bounded.integrals(values)?.into_iter().enumerate() {
                    totals[row] = Total::new(integral, bounded.sizes()[row]);
                }
            }
        }
        Ok(totals)
    }
}

/// One row's total, without the values that are missing.
fn total_of_valid(operator: &Operator, row: usize, values: &[f64]) -> Total {
    let (samples, weights) = operator.row(row);
    let terms =
        weights.iter().zip(samples).map(|(&weight, &sample)| (weight, values[sample as usize]));
    let valid = terms.filter(|&(weight, value)| weight != 0.0 && !value.is_nan());

    let integral = sum(valid.clone().map(|(weight, value)| weight * value));
    Total::new(integral, sum(valid.map(|(weight, _)| weight)))
}
