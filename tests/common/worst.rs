//! The worst of some errors, for every kind of test. `f64::max` will not do: it passes over NaN.

/// The largest magnitude among some errors. Panics if one is NaN, or if there are none.
#[track_caller]
pub fn worst(errors: impl IntoIterator<Item = f64>) -> f64 {
    let largest = errors.into_iter().map(f64::abs).max_by(f64::total_cmp);
    let largest = largest.expect("there should be errors to judge");
    assert!(!largest.is_nan(), "an error is NaN");
    largest
}

/// The [`worst`] difference between two lists of one length.
#[track_caller]
pub fn largest_difference(a: &[f64], b: &[f64]) -> f64 {
    assert_eq!(a.len(), b.len());
    worst(a.iter().zip(b).map(|(a, b)| a - b))
}

#[test]
#[should_panic = "an error is NaN"]
fn a_nan_of_either_sign_is_not_passed_over() {
    worst([1.0, -f64::NAN, 2.0]);
}
