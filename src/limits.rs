//! Limits on input. Anything past them is refused before work starts; a release may raise them.

use crate::Result;
use crate::error::{Cause, ensure, error};

/// Nodes or samples in one process. Triangle corners must stay countable in 32 bits.
pub const MAX_NODES: usize = 500_000_000;
/// Degree of a least-squares fit. Past it, monomials are too near dependence in double precision.
pub const MAX_DEGREE: usize = 14;
/// Degree of an ARPIST rule.
pub const MAX_RULE_DEGREE: usize = 60;
/// Harmonic degree. Up to it, no Legendre function that underflows can grow back to matter.
pub const MAX_HARMONIC_DEGREE: usize = 2000;
/// Nodes × (degree + 1)² of an exactness correction. It follows from the limits on those two.
pub const MAX_HARMONIC_WORK: f64 = MAX_NODES as f64 * (MAX_HARMONIC_DEGREE + 1).pow(2) as f64;
/// Corners of one cell. Splitting a non-convex cell takes time quadratic in them.
pub const MAX_CORNERS: usize = 10_000;
/// Times that a cell's width may be halved. The pieces are then near the rounding of their corners.
pub const MAX_SUBDIVISION_DEPTH: usize = 40;
/// Corners of one region.
pub const MAX_REGION_CORNERS: usize = 2_000_000;
/// The largest radius, and the reciprocal of the smallest. Its sixth power must not overflow.
pub const MAX_RADIUS: f64 = 1e40;

/// Levels of a transport.
pub const MAX_LEVELS: usize = 10_000;

/// Jobs below this size are not worth a look at the system's figures.
const SMALL_JOB: f64 = 16e6;

pub(crate) fn check_nodes(count: usize) -> Result<()> {
    ensure!(count <= MAX_NODES, TooLarge, "{count} nodes are past the limit of {MAX_NODES}");
    Ok(())
}

/// Refuses a job whose estimated `bytes` the system would not grant.
pub(crate) fn check_memory(bytes: f64, job: impl std::fmt::Display) -> Result<()> {
    if bytes < SMALL_JOB {
        return Ok(());
    }
    let free = crate::support::memory::available();
    // Reserving touches no page, and fails under an address-space limit on every system.
    let mut probe = Vec::<u8>::new();
    let granted = bytes <= free && probe.try_reserve_exact(bytes as usize).is_ok();
    std::hint::black_box(&probe);
    if granted {
        return Ok(());
    }

    let limit = if bytes > free { format!(" ({:.2} GB)", free / 1e9) } else { String::new() };
    let error = error!(
        TooLarge,
        "{job} would need about {:.2} GB of memory, more than this process can have{limit}",
        bytes / 1e9
    );
    Err(error.because(Cause::OutOfMemory))
}

/// The largest size, and bend, of a patch that [`exact_degree`] serves.
pub(crate) const LARGEST_PIECE: f64 = 0.6;

#[test]
fn want_of_memory_is_told_from_a_limit_by_its_type() {
    let too_large = check_memory(1e30, "the job").unwrap_err();
    assert!(too_large.within("a file").is_out_of_memory());
    assert!(!check_nodes(usize::MAX).unwrap_err().is_out_of_memory());
}
