//! What the user says of the values, beyond what their file does.

/// From this size on, single precision no longer holds every whole number.
const HUGE: f64 = 1e7;

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Reading {
    pub missing: Option<f64>,
    pub decibels: bool,
}

impl Reading {
    /// The file, or the message that named the missing value, may have held it in single precision.
    #[inline]
    pub fn is_missing(self, value: f64) -> bool {
        let Some(missing) = self.missing else { return value.is_nan() };
        let single = missing as f32;
        let is_huge = missing.abs() > HUGE && single.is_finite();

        value.is_nan()
            || value == missing
            || value == f64::from(single)
            || (is_huge && value as f32 == single)
    }

    /// Makes the values that are missing NaN, and decibels power.
    pub fn interpret(self, values: &mut [f64]) {
        if self.missing.is_some() {
            for value in values.iter_mut() {
                *value = if self.is_missing(*value) { f64::NAN } else { *value };
            }
        }
        if self.decibels {
            for value in values {
                *value = 10f64.powf(0.1 * *value);
            }
        }
    }
}
