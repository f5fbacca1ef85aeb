//! The winds and tracers of the test, on the unit sphere and with a period of 1.

use std::f64::consts::{PI, TAU};

/// The longitudes of the tracers' two centres, which are on the equator.
const CENTRES: [f64; 2] = [5.0 * PI / 6.0, 7.0 * PI / 6.0];

/// The velocity at some time. It stretches the tracers into filaments, and then undoes that.
pub fn velocity(is_divergent: bool, time: f64) -> impl Fn([f64; 3]) -> [f64; 3] {
    let (sin_turn, cos_turn) = (TAU * time).sin_cos();
    let pulse = (PI * time).cos();

    move |[x, y, z]| {
        let cos_lat = (x * x + y * y).sqrt();
        let [cos_lon, sin_lon] =
            if cos_lat > 0.0 { [x / cos_lat, y / cos_lat] } else { [1.0, 0.0] };

        // The pattern turns with the sphere's rotation.
        let sin = sin_lon * cos_turn - cos_lon * sin_turn;
        let cos = cos_lon * cos_turn + sin_lon * sin_turn;
        let [east, north] = if is_divergent {
            [-5.0 * (1.0 - cos) * z, 2.5 * sin].map(|speed| speed * cos_lat.powi(3))
        } else {
            [20.0 * sin * sin * z * cos_lat, 20.0 * sin * cos * cos_lat]
        };

        let east = pulse * east + TAU * cos_lat;
        let north = pulse * north;
        [
            -east * sin_lon - north * z * cos_lon,
            east * cos_lon - north * z * sin_lon,
            north * cos_lat,
        ]
    }
}

/// The cosine of the angle to a centre.
fn nearness([x, y, _]: [f64; 3], centre: f64) -> f64 {
    (x * centre.cos() + y * centre.sin()).min(1.0)
}

pub fn gaussian_hills(point: [f64; 3]) -> f64 {
    CENTRES.iter().map(|&centre| 0.95 * (10.0 * (nearness(point, centre) - 1.0)).exp()).sum()
}

pub fn cosine_bells(point: [f64; 3]) -> f64 {
    let angle = nearness(point, CENTRES[0]).max(nearness(point, CENTRES[1])).acos();
    if angle < 0.5 { 0.1 + 0.45 * (1.0 + (TAU * angle).cos()) } else { 0.1 }
}

pub fn slotted_cylinders(point @ [x, y, z]: [f64; 3]) -> f64 {
    let is_within = |centre: f64, opening: f64| {
        let is_in_slot = (y.atan2(x).rem_euclid(TAU) - centre).abs() < 1.0 / 12.0
            && opening * z.asin() >= -5.0 / 24.0;
        nearness(point, centre).acos() <= 0.5 && !is_in_slot
    };
    if is_within(CENTRES[0], 1.0) || is_within(CENTRES[1], -1.0) { 1.0 } else { 0.1 }
}
