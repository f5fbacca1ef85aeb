//! Run-time choice of the instruction set.

use pulp::Arch;

/// A `Vec` that starts on a cache line. Vectors that straddle two cost up to half as much again.
pub(crate) type Aligned<T> = aligned_vec::AVec<T, aligned_vec::ConstAlign<LINE>>;

const LINE: usize = 64;

/// `count` copies of a value.
pub(crate) fn aligned<T: Clone>(value: T, count: usize) -> Aligned<T> {
    Aligned::from_iter(LINE, std::iter::repeat_n(value, count))
}

/// Runs `work` compiled for the widest vectors that this CPU has.
///
/// Only inlined code is affected, so `work` and what it calls should be `#[inline(always)]`.
/// Rust neither fuses nor reorders arithmetic, so the result is the same on every CPU.
#[inline(always)]
pub(crate) fn vectorized<R>(work: impl FnOnce() -> R) -> R {
    Arch::new().dispatch(work)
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

/// Every instruction set that this CPU can run, narrowest first.
#[cfg(test)]
pub(crate) fn every_arch() -> Vec<Arch> {
    let mut all = vec![Arch::Scalar];
    #[cfg(target_arch = "x86_64")]
    all.extend(pulp::x86::V3::try_new().map(Arch::V3));
    all.push(Arch::new());
    all
}
