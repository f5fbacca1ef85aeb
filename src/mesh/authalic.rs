//! Moving cells from an ellipsoid to the sphere that has its areas.

use super::Mesh;
use super::shapes::chart::{Chart, Trapezoid};
use super::shapes::polygon::Corner;
use crate::Result;
use crate::geometry::{Ellipsoid, Frame, lonlat};

/// A side that is straight in geodetic latitude bends on the sphere. In stretches of this many
/// degrees, it is followed to 15 cm on the Earth.
const STRETCH: f64 = 0.25;

impl Mesh {
    /// The same cells on an ellipsoid, as [`Nodes::on_ellipsoid`](crate::Nodes::on_ellipsoid) moves
    /// their corners. Meridians and parallels stay so. A great circle becomes one of that sphere,
    /// and a cap keeps its angle there, unless it is about a pole.
    ///
    /// # Errors
    /// If the cells have been moved before, or one is no polygon once it is.
    pub fn on_ellipsoid(&self, ellipsoid: Ellipsoid) -> Result<Self> {
        let mut builder = Self::builder(&self.nodes.on_ellipsoid(ellipsoid)?);
        for cell in 0..self.len() {
            let corners: Vec<usize> = self.corners(cell).collect();
            let parallels: Vec<bool> =
                (0..corners.len()).map(|corner| self.is_parallel(cell, corner)).collect();
            let charts = &self.charts[cell];

            let has_corners_alone = charts.iter().all(|chart| matches!(chart, Chart::Cone { .. }));
            if self.is_active(cell) && has_corners_alone {
                builder.cell_with_parallels(&corners, &parallels)?;
                continue;
            }
            let corner =
                |(&node, &parallel): (&usize, &bool)| Corner { node: node as u32, parallel };
            let ring: Vec<Corner> = corners.iter().zip(&parallels).map(corner).collect();
            builder.mesh.push_cell(
                &ring,
                [],
                charts.iter().flat_map(|&chart| moved(chart, ellipsoid)),
            );
        }

        let centers =
            self.centers.as_ref().map(|centers| centers.on_ellipsoid(ellipsoid)).transpose()?;
        Ok(Self { centers, repairs: self.repairs.clone(), ..builder.build() })
    }
}

fn moved(chart: Chart, ellipsoid: Ellipsoid) -> Vec<Chart> {
    match chart {
        Chart::Trapezoid(shape) => {
            let height = shape.lat[1] - shape.lat[0];
            let strips = if shape.is_rectangle() { 1 } else { (height / STRETCH).ceil() as u32 };
            let strip = |number: u32| {
                let span = [number, number + 1].map(|end| f64::from(end) / f64::from(strips));
                let part = if strips == 1 { shape } else { shape.part([0.0, 1.0], span) };
                Chart::Trapezoid(Trapezoid {
                    lat: part.lat.map(|lat| ellipsoid.authalic(lat.clamp(-90.0, 90.0))),
                    ..part
                })
            };
            (0..strips).map(strip).collect()
        }
        Chart::Cap { frame, radius } => {
            let is_about_pole = lonlat(frame.centre)[1].abs() == 90.0;
            let radius =
                if is_about_pole { 90.0 - ellipsoid.authalic(90.0 - radius) } else { radius };
            vec![Chart::Cap { frame: Frame::new(ellipsoid.onto_sphere(frame.centre)), radius }]
        }
        Chart::Cone { .. } => vec![chart],
    }
}
