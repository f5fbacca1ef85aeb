//! How well the samples cover the cells.

use super::layout::Layout;
use crate::Result;
use crate::error::{ensure, error};
use crate::geometry::{SPHERE, Vec3, angle};
use crate::mesh::{Cloud, Gap, Mesh, Outline};
use crate::options::Method;

/// The samples' spacing at a place is told by the chord that holds this many of them.
const SPACING_COUNT: usize = 16;

/// A gap this many mean spacings in radius is a hole in the data. A million random nodes leave 2.5.
const WIDE_GAP: f64 = 4.0;

/// A gap of nearly a hemisphere is a hole however few the samples are.
const ALWAYS_WIDE: f64 = 1.5;

/// A warning if a gap is wide for this many samples.
pub(crate) fn gap_warning(gap: Gap, samples: usize) -> Option<String> {
    (angle(gap.chord) > (WIDE_GAP * (SPHERE / samples as f64).sqrt()).min(ALWAYS_WIDE)).then(|| {
        format!("there is a gap: {gap}, so values there are extrapolated; use `--region` to integrate only where there is data")
    })
}

/// Refuses a region, or a whole mesh, that lies far from every sample.
pub(in crate::operator) fn check_near(
    mesh: &Mesh,
    layout: &Layout<'_>,
    method: Method,
) -> Result<()> {
    let samples = &layout.samples;
    ensure!(
        !layout.is_overlay || samples.is_partial || !layout.cut().pieces.all.is_empty(),
        Infeasible,
        "the region or target does not meet the mesh that the data is on"
    );
    let is_on_own_nodes = layout.source.gap.is_some() && !layout.is_overlay;
    if !samples.may_leave_gaps || samples.is_partial || is_on_own_nodes || method != Method::Wls {
        return Ok(());
    }
    let (pieces, mut outline) = (&layout.cut().pieces, Outline::default());
    let mut far = |range: std::ops::Range<usize>| -> Option<f64> {
        let distance = |piece: usize| {
            pieces.trace(piece, samples, &mut outline);
            let own = samples.cloud.points[pieces.all[piece].sample as usize];
            distance_if_far(&samples.cloud, outline.nearest_to(own))
        };
        let least =
            range.map(distance).try_fold(f64::INFINITY, |least, chord| Some(least.min(chord?)));
        least.filter(|chord| chord.is_finite())
    };
    let refusal = |what: &str, chord: f64| {
        let degrees = angle(chord).to_degrees();
        error!(
            Infeasible,
            "the {what} lies about {degrees:.1} degrees from the nearest sample, too far to say anything of it"
        )
    };
    for cell in
        (0..mesh.len()).filter(|&cell| mesh.is_active(cell) && mesh.corners(cell).len() == 0)
    {
        if let Some(chord) = far(pieces.of_cell(cell)) {
            let error = refusal("region", chord);
            return Err(if mesh.len() > 1 { error.at_cell(cell) } else { error });
        }
    }
    match far(0..pieces.all.len()) {
        Some(chord) => Err(refusal("mesh", chord)),
        None => Ok(()),
    }
}

/// The chord to the nearest sample, if that is beyond the samples' own spacing there, and the
/// place does not merely lie between two lines of them.
fn distance_if_far(samples: &Cloud, place: Vec3) -> Option<f64> {
    let (nearest, chord) = samples.closest(place);
    if chord <= samples.reach(samples.points[nearest], SPACING_COUNT) {
        return None;
    }
    let (mut pull, mut count) = (Vec3::zeros(), 0.0);
    samples.within_thinned(place, 4.0 * chord, 0.5 * chord, |sample| {
        pull += (samples.points[sample as usize] - place).normalize();
        count += 1.0;
    });
    // Between tracks, there is as wide a gap behind the nearest sample as before it.
    let behind = (samples.points[nearest] * 2.0 - place).normalize();
    let is_usual = chord < 2.0 * (SPHERE / samples.len() as f64).sqrt()
        || samples.closest(behind).1 > 0.1 * chord;
    let is_among_them = pull.norm() < 0.5 * count && is_usual;
    (!is_among_them).then_some(chord)
}
