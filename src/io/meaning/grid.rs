//! Choosing the grid of a NetCDF file, and its radius.

use super::variable::locate;
use crate::error::error;
use crate::io::cf::coordinates::{self, Coordinates};
use crate::io::cf::doubt::Doubts;
use crate::io::cf::subject::{Subject, mappings, prime_meridian};
use crate::io::cf::{indexed, pointwise, rectilinear};
use crate::io::grid::Grid;
use crate::io::input::Input;
use crate::io::meshes::{CONVENTIONS, connectivity};
use crate::io::netcdf::File;
use crate::io::terms::{Axis, Location, lengths};
use crate::{Code, Diagnostic, Ellipsoid, Error, Result};

/// A grid or its fault, under the name of its convention.
type Found = (&'static str, Result<Grid>);

/// The grid of a `file` that a `variable` is on, or else most of the variables. They are those of
/// `data`, if that is another file.
pub(in crate::io) fn read(
    mut file: File,
    data: Option<&File>,
    variable: Option<&str>,
) -> Result<Input> {
    let subjects = Subject::all(data.unwrap_or(&file), variable);
    let own = Subject::all(&file, variable);
    file.prime_meridian = prime_meridian(&file, &own);
    let file = &file;
    let data = data.unwrap_or(file);

    let (format, grid) = choose(file, &subjects)?;
    let within = |error: Error| error.within(format_args!("as {format}"));
    let mut input = Input::new(grid.map_err(within)?, format);

    if let Some(doubts) = Doubts::about(&input.grid) {
        let values = subjects
            .iter()
            .filter(|_| data.is_on_disk())
            .find_map(|subject| first_values(data, subject, &input));
        let holds = |cell: usize| values.as_ref().is_none_or(|values| !values[cell].is_nan());
        input.grid = doubts.settle(input.grid, holds).map_err(within)?;
    }

    input.grid.names_ellipsoid = names_ellipsoid(data, &subjects) || names_ellipsoid(file, &own);
    let of_data = if std::ptr::eq(data, file) { None } else { radius(data, &subjects) };
    match of_data.or(radius(file, &own)) {
        Some((radius, source)) => input.on_sphere_of_file(radius, source),
        None => Ok(input),
    }
}

fn choose(file: &File, subjects: &[Subject]) -> Result<Found> {
    let by_coordinates = coordinates::choose(file, subjects);
    let lies_on_them = |coordinates: &Coordinates| {
        subjects
            .iter()
            .any(|subject| subject.mesh.is_none() && subject.lies_along(&coordinates.axes(file)))
    };
    let lies_on_it = |(_, grid): &Found| {
        grid.as_ref().map_or(true, |grid| subjects.iter().any(|subject| lies_on(subject, grid)))
    };

    let by_convention = by_convention(file, subjects).or_else(|| indexed::read(file, subjects));
    match (by_convention, by_coordinates) {
        (Some(found), Some(coordinates)) if lies_on_it(&found) || !lies_on_them(&coordinates) => {
            Ok(found)
        }
        (Some(found), None) => Ok(found),
        (_, Some(coordinates)) => Ok(("CF", from_coordinates(file, &coordinates, subjects))),
        (None, None) => Err(no_grid(file, subjects)),
    }
}

/// Whether a variable names a grid, or has its dimensions. SCRIP only numbers the axes of its array
/// of cells, so a variable may call them anything, or lie along all the cells at once.
fn lies_on(subject: &Subject, grid: &Grid) -> bool {
    let cells = Axis::new("", lengths(&grid.cell_axes).iter().product());
    let fits_array = grid.cell_axes.len() > 1
        && (subject.is_as_long_as(&grid.cell_axes) || subject.is_as_long_as(&[cells]));

    fits_array
        || subject.mesh.as_ref().is_some_and(|mesh| grid.variables.contains(mesh))
        || subject.lies_along(&grid.node_axes)
        || subject.lies_along(&grid.cell_axes)
}

/// Of the meshes that some convention describes, the one that is named, or has the subjects'
/// dimensions, or else comes first.
fn by_convention(file: &File, subjects: &[Subject]) -> Option<Found> {
    let (convention, meshes) = CONVENTIONS
        .iter()
        .map(|convention| (convention, (convention.meshes)(file)))
        .find(|found| !found.1.is_empty())?;
    let read = |mesh: &String| {
        let mut grid = (convention.read)(file, mesh)?;
        grid.variables = vec![mesh.clone()];
        grid.is_one_of_many = meshes.len() > 1;
        Ok(grid)
    };
    let mut named = subjects.iter().filter_map(|subject| subject.mesh.as_ref());
    if let Some(mesh) =
        named.find(|mesh| meshes.contains(mesh)).or(meshes.first().filter(|_| meshes.len() == 1))
    {
        return Some((convention.name, read(mesh)));
    }

    let grids = || meshes.iter().flat_map(read);
    let is_as_long = |subject: &Subject, grid: &Grid| {
        subject.is_as_long_as(&grid.node_axes) || subject.is_as_long_as(&grid.cell_axes)
    };

    let fitting = |fits: &dyn Fn(&Subject, &Grid) -> bool| {
        grids().find(|grid| subjects.iter().any(|subject| fits(subject, grid)))
    };
    let grid = fitting(&lies_on).or_else(|| fitting(&is_as_long));
    Some((convention.name, grid.map_or_else(|| read(&meshes[0]), Ok)))
}

fn from_coordinates(file: &File, coordinates: &Coordinates, subjects: &[Subject]) -> Result<Grid> {
    if let Some(lon) = &coordinates.lon
        && coordinates.rotation.is_none()
    {
        connectivity::check_unit(file, [lon, &coordinates.lat])?;
    }

    let mut grid = if coordinates.are_pointwise(file) {
        pointwise::read(file, coordinates, subjects)?
    } else {
        rectilinear::read(file, coordinates)?
    };
    grid.variables = coordinates.names();
    grid.is_one_of_many = coordinates.is_one_of_many;
    if file.prime_meridian != 0.0 {
        let east = file.prime_meridian;
        let finding =
            format!("the longitudes count from {east} degrees east, and were moved by that");
        grid.diagnostics.push(Diagnostic::note(Code::MovedCoordinates, finding));
    }

    let says_geographic =
        file.text(&coordinates.lat, "standard_name").as_deref() == Some("latitude");
    if says_geographic && coordinates.rotation.is_some() {
        let finding = "the axes are named as geographic, but were taken as rotated, as `grid_mapping` has it; if they are not, remove that with `ncatted -a grid_mapping,,d,,`";
        grid.diagnostics.push(Diagnostic::warning(Code::MovedCoordinates, finding));
    }
    Ok(grid)
}

fn no_grid(file: &File, subjects: &[Subject]) -> Error {
    let seen = coordinates::passed_over(file, subjects);
    let seen = if seen.is_empty() {
        "no variable has the units or the name of a longitude or a latitude".into()
    } else {
        seen.join("; ")
    };

    let tried: Vec<String> =
        CONVENTIONS.iter().map(|tried| format!("{} ({})", tried.name, tried.mark)).collect();
    error!(
        Input,
        "it holds no grid: {seen}; and looked for {}, HEALPix and a reduced Gaussian grid; \
         if the model has a grid file of its own, give that file before this one",
        tried.join(", ")
    )
}

/// A subject's first slice, if it lies on the cells and holds any values.
fn first_values(file: &File, subject: &Subject, input: &Input) -> Option<Vec<f64>> {
    let name = &subject.name;
    let (_, spatial) = locate(name, &file.axes(name).ok()?, input, Some(Location::Centers)).ok()?;
    let lengths = file.lengths(name);
    let ranges: Vec<_> = (0..lengths.len())
        .map(|at| if spatial.contains(&at) { 0..lengths[at] } else { 0..lengths[at].min(1) })
        .collect();

    let order: Vec<usize> = (0..lengths.len())
        .filter(|at| !spatial.contains(at))
        .chain(spatial.iter().copied())
        .collect();
    let mut values = Vec::new();
    file.read_block(name, &file.packing(name).ok()?, &ranges, &order, &mut values).ok()?;
    values.iter().any(|value| !value.is_nan()).then_some(values)
}

/// Whether a grid mapping has an ellipsoid that is no sphere, by its numbers or else by name.
fn names_ellipsoid(file: &File, subjects: &[Subject]) -> bool {
    let names_one = |mapping: &str| {
        let number = |key: &str| file.number(mapping, key);
        if let Some(inverse) = number("inverse_flattening") {
            return inverse > 0.0;
        }
        if let (Some(major), Some(minor)) = (number("semi_major_axis"), number("semi_minor_axis")) {
            return minor < major;
        }
        let mut texts = ["reference_ellipsoid_name", "crs_wkt", "spatial_ref"]
            .into_iter()
            .filter_map(|key| file.text(mapping, key));
        texts.any(|text| ["WGS", "GRS"].iter().any(|name| text.to_uppercase().contains(name)))
    };
    mappings(file, subjects).into_iter().any(names_one)
}

/// The radius that a file states, and where it came from.
pub(in crate::io) fn radius(file: &File, subjects: &[Subject]) -> Option<(f64, &'static str)> {
    let of_mapping = |mapping: &str| {
        let number = |key: &str| file.number(mapping, key).filter(|&number| number > 0.0);
        if let Some(radius) = number("sphere_radius").or(number("earth_radius")) {
            return Some((radius, "from the file"));
        }
        let major = number("semi_major_axis")?;
        let minor = number("semi_minor_axis")
            .or(number("inverse_flattening").map(|inverse| major - major / inverse));
        Some(match Ellipsoid::new(major, major / (major - minor.unwrap_or(major))) {
            Ok(ellipsoid) => (ellipsoid.radius(), "of the sphere as large as the file's ellipsoid"),
            Err(_) => (major, "from the file"),
        })
    };
    of_mapping("").or_else(|| mappings(file, subjects).into_iter().find_map(of_mapping))
}
