//! Options, set by name so that new ones need no new symbols.

use std::ffi::{c_char, c_int};

use numerics::{Options, Result};
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::boundary::{array_mut, bad, counts, free, hand_over, status, text};

/// Settings for weights and operators.
#[derive(Default)]
pub struct sphquad_options {
    pub(crate) options: Options,
    pool: Option<ThreadPool>,
}

/// Runs `work` with the options behind a pointer, on their threads.
pub(crate) unsafe fn with_options<T: Send>(
    options: *const sphquad_options,
    work: impl FnOnce(&Options) -> T + Send,
) -> T {
    // SAFETY: the pointer is null or a live handle.
    match unsafe { options.as_ref() } {
        Some(sphquad_options { options, pool: Some(pool) }) => pool.install(|| work(options)),
        Some(sphquad_options { options, pool: None }) => work(options),
        None => work(&Options::new()),
    }
}

#[cfg(feature = "mpi")]
pub(crate) unsafe fn pool_of<'a>(options: *const sphquad_options) -> Option<&'a ThreadPool> {
    // SAFETY: the pointer is null or a live handle.
    unsafe { options.as_ref() }?.pool.as_ref()
}

/// Makes the default options.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sphquad_options_new(options: *mut *mut sphquad_options) -> c_int {
    // SAFETY: the header's contract.
    unsafe { hand_over(options, || Ok(sphquad_options::default())) }
}

/// Sets an option as the command spells it: method, degree, neighbors, solver, exact-degree,
/// normalization, threads, or connected, stable and nonnegative, which take "true" or "false".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sphquad_options_set(
    options: *mut sphquad_options,
    name: *const c_char,
    value: *const c_char,
) -> c_int {
    status(|| {
        // SAFETY: the header's contract.
        let (target, name, value) = unsafe {
            (
                &mut array_mut(options, &[], "options")?[0],
                text(name, "name")?,
                text(value, "value")?,
            )
        };
        let count = || {
            value
                .parse::<usize>()
                .map_err(|_| bad(format!("{name} must be a whole number, not `{value}`")))
        };
        let flag = || {
            value
                .parse::<bool>()
                .map_err(|_| bad(format!("{name} must be true or false, not `{value}`")))
        };
        let options = target.options.clone();
        target.options = match &*name.replace('_', "-") {
            "method" => options.method(value.parse()?),
            "degree" => options.degree(count()?),
            "neighbors" => options.neighbors(count()?),
            "solver" => options.solver(value.parse()?),
            "exact-degree" => options.exactness(value.parse()?),
            "normalization" => options.normalization(value.parse()?),
            "connected" => options.connected(flag()?),
            "stable" => options.stable(flag()?),
            "nonnegative" => options.nonnegative(flag()?),
            "threads" => {
                target.pool = Some(pool(count()?)?);
                options
            }
            _ => return Err(bad(format!("there is no option `{name}`"))),
        };
        Ok(())
    })
}

/// Gives each of a mesh's `cells` a highest degree of its own, which makes its fits stable too. Under
/// MPI, they are this rank's cells. NULL takes the caps away.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sphquad_options_degree_caps(
    options: *mut sphquad_options,
    cells: i64,
    caps: *const i32,
) -> c_int {
    // SAFETY: the header's contract.
    status(|| unsafe {
        let target = &mut array_mut(options, &[], "options")?[0];
        let caps = counts(caps, cells, "caps")?.unwrap_or_default();
        target.options = target.options.clone().degree_caps(&caps);
        Ok(())
    })
}

fn pool(threads: usize) -> Result<ThreadPool> {
    if !(1..=4096).contains(&threads) {
        return Err(bad(format!("threads must be 1 to 4096, not {threads}")));
    }
    ThreadPoolBuilder::new()
        .num_threads(threads)
        .build()
        .map_err(|cause| bad(format!("threads cannot be started: {cause}")))
}

/// Frees options. NULL is allowed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sphquad_options_free(options: *mut sphquad_options) {
    // SAFETY: the header's contract.
    unsafe { free(options) }
}
