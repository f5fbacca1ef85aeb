//! Grids about a rotated pole.

use crate::geometry::{Frame, Vec3, direction, lonlat};
use crate::io::netcdf::File;

/// The turn from a rotated grid's longitudes and latitudes to geographic ones.
#[derive(Debug, Clone, Copy)]
pub(in crate::io) struct Rotation {
    frame: Frame,
}

impl Rotation {
    /// The one that a grid `mapping` states, in the words of CF or of GRIB.
    pub fn of(file: &File, mapping: &str) -> Option<Self> {
        let number = |key: &str| file.number(mapping, key).filter(|angle| angle.abs() <= 720.0);
        let north = number("grid_north_pole_longitude").zip(number("grid_north_pole_latitude"));
        let south = number("grid_south_pole_longitude").zip(number("grid_south_pole_latitude"));
        let south = south.filter(|_| number("grid_south_pole_angle").unwrap_or(0.0) == 0.0);
        let (lon, lat) = north.or(south.map(|(lon, lat)| (lon + 180.0, -lat)))?;
        let lon = lon + number("longitude_of_prime_meridian").unwrap_or(0.0);

        // The grid's meridian through the true north pole has this longitude.
        let meridian = direction(-number("north_pole_grid_longitude").unwrap_or(0.0), 0.0);
        let centre = direction(lon, lat);
        let towards_north = direction(lon + 180.0, 90.0 - lat);
        let x = towards_north * meridian.x + centre.cross(&towards_north) * meridian.y;
        Some(Self { frame: Frame { x, y: centre.cross(&x), centre } })
    }

    pub fn point(&self, rotated: Vec3) -> Vec3 {
        self.frame.global(rotated)
    }

    pub fn lonlat(&self, [lon, lat]: [f64; 2]) -> [f64; 2] {
        lonlat(self.point(direction(lon, lat)))
    }
}
