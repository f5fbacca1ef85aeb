//! CF grids with one axis of longitudes and one of latitudes: regular, Gaussian, rotated or zonal.

use std::sync::Arc;

use super::coordinates::{Coordinates, own_axes};
use super::intervals::{self, Bounds};
use super::rotation::Rotation;
use crate::error::{ensure, error};
use crate::io::grid::{Grid, Plan};
use crate::io::meshes::polygons::Polygons;
use crate::io::meshes::{connectivity, halo};
use crate::io::netcdf::{File, cf};
use crate::io::terms::{Angles, Axis};
use crate::io::text::quoted;
use crate::mesh::LonLatGrid;
use crate::{Code, Diagnostic, Diagnostics, Nodes, Result, Severity};

/// The rows or the columns of a grid, in degrees.
pub(super) struct Lines {
    /// There is none if the coordinate is a scalar, or absent.
    pub axis: Option<Axis>,
    pub centres: Vec<f64>,
    pub bounds: Bounds,
    pub is_inferred: bool,
}

impl Lines {
    pub fn rows(file: &File, name: &str, diagnostics: &mut Diagnostics) -> Result<Self> {
        let mut rows = Self::stated(file, name)?;
        let stray = rows.centres.iter().find(|&&lat| !connectivity::is_place(0.0, lat));
        ensure!(
            stray.is_none(),
            Input,
            "{} reaches {}, which is no latitude",
            quoted(name),
            stray.unwrap_or(&0.0)
        );

        let clamp = |lat: &mut f64| *lat = lat.clamp(-90.0, 90.0);
        rows.centres.iter_mut().for_each(clamp);
        if rows.is_inferred {
            rows.bounds = intervals::parallels(&rows.centres, name, diagnostics)?;
        }
        rows.bounds.as_flattened_mut().iter_mut().for_each(clamp);
        intervals::check(&rows.bounds, &rows.centres, name).map(|()| rows)
    }

    fn columns(file: &File, name: Option<&str>, diagnostics: &mut Diagnostics) -> Result<Self> {
        let Some(name) = name else {
            return Ok(Self {
                axis: None,
                centres: vec![0.0],
                bounds: vec![[-180.0, 180.0]],
                is_inferred: true,
            });
        };

        let mut columns = Self::stated(file, name)?;
        columns.is_inferred |= matches!(columns.bounds[..], [[west, east]] if west == east);
        if columns.is_inferred {
            columns.bounds = intervals::meridians(&columns.centres, name, diagnostics)?;
        } else {
            let pairs = columns.bounds.iter_mut().zip(&columns.centres);
            for (pair, &centre) in pairs {
                *pair = intervals::around(*pair, centre);
            }
            intervals::check(&columns.bounds, &columns.centres, name)?;
        }
        Ok(columns)
    }

    fn stated(file: &File, name: &str) -> Result<Self> {
        let centres = connectivity::degrees(file, name, Angles::Degrees)?;
        let mut axis = own_axes(file, name).pop();
        ensure!(
            centres.len() == axis.as_ref().map_or(1, |axis| axis.len.max(1))
                && centres.iter().all(|&centre| connectivity::is_place(centre, 0.0)),
            Input,
            "{} is empty or has missing values",
            quoted(name)
        );

        let bounds = cf::bounds(file, name)
            .map(|bounds| stated_bounds(file, name, &bounds, centres.len()))
            .transpose()?;
        if let Some(axis) = axis.as_mut().filter(|axis| axis.name == name) {
            cf::describe_axis(file, name, axis, file.read(name)?);
            // What is written from it must need neither the user's word nor the grid mapping.
            if file.angles.is_some() || file.prime_meridian != 0.0 {
                let is_lon = cf::axis_of(file, name) == Some(0);
                let units = if is_lon { "degrees_east" } else { "degrees_north" };
                axis.coordinate = Some((centres.clone(), units.into()));
                axis.bounds = bounds.clone().unwrap_or_default();
            }
        }

        Ok(Self {
            axis,
            centres,
            is_inferred: bounds.is_none(),
            bounds: bounds.unwrap_or_default(),
        })
    }
}

fn stated_bounds(file: &File, name: &str, bounds: &str, len: usize) -> Result<Bounds> {
    let pairs = cf::pairs(file, name, bounds, len);
    let pairs =
        pairs.ok_or_else(|| error!(Input, "the bounds of {} are not pairs", quoted(name)))?;
    let has_units = file.text(bounds, "units").is_some_and(|units| !units.is_empty());
    let degrees = connectivity::in_degrees(
        file,
        if has_units { bounds } else { name },
        Angles::Degrees,
        pairs.into_flattened(),
    )?;
    Ok(degrees.as_chunks().0.to_vec())
}

pub(in crate::io) fn read(file: &File, coordinates: &Coordinates) -> Result<Grid> {
    let mut diagnostics = Diagnostics::new();
    let rows = Lines::rows(file, &coordinates.lat, &mut diagnostics)?;
    let columns = Lines::columns(file, coordinates.lon.as_deref(), &mut diagnostics)?;
    let mut boxes = LonLatGrid::new(columns.bounds.clone(), rows.bounds.clone())?;
    let repeated = intervals::copies(&columns.bounds);
    boxes.masked = halo::flags(&repeated, columns.bounds.len());
    boxes.is_by_columns = is_by_columns(file, &columns, &rows);
    let copies = cells_of_columns(&boxes, &repeated);

    diagnostics.extend(notes(&boxes, &columns, &rows, coordinates.rotation.is_some()));
    if columns.is_inferred && columns.centres.len() == 1 {
        // Where a tool has taken the mean, it leaves 0 or the middle of the longitudes.
        let is_mean = coordinates.lon.is_some()
            && (columns.centres[0] == 0.0 || (columns.centres[0] - 180.0).abs() <= 2.5);
        let severity = if is_mean { Severity::Note } else { Severity::Warning };
        let finding = "there is at most one longitude, so each value is taken as a zonal mean, right round the sphere";
        diagnostics.push(Diagnostic::new(Code::ZonalMean, severity, finding));
    }
    let mut axes: Vec<Axis> = rows.axis.into_iter().chain(columns.axis).collect();
    if boxes.is_by_columns {
        axes.reverse();
    }
    let centres = [columns.centres, rows.centres];
    let mut grid = match &coordinates.rotation {
        Some(rotation) => rotated(&boxes, &centres, rotation, &axes)?,
        None => Grid::planned(Plan::LonLat(boxes, centres), axes),
    };
    grid.copies = copies;
    grid.diagnostics = diagnostics;
    Ok(grid)
}

/// Each pair of `columns` as a pair of cells in every row.
fn cells_of_columns(boxes: &LonLatGrid, columns: &[[usize; 2]]) -> Vec<[usize; 2]> {
    let rows = boxes.lat.len();
    let [along, up] = if boxes.is_by_columns { [rows, 1] } else { [1, boxes.lon.len()] };
    let in_row = |row: usize| columns.iter().map(move |pair| pair.map(|at| at * along + row * up));
    (0..rows).flat_map(in_row).collect()
}

/// The cells follow the order in which the file's variables have the two dimensions.
fn is_by_columns(file: &File, columns: &Lines, rows: &Lines) -> bool {
    let has_longitude_first = |name: &str| {
        let axes = file.axes(name).ok()?;
        let position = |lines: &Lines| {
            let own = lines.axis.as_ref()?;
            axes.iter().position(|axis| axis.name == own.name)
        };
        Some(position(columns)? < position(rows)?)
    };
    file.names().filter_map(has_longitude_first).reduce(|a, b| a && b).unwrap_or(false)
}

fn notes(boxes: &LonLatGrid, columns: &Lines, rows: &Lines, is_rotated: bool) -> Diagnostics {
    let mut notes = Diagnostics::new();
    if columns.is_inferred || rows.is_inferred {
        let finding = "cell bounds inferred, midway between the coordinates";
        notes.push(Diagnostic::note(Code::InferredCells, finding));
    }

    let [south, north] = [f64::min, f64::max]
        .map(|end| boxes.lat.as_flattened().iter().copied().fold(boxes.lat[0][0], end));
    if is_rotated {
        let finding =
            "the axes are about a rotated pole, and were turned to geographic coordinates";
        notes.push(Diagnostic::note(Code::MovedCoordinates, finding));
    } else if south > -90.0 || north < 90.0 {
        let finding =
            format!("the cells stop short of a pole: they span latitudes {south} to {north}");
        notes.push(Diagnostic::note(Code::GridGaps, finding));
    }
    notes
}

/// The boxes of a rotated grid, as polygons on their corners and with their own areas.
fn rotated(
    boxes: &LonLatGrid,
    [lons, lats]: &[Vec<f64>; 2],
    rotation: &Rotation,
    axes: &[Axis],
) -> Result<Grid> {
    boxes.check_memory()?;
    let mesh = boxes.mesh();
    let mut polygons = Polygons::new(&Nodes::unit(
        mesh.nodes().points().map(|point| rotation.point(point.into()).into()).collect(),
    ));

    for cell in 0..mesh.len() {
        let corners: Vec<usize> = mesh.corners(cell).filter(|_| mesh.is_active(cell)).collect();
        ensure!(
            corners.is_empty() != mesh.is_active(cell),
            Input,
            "the rotated grid's cells are half a turn wide, or more"
        );
        polygons.add(&corners)?;
    }

    let centre = |[column, row]: [usize; 2]| rotation.lonlat([lons[column], lats[row]]).into();
    let (lons, lats) =
        (0..mesh.len()).map(|cell| -> (f64, f64) { centre(boxes.place(cell)) }).unzip();
    let mut grid = connectivity::with_centers(polygons.into(), lons, lats)?;
    grid.exact_areas = Some(Arc::new(boxes.areas()));
    // Without their coordinates, so that no output passes those off as geographic.
    Ok(grid.of_cells(axes.iter().map(|axis| Axis::new(&axis.name, axis.len)).collect()))
}
