//! Choosing, from what was read, the cells to integrate over and the samples.

use super::regions::regions;
use crate::io::input::Input;
use crate::io::terms::{Axis, Location};
use crate::mesh::DROPPED;
use crate::{ErrorKind, Mesh, Method, Nodes, Result, Samples};

/// What to integrate over, and where the samples are. By default, a file's cells or else the whole
/// sphere, with samples where the format usually has them.
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct Selection<'a> {
    pub(crate) location: Option<Location>,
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

    /// Whether the cells and the samples are both the input's own.
    pub(crate) fn is_own_mesh(&self) -> bool {
        self.region.is_none() && self.samples.is_none()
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
    pub(in crate::io) sample_axes: Vec<Axis>,
    pub(in crate::io) cell_axes: Vec<Axis>,
}

impl Domain {
    /// Cells along one dimension, and valid samples that are points of their own.
    fn new(mesh: Mesh, positions: Nodes, sample_axes: Vec<Axis>) -> Self {
        let cell_axes = vec![Axis::new("cell", mesh.len())];
        let (valid, features, warnings) = Default::default();
        Self { mesh, location: None, positions, valid, features, warnings, sample_axes, cell_axes }
    }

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
        let is_sphere = selection.region.map_or(self.mesh().is_none(), |spec| spec == "sphere");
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
        let location = selection.location.unwrap_or(source.grid.location);
        let is_own_sphere =
            |spec: &str| spec == "sphere" && self.mesh().is_none() && selection.samples.is_none();
        let Some(spec) = selection.region.filter(|spec| !is_own_sphere(spec)) else {
            return match selection.samples {
                None => self.own_domain(location),
                Some(_) => {
                    let (mesh, cell_axes) = self.own_cells()?;
                    Ok(Domain { cell_axes, ..self.with_points(source, location, mesh)? })
                }
            };
        };

        let mut domain = match spec {
            "sphere" | "hull" => self.triangulated(source, location, spec == "hull")?,
            _ => {
                let regions = regions(spec, selection.per_feature)?;
                let mesh = Mesh::from_regions(regions.iter().map(|(_, region)| region))
                    .with_radius(self.nodes().radius())?;
                let features = regions.into_iter().filter_map(|(name, _)| name).collect();
                Domain { features, ..self.with_points(source, location, mesh)? }
            }
        };
        if self.mesh().is_some_and(|own| own.coverage() < 0.999_999) {
            domain.warnings.push(if domain.valid.is_empty() {
                "the region takes the place of the mesh's cells: where it reaches beyond them, as over land, values are extrapolated".into()
            } else {
                "what lies nearest to a masked sample is left out of the region, so its coast is only as sharp as the samples".into()
            });
        }
        Ok(domain)
    }

    /// The file's cells, or else the nodes' Delaunay triangles, with the dimensions that they lie along.
    fn own_cells(&self) -> Result<(Mesh, Vec<Axis>)> {
        if let Some(mesh) = self.mesh() {
            return Ok((mesh.clone(), self.grid.cell_axes.clone()));
        }
        let mesh = Mesh::delaunay(self.nodes()).map_err(|error| self.blame(error))?;
        let axes = vec![Axis::new("cell", mesh.len())];
        Ok((mesh, axes))
    }

    /// The input's own cells, with samples on them.
    fn own_domain(&self, location: Location) -> Result<Domain> {
        let (mesh, cell_axes) = self.own_cells()?;
        let domain = if location == Location::Nodes {
            Domain::new(mesh, self.nodes().clone(), self.grid.node_axes.clone())
        } else {
            let centers = mesh.centers();
            Domain::new(mesh.with_centers(centers.clone())?, centers, cell_axes.clone())
        };
        Ok(Domain { location: Some(location), cell_axes, ..domain })
    }

    /// Any cells, with the samples of `source` as points of their own.
    fn with_points(&self, source: &Self, location: Location, mesh: Mesh) -> Result<Domain> {
        let positions = source.positions(Some(location))?.with_radius(self.nodes().radius())?;
        Ok(Domain {
            valid: source.unmasked(location),
            ..Domain::new(mesh, positions, source.axes(location).to_vec())
        })
    }

    /// The triangles on the samples of `source`, over their hull or else the sphere.
    fn triangulated(&self, source: &Self, location: Location, is_hull: bool) -> Result<Domain> {
        let positions = source.positions(Some(location))?.with_radius(self.nodes().radius())?;
        let valid = source.unmasked(location);
        let keep = |sample: usize| valid.get(sample) != Some(&false);
        let mesh = if is_hull {
            Mesh::hull_among(&positions, keep)
        } else {
            Mesh::delaunay_among(&positions, keep)
        };
        let mut domain = Domain::new(
            mesh.map_err(|error| source.blame(error))?,
            positions,
            source.axes(location).to_vec(),
        );
        domain.location = Some(Location::Nodes);
        if is_hull && domain.mesh.gap.is_some() {
            domain.warnings.push("the samples lie in no one hemisphere, so their hull is the whole sphere; to leave out a gap, name a band, a cap or a polygon".into());
        }
        Ok(domain)
    }

    /// Which of the samples at a location are not masked; empty if none is.
    fn unmasked(&self, location: Location) -> Vec<bool> {
        let valid: Vec<bool> = match (self.mesh(), location) {
            (None, _) => Vec::new(),
            (Some(mesh), Location::Nodes) => {
                mesh.vertices().point_of.iter().map(|&point| point != DROPPED).collect()
            }
            (Some(mesh), _) => (0..mesh.len()).map(|cell| mesh.is_active(cell)).collect(),
        };
        if valid.contains(&false) { valid } else { Vec::new() }
    }
}
