//! Cells that each list their own corners' coordinates, as in SCRIP and in CF bounds.

use super::polygons::Polygons;
use super::{connectivity, halo, joining};
use crate::error::{ensure, error};
use crate::geometry::{Vec3, direction};
use crate::io::grid::Grid;
use crate::io::netcdf::File;
use crate::io::terms::Angles;
use crate::support::lists::Lists;
use crate::{Code, Diagnostic, Result};

pub(in crate::io) struct Corners {
    /// `[lon, lat]` in degrees, `width` for each cell; what is no place is padding.
    pub places: Vec<[f64; 2]>,
    pub width: usize,
}

impl Corners {
    pub fn read(
        file: &File,
        [lon, lat]: [&str; 2],
        cells: usize,
        width: usize,
        usual: Angles,
    ) -> Result<Self> {
        let lons = connectivity::degrees(file, lon, usual)?;
        let lats = connectivity::degrees(file, lat, usual)?;
        ensure!(cells > 0 && width >= 3, Input, "there are {cells} cells of {width} corners");
        ensure!(
            lons.len() == cells * width && lats.len() == cells * width,
            Input,
            "the corners' longitudes and latitudes do not match the cells"
        );

        Ok(Self { places: lons.into_iter().zip(lats).map(Into::into).collect(), width })
    }

    /// Moves the corners that lie past a pole back to it, and returns a note that counts them.
    /// They come of adding half a step to a centre on the pole, so none is farther past it than
    /// the cell's other corners are short of it.
    pub fn clip_at_poles(&mut self) -> Diagnostic {
        let mut count = 0;
        for corners in self.places.chunks_mut(self.width) {
            let least = corners.iter().map(|[_, lat]| lat.abs()).fold(90.0, f64::min);
            let reach = 90.0 + 1.01 * (90.0 - least);
            for [_, lat] in corners {
                if !connectivity::is_place(0.0, *lat) && lat.abs() <= reach {
                    *lat = 90f64.copysign(*lat);
                    count += 1;
                }
            }
        }
        let finding = format!("corners past a pole, moved back to it: {count}");
        Diagnostic::note(Code::RepairedCells, finding).counting(count)
    }

    /// Joins the cells, which make an array of some `shape`, at their shared corners.
    pub fn into_grid(mut self, masked: &[bool], shape: &[usize]) -> Result<Grid> {
        let clipped = self.clip_at_poles();
        let places = self.unpadded(masked);
        drop(self.places);
        ensure!(
            !places.items().is_empty(),
            Input,
            "every cell is masked, or has its corners out of range"
        );
        if let Some([_, lat]) =
            places.items().iter().find(|&&[lon, lat]| !connectivity::is_place(lon, lat))
        {
            return Err(error!(
                Input,
                "the cells' corners: latitude {lat:?} is outside -90 to 90 degrees"
            ));
        }

        let (nodes, cells) = joining::join(places, at);
        let copies = copies(&cells, shape);
        let mut polygons = Polygons::new(&nodes);
        for (cell, is_copy) in halo::flags(&copies, cells.len()).into_iter().enumerate() {
            polygons.add(if is_copy { &[] } else { &cells[cell] })?;
        }

        let mut grid = Grid::from(polygons);
        grid.copies = copies;
        grid.has_listed_corners = true;
        grid.diagnostics.push(clipped);
        Ok(grid)
    }

    /// Each cell's corners without the padding, which is NaN, a fill value or (0, 0).
    ///
    /// (0, 0) is also a place. At a cell's end it is padding if it is far from the cell, or another
    /// cell has the edge that closes the cell without it, or the file pads and has no such corner.
    fn unpadded(&self, masked: &[bool]) -> Lists<[f64; 2]> {
        let mut cells = Lists::default();
        for (corners, &masked) in self.places.chunks(self.width).zip(masked) {
            cells.push(
                corners.iter().filter(|&&[lon, lat]| !masked && !is_filled(lon, lat)).copied(),
            );
        }

        let before_zeros = |cell: usize| {
            let end = cells[cell]
                .iter()
                .rposition(|&corner| corner != [0.0; 2])
                .map_or(0, |last| last + 1);
            if end < 3 { &cells[cell] } else { &cells[cell][..end] }
        };
        let doubtful: Vec<usize> =
            (0..cells.len()).filter(|&cell| before_zeros(cell).len() < cells[cell].len()).collect();
        if doubtful.is_empty() {
            return cells;
        }

        let ends =
            |cell: usize| [0, before_zeros(cell).len() - 1].map(|end| at(before_zeros(cell)[end]));
        let is_near = |&cell: &usize| {
            let span = before_zeros(cell)
                .iter()
                .map(|&corner| (at(corner) - ends(cell)[0]).norm())
                .fold(0.0, f64::max);
            (ends(cell)[0] - Vec3::x()).norm() <= 3.0 * span
        };

        let borders = |cell: usize, other: usize| {
            let is_corner = |end: &Vec3| {
                before_zeros(other).iter().any(|&corner| {
                    (corner[1].to_radians().sin() - end.z).abs() < 1e-6
                        && (at(corner) - end).norm() < 1e-6
                })
            };
            // The cell's copy in a halo has that edge too, and shows nothing.
            let is_copy = || before_zeros(cell).iter().all(|&corner| is_corner(&at(corner)));
            ends(cell).iter().all(is_corner) && !is_copy()
        };

        // No more than a few cells can meet at one place.
        let near = doubtful.iter().copied().filter(is_near).take(64);
        let mut real: Vec<usize> =
            near.filter(|&cell| !(0..cells.len()).any(|other| borders(cell, other))).collect();
        let is_origin = |&corner: &[f64; 2]| corner[1] == 0.0 && at(corner) == Vec3::x();
        if real.len() < doubtful.len()
            && !(0..cells.len()).any(|cell| before_zeros(cell).iter().any(is_origin))
        {
            real.clear();
        }

        let mut unpadded = Lists::default();
        for cell in 0..cells.len() {
            let corners = if real.contains(&cell) { &cells[cell] } else { before_zeros(cell) };
            unpadded.push(corners.iter().copied());
        }
        unpadded
    }
}

/// Whether a corner is NaN or a fill value. One that is far past a pole is an error.
fn is_filled(lon: f64, lat: f64) -> bool {
    !connectivity::is_place(lon, 0.0) || !connectivity::is_place(lat, 0.0)
}

/// A corner's unit vector. It may be past a pole by rounding.
fn at([lon, lat]: [f64; 2]) -> Vec3 {
    direction(lon, lat.clamp(-90.0, 90.0))
}

/// The cells that have the same corners as another, each with the one that is kept.
fn copies(cells: &Lists<usize>, shape: &[usize]) -> Vec<[usize; 2]> {
    let mut sets = Lists::default();
    let mut set = Vec::new();
    for cell in 0..cells.len() {
        cells[cell].clone_into(&mut set);
        set.sort_unstable();
        set.dedup();
        sets.push(set.iter().map(|&node| node as u32));
    }

    let mut order: Vec<usize> = (0..sets.len()).filter(|&cell| sets[cell].len() >= 3).collect();
    order.sort_by_key(|&cell| &sets[cell]);
    halo::copies(order.chunk_by(|&a, &b| sets[a] == sets[b]), shape)
}
