//! The states that the tests start from, at a point of the unit sphere.

use std::f64::consts::{FRAC_PI_2, FRAC_PI_4, PI, TAU};

use crate::equations::{GRAVITY, RADIUS, ROTATION, State};

pub const DAY: f64 = 86_400.0;

/// The state of some depth, whose wind is eastward.
fn zonal([x, y, _]: [f64; 3], speed: f64, depth: f64) -> State {
    let scale = depth * speed / x.hypot(y).max(f64::MIN_POSITIVE);
    [-y * scale, x * scale, 0.0, depth]
}

/// Case 2 of Williamson and others (Journal of Computational Physics 102, 1992), which is steady.
pub fn steady(point @ [x, y, z]: [f64; 3]) -> State {
    let speed = TAU * RADIUS / (12.0 * DAY);
    let depth = (2.94e4 - (RADIUS * ROTATION * speed + 0.5 * speed * speed) * z * z) / GRAVITY;
    zonal(point, speed * x.hypot(y), depth)
}

/// Water at rest, 10 km deep within a circular dam and 1 km deep outside it.
pub fn dam([x, y, z]: [f64; 3]) -> State {
    let is_within = 0.6 * x + 0.48 * y + 0.64 * z > 0.8;
    [0.0, 0.0, 0.0, if is_within { 10_000.0 } else { 1_000.0 }]
}

/// The latitudes between which the jet blows.
const JET: [f64; 2] = [PI / 7.0, FRAC_PI_2 - PI / 7.0];

fn jet_speed(lat: f64) -> f64 {
    let [south, north] = JET;
    if lat <= south || lat >= north {
        return 0.0;
    }
    80.0 * (1.0 / ((lat - south) * (lat - north)) + 4.0 / (north - south).powi(2)).exp()
}

/// The unstable jet of Galewsky, Scott and Polvani (Tellus A 56, 2004), with its bump.
pub fn jet(point @ [x, y, z]: [f64; 3]) -> State {
    let lat = z.asin();

    // The depth that balances the wind, by Simpson's rule from the jet's southern edge.
    const PANELS: usize = 40;
    let width = (lat.clamp(JET[0], JET[1]) - JET[0]) / PANELS as f64;
    let slope = |panels: f64| {
        let lat = JET[0] + panels * width;
        jet_speed(lat) * (2.0 * ROTATION * RADIUS * lat.sin() + jet_speed(lat) * lat.tan())
            / GRAVITY
    };
    let panel =
        |first: f64| width / 6.0 * (slope(first) + 4.0 * slope(first + 0.5) + slope(first + 1.0));
    let balanced = 10_158.186 - (0..PANELS).map(|first| panel(first as f64)).sum::<f64>();

    let bump = 120.0
        * lat.cos()
        * (-(3.0 * y.atan2(x)).powi(2) - (15.0 * (FRAC_PI_4 - lat)).powi(2)).exp();
    zonal(point, jet_speed(lat), balanced + bump)
}
