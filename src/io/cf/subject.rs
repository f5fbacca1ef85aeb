//! Which of a file's variables are data, and what each says of the grid that it lies on.

use std::collections::HashSet;

use super::ragged;
use crate::io::netcdf::{File, REFERENCES, cf};
use crate::io::terms::Axis;

/// How the variables that describe a mesh start, in the formats that mark them in no other way.
const MESH_STEMS: [&str; 17] = [
    "grid_center_",
    "grid_corner_",
    "grid_imask",
    "grid_area",
    "grid_dims",
    "mask_rho",
    "mask_u",
    "mask_v",
    "mask_psi",
    "nodeMask",
    "nodeCoords",
    "elementMask",
    "elementConn",
    "elementArea",
    "numElementConn",
    "centerCoords",
    "SourcePosition",
];

/// The variables that are neither coordinates nor part of a mesh's description. Those in groups
/// count only if the root group has none.
pub(in crate::io) fn data_variables(file: &File) -> Vec<&str> {
    let referred = |name| REFERENCES.iter().flat_map(move |key| file.words(name, key));
    let described: HashSet<String> =
        file.names().flat_map(|name| referred(name).chain(cf::bounds(file, name))).collect();
    let is_data = |name: &&str| {
        let axes = file.axes(name).unwrap_or_default();
        let is_axis = axes.iter().any(|axis| axis.name == *name);
        let is_mesh = MESH_STEMS.iter().any(|stem| name.starts_with(stem))
            || *name == "nv"
            || ragged::is_link(file, name)
            || file.text(name, "cf_role").is_some();
        let is_coordinate =
            is_axis || cf::axis_of(file, name).is_some() || described.contains(*name);
        !axes.is_empty() && !is_coordinate && !is_mesh && !file.is_text(name)
    };

    let (in_groups, in_root): (Vec<&str>, Vec<&str>) =
        file.names().filter(is_data).partition(|name| file.is_in_a_group(name));
    if in_root.is_empty() { in_groups } else { in_root }
}

/// A variable whose grid is wanted.
#[derive(Debug)]
pub(in crate::io) struct Subject {
    pub name: String,
    /// Its dimensions, and those that any of them was gathered from.
    pub axes: Vec<Axis>,
    /// What it names as its coordinates, its mesh and its grid mappings.
    pub coordinates: Vec<String>,
    pub mesh: Option<String>,
    pub mappings: Vec<Mapping>,
}

/// A grid mapping, and the coordinates that it is for. Without any, it is for all.
#[derive(Debug)]
pub(in crate::io) struct Mapping {
    pub name: String,
    coordinates: Vec<String>,
}

impl Mapping {
    /// From one name, or from the long form of CF 5.6, as in `rotated: rlat rlon wgs84: lat lon`.
    fn list(attribute: &str) -> Vec<Self> {
        let mut mappings: Vec<Self> = Vec::new();
        for word in attribute.replace(':', ": ").split_whitespace() {
            match mappings.last_mut() {
                Some(last) if !word.ends_with(':') => last.coordinates.push(word.into()),
                _ => mappings.push(Self {
                    name: word.trim_end_matches(':').into(),
                    coordinates: Vec::new(),
                }),
            }
        }
        mappings
    }

    pub fn is_for(&self, coordinate: &str) -> bool {
        self.coordinates.is_empty() || self.coordinates.iter().any(|own| own == coordinate)
    }
}

impl Subject {
    /// The `named` variable, or else all of a file's data.
    pub fn all(file: &File, named: Option<&str>) -> Vec<Self> {
        match named.filter(|name| file.has(name)) {
            Some(name) => vec![Self::new(file, name)],
            None => data_variables(file).into_iter().map(|name| Self::new(file, name)).collect(),
        }
    }

    pub fn new(file: &File, name: &str) -> Self {
        let mut axes = file.axes(name).unwrap_or_default();
        let gathered = axes.iter().flat_map(|axis| file.words(&axis.name, "compress"));
        let gathered: Vec<Axis> = gathered.filter_map(|name| file.dimension(&name)).collect();
        axes.extend(gathered);

        let index_set = file.text(name, "location_index_set");
        Self {
            name: name.into(),
            axes,
            coordinates: file.words(name, "coordinates"),
            mesh: file.text(index_set.as_deref().unwrap_or(name), "mesh"),
            mappings: Mapping::list(&file.text(name, "grid_mapping").unwrap_or_default()),
        }
    }

    /// Whether it has all of some dimensions, by name.
    pub fn lies_along(&self, axes: &[Axis]) -> bool {
        let has =
            |axis: &Axis| self.axes.iter().any(|own| own.name == axis.name && own.len == axis.len);
        !axes.is_empty() && axes.iter().all(has)
    }

    /// Whether it has dimensions of all of their lengths.
    pub fn is_as_long_as(&self, axes: &[Axis]) -> bool {
        !axes.is_empty() && axes.iter().all(|axis| self.axes.iter().any(|own| own.len == axis.len))
    }
}

/// The grid mappings of a `file` that the `subjects` name or, if they name none, all that it has.
/// The last is the file's own attributes.
pub(in crate::io) fn mappings<'a>(file: &'a File, subjects: &'a [Subject]) -> Vec<&'a str> {
    let named = subjects.iter().flat_map(|subject| &subject.mappings).map(|mapping| &*mapping.name);
    let mut found: Vec<&str> = named.filter(|name| file.has(name)).collect();
    if found.is_empty() {
        let is_mapping = |name: &&str| {
            file.text(name, "grid_mapping_name").is_some()
                || file.lengths(name).iter().all(|&len| len == 1)
        };
        found = file.names().filter(is_mapping).collect();
    }
    found.push("");
    found
}

/// Where the longitudes of the `subjects` count from, in degrees east of Greenwich.
pub(in crate::io) fn prime_meridian(file: &File, subjects: &[Subject]) -> f64 {
    let is_for_longitudes = |mapping: &&Mapping| {
        let mut own = file.names().filter(|name| mapping.is_for(name));
        own.any(|name| cf::axis_of(file, name) == Some(0))
    };
    let named = subjects.iter().flat_map(|subject| &subject.mappings).filter(is_for_longitudes);
    let mut stated =
        named.filter_map(|mapping| file.number(&mapping.name, "longitude_of_prime_meridian"));
    stated.find(|degrees| degrees.abs() <= 360.0).unwrap_or(0.0)
}
