//! The variables of all of a file's groups, as one list.
//!
//! A variable or a dimension goes by its bare name if it is in the root group, or nothing in another
//! group has that name. Else it goes by its path. What attributes refer to is found as CF 2.7 has it.

use std::collections::{HashMap, HashSet};

use netcdf_reader::{NcAttrValue, NcDimension, NcGroup, NcVariable};

/// NetCDF-4 stores a variable under this prefix if it has a dimension's name, and is not its coordinate.
const NOT_A_COORDINATE: &str = "_nc4_non_coord_";

/// The attributes by which a variable names others that describe it, or dimensions.
pub(in crate::io) const REFERENCES: [&str; 20] = [
    "bounds",
    "edges",
    "climatology",
    "coordinates",
    "cell_measures",
    "grid_mapping",
    "location_index_set",
    "mesh",
    "node_coordinates",
    "face_coordinates",
    "edge_coordinates",
    "face_node_connectivity",
    "face_edge_connectivity",
    "face_face_connectivity",
    "edge_node_connectivity",
    "face_dimension",
    "sample_dimension",
    "instance_dimension",
    "compress",
    "CDI_grid_reduced_points",
];

/// What a file holds.
#[derive(Default)]
pub(super) struct Contents {
    pub dimensions: Vec<NcDimension>,
    /// Each under the path that the library reads it by.
    pub variables: Vec<NcVariable>,
    /// What each variable goes by.
    pub names: Vec<String>,
}

impl Contents {
    pub fn of_groups(root: &NcGroup) -> Self {
        let mut groups = vec![(String::new(), root)];
        let mut next = 0;
        while let Some((path, group)) = groups.get(next).cloned() {
            groups.extend(group.groups.iter().map(|inner| (joined(&path, &inner.name), inner)));
            next += 1;
        }

        let names = Names::new(&groups);
        let mut contents = Self::default();
        for (path, group) in &groups {
            let own = group.dimensions.iter().map(|dimension| names.dimension(path, dimension));
            contents.dimensions.extend(own);

            for variable in &group.variables {
                contents.names.push(names.short(&joined(path, bare(&variable.name))));
                contents.variables.push(names.variable(path, variable));
            }
        }
        contents
    }
}

/// The last part of a path, as its author wrote it.
pub(super) fn bare(path: &str) -> &str {
    let last = path.rsplit('/').next().unwrap_or(path);
    last.strip_prefix(NOT_A_COORDINATE).unwrap_or(last)
}

fn joined(group: &str, name: &str) -> String {
    if group.is_empty() { name.into() } else { format!("{group}/{name}") }
}

fn parent(path: &str) -> &str {
    path.rsplit_once('/').map_or("", |(parent, _)| parent)
}

/// The paths of all variables and dimensions, and how many of those end in each bare name.
struct Names {
    paths: HashSet<String>,
    counts: HashMap<String, usize>,
}

impl Names {
    fn new(groups: &[(String, &NcGroup)]) -> Self {
        let mut paths = HashSet::new();
        for (path, group) in groups {
            paths.extend(group.dimensions.iter().map(|own| joined(path, bare(&own.name))));
            paths.extend(group.variables.iter().map(|own| joined(path, bare(&own.name))));
        }

        let mut counts = HashMap::new();
        for path in &paths {
            *counts.entry(bare(path).into()).or_default() += 1;
        }
        Self { paths, counts }
    }

    /// What the thing at a path goes by.
    fn short(&self, path: &str) -> String {
        if self.counts.get(bare(path)) == Some(&1) { bare(path).into() } else { path.into() }
    }

    /// What a `word` refers to from within a group: by a path, or else in the nearest group above that has it.
    fn resolve(&self, group: &str, word: &str) -> Option<String> {
        let mut group = if word.starts_with('/') { "" } else { group };
        let mut word = word.trim_start_matches('/').trim_start_matches("./");
        while let Some(rest) = word.strip_prefix("../") {
            word = rest;
            group = parent(group);
        }

        while !group.is_empty() && !self.paths.contains(&joined(group, word)) {
            group = parent(group);
        }
        self.paths.get(&joined(group, word)).map(|path| self.short(path))
    }

    fn dimension(&self, group: &str, dimension: &NcDimension) -> NcDimension {
        let name = self.resolve(group, &dimension.name).unwrap_or_else(|| dimension.name.clone());
        NcDimension { name, ..dimension.clone() }
    }

    fn variable(&self, group: &str, variable: &NcVariable) -> NcVariable {
        let mut variable = variable.clone();
        variable.name = joined(group, &variable.name);
        for dimension in &mut variable.dimensions {
            *dimension = self.dimension(group, dimension);
        }

        for attribute in &mut variable.attributes {
            if REFERENCES.contains(&&*attribute.name)
                && let Some(text) = attribute.value.as_string()
                && (!group.is_empty() || text.contains('/'))
            {
                let resolved = |word| self.resolve(group, word).unwrap_or_else(|| word.into());
                let words: Vec<String> = text.split([' ', '\0']).map(resolved).collect();
                attribute.value = NcAttrValue::Chars(words.join(" "));
            }
        }
        variable
    }
}
