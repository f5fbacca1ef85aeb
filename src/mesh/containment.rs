//! Which points a mesh of regions holds, for drawing it.

use super::Mesh;
use super::shapes::chart::Chart;
use crate::geometry::{Vec3, angle, lonlat};
use crate::support::lists::Lists;

/// Charts are looked up by bands of latitude, this many from pole to pole.
const BANDS: usize = 720;

fn band(lat: f64) -> usize {
    (((lat + 90.0) / 180.0 * BANDS as f64) as usize).min(BANDS - 1)
}

impl Mesh {
    /// A test of whether a unit vector lies in any of the regions.
    pub(crate) fn region_test(&self) -> impl Fn(Vec3) -> bool + Sync + '_ {
        let charts = self.charts.items();
        let by_band = Lists::group(BANDS, || {
            charts.iter().enumerate().flat_map(|(number, chart)| {
                let [south, north] =
                    if let Chart::Trapezoid(shape) = chart { shape.lat } else { [-90.0, 90.0] };
                (band(south)..=band(north)).map(move |band| (band, number))
            })
        });
        move |point| {
            let place = lonlat(point);
            by_band[band(place[1])].iter().any(|&number| holds(&charts[number], point, place))
        }
    }

    /// Points that span the regions; none if the cells have corners.
    pub(crate) fn region_extent(&self) -> impl Iterator<Item = Vec3> + Clone + '_ {
        let charts = if self.nodes.is_empty() { self.charts.items() } else { &[] };
        let grid = (0..15).map(|index| (f64::from(index % 5) / 4.0, f64::from(index / 5) / 2.0));
        charts.iter().flat_map(move |chart| grid.clone().map(|(s, t)| chart.at(s, t).0))
    }
}

fn holds(chart: &Chart, point: Vec3, [lon, lat]: [f64; 2]) -> bool {
    match chart {
        Chart::Trapezoid(shape) => {
            let t = (lat - shape.lat[0]) / (shape.lat[1] - shape.lat[0]);
            let section = shape.part([0.0, 1.0], [t, t]);
            let west = section.west[0];
            let east = section.east[0];
            (0.0..=1.0).contains(&t) && (lon - west).rem_euclid(360.0) <= east - west
        }
        Chart::Cap { frame, radius } => {
            angle((point - frame.centre).norm()).to_degrees() <= *radius
        }
        // Only a cell with corners has these.
        Chart::Cone { .. } => false,
    }
}
