//! Integrals and polynomials that do not ring at a jump.

use std::ffi::c_int;

use numerics::{Assembler, Bounded, Bounding, Result, SlopeLimiter};

use crate::boundary::{array, array_mut, bad, free, hand_over, handle, remember, status};
use crate::mesh::sphquad_mesh;
use crate::operator::{SPHQUAD_AVERAGES, SPHQUAD_INTERLEAVED, how};
use crate::options::sphquad_options;
use crate::weights::with_samples;

/// Results stay within the range of the samples nearby.
pub const SPHQUAD_RANGE: c_int = 0;
/// That range is widened where the data shows a smooth peak.
pub const SPHQUAD_SMOOTH: c_int = 1;

/// A map from samples to integrals over cells, which stay within bounds.
pub struct sphquad_bounded {
    map: Bounded,
    samples: i64,
}

/// What keeps a reconstruction's polynomials within bounds.
pub struct sphquad_slope_limiter {
    limiter: SlopeLimiter,
    samples: i64,
}

fn bounding_of(bounding: c_int) -> Result<Bounding> {
    match bounding {
        SPHQUAD_RANGE => Ok(Bounding::Range),
        SPHQUAD_SMOOTH => Ok(Bounding::Smooth),
        _ => Err(bad(format!("`bounding` is {bounding}, not SPHQUAD_RANGE or SPHQUAD_SMOOTH"))),
    }
}

/// As sphquad_operator_new with SPHQUAD_CELLS, but bounded by SPHQUAD_RANGE or SPHQUAD_SMOOTH.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sphquad_bounded_new(
    mesh: *const sphquad_mesh,
    bounding: c_int,
    at: c_int,
    samples: i64,
    xyz: *const f64,
    options: *const sphquad_options,
    bounded: *mut *mut sphquad_bounded,
) -> c_int {
    // SAFETY: the header's contract.
    unsafe {
        hand_over(bounded, || {
            let bounding = bounding_of(bounding)?;
            let map = with_samples(mesh, at, samples, xyz, options, |mesh, samples, options| {
                Assembler::new(mesh, samples, options)?.bounded_by(bounding)
            })?;
            remember(map.report());
            Ok(sphquad_bounded { map, samples })
        })
    }
}

/// As sphquad_operator_apply, but it allocates, and stays on the calling thread.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sphquad_bounded_apply(
    bounded: *const sphquad_bounded,
    fields: i64,
    values: *const f64,
    results: *mut f64,
    flags: c_int,
) -> c_int {
    // SAFETY: the header's contract.
    status(|| unsafe {
        let sphquad_bounded { map, samples } = handle(bounded, "bounded")?;
        let values = array(values, &[fields, *samples], "values")?;
        let results = array_mut(results, &[fields, map.sizes().len() as i64], "results")?;
        _ = how(flags)?; // It refuses an unknown flag.
        apply(map, fields as usize, values, results, flags)
    })
}

fn apply(
    map: &Bounded,
    fields: usize,
    values: &[f64],
    results: &mut [f64],
    flags: c_int,
) -> Result<()> {
    let sizes = map.sizes();
    for field in 0..fields {
        let place = |index: usize, count: usize| {
            if flags & SPHQUAD_INTERLEAVED == 0 {
                field * count + index
            } else {
                index * fields + field
            }
        };
        let samples = values.len() / fields;
        let own: Vec<f64> = (0..samples).map(|sample| values[place(sample, samples)]).collect();

        for (cell, integral) in map.integrals(&own)?.into_iter().enumerate() {
            let divisor = if flags & SPHQUAD_AVERAGES == 0 { 1.0 } else { sizes[cell] };
            results[place(cell, sizes.len())] = integral / divisor;
        }
    }
    Ok(())
}

/// Frees a bounded map. NULL is allowed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sphquad_bounded_free(bounded: *mut sphquad_bounded) {
    // SAFETY: the header's contract.
    unsafe { free(bounded) }
}

/// Builds the limiter for the reconstruction that has the same mesh, samples and options.
/// `bounding` is SPHQUAD_RANGE or SPHQUAD_SMOOTH.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sphquad_slope_limiter_new(
    mesh: *const sphquad_mesh,
    bounding: c_int,
    at: c_int,
    samples: i64,
    xyz: *const f64,
    options: *const sphquad_options,
    limiter: *mut *mut sphquad_slope_limiter,
) -> c_int {
    // SAFETY: the header's contract.
    unsafe {
        hand_over(limiter, || {
            let bounding = bounding_of(bounding)?;
            let limiter =
                with_samples(mesh, at, samples, xyz, options, |mesh, samples, options| {
                    SlopeLimiter::new(mesh, samples, options, bounding)
                })?;
            Ok(sphquad_slope_limiter { limiter, samples })
        })
    }
}

/// Limits, in place, the `coefficients` that the reconstruction's operator made of some `values`,
/// with the same `fields` and `flags`. No other thread may be using the limiter.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sphquad_slope_limiter_apply(
    limiter: *mut sphquad_slope_limiter,
    fields: i64,
    values: *const f64,
    coefficients: *mut f64,
    flags: c_int,
) -> c_int {
    // SAFETY: the header's contract.
    status(|| unsafe {
        let sphquad_slope_limiter { limiter, samples } =
            &mut array_mut(limiter, &[], "limiter")?[0];
        let values = array(values, &[fields, *samples], "values")?;
        let coefficients =
            array_mut(coefficients, &[fields, limiter.coefficient_count() as i64], "coefficients")?;
        limiter.limit(values, coefficients, how(flags)?)
    })
}

/// Frees a slope limiter. NULL is allowed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sphquad_slope_limiter_free(limiter: *mut sphquad_slope_limiter) {
    // SAFETY: the header's contract.
    unsafe { free(limiter) }
}
