//! Longitude-latitude grids, whose cells are bounded by meridians and parallels.

use std::collections::HashMap;

use super::chart::{Chart, Trapezoid};
use super::nodes::check_lonlat;
use super::polygon::Corner;
use super::{Mesh, Nodes};
use crate::Result;
use crate::error::ensure;
use crate::geometry::direction;
use crate::limits::{check_memory, check_nodes};

/// A cell's chart, outline and nodes.
const BYTES_PER_CELL: f64 = 260.0;

impl Mesh {
    /// The grid with the given bounds in degrees, on the unit sphere. Either bound may come first.
    /// Cell `j * lon.len() + i` has longitudes `lon[i]` and latitudes `lat[j]`.
    ///
    /// ```
    /// let mesh = sphquad::Mesh::lonlat_grid(&[[0.0, 90.0]], &[[0.0, 30.0], [30.0, 90.0]])?;
    /// approx::assert_relative_eq!(mesh.areas()[0], mesh.areas()[1], epsilon = 1e-15);
    /// # Ok::<(), sphquad::Error>(())
    /// ```
    ///
    /// # Errors
    /// If a bound is out of range, or a cell is more than 360° wide.
    pub fn lonlat_grid(lon: &[[f64; 2]], lat: &[[f64; 2]]) -> Result<Self> {
        Self::masked_grid(lon, lat, |cell| (cell % lon.len(), cell / lon.len()), |_| false)
    }

    /// A grid in which `place` gives each cell's column and row.
    pub(crate) fn masked_grid(
        lon: &[[f64; 2]],
        lat: &[[f64; 2]],
        place: impl Fn(usize) -> (usize, usize),
        is_masked: impl Fn(usize) -> bool,
    ) -> Result<Self> {
        let cells = lon.len().saturating_mul(lat.len());
        ensure!(cells > 0, Input, "the grid has no cells");
        check_nodes(cells)?;
        check_memory(BYTES_PER_CELL * cells as f64, format_args!("a grid of {cells} cells"))?;
        lon.as_flattened().iter().try_for_each(|&lon| check_lonlat(lon, 0.0))?;
        lat.as_flattened().iter().try_for_each(|&lat| check_lonlat(0.0, lat))?;
        let (meridians, columns) = lines(lon);
        let (parallels, rows) = lines(lat);
        let points = parallels
            .iter()
            .flat_map(|&lat| meridians.iter().map(move |&lon| direction(lon, lat).into()));
        let mut mesh = Self::of_triangles(Nodes::unit(points.collect()), Vec::new());
        for cell in 0..cells {
            let (column, row) = place(cell);
            let ([west, east], [south, north]) = (columns[column], rows[row]);
            let width = meridians[east] - meridians[west];
            ensure!(width <= 360.0, Input, "column {column} of the grid is {width} degrees wide");
            // A cell half a turn wide has edges that two corners cannot describe.
            let corners = [
                (west, south, true),
                (east, south, false),
                (east, north, true),
                (west, north, false),
            ];
            let ring = corners.map(|(i, j, parallel)| Corner {
                node: (j * meridians.len() + i) as u32,
                parallel,
            });
            let ring = if width < 180.0 { &ring[..] } else { &[] };
            let shape = Trapezoid::rectangle(
                [meridians[west], meridians[east]],
                [parallels[south], parallels[north]],
            );
            let (masked, folded) = (is_masked(cell), west == east || south == north);
            mesh.repairs.masked += usize::from(masked);
            mesh.repairs.folded.extend((folded && !masked).then_some(cell));
            mesh.push_cell(ring, [], (!masked && !folded).then_some(Chart::Trapezoid(shape)));
        }
        Ok(mesh)
    }
}

#[cfg(feature = "io")]
impl Mesh {
    /// The same number of `[lon, lat]` for each cell, as files list corners. A lon-lat box has its
    /// own bounds, and other cells repeat their last corner.
    pub(crate) fn stated_corners(&self) -> Vec<[f64; 2]> {
        let (centers, is_boxes) = (self.centers(), !self.charts.items().is_empty());
        let width = (0..self.len())
            .map(|cell| self.corners(cell).len())
            .fold(3 + usize::from(is_boxes), usize::max);
        let mut all = Vec::with_capacity(width * self.len());
        for cell in 0..self.len() {
            let centre = centers.stated(cell);
            // A pole has no longitude of its own, and a cell's corners lie on its centre's side of the date line.
            let near = |[lon, lat]: [f64; 2]| {
                [
                    if lat.abs() == 90.0 {
                        centre[0]
                    } else {
                        lon - 360.0 * ((lon - centre[0]) / 360.0).round()
                    },
                    lat,
                ]
            };
            match self.charts[cell] {
                [Chart::Trapezoid(Trapezoid { lat: [south, north], west, east })] => {
                    all.extend([
                        [west[0], south],
                        [east[0], south],
                        [east[1], north],
                        [west[1], north],
                    ]);
                }
                _ => all.extend(self.corners(cell).map(|node| near(self.nodes.lonlat(node)))),
            }
            let last = if all.len() > width * cell { all[all.len() - 1] } else { centre };
            all.resize(width * (cell + 1), last);
        }
        all
    }
}

/// The distinct values among some bounds, and each pair as indices of them, the lower value first.
fn lines(bounds: &[[f64; 2]]) -> (Vec<f64>, Vec<[usize; 2]>) {
    let (mut values, mut index) = (Vec::new(), HashMap::new());
    let mut find = |value: f64| {
        *index.entry((value + 0.0).to_bits()).or_insert_with(|| {
            values.push(value);
            values.len() - 1
        })
    };
    let pairs = bounds.iter().map(|&[a, b]| [find(a.min(b)), find(a.max(b))]).collect();
    (values, pairs)
}
