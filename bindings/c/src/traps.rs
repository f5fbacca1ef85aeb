//! Keeping the caller's floating-point traps from firing in the library.
//!
//! A model's debug build traps invalid operations, division by zero and overflow. The numerics make
//! those on purpose, as in a vector's idle lanes, and judge the results afterwards.
//!
//! A new thread starts with its maker's environment or with the default one. Ours are all made within
//! a call, so they never trap.

use std::ffi::c_int;

/// Room for C's `fenv_t`, which takes 32 bytes or fewer on every system that we know.
#[repr(C, align(16))]
struct Environment([u8; 128]);

#[cfg_attr(unix, link(name = "m"))]
unsafe extern "C" {
    fn feholdexcept(environment: *mut Environment) -> c_int;
    fn fesetenv(environment: *const Environment) -> c_int;
}

/// Runs `work`, which must not unwind, with every trap masked. The caller's traps and flags are then
/// as they were.
pub(crate) fn masked<T>(work: impl FnOnce() -> T) -> T {
    let mut theirs = Environment([0; 128]);
    // SAFETY: the buffer is large enough, and aligned.
    unsafe { feholdexcept(&raw mut theirs) };

    // The compiler knows nothing of traps, and must not move arithmetic out from between the two calls.
    let outcome = std::hint::black_box(std::hint::black_box(work)());

    // SAFETY: the buffer holds what the C library put there.
    unsafe { fesetenv(&raw const theirs) };
    outcome
}
