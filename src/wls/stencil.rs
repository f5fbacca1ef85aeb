//! The samples of one fit.

use crate::geometry::{Frame, Vec3};

/// No sample counts for more than this many squared radii of a stencil: at degree 8, three times
/// the mean. Beside a gap or a coast, a sample's area says more of the gap than of the sample.
pub(crate) const LARGEST_AREA: f64 = 0.1;

/// Nor for more than this many times the mean, as the last sample of a dense track would.
const MOST_MEANS: f64 = 30.0;

/// The sample at a fit's centre counts `1 + (area / EMPHASIS)²` times: nine times among even nodes,
/// which halves the error on smooth data, and hardly more than once in a crowd.
pub(super) const EMPHASIS: f64 = 0.011;

/// A stencil of more samples is solved on its own, across all the kernel's lanes.
pub(super) const LONG: usize = 2048;

/// Samples within this many radii of a line are too few rows abreast for a fit of high degree.
const THIN_BAND: f64 = 0.01;

/// What a fit knows of every sample.
#[derive(Clone, Copy)]
pub(super) struct SampleRows<'a> {
    pub points: &'a [Vec3],
    pub areas: &'a [f64],
}

/// How the outer samples of a stencil are thinned, in its radii. By default they are not.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Thinning {
    /// The distance from which on they are.
    pub beyond: f64,
    /// The least that a sample there counts for, since it stands for those that were passed over.
    pub area: f64,
}

impl Thinning {
    fn least_area(self, distance: f64) -> f64 {
        if distance > self.beyond { self.area } else { 0.0 }
    }
}

/// The samples inside a circle.
///
/// A sample's coordinates are its orthographic projection onto the tangent plane, divided by the
/// radius. Its row is scaled by `(1 − r/radius)⁴`, which vanishes at the rim, so that it cannot
/// matter which of several tied samples lie inside. It is also scaled by the root of the sample's
/// area, so that a crowd counts as the area that it covers.
#[derive(Debug, Clone, Default)]
pub(super) struct Stencil {
    pub frame: Frame,
    /// The chord to the rim.
    pub radius: f64,
    /// The chord over which the peak of the rows' scale is rounded off, as it is in the mean of the
    /// scales about each of several sites that share the fit.
    pub spread: f64,
    pub thinning: Thinning,
    pub samples: Vec<u32>,
    /// The scale of each sample's row, if the rows are [cell averages](super::cell_rows).
    pub scales: Vec<f64>,
}

impl Stencil {
    /// Whether its rows are point values, and [too many](LONG) for one lane.
    pub fn is_long(&self) -> bool {
        self.samples.len() > LONG && self.scales.is_empty()
    }

    /// The most that any sample counts for, in squared radii.
    pub fn largest_area(&self) -> f64 {
        LARGEST_AREA.min(MOST_MEANS * std::f64::consts::PI / self.samples.len() as f64)
    }

    /// Whether all of the samples lie in a thin band through the centre, as those of one track do.
    /// For any other stencil, the first few samples settle that.
    pub fn is_in_line(&self, points: &[Vec3]) -> bool {
        let offset = |&sample: &u32| (points[sample as usize] - self.frame.centre) / self.radius;
        let mut offsets = self.samples.iter().map(offset);
        let Some(along) = offsets.clone().find(|offset| offset.norm_squared() > 0.25) else {
            return false;
        };

        let across = self.frame.centre.cross(&along).normalize();
        offsets.all(|offset| offset.dot(&across).abs() < THIN_BAND)
    }

    /// The mean distance between neighbouring samples.
    pub fn spacing(&self) -> f64 {
        self.radius * (std::f64::consts::PI / self.samples.len() as f64).sqrt()
    }

    /// A sample's two coordinates and the scale of its row.
    #[inline(always)]
    pub fn row(&self, samples: SampleRows<'_>, sample: u32) -> (f64, f64, f64) {
        let offset = (samples.points[sample as usize] - self.frame.centre) / self.radius;
        let distance = offset.norm();
        let area = samples.areas[sample as usize] / self.radius.powi(2);
        let area = area.max(self.thinning.least_area(distance)).min(self.largest_area());

        let spread = self.spread / self.radius;
        let rounding =
            if distance < spread { 0.5 * (spread - distance).powi(2) / spread } else { 0.0 };
        let is_at_centre = distance + rounding == 0.0;
        let emphasis = if is_at_centre { 1.0 + (area / EMPHASIS).powi(2) } else { 1.0 };

        let scale = (area * emphasis).sqrt() * (1.0 - distance - rounding).powi(4);
        (self.frame.x.dot(&offset), self.frame.y.dot(&offset), scale)
    }
}
