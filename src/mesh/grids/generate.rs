//! Standard node sets.

use std::f64::consts::{FRAC_PI_4, TAU};

use rand_pcg::Pcg64;
use rand_pcg::rand_core::{Rng, SeedableRng};

use crate::Result;
use crate::error::ensure;
use crate::geometry::{Vec3, direction};
use crate::limits::{check_memory, check_nodes};
use crate::mesh::Nodes;

/// A family of node sets for [`Nodes::generate`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum NodeSet {
    /// The golden-angle spiral: even, at any count.
    Fibonacci,
    /// A subdivided icosahedron: 10k² + 2 nodes.
    Icosahedral,
    /// The corners of an equiangular cubed sphere: 6k² + 2 nodes.
    Cubed,
    /// The Halton sequence in bases 2 and 3, mapped with equal area.
    Halton,
    /// Independent uniform nodes from the given seed.
    Random(u64),
    /// A grid with equal steps in longitude and latitude and each pole once: 2k(k − 1) + 2 nodes.
    LonLat,
}

impl Nodes {
    /// Nodes on the unit sphere: `count` of them, or the nearest count that the family has.
    ///
    /// ```
    /// use sphquad::{NodeSet, Nodes};
    /// assert_eq!(Nodes::generate(NodeSet::Icosahedral, 10_000)?.len(), 10_242);
    /// # Ok::<(), sphquad::Error>(())
    /// ```
    ///
    /// # Errors
    /// If `count` is zero or too large.
    pub fn generate(set: NodeSet, count: usize) -> Result<Self> {
        ensure!(count > 0, Input, "a node set needs at least one node");
        check_nodes(count)?;
        check_memory(50.0 * count as f64, format_args!("{count} nodes"))?;
        let n = count as f64;

        let steps =
            |per_square: f64| ((n - 2.0).max(0.0) / per_square).sqrt().round().max(1.0) as usize;
        Ok(Self::unit(match set {
            NodeSet::Fibonacci => {
                let golden = (3.0 - 5f64.sqrt()) / 2.0;
                (0..count).map(|i| equal_area((i as f64 + 0.5) / n, i as f64 * golden)).collect()
            }
            NodeSet::Halton => (1..=count)
                .map(|i| equal_area(radical_inverse(i, 2), radical_inverse(i, 3)))
                .collect(),
            NodeSet::Random(seed) => {
                let mut uniform = uniform_draws(seed);
                (0..count).map(|_| equal_area(uniform(), uniform())).collect()
            }
            NodeSet::Icosahedral => icosahedral(steps(10.0)),
            NodeSet::Cubed => cubed(steps(6.0)),
            NodeSet::LonLat => lonlat((0.5 + (n / 2.0).sqrt()).round().max(2.0) as usize),
        }))
    }
}

/// A source of independent numbers that are uniform between 0 and 1.
pub(crate) fn uniform_draws(seed: u64) -> impl FnMut() -> f64 {
    let mut random = Pcg64::seed_from_u64(seed);
    move || (random.next_u64() >> 11) as f64 / (1u64 << 53) as f64
}

/// The point with a share `above` of the sphere to its north, `turns` round the axis.
fn equal_area(above: f64, turns: f64) -> [f64; 3] {
    let ring = 2.0 * (above * (1.0 - above)).sqrt();
    let (sin, cos) = (TAU * turns.fract()).sin_cos();
    [ring * cos, ring * sin, 1.0 - 2.0 * above]
}

fn radical_inverse(mut index: usize, base: usize) -> f64 {
    let mut mirrored = 0;
    let mut scale = 1;
    while index > 0 {
        mirrored = mirrored * base + index % base;
        scale *= base;
        index /= base;
    }
    mirrored as f64 / scale as f64
}

/// Ten rhombi of k × k nodes, each owning two of its sides, and the poles.
fn icosahedral(k: usize) -> Vec<[f64; 3]> {
    let lat = 0.5f64.atan().to_degrees();
    let mut points = vec![[0.0, 0.0, 1.0], [0.0, 0.0, -1.0]];
    for lon in [0.0, 72.0, 144.0, 216.0, 288.0] {
        let [upper, next_upper] = [lon, lon + 72.0].map(|lon| direction(lon, lat));
        let [lower, next_lower] = [lon + 36.0, lon + 108.0].map(|lon| direction(lon, -lat));
        for [start, top, bottom, end] in
            [[upper, Vec3::z(), lower, next_upper], [lower, next_upper, -Vec3::z(), next_lower]]
        {
            for (i, j) in (0..k).flat_map(|i| (0..k).map(move |j| (i, j))) {
                let side = if i > j { top } else { bottom };
                let p = start * (k - i.max(j)) as f64
                    + side * i.abs_diff(j) as f64
                    + end * i.min(j) as f64;
                points.push(p.normalize().into());
            }
        }
    }
    points
}

fn cubed(k: usize) -> Vec<[f64; 3]> {
    let along = |i: usize| (FRAC_PI_4 * (2.0 * i as f64 - k as f64) / k as f64).tan();
    let mut points = Vec::new();
    for (i, j) in (0..=k).flat_map(|i| (0..=k).map(move |j| (i, j))) {
        let on_side = i % k == 0 || j % k == 0;
        for l in (0..=k).step_by(if on_side { 1 } else { k }) {
            points.push(Vec3::new(along(i), along(j), along(l)).normalize().into());
        }
    }
    points
}

fn lonlat(k: usize) -> Vec<[f64; 3]> {
    let at = |i: usize, j: usize| {
        direction(180.0 * i as f64 / k as f64, 180.0 * j as f64 / k as f64 - 90.0).into()
    };
    let rings = (1..k).flat_map(|j| (0..2 * k).map(move |i| at(i, j)));
    [at(0, 0)].into_iter().chain(rings).chain([at(0, k)]).collect()
}
