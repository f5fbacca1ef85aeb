//! Transport of tracers on one process.

use super::halo::NoHalo;
use super::limiter::Bounds;
use super::scheme::Scheme;
use crate::{Assembler, AtEdges, EdgeQuadrature, Mesh, Options, Report, Result, Samples};

/// Conservative transport of cell averages, in a wind that may change at every step.
///
/// The state is each cell's *density*, and its *mixing ratio* of each tracer. A cell's tracers lie
/// side by side. A *wind* is the velocity along the normals of the [`rule`](Self::rule): one for each
/// of its points or, at the cost of all but second order, one for each edge. Coasts are walls.
/// No call allocates, and after an error the state is as it was.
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
    /// Fits each cell, at degree 3 by default, and makes room for some number of `tracers`. A call
    /// with more of them makes more room.
    ///
    /// # Errors
    /// As [`Assembler::at_edges`].
    pub fn new(mesh: &Mesh, tracers: usize, options: &Options) -> Result<Self> {
        let options = options.for_solver()?;
        let rule =
            EdgeQuadrature::new(&mesh.edges()?, Scheme::rule_degree(options.checked_degree()?))?;
        let sides =
            Assembler::new(mesh, Samples::cells(), &options)?.at_edges(&rule, AtEdges::Both)?;
        Ok(Self { scheme: Scheme::new(mesh, mesh.len(), rule, &sides, tracers)? })
    }

    /// Whether to spread the work over the current rayon pool. The result is the same to the bit.
    pub fn set_parallel(&mut self, parallel: bool) {
        self.scheme.is_parallel = parallel;
    }

    /// The points on the mesh's [edges](Mesh::edges) at which winds are wanted, and their normals.
    pub fn rule(&self) -> &EdgeQuadrature {
        self.scheme.rule()
    }

    /// The number of cells.
    pub fn cells(&self) -> usize {
        self.scheme.cells()
    }

    /// The report on the fits.
    pub fn report(&self) -> &Report {
        &self.scheme.report
    }

    /// The step in which a wind would just empty some cell of an even density. Take a little less.
    ///
    /// # Errors
    /// Unless the wind is finite, and of the right length.
    pub fn longest_step(&self, wind: &[f64]) -> Result<f64> {
        self.scheme.longest_step(wind)
    }

    /// Advances the state by `dt`, at fourth order in time. The `winds` are those at the step's
    /// start, middle and end.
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
        self.scheme.step(dt, winds, [density, ratios], bounds, &mut NoHalo)
    }

    /// For a model with its own scheme in time: the upwind flux `∫ q v·n ds` through each edge, of
    /// any number of fields that lie side by side.
    ///
    /// # Errors
    /// If a length is wrong, or the wind is not finite.
    pub fn fluxes(&mut self, wind: &[f64], averages: &[f64], fluxes: &mut [f64]) -> Result<()> {
        self.scheme.fluxes(wind, averages, fluxes, &mut NoHalo)
    }

    /// The limiter alone: advances the state by `dt`, from the fluxes through each edge of the mass
    /// and of each tracer's mass.
    ///
    /// # Errors
    /// As [`step`](Self::step).
    pub fn update(
        &mut self,
        dt: f64,
        mass_fluxes: &[f64],
        tracer_fluxes: &[f64],
        density: &mut [f64],
        ratios: &mut [f64],
        bounds: Bounds<'_>,
    ) -> Result<()> {
        self.scheme.update(dt, [mass_fluxes, tracer_fluxes], [density, ratios], bounds, &mut NoHalo)
    }
}
