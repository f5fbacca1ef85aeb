//! A coarse likeness of some samples, in which each small cube of them is one point.

use std::ops::Range;

use foldhash::HashMap;

use super::cloud::Cloud;
use crate::geometry::Vec3;
use crate::mesh::Nodes;
use crate::support::parallel;

/// Samples in one task.
const TASK: usize = 1 << 14;

/// The number of a cube along each axis.
type Cube = [i64; 3];

/// The area of some samples, and the sum of their places times their areas.
type Mass = (f64, Vec3);

/// For each cube that holds samples, their centroid and their area.
///
/// One cube is centred on the origin, so a mirror image in a plane of the axes has the mirrored lumps.
pub(crate) struct Lumps {
    pub cloud: Cloud,
    pub areas: Vec<f64>,
}

impl Lumps {
    /// In cubes of some `side`, as far as a chord of `reach` from any of some `places`.
    pub fn new(samples: &Cloud, areas: &[f64], side: f64, places: &[Vec3], reach: f64) -> Self {
        let runs = runs_near(samples, places, reach + 2.0 * side);
        let weigh = |run: &Range<usize>| {
            let mass = |sample: usize| {
                let point = samples.points[sample];
                (cube_of(point, side), (areas[sample], point * areas[sample]))
            };
            summed(run.clone().map(mass))
        };
        let masses = summed(parallel::map(runs.iter(), weigh).into_iter().flatten());

        let (areas, centroids): (Vec<f64>, Vec<[f64; 3]>) = masses
            .into_iter()
            .filter_map(|(_, (area, moment))| {
                Some((area, <[f64; 3]>::from(moment.try_normalize(0.0)?)))
            })
            .unzip();
        let cloud = Cloud::new(&Nodes::unit(centroids), |_| true);
        if cloud.len() > 0 {
            cloud.plant_tree();
        }
        Self { areas: cloud.gather(&areas, 1.0), cloud }
    }
}

/// The cube of some `side` that a point lies in.
pub(super) fn cube_of(point: Vec3, side: f64) -> Cube {
    // The cast rounds toward zero, and is quicker than `round` on plain x86-64.
    [point.x, point.y, point.z]
        .map(|coordinate| (coordinate / side + 0.5f64.copysign(coordinate)) as i64)
}

/// Each cube's total, in the order in which the cubes are first met.
fn summed(masses: impl Iterator<Item = (Cube, Mass)>) -> Vec<(Cube, Mass)> {
    let mut totals: Vec<(Cube, Mass)> = Vec::new();
    let mut numbers = HashMap::default();
    let mut last = 0;
    for (cube, (area, moment)) in masses {
        if totals.get(last).is_none_or(|total| total.0 != cube) {
            last = *numbers.entry(cube).or_insert_with(|| {
                totals.push((cube, Mass::default()));
                totals.len() - 1
            });
        }
        let (_, total) = &mut totals[last];
        *total = (total.0 + area, total.1 + moment);
    }
    totals
}

/// Separate runs of samples, each short enough for a task, that hold all within `reach` of some places.
fn runs_near(samples: &Cloud, places: &[Vec3], reach: f64) -> Vec<Range<usize>> {
    // One search serves all the places in a cube.
    let side = 0.5 * reach;
    let mut cubes: Vec<Cube> = places.iter().map(|&place| cube_of(place, side)).collect();
    cubes.sort_unstable();
    cubes.dedup();

    let near = |cube: Cube| {
        let mut runs = Vec::new();
        let centre = Vec3::from(cube.map(|number| number as f64 * side));
        samples.runs_near(centre, reach + 0.87 * side, |run, _| runs.push(run));
        runs
    };
    let mut runs = parallel::map(cubes.into_iter(), near).concat();
    runs.sort_unstable_by_key(|run| run.start);

    let mut joined: Vec<Range<usize>> = Vec::new();
    for run in runs {
        match joined.last_mut() {
            Some(last) if run.start <= last.end => last.end = last.end.max(run.end),
            _ => joined.push(run),
        }
    }
    let tasks = |run: Range<usize>| {
        run.clone().step_by(TASK).map(move |first| first..run.end.min(first + TASK))
    };
    joined.into_iter().flat_map(tasks).collect()
}

#[test]
fn lumps_keep_the_area_and_the_centroid_of_what_is_in_reach() {
    let nodes = Nodes::generate(crate::NodeSet::Random(2), 40_000).unwrap();
    let cloud = Cloud::new(&nodes, |_| true);
    let areas: Vec<f64> = cloud.points.iter().map(|point| 2.0 + point.x).collect();
    let in_cap = |cloud: &Cloud, areas: &[f64]| -> f64 {
        cloud.points.iter().zip(areas).map(|(point, area)| area * (point.x - 0.8).max(0.0)).sum()
    };

    let lumps = Lumps::new(&cloud, &areas, 0.08, &[Vec3::x()], 0.64);
    assert!(lumps.cloud.len() < cloud.len() / 20);
    approx::assert_relative_eq!(
        in_cap(&lumps.cloud, &lumps.areas),
        in_cap(&cloud, &areas),
        max_relative = 0.01
    );
}
