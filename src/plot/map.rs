//! A map of weights. It is a raster, so its size does not grow with the number of nodes.

use std::path::Path;

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::canvas::{self, Drawn, FONT, Figure, Raster};
use super::graticule::{Graticule, Label};
use super::outline::outline;
use super::view::{HEIGHT, View, WIDTH};
use crate::geometry::{SPHERE, angle, lonlat};
use crate::mesh::Cloud;
use crate::support::parallel;
use crate::{Mesh, Nodes, Result};

type Colour = [u8; 3];

const ZERO: Colour = [222, 222, 222];
const GAP: Colour = [255, 225, 130];
const GRATICULE: Colour = [90; 3];
const OUTLINE: Colour = [0; 3];

/// Where the picture's top left corner goes.
const CORNER: (u32, u32) = (20, 45);

/// From small weights to large, of each sign.
const POSITIVE: [[f64; 3]; 3] = [[214.0, 240.0, 200.0], [65.0, 170.0, 196.0], [20.0, 40.0, 120.0]];
const NEGATIVE: [[f64; 3]; 3] = [[255.0, 190.0, 200.0], [235.0, 50.0, 60.0], [110.0, 0.0, 20.0]];
const SHADES: usize = 24;

/// A bar spans at most this ratio, since weights fade to nothing at the rims of stencils.
const LEAST_RATIO: f64 = 1e-4;

/// The colours of the weights of one sign, on a logarithmic scale.
struct Ramp {
    colours: [[f64; 3]; 3],
    sign: f64,
    /// The sizes at its ends, and the least and greatest size of all.
    ends: [f64; 2],
    extremes: [f64; 2],
}

impl Ramp {
    /// The ramp for those of some weights that have a sign, if any has. A few outliers are clipped,
    /// so that they do not flatten the rest.
    fn new(weights: &[f64], sign: f64, colours: [[f64; 3]; 3]) -> Option<Self> {
        let mut sizes: Vec<f64> =
            weights.iter().map(|weight| sign * weight).filter(|&size| size > 0.0).collect();
        sizes.sort_by(f64::total_cmp);
        let extremes = [*sizes.first()?, *sizes.last()?];
        let quantile = |share: f64| sizes[(share * sizes.len() as f64) as usize];
        let ends =
            [quantile(0.05).min(0.95 * quantile(0.5)), quantile(0.995).max(1.05 * quantile(0.5))];
        let ends = [ends[0].max(LEAST_RATIO * ends[1]), ends[1]];
        Some(Self { colours, sign, ends, extremes })
    }

    fn shade(&self, share: f64) -> Colour {
        let along = (share.clamp(0.0, 1.0) * SHADES as f64).round() / SHADES as f64 * 1.999;
        let from = self.colours[along as usize];
        let to = self.colours[along as usize + 1];
        [0, 1, 2]
            .map(|channel| (from[channel] + along.fract() * (to[channel] - from[channel])) as u8)
    }

    /// A weight's colour, if it has the ramp's sign.
    fn colour(&self, weight: f64) -> Option<Colour> {
        let size = self.sign * weight;
        let [small, large] = self.ends;
        (size > 0.0).then(|| self.shade((size / small).ln() / (large / small).ln()))
    }

    /// What the bar leaves out.
    fn caption(&self) -> String {
        let [small, large] = self.extremes.map(|size| self.sign * size);
        let is_clipped = self.extremes[0] < self.ends[0] || self.extremes[1] > self.ends[1];
        if is_clipped {
            format!("clipped: they run from {small:.2e} to {large:.2e}")
        } else {
            String::new()
        }
    }
}

struct Map {
    pixels: Vec<Colour>,
    title: String,
    ramps: Vec<Ramp>,
    labels: Vec<Label>,
}

/// Colours each place by its nearest sample's weight, and draws the outline of the mesh.
/// An antipode has no weight of its own, and shares its node's.
pub fn write_map(path: &Path, mesh: &Mesh, nodes: &Nodes, weights: &[f64]) -> Result<()> {
    let cloud = Cloud::new(nodes, |_| true);
    let totals = cloud.gather(&nodes.shared_with_antipodes(weights), 1.0);
    let used = cloud
        .points
        .iter()
        .zip(&totals)
        .filter(|(_, weight)| **weight != 0.0)
        .map(|(&point, _)| point);
    let view = View::of(used.clone().chain(mesh.region_extent()));
    let spacing = (view.share() * SPHERE / used.count().max(1) as f64).sqrt();
    let ramps: Vec<Ramp> = [(1.0, POSITIVE), (-1.0, NEGATIVE)]
        .into_iter()
        .filter_map(|(sign, colours)| Ramp::new(&totals, sign, colours))
        .collect();
    let colour =
        |sample: usize| ramps.iter().find_map(|ramp| ramp.colour(totals[sample])).unwrap_or(ZERO);

    let graticule = Graticule::new(&view);
    let paint = |pixel: usize| {
        let Some(point) = view.at(pixel) else { return [255; 3] };
        if graticule.has_dot(pixel) {
            return GRATICULE;
        }
        let (nearest, distance) = cloud.closest(point);
        let is_gap = distance > 1.5 * spacing && distance > cloud.reach(cloud.points[nearest], 8);
        if is_gap { GAP } else { colour(nearest) }
    };
    let mut pixels: Vec<Colour> = parallel::tabulate(WIDTH * HEIGHT, paint);

    // Where many samples share a pixel, a negative one must still show.
    for sample in (0..cloud.len()).filter(|&sample| totals[sample] < 0.0) {
        if let Some(pixel) = view.pixel(cloud.points[sample]) {
            pixels[pixel] = colour(sample);
        }
    }
    for pixel in outline(mesh, &view) {
        pixels[pixel] = OUTLINE;
    }
    canvas::write(
        path,
        &Map { pixels, title: title(weights, &view), ramps, labels: graticule.labels() },
    )
}

fn title(weights: &[f64], view: &View) -> String {
    let negative = weights.iter().filter(|&&weight| weight < 0.0).count();
    let mut title = format!("{} weights", weights.len());
    if negative > 0 {
        title += &format!(", {negative} negative");
    }
    if let View::Around { frame, chord } = view {
        let [lon, lat] = lonlat(frame.centre);
        let height = 2.0 * angle(*chord).to_degrees();
        title += &format!("; {height:.3}° tall, about lon {lon:.1}, lat {lat:.1}");
    }
    title
}

impl Figure for Map {
    fn size(&self) -> (u32, u32) {
        (WIDTH as u32 + 40, HEIGHT as u32 + 125)
    }

    fn raster(&self) -> Option<Raster<'_>> {
        Some(Raster {
            corner: CORNER,
            size: (WIDTH as u32, HEIGHT as u32),
            pixels: self.pixels.as_flattened(),
        })
    }

    fn draw<B: DrawingBackend>(&self, area: &DrawingArea<B, Shift>) -> Drawn<B> {
        let text = |text: &str, size: u32, at: (i32, i32)| {
            area.draw_text(text, &TextStyle::from((FONT, size)), at)
        };
        let swatch = |[r, g, b]: Colour, (x, y): (i32, i32), width: i32| {
            area.draw(&Rectangle::new(
                [(x, y - 1), (x + width, y + 15)],
                RGBColor(r, g, b).filled(),
            ))
        };
        text(&self.title, 19, (20, 14))?;
        for label in &self.labels {
            draw_label(area, label)?;
        }

        let lines = [61, 88].map(|below| HEIGHT as i32 + below);

        for (ramp, y) in self.ramps.iter().zip(lines) {
            text(&format!("{:.2e}", ramp.sign * ramp.ends[0]), 15, (20, y))?;
            for step in 0..=SHADES {
                swatch(ramp.shade(step as f64 / SHADES as f64), (95 + 10 * step as i32, y), 10)?;
            }
            text(&format!("{:.2e}", ramp.sign * ramp.ends[1]), 15, (355, y))?;
            text(&ramp.caption(), 15, (440, y))?;
        }

        for ((colour, name), y) in [(ZERO, "zero"), (GAP, "no sample near")].into_iter().zip(lines)
        {
            swatch(colour, (785, y), 20)?;
            text(name, 15, (813, y))?;
        }
        Ok(())
    }
}

/// Draws a label on a pale ground, so that it shows over any weight.
fn draw_label<B: DrawingBackend>(
    area: &DrawingArea<B, Shift>,
    Label { text, pixel }: &Label,
) -> Drawn<B> {
    let x = (CORNER.0 as usize + pixel % WIDTH) as i32;
    let y = (CORNER.1 as usize + pixel / WIDTH) as i32;
    let half = 4 * text.chars().count() as i32 + 2;

    area.draw(&Rectangle::new([(x - half, y - 8), (x + half, y + 8)], WHITE.mix(0.75).filled()))?;
    area.draw_text(
        text,
        &TextStyle::from((FONT, 13)).pos(Pos::new(HPos::Center, VPos::Center)),
        (x, y),
    )
}
