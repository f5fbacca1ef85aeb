//! A map's meridians and parallels, and their labels.

use super::view::{HEIGHT, View, WIDTH};
use crate::geometry::{angle, direction, lonlat};

/// A map has no more lines than this across its height.
const MOST_LINES: f64 = 6.5;

/// The room for one label, in pixels.
const LABEL: [usize; 2] = [56, 20];

/// A text, and the pixel at its middle.
pub(super) struct Label {
    pub text: String,
    pub pixel: usize,
}

pub(super) struct Graticule<'a> {
    view: &'a View,
    /// The longitude and latitude at the middle of the map.
    middle: [f64; 2],
    /// Half of the map's height, and the steps between meridians and between parallels, in degrees.
    reach: f64,
    steps: [f64; 2],
}

impl<'a> Graticule<'a> {
    pub fn new(view: &'a View) -> Self {
        let (middle, reach) = match view {
            View::World => ([0.0; 2], 90.0),
            View::Around { frame, chord } => (lonlat(frame.centre), angle(*chord).to_degrees()),
        };
        let along_meridian = 2.0 * reach / MOST_LINES;
        let along_parallel = along_meridian / middle[1].to_radians().cos().max(1e-9);
        Self { view, middle, reach, steps: [along_parallel, along_meridian].map(round_step) }
    }

    /// Whether a pixel is a dot of one of the lines.
    pub fn has_dot(&self, pixel: usize) -> bool {
        let box_at = |pixel: usize| {
            let [lon, lat] = lonlat(self.view.at(pixel)?);
            Some([(lon / self.steps[0]).floor(), (lat / self.steps[1]).floor()])
        };
        let differs = |other: usize| {
            box_at(pixel).zip(box_at(other)).is_some_and(|(ours, theirs)| ours != theirs)
        };

        let (row, column) = (pixel / WIDTH, pixel % WIDTH);
        let is_on_meridian = row.is_multiple_of(3) && column + 1 < WIDTH && differs(pixel + 1);
        is_on_meridian || (column.is_multiple_of(3) && differs(pixel + WIDTH))
    }

    /// The meridians' labels along one parallel, and the parallels' along one meridian. None covers another.
    pub fn labels(&self) -> Vec<Label> {
        let [lon, lat] = self.middle;
        let between = |angle: f64, step: f64| ((angle / step).floor() + 0.5) * step;

        // Meridians crowd toward a pole, so they are named on the side that is away from it.
        let away = if matches!(self.view, View::World) {
            -7.0
        } else {
            lat - 0.8 * self.reach.copysign(lat)
        };
        let meridians =
            multiples(lon, self.steps[0]).filter(|meridian| (meridian - lon).abs() < 180.0);
        let of_meridians = meridians.map(|meridian| {
            (name((meridian + 540.0) % 360.0 - 180.0, ['E', 'W']), [meridian, away])
        });

        let parallels = multiples(lat, self.steps[1]).filter(|parallel| parallel.abs() < 90.0);
        let of_parallels = parallels
            .map(|parallel| (name(parallel, ['N', 'S']), [between(lon, self.steps[0]), parallel]));

        let mut labels: Vec<Label> = Vec::new();
        for (text, [lon, lat]) in of_meridians.chain(of_parallels) {
            let Some(pixel) = self.view.pixel(direction(lon, lat)) else { continue };
            if is_within_the_picture(pixel)
                && labels.iter().all(|label| !overlap(label.pixel, pixel))
            {
                labels.push(Label { text, pixel });
            }
        }
        labels
    }
}

/// The least round number of degrees that is no less than a `step`, or else 30.
fn round_step(step: f64) -> f64 {
    let power = 10f64.powf(step.log10().floor());
    let round =
        [1.0, 2.0, 5.0, 10.0].map(|factor| factor * power).into_iter().find(|&round| round >= step);
    round.filter(|&round| round <= 20.0).unwrap_or(30.0)
}

/// The multiples of a `step` that are near an `angle`, the nearest first.
fn multiples(angle: f64, step: f64) -> impl Iterator<Item = f64> {
    let nearest = (angle / step).round();
    (1..40).map(move |k: i32| (nearest + f64::from(if k % 2 == 0 { k / 2 } else { -k / 2 })) * step)
}

/// An angle with the letter of its hemisphere, as in `30°W`.
fn name(degrees: f64, [positive, negative]: [char; 2]) -> String {
    let size = (degrees.abs() * 1e9).round() / 1e9;
    if size == 0.0 && positive == 'N' {
        return "Eq.".into();
    }
    if size == 0.0 || size == 180.0 {
        return format!("{size}°");
    }
    format!("{size}°{}", if degrees > 0.0 { positive } else { negative })
}

fn is_within_the_picture(pixel: usize) -> bool {
    let [x, y] = LABEL.map(|size| size / 2);
    (x..WIDTH - x).contains(&(pixel % WIDTH)) && (y..HEIGHT - y).contains(&(pixel / WIDTH))
}

fn overlap(a: usize, b: usize) -> bool {
    (a % WIDTH).abs_diff(b % WIDTH) < LABEL[0] && (a / WIDTH).abs_diff(b / WIDTH) < LABEL[1]
}
