//! Finding the longitudes and latitudes that a variable lies on.

use std::collections::HashSet;

use super::rotation::Rotation;
use super::subject::{Subject, mappings};
use crate::io::netcdf::{File, cf};
use crate::io::terms::Axis;
use crate::io::text::quoted;

/// What cubed spheres call the dimension of their faces.
const TILES: [&str; 5] = ["nf", "tile", "tiles", "face", "ntiles"];

/// A longitude and a latitude that make a grid.
#[derive(Debug, Clone)]
pub(in crate::io) struct Coordinates {
    /// There is none in a zonal mean.
    pub lon: Option<String>,
    pub lat: String,
    /// The turn to geographic coordinates, if these are not.
    pub rotation: Option<Rotation>,
    /// Whether the file has other grids.
    pub is_one_of_many: bool,
}

impl Coordinates {
    pub fn names(&self) -> Vec<String> {
        self.lon.iter().chain([&self.lat]).cloned().collect()
    }

    /// Whether the two have the same dimensions, and are not each an axis.
    pub fn are_pointwise(&self, file: &File) -> bool {
        self.lon.as_ref().is_some_and(|lon| own_axes(file, lon) == own_axes(file, &self.lat))
    }

    /// The dimensions that the grid lies along.
    pub fn axes(&self, file: &File) -> Vec<Axis> {
        self.names().iter().flat_map(|name| own_axes(file, name)).collect()
    }

    fn is_listed_by(&self, subject: &Subject) -> bool {
        self.names().iter().all(|name| subject.coordinates.contains(name))
    }
}

/// A coordinate's dimensions, without those that hold only one value or only repeat it in time.
pub(super) fn own_axes(file: &File, name: &str) -> Vec<Axis> {
    let mut axes = file.axes(name).unwrap_or_default();
    if axes.len() > 2 && is_time(file, name, &axes[0]) {
        axes.remove(0);
    }
    if axes.len() > 1 {
        axes.retain(|axis| axis.len != 1);
    }
    axes
}

/// Whether `axis`, the first of a variable's, is time.
pub(super) fn is_time(file: &File, name: &str, axis: &Axis) -> bool {
    let dimension = axis.name.to_lowercase();
    !TILES.contains(&&*dimension)
        && (file.starts_with_records(name) || dimension.starts_with("time"))
}

/// Whether an axis only counts the cells, as 1, 2, 3 and so on.
fn is_counter(file: &File, name: &str) -> bool {
    file.lengths(name).len() == 1
        && file
            .read(name)
            .is_ok_and(|values| (1..).zip(values).all(|(count, value)| value == f64::from(count)))
}

/// A variable that looks like a longitude or a latitude.
struct Candidate<'a> {
    name: &'a str,
    axis: usize,
    is_rotated: bool,
    /// Why it cannot be used, if it cannot.
    objection: Option<String>,
}

fn candidates(file: &File, has_pole: bool) -> Vec<Candidate<'_>> {
    let bounds: HashSet<String> = file.names().filter_map(|name| cf::bounds(file, name)).collect();
    let candidate = |name| {
        let axis = cf::axis_of(file, name)?;
        let is_rotated = cf::is_rotated(file, name);
        Some(Candidate {
            name,
            axis,
            is_rotated,
            objection: objection(file, name, is_rotated && !has_pole),
        })
    };

    file.names()
        .filter(|name| !bounds.contains(*name) && !file.is_text(name))
        .filter_map(candidate)
        .collect()
}

fn objection(file: &File, name: &str, lacks_pole: bool) -> Option<String> {
    let units = file
        .text(name, "units")
        .filter(|units| !units.is_empty() && cf::angle_units(units).is_none());
    let is_fake =
        file.text(name, "long_name").is_some_and(|about| about.to_lowercase().contains("fake"));
    if let Some(units) = units {
        Some(format!("is in {}, which is no angle", quoted(&units)))
    } else if lacks_pole {
        Some("is about a rotated pole that the file does not state (grid_north_pole_latitude and grid_north_pole_longitude)".into())
    } else if is_fake
        || (["grid_xt", "grid_yt", "Xdim", "Ydim"].contains(&name) && is_counter(file, name))
    {
        Some("only counts the cells of a tile".into())
    } else {
        None
    }
}

/// The rotation that the subjects name, or else any that the file has.
fn rotation(file: &File, subjects: &[Subject]) -> Option<Rotation> {
    mappings(file, subjects).into_iter().find_map(|mapping| Rotation::of(file, mapping))
}

/// The grid that most of the `subjects` lie on, or else the file's likeliest.
pub(in crate::io) fn choose(file: &File, subjects: &[Subject]) -> Option<Coordinates> {
    let pole = rotation(file, subjects);
    let mut seen = candidates(file, pole.is_some());
    seen.retain(|candidate| candidate.objection.is_none());
    let [lons, lats] =
        [0, 1].map(|axis| seen.iter().filter(|seen| seen.axis == axis).collect::<Vec<_>>());
    // Axes under a rotated mapping are rotated, whatever they are called.
    let names_pole = |lat: &Candidate<'_>| {
        let mut named = subjects.iter().flat_map(|subject| &subject.mappings);
        named.any(|mapping| mapping.is_for(lat.name) && Rotation::of(file, &mapping.name).is_some())
    };

    let mut pairs = Vec::new();
    for (i, lon) in lons.iter().enumerate() {
        for (j, lat) in lats.iter().enumerate().filter(|(_, lat)| lat.is_rotated == lon.is_rotated)
        {
            let mut pair = Coordinates {
                lon: Some(lon.name.into()),
                lat: lat.name.into(),
                rotation: None,
                is_one_of_many: false,
            };
            let [along, up] = [lon, lat].map(|seen| own_axes(file, seen.name).len());
            let are_axes = along <= 1 && up == 1 && !pair.are_pointwise(file);
            pair.rotation = pole.filter(|_| lon.is_rotated || (are_axes && names_pole(lat)));
            if are_axes || (up > 0 && pair.are_pointwise(file)) {
                let are_twins = are_twins(lon.name, lat.name);
                pairs.push((
                    (fitness(file, &pair, subjects), are_twins, has_bounds(file, &pair), i == j),
                    pair,
                ));
            }
        }
    }
    let is_one_of_many = pairs.len() > 1;
    let best = pairs
        .into_iter()
        .rev()
        .max_by_key(|pair| pair.0)
        .map(|pair| Coordinates { is_one_of_many, ..pair.1 });
    let is_used =
        |pair: &Coordinates| subjects.iter().any(|subject| subject.is_as_long_as(&pair.axes(file)));
    if best.as_ref().is_some_and(is_used) || (best.is_some() && subjects.len() != 1) {
        return best;
    }
    lats.iter().filter(|lat| !names_pole(lat)).find_map(|lat| zonal(file, lat, subjects)).or(best)
}

/// A latitude alone, if it is an axis and the last dimension of some subject.
fn zonal(file: &File, lat: &Candidate<'_>, subjects: &[Subject]) -> Option<Coordinates> {
    let ends_in_it = |subject: &Subject| {
        subject.axes.iter().rfind(|axis| axis.len > 1).is_some_and(|last| last.name == lat.name)
    };
    (!lat.is_rotated && file.lengths(lat.name).len() == 1 && subjects.iter().any(ends_in_it)).then(
        || Coordinates { lon: None, lat: lat.name.into(), rotation: None, is_one_of_many: false },
    )
}

fn are_twins(lon: &str, lat: &str) -> bool {
    let lon = lon.to_lowercase();
    let lat = lat.to_lowercase();
    [["longitude", "latitude"], ["long", "lat"], ["lon", "lat"], ["x", "y"]]
        .iter()
        .any(|[east, north]| lon.replacen(east, north, 1) == lat)
}

fn has_bounds(file: &File, pair: &Coordinates) -> bool {
    pair.names().iter().all(|name| cf::bounds(file, name).is_some())
}

/// How many subjects list a pair, have its dimensions, and have their lengths; then whether its
/// form is the one to be trusted.
fn fitness(file: &File, pair: &Coordinates, subjects: &[Subject]) -> [usize; 4] {
    let axes = pair.axes(file);
    let count =
        |fits: &dyn Fn(&Subject) -> bool| subjects.iter().filter(|subject| fits(subject)).count();
    let is_pointwise = pair.are_pointwise(file);
    // A rotated grid's own axes are whole, even where its geographic coordinates have holes.
    let has_holes = || {
        pair.names().iter().any(|name| {
            file.read(name).is_ok_and(|values| values.iter().any(|value| value.is_nan()))
        })
    };
    let is_second_best =
        is_pointwise && axes.len() == 4 && rotation(file, subjects).is_some() && has_holes();
    // A variable may list its axes too. They are no better for that.
    let is_dimension = pair.names().iter().any(|name| file.dimension(name).is_some());
    let listed = count(&|subject| !is_second_best && !is_dimension && pair.is_listed_by(subject));

    let form = if axes.iter().any(|axis| TILES.contains(&&*axis.name)) && axes.len() > 4 {
        4
    } else if is_pointwise {
        if is_second_best { 0 } else { 2 }
    } else if pair.rotation.is_some() || pair.names().iter().all(|name| is_counter(file, name)) {
        1
    } else {
        3
    };
    [
        listed,
        count(&|subject| subject.lies_along(&axes)),
        count(&|subject| subject.is_as_long_as(&axes)),
        form,
    ]
}

/// What was seen of coordinates in a file that has no grid, and why each is of no use.
pub(in crate::io) fn passed_over(file: &File, subjects: &[Subject]) -> Vec<String> {
    let seen = candidates(file, rotation(file, subjects).is_some());
    let angular = seen.iter().map(|candidate| {
        let partner = ["latitude", "longitude"][candidate.axis];
        let alone = format!("has no {partner} on the same dimensions or on an axis beside it");
        format!("{} {}", quoted(candidate.name), candidate.objection.as_ref().unwrap_or(&alone))
    });

    let is_projected = |name: &&str| {
        file.text(name, "standard_name").is_some_and(|standard| standard.starts_with("projection_"))
            || (["x", "y", "X", "Y"].contains(name) && cf::axis_of(file, name).is_none())
    };

    let projected = file.names().filter(is_projected).map(|name| {
        format!("{} is planar or has no units of longitude or latitude (if the file states its projection, `cdo setgridtype,curvilinear` adds those)", quoted(name))
    });
    let mut absent: Vec<&String> = subjects
        .iter()
        .flat_map(|subject| subject.coordinates.iter().chain(&subject.mesh))
        .collect();
    absent.retain(|name| !file.has(name));
    absent.sort();
    absent.dedup();
    let absent = absent
        .into_iter()
        .map(|name| format!("{} is named by the data, but is not in the file", quoted(name)));
    angular.chain(projected).chain(absent).take(10).collect()
}
