//! The HEALPix grid of Górski et al., Astrophysical Journal 622, 2005.
//!
//! Each of twelve faces is a square lattice of pixels, whose diagonals are rings of latitude.

use std::collections::HashMap;

use crate::Result;
use crate::error::ensure;
use crate::geometry::{SPHERE, sin_cos_degrees};
use crate::limits::{check_memory, check_nodes};
use crate::mesh::{Mesh, Nodes};

/// A pixel's edges are curved. Great circles follow them, at least this many along a face.
const SEGMENTS: i64 = 32;

/// Pixels are numbered in double precision, which holds 12 × 4²⁴ exactly.
const LARGEST_SIDE: u64 = 1 << 24;

const BYTES_PER_PIXEL: f64 = 160.0;

/// Some or all of a grid's pixels.
#[derive(Debug, Clone)]
pub(crate) struct Healpix {
    /// The pixels along a face, `nside`.
    side: i64,
    is_nested: bool,
    /// The pixels that are the cells, unless all are.
    pixels: Option<Vec<u64>>,
}

/// A face's southern corner, in rings of faces from the north pole and in eighths of a turn.
fn anchor(face: i64) -> [i64; 2] {
    [face / 4 + 2, 2 * (face % 4) + i64::from(face / 4 != 1)]
}

/// A quarter of the number of pixels in a ring.
fn quarter(side: i64, ring: i64) -> i64 {
    ring.min(4 * side - ring).min(side)
}

/// The ring of a point of a face's lattice, and its place along that in half steps.
fn on_ring(side: i64, [face, x, y]: [i64; 3]) -> [i64; 2] {
    let [row, eighths] = anchor(face);
    let ring = row * side - x - y;
    let quarter = quarter(side, ring);
    [ring, (eighths * quarter + x - y).rem_euclid((8 * quarter).max(1))]
}

fn point(side: i64, [ring, place]: [i64; 2]) -> [f64; 3] {
    let quarter = quarter(side, ring);
    let depth = if quarter < side {
        (quarter as f64 / side as f64).powi(2) / 3.0
    } else {
        1.0 - (2 * side - ring).abs() as f64 / (1.5 * side as f64)
    };
    let width = (depth * (2.0 - depth)).sqrt();
    let (sin, cos) = sin_cos_degrees(45.0 * place as f64 / quarter.max(1) as f64);
    [width * cos, width * sin, (1.0 - depth).copysign((2 * side - ring) as f64)]
}

impl Healpix {
    pub fn new(side: u64, is_nested: bool, pixels: Option<Vec<u64>>) -> Result<Self> {
        ensure!(
            (1..=LARGEST_SIDE).contains(&side) && (!is_nested || side.is_power_of_two()),
            Input,
            "nside must be 1 to {LARGEST_SIDE}, and a power of 2 in nested order, not {side}"
        );

        let count = 12 * side * side;
        let stray = pixels.iter().flatten().find(|&&pixel| pixel >= count);
        ensure!(
            stray.is_none(),
            Input,
            "there is no pixel {} at nside {side}",
            stray.unwrap_or(&0)
        );
        let grid = Self { side: side as i64, is_nested, pixels };
        check_nodes(grid.len()).map(|()| grid)
    }

    pub fn len(&self) -> usize {
        self.pixels.as_ref().map_or((12 * self.side * self.side) as usize, Vec::len)
    }

    /// Every pixel's area on the unit sphere.
    pub fn area(&self) -> f64 {
        SPHERE / (12 * self.side * self.side) as f64
    }

    /// Refuses a grid whose [mesh](Self::mesh) would not fit.
    pub fn check_memory(&self) -> Result<()> {
        check_memory(BYTES_PER_PIXEL * self.len() as f64, format_args!("{} pixels", self.len()))
    }

    pub fn mesh(&self) -> Mesh {
        let steps = (SEGMENTS / self.side).max(1);
        let mut points = Vec::new();
        let mut numbers = HashMap::new();
        let mut outlines = Vec::new();
        let mut centres = Vec::with_capacity(self.len());

        for [face, x, y] in (0..self.len()).map(|cell| self.locate(cell)) {
            centres
                .push(point(2 * self.side, on_ring(2 * self.side, [face, 2 * x + 1, 2 * y + 1])));
            for k in 0..4 * steps {
                let along = k % steps;
                let [i, j] =
                    [[along, 0], [steps, along], [steps - along, steps], [0, steps - along]]
                        [(k / steps) as usize];
                let place = on_ring(steps * self.side, [face, steps * x + i, steps * y + j]);
                outlines.push(*numbers.entry(place).or_insert_with(|| {
                    points.push(point(steps * self.side, place));
                    points.len() - 1
                }));
            }
        }

        let mut builder = Mesh::builder(&Nodes::unit(points));
        for outline in outlines.chunks(4 * steps as usize) {
            builder.cell(outline).expect("a pixel is a simple polygon");
        }
        Mesh { centers: Some(Nodes::unit(centres)), repairs: Default::default(), ..builder.build() }
    }

    /// A cell's face, and its place in that face's lattice.
    fn locate(&self, cell: usize) -> [i64; 3] {
        let pixel = self.pixels.as_ref().map_or(cell as i64, |pixels| pixels[cell] as i64);
        if !self.is_nested {
            return self.locate_on_ring(self.ring_of(pixel));
        }
        let face = pixel / self.side.pow(2);
        let within = pixel % self.side.pow(2);
        let every_other = |bits: i64| (0..26).map(|bit| (bits >> (2 * bit) & 1) << bit).sum();
        [face, every_other(within), every_other(within >> 1)]
    }

    /// The ring of a pixel that is numbered by rings, and its centre's place along it.
    fn ring_of(&self, pixel: i64) -> [i64; 2] {
        let side = self.side;
        let cap = 2 * side * (side - 1);
        let last = 12 * side * side - 1;
        let in_cap = |pixel: i64| {
            let ring = (1 + (1 + 2 * pixel).isqrt()) / 2;
            [ring, 2 * (pixel - 2 * ring * (ring - 1)) + 1]
        };

        if pixel < cap {
            in_cap(pixel)
        } else if last - pixel < cap {
            let [ring, place] = in_cap(last - pixel);
            [4 * side - ring, 8 * ring - place]
        } else {
            let below = (pixel - cap) / (4 * side);
            let along = (pixel - cap) % (4 * side);
            [side + below, 2 * along + 1 - below % 2]
        }
    }

    fn locate_on_ring(&self, [ring, place]: [i64; 2]) -> [i64; 3] {
        let quarter = quarter(self.side, ring);
        let in_face = |face: i64| {
            let [row, eighths] = anchor(face);
            let sum = row * self.side - ring - 1;
            let difference =
                (place + (4 - eighths) * quarter).rem_euclid(8 * quarter) - 4 * quarter;
            let doubled = [sum + difference, sum - difference];
            let is_within = doubled.iter().all(|twice| (0..2 * self.side).contains(twice));
            is_within.then(|| [face, doubled[0] / 2, doubled[1] / 2])
        };
        (0..12).find_map(in_face).expect("the faces cover the sphere")
    }
}
