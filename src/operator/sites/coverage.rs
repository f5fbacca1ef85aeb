//! How well the samples cover the cells.

use std::ops::Range;

use super::layout::Layout;
use crate::error::{ensure, error};
use crate::geometry::{SPHERE, Vec3, angle};
use crate::mesh::{Cloud, Mesh, Outline};
use crate::options::Method;
use crate::{Error, Result};

/// The samples' spacing at a place is told by the chord that holds this many of them.
const SPACING_COUNT: usize = 16;

/// The regions that lie too far from every sample to say anything of, each with its refusal.
///
/// # Errors
/// If the cells as a whole do so, or do not meet the samples' mesh.
pub(in crate::operator) fn far_regions(
    mesh: &Mesh,
    layout: &Layout<'_>,
    method: Method,
) -> Result<Vec<(usize, Error)>> {
    let samples = &layout.samples;
    ensure!(
        !layout.is_overlay || samples.is_partial() || !layout.cut().pieces.all.is_empty(),
        Infeasible,
        "the region or target does not meet the mesh that the data is on"
    );

    let is_on_own_nodes = layout.source.gap.is_some() && !layout.is_overlay;
    if !samples.may_leave_gaps() || samples.is_partial() || is_on_own_nodes || method != Method::Wls
    {
        return Ok(Vec::new());
    }

    // A cell without corners is a region, and must be near the samples on its own.
    let pieces = &layout.cut().pieces;
    let is_region = |&cell: &usize| mesh.is_active(cell) && mesh.corners(cell).len() == 0;
    let mut far = Vec::new();
    for cell in (0..mesh.len()).filter(is_region) {
        if let Some(chord) = distance_if_all_far(layout, pieces.of_cell(cell)) {
            far.push((cell, too_far("region", chord)));
        }
    }

    match distance_if_all_far(layout, 0..pieces.all.len()) {
        Some(chord) => Err(too_far(if far.is_empty() { "mesh" } else { "region" }, chord)),
        None => Ok(far),
    }
}

/// Those of the first `count` cells that have no place within an angle of `reach` from a sample.
#[cfg(feature = "io")]
pub(in crate::operator) fn cells_beyond(
    layout: &Layout<'_>,
    count: usize,
    reach: f64,
) -> Vec<usize> {
    let samples = &layout.samples;
    let pieces = &layout.cut().pieces;
    let is_beyond = |outline: &mut Outline, cell: usize| {
        pieces.of_cell(cell).all(|piece| {
            pieces.trace(piece, samples, outline);
            let own = samples.cloud.points[pieces.all[piece].sample as usize];
            angle((outline.nearest_to(own) - own).norm()) > reach
        })
    };
    let are_beyond = crate::support::parallel::tabulate_with(count, Outline::default, is_beyond);
    (0..count).filter(|&cell| are_beyond[cell]).collect()
}

fn too_far(what: &str, chord: f64) -> Error {
    let degrees = angle(chord).to_degrees();
    error!(
        Infeasible,
        "the {what} lies about {degrees:.1} degrees from the nearest sample, too far to say anything of it"
    )
}

/// The chord from some pieces to the nearest sample, if there are any and every one is [far](distance_if_far).
fn distance_if_all_far(layout: &Layout<'_>, pieces: Range<usize>) -> Option<f64> {
    let samples = &layout.samples;
    let all = &layout.cut().pieces;
    let mut outline = Outline::default();

    let mut least = None;
    for piece in pieces {
        all.trace(piece, samples, &mut outline);
        let own = samples.cloud.points[all.all[piece].sample as usize];
        let chord = distance_if_far(&samples.cloud, outline.nearest_to(own))?;
        least = Some(chord.min(least.unwrap_or(chord)));
    }
    least
}

/// The chord to the nearest sample, if that is beyond the samples' own spacing there, and the
/// place does not merely lie between two lines of them.
fn distance_if_far(samples: &Cloud, place: Vec3) -> Option<f64> {
    let (nearest, chord) = samples.closest(place);
    if chord <= samples.reach(samples.points[nearest], SPACING_COUNT) {
        return None;
    }

    // If the samples lie on all sides of the place, the directions to them nearly cancel.
    let mut pull = Vec3::zeros();
    let mut count = 0.0;
    samples.within_thinned(place, 4.0 * chord, 0.5 * chord, |sample| {
        pull += (samples.points[sample as usize] - place).normalize();
        count += 1.0;
    });
    let is_surrounded = pull.norm() < 0.5 * count;

    // Between tracks, there is as wide a gap behind the nearest sample as before it.
    let behind = (samples.points[nearest] * 2.0 - place).normalize();
    let spacing = (SPHERE / samples.len() as f64).sqrt();
    let is_usual = chord < 2.0 * spacing || samples.closest(behind).1 > 0.1 * chord;

    if is_surrounded && is_usual { None } else { Some(chord) }
}
