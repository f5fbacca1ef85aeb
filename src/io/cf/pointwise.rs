//! CF grids that give a longitude and a latitude for each of their cells or points.

use super::coordinates::{Coordinates, is_time, own_axes};
use super::subject::Subject;
use super::{curvilinear, intervals, ragged, slots};
use crate::error::ensure;
use crate::io::grid::Grid;
use crate::io::meshes::connectivity::{self, is_place};
use crate::io::meshes::corners::Corners;
use crate::io::netcdf::{File, cf};
use crate::io::terms::{Angles, Axis, lengths};
use crate::io::text::quoted;
use crate::{Code, Diagnostic, Mesh, Result};

/// Longitudes and latitudes in degrees, along some axes.
pub(in crate::io) struct Places {
    pub axes: Vec<Axis>,
    pub lons: Vec<f64>,
    pub lats: Vec<f64>,
}

impl Places {
    pub fn read(file: &File, names: [&str; 2]) -> Result<Self> {
        let (axes, lons) = steady(file, names[0])?;
        let (_, lats) = steady(file, names[1])?;
        if lons.len() == lats.len() {
            return Ok(Self { axes, lons, lats });
        }

        // Only one repeats, so what looked like time is the grid's own first dimension.
        let [lons, lats] = names.map(|name| connectivity::degrees(file, name, Angles::Degrees));
        let axes = own_axes(file, names[0]);
        let lons = lons?;
        let lats = lats?;
        ensure!(
            lons.len() == lats.len() && lons.len() == lengths(&axes).iter().product::<usize>(),
            Input,
            "of {} and {}, only one changes with time",
            quoted(names[0]),
            quoted(names[1])
        );
        Ok(Self { axes, lons, lats })
    }

    /// The place of each row, if these are stations and some of the `subjects` is a ragged array of theirs.
    fn of_ragged_rows(&self, file: &File, subjects: &[Subject]) -> Result<Option<Self>> {
        let [stations] = &self.axes[..] else { return Ok(None) };
        for rows in subjects.iter().flat_map(|subject| &subject.axes) {
            if let Some(owners) = ragged::owners(file, rows, stations)? {
                let [lons, lats] = [&self.lons, &self.lats].map(|angles| {
                    owners.iter().map(|owner| owner.map_or(f64::NAN, |at| angles[at])).collect()
                });
                return Ok(Some(Self { axes: vec![rows.clone()], lons, lats }));
            }
        }
        Ok(None)
    }
}

/// A coordinate's axes and degrees, without a dimension of time along which it only repeats.
pub(in crate::io) fn steady(file: &File, name: &str) -> Result<(Vec<Axis>, Vec<f64>)> {
    let all = file.axes(name)?;
    let mut axes = own_axes(file, name);
    let mut values = None;

    if all.len() > 1 && all[0].len > 1 && is_time(file, name, &all[0]) {
        let first = file.read_at(name, &[0])?;
        let mut repeats = true;
        for step in [all[0].len / 2, all[0].len - 1] {
            let later = file.read_at(name, &[step])?;
            repeats &=
                first.iter().zip(later).all(|(&first, later)| first == later || later.is_nan());
        }
        ensure!(
            repeats || all.len() == 2,
            Input,
            "{} changes with time, as in a moving nest; take one time at a time, with `ncks -d {},0`",
            quoted(name),
            all[0].name
        );
        if repeats {
            axes.retain(|axis| *axis != all[0]);
            values = Some(first);
        }
    }
    let values = values.map_or_else(|| file.read(name), Ok)?;
    Ok((axes, connectivity::in_degrees(file, name, Angles::Degrees, values)?))
}

/// Cells from bounds or from arrays of corners, cells inferred amid the centres, or else bare points.
pub(in crate::io) fn read(
    file: &File,
    coordinates: &Coordinates,
    subjects: &[Subject],
) -> Result<Grid> {
    let names = [coordinates.lon.as_deref().unwrap_or_default(), &coordinates.lat];
    ensure!(
        coordinates.rotation.is_none(),
        Input,
        "{} and {} are about a rotated pole, and such coordinates are read only as two axes",
        quoted(names[0]),
        quoted(names[1])
    );
    let places = Places::read(file, names)?;
    ensure!(!places.lons.is_empty(), Input, "{} is empty", quoted(names[0]));
    if let Some(of_rows) = places.of_ragged_rows(file, subjects)? {
        return points(of_rows);
    }
    let Some(mut grid) = cells(file, names, &places)? else {
        let mut grid = points(places)?;
        if let [stations] = &grid.node_axes[..] {
            grid.own_coordinates = slots::own_coordinates(file, subjects, stations);
        }
        return Ok(grid);
    };

    // ROMS has a mask for each of its staggered grids, and writes 0 over land.
    let mask = names[0].strip_prefix("lon_").map(|stagger| format!("mask_{stagger}"));
    if let Some(mask) = mask.filter(|mask| file.has(mask)) {
        let masked = connectivity::masked(file, &mask, places.lons.len())?;
        grid = grid.changing(|mesh| Ok(mesh.masking(|cell| masked[cell])))?;
    }
    Ok(connectivity::with_centers(grid, places.lons, places.lats)?.of_cells(places.axes))
}

fn cells(file: &File, names: [&str; 2], places: &Places) -> Result<Option<Grid>> {
    let count = places.lons.len();
    let usual = connectivity::angles(file, names[0], Angles::Degrees)?;
    let lengths = lengths(&places.axes);
    let shape = match lengths[..] {
        [rows, columns] => Some([1, rows, columns]),
        [tiles, rows, columns] => Some([tiles, rows, columns]),
        _ => None,
    };

    let corner_arrays =
        shape.and_then(|shape| Some((corner_arrays(file, names, &lengths)?, shape)));
    let bounds = cf::bounds(file, names[0]).zip(cf::bounds(file, names[1]));
    let corners = match (bounds, corner_arrays) {
        (Some((lon, lat)), arrays) if arrays.as_ref().is_none_or(|arrays| arrays.0[0] != lon) => {
            listed_corners(file, [&lon, &lat], places, usual)?
        }
        (_, Some(([lon, lat], shape))) => shared_corners(file, [&lon, &lat], shape, usual)?,
        // The rows of a discrete sampling geometry are tracks or profiles, and no neighbours.
        _ if file
            .text("", "featureType")
            .is_some_and(|kind| !["grid", "swath"].contains(&&*kind.to_lowercase())) =>
        {
            return Ok(None);
        }
        _ => {
            let Some(shape) = shape else { return Ok(None) };
            return curvilinear::infer(&places.lons, &places.lats, shape);
        }
    };

    if corners.width == 2 {
        // Pairs may also be the ends of each cell along its own row and column, on any grid.
        let inferred = match shape {
            Some(shape) if !are_tiles(&corners, shape) => {
                curvilinear::infer(&places.lons, &places.lats, shape)?
            }
            _ => None,
        };
        let Some(mut grid) = inferred else { return boxes(corners, places).map(Some) };
        let finding = "the bounds are pairs whose boxes do not tile, and were not used";
        grid.diagnostics.push(Diagnostic::note(Code::InferredCells, finding));
        return Ok(Some(grid));
    }
    corners.into_grid(&vec![false; count], &lengths).map(Some)
}

/// Each cell's own corners, whose dimension is the last or else the first.
fn listed_corners(
    file: &File,
    names: [&str; 2],
    places: &Places,
    usual: Angles,
) -> Result<Corners> {
    let count = places.lons.len();
    let mut axes = file.axes(names[0])?;
    let repeats = usize::from(
        axes.len() > places.axes.len() + 1
            && !places.axes.contains(&axes[0])
            && is_time(file, names[0], &axes[0]),
    );

    axes.drain(..repeats);
    axes.retain(|axis| axis.len != 1);
    let ours: Vec<Axis> = places.axes.iter().filter(|axis| axis.len != 1).cloned().collect();
    let is_like = |theirs: &[Axis]| {
        theirs == ours
            || (!theirs.iter().any(|axis| ours.contains(axis))
                && theirs.iter().map(|axis| axis.len).eq(ours.iter().map(|axis| axis.len)))
    };

    let (width, steps) = match &axes[..] {
        [cells @ .., width] if is_like(cells) => (width.len, [width.len, 1]),
        [width, cells @ ..] if is_like(cells) => (width.len, [1, count]),
        _ => (0, [0; 2]),
    };

    let [lons, lats] = names.map(|name| {
        connectivity::in_degrees(file, name, usual, file.read_at(name, &[0][..repeats])?)
    });
    let lons = lons?;
    let lats = lats?;
    ensure!(
        width >= 2 && lons.len() == count * width && lats.len() == count * width,
        Input,
        "{} and {} must have the dimensions of their coordinates, and one more for the corners",
        quoted(names[0]),
        quoted(names[1])
    );

    let place = |corner: usize| corner / width * steps[0] + corner % width * steps[1];
    let places = (0..count * width).map(place).map(|at| [lons[at], lats[at]]).collect();
    Ok(Corners { places, width })
}

/// The longitudes and latitudes that have one more row and one more column than the centres.
fn corner_arrays(file: &File, centres: [&str; 2], lengths: &[usize]) -> Option<[String; 2]> {
    let mut wanted = lengths.to_vec();
    for len in wanted.iter_mut().rev().take(2) {
        *len += 1;
    }
    let find = |axis: usize| {
        let is_corners = |name: &&str| {
            let is_named = name.to_lowercase().contains(["lon", "lat"][axis])
                || cf::bounds(file, centres[axis]).as_deref() == Some(name);
            (is_named || cf::axis_of(file, name) == Some(axis))
                && !cf::is_rotated(file, name)
                && own_axes(file, name).iter().map(|axis| axis.len).eq(wanted.iter().copied())
        };
        file.names().find(is_corners).map(String::from)
    };
    Some([find(0)?, find(1)?])
}

fn shared_corners(
    file: &File,
    names: [&str; 2],
    [tiles, rows, columns]: [usize; 3],
    usual: Angles,
) -> Result<Corners> {
    let first = vec![0; file.lengths(names[0]).len().saturating_sub(if tiles > 1 { 3 } else { 2 })];
    let [lons, lats] =
        names.map(|name| connectivity::in_degrees(file, name, usual, file.read_at(name, &first)?));
    let lons = lons?;
    let lats = lats?;
    let count = tiles * (rows + 1) * (columns + 1);
    ensure!(
        lons.len() == count && lats.len() == count,
        Input,
        "{} does not hold the cells' corners",
        quoted(names[0])
    );

    let corners = |cell: usize| {
        let first = (cell / columns + cell / (rows * columns)) * (columns + 1) + cell % columns;
        [first, first + 1, first + columns + 2, first + columns + 1].map(|at| [lons[at], lats[at]])
    };
    let places = (0..tiles * rows * columns).flat_map(corners).collect();
    Ok(Corners { places, width: 4 })
}

/// Whether nearly all cells with two bounds each way meet their neighbours in an array as boxes
/// would: side by side in one band of latitude, or in bands that touch.
fn are_tiles(corners: &Corners, [_, rows, columns]: [usize; 3]) -> bool {
    let pairs: &[[[f64; 2]; 2]] = corners.places.as_chunks().0;
    let meet = |[ours, theirs]: [[[f64; 2]; 2]; 2]| {
        let slack = 0.01 * (ours[1][1] - ours[0][1]).abs();
        let is_ours = |lat: f64| ours.iter().any(|end| (end[1] - lat).abs() <= slack);
        theirs.iter().any(|end| is_ours(end[1]))
    };

    [(1, columns), (columns, rows)].into_iter().all(|(step, len)| {
        let inner = (0..pairs.len()).filter(|cell| cell / step % len + 1 < len);
        let meeting = inner.clone().filter(|&cell| meet([pairs[cell], pairs[cell + step]]));
        10 * meeting.count() >= 9 * inner.count()
    })
}

/// Cells with two bounds each way, as on a reduced grid.
fn boxes(mut corners: Corners, places: &Places) -> Result<Grid> {
    let clipped = corners.clip_at_poles();
    ensure!(
        corners.places.iter().all(|&[lon, lat]| is_place(lon, lat)),
        Input,
        "some cells' bounds are missing or out of range"
    );
    let bounds = |(&[a, b], &centre): (&[[f64; 2]; 2], &f64)| {
        let [west, east] = intervals::around([a[0], b[0]], centre);
        [[west.min(east), west.max(east)], [a[1].min(b[1]).max(-90.0), a[1].max(b[1]).min(90.0)]]
    };
    let boxes: Vec<_> = corners.places.as_chunks().0.iter().zip(&places.lons).map(bounds).collect();

    let mut grid = Grid::from(Mesh::of_boxes(&boxes)?);
    grid.diagnostics.push(clipped);
    Ok(grid)
}

/// A point with no position is passed over. It borrows another's, to keep its place in the order.
fn points(Places { axes, mut lons, mut lats }: Places) -> Result<Grid> {
    let unplaced: Vec<bool> =
        lons.iter().zip(&lats).map(|(&lon, &lat)| !is_place(lon, lat)).collect();
    // Fill values are few. Many latitudes just past a pole are another quantity.
    let mut strays: Vec<f64> =
        lats.iter().copied().filter(|&lat| is_place(lat, 0.0) && !is_place(0.0, lat)).collect();
    strays.sort_by(f64::total_cmp);
    strays.dedup();
    if let Some(placed) =
        unplaced.iter().position(|&is_unplaced| !is_unplaced).filter(|_| strays.len() <= 2)
    {
        for point in (0..lons.len()).filter(|&point| unplaced[point]) {
            lons[point] = lons[placed];
            lats[point] = lats[placed];
        }
    }

    let mut grid = Grid::from(connectivity::nodes(&lons, &lats)?);
    let count = unplaced.iter().filter(|&&is_unplaced| is_unplaced).count();
    if count > 0 {
        let finding = format!("points with no position, which are left out: {count}");
        grid.diagnostics.push(Diagnostic::warning(Code::NoPosition, finding).counting(count));
        grid.unplaced_nodes = unplaced;
    }

    if axes.len() > 1 {
        let finding =
            "the coordinates make no grid of cells, so they are taken as scattered points";
        grid.diagnostics.push(Diagnostic::note(Code::InferredCells, finding));
    }
    grid.node_axes = axes;
    Ok(grid)
}
