//! Choosing the samples that a spectrum is learnt from, and putting them in order from coarse to fine.

use crate::mesh::{Cloud, curve_key};
use crate::support::parallel;

/// A spectrum is learnt from at least this many samples, where there are so many.
const FEWEST: usize = 60;

/// A region with this many samples of its own needs none from outside.
const ENOUGH: usize = 2000;

/// The samples in and near a region, given those that stand for some of it. Both are ascending.
pub(super) fn neighbourhood(cloud: &Cloud, inside: &[u32]) -> Vec<u32> {
    let mut found = inside.to_vec();
    if inside.len() >= ENOUGH {
        return found;
    }

    // That is about one more ring of samples.
    let wanted = (inside.len() + 4 * inside.len().isqrt()).max(FEWEST).min(cloud.len());
    let mut count = 4;
    while found.len() < wanted {
        for &sample in inside {
            let nearest = cloud.nearest(cloud.points[sample as usize], count);
            found.extend(nearest.map(|(other, _)| other));
        }
        found.sort_unstable();
        found.dedup();
        count += count / 2;
    }
    found
}

/// Orders some ascending samples so that the first few, however many, are spread evenly among all.
///
/// The samples lie along a curve that fills ever smaller boxes in turn. Each is ranked by the largest
/// box that it is the first in.
pub(super) fn coarse_to_fine(cloud: &Cloud, samples: &[u32]) -> Vec<u32> {
    let key = |place: usize| curve_key(cloud.points[samples[place] as usize]);
    let rank = |place: usize| {
        let depth = if place == 0 { 0 } else { (key(place) ^ key(place - 1)).leading_zeros() };
        u64::from(depth) << 32 | u64::from(scrambled(place))
    };

    let order = parallel::order_by_key(samples.len(), rank);
    order.into_iter().map(|place| samples[place as usize]).collect()
}

/// Bits that follow no pattern of a number's own, and are the same on every run.
pub(super) fn scrambled(number: usize) -> u32 {
    const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;
    let mixed = (number as u64 + 1).wrapping_mul(GOLDEN);
    ((mixed ^ mixed >> 29).wrapping_mul(GOLDEN) >> 32) as u32
}

#[test]
fn every_start_of_the_order_covers_clustered_samples_evenly() {
    use crate::geometry::Vec3;
    use crate::{NodeSet, Nodes};

    // Nine tenths of the samples are in one small cluster.
    let random = Nodes::generate(NodeSet::Random(1), 5000).unwrap();
    let place = |(number, point): (usize, [f64; 3])| {
        let pull = if number % 10 == 0 { 0.0 } else { 50.0 };
        (Vec3::from(point) + Vec3::x() * pull).normalize().into()
    };
    let points: Vec<[f64; 3]> = random.points().enumerate().map(place).collect();
    let cloud = Cloud::new(&Nodes::new(&points).unwrap(), |_| true);

    let mut order = coarse_to_fine(&cloud, &(0..5000).collect::<Vec<_>>());
    let in_cluster = order[..200].iter().filter(|&&s| cloud.points[s as usize].x > 0.999).count();
    assert!(in_cluster < 10, "{in_cluster}");
    order.sort_unstable();
    assert!(order.into_iter().eq(0..5000));
}
