//! Longitude-latitude grids, whose cells are bounded by meridians and parallels.

use std::collections::HashMap;

use crate::Result;
use crate::error::ensure;
#[cfg(feature = "io")]
use crate::geometry::Ellipsoid;
use crate::geometry::direction;
use crate::limits::{check_memory, check_nodes};
use crate::mesh::nodes::check_lonlat;
use crate::mesh::shapes::chart::{Chart, Trapezoid};
use crate::mesh::shapes::polygon::Corner;
use crate::mesh::{Mesh, Nodes};

/// A cell's chart, outline and nodes.
const BYTES_PER_CELL: f64 = 260.0;

/// Which of its longitudes and latitudes each corner of a box has, counter-clockwise.
const CORNERS: [[usize; 2]; 4] = [[0, 0], [1, 0], [1, 1], [0, 1]];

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
        let grid = LonLatGrid::new(lon.to_vec(), lat.to_vec())?;
        grid.check_memory()?;
        Ok(grid.mesh())
    }

    /// Boxes that need not line up, each as its longitudes and latitudes in order and in range.
    #[cfg(feature = "io")]
    pub(crate) fn of_boxes(boxes: &[[[f64; 2]; 2]]) -> Result<Self> {
        check_nodes(4 * boxes.len())?;
        check_memory(
            2.0 * BYTES_PER_CELL * boxes.len() as f64,
            format_args!("{} cells", boxes.len()),
        )?;
        let corners =
            |&[lon, lat]: &[[f64; 2]; 2]| CORNERS.map(|[i, j]| direction(lon[i], lat[j]).into());

        let mut mesh =
            Self::of_triangles(Nodes::unit(boxes.iter().flat_map(corners).collect()), Vec::new());
        for (cell, &[lon, lat]) in boxes.iter().enumerate() {
            mesh.push_box(lon, lat, [0, 1, 2, 3].map(|corner| 4 * cell + corner), false);
        }
        Ok(mesh)
    }

    /// Adds a cell whose `nodes` are in the order of [`CORNERS`].
    fn push_box(&mut self, lon: [f64; 2], lat: [f64; 2], nodes: [usize; 4], is_masked: bool) {
        let ring = [0, 1, 2, 3].map(|k| Corner { node: nodes[k] as u32, parallel: k % 2 == 0 });
        // A cell half a turn wide has edges that two corners cannot describe.
        let ring = if lon[1] - lon[0] < 180.0 { &ring[..] } else { &[] };
        let is_folded = lon[0] == lon[1] || lat[0] == lat[1];
        self.repairs.masked += usize::from(is_masked);
        self.repairs.folded.extend((is_folded && !is_masked).then_some(self.len()));
        let chart = Chart::Trapezoid(Trapezoid::rectangle(lon, lat));
        self.push_cell(ring, [], (!is_masked && !is_folded).then_some(chart));
    }
}

/// A grid by its bounds alone, which say much without the cost of a mesh.
#[derive(Debug, Clone)]
pub(crate) struct LonLatGrid {
    /// Each column's and each row's bounds, the lower first.
    pub lon: Vec<[f64; 2]>,
    pub lat: Vec<[f64; 2]>,
    /// Whether the cells are numbered column by column, and not row by row.
    pub is_by_columns: bool,
    /// For each column, whether it is masked.
    pub masked: Vec<bool>,
}

impl LonLatGrid {
    pub fn new(mut lon: Vec<[f64; 2]>, mut lat: Vec<[f64; 2]>) -> Result<Self> {
        let cells = lon.len().saturating_mul(lat.len());
        ensure!(cells > 0, Input, "the grid has no cells");
        check_nodes(cells)?;
        lon.as_flattened().iter().try_for_each(|&lon| check_lonlat(lon, 0.0))?;
        lat.as_flattened().iter().try_for_each(|&lat| check_lonlat(0.0, lat))?;
        lon.iter_mut().chain(&mut lat).for_each(|bounds| bounds.sort_by(f64::total_cmp));
        for (column, [west, east]) in lon.iter().enumerate() {
            let width = east - west;
            ensure!(width <= 360.0, Input, "column {column} of the grid is {width} degrees wide");
        }
        Ok(Self { masked: vec![false; lon.len()], lon, lat, is_by_columns: false })
    }

    pub fn len(&self) -> usize {
        self.lon.len() * self.lat.len()
    }

    /// A cell's column and row.
    pub fn place(&self, cell: usize) -> [usize; 2] {
        let width = self.lon.len();
        let height = self.lat.len();
        if self.is_by_columns {
            [cell / height, cell % height]
        } else {
            [cell % width, cell / width]
        }
    }

    /// Refuses a grid whose [mesh](Self::mesh) would not fit.
    pub fn check_memory(&self) -> Result<()> {
        let cells = self.len();
        check_memory(BYTES_PER_CELL * cells as f64, format_args!("a grid of {cells} cells"))
    }

    pub fn mesh(&self) -> Mesh {
        let (meridians, columns) = lines(&self.lon);
        let (parallels, rows) = lines(&self.lat);
        let points = parallels
            .iter()
            .flat_map(|&lat| meridians.iter().map(move |&lon| direction(lon, lat).into()));
        let mut mesh = Mesh::of_triangles(Nodes::unit(points.collect()), Vec::new());
        for [column, row] in (0..self.len()).map(|cell| self.place(cell)) {
            let nodes = CORNERS.map(|[i, j]| rows[row][j] * meridians.len() + columns[column][i]);
            mesh.push_box(self.lon[column], self.lat[row], nodes, self.masked[column]);
        }
        mesh
    }
}

#[cfg(feature = "io")]
impl LonLatGrid {
    /// The grid that has this one's areas, if this one lies on an ellipsoid.
    pub fn authalic(&self, ellipsoid: Option<Ellipsoid>) -> Self {
        let moved = |lat: f64| ellipsoid.map_or(lat, |ellipsoid| ellipsoid.authalic(lat));
        Self { lat: self.lat.iter().map(|bounds| bounds.map(moved)).collect(), ..self.clone() }
    }

    /// The number of nodes in its mesh.
    pub fn node_count(&self) -> usize {
        lines(&self.lon).0.len() * lines(&self.lat).0.len()
    }

    /// Each cell's area on the unit sphere.
    pub fn areas(&self) -> Vec<f64> {
        let widths = self.widths();
        let heights = self.heights();
        let (slow, fast) = if self.is_by_columns { (widths, heights) } else { (heights, widths) };
        let mut areas = Vec::with_capacity(self.len());
        slow.iter().for_each(|slow| areas.extend(fast.iter().map(|fast| slow * fast)));
        areas
    }

    /// The cells that overlap a box, in order, each with that overlap's area on the unit sphere.
    pub fn overlaps(
        &self,
        [lon, lat]: [[f64; 2]; 2],
    ) -> impl Iterator<Item = (usize, f64)> + use<> {
        let common = |a: [f64; 2], b: [f64; 2]| {
            Some([a[0].max(b[0]), a[1].min(b[1])]).filter(|[low, high]| low < high)
        };
        let width = |(&own, &is_masked): (&[f64; 2], &bool)| {
            if is_masked {
                return 0.0;
            }
            let turns = (-6..=6).map(|turn| lon.map(|lon| lon + 360.0 * f64::from(turn)));
            turns.filter_map(|turned| common(own, turned)).map(|[west, east]| east - west).sum()
        };

        let height = |&own: &[f64; 2]| {
            common(own, lat).map_or(0.0, |lat| Trapezoid::rectangle([0.0, 1.0], lat).area())
        };
        let positive = |sizes: Vec<f64>| {
            sizes.into_iter().enumerate().filter(|size| size.1 > 0.0).collect::<Vec<_>>()
        };
        let widths = positive(self.lon.iter().zip(&self.masked).map(width).collect());
        let heights = positive(self.lat.iter().map(height).collect());
        let (slow, fast, run) = if self.is_by_columns {
            (widths, heights, self.lat.len())
        } else {
            (heights, widths, self.lon.len())
        };

        slow.into_iter().flat_map(move |(i, a)| {
            fast.clone().into_iter().map(move |(j, b)| (i * run + j, a * b))
        })
    }

    /// Whether no cell is folded, and the cells cover no more than the sphere.
    pub fn is_sound(&self) -> bool {
        let area = self.widths().iter().sum::<f64>() * self.heights().iter().sum::<f64>();
        area <= crate::geometry::SPHERE * (1.0 + crate::mesh::cells::OVERLAP)
            && self.lon.iter().chain(&self.lat).all(|[low, high]| low < high)
    }

    /// Each column's width in degrees; 0 if it is masked.
    fn widths(&self) -> Vec<f64> {
        let width = |([west, east], &is_masked): (&[f64; 2], &bool)| {
            if is_masked { 0.0 } else { east - west }
        };
        self.lon.iter().zip(&self.masked).map(width).collect()
    }

    /// Each row's area for a degree of longitude.
    fn heights(&self) -> Vec<f64> {
        self.lat.iter().map(|&lat| Trapezoid::rectangle([0.0, 1.0], lat).area()).collect()
    }
}

#[cfg(feature = "io")]
impl Mesh {
    /// The same number of `[lon, lat]` for each cell, as files list corners. A lon-lat box has its
    /// own bounds, and other cells repeat their last corner.
    pub(crate) fn stated_corners(&self) -> Vec<[f64; 2]> {
        let centers = self.centers();
        let is_boxes = !self.charts.items().is_empty();
        let width = (0..self.len())
            .map(|cell| self.corners(cell).len())
            .fold(3 + usize::from(is_boxes), usize::max);
        let of_nodes = if is_boxes { 0 } else { self.nodes.len() };
        let places = crate::support::parallel::tabulate(of_nodes, |node| self.nodes.lonlat(node));
        let place =
            |node: usize| places.get(node).copied().unwrap_or_else(|| self.nodes.lonlat(node));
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
                [Chart::Trapezoid(Trapezoid { lat, west, east })] => {
                    let [south, north] = lat.map(|lat| self.nodes.geodetic(lat));
                    all.extend([
                        [west[0], south],
                        [east[0], south],
                        [east[1], north],
                        [west[1], north],
                    ]);
                }
                _ => all.extend(self.corners(cell).map(|node| near(place(node)))),
            }
            let last = if all.len() > width * cell { all[all.len() - 1] } else { centre };
            all.resize(width * (cell + 1), last);
        }
        all
    }
}

/// The distinct values among some bounds, and each pair as indices of them.
fn lines(bounds: &[[f64; 2]]) -> (Vec<f64>, Vec<[usize; 2]>) {
    let mut values = Vec::new();
    let mut index = HashMap::new();
    let mut find = |value: f64| {
        *index.entry((value + 0.0).to_bits()).or_insert_with(|| {
            values.push(value);
            values.len() - 1
        })
    };
    let pairs = bounds.iter().map(|&[a, b]| [find(a), find(b)]).collect();
    (values, pairs)
}
