//! Parts of the sphere to integrate over.

use super::nodes::check_lonlat;
use super::shapes::chart::{Chart, Trapezoid};
use super::shapes::trapezoids::trapezoids;
use super::{Mesh, Nodes};
use crate::error::{Cause, ensure, error};
use crate::geometry::{Frame, direction, sum};
use crate::limits::MAX_REGION_CORNERS;
use crate::{Error, Result};

/// A part of the sphere, of any size. All angles are in degrees.
///
/// It parses from `cap:LON,LAT,ANGLE`, `band:SOUTH,NORTH` and `box:WEST,EAST,SOUTH,NORTH`.
///
/// ```
/// let tropics: sphquad::Region = "band:-30,30".parse()?;
/// approx::assert_relative_eq!(tropics.area(), 2.0 * std::f64::consts::PI, epsilon = 1e-14);
/// # Ok::<(), sphquad::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Region {
    charts: Vec<Chart>,
}

impl Region {
    /// Everything within `angle` of a centre.
    ///
    /// # Errors
    /// If the centre is out of range, or the angle is not above 0 and at most 180.
    pub fn cap(lon: f64, lat: f64, angle: f64) -> Result<Self> {
        check_lonlat(lon, lat)?;
        ensure!(
            angle > 0.0 && angle <= 180.0,
            Input,
            "a cap's angle must be above 0 and at most 180 degrees, not {angle}"
        );
        Ok(Self {
            charts: vec![Chart::Cap { frame: Frame::new(direction(lon, lat)), radius: angle }],
        })
    }

    /// Everything between two parallels.
    ///
    /// # Errors
    /// Unless −90 ≤ `south` < `north` ≤ 90.
    pub fn band(south: f64, north: f64) -> Result<Self> {
        Self::lonlat_box(-180.0, 180.0, south, north)
    }

    /// Everything between two parallels, going east from `west` to `east`.
    /// From 170 to −170 is 20° wide and crosses the date line.
    ///
    /// # Errors
    /// If a bound is out of range, or the box is empty or more than 360° wide.
    pub fn lonlat_box(west: f64, east: f64, south: f64, north: f64) -> Result<Self> {
        check_lonlat(west, south)?;
        check_lonlat(east, north)?;
        ensure!(
            south < north,
            Input,
            "the southern bound, {south}, must be below the northern one, {north}"
        );

        let end = if east < west { east + 360.0 } else { east };
        ensure!(
            end > west && end - west <= 360.0,
            Input,
            "longitudes {west} to {east} must span more than 0 and at most 360 degrees"
        );

        Ok(Self {
            charts: vec![Chart::Trapezoid(Trapezoid::rectangle([west, end], [south, north]))],
        })
    }

    /// The union of polygons, laid out as a GeoJSON `MultiPolygon`: each is an outer ring followed
    /// by its holes, and each ring is a list of `[lon, lat]`, closed or not, running either way.
    ///
    /// As in GeoJSON, edges are straight in longitude and latitude, so parallels stay parallels.
    /// A polygon that crosses the date line is cut there or continues past 180. For great-circle
    /// edges, use [`Mesh::polygon`].
    ///
    /// # Errors
    /// If a corner is out of range, a ring seems to jump the date line, or there is no area.
    pub fn polygons(polygons: &[Vec<Vec<[f64; 2]>>]) -> Result<Self> {
        let corners: usize = polygons.iter().flatten().map(Vec::len).sum();
        ensure!(
            corners <= MAX_REGION_CORNERS,
            TooLarge,
            "the region's {corners} corners are past the limit of {MAX_REGION_CORNERS}; simplify its outline"
        );

        for rings in polygons {
            rings.iter().enumerate().try_for_each(|(index, ring)| check_ring(ring, index > 0))?;
            check_holes(rings)?;
        }

        let region = Self::covered_by(polygons);
        if region.area() > 0.0 {
            return Ok(region);
        }
        let error = error!(
            Input,
            "the region has no area; a ring round a pole must pass through it, along the 180th meridian"
        );
        Err(error.because(Cause::NoArea))
    }

    /// What stands in for a feature that has no area.
    #[cfg(feature = "io")]
    pub(crate) fn nowhere() -> Self {
        Self { charts: Vec::new() }
    }

    /// The union of polygons whose rings are sound.
    fn covered_by(polygons: &[Vec<Vec<[f64; 2]>>]) -> Self {
        // Each polygon is repeated a turn away as needed, so that overlaps show within one turn.
        let mut copies = Vec::new();
        let start = polygons
            .iter()
            .flatten()
            .flatten()
            .map(|corner| corner[0])
            .fold(f64::INFINITY, f64::min);

        for rings in polygons {
            let (west, east) = lon_range(rings.iter().flatten());
            let turns = |lon: f64| (lon - start) / 360.0;
            for turn in turns(west).floor() as i32..turns(east).ceil() as i32 {
                let shift = 360.0 * f64::from(turn);
                copies.push(
                    rings.iter().map(|ring| clip(ring, shift, [start, start + 360.0])).collect(),
                );
            }
        }
        Self { charts: trapezoids(&copies).into_iter().map(Chart::Trapezoid).collect() }
    }

    /// The union of some regions. A cap may not overlap another of them.
    #[cfg(feature = "io")]
    pub(crate) fn union(regions: &[Self]) -> Result<Self> {
        let mut polygons = Vec::new();
        let mut caps = Vec::new();
        for &chart in regions.iter().flat_map(|region| &region.charts) {
            match chart {
                Chart::Trapezoid(Trapezoid { lat: [south, north], west, east }) => {
                    polygons.push(vec![vec![
                        [west[0], south],
                        [east[0], south],
                        [east[1], north],
                        [west[1], north],
                    ]]);
                }
                cap => caps.push(cap),
            }
        }

        let mut union = Self::covered_by(&polygons);
        for cap in caps {
            let alone = Mesh::from_regions([&Self { charts: vec![cap] }]);
            let overlap = super::Tiling::overlay(&Mesh::from_regions([&union]), &alone, |_| true)?;
            ensure!(
                sum(overlap.tiles.iter().map(|tile| tile.area)) <= 1e-12 * cap.area(),
                Input,
                "a cap overlaps another region, and one set of weights would count that part twice; take them one at a time"
            );
            union.charts.push(cap);
        }
        Ok(union)
    }

    /// Its longitudes and latitudes, if it is a box or a band.
    #[cfg(feature = "io")]
    pub(crate) fn as_box(&self) -> Option<[[f64; 2]; 2]> {
        match self.charts[..] {
            [Chart::Trapezoid(shape)] if shape.is_rectangle() => {
                Some([[shape.west[0], shape.east[0]], shape.lat])
            }
            _ => None,
        }
    }

    /// The area on the unit sphere, in closed form.
    pub fn area(&self) -> f64 {
        sum(self.charts.iter().map(Chart::area))
    }
}

/// A ring that lies outside the outer one would add to the region, and not cut a hole in it.
fn check_holes(rings: &[Vec<[f64; 2]>]) -> Result<()> {
    if rings.len() > 1 {
        let area = |polygons: &[Vec<Vec<[f64; 2]>>]| {
            sum(trapezoids(polygons).into_iter().map(|shape| Chart::Trapezoid(shape).area()))
        };
        let outer = area(&[rings[..1].to_vec()]);
        let all = area(&[rings[..1].to_vec(), rings[1..].to_vec()]);
        ensure!(
            all <= outer * (1.0 + 1e-6),
            Input,
            "a hole reaches outside its polygon; give separate parts as a MultiPolygon"
        );
    }
    Ok(())
}

fn lon_range<'a>(corners: impl Iterator<Item = &'a [f64; 2]>) -> (f64, f64) {
    corners.fold((f64::INFINITY, f64::NEG_INFINITY), |(west, east), &[lon, _]| {
        (west.min(lon), east.max(lon))
    })
}

/// Moves a ring west by `shift`, and presses what lies outside `bounds` flat against them.
fn clip(ring: &[[f64; 2]], shift: f64, bounds: [f64; 2]) -> Vec<[f64; 2]> {
    let mut clipped = Vec::with_capacity(ring.len());
    for (&[x0, y0], &[x1, y1]) in ring.iter().zip(ring.iter().cycle().skip(1)) {
        let x0 = x0 - shift;
        let x1 = x1 - shift;
        clipped.push([x0.clamp(bounds[0], bounds[1]), y0]);
        let met = if x0 < x1 { bounds } else { [bounds[1], bounds[0]] };
        let crossed = met.into_iter().filter(|x| (x - x0) * (x - x1) < 0.0);
        clipped.extend(crossed.map(|x| [x, y0 + (y1 - y0) * ((x - x0) / (x1 - x0))]));
    }
    clipped
}

/// An edge more than 180° long goes the long way round. That is taken as meant when the ring also
/// does not cross it and runs in the sense that GeoJSON prescribes; otherwise it is an uncut crossing.
fn check_ring(ring: &[[f64; 2]], is_hole: bool) -> Result<()> {
    ensure!(ring.len() >= 3, Input, "a ring has {} corners, and needs at least 3", ring.len());
    ring.iter().try_for_each(|&[lon, lat]| check_lonlat(lon, lat))?;
    let edges = || ring.iter().zip(ring.iter().cycle().skip(1));
    let is_jump = |(a, b): &(&[f64; 2], &[f64; 2])| {
        let along_frame = a[1] == b[1] && ((b[0] - a[0]).abs() == 360.0 || a[1].abs() == 90.0);
        (b[0] - a[0]).abs() > 180.0 && !along_frame
    };
    let Some((a, b)) = edges().find(is_jump) else { return Ok(()) };
    let area = sum(edges().map(|(a, b)| (a[0] - b[0]) * (a[1] + b[1])));

    // A ring that winds round a pole is crossed by the long edge that closes it.
    let side = |p: &[f64; 2], q: &[f64; 2], r: &[f64; 2]| {
        (q[0] - p[0]) * (r[1] - p[1]) - (q[1] - p[1]) * (r[0] - p[0])
    };

    let circles_pole = edges()
        .any(|(c, d)| side(a, b, c) * side(a, b, d) < 0.0 && side(c, d, a) * side(c, d, b) < 0.0);
    ensure!(
        (area > 0.0) != is_hole && area != 0.0 && !circles_pole,
        Input,
        "the edge from longitude {} to {} is ambiguous; to cross the date line, cut the polygon \
         there or continue past 180 (170 to 190); to go the long way round, add a corner midway",
        a[0],
        b[0]
    );
    Ok(())
}

impl std::str::FromStr for Region {
    type Err = Error;

    fn from_str(spec: &str) -> Result<Self> {
        let (kind, numbers) = spec.split_once(':').unwrap_or((spec, ""));
        let numbers: Option<Vec<f64>> =
            numbers.split(',').map(|number| number.trim().parse().ok()).collect();
        match (kind, numbers.as_deref()) {
            ("cap", Some(&[lon, lat, angle])) => Self::cap(lon, lat, angle),
            ("band", Some(&[south, north])) => Self::band(south, north),
            ("box", Some(&[west, east, south, north])) => {
                Self::lonlat_box(west, east, south, north)
            }
            _ => Err(error!(
                Input,
                "region `{spec}` is not cap:LON,LAT,ANGLE, band:SOUTH,NORTH or box:WEST,EAST,SOUTH,NORTH"
            )),
        }
    }
}

impl Mesh {
    /// The whole sphere as one cell.
    pub(crate) fn sphere(radius: f64) -> Result<Self> {
        Self::from_regions([&Region::band(-90.0, 90.0)?]).with_radius(radius)
    }

    /// A mesh on the unit sphere with one cell for each region, and no nodes.
    pub fn from_regions<'a>(regions: impl IntoIterator<Item = &'a Region>) -> Self {
        let mut mesh = Self::of_triangles(Nodes::unit(Vec::new()), Vec::new());
        for region in regions {
            mesh.push_cell(&[], [], region.charts.iter().copied());
        }
        mesh
    }

    /// The same mesh of regions, with some `cells` empty. Those must ascend.
    #[cfg(feature = "io")]
    pub(crate) fn without_regions(&self, cells: &[usize]) -> Self {
        let mut charts = crate::support::lists::Lists::default();
        for cell in 0..self.len() {
            let is_kept = cells.binary_search(&cell).is_err();
            charts.push(if is_kept { self.charts[cell].to_vec() } else { Vec::new() });
        }
        Self { charts: charts.into(), ..self.clone() }
    }
}
