//! Subsets of some samples that are about evenly spread, at each of many spacings.

use std::sync::OnceLock;

use foldhash::HashMap;

use super::cloud::Cloud;
use super::lumps::cube_of;
use crate::geometry::Vec3;

/// The spacings go from the sphere's radius down to the distance at which samples are merged.
const LEVELS_PER_OCTAVE: f64 = 3.0;
const LEVELS: usize = 100;

/// The subsets of one cloud, each of which is made on first use.
pub(crate) struct Thinnings(Vec<OnceLock<Thinned>>);

/// From each cube that holds samples, the one that is nearest to its middle.
pub(crate) struct Thinned {
    pub cloud: Cloud,
    /// Each point's number among all the samples.
    pub samples: Vec<u32>,
    /// The side of the cubes.
    pub spacing: f64,
}

impl Default for Thinnings {
    fn default() -> Self {
        Self((0..LEVELS).map(|_| OnceLock::new()).collect())
    }
}

impl Thinnings {
    /// The level whose spacing is nearest to this.
    pub fn level(spacing: f64) -> usize {
        ((-LEVELS_PER_OCTAVE * spacing.log2()).round() as usize).min(LEVELS - 1)
    }

    /// One level's subset of the `samples`, which must be the same at each call.
    pub fn of(&self, samples: &Cloud, level: usize) -> &Thinned {
        self.0[level]
            .get_or_init(|| Thinned::new(samples, (-(level as f64) / LEVELS_PER_OCTAVE).exp2()))
    }
}

impl Thinned {
    /// It is made under a lock, so it must not wait for other threads.
    fn new(all: &Cloud, spacing: f64) -> Self {
        let mut nearest = HashMap::default();
        for (sample, &point) in (0..).zip(&all.points) {
            let cube = cube_of(point, spacing);
            let square =
                (point - Vec3::from(cube.map(|number| number as f64 * spacing))).norm_squared();
            let best = nearest.entry(cube).or_insert((square, sample));
            if square < best.0 {
                *best = (square, sample);
            }
        }

        let mut samples: Vec<u32> = nearest.into_values().map(|(_, sample)| sample).collect();
        samples.sort_unstable();
        Self { cloud: all.subset(&samples), samples, spacing }
    }
}

#[test]
fn every_sample_is_near_one_of_the_few_that_are_kept() {
    let all =
        Cloud::new(&crate::Nodes::generate(crate::NodeSet::Random(4), 20_000).unwrap(), |_| true);
    let thinnings = Thinnings::default();
    let Thinned { cloud, samples, spacing } = thinnings.of(&all, Thinnings::level(0.13));

    approx::assert_relative_eq!(*spacing, 0.125);
    assert!(cloud.len() < 1300);
    assert!(samples.iter().map(|&sample| &all.points[sample as usize]).eq(&cloud.points));
    assert!(all.points.iter().all(|&point| cloud.closest(point).1 < 3f64.sqrt() * spacing));
}
