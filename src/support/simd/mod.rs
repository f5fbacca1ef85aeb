//! Running kernels on the instruction set that was chosen.

mod instruction_set;
#[cfg(test)]
mod widths;

use std::sync::Arc;

use pulp::{Arch, WithSimd};
use rustfft::{Fft, FftDirection, FftPlanner, FftPlannerScalar};

pub use self::instruction_set::InstructionSet;
#[cfg(test)]
pub(crate) use self::widths::at_every_width;

/// The most lanes of any instruction set.
pub(crate) const MAX_LANES: usize = 8;

/// A `Vec` that starts on a cache line. Vectors that straddle two cost up to half as much again.
pub(crate) type Aligned<T> = aligned_vec::AVec<T, aligned_vec::ConstAlign<LINE>>;

const LINE: usize = 64;

/// `count` copies of a value.
pub(crate) fn aligned<T: Clone>(value: T, count: usize) -> Aligned<T> {
    Aligned::from_iter(LINE, std::iter::repeat_n(value, count))
}

#[inline(always)]
fn arch() -> Arch {
    #[cfg(test)]
    return widths::Width::of_this_thread().arch();
    #[cfg(not(test))]
    *instruction_set::ARCH
}

/// Runs a kernel that is written for vectors of any number of lanes.
///
/// Its sums are grouped by lane, so its last digits depend on the instruction set. Test it with
/// `at_every_width`.
#[inline(always)]
pub fn dispatch<K: WithSimd>(kernel: K) -> K::Output {
    #[cfg(test)]
    return widths::Width::of_this_thread().dispatch(kernel);
    #[cfg(not(test))]
    arch().dispatch(kernel)
}

/// Runs plain loops, compiled for the chosen instruction set.
///
/// Only inlined code is affected, so `work` and what it calls should be `#[inline(always)]`.
/// Rust neither fuses nor reorders arithmetic, so the result is the same on every set.
#[inline(always)]
pub(crate) fn vectorized<R>(work: impl FnOnce() -> R) -> R {
    arch().dispatch(work)
}

/// As [`vectorized`], for an instruction set that is already chosen.
///
/// The `FnOnce` bound matters: without it the closure is reached through a shim that is not
/// inlined, and runs ten times slower.
#[inline(always)]
pub(crate) fn vectorized_with<R>(simd: impl pulp::Simd, work: impl FnOnce() -> R) -> R {
    simd.vectorize(work)
}

/// Asks for the cache line of `values[index]`, which need not exist.
#[inline(always)]
#[allow(unsafe_code)]
pub(crate) fn prefetch<T>(values: &[T], index: usize) {
    let _address = values.as_ptr().wrapping_add(index);
    // SAFETY: a prefetch reads nothing and cannot fault, and every x86-64 has the instruction.
    #[cfg(target_arch = "x86_64")]
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(_address.cast());
    }
}

/// Plans a Fourier transform. rustfft has one set of vector code for each kind of CPU, so the only
/// cap that it must be told of is that to scalars.
pub(crate) fn plan_fft(length: usize, direction: FftDirection) -> Arc<dyn Fft<f64>> {
    if matches!(arch(), Arch::Scalar) {
        FftPlannerScalar::new().plan_fft(length, direction)
    } else {
        FftPlanner::new().plan_fft(length, direction)
    }
}
