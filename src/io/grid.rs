//! Nodes and any cells on them, as a file lays them out.

use std::sync::{Arc, OnceLock};

use super::terms::{Axis, Location};
use crate::mesh::{Healpix, LonLatGrid};
use crate::{Diagnostics, Ellipsoid, Error, Mesh, Nodes, Result};

/// Cells that a few numbers describe. Their mesh is built only if something asks for it.
#[derive(Debug, Clone)]
pub(in crate::io) enum Plan {
    /// With each column's longitude and each row's latitude.
    LonLat(LonLatGrid, [Vec<f64>; 2]),
    Healpix(Healpix),
}

#[derive(Debug, Clone)]
pub(in crate::io) struct Grid {
    plan: Option<Arc<Plan>>,
    /// Copies of a grid share it, so that its mesh is built once.
    built: Arc<OnceLock<(Nodes, Option<Mesh>)>>,
    radius: f64,
    /// The dimensions that the nodes, and the cells, are laid out along, slowest first.
    pub node_axes: Vec<Axis>,
    pub cell_axes: Vec<Axis>,
    /// Where the format's samples usually are.
    pub location: Location,
    /// The variables that were chosen to describe it.
    pub variables: Vec<String>,
    /// Whether the file has others.
    pub is_one_of_many: bool,
    /// Whether its grid mapping names an ellipsoid.
    pub names_ellipsoid: bool,
    /// The cells' areas on the unit sphere, if the mesh only comes near their shapes.
    pub exact_areas: Option<Arc<Vec<f64>>>,
    /// For each node, whether it holds no value, and whether it has no position. Empty if none.
    pub masked_nodes: Vec<bool>,
    pub unplaced_nodes: Vec<bool>,
    /// The times or depths that each station has of its own, along a further dimension.
    pub own_coordinates: Vec<String>,
    /// The cells of a halo, which are masked, each with the cell that it repeats.
    pub copies: Vec<[usize; 2]>,
    /// Whether each cell listed its own corners, so that they need not tile.
    pub has_listed_corners: bool,
    /// The cells that were no polygons as they came, and what was wrong with the first.
    pub mended: Vec<usize>,
    pub first_fault: Option<Error>,
    /// What was repaired, skipped or inferred, and what may be wrong.
    pub diagnostics: Diagnostics,
}

impl From<Nodes> for Grid {
    fn from(nodes: Nodes) -> Self {
        let node_axes = vec![Axis::new("node", nodes.len())];
        let radius = nodes.radius();
        Self { node_axes, radius, built: Arc::new((nodes, None).into()), ..Self::empty() }
    }
}

impl From<Mesh> for Grid {
    fn from(mesh: Mesh) -> Self {
        let cell_axes = vec![Axis::new("cell", mesh.len())];
        Self { cell_axes, ..Self::from(mesh.nodes().clone()) }.with_mesh(mesh)
    }
}

impl Grid {
    fn empty() -> Self {
        Self {
            plan: None,
            built: Arc::default(),
            radius: 1.0,
            node_axes: Vec::new(),
            cell_axes: Vec::new(),
            location: Location::Nodes,
            variables: Vec::new(),
            is_one_of_many: false,
            names_ellipsoid: false,
            exact_areas: None,
            masked_nodes: Vec::new(),
            unplaced_nodes: Vec::new(),
            own_coordinates: Vec::new(),
            copies: Vec::new(),
            has_listed_corners: false,
            mended: Vec::new(),
            first_fault: None,
            diagnostics: Diagnostics::new(),
        }
    }

    pub fn planned(plan: Plan, cell_axes: Vec<Axis>) -> Self {
        let node_axes = match &plan {
            Plan::LonLat(grid, _) => vec![Axis::new("node", grid.node_count())],
            Plan::Healpix(_) => Vec::new(),
        };
        Self { plan: Some(Arc::new(plan)), node_axes, ..Self::empty() }.of_cells(cell_axes)
    }

    /// The same, with its samples on cells that lie along some `axes`.
    pub fn of_cells(self, axes: Vec<Axis>) -> Self {
        Self { cell_axes: axes, location: Location::Centers, ..self }
    }

    /// The same, with its nodes and its cells each along one dimension.
    pub fn along(self, node_axis: Axis, cell_axis: Axis) -> Self {
        Self { node_axes: vec![node_axis], cell_axes: vec![cell_axis], ..self }
    }

    pub fn with_mesh(self, mesh: Mesh) -> Self {
        Self { plan: None, built: Arc::new((mesh.nodes().clone(), Some(mesh)).into()), ..self }
    }

    /// The same with its mesh changed, if it has one.
    pub fn changing(mut self, change: impl FnOnce(Mesh) -> Result<Mesh>) -> Result<Self> {
        self.check_memory()?;
        if self.mesh().is_none() {
            return Ok(self);
        }
        let mesh = self.take_built().and_then(|(_, mesh)| mesh).expect("it has just been built");
        Ok(self.with_mesh(change(mesh)?))
    }

    /// The same bare nodes, followed by their antipodes. Data still lies along the first alone.
    pub fn with_antipodes(self) -> Self {
        let nodes = self.nodes().with_antipodes();
        let unplaced_nodes =
            self.unplaced_nodes.iter().copied().cycle().take(nodes.len()).collect();
        Self { built: Arc::new((nodes, None).into()), unplaced_nodes, ..self }
    }

    pub fn with_radius(mut self, radius: f64) -> Result<Self> {
        Nodes::unit(Vec::new()).with_radius(radius)?;
        if let Some((nodes, mesh)) = self.take_built() {
            let mesh = mesh.map(|mesh| mesh.with_radius(radius)).transpose()?;
            self.built = Arc::new((nodes.with_radius(radius)?, mesh).into());
        }
        Ok(Self { radius, ..self })
    }

    /// Takes out the nodes and the mesh, if they have been built. Other copies of the grid keep theirs.
    fn take_built(&mut self) -> Option<(Nodes, Option<Mesh>)> {
        Arc::unwrap_or_clone(std::mem::take(&mut self.built)).into_inner()
    }

    pub fn plan(&self) -> Option<&Plan> {
        self.plan.as_deref()
    }

    pub fn radius(&self) -> f64 {
        self.radius
    }

    /// Refuses a grid whose mesh is still to be built, and would not fit.
    pub fn check_memory(&self) -> Result<()> {
        match self.plan().filter(|_| self.built.get().is_none()) {
            Some(Plan::LonLat(grid, _)) => grid.check_memory(),
            Some(Plan::Healpix(grid)) => grid.check_memory(),
            None => Ok(()),
        }
    }

    pub fn nodes(&self) -> &Nodes {
        &self.built().0
    }

    pub fn mesh(&self) -> Option<&Mesh> {
        self.built().1.as_ref()
    }

    /// The mesh, unless it has a plan that leaves nothing to note or to warn of.
    pub fn mesh_to_report_on(&self) -> Option<&Mesh> {
        match self.plan() {
            Some(Plan::LonLat(grid, _)) if grid.is_sound() => None,
            Some(Plan::Healpix(_)) => None,
            _ => self.check_memory().ok().and_then(|()| self.mesh()),
        }
    }

    /// The same on the sphere that has an ellipsoid's areas, with the radius that it has now.
    pub fn authalic(&self, ellipsoid: Ellipsoid) -> Result<Self> {
        self.check_memory()?;
        let Some(mesh) = self.mesh() else {
            let nodes = self.nodes().on_ellipsoid(ellipsoid)?.with_radius(self.radius)?;
            return Ok(Self { built: Arc::new((nodes, None).into()), ..self.clone() });
        };
        let moved = mesh.on_ellipsoid(ellipsoid)?.with_radius(self.radius)?;

        // Where the mesh only follows the cells' shapes, their areas change as its own do.
        let exact_areas = self.has_curved_cells().then(|| {
            let changed = |(exact, (before, after)): (f64, (f64, f64))| {
                if before > 0.0 { exact / self.radius.powi(2) * after / before } else { 0.0 }
            };
            let of_meshes = mesh.areas().into_iter().zip(moved.areas());
            Arc::new(self.areas().into_iter().zip(of_meshes).map(changed).collect())
        });
        Ok(Self { exact_areas, ..self.clone() }.with_mesh(moved))
    }

    /// Whether the mesh only comes near the cells' shapes.
    pub fn has_curved_cells(&self) -> bool {
        self.exact_areas.is_some() || matches!(self.plan(), Some(Plan::Healpix(_)))
    }

    /// The cells' [areas](Self::areas), on an ellipsoid if there is one.
    pub fn areas_on(&self, ellipsoid: Option<Ellipsoid>) -> Result<Vec<f64>> {
        match (ellipsoid, self.plan()) {
            (None, _) => Ok(self.areas()),
            (Some(_), Some(Plan::LonLat(grid, _))) => Ok(grid
                .authalic(ellipsoid)
                .areas()
                .iter()
                .map(|area| area * self.radius.powi(2))
                .collect()),
            (Some(ellipsoid), _) => Ok(self.authalic(ellipsoid)?.areas()),
        }
    }

    /// The cells' areas, which are 0 for masked ones.
    pub fn areas(&self) -> Vec<f64> {
        let mut areas = match (self.plan(), &self.exact_areas) {
            (Some(Plan::LonLat(grid, _)), _) => grid.areas(),
            (Some(Plan::Healpix(grid)), _) => vec![grid.area(); grid.len()],
            (None, Some(areas)) => areas.to_vec(),
            (None, None) => return self.mesh().map(Mesh::areas).unwrap_or_default(),
        };
        for area in areas.iter_mut() {
            *area *= self.radius * self.radius;
        }
        areas
    }

    fn built(&self) -> &(Nodes, Option<Mesh>) {
        // Built outside the lock: a thread that waits in rayon may pick up a task that needs it too.
        if let Some(built) = self.built.get() {
            return built;
        }
        let mesh = self.plan().expect("a grid is built or planned").mesh();
        let mesh = mesh.with_radius(self.radius).expect("the radius was checked");
        self.built.get_or_init(|| (mesh.nodes().clone(), Some(mesh)))
    }
}

impl Plan {
    fn mesh(&self) -> Mesh {
        match self {
            Self::Healpix(grid) => grid.mesh(),
            Self::LonLat(grid, [lons, lats]) => {
                let centre = |[column, row]: [usize; 2]| (lons[column], lats[row]);
                let (lons, lats): (Vec<f64>, Vec<f64>) =
                    (0..grid.len()).map(|cell| centre(grid.place(cell))).unzip();
                let centres = Nodes::from_lonlat(&lons, &lats).expect("the centres were checked");
                grid.mesh().with_centers(centres.stating(&lons, &lats)).expect("each cell has one")
            }
        }
    }
}
