//! How well the samples cover the cells.

use rayon::prelude::*;

use super::layout::{Layout, SPACING_COUNT};
use crate::Result;
use crate::error::error;
use crate::geometry::{SPHERE, Vec3, angle};
use crate::mesh::{Cloud, Gap, Mesh};

/// A gap this many mean spacings in radius is a hole in the data. A million random nodes leave 2.5.
const WIDE_GAP: f64 = 4.0;

/// The largest gap about a corner, an edge's middle or the middle of any triangle or piece in the first `cells` cells.
pub(super) fn largest_gap(mesh: &Mesh, layout: &Layout<'_>, samples: &Cloud, cells: usize) -> Gap {
    const BLOCK: usize = 4096;
    let in_block = |block: usize| {
        let (mut best, mut last) = (Gap::default(), samples.points[0]);
        let mut look = |centre: Vec3| {
            // The sample that was nearest to the last place usually rules this one out.
            if (centre - last).norm() > best.chord {
                let (sample, chord) = samples.closest(centre);
                (best, last) = (best.wider(Gap { centre, chord }), samples.points[sample]);
            }
        };
        for cell in block * BLOCK..cells.min((block + 1) * BLOCK) {
            let sites = layout.piece_sites(cell);
            let blended = if sites.is_empty() { &mesh.triangles[cell] } else { &[] };
            for corners in blended {
                let vertices = corners.map(|node| layout.vertices.point_of[node as usize] as usize);
                if vertices.iter().all(|&vertex| !layout.is_idle(vertex)) {
                    let [a, b, c] = vertices.map(|vertex| layout.centre(vertex));
                    [a, a + b, b + c, c + a, a + b + c]
                        .iter()
                        .for_each(|place| look(place.normalize()));
                }
            }
            if sites.len() == 1 && !layout.is_idle(sites.start) {
                mesh.corners(cell).for_each(|node| look(mesh.nodes().direction(node)));
            }
            sites.filter(|&site| !layout.is_idle(site)).for_each(|site| look(layout.centre(site)));
        }
        best
    };
    (0..cells.div_ceil(BLOCK)).into_par_iter().map(in_block).reduce(Gap::default, Gap::wider)
}

/// A warning if a gap is wide for this many samples.
pub(crate) fn gap_warning(gap: Gap, samples: usize) -> Option<String> {
    (angle(gap.chord) > WIDE_GAP * (SPHERE / samples as f64).sqrt()).then(|| {
        format!("there is a gap: {gap}, so values there are extrapolated; use `--region` to integrate only where there is data")
    })
}

/// Refuses a region, or a whole mesh, that lies far from every sample.
pub(super) fn check_near(mesh: &Mesh, layout: &Layout<'_>, samples: &Cloud) -> Result<()> {
    let far = |sites: &mut dyn Iterator<Item = usize>| -> Option<f64> {
        sites
            .map(|site| distance_if_far(samples, layout.centre(site)))
            .try_fold(f64::INFINITY, |least, chord| Some(least.min(chord?)))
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
        if let Some(chord) = far(&mut layout.piece_sites(cell)) {
            let error = refusal("region", chord);
            return Err(if mesh.len() > 1 { error.at_cell(cell) } else { error });
        }
    }
    match far(&mut layout.sites.iter().map(|&site| site as usize)) {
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
    let is_among_them =
        pull.norm() < 0.5 * count && chord < 2.0 * (SPHERE / samples.len() as f64).sqrt();
    (!is_among_them).then_some(chord)
}
