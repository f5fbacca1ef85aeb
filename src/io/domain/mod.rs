//! Choosing, from what was read, the cells to integrate over and the samples.

mod boxes;
mod mask;
mod operator;
mod regions;
mod selection;

pub(crate) use self::boxes::Boxes;
pub(crate) use self::operator::{CellIntegrals, no_result};
use self::regions::Regions;
pub use self::selection::Selection;
use super::input::Input;
use super::terms::{Axis, Location};
use crate::error::{Cause, ensure, error};
use crate::mesh::DROPPED;
use crate::{
    Code, Diagnostic, Diagnostics, Error, ErrorKind, Mesh, Method, Nodes, Operator, Options,
    Result, Samples, Weights,
};

const ONTO_BARE_POINTS: &str = "the target is bare points, so the results are the means over their Delaunay \
    triangles; `interpolate` gives the values at the points";

/// A mesh and its samples, ready for [`Weights::new`](crate::Weights::new) or an
/// [`Assembler`](crate::Assembler).
#[derive(Debug, Clone)]
pub struct Domain {
    mesh: Mesh,
    /// The mesh that the samples belong to, if it is another.
    pub(crate) source: Option<Mesh>,
    /// `None` if the samples are points of their own.
    pub(crate) location: Option<Location>,
    positions: Nodes,
    /// Empty if every sample is valid.
    valid: Vec<bool>,
    /// The samples that have no position, and are passed over. Empty if there are none.
    pub(crate) skipped: Vec<bool>,
    /// The cells' areas, if the mesh only comes near their shapes.
    exact_areas: Option<Vec<f64>>,
    /// The points at which values are wanted, in place of results for the cells.
    pub(crate) points: Option<Nodes>,
    /// Which of those have no position. Empty if none.
    pub(crate) unplaced_points: Vec<bool>,
    /// The cells of a target's halo, each with the cell that it repeats.
    pub(in crate::io) copies: Vec<[usize; 2]>,
    features: Vec<String>,
    diagnostics: Diagnostics,
    pub(in crate::io) sample_axes: Vec<Axis>,
    pub(in crate::io) cell_axes: Vec<Axis>,
}

impl Domain {
    /// Cells along one dimension, and valid samples that are points of their own.
    fn new(mesh: Mesh, positions: Nodes, sample_axes: Vec<Axis>) -> Self {
        let cell_axes = vec![Axis::new("cell", mesh.len())];
        Self {
            mesh,
            source: None,
            location: None,
            positions,
            valid: Vec::new(),
            skipped: Vec::new(),
            exact_areas: None,
            points: None,
            unplaced_points: Vec::new(),
            copies: Vec::new(),
            features: Vec::new(),
            diagnostics: Diagnostics::new(),
            sample_axes,
            cell_axes,
        }
    }

    /// The cells.
    pub fn mesh(&self) -> &Mesh {
        &self.mesh
    }

    /// The cells' areas. They are the mesh's, except on HEALPix and rotated grids, whose curved
    /// edges the mesh only follows.
    pub fn areas(&self) -> Vec<f64> {
        self.exact_areas.clone().unwrap_or_else(|| self.mesh.areas())
    }

    /// The samples.
    pub fn samples(&self) -> Samples<'_> {
        let mut samples = match self.location {
            Some(Location::Nodes) => Samples::nodes(),
            Some(Location::Centers) => Samples::centers(),
            Some(Location::Cells) => Samples::cells(),
            None => Samples::points(&self.positions),
        };
        if let Some(source) = &self.source {
            samples = samples.on(source);
        }
        // Triangles on the samples are made without those that have no position.
        if !self.skipped.is_empty() && self.location != Some(Location::Nodes) {
            samples = samples.without(&self.skipped);
        }
        if !self.valid.is_empty() {
            samples = samples.valid(&self.valid);
        }
        samples
    }

    /// The samples' positions.
    pub fn positions(&self) -> &Nodes {
        &self.positions
    }

    /// The lengths of the dimensions that the samples lie along in their file, slowest first.
    pub fn shape(&self) -> Vec<usize> {
        self.sample_axes.iter().map(|axis| axis.len).collect()
    }

    /// One weight for each value of the data. They are [`Weights::new`] on the mesh and the samples,
    /// with any [antipode's](Input::antipodal) weight added to its node's.
    ///
    /// # Errors
    /// The same as [`Weights::new`].
    pub fn weights(&self, options: &Options) -> Result<Weights> {
        Ok(self.folded(Weights::new(&self.mesh, self.samples(), options)?))
    }

    /// The same but for rounding, as the sum of the rows of this domain's [operator](Self::operator).
    pub(crate) fn weights_of(&self, operator: &Operator) -> Weights {
        self.folded(operator.into())
    }

    fn folded(&self, weights: Weights) -> Weights {
        if self.positions.is_antipodal { weights.folded() } else { weights }
    }

    /// Whether a sample counts; one in a masked cell does not. Panics if it is out of range.
    pub fn is_valid(&self, sample: usize) -> bool {
        (self.valid.is_empty() || self.valid[sample]) && self.skipped.get(sample) != Some(&true)
    }

    /// The cells' names, if they are the features of a GeoJSON file or several regions.
    pub fn features(&self) -> &[String] {
        &self.features
    }

    /// What the user should know of this choice.
    pub fn diagnostics(&self) -> &Diagnostics {
        &self.diagnostics
    }

    /// The same as sentences.
    pub fn warnings(&self) -> &[String] {
        self.diagnostics.warnings()
    }
}

impl Input {
    /// Triangulates bare nodes, or builds a region, as `selection` asks.
    ///
    /// # Errors
    /// If the region is malformed, or bare nodes cannot be [triangulated](Mesh::delaunay).
    pub fn select(&self, selection: &Selection<'_>) -> Result<Domain> {
        let Some(ellipsoid) = self.ellipsoid else { return self.select_on_sphere(selection) };
        let moved = |input: Option<&Self>| input.map(|input| input.authalic(ellipsoid)).transpose();
        let samples = moved(selection.samples)?;
        let target = moved(selection.target)?;
        let points = moved(selection.points)?;

        let selection = Selection {
            samples: samples.as_ref(),
            target: target.as_ref(),
            points: points.as_ref(),
            ..selection.clone()
        };
        self.authalic(ellipsoid)?.select_on_sphere(&selection)
    }

    /// The same once any ellipsoid's coordinates have been moved to the sphere.
    fn select_on_sphere(&self, selection: &Selection<'_>) -> Result<Domain> {
        let inputs = [Some(self), selection.samples, selection.target, selection.points];
        for input in inputs.into_iter().flatten() {
            input.grid.check_memory()?;
        }
        let is_sphere = selection.regions == ["sphere"]
            || (selection.regions.is_empty()
                && selection.target.is_none()
                && self.mesh().is_none());

        match self.select_as_asked(selection) {
            Err(error)
                if error.kind() == ErrorKind::Infeasible
                    && is_sphere
                    && selection.method == Method::Voronoi =>
            {
                let source = selection.samples.unwrap_or(self);
                self.with_points(
                    source,
                    selection.location.unwrap_or(source.grid.location),
                    Mesh::sphere(self.nodes().radius())?,
                )
            }
            domain => domain,
        }
    }

    fn select_as_asked(&self, selection: &Selection<'_>) -> Result<Domain> {
        let source = selection.samples.unwrap_or(self);
        let location = selection.meaning(source.grid.location);
        if let Some(points) = selection.points {
            return self.for_points(points, location);
        }

        let is_bare = self.mesh().is_none() && selection.samples.is_none();
        match selection.triangulation() {
            _ if selection.is_own_mesh() => return self.own_domain(location),
            Some("sphere") if is_bare => return self.own_domain(location),
            Some(spec) => return self.over_triangles(source, location, spec),
            None => {}
        }

        if selection.regions.is_empty() {
            let (mesh, cell_axes) = selection.target.unwrap_or(self).own_cells()?;
            let own = self.mesh().filter(|_| selection.target.is_some());
            let mut domain = Domain { cell_axes, ..self.over(mesh, own, selection, location)? };
            if let Some(target) = selection.target {
                domain.copies = target.grid.copies.clone();
                if target.mesh().is_none() {
                    domain.diagnostics.push(Diagnostic::warning(Code::Triangles, ONTO_BARE_POINTS));
                }
            }
            return Ok(domain);
        }
        if let Some(mask) = selection.mask() {
            let (cells, diagnostics) = mask.read(self.ellipsoid)?;
            return Ok(Domain {
                diagnostics,
                ..self.over(cells, self.mesh(), selection, location)?
            });
        }

        let Regions { shapes, names, diagnostics } =
            Regions::new(&selection.regions, selection.per_feature)?;
        let mut cells = Mesh::from_regions(&shapes);
        if let Some(ellipsoid) = self.ellipsoid {
            cells = cells.on_ellipsoid(ellipsoid)?;
        }
        let domain = self.over(cells, self.mesh(), selection, location)?;
        Ok(Domain { features: names, diagnostics, ..domain })
    }

    /// The input's own samples, for values at the places of those of another input.
    fn for_points(&self, points: &Self, location: Location) -> Result<Domain> {
        let domain = match self.mesh() {
            Some(_) => self.own_domain(location)?,
            // Nodes that have no triangles, as on one circle, still have values near them.
            None => match self.triangulated(self, location, true) {
                Err(error) if error.kind() == ErrorKind::Infeasible => {
                    self.with_points(self, location, Mesh::sphere(self.radius())?)?
                }
                domain => domain?,
            },
        };

        Ok(Domain {
            points: Some(points.positions(None)?),
            unplaced_points: points.grid.unplaced_nodes.clone(),
            cell_axes: points.sample_axes(points.grid.location),
            diagnostics: Diagnostics::new(),
            ..domain
        })
    }

    /// Some cells, as far as they lie `within` a mesh, with the samples that were selected.
    fn over(
        &self,
        cells: Mesh,
        within: Option<&Mesh>,
        selection: &Selection<'_>,
        location: Location,
    ) -> Result<Domain> {
        let source = selection.samples.unwrap_or(self);
        let radius = self.nodes().radius();
        let domain = self.with_points(source, location, cells.with_radius(radius)?)?;

        // Averages mean nothing outside their own cells.
        let within = if location == Location::Cells { source.mesh() } else { within };
        let Some(within) = within.cloned().map(|mesh| mesh.with_radius(radius)).transpose()? else {
            return Ok(domain);
        };

        if selection.samples.is_some() && location != Location::Cells {
            return Ok(Domain { source: Some(within), ..domain });
        }
        Ok(Domain {
            source: Some(within),
            location: Some(location),
            valid: source.with_values(location),
            ..domain
        })
    }

    /// The `sphere` or the `hull`, whatever cells the input has.
    fn over_triangles(&self, source: &Self, location: Location, spec: &str) -> Result<Domain> {
        ensure!(
            location != Location::Cells,
            Input,
            "cell averages hold only over their cells, not over the {spec}; for point values, pass `--at centers`"
        );
        let mut domain = self.triangulated(source, location, spec == "hull")?;
        if self.mesh().is_some_and(|own| own.coverage() < 0.999_999) {
            let finding = "the region takes the place of the mesh's cells: where it reaches beyond them, as over land, values are extrapolated";
            domain.diagnostics.push(Diagnostic::warning(Code::WideRegion, finding));
        }
        Ok(domain)
    }

    /// The file's cells, or else the nodes' Delaunay triangles, with the dimensions that they lie along.
    fn own_cells(&self) -> Result<(Mesh, Vec<Axis>)> {
        if let Some(mesh) = self.mesh() {
            return Ok((mesh.clone(), self.grid.cell_axes.clone()));
        }
        let mesh = Mesh::delaunay_among(self.nodes(), |node| self.is_placed(node))
            .map_err(|error| self.untriangulated(error))?;
        let axes = vec![Axis::new("cell", mesh.len())];
        Ok((mesh, axes))
    }

    /// Why the nodes have no triangles. Directions that fill a hemisphere are often meant for both.
    fn untriangulated(&self, error: Error) -> Error {
        if error.cause() != Some(&Cause::OneHemisphere) {
            return self.blame(error);
        }
        let advice =
            "if the data is the same at opposite points, as in diffusion MRI, pass `--antipodal`";
        self.blame(match self.format {
            "bvec" => error!(Infeasible, "the directions lie in one hemisphere; {advice}"),
            _ => error!(Infeasible, "{}; {advice}", error.text()),
        })
    }

    /// The input's own cells, with samples on them.
    fn own_domain(&self, location: Location) -> Result<Domain> {
        let (mesh, cell_axes) = self.own_cells()?;
        let domain = if location == Location::Nodes {
            Domain::new(mesh, self.nodes().clone(), self.sample_axes(location))
        } else {
            let centers = mesh.centers();
            Domain::new(mesh.with_centers(centers.clone())?, centers, cell_axes.clone())
        };

        Ok(Domain {
            location: Some(location),
            cell_axes,
            valid: self.with_values(location),
            skipped: self.grid.unplaced_nodes.clone(),
            exact_areas: self.grid.has_curved_cells().then(|| self.grid.areas()),
            ..domain
        })
    }

    /// Any cells, with the samples of `source` as points of their own.
    fn with_points(&self, source: &Self, location: Location, mesh: Mesh) -> Result<Domain> {
        let positions = source.positions(Some(location))?.with_radius(self.nodes().radius())?;
        Ok(Domain {
            valid: source.unmasked(location),
            skipped: source.grid.unplaced_nodes.clone(),
            ..Domain::new(mesh, positions, source.sample_axes(location))
        })
    }

    /// The triangles on the samples of `source`, over their hull or else the sphere.
    fn triangulated(&self, source: &Self, location: Location, is_hull: bool) -> Result<Domain> {
        let positions = source.positions(Some(location))?.with_radius(self.nodes().radius())?;
        let valid = source.unmasked(location);
        let keep = |sample: usize| valid.get(sample) != Some(&false) && source.is_placed(sample);
        let mesh = if is_hull {
            Mesh::hull_among(&positions, keep)
        } else {
            Mesh::delaunay_among(&positions, keep)
        };

        let mut domain = Domain::new(
            mesh.map_err(|error| source.untriangulated(error))?,
            positions,
            source.sample_axes(location),
        );

        domain.skipped = source.grid.unplaced_nodes.clone();
        domain.location = Some(Location::Nodes);
        if is_hull && domain.mesh.gap.is_some() {
            let finding = "the samples lie in no one hemisphere, so their hull is the whole sphere; to leave out a gap, name a band, a cap or a polygon";
            domain.diagnostics.push(Diagnostic::warning(Code::WideRegion, finding));
        }
        Ok(domain)
    }

    /// The dimensions that the samples at a location lie along, though no data can.
    fn sample_axes(&self, location: Location) -> Vec<Axis> {
        match self.axes(location) {
            [] => vec![Axis::new("node", self.nodes().len())],
            axes => axes.to_vec(),
        }
    }

    /// Which of the samples at a location have no mask of their own; empty if none has one.
    fn with_values(&self, location: Location) -> Vec<bool> {
        let masked = &self.grid.masked_nodes;
        if location != Location::Nodes || !masked.contains(&true) {
            return Vec::new();
        }
        masked.iter().map(|&is_masked| !is_masked).collect()
    }

    /// Which of the samples at a location are not masked; empty if none is.
    pub(super) fn unmasked(&self, location: Location) -> Vec<bool> {
        let valid: Vec<bool> = match (self.mesh(), location) {
            (None, _) => Vec::new(),
            (Some(mesh), Location::Nodes) => {
                let is_valid = |(node, &point): (usize, &u32)| {
                    point != DROPPED && self.grid.masked_nodes.get(node) != Some(&true)
                };
                mesh.vertices().point_of.iter().enumerate().map(is_valid).collect()
            }
            (Some(mesh), _) => (0..mesh.len()).map(|cell| mesh.is_active(cell)).collect(),
        };
        if valid.contains(&false) { valid } else { Vec::new() }
    }
}
