//! Making sure that a file of values lists the samples in the input's order.

use std::f64::consts::{FRAC_PI_2, TAU};

use crate::error::{ensure, error};
use crate::geometry::{Vec3, direction, lonlat};
use crate::io::cf::coordinates::{self, Coordinates};
use crate::io::cf::indexed;
use crate::io::cf::intervals::near;
use crate::io::cf::pointwise::{Places, steady};
use crate::io::cf::subject::Subject;
use crate::io::grid::Plan;
use crate::io::input::Input;
use crate::io::meshes::connectivity;
use crate::io::netcdf::File;
use crate::io::table::Placed;
use crate::io::table::Table;
use crate::io::terms::{Angles, Axis, Location};
use crate::io::text::quoted;
use crate::mesh::LonLatGrid;
use crate::{Mesh, Nodes, Result};

/// Coordinates that were printed to one decimal of a degree still agree to this.
const ROUNDED: f64 = 2e-3;

/// On a small grid, they must also agree to this share of its extent.
const OF_THE_EXTENT: f64 = 0.05;

/// Programs differ on where in a cell its centre is, but mostly by less than the first of these,
/// in the cell's radii, and never by more than the second.
const CENTRE_SLACK: [f64; 2] = [0.6, 2.5];

/// What a table says of its rows' places, if its header names coordinates.
pub(in crate::io) fn table_places(table: &Table) -> Option<Placed> {
    if table.names.is_empty() {
        return None;
    }
    table.nodes(None, true).or_else(|_| table.nodes(Some(Angles::Degrees), true)).ok()
}

/// The longitudes and latitudes that a file gives point by point.
pub(in crate::io) fn netcdf_places(file: &File, variable: &str) -> Option<Nodes> {
    let found = coordinates::choose(file, &[Subject::new(file, variable)])
        .filter(|found| found.are_pointwise(file))?;
    let places = Places::read(file, [found.lon.as_deref()?, &found.lat]).ok()?;
    connectivity::nodes(&places.lons, &places.lats).ok()
}

/// Refuses values whose own `stated` places are not those of some `nodes`, in order.
pub(in crate::io) fn check_nodes(stated: Option<&Nodes>, nodes: &Nodes) -> Result<()> {
    let Some(stated) = stated.filter(|stated| stated.len() == nodes.listed()) else {
        return Ok(());
    };
    check_places(|sample, _| (sample < stated.len()).then(|| stated.direction(sample)), nodes, None)
}

/// Refuses a table whose own places are not those of an input's samples.
pub(in crate::io) fn check_table(table: &Table, input: &Input, location: Location) -> Result<()> {
    let Some(Placed { nodes, unplaced, .. }) = table_places(table) else { return Ok(()) };
    let is_stated = |sample: usize| sample < nodes.len() && unplaced.get(sample) != Some(&true);
    check_samples(|sample, _| is_stated(sample).then(|| nodes.direction(sample)), input, location)
}

/// Refuses a variable that says it lies elsewhere than on an input's samples. Its `spatial` axes
/// are in the input's order. The same grid upside down, or turned half round, has the same shape.
pub(in crate::io) fn check_variable(
    file: &File,
    name: &str,
    spatial: &[Axis],
    input: &Input,
    location: Location,
    is_own_file: bool,
) -> Result<()> {
    let subject = Subject::new(file, name);
    let read = &input.grid.variables;
    if let Some(mesh) =
        subject.mesh.as_ref().filter(|mesh| !read.contains(mesh) && input.format == "UGRID")
    {
        let has_others = is_own_file || input.grid.is_one_of_many;
        ensure!(
            !has_others,
            Input,
            "{} lies on the mesh {}, and the input's is {}",
            quoted(name),
            quoted(mesh),
            quoted(&read.join(" "))
        );
    }

    let subjects = [subject];
    if !is_own_file || spatial != input.axes(location) {
        check_numbered_cells(file, &subjects, input, location)?;
    }
    let Some(found) =
        coordinates::choose(file, &subjects).filter(|found| !is_own_file || found.names() != *read)
    else {
        return Ok(());
    };

    let own_axes = found.axes(file);
    let is_spatial = |own: &Axis| own.len == 1 || spatial.iter().any(|axis| axis.name == own.name);
    ensure!(
        !subjects[0].lies_along(&own_axes) || own_axes.iter().all(is_spatial),
        Input,
        "{} lies on a grid of its own, by {}, and that is not the input's; give this file alone, or remap it first",
        quoted(name),
        quoted(&found.names().join(" "))
    );

    let [lon, lat] = [found.lon.as_deref(), Some(&*found.lat)]
        .map(|name| Coordinate::read(file, name?, spatial));
    let Some(lat) = lat else { return Ok(()) };

    let has_axes =
        !found.are_pointwise(file) && found.rotation.is_none() && location != Location::Nodes;
    let check = |scale: f64| match input.grid.plan() {
        Some(Plan::LonLat(grid, centres)) if has_axes => {
            check_axes(lon.as_ref(), &lat, scale, grid, centres)
        }
        _ => {
            let stated = |sample, ours| place(&found, lon.as_ref(), &lat, scale, sample, ours);
            check_samples(stated, input, location)
        }
    };

    // They may be radians that do not say so, as those of MPAS are.
    let may_be_radians =
        lat.is_within(FRAC_PI_2) && lon.as_ref().is_none_or(|lon| lon.is_within(TAU));
    if may_be_radians && check(1f64.to_degrees()).is_ok() {
        return Ok(());
    }
    check(1.0)
}

/// Holds two axes, times a `scale`, against one row and one column of a grid with some `centres`.
fn check_axes(
    lon: Option<&Coordinate>,
    lat: &Coordinate,
    scale: f64,
    grid: &LonLatGrid,
    centres: &[Vec<f64>; 2],
) -> Result<()> {
    let run = if grid.is_by_columns { grid.lat.len() } else { grid.lon.len() };
    for sample in (0..run).chain((0..grid.len()).step_by(run)) {
        let [column, row] = grid.place(sample);
        if let Some(lon) = lon {
            lon.check(scale * lon.at(sample), centres[0][column], grid.lon[column])?;
        }
        lat.check(scale * lat.at(sample), centres[1][row], grid.lat[row])?;
    }
    Ok(())
}

/// Refuses a variable that lists its cells by their numbers, if those are not the input's cells.
fn check_numbered_cells(
    file: &File,
    subjects: &[Subject],
    input: &Input,
    location: Location,
) -> Result<()> {
    let is_listed = |standard: &&str| indexed::index_variable(file, standard, subjects).is_some();
    if indexed::INDICES.iter().any(is_listed)
        && let Some((_, Ok(grid))) = indexed::read(file, subjects)
        && let Some(centres) = grid.mesh().map(Mesh::centers)
    {
        let stated = |cell: usize, _| (cell < centres.len()).then(|| centres.direction(cell));
        return check_samples(stated, input, location);
    }
    Ok(())
}

/// Where some coordinates, times a `scale`, put a sample. Without a longitude, it has that of `ours`.
fn place(
    found: &Coordinates,
    lon: Option<&Coordinate>,
    lat: &Coordinate,
    scale: f64,
    sample: usize,
    ours: Vec3,
) -> Option<Vec3> {
    let lon = lon.map_or_else(|| lonlat(ours)[0], |lon| scale * lon.at(sample));
    let lat = scale * lat.at(sample);
    let is_stated =
        connectivity::is_place(lon, lat) && ![[0.0; 2], [-1.0; 2]].contains(&[lon, lat]);
    is_stated.then(|| {
        found.rotation.map_or(direction(lon, lat), |rotation| rotation.point(direction(lon, lat)))
    })
}

/// A longitude or a latitude, spread over the samples.
struct Coordinate {
    name: String,
    degrees: Vec<f64>,
    /// For each of its dimensions: the length, and the step along it from sample to sample.
    dimensions: Vec<[usize; 2]>,
}

impl Coordinate {
    /// `None` unless it lies along some of the `spatial` axes.
    fn read(file: &File, name: &str, spatial: &[Axis]) -> Option<Self> {
        let (axes, degrees) = steady(file, name).ok()?;
        let dimension = |axis: &Axis| {
            let position = spatial.iter().position(|ours| ours.name == axis.name)?;
            Some([axis.len, spatial[position + 1..].iter().map(|axis| axis.len).product()])
        };
        let dimensions: Vec<_> = axes.iter().map(dimension).collect::<Option<_>>()?;
        (degrees.len() > 1).then(|| Self { name: name.into(), degrees, dimensions })
    }

    /// Whether no value is larger than a bound, but for rounding.
    fn is_within(&self, bound: f64) -> bool {
        !self.degrees.iter().any(|value| value.abs() > 1.001 * bound)
    }

    fn at(&self, sample: usize) -> f64 {
        self.degrees
            [self.dimensions.iter().fold(0, |index, [len, step]| index * len + sample / step % len)]
    }

    /// An axis must agree to a hundredth of a cell, or to single precision.
    fn check(&self, theirs: f64, ours: f64, [low, high]: [f64; 2]) -> Result<()> {
        ensure!(
            (near(theirs, ours) - ours).abs() <= 0.01 * (high - low) + 2e-7 * theirs.abs(),
            Input,
            "its coordinate {} differs from the mesh's: it has {theirs} where that has {ours}; {ALONE}",
            quoted(&self.name)
        );
        Ok(())
    }
}

const ALONE: &str =
    "list both in one order, or give this file alone, since it has coordinates of its own";

fn check_samples(
    stated: impl Fn(usize, Vec3) -> Option<Vec3>,
    input: &Input,
    location: Location,
) -> Result<()> {
    let ours = input.positions(Some(location))?;
    let unplaced = &input.grid.unplaced_nodes;
    let count = input.axes(location).iter().map(|axis| axis.len).product();
    let stated = |sample: usize, ours: Vec3| {
        (sample < count && unplaced.get(sample) != Some(&true)).then(|| stated(sample, ours))?
    };
    check_places(stated, &ours, input.mesh().filter(|_| location != Location::Nodes))
}

/// Holds where some values are `stated` to be against `ours`, which may be the centres of some `cells`.
fn check_places(
    stated: impl Fn(usize, Vec3) -> Option<Vec3>,
    ours: &Nodes,
    cells: Option<&Mesh>,
) -> Result<()> {
    let samples =
        || (0..ours.len()).filter(|&sample| cells.is_none_or(|cells| cells.is_active(sample)));
    let Some(first) = samples().next() else { return Ok(()) };
    let extent = samples()
        .map(|sample| (ours.direction(sample) - ours.direction(first)).norm())
        .fold(0.0, f64::max);
    let rounding = ROUNDED.min(OF_THE_EXTENT * extent) + 1e-6;

    let mut compared = 0;
    let mut doubtful = 0;
    let mut worst = None::<(f64, usize, Vec3)>;
    for sample in samples() {
        let centre = ours.direction(sample);
        let Some(theirs) = stated(sample, centre) else { continue };
        compared += 1;
        let miss = (theirs - centre).norm() - rounding;
        if miss > 0.0 {
            let corners = cells
                .into_iter()
                .flat_map(|cells| cells.corners(sample).map(|node| cells.nodes().direction(node)));
            let radii = miss / corners.map(|corner| (corner - centre).norm()).fold(0.0, f64::max);
            doubtful += usize::from(radii > CENTRE_SLACK[0]);
            worst = worst.filter(|&(most, ..)| most >= radii).or(Some((radii, sample, theirs)));
        }
    }
    match worst {
        Some((radii, sample, theirs)) if radii > CENTRE_SLACK[1] || 4 * doubtful > compared => {
            Err(error!(
                Input,
                "it puts sample {sample} at {:.4?}, and the input has it at {:.4?}; {ALONE}",
                lonlat(theirs),
                ours.lonlat(sample)
            ))
        }
        _ => Ok(()),
    }
}
