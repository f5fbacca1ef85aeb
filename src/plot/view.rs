//! The projection of a map onto its pixels.

use std::f64::consts::SQRT_2;

use crate::geometry::{Frame, Vec3, direction, lonlat};

pub(super) const WIDTH: usize = 900;
pub(super) const HEIGHT: usize = 450;

/// An equal-area projection: Hammer's of the whole sphere, or Lambert's about a small region.
pub(super) enum View {
    World,
    Around { frame: Frame, chord: f64 },
}

impl View {
    /// The view that shows all of some points.
    pub fn of(points: impl Iterator<Item = Vec3> + Clone) -> Self {
        let centre = points.clone().sum::<Vec3>().try_normalize(1e-9).unwrap_or(Vec3::z());
        let chord = 1.1 * points.map(|point| (point - centre).norm()).fold(1e-9, f64::max);
        if chord < 1.2 { Self::Around { frame: Frame::new(centre), chord } } else { Self::World }
    }

    /// The share of the sphere that it is about.
    pub fn share(&self) -> f64 {
        match self {
            Self::World => 1.0,
            Self::Around { chord, .. } => 0.25 * chord * chord,
        }
    }

    /// The point at a place in the picture, given in half heights from its middle.
    fn point(&self, u: f64, v: f64) -> Option<Vec3> {
        let lambert = |x: f64, y: f64| {
            let square = x * x + y * y;
            let scale = (1.0 - 0.25 * square).sqrt();
            Vec3::new(x * scale, y * scale, 1.0 - 0.5 * square)
        };

        match self {
            Self::World => (0.25 * u * u + v * v <= 1.0).then(|| {
                let p = lambert(0.5 * SQRT_2 * u, SQRT_2 * v);
                direction(
                    2.0 * p.x.atan2(p.z).to_degrees(),
                    p.y.clamp(-1.0, 1.0).asin().to_degrees(),
                )
            }),
            Self::Around { frame, chord } => {
                (u.hypot(v) * chord < 1.9).then(|| frame.global(lambert(u * chord, v * chord)))
            }
        }
    }

    /// The inverse of [`point`](Self::point).
    fn place(&self, point: Vec3) -> (f64, f64) {
        let (p, scale) = match self {
            Self::World => {
                let [lon, lat] = lonlat(point);
                let halved = direction(0.5 * lon, lat);
                (Vec3::new(2.0 * halved.y, halved.z, halved.x), SQRT_2)
            }
            Self::Around { frame, chord } => (frame.local(point), *chord),
        };
        let stretch = (2.0 / (1.0 + p.z)).sqrt() / scale;
        (p.x * stretch, p.y * stretch)
    }

    /// The point at a pixel's middle, if it is on the map.
    pub fn at(&self, pixel: usize) -> Option<Vec3> {
        let from_middle =
            |index: usize, size: usize| (2.0 * index as f64 + 1.0 - size as f64) / HEIGHT as f64;
        self.point(from_middle(pixel % WIDTH, WIDTH), -from_middle(pixel / WIDTH, HEIGHT))
    }

    /// The pixel that a point lies in, if it is in the picture.
    pub fn pixel(&self, point: Vec3) -> Option<usize> {
        let (u, v) = self.place(point);
        let half = 0.5 * HEIGHT as f64;
        let column = 0.5 * WIDTH as f64 + u * half;
        let row = half - v * half;
        ((0.0..WIDTH as f64).contains(&column) && (0.0..HEIGHT as f64).contains(&row))
            .then(|| row as usize * WIDTH + column as usize)
    }
}
