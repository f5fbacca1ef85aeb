//! Finding the longitudes and latitudes of a CF file, and telling what kind of grid they make.

use super::corners::Corners;
use super::{File, connectivity, curvilinear, rectilinear};
use crate::Result;
use crate::error::ensure;
use crate::io::text::quoted;
use crate::io::{Angles, Input, Location};

/// 0 if a variable is a longitude, and 1 if it is a latitude.
pub(super) fn axis_of(file: &File, name: &str) -> Option<usize> {
    let text = |key: &str| file.text(name, key).unwrap_or_default().to_lowercase();
    let (standard, units, name) = (text("standard_name"), text("units"), name.to_lowercase());
    // The axes of a rotated or projected grid are not geographic.
    if standard.starts_with("grid_") || standard.starts_with("projection_") {
        return None;
    }
    let heading = units.strip_prefix("degree").map(|rest| rest.trim_start_matches(['s', '_', ' ']));
    let kinds = [
        ("longitude", ["east", "e"], ["lon", "nav_lon", "xlong"]),
        ("latitude", ["north", "n"], ["lat", "nav_lat", "xlat"]),
    ];
    let stated = kinds.iter().position(|(full, headings, _)| {
        standard == *full || heading.is_some_and(|heading| headings.contains(&heading))
    });
    stated.or_else(|| {
        kinds.iter().position(|(full, _, names)| name == *full || names.contains(&&*name))
    })
}

pub(super) struct Coordinates {
    pub names: [String; 2],
    /// Whether the file has other grids that were as good.
    is_one_of_many: bool,
}

/// The longitude and latitude that `variable` is on, or else the first pair, with bounds if any has them.
pub(super) fn coordinates(file: &File, variable: Option<&str>) -> Option<Coordinates> {
    let dimensions = |name: &str| {
        file.axes(name)
            .unwrap_or_default()
            .into_iter()
            .filter(|axis| axis.len != 1 || axis.name == name)
            .map(|axis| axis.name)
            .collect::<Vec<_>>()
    };
    let is_bounds =
        |name: &str| file.names().any(|other| bounds(file, other).as_deref() == Some(name));
    let along = |axis: usize| {
        file.names()
            .filter(|name| {
                axis_of(file, name) == Some(axis)
                    && !is_bounds(name)
                    && matches!(dimensions(name).len(), 1 | 2)
            })
            .collect::<Vec<_>>()
    };
    let (lons, lats) = (along(0), along(1));
    let pairs = lons.iter().flat_map(|&lon| lats.iter().map(move |&lat| [lon, lat]));
    let mut pairs: Vec<_> = pairs
        .filter(|&[lon, lat]| {
            dimensions(lon) == dimensions(lat) || dimensions(lon).len() + dimensions(lat).len() == 2
        })
        .collect();
    let variable = variable.filter(|variable| file.has(variable));
    let rank = |&[lon, lat]: &[&str; 2]| {
        let listed =
            variable.and_then(|variable| file.text(variable, "coordinates")).unwrap_or_default();
        let is_listed =
            [lon, lat].iter().all(|name| listed.split_whitespace().any(|word| word == *name));
        let spans = variable.is_some_and(|variable| {
            [lon, lat]
                .iter()
                .flat_map(|name| dimensions(name))
                .all(|name| dimensions(variable).contains(&name))
        });
        let are_twins =
            lons.iter().position(|&name| name == lon) == lats.iter().position(|&name| name == lat);
        (is_listed, spans, bounds(file, lon).is_some() && bounds(file, lat).is_some(), are_twins)
    };
    pairs.sort_by_key(|pair| std::cmp::Reverse(rank(pair)));
    Some(Coordinates { names: pairs.first()?.map(String::from), is_one_of_many: pairs.len() > 1 })
}

/// The variable that holds a coordinate's bounds.
pub(super) fn bounds(file: &File, name: &str) -> Option<String> {
    let usual = ["_bnds", "_bounds"].map(|suffix| format!("{name}{suffix}"));
    file.text(name, "bounds").into_iter().chain(usual).find(|bounds| file.has(bounds))
}

pub(super) fn read(
    file: &File,
    Coordinates { names: [lon, lat], is_one_of_many }: &Coordinates,
) -> Result<Input> {
    let mut axes = file.axes(lon)?;
    let mut input = if axes != file.axes(lat)? {
        rectilinear::read(file, [lon, lat])?
    } else {
        while axes.len() > 2 && axes[0].len == 1 {
            axes.remove(0);
        }
        let usual = connectivity::angles(file, lon, Angles::Degrees)?;
        let (lons, lats) =
            (connectivity::degrees(file, lon, usual)?, connectivity::degrees(file, lat, usual)?);
        let (mesh, notes) = match (bounds(file, lon), bounds(file, lat), &axes[..]) {
            (Some(lon), Some(lat), _) => {
                let shape = file.axes(&lon)?;
                let width =
                    shape.last().filter(|last| !axes.contains(last)).map_or(0, |last| last.len);
                ensure!(
                    width > 0,
                    Input,
                    "the last dimension of {} must count the corners",
                    quoted(&lon)
                );
                Corners::read(file, [&lon, &lat], lons.len(), width, usual)?
                    .into_mesh(lats.iter().map(|lat| lat.is_nan()).collect())?
            }
            (_, _, [rows, columns]) => curvilinear::infer(&lons, &lats, [rows.len, columns.len])?,
            _ => {
                return Ok(Input {
                    node_axes: axes,
                    ..connectivity::read_nodes(file, [lon, lat], usual)?.into()
                });
            }
        };
        Input {
            cell_axes: axes,
            location: Location::Centers,
            notes,
            ..connectivity::with_centers(mesh, lons, lats)?.into()
        }
    };
    input.notes.extend(is_one_of_many.then(|| {
        format!("of several grids, the one of {} and {} was read", quoted(lon), quoted(lat))
    }));
    Ok(input)
}
