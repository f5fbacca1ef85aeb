//! When a gap among samples is worth a warning.

use super::delaunay::Gap;
use crate::geometry::{SPHERE, angle};
use crate::{Code, Diagnostic};

/// A gap this many mean spacings in radius is a hole in the data. A million random nodes leave 2.5.
const WIDE_GAP: f64 = 4.0;

/// Among few samples, a gap of one mean spacing in radius is a hole if that is this many radians, or 25°.
/// Even layouts leave 0.8 spacings at most.
const LARGE_HOLE: f64 = 0.44;

/// A gap of nearly a hemisphere is a hole however few the samples are.
const ALWAYS_WIDE: f64 = 1.5;

/// A warning if a gap is wide for this many samples.
pub(crate) fn gap_warning(gap: Gap, samples: usize) -> Option<Diagnostic> {
    let spacing = (SPHERE / samples as f64).sqrt();
    let widest_usual = (WIDE_GAP * spacing).min(spacing.max(LARGE_HOLE)).min(ALWAYS_WIDE);
    let is_wide = angle(gap.chord) > widest_usual;
    is_wide.then(|| {
        let finding = format!(
            "there is a gap: {gap}, so values there are extrapolated; use `--region` to integrate only where there is data"
        );
        Diagnostic::warning(Code::Gap, finding)
    })
}
