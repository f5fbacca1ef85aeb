//! The mean square of a weighted sum of points, over plane waves `exp(i k·x)` from all directions.
//!
//! Along one direction, the waves of every wavenumber see only each point's height. So the points are
//! gathered once into narrow bins of height, each with a few moments, and the waves then visit the bins.

use std::array::from_fn;
use std::sync::LazyLock;

use crate::geometry::Vec3;
use crate::support::parallel;
use crate::support::simd::vectorized;

/// Wavenumbers are even steps in the logarithm, and 1 at step 0.
pub(super) const STEPS_PER_OCTAVE: i32 = 4;

/// The number of wavenumbers at which a response is known.
pub(super) const WAVES: usize = 56;

/// With this many, the root of a response is right to about an eighth at each wavenumber.
const DIRECTIONS: usize = 16;

/// Moments in a bin. The wave that they miss is 3e-5 at the highest wavenumber, and falls as `k⁸`.
const MOMENTS: usize = 8;

/// The most bins along a direction.
const MOST_BINS: f64 = 8192.0;

/// A spiral over a hemisphere, turned away from every axis that a grid might favour.
static AXES: LazyLock<[Vec3; DIRECTIONS]> = LazyLock::new(|| {
    let turn = nalgebra::Rotation3::from_euler_angles(0.7, 1.1, 2.3);
    from_fn(|number| {
        let z = (number as f64 + 0.5) / DIRECTIONS as f64;
        let (sin, cos) = (2.399_963_229_728_653 * number as f64).sin_cos();
        let ring = (1.0 - z * z).sqrt();
        turn * Vec3::new(ring * cos, ring * sin, z)
    })
});

/// One figure for each wavenumber of a [`Band`].
pub(super) type Response = [f64; WAVES];

pub(super) fn wavenumber(step: i32) -> f64 {
    (f64::from(step) / f64::from(STEPS_PER_OCTAVE)).exp2()
}

/// The wavenumbers that matter to one rule.
#[derive(Debug, Clone, Copy)]
pub(super) struct Band {
    /// The step of the lowest.
    pub first: i32,
}

impl Band {
    /// The band that ends at about the `highest` wavenumber, or as high as is affordable for points
    /// within some `radius`.
    pub fn up_to(highest: f64, radius: f64) -> Self {
        let last = highest.min(MOST_BINS / radius).log2() * f64::from(STEPS_PER_OCTAVE);
        Self { first: last.ceil() as i32 + 1 - WAVES as i32 }
    }

    fn wavenumbers(self) -> Response {
        from_fn(|wave| wavenumber(self.first + wave as i32))
    }
}

/// A ball that holds some points.
#[derive(Debug, Clone, Copy)]
pub(super) struct Ball {
    pub centre: Vec3,
    pub radius: f64,
}

impl Ball {
    /// The ball that holds the unit sphere.
    pub const SPHERE: Self = Self { centre: Vec3::new(0.0, 0.0, 0.0), radius: 1.0 };

    /// A ball about the middle of some points of the unit sphere.
    pub fn around(points: impl Iterator<Item = Vec3> + Clone) -> Self {
        let centre = points.clone().sum::<Vec3>() / points.clone().count().max(1) as f64;
        let radius = points.map(|point| (point - centre).norm()).fold(0.0, f64::max);
        if radius < 1.0 { Self { centre, radius } } else { Self::SPHERE }
    }
}

/// Weighted points, binned by their height along each direction.
#[derive(Clone)]
pub(super) struct Heights {
    band: Band,
    ball: Ball,
    /// The bins' width, and their number along one direction.
    width: f64,
    count: usize,
    /// For each direction and bin, `Σ w uⁿ`, where `u` runs from −1 to 1 across the bin.
    bins: Vec<[f64; MOMENTS]>,
}

impl Heights {
    /// With no points yet. They will lie in a `ball`.
    pub fn new(band: Band, ball: Ball) -> Self {
        let width = 2.0 / band.wavenumbers()[WAVES - 1];
        let count = (2.0 * ball.radius / width) as usize + 1;
        Self { band, ball, width, count, bins: vec![[0.0; MOMENTS]; DIRECTIONS * count] }
    }

    pub fn add(&mut self, points: impl Iterator<Item = (Vec3, f64)>) {
        let axes = AXES.map(|axis| axis / self.width);
        let lowest = -self.ball.radius / self.width;
        let count = self.count;

        vectorized(
            #[inline(always)]
            || {
                for (point, weight) in points {
                    let offset = point - self.ball.centre;
                    for (direction, axis) in axes.iter().enumerate() {
                        let height = axis.dot(&offset) - lowest;
                        let bin = (height as u32 as usize).min(count - 1);
                        let u = 2.0 * (height - bin as f64) - 1.0;
                        add_powers(&mut self.bins[direction * count + bin], weight, u);
                    }
                }
            },
        );
    }

    /// Adds the points of another that was made alike, with their weights times a `factor`.
    pub fn add_scaled(&mut self, other: &Self, factor: f64) {
        for (ours, theirs) in self.bins.as_flattened_mut().iter_mut().zip(other.bins.as_flattened())
        {
            *ours += factor * theirs;
        }
    }

    /// `Σw`.
    pub fn total(&self) -> f64 {
        crate::geometry::sum(self.bins[..self.count].iter().map(|moments| moments[0]))
    }

    /// At each wavenumber `k`, the mean square of the points' sum less `exact(k)`. That is what the
    /// sum should be for a wave whose phase is 0 at the ball's centre, from any direction.
    pub fn response(&self, exact: impl Fn(f64) -> f64) -> Response {
        let wavenumbers = self.band.wavenumbers();
        let sums =
            parallel::map(self.bins.chunks(self.count), |bins| self.sums(bins, &wavenumbers));

        from_fn(|wave| {
            let exact = exact(wavenumbers[wave]);
            let squares = sums.iter().map(|[re, im]| (re[wave] - exact).powi(2) + im[wave].powi(2));
            squares.sum::<f64>() / DIRECTIONS as f64
        })
    }

    /// The real and imaginary parts of each wave's sum over the bins of one direction.
    fn sums(&self, bins: &[[f64; MOMENTS]], wavenumbers: &Response) -> [Response; 2] {
        // Horner's rule from the top bin down, in which each step turns the phase by one bin.
        let half_turns = wavenumbers.map(|k| 0.5 * k * self.width);
        let (sin, cos) = split(wavenumbers.map(|k| (k * self.width).sin_cos()));
        let mut re = [0.0; WAVES];
        let mut im = [0.0; WAVES];
        vectorized(
            #[inline(always)]
            || {
                for moments in bins.iter().rev() {
                    let terms = taylor_terms(moments);
                    for wave in 0..WAVES {
                        let [own_re, own_im] = about_middle(&terms, half_turns[wave]);
                        let turned_re = re[wave] * cos[wave] - im[wave] * sin[wave];
                        im[wave] = re[wave] * sin[wave] + im[wave] * cos[wave] + own_im;
                        re[wave] = turned_re + own_re;
                    }
                }
            },
        );

        // The phases so far are from the middle of the lowest bin.
        let lowest = 0.5 * self.width - self.ball.radius;
        let (sin, cos) = split(wavenumbers.map(|k| (k * lowest).sin_cos()));
        [
            from_fn(|wave| re[wave] * cos[wave] - im[wave] * sin[wave]),
            from_fn(|wave| re[wave] * sin[wave] + im[wave] * cos[wave]),
        ]
    }
}

fn split(pairs: [(f64, f64); WAVES]) -> (Response, Response) {
    (pairs.map(|pair| pair.0), pairs.map(|pair| pair.1))
}

#[inline(always)]
fn add_powers(moments: &mut [f64; MOMENTS], weight: f64, u: f64) {
    let square = u * u;
    let low = [weight, weight * u, weight * square, weight * u * square];
    let fourth = square * square;
    for n in 0..4 {
        moments[n] += low[n];
        moments[n + 4] += low[n] * fourth;
    }
}

/// Each moment over its factorial.
#[inline(always)]
fn taylor_terms(moments: &[f64; MOMENTS]) -> [f64; MOMENTS] {
    const FACTORIALS: [f64; MOMENTS] = [1.0, 1.0, 2.0, 6.0, 24.0, 120.0, 720.0, 5040.0];
    from_fn(|n| moments[n] * (1.0 / FACTORIALS[n]))
}

/// `Σ w exp(i a u)` over a bin, by Taylor's series.
#[inline(always)]
fn about_middle(t: &[f64; MOMENTS], a: f64) -> [f64; 2] {
    let s = a * a;
    [t[0] - s * (t[2] - s * (t[4] - s * t[6])), a * (t[1] - s * (t[3] - s * (t[5] - s * t[7])))]
}

#[test]
fn the_response_matches_plain_sums_of_waves() {
    let nodes = crate::Nodes::generate(crate::NodeSet::Random(2), 200).unwrap();
    let weighted = || nodes.points().map(|point| (Vec3::from(point), 1.0 + point[0]));
    let band = Band::up_to(100.0, 1.0);

    crate::support::simd::at_every_width(|| {
        let mut heights = Heights::new(band, Ball::SPHERE);
        heights.add(weighted());
        let response = heights.response(|k| 7.0 * k);

        for (wave, k) in band.wavenumbers().into_iter().enumerate() {
            let square = |axis: &Vec3| {
                let phase = |point: Vec3| k * axis.dot(&point);
                let re: f64 = weighted().map(|(point, w)| w * phase(point).cos()).sum();
                let im: f64 = weighted().map(|(point, w)| w * phase(point).sin()).sum();
                (re - 7.0 * k).powi(2) + im * im
            };
            let plain = AXES.iter().map(square).sum::<f64>() / DIRECTIONS as f64;
            let tolerance = if k < 4.0 { 1e-12 } else { 1e-5 };
            approx::assert_relative_eq!(response[wave], plain, max_relative = tolerance);
        }
    });
}
