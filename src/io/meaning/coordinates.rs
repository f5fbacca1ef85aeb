//! Finding the longitudes and latitudes of a CF file.

use crate::io::formats::netcdf::File;
use crate::io::formats::netcdf::cf::{axis_of, bounds};

pub(super) struct Coordinates {
    pub names: [String; 2],
    /// Whether the file has other grids that were as good.
    pub is_one_of_many: bool,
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
