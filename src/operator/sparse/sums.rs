//! Weighted sums that pass over missing values.
//!
//! They are compensated, and so nearly always correctly rounded however the terms are grouped.
//! Nothing in them depends on the instruction set or on the threads.

use crate::geometry::Double;

/// Sums that run side by side.
const LANES: usize = 8;

/// What is known of some values and their weights. A value with no weight does not count.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Sums {
    integral: Double,
    area: Double,
    /// The least and the greatest value.
    pub extremes: [f64; 2],
    pub is_incomplete: bool,
}

impl Default for Sums {
    fn default() -> Self {
        Self {
            integral: Double::default(),
            area: Double::default(),
            extremes: [f64::INFINITY, f64::NEG_INFINITY],
            is_incomplete: false,
        }
    }
}

#[inline(always)]
fn add(sum: Double, term: Double) -> Double {
    let step = Double::sum(sum.high, term.high);
    Double { high: step.high, low: sum.low + (step.low + term.low) }
}

impl Sums {
    #[inline(always)]
    pub fn merge(&mut self, other: &Self) {
        self.integral = add(self.integral, other.integral);
        self.area = add(self.area, other.area);
        self.extremes =
            [self.extremes[0].min(other.extremes[0]), self.extremes[1].max(other.extremes[1])];
        self.is_incomplete |= other.is_incomplete;
    }

    /// The integral and the area.
    pub fn values(&self) -> [f64; 2] {
        [self.integral, self.area]
            .map(|sum| if sum.high.is_finite() { sum.value() } else { sum.high })
    }
}

/// [`Sums`] in the making, with each figure as a vector. A compensated sum has a high and a low part.
pub(super) struct LaneSums {
    integral: [[f64; LANES]; 2],
    area: [[f64; LANES]; 2],
    least: [f64; LANES],
    most: [f64; LANES],
    /// The weight of the values that are missing.
    lost: [f64; LANES],
}

impl LaneSums {
    #[inline(always)]
    pub fn new() -> Self {
        let zero = [0.0; LANES];
        Self {
            integral: [zero; 2],
            area: [zero; 2],
            least: [f64::INFINITY; LANES],
            most: [f64::NEG_INFINITY; LANES],
            lost: zero,
        }
    }

    /// Adds as many `values` as there are `weights`.
    #[inline(always)]
    pub fn add(&mut self, weights: &[f64], values: &[f64]) {
        let (values, last_values) = values[..weights.len()].as_chunks();
        let (weights, last_weights) = weights.as_chunks();
        for (weights, values) in weights.iter().zip(values) {
            self.add_vector(weights, values);
        }

        if !last_weights.is_empty() {
            let padded =
                |last: &[f64]| std::array::from_fn(|lane| last.get(lane).copied().unwrap_or(0.0));
            self.add_vector(&padded(last_weights), &padded(last_values));
        }
    }

    /// It has no branches, so that the loop over the lanes becomes vector code.
    #[inline(always)]
    fn add_vector(&mut self, weights: &[f64; LANES], values: &[f64; LANES]) {
        for lane in 0..LANES {
            let weight = weights[lane];
            let value = values[lane];
            let counts = !value.is_nan() & (weight != 0.0);
            let area = if counts { weight } else { 0.0 };
            let term = if counts { weight * value } else { 0.0 };
            for ([high, low], term) in [(&mut self.integral, term), (&mut self.area, area)] {
                let step = Double::sum(high[lane], term);
                high[lane] = step.high;
                low[lane] += step.low;
            }

            self.least[lane] =
                if counts & (value < self.least[lane]) { value } else { self.least[lane] };
            self.most[lane] =
                if counts & (value > self.most[lane]) { value } else { self.most[lane] };
            self.lost[lane] += (weight - area).abs();
        }
    }

    #[inline(always)]
    pub fn sums(&self) -> Sums {
        let mut sums = Sums::default();
        for lane in 0..LANES {
            let [integral, area] = [&self.integral, &self.area]
                .map(|[high, low]| Double { high: high[lane], low: low[lane] });
            sums.merge(&Sums {
                integral,
                area,
                extremes: [self.least[lane], self.most[lane]],
                is_incomplete: self.lost[lane] != 0.0,
            });
        }
        sums
    }
}
