//! Transport of tracers on one process.

use super::halo::NoHalo;
use super::limiter::Bounds;
use super::model_grid::ModelGrid;
use super::scheme::{Scheme, State};
use crate::error::ensure;
use crate::{EdgeQuadrature, Mesh, Options, Report, Result};

/// Conservative transport of cell averages, in a wind that may change at every step.
///
/// The state is each cell's *density*, and its *mixing ratio* of each tracer. A cell's tracers lie
/// side by side. A *wind* is the velocity along the normals of the [`rule`](Self::rule): one for each
/// of its points or, at the cost of all but second order, one for each edge. Coasts are walls.
/// No call allocates, and after an error the state is as it was.
///
/// On a [`ModelGrid`] with levels, each of those numbers becomes one for each level: the ratios are
/// `[cell][tracer][level]`, and a wind is `[point][level]` or `[edge][level]`.
///
/// ```
/// use sphquad::*;
/// let mesh = Mesh::delaunay(&Nodes::generate(NodeSet::Icosahedral, 642)?)?;
/// let mut transport = Transport::new(&mesh, 1, &Options::new())?;
///
/// let mut density = vec![1.0; mesh.len()];
/// let mut smoke: Vec<f64> = mesh.centers().points().map(|[x, _, _]| f64::from(x > 0.8)).collect();
///
/// let wind = transport.rule().normal_components(|[x, y, _]| [-y, x, 0.0]);
/// let dt = 0.9 * transport.longest_step(&wind)?;
/// for _ in 0..10 {
///     transport.step(dt, [&wind, &wind, &wind], &mut density, &mut smoke, Bounds::Neighbours)?;
/// }
/// assert!(smoke.iter().all(|ratio| (0.0..=1.0).contains(ratio)));
/// # Ok::<(), Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Transport {
    scheme: Scheme,
}

impl Transport {
    /// Gives each cell a [stable](Options::stable) fit, at degree 3 by default, and makes room for
    /// some number of `tracers`. A call with more of them makes more room.
    ///
    /// # Errors
    /// If cells overlap along an edge or have no corners, an option does not apply to cell averages,
    /// or memory is short.
    pub fn new(mesh: &Mesh, tracers: usize, options: &Options) -> Result<Self> {
        Self::for_model(mesh, &ModelGrid::new(), tracers, options)
    }

    /// The same with a model's levels, sea floor, areas and edges.
    ///
    /// # Errors
    /// The same as [`new`](Self::new), and if the `grid` does not fit the mesh.
    pub fn for_model(
        mesh: &Mesh,
        grid: &ModelGrid<'_>,
        tracers: usize,
        options: &Options,
    ) -> Result<Self> {
        ensure!(!mesh.is_empty(), Infeasible, "the mesh has no cells");
        let wet_levels = grid.checked_floor(mesh)?;
        let mut scheme = Scheme::new(mesh, mesh.len(), grid, &wet_levels, &options.for_solver()?)?;
        scheme.make_room(tracers)?;
        Ok(Self { scheme })
    }

    /// Whether to spread the work over the current rayon pool. The result is the same to the bit.
    pub fn set_parallel(&mut self, parallel: bool) {
        self.scheme.set_parallel(parallel);
    }

    /// The points at which winds are wanted, and their normals. They lie on the mesh's
    /// [edges](Mesh::edges), or on the [model's](ModelGrid::edges).
    pub fn rule(&self) -> &EdgeQuadrature {
        self.scheme.rule()
    }

    /// The number of levels.
    pub fn levels(&self) -> usize {
        self.scheme.levels()
    }

    /// The number of cells.
    pub fn cells(&self) -> usize {
        self.scheme.cells()
    }

    /// The report on the fits. It counts each cell once, by the fit of its top level.
    pub fn report(&self) -> &Report {
        self.scheme.report()
    }

    /// The step in which a wind would just empty some cell of an even density. Take a little less.
    ///
    /// # Errors
    /// Unless the wind is finite, and of the right length.
    pub fn longest_step(&self, wind: &[f64]) -> Result<f64> {
        self.scheme.longest_step(wind)
    }

    /// Advances the state by `dt`, at fourth order in time. The `winds` are those at the step's
    /// start, middle and end. The density stays positive, whatever the `bounds`.
    ///
    /// # Errors
    /// If a length is wrong, a number is not finite, a density is not positive, or the step is so
    /// long that a cell would give more than its mass.
    pub fn step(
        &mut self,
        dt: f64,
        winds: [&[f64]; 3],
        density: &mut [f64],
        ratios: &mut [f64],
        bounds: Bounds<'_>,
    ) -> Result<()> {
        self.scheme.step(dt, winds, State { density, ratios }, bounds, &mut NoHalo)
    }

    /// The same by a model's own `mass_fluxes`: the mean flux through each edge during the step.
    ///
    /// The `thickness` takes the place of the density. It changes by just those fluxes, over the cells'
    /// [areas](ModelGrid::areas), so a constant ratio stays constant. One flux for each edge gives
    /// second order at any degree.
    ///
    /// # Errors
    /// The same as [`step`](Self::step).
    pub fn step_by_fluxes(
        &mut self,
        dt: f64,
        mass_fluxes: &[f64],
        thickness: &mut [f64],
        ratios: &mut [f64],
        bounds: Bounds<'_>,
    ) -> Result<()> {
        let state = State { density: thickness, ratios };
        self.scheme.step_by_fluxes(dt, mass_fluxes, state, bounds, &mut NoHalo)
    }

    /// For a model with its own scheme in time: the upwind flux `∫ q v·n ds` through each edge, of
    /// any number of fields that lie side by side.
    ///
    /// # Errors
    /// If a length is wrong, or the wind is not finite.
    pub fn fluxes(&mut self, wind: &[f64], averages: &[f64], fluxes: &mut [f64]) -> Result<()> {
        self.scheme.fluxes(Some(wind), averages, fluxes, &mut NoHalo)
    }

    /// For diffusion: each edge's [normal gradient](crate::AtEdges::NormalGradient) `∫ ∂q/∂n ds`, of any
    /// number of fields. Times minus the diffusivity, it is a flux that [`update`](Self::update) takes.
    ///
    /// # Errors
    /// If a length is wrong.
    pub fn normal_gradients(&mut self, averages: &[f64], gradients: &mut [f64]) -> Result<()> {
        self.scheme.fluxes(None, averages, gradients, &mut NoHalo)
    }

    /// The limiter alone: advances the state by `dt`, from the fluxes through each edge of the mass
    /// and of each tracer's mass.
    ///
    /// # Errors
    /// The same as [`step`](Self::step).
    pub fn update(
        &mut self,
        dt: f64,
        mass_fluxes: &[f64],
        tracer_fluxes: &[f64],
        density: &mut [f64],
        ratios: &mut [f64],
        bounds: Bounds<'_>,
    ) -> Result<()> {
        self.scheme.update(
            dt,
            mass_fluxes,
            tracer_fluxes,
            State { density, ratios },
            bounds,
            &mut NoHalo,
        )
    }
}
