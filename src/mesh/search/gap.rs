//! The widest gap among samples, and when it is worth a warning.

use super::cloud::Cloud;
use crate::geometry::{SPHERE, Vec3, angle, lonlat};
use crate::{Code, Diagnostic};

/// A gap this many mean spacings in radius is a hole in the data. A million random nodes leave 2.5.
const WIDE_GAP: f64 = 4.0;

/// Among few samples, a gap of one mean spacing in radius is a hole if that is this many radians, or 25°.
/// Even layouts leave 0.8 spacings at most.
const LARGE_HOLE: f64 = 0.44;

/// A gap of nearly a hemisphere is a hole however few the samples are.
const ALWAYS_WIDE: f64 = 1.5;

/// A cap that holds no sample.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Gap {
    pub centre: Vec3,
    pub chord: f64,
}

impl Gap {
    pub fn widest_of(gaps: impl IntoIterator<Item = Self>) -> Self {
        gaps.into_iter().fold(Self::default(), Self::wider)
    }

    pub fn wider(self, other: Self) -> Self {
        if other.chord > self.chord { other } else { self }
    }

    /// The largest of the gaps around some places, each with an upper bound on its chord.
    pub fn widest(cloud: &Cloud, places: impl Iterator<Item = Self>) -> Self {
        places.fold(Self::default(), |best, place| best.or_within(cloud, place))
    }

    /// The wider of this and the gap around a place, which has an upper bound on its chord.
    pub fn or_within(self, cloud: &Cloud, Self { centre, chord }: Self) -> Self {
        if chord > self.chord {
            self.wider(Self { centre, chord: cloud.closest(centre).1 })
        } else {
            self
        }
    }
}

impl std::fmt::Display for Gap {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let radius = angle(self.chord).to_degrees();

        // The place is given to about a tenth of the radius, and a zero has no sign.
        let decimals = (1.0 - radius.log10().floor()).clamp(2.0, 9.0) as usize;
        let scale = 10f64.powi(decimals as i32);
        let [lon, lat] = lonlat(self.centre).map(|degrees| (degrees * scale).round() / scale + 0.0);
        write!(
            f,
            "no sample lies within {radius:.*} degrees of lon {lon:.decimals$}, lat {lat:.decimals$}",
            decimals + 1
        )
    }
}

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
