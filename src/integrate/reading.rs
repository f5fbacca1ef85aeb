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
            // The file, or the message that named it, may have held it in single precision.
            let (single, is_huge) =
                (missing as f32, missing.abs() > 1e7 && (missing as f32).is_finite());
            for value in &mut *values {
                let is_missing = *value == missing
                    || *value == f64::from(single)
                    || (is_huge && *value as f32 == single);
                *value = if is_missing { f64::NAN } else { *value };
            }
        }
        if self.decibels {
            values.iter_mut().for_each(|value| *value = 10f64.powf(0.1 * *value));
        }
    }
}
