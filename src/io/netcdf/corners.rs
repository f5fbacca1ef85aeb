//! Cells that each list their own corners' coordinates, as in SCRIP and in CF bounds.

use std::collections::HashSet;

use super::{File, connectivity};
use crate::error::ensure;
use crate::geometry::{Vec3, direction};
use crate::io::Angles;
use crate::lists::Lists;
use crate::mesh::Cloud;
use crate::{Error, Mesh, Nodes, Result};

/// Corners this close are one, if they were stored in single or in double precision.
const SAME_CORNER: [f64; 2] = [1e-6, 1e-9];

/// Corners are never merged over more than this share of a typical edge.
const OF_AN_EDGE: f64 = 0.01;

pub(super) struct Corners {
    /// `[lon, lat]` in degrees, `width` for each cell; NaN is padding.
    pub places: Vec<[f64; 2]>,
    pub width: usize,
    pub is_single_precision: bool,
}

impl Corners {
    pub fn read(
        file: &File,
        [lon, lat]: [&str; 2],
        cells: usize,
        width: usize,
        usual: Angles,
    ) -> Result<Self> {
        let (lons, lats) =
            (connectivity::degrees(file, lon, usual)?, connectivity::degrees(file, lat, usual)?);
        ensure!(cells > 0 && width >= 3, Input, "there are {cells} cells of {width} corners");
        ensure!(
            lons.len() == cells * width && lats.len() == cells * width,
            Input,
            "the corners' longitudes and latitudes do not match the cells"
        );
        Ok(Self {
            places: lons.into_iter().zip(lats).map(Into::into).collect(),
            width,
            is_single_precision: file.is_single_precision(lon),
        })
    }

    /// Joins the cells at their shared corners. A cell that repeats an earlier one is masked.
    pub fn into_mesh(self, mut masked: Vec<bool>) -> Result<(Mesh, Vec<String>)> {
        let lists = self.unpadded(&masked);
        let (lon, lat): (Vec<f64>, Vec<f64>) =
            lists.items().iter().map(|&[lon, lat]| (lon, lat)).unzip();
        ensure!(!lon.is_empty(), Input, "every cell is masked");
        let blame = |error: Error| match error
            .node()
            .and_then(|corner| (0..lists.len()).find(|&cell| lists.range(cell).contains(&corner)))
        {
            Some(cell) => error.at_cell(cell),
            None => error,
        };
        let corners = connectivity::nodes(&lon, &lat).map_err(blame)?;
        let span = |cell: usize| {
            lists
                .range(cell)
                .map(|corner| {
                    (corners.direction(corner) - corners.direction(lists.range(cell).start)).norm()
                })
                .fold(0.0, f64::max)
        };
        let mut spans: Vec<f64> = (0..lists.len()).map(span).filter(|&span| span > 0.0).collect();
        spans.sort_by(f64::total_cmp);
        let tolerance = SAME_CORNER[usize::from(!self.is_single_precision)]
            .min(OF_AN_EDGE * spans.get(spans.len() / 10).unwrap_or(&0.0));
        let (nodes, node_of) = merge(&corners, tolerance);

        let (mut builder, mut seen, mut repeats) = (Mesh::builder(&nodes), HashSet::new(), 0);
        for (cell, masked) in masked.iter_mut().enumerate() {
            let corners = &node_of[lists.range(cell)];
            let mut set: Vec<u32> = corners.iter().map(|&node| node as u32).collect();
            set.sort_unstable();
            set.dedup();
            let is_repeat = set.len() >= 3 && !seen.insert(set);
            repeats += usize::from(is_repeat);
            *masked |= is_repeat || corners.is_empty();
            if *masked {
                builder.masked_cell()
            } else {
                builder.cell(corners)?
            };
        }
        Ok((builder.build(), halo_note(repeats)))
    }

    /// Each cell's corners without the padding, which is NaN or (0, 0).
    fn unpadded(&self, masked: &[bool]) -> Lists<[f64; 2]> {
        let cells = || {
            self.places
                .chunks(self.width)
                .zip(masked)
                .map(|(corners, &masked)| if masked { &[] } else { corners })
        };
        let real = |corners: &[[f64; 2]]| {
            corners
                .iter()
                .filter(|corner| !corner[0].is_nan() && !corner[1].is_nan())
                .copied()
                .collect::<Vec<_>>()
        };
        // (0, 0) is also a place. It is a cell's last corner only if the cell is there.
        let origin = |corners: &[[f64; 2]]| {
            let end =
                corners.iter().rposition(|&corner| corner != [0.0; 2]).map_or(0, |last| last + 1);
            if end == corners.len() || end < 3 {
                return None;
            }
            let points: Vec<Vec3> =
                corners[..end].iter().map(|&[lon, lat]| direction(lon, lat)).collect();
            let span = points
                .iter()
                .flat_map(|a| points.iter().map(move |b| (a - b).norm()))
                .fold(0.0, f64::max);
            let is_near = [points[0], points[end - 1]]
                .iter()
                .all(|point| (point - Vec3::x()).norm() <= 1.01 * span);
            Some((end, is_near))
        };
        let pads_with_zeros =
            cells().any(|corners| origin(&real(corners)).is_some_and(|(_, is_near)| !is_near));
        // Where cells are padded so, a near (0, 0) is a corner only if no cell borders on the edge that it would replace.
        let key = |a: [f64; 2], b: [f64; 2]| {
            (direction(a[0], a[1]) + direction(b[0], b[1])).map(|x| (x * 1e5).round() as i64)
        };
        let mut edges = std::collections::HashMap::new();
        let mut is_a_corner = false;
        for corners in cells().filter(|_| pads_with_zeros).map(real) {
            let corners = &corners[..origin(&corners).map_or(corners.len(), |(end, _)| end)];
            is_a_corner |= corners.iter().any(|&[lon, lat]| direction(lon, lat) == Vec3::x());
            let near = corners
                .iter()
                .zip(corners.iter().cycle().skip(1))
                .filter(|(a, b)| a != b && direction(a[0], a[1]).x > 0.0);
            near.for_each(|(&a, &b)| *edges.entry(key(a, b)).or_insert(0) += 1);
        }
        let mut lists = Lists::default();
        for mut corners in cells().map(real) {
            if let Some((end, is_near)) = origin(&corners).filter(|_| pads_with_zeros) {
                let is_real = is_near
                    && is_a_corner
                    && edges.get(&key(corners[end - 1], corners[0])).is_none_or(|&uses| uses < 2);
                corners.truncate(end + usize::from(is_real));
            }
            lists.push(corners);
        }
        lists
    }
}

pub(super) fn halo_note(repeats: usize) -> Vec<String> {
    (repeats > 0)
        .then(|| format!("repeated halo cells, masked so that each counts once: {repeats}"))
        .into_iter()
        .collect()
}

/// The distinct points in order of first appearance, and which of them each point is.
pub(super) fn merge(points: &Nodes, tolerance: f64) -> (Nodes, Vec<usize>) {
    let cloud = Cloud::new(points, |_| true);
    let (mut distinct, mut number) = (Vec::new(), vec![None; cloud.len()]);
    let mut find = |point: usize| {
        let here = cloud.point_of[point] as usize;
        if number[here].is_none() {
            number[here] = Some(distinct.len());
            cloud.within(cloud.points[here], tolerance, |near| {
                _ = number[near as usize].get_or_insert(distinct.len())
            });
            distinct.push(points.given()[point]);
        }
        number[here].unwrap_or(0)
    };
    let numbers = (0..points.len()).map(&mut find).collect();
    (Nodes::unit(distinct), numbers)
}
