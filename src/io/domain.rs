//! Choosing, from what was read, the cells to integrate over and the samples.

use std::path::Path;

use super::input::Axis;
use super::text::{decode, quoted, read_bytes};
use super::{Input, Location, geojson};
use crate::error::{ensure, error};
use crate::{ErrorKind, Mesh, Method, Nodes, Region, Result, Samples};

/// What to integrate over, and where the samples are. By default, a file's cells or else the whole
/// sphere, with samples where the format usually has them.
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct Selection<'a> {
    location: Option<Location>,
    samples: Option<&'a Input>,
    region: Option<&'a str>,
    per_feature: bool,
    method: Method,
}

impl<'a> Selection<'a> {
    /// The default.
    pub fn new() -> Self {
        Self::default()
    }

    /// Puts the samples at the nodes or at the centres.
    pub fn at(self, location: Location) -> Self {
        Self { location: Some(location), ..self }
    }

    /// Takes the samples from another input.
    pub fn samples(self, samples: &'a Input) -> Self {
        Self { samples: Some(samples), ..self }
    }

    /// Integrates over `sphere`, the samples' `hull`, a [`Region`] in words, or a GeoJSON file.
    pub fn region(self, spec: &'a str) -> Self {
        Self { region: Some(spec), ..self }
    }

    /// Makes each feature of a GeoJSON file a cell, where by default their union is one.
    pub fn per_feature(self, per_feature: bool) -> Self {
        Self { per_feature, ..self }
    }

    /// Names the method that will be used. For [`Method::Voronoi`], the sphere is one cell if its
    /// samples cannot be triangulated, as when they lie in one hemisphere.
    pub fn method(self, method: Method) -> Self {
        Self { method, ..self }
    }
}

/// A mesh and its samples, ready for [`Weights::new`](crate::Weights::new) or an
/// [`Assembler`](crate::Assembler).
#[derive(Debug, Clone)]
pub struct Domain {
    mesh: Mesh,
    /// `None` if the samples are points of their own.
    location: Option<Location>,
    positions: Nodes,
    /// Empty if every sample is valid.
    valid: Vec<bool>,
    features: Vec<String>,
    warnings: Vec<String>,
    pub(super) sample_axes: Vec<Axis>,
    pub(super) cell_axes: Vec<Axis>,
}

impl Domain {
    /// The cells.
    pub fn mesh(&self) -> &Mesh {
        &self.mesh
    }

    /// The samples.
    pub fn samples(&self) -> Samples<'_> {
        let samples = match self.location {
            Some(Location::Nodes) => Samples::nodes(),
            Some(Location::Centers) => Samples::centers(),
            None => Samples::points(&self.positions),
        };
        if self.valid.is_empty() { samples } else { samples.valid(&self.valid) }
    }

    /// The samples' positions.
    pub fn positions(&self) -> &Nodes {
        &self.positions
    }

    /// The lengths of the dimensions that the samples lie along in their file, slowest first.
    pub fn shape(&self) -> Vec<usize> {
        self.sample_axes.iter().map(|axis| axis.len).collect()
    }

    /// Whether a sample counts; one in a masked cell does not. Panics if it is out of range.
    pub fn is_valid(&self, sample: usize) -> bool {
        self.valid.is_empty() || self.valid[sample]
    }

    /// The cells' names, if they are the features of a GeoJSON file.
    pub fn features(&self) -> &[String] {
        &self.features
    }

    /// What the user should know of this choice.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}

impl Input {
    /// Triangulates bare nodes, or builds a region, as `selection` asks.
    ///
    /// # Errors
    /// If the region is malformed, or bare nodes cannot be [triangulated](Mesh::delaunay).
    pub fn select(&self, selection: &Selection<'_>) -> Result<Domain> {
        let is_sphere = selection.region.map_or(self.mesh.is_none(), |spec| spec == "sphere");
        match self.select_as_asked(selection) {
            Err(error)
                if error.kind() == ErrorKind::Infeasible
                    && is_sphere
                    && selection.method == Method::Voronoi =>
            {
                self.select_as_asked(&selection.clone().region("band:-90,90"))
            }
            domain => domain,
        }
    }

    fn select_as_asked(&self, selection: &Selection<'_>) -> Result<Domain> {
        let source = selection.samples.unwrap_or(self);
        let location = selection.location.unwrap_or(source.location);
        let own_mesh = || {
            self.mesh
                .clone()
                .map_or_else(|| Mesh::delaunay(&self.nodes).map_err(|error| self.blame(error)), Ok)
        };
        let cell_axes = |mesh: &Mesh| {
            if self.mesh.is_some() && selection.region.is_none() {
                self.cell_axes.clone()
            } else {
                vec![Axis::new("cell", mesh.len())]
            }
        };
        let region = selection.region.filter(|&spec| {
            spec != "sphere" || source.mesh.is_some() || selection.samples.is_some()
        });
        if region.is_none() && selection.samples.is_none() {
            let mut mesh = own_mesh()?;
            let (positions, sample_axes) = match location {
                Location::Nodes => (self.nodes.clone(), self.node_axes.clone()),
                Location::Centers => (mesh.centers(), cell_axes(&mesh)),
            };
            if location == Location::Centers {
                mesh = mesh.with_centers(positions.clone())?;
            }
            let (cell_axes, location) = (cell_axes(&mesh), Some(location));
            return Ok(Domain {
                mesh,
                location,
                positions,
                valid: Vec::new(),
                features: Vec::new(),
                warnings: Vec::new(),
                sample_axes,
                cell_axes,
            });
        }

        let (positions, mut valid, sample_axes) = source.samples_at(location)?;
        let positions = positions.with_radius(self.nodes.radius())?;
        let (mut features, mut warnings, mut location) = (Vec::new(), Vec::new(), None);
        let mesh = match region {
            None => own_mesh()?,
            Some(spec @ ("sphere" | "hull")) => {
                let keep = |sample: usize| valid.get(sample) != Some(&false);
                let mesh = if spec == "hull" {
                    Mesh::hull_among(&positions, keep)
                } else {
                    Mesh::delaunay_among(&positions, keep)
                };
                (location, valid) = (Some(Location::Nodes), Vec::new());
                mesh.map_err(|error| source.blame(error))?
            }
            Some(spec) => {
                let regions = regions(spec, selection.per_feature)?;
                features = regions.iter().filter_map(|(name, _)| name.clone()).collect();
                Mesh::from_regions(regions.iter().map(|(_, region)| region))
                    .with_radius(self.nodes.radius())?
            }
        };
        if region == Some("hull") && mesh.gap.is_some() {
            warnings.push("the samples lie in no one hemisphere, so their hull is the whole sphere; to leave out a gap, name a band, a cap or a polygon".into());
        }
        if region.is_some() && self.mesh.as_ref().is_some_and(|own| own.coverage() < 0.999_999) {
            warnings.push(if valid.is_empty() {
                "the region takes the place of the mesh's cells: where it reaches beyond them, as over land, values are extrapolated".into()
            } else {
                "what lies nearest to a masked sample is left out of the region, so its coast is only as sharp as the samples".into()
            });
        }
        Ok(Domain {
            cell_axes: cell_axes(&mesh),
            mesh,
            location,
            positions,
            valid,
            features,
            warnings,
            sample_axes,
        })
    }

    /// The samples' positions, which of them are not masked (empty if none is), and their axes.
    fn samples_at(&self, location: Location) -> Result<(Nodes, Vec<bool>, Vec<Axis>)> {
        let Some(mesh) = &self.mesh else {
            ensure!(
                location == Location::Nodes,
                Input,
                "bare nodes have no cell centres to take as samples"
            );
            return Ok((self.nodes.clone(), Vec::new(), self.node_axes.clone()));
        };
        let (positions, mut valid, axes): (_, Vec<bool>, _) = match location {
            Location::Nodes => (
                self.nodes.clone(),
                mesh.vertices()
                    .point_of
                    .iter()
                    .map(|&point| point != crate::mesh::DROPPED)
                    .collect(),
                &self.node_axes,
            ),
            Location::Centers => (
                mesh.centers(),
                (0..mesh.len()).map(|cell| mesh.is_active(cell)).collect(),
                &self.cell_axes,
            ),
        };
        if !valid.contains(&false) {
            valid.clear();
        }
        Ok((positions, valid, axes.clone()))
    }
}

fn regions(spec: &str, per_feature: bool) -> Result<Vec<(Option<String>, Region)>> {
    if ["cap:", "band:", "box:"].iter().any(|kind| spec.starts_with(kind)) {
        return Ok(vec![(None, spec.parse()?)]);
    }
    if !Path::new(spec).exists() {
        let spec = quoted(spec);
        return Err(error!(
            Input,
            "region {spec} is not sphere, hull, cap:LON,LAT,ANGLE, band:SOUTH,NORTH, box:WEST,EAST,SOUTH,NORTH or an existing GeoJSON file"
        ));
    }
    let features =
        read_bytes(Path::new(spec)).and_then(|bytes| geojson::read(&decode(&bytes)?, per_feature));
    Ok(features
        .map_err(|error| error.within(spec))?
        .into_iter()
        .map(|(name, region)| (Some(name), region))
        .collect())
}
