//! How far a rule is from the exact mean over its cells, on waves and on noise.

use std::ops::Range;

use super::response::{Ball, Band, Heights, Response};
use crate::Assembler;
use crate::geometry::{SPHERE, Vec3, sum};
use crate::mesh::{Cloud, DROPPED};
use crate::support::parallel;

/// A response is found up to this wavenumber, over the samples' spacing. Above it, they are as good
/// as independent.
const HIGHEST_WAVE: f64 = 16.0;

/// A region's quadrature points are gathered in this many parts, on any number of threads.
const PARTS: usize = 8;

/// A ball of this radius, with its margin, is no smaller than the sphere's.
const WIDEST_BALL: f64 = 0.8;

/// What a rule for the mean makes of each kind of field, of unit variance.
pub(super) struct Sensitivity {
    /// Its mean square error on waves, and on noise.
    pub response: Response,
    pub to_noise: f64,
    /// What its weights summed to, before they were scaled to give a mean.
    pub area: f64,
    /// Whether any of them is negative.
    #[cfg_attr(
        not(feature = "io"),
        expect(dead_code, reason = "only `integrate` chooses a method")
    )]
    pub is_signed: bool,
}

/// One total, and the rules for it that are to be judged.
pub(crate) struct Judged<'a> {
    /// The cells of an assembler's mesh that it is over.
    pub cells: Range<usize>,
    /// What each of the caller's samples multiplies the area that it stands for by.
    pub factor: &'a (dyn Fn(usize) -> f64 + Sync),
    /// For each rule, the caller's samples that have a weight, with those weights.
    pub rules: Vec<Vec<(usize, f64)>>,
}

/// The true mean over a total's cells, as the waves see it.
pub(super) struct ExactMean {
    pub band: Band,
    ball: Ball,
    /// Its quadrature points. There are none for the whole sphere, where waves have a closed form.
    points: Option<Heights>,
}

impl ExactMean {
    /// `shares` has each sample that stands for any of the total's cells, with that area.
    pub fn new(assembler: &Assembler<'_>, total: &Judged<'_>, shares: &[(u32, f64)]) -> Self {
        let samples = assembler.samples();
        let cloud = &samples.cloud;
        let factor = |sample: u32| (total.factor)(cloud.nodes_of[sample as usize][0] as usize);
        let area = sum(shares.iter().map(|&(_, share)| share));
        let own_areas =
            shares.iter().map(|&(sample, share)| share * samples.areas[sample as usize]);
        let spacing = (own_areas.sum::<f64>() / area).sqrt();

        let is_plain = shares.iter().all(|&(sample, _)| factor(sample) == 1.0);
        if is_plain && (area / SPHERE - 1.0).abs() < 1e-13 {
            let band = Band::up_to(HIGHEST_WAVE / spacing, 1.0);
            return Self { band, ball: Ball::SPHERE, points: None };
        }

        let ball = ball_around(assembler, total);
        let band = Band::up_to(HIGHEST_WAVE / spacing, ball.radius);
        let parts = parallel::map(0..PARTS, |part| {
            let mut heights = Heights::new(band, ball);
            assembler.visit_pieces(total.cells.clone(), [part, PARTS], &mut |sample, points| {
                let factor = factor(sample);
                heights.add(points.iter().map(|(point, weight)| (point, factor * weight)));
            });
            heights
        });

        let mut points = Heights::new(band, ball);
        for part in &parts {
            points.add_scaled(part, 1.0);
        }
        Self { band, ball, points: Some(points) }
    }

    /// The errors of a rule's mean, given its weights on the caller's samples.
    pub fn sensitivity(&self, cloud: &Cloud, rule: &[(usize, f64)]) -> Sensitivity {
        let area = sum(rule.iter().map(|&(_, weight)| weight));
        let mut errors = Heights::new(self.band, self.ball);
        errors.add(placed(cloud, rule).map(|(point, weight)| (point, weight / area)));

        let response = match &self.points {
            Some(exact) => {
                errors.add_scaled(exact, -errors.total() / exact.total());
                errors.response(|_| 0.0)
            }
            None => errors.response(|k| k.sin() / k),
        };
        let to_noise = rule.iter().map(|(_, weight)| (weight / area).powi(2)).sum();
        let is_signed = rule.iter().any(|&(_, weight)| weight < 0.0);
        Sensitivity { response, to_noise, area, is_signed }
    }
}

/// A rule's weights at their places.
fn placed(cloud: &Cloud, rule: &[(usize, f64)]) -> impl Iterator<Item = (Vec3, f64)> + Clone {
    let known = rule.iter().filter(|&&(sample, _)| cloud.point_of[sample] != DROPPED);
    known.map(|&(sample, weight)| (cloud.points[cloud.point_of[sample] as usize], weight))
}

/// A ball that holds a total's cells, and every sample that its rules draw on.
fn ball_around(assembler: &Assembler<'_>, total: &Judged<'_>) -> Ball {
    let cloud = &assembler.samples().cloud;
    let samples = total.rules.iter().flat_map(|rule| placed(cloud, rule)).map(|(point, _)| point);
    if Ball::around(samples.clone()).radius >= WIDEST_BALL {
        return Ball::SPHERE;
    }

    let corners = assembler.piece_corners(total.cells.clone());
    let Ball { centre, radius } = Ball::around(samples.chain(corners.iter().copied()));

    // A piece bulges beyond its corners.
    if radius < WIDEST_BALL { Ball { centre, radius: 1.25 * radius } } else { Ball::SPHERE }
}
