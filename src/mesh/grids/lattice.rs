//! Evenly spaced hubs on parallels, among which any place is shared smoothly.

use std::f64::consts::{FRAC_PI_2, TAU};

use crate::geometry::Vec3;

/// A hub's parallel, counted from the north pole, and its place on that, counted from the meridian 0.
pub(crate) type Hub = [u64; 2];

/// It has a hub at each pole, and a multiple of four on every other parallel. So it is its own mirror
/// image in each plane of the axes, and all the hubs of a parallel meet a lon-lat grid alike.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Lattice {
    /// The number of steps from a pole to the equator.
    steps: u64,
}

impl Lattice {
    /// With hubs at most this angle apart.
    pub fn new(spacing: f64) -> Self {
        Self { steps: (FRAC_PI_2 / spacing).ceil() as u64 }
    }

    /// The four hubs round a unit vector, with its share in each. The shares sum to 1, and are
    /// linear in latitude and in longitude. A pole is listed twice.
    pub fn shares(&self, place: Vec3) -> [(Hub, f64); 4] {
        let colatitude = place.xy().norm().atan2(place.z);
        let southward = colatitude / FRAC_PI_2 * self.steps as f64;
        let north = (southward as u64).min(2 * self.steps - 1);
        let of_south = southward - north as f64;

        let turns = place.y.atan2(place.x) / TAU + 1.0;
        let [a, b] = self.along(north, turns, 1.0 - of_south);
        let [c, d] = self.along(north + 1, turns, of_south);
        [a, b, c, d]
    }

    /// Divides a parallel's `share` between its two hubs beside a longitude of so many `turns`.
    fn along(&self, parallel: u64, turns: f64, share: f64) -> [(Hub, f64); 2] {
        let count = self.count(parallel);
        let eastward = turns * count as f64;
        let west = eastward as u64;
        let of_east = eastward - west as f64;
        [
            ([parallel, west % count], share * (1.0 - of_east)),
            ([parallel, (west + 1) % count], share * of_east),
        ]
    }

    /// The number of hubs on a parallel.
    fn count(&self, parallel: u64) -> u64 {
        let from_pole = parallel.min(2 * self.steps - parallel);
        let radius = (FRAC_PI_2 * from_pole as f64 / self.steps as f64).sin();
        (4 * (radius * self.steps as f64).ceil() as u64).max(1)
    }
}

#[test]
fn shares_sum_to_one_and_do_not_jump() {
    let lattice = Lattice::new(0.3);
    let share_in = |hub: Hub, place: Vec3| -> f64 {
        lattice.shares(place).iter().filter(|share| share.0 == hub).map(|share| share.1).sum()
    };

    // A spiral from pole to pole, which crosses every parallel and the meridian 0.
    let place = |step: u32| {
        crate::geometry::direction(0.1 * f64::from(step), 90.0 - 0.01 * f64::from(step))
    };
    for step in 0..18_000 {
        let shares = lattice.shares(place(step));
        approx::assert_relative_eq!(
            shares.iter().map(|share| share.1).sum::<f64>(),
            1.0,
            epsilon = 1e-15
        );
        for (hub, _) in shares {
            assert!((share_in(hub, place(step)) - share_in(hub, place(step + 1))).abs() < 0.01);
        }
    }
}
