//! What the user says of the values, beyond what their file does.

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Reading {
    pub missing: Option<f64>,
    pub decibels: bool,
}

impl Reading {
    /// Makes the values that are missing NaN, and decibels power.
    pub fn interpret(self, values: &mut [f64]) {
        if let Some(missing) = self.missing {
            mark_missing(values, missing);
        }
        if self.decibels {
            for value in values {
                *value = 10f64.powf(0.1 * *value);
            }
        }
    }
}

/// Replaces a value with NaN. The file, or the message that named the value, may have held it in
/// single precision.
pub fn mark_missing(values: &mut [f64], missing: f64) {
    let single = missing as f32;
    let is_huge = missing.abs() > 1e7 && single.is_finite();

    for value in values {
        let is_missing = *value == missing
            || *value == f64::from(single)
            || (is_huge && *value as f32 == single);
        *value = if is_missing { f64::NAN } else { *value };
    }
}
