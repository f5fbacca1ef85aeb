//! CF grids with one axis of longitudes and one of latitudes: regular or Gaussian.

use crate::error::ensure;
use crate::io::formats::Grid;
use crate::io::formats::netcdf::corners::halo_note;
use crate::io::formats::netcdf::{File, cf, connectivity};
use crate::io::terms::Axis;
use crate::io::terms::{Angles, Location};
use crate::io::text::quoted;
use crate::{Mesh, Result};

/// Longitudes that agree to this share of a step are the same, which allows for single precision.
const SAME: f64 = 0.01;

/// A last row this many steps from a pole, or fewer, reaches it. Gaussian grids end at 0.77.
const REACHES_POLE: f64 = 0.9;

type Bounds = Vec<[f64; 2]>;

pub(super) fn read(file: &File, [lon, lat]: [&str; 2]) -> Result<Grid> {
    let axis = |name: &str| -> Result<(Axis, Vec<f64>, Option<Bounds>)> {
        let [mut axis] = file.shape(name)?;
        let usual = connectivity::angles(file, name, Angles::Degrees)?;
        let centres = connectivity::degrees(file, name, usual)?;
        ensure!(
            !centres.is_empty() && centres.iter().all(|centre| centre.abs() < 1e4),
            Input,
            "{} is empty or has missing values",
            quoted(name)
        );
        let bounds = cf::bounds(file, name)
            .map(|bounds| connectivity::degrees(file, &bounds, usual))
            .transpose()?;
        // Joining files along time often repeats the bounds for each step.
        ensure!(
            bounds
                .as_ref()
                .is_none_or(|bounds| !bounds.is_empty() && bounds.len() % (2 * axis.len) == 0),
            Input,
            "the bounds of {} are not pairs",
            quoted(name)
        );
        ensure!(
            bounds.is_some() || axis.len > 1,
            Input,
            "{} has one value and no bounds, so its extent is unknown",
            quoted(name)
        );
        if axis.name == name {
            cf::describe_axis(file, &mut axis, file.read(name)?);
        }
        Ok((
            axis,
            centres.clone(),
            bounds.map(|bounds| bounds.as_chunks().0[..centres.len()].to_vec()),
        ))
    };
    let ((columns, lons, lon_bounds), (rows, lats, lat_bounds)) = (axis(lon)?, axis(lat)?);
    let mut notes = Vec::new();
    if lon_bounds.is_none() || lat_bounds.is_none() {
        notes.push("cell bounds inferred, midway between the coordinates".to_owned());
    }
    let lon_bounds = match lon_bounds {
        Some(bounds) => {
            bounds.iter().zip(&lons).map(|(pair, &centre)| around(*pair, centre)).collect()
        }
        None => meridians(&lons, lon)?,
    };
    let lat_bounds = match lat_bounds {
        Some(bounds) => bounds.iter().map(|pair| pair.map(|lat| lat.clamp(-90.0, 90.0))).collect(),
        None => parallels(&lats, lat)?,
    };

    let (width, height) = (columns.len, rows.len);
    let is_halo = repeats(&lons, &lon_bounds);
    notes.extend(halo_note(height * is_halo.iter().filter(|&&is_halo| is_halo).count()));
    let (south, north) = lat_bounds
        .as_flattened()
        .iter()
        .fold((90.0, -90.0), |(south, north): (f64, f64), &lat| (south.min(lat), north.max(lat)));
    if south > -90.0 || north < 90.0 {
        notes.push(format!(
            "the cells stop short of a pole: they span latitudes {south} to {north}"
        ));
    }
    // The cells follow the order in which the file's variables have the two dimensions.
    let order = |name: &str| {
        let axes = file.axes(name).ok()?;
        Some(
            axes.iter().position(|axis| axis.name == columns.name)?
                < axes.iter().position(|axis| axis.name == rows.name)?,
        )
    };
    let lon_first = file.names().filter_map(order).reduce(|a, b| a && b).unwrap_or(false);
    let place = |cell: usize| {
        if lon_first { (cell / height, cell % height) } else { (cell % width, cell / width) }
    };
    let mesh = Mesh::masked_grid(&lon_bounds, &lat_bounds, place, |cell| is_halo[place(cell).0])?;
    let (lons, lats) =
        (0..mesh.len()).map(place).map(|(column, row)| (lons[column], lats[row])).unzip();
    let cell_axes = if lon_first { vec![columns, rows] } else { vec![rows, columns] };
    Ok(Grid {
        cell_axes,
        location: Location::Centers,
        notes,
        ..connectivity::with_centers(mesh, lons, lats)?.into()
    })
}

/// A longitude moved by whole turns to within half a turn of another.
fn near(lon: f64, other: f64) -> f64 {
    if (lon - other).abs() <= 180.0 { lon } else { lon - 360.0 * ((lon - other) / 360.0).round() }
}

/// Bounds such as 359 and 1 about a centre of 0, as −1 and 1.
fn around([a, b]: [f64; 2], centre: f64) -> [f64; 2] {
    if (a - b).abs() == 360.0 { [a, b] } else { [near(a, centre), near(b, centre)] }
}

/// The edges midway between monotonic centres, and half a step beyond the ends.
fn midway(centres: &[f64], name: &str) -> Result<Vec<f64>> {
    let steps = || centres.windows(2).map(|pair| pair[1] - pair[0]);
    ensure!(
        steps().all(|step| step > 0.0) || steps().all(|step| step < 0.0),
        Input,
        "{} has no bounds and does not run one way round, so its cells are unknown; sort it, or add bounds",
        quoted(name)
    );
    let beyond = |end: usize, inner: usize| centres[end] + 0.5 * (centres[end] - centres[inner]);
    let between = centres.windows(2).map(|pair| pair[0].midpoint(pair[1]));
    Ok([beyond(0, 1)]
        .into_iter()
        .chain(between)
        .chain([beyond(centres.len() - 1, centres.len() - 2)])
        .collect())
}

fn pairs(edges: &[f64]) -> Vec<[f64; 2]> {
    edges.windows(2).map(|pair| [pair[0], pair[1]]).collect()
}

fn parallels(lats: &[f64], name: &str) -> Result<Vec<[f64; 2]>> {
    let (mut edges, n) = (midway(lats, name)?, lats.len());
    for (edge, end, inner) in [(0, 0, 1), (n, n - 1, n - 2)] {
        let step = lats[end] - lats[inner];
        let pole = 90f64.copysign(step);
        if (pole - lats[end]) / step <= REACHES_POLE {
            edges[edge] = pole;
        }
    }
    Ok(pairs(&edges))
}

fn meridians(lons: &[f64], name: &str) -> Result<Vec<[f64; 2]>> {
    // A region across the meridian where longitudes wrap may be listed from its middle, as in
    // 0 to 30 and then 330 to 355. It starts after the gap.
    let step = |column: usize| (lons[column] - lons[column - 1]).abs();
    let widest = (1..lons.len()).max_by(|&a, &b| step(a).total_cmp(&step(b))).unwrap_or(1);
    let wrap = 360.0 - (lons[lons.len() - 1] - lons[0]).abs();
    let is_sorted = lons.is_sorted() || lons.iter().rev().is_sorted();
    let start = if is_sorted && wrap > 0.0 && step(widest) > 3.0 * wrap { widest } else { 0 };
    let mut unwrapped = lons.to_vec();
    unwrapped.rotate_left(start);
    (1..lons.len())
        .for_each(|column| unwrapped[column] = near(unwrapped[column], unwrapped[column - 1]));
    let mut edges = midway(&unwrapped, name)?;
    // A grid that goes right round closes exactly.
    let (first, step) = (edges[0], edges[1] - edges[0]);
    let round = first + 360f64.copysign(step);
    edges
        .iter_mut()
        .filter(|edge| ((**edge - round) / step).abs() < SAME)
        .for_each(|edge| *edge = round);
    let mut bounds = pairs(&edges);
    bounds.rotate_right(start);
    Ok(bounds)
}

/// For each column, whether it repeats an earlier one a turn away.
fn repeats(lons: &[f64], bounds: &[[f64; 2]]) -> Vec<bool> {
    let mut order: Vec<usize> = (0..lons.len()).collect();
    order.sort_by(|&a, &b| lons[a].rem_euclid(360.0).total_cmp(&lons[b].rem_euclid(360.0)));
    let mut is_repeat = vec![false; lons.len()];
    for (&a, &b) in order.iter().zip(order.iter().cycle().skip(1)).filter(|(a, b)| a != b) {
        // Columns at 0 and 360 that each hold half of a cell are no repeats.
        let middle = |column: usize| bounds[column][0].midpoint(bounds[column][1]);
        is_repeat[a.max(b)] |= (near(middle(a), middle(b)) - middle(b)).abs()
            < SAME * (bounds[a][1] - bounds[a][0]).abs();
    }
    is_repeat
}
