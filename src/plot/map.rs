//! A map of weights. It is a raster, so its size does not grow with the number of nodes.

use std::f64::consts::SQRT_2;
use std::path::Path;

use plotters::coord::Shift;
use plotters::prelude::*;
use rayon::prelude::*;

use super::canvas::{self, Drawn, FONT, Figure};
use crate::geometry::{Frame, SPHERE, Vec3, angle, direction, lonlat};
use crate::mesh::Cloud;
use crate::{Nodes, Result};

const WIDTH: usize = 900;
const HEIGHT: usize = 450;

const NEGATIVE: [u8; 3] = [230, 30, 30];
const ZERO: [u8; 3] = [222, 222, 222];
const GAP: [u8; 3] = [255, 205, 130];

/// From small weights to large; it has no red and no orange.
const RAMP: [[f64; 3]; 3] = [[214.0, 240.0, 200.0], [65.0, 170.0, 196.0], [20.0, 40.0, 120.0]];
const SHADES: usize = 24;

/// An equal-area projection: Hammer's of the whole sphere, or Lambert's about a small region.
enum View {
    World,
    Around { frame: Frame, chord: f64 },
}

impl View {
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

    fn pixel(&self, point: Vec3) -> Option<usize> {
        let ((u, v), half) = (self.place(point), 0.5 * HEIGHT as f64);
        let (column, row) = (0.5 * WIDTH as f64 + u * half, half - v * half);
        ((0.0..WIDTH as f64).contains(&column) && (0.0..HEIGHT as f64).contains(&row))
            .then(|| row as usize * WIDTH + column as usize)
    }
}

struct Map {
    pixels: Vec<[u8; 3]>,
    title: String,
    /// The weights at the ends of the ramp.
    range: [f64; 2],
}

fn shade(share: f64) -> [u8; 3] {
    let along = (share.clamp(0.0, 1.0) * SHADES as f64).round() / SHADES as f64 * 1.999;
    let (from, to) = (RAMP[along as usize], RAMP[along as usize + 1]);
    [0, 1, 2].map(|channel| (from[channel] + along.fract() * (to[channel] - from[channel])) as u8)
}

/// Colours each place by its nearest sample's weight. Negative weights are red and gaps orange.
pub fn write_map(path: &Path, nodes: &Nodes, weights: &[f64]) -> Result<()> {
    let cloud = Cloud::new(nodes, |_| true);
    let total =
        |point: usize| cloud.nodes_of[point].iter().map(|&node| weights[node as usize]).sum();
    let totals: Vec<f64> = (0..cloud.len()).map(total).collect();
    let used = || {
        cloud
            .points
            .iter()
            .zip(&totals)
            .filter(|(_, weight)| **weight != 0.0)
            .map(|(point, _)| point)
    };
    let centre = used().sum::<Vec3>().try_normalize(1e-9).unwrap_or(Vec3::z());
    let chord = 1.1 * used().map(|point| (point - centre).norm()).fold(1e-9, f64::max);
    let view =
        if chord < 1.2 { View::Around { frame: Frame::new(centre), chord } } else { View::World };
    let spacing = (if chord < 1.2 { 0.25 * chord * chord } else { 1.0 } * SPHERE
        / used().count().max(1) as f64)
        .sqrt();

    let mut positive: Vec<f64> = totals.iter().copied().filter(|&weight| weight > 0.0).collect();
    positive.par_sort_unstable_by(f64::total_cmp);
    let quantile =
        |share: f64| positive.get((share * positive.len() as f64) as usize).copied().unwrap_or(1.0);
    let range =
        [quantile(0.05).min(0.95 * quantile(0.5)), quantile(0.995).max(1.05 * quantile(0.5))];
    let colour = |pixel: usize| {
        let at =
            |index: usize, size: usize| (2.0 * index as f64 + 1.0 - size as f64) / HEIGHT as f64;
        let Some(point) = view.point(at(pixel % WIDTH, WIDTH), -at(pixel / WIDTH, HEIGHT)) else {
            return [255; 3];
        };
        let (nearest, distance) = cloud.closest(point);
        match totals[nearest] {
            _ if distance > 1.5 * spacing && distance > cloud.reach(cloud.points[nearest], 8) => {
                GAP
            }
            0.0 => ZERO,
            ..0.0 => NEGATIVE,
            weight => shade((weight / range[0]).ln() / (range[1] / range[0]).ln()),
        }
    };
    let mut pixels: Vec<[u8; 3]> = (0..WIDTH * HEIGHT).into_par_iter().map(colour).collect();
    for step in 0..360 {
        let (along, lines) = (f64::from(step), (-6..=6).map(|line| 30.0 * f64::from(line)));
        let meridians = lines.clone().map(|lon| direction(lon, 2.0 * (along % 90.0) - 89.0));
        let parallels = lines.filter(|lat| lat.abs() < 90.0).map(|lat| direction(2.0 * along, lat));
        meridians
            .chain(parallels)
            .filter_map(|point| view.pixel(point))
            .for_each(|pixel| pixels[pixel] = [90; 3]);
    }
    // Where many samples share a pixel, a negative one must still show.
    let negative = || cloud.points.iter().zip(&totals).filter(|(_, weight)| **weight < 0.0);
    negative()
        .filter_map(|(&point, _)| view.pixel(point))
        .for_each(|pixel| pixels[pixel] = NEGATIVE);

    let mut title = format!(
        "{} weights, {} negative",
        weights.len(),
        weights.iter().filter(|&&weight| weight < 0.0).count()
    );
    if let View::Around { .. } = view {
        let [lon, lat] = lonlat(centre);
        title += &format!(
            "; {:.3}° tall, about lon {lon:.1}, lat {lat:.1}",
            2.0 * angle(chord).to_degrees()
        );
    }
    canvas::write(path, &Map { pixels, title, range })
}

impl Figure for Map {
    fn size(&self) -> (u32, u32) {
        (WIDTH as u32 + 40, HEIGHT as u32 + 100)
    }

    fn draw<B: DrawingBackend>(&self, area: &DrawingArea<B, Shift>) -> Drawn<B> {
        let text = |text: &str, size: u32, at: (i32, i32)| {
            area.draw_text(text, &TextStyle::from((FONT, size)), at)
        };
        let swatch = |[r, g, b]: [u8; 3], x: i32, width: i32| {
            let top = HEIGHT as i32 + 60;
            area.draw(&Rectangle::new(
                [(x, top), (x + width, top + 16)],
                RGBColor(r, g, b).filled(),
            ))
        };
        text(&self.title, 19, (20, 14))?;
        let raster = BitMapElement::<_>::with_ref(
            (20, 45),
            (WIDTH as u32, HEIGHT as u32),
            self.pixels.as_flattened(),
        );
        raster.iter().try_for_each(|raster| area.draw(raster))?;
        let baseline = HEIGHT as i32 + 61;
        text(&format!("{:.2e}", self.range[0]), 15, (20, baseline))?;
        (0..=SHADES).try_for_each(|step| {
            swatch(shade(step as f64 / SHADES as f64), 90 + 10 * step as i32, 10)
        })?;
        text(&format!("{:.2e}", self.range[1]), 15, (350, baseline))?;
        for (colour, name, x) in
            [(NEGATIVE, "negative", 500), (ZERO, "zero", 630), (GAP, "no sample near", 730)]
        {
            swatch(colour, x, 20)?;
            text(name, 15, (x + 28, baseline))?;
        }
        Ok(())
    }
}
