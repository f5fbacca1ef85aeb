//! Weighted sums of fields that lie side by side, in single or double precision.

/// A number that is stored in some precision, and summed in double.
pub(crate) trait Real: Copy + Into<f64> + Send + Sync {
    fn rounded(value: f64) -> Self;
}

impl Real for f64 {
    fn rounded(value: f64) -> Self {
        value
    }
}

impl Real for f32 {
    fn rounded(value: f64) -> Self {
        value as f32
    }
}

/// Some samples, and a weight for each.
#[derive(Clone, Copy)]
pub(super) struct WeightedSamples<'a> {
    pub samples: &'a [u32],
    pub weights: &'a [f64],
}

impl WeightedSamples<'_> {
    /// Calls `deliver(field, sum)` for each of the `fields`, which lie side by side in `values`.
    ///
    /// They are taken in groups of a fixed size, so that their sums stay in registers.
    #[inline(always)]
    pub fn sum_fields<T: Real>(
        self,
        values: &[T],
        fields: usize,
        mut deliver: impl FnMut(usize, f64),
    ) {
        let mut first = 0;
        while first < fields {
            first += match fields - first {
                8.. => self.sum_group::<T, 8>(values, fields, first, &mut deliver),
                4.. => self.sum_group::<T, 4>(values, fields, first, &mut deliver),
                2.. => self.sum_group::<T, 2>(values, fields, first, &mut deliver),
                _ => self.sum_group::<T, 1>(values, fields, first, &mut deliver),
            };
        }
    }

    /// Delivers `N` fields from the `first` on, and returns `N`.
    #[inline(always)]
    fn sum_group<T: Real, const N: usize>(
        self,
        values: &[T],
        fields: usize,
        first: usize,
        deliver: &mut impl FnMut(usize, f64),
    ) -> usize {
        let mut sums = [0.0; N];
        for (&sample, weight) in self.samples.iter().zip(self.weights) {
            let of_sample = &values[sample as usize * fields + first..][..N];
            for (sum, &value) in sums.iter_mut().zip(of_sample) {
                *sum += weight * value.into();
            }
        }

        for (field, sum) in (first..).zip(sums) {
            deliver(field, sum);
        }
        N
    }
}

#[test]
fn groups_of_fields_match_a_plain_loop_for_any_number() {
    let row = WeightedSamples { samples: &[2, 0], weights: &[0.5, -3.0] };
    for fields in 0..20 {
        let values: Vec<f64> = (0..3 * fields).map(|i| (i * i) as f64).collect();
        let mut sums = Vec::new();
        row.sum_fields(&values, fields, |field, sum| sums.push((field, sum)));

        let plain = |field: usize| (field, 0.5 * values[2 * fields + field] - 3.0 * values[field]);
        assert_eq!(sums, (0..fields).map(plain).collect::<Vec<_>>());
    }
}
