//! Grids that a file only names, and whose cells its data lists by number: HEALPix, and reduced
//! Gaussian grids.

use super::ragged;
use super::rectilinear::Lines;
use super::subject::{Subject, mappings};
use crate::error::{ensure, error};
use crate::io::grid::{Grid, Plan};
use crate::io::meshes::connectivity;
use crate::io::netcdf::{File, cf};
use crate::io::terms::Axis;
use crate::io::text::quoted;
use crate::mesh::Healpix;
use crate::{Diagnostics, Mesh, Result};

/// The name and the grid of the kind that the `subjects` lie on, if it is one of these.
pub(in crate::io) fn read(
    file: &File,
    subjects: &[Subject],
) -> Option<(&'static str, Result<Grid>)> {
    let mappings = mappings(file, subjects);
    let healpix = mappings.iter().find_map(|mapping| Some((*mapping, side(file, mapping)?)));
    if let Some((mapping, side)) = healpix {
        return Some(("HEALPix", read_healpix(file, mapping, side, subjects)));
    }
    let rings = Rings::find(file, subjects)?;
    let first =
        mappings.iter().find_map(|mapping| file.number(mapping, "longitude_of_first_meridian"));
    Some(("reduced Gaussian grid", rings.read(file, first.unwrap_or(0.0))))
}

/// The standard names of the variables that number the cells of these grids.
pub(in crate::io) const INDICES: [&str; 2] = ["healpix_index", "reduced_gaussian_index"];

/// The variable with a `standard` name that numbers the cells of the `subjects`, and its dimension.
pub(in crate::io) fn index_variable<'a>(
    file: &'a File,
    standard: &str,
    subjects: &[Subject],
) -> Option<(&'a str, Axis)> {
    let is_index = |name: &&str| file.text(name, "standard_name").as_deref() == Some(standard);
    let theirs = |name: &'a str| {
        let along = file.shape::<1>(name).ok()?;
        let is_used = subjects.is_empty() || subjects.iter().any(|one| one.lies_along(&along));
        is_used.then(|| (name, along[0].clone()))
    };
    file.names().filter(is_index).find_map(theirs)
}

fn read_indices(file: &File, name: &str) -> Result<Vec<u64>> {
    let values = file.read(name)?;
    ensure!(
        !values.is_empty() && values.iter().all(|index| *index >= 0.0 && index.fract() == 0.0),
        Input,
        "{} does not number the cells from 0",
        quoted(name)
    );
    Ok(values.into_iter().map(|index| index as u64).collect())
}

/// The `nside` that a grid mapping states, if it is HEALPix.
fn side(file: &File, mapping: &str) -> Option<f64> {
    let is_named = file
        .text(mapping, "grid_mapping_name")
        .is_some_and(|name| name.eq_ignore_ascii_case("healpix"));
    let number = |keys: &[&str]| keys.iter().find_map(|key| file.number(mapping, key));
    let by_level =
        || number(&["refinement_level", "healpix_level", "level"]).map_or(0.0, f64::exp2);
    let stated = number(&["healpix_nside", "NSIDE"]);
    stated.or(is_named.then(|| number(&["nside"]).unwrap_or_else(by_level)))
}

fn read_healpix(file: &File, mapping: &str, side: f64, subjects: &[Subject]) -> Result<Grid> {
    let keys = ["healpix_order", "indexing_scheme", "ORDERING", "ordering"];
    let order =
        keys.iter().find_map(|key| file.text(mapping, key)).unwrap_or_default().to_lowercase();
    ensure!(
        ["ring", "nest", "nested"].contains(&&*order),
        Input,
        "its pixels' order is {}, and only `ring` and `nested` are read; state it with `ncatted -a indexing_scheme,{mapping},o,c,ring`",
        quoted(&order)
    );
    let axes = || subjects.iter().flat_map(|subject| subject.axes.iter().rev());
    let whole = axes().find(|axis| axis.len as f64 == 12.0 * side * side);
    // A part of the sphere is listed by the coordinate of its dimension.
    let is_pixels = |axis: &&Axis| {
        file.has(&axis.name) && ["cell", "pix"].iter().any(|stem| axis.name.contains(stem))
    };
    let listed = || {
        axes().find(is_pixels).filter(|_| whole.is_none()).map(|axis| (&*axis.name, axis.clone()))
    };
    let index = index_variable(file, INDICES[0], subjects).or_else(listed);

    let pixels = index.as_ref().map(|(name, _)| read_indices(file, name)).transpose()?;
    let healpix = Healpix::new(side as u64, order != "ring", pixels)?;
    let axis =
        index.map(|index| index.1).or(whole.cloned()).unwrap_or(Axis::new("cell", healpix.len()));
    let mut grid = Grid::planned(Plan::Healpix(healpix), vec![axis]);
    grid.variables.extend((!mapping.is_empty()).then(|| mapping.into()));
    Ok(grid)
}

/// Rings of latitude, each with its own number of evenly spaced points.
struct Rings<'a> {
    names: [&'a str; 2],
    counts: Vec<usize>,
    /// The dimension of the points, and the variable that picks some of them.
    axis: Axis,
    index: Option<&'a str>,
}

impl<'a> Rings<'a> {
    /// Writers name the counts in several ways, but they always add up to the data's dimension.
    fn find(file: &'a File, subjects: &[Subject]) -> Option<Self> {
        let along = |name: &str| file.shape::<1>(name).ok().map(|[axis]| axis);
        let is_unused = |axis: &Axis| {
            !subjects.iter().any(|subject| subject.axes.len() > 1 && subject.axes.contains(axis))
        };

        let lat = file.names().find(|name| {
            cf::axis_of(file, name) == Some(1)
                && along(name).is_some_and(|axis| axis.len > 1 && is_unused(&axis))
        })?;
        let index = index_variable(file, INDICES[1], subjects);
        file.names()
            .filter(|name| *name != lat && file.lengths(name) == file.lengths(lat))
            .filter(|name| !ragged::is_link(file, name))
            .find_map(|name| {
                let counts = Self::counts(&file.read(name).ok()?)?;
                let total: usize = counts.iter().sum();
                let whole = subjects
                    .iter()
                    .flat_map(|subject| &subject.axes)
                    .find(|axis| axis.len == total);
                let axis = index.as_ref().map(|index| &index.1).or(whole)?.clone();
                Some(Self {
                    names: [lat, name],
                    counts,
                    axis,
                    index: index.as_ref().map(|index| index.0),
                })
            })
    }

    /// The rings' counts, if some numbers are those or their running sum.
    fn counts(numbers: &[f64]) -> Option<Vec<usize>> {
        if !numbers.iter().all(|number| (2.0..1e9).contains(number) && number.fract() == 0.0) {
            return None;
        }
        let is_running = numbers.is_sorted_by(|a, b| a < b) && numbers[1] >= 2.0 * numbers[0];
        let before = |ring: usize| if is_running && ring > 0 { numbers[ring - 1] } else { 0.0 };
        Some((0..numbers.len()).map(|ring| (numbers[ring] - before(ring)) as usize).collect())
    }

    fn read(self, file: &File, first_meridian: f64) -> Result<Grid> {
        let mut diagnostics = Diagnostics::new();
        let rows = Lines::rows(file, self.names[0], &mut diagnostics)?;
        let add = |total: &mut usize, count: &usize| {
            *total += count;
            Some(*total)
        };
        let ends: Vec<usize> = self.counts.iter().scan(0, add).collect();
        let points = match self.index {
            Some(name) => read_indices(file, name)?,
            None => (0..self.axis.len as u64).collect(),
        };

        let mut boxes = Vec::new();
        let mut lons = Vec::new();
        let mut lats = Vec::new();
        for point in points.into_iter().map(|point| point as usize) {
            let ring = ends.partition_point(|&end| end <= point);
            let count = *self
                .counts
                .get(ring)
                .ok_or_else(|| error!(Input, "its rings have no point {point}"))?;

            let lon = |shift: f64| {
                first_meridian % 360.0
                    + 360.0 * ((point + count - ends[ring]) as f64 + shift) / count as f64
            };
            let [a, b] = rows.bounds[ring];
            boxes.push([[lon(-0.5), lon(0.5)], [a.min(b), a.max(b)]]);
            lons.push(lon(0.0));
            lats.push(rows.centres[ring]);
        }
        let mut grid = connectivity::with_centers(Mesh::of_boxes(&boxes)?.into(), lons, lats)?
            .of_cells(vec![self.axis]);
        grid.variables = self.names.map(String::from).into();
        grid.diagnostics.extend(diagnostics);
        Ok(grid)
    }
}
