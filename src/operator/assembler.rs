//! Setting up the fits for a mesh and its samples.

use std::sync::{Arc, OnceLock};

use super::sites::connected::{adjacency, stability};
use super::sites::coverage::far_regions;
use super::sites::layout::Layout;
use super::sites::memory::Memory;
use super::sites::pools::Pools;
use super::sites::sample_set::{SampleKind, SampleSet};
use super::sites::samples::Samples;
use crate::error::ensure;
use crate::mesh::{Mesh, Voronoi, gap_warning};
use crate::options::{Method, Options};
use crate::report::{Report, Tally};
use crate::support::simd::InstructionSet;
use crate::wls::{Adjacency, Fit, HarmonicFit, Model, Purpose, RowKind, Setup, Stability, are_few};
use crate::{Error, Result};

/// What fitting every site once gave.
#[derive(Default)]
pub(super) struct Global {
    /// Each distinct sample's weight on the unit sphere.
    pub weights: Vec<f64>,
    pub tally: Tally,
    pub pools: Pools,
}

/// Least-squares reconstruction on one mesh from one set of samples.
///
/// It builds the [cell operator](Self::cell_integrals), the [edge operators](Self::edge_fluxes)
/// and the [interpolation matrices](Self::cell_interpolation), all through the same fits. Work
/// runs on the current rayon pool, and gives the same bits on any number of threads.
///
/// ```
/// use sphquad::{Assembler, Mesh, NodeSet, Nodes, Options, Samples};
/// let nodes = Nodes::generate(NodeSet::Fibonacci, 2000)?;
/// let mesh = Mesh::delaunay(&nodes)?;
/// let operator = Assembler::new(&mesh, Samples::nodes(), &Options::new())?.cell_integrals()?;
/// let field: Vec<f64> = nodes.points().map(|[_, _, z]| z * z).collect();
/// let total: f64 = operator.integrals(&field)?.iter().sum();
/// approx::assert_relative_eq!(total, 4.0 * std::f64::consts::PI / 3.0, epsilon = 1e-10);
/// # Ok::<(), sphquad::Error>(())
/// ```
pub struct Assembler<'a> {
    pub(super) mesh: &'a Mesh,
    pub(super) layout: Layout<'a>,
    model: Model,
    /// The same for values at points, if the one fit in harmonics may then have another degree. Made on first use.
    model_for_values: OnceLock<Option<Model>>,
    adjacency: Option<Adjacency>,
    stability: Option<Stability>,
    pub(super) options: Options,
    /// Made on first use.
    pub(super) global: OnceLock<Global>,
    pub(super) memory: Option<Arc<Memory>>,
    /// All but the figures that need weights.
    report: Report,
}

impl std::fmt::Debug for Assembler<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Assembler")
            .field("cells", &self.mesh.len())
            .field("samples", &self.samples().cloud)
            .finish_non_exhaustive()
    }
}

impl<'a> Assembler<'a> {
    /// Places the fits; none is solved yet.
    ///
    /// # Errors
    /// If there are no cells or samples, the mesh is far from the samples, or `options` holds what
    /// applies only to [`Weights`](crate::Weights): SQRBF, linear weights, exactness or a normalisation.
    pub fn new(mesh: &'a Mesh, samples: Samples<'_>, options: &Options) -> Result<Self> {
        options.check_for_operator()?;
        let assembler = Self::for_first_cells(mesh, samples, options, mesh.len())?;
        match assembler.far_regions()?.into_iter().next() {
            Some((cell, refusal)) => Err(refusal.at_cell(cell)),
            None => Ok(assembler),
        }
    }

    /// See [`far_regions`].
    pub(crate) fn far_regions(&self) -> Result<Vec<(usize, Error)>> {
        far_regions(self.mesh, &self.layout, self.options.method)
    }

    /// The cells that have no place within an angle of `reach` from a sample.
    #[cfg(feature = "io")]
    pub(crate) fn cells_beyond(&self, reach: f64) -> Vec<usize> {
        super::sites::coverage::cells_beyond(&self.layout, self.mesh.len(), reach)
    }

    /// As [`new`](Self::new), for a mesh of which only the first `own` cells will be asked for,
    /// however far they are from the samples.
    pub(crate) fn for_first_cells(
        mesh: &'a Mesh,
        samples: Samples<'_>,
        options: &Options,
        own: usize,
    ) -> Result<Self> {
        let instruction_set = InstructionSet::chosen()?;
        let options = options.for_samples(samples.are_averages())?;
        let degree = options.checked_degree()?;
        let source = samples.source;
        options.check_degree_caps(source.unwrap_or(mesh).len())?;
        // A connected stencil can change with a cell that lies beyond it.
        let memory =
            samples.memory().filter(|_| !options.connected && !options.is_stable()).cloned();

        let samples = SampleSet::new(mesh, samples, options.method)?;
        let mut graph = None;
        if options.connected {
            graph = Some(adjacency(source.unwrap_or(mesh), &samples)?);
        }
        let mut stable = None;
        if options.is_stable() {
            stable = Some(stability(source.unwrap_or(mesh), &samples, &[], &options.degree_caps));
        }
        let model = model(&samples, &options, degree)?;
        if !matches!(model, Model::Nearest) {
            samples.cloud.plant_tree();
        }
        let layout =
            Layout::new(mesh, source, samples, degree, options.connected, memory.as_deref())?;

        let mut report = first_report(&layout, options.method, degree, own);
        report.instruction_set = Some(instruction_set);
        report.diagnostics.extend(options.unused_solver());
        Ok(Self {
            mesh,
            layout,
            model,
            model_for_values: OnceLock::new(),
            adjacency: graph,
            stability: stable,
            options,
            global: OnceLock::new(),
            memory,
            report,
        })
    }

    pub(crate) fn samples(&self) -> &SampleSet {
        &self.layout.samples
    }

    /// The area of the domain that each distinct sample stands for, on the unit sphere.
    pub(crate) fn shares(&self) -> Vec<f64> {
        self.layout.shares()
    }

    /// Refuses to build what cannot be kept from going negative.
    pub(super) fn check_signed(&self, what: &str) -> Result<()> {
        ensure!(
            !self.options.nonnegative,
            Input,
            "non-negativity applies to integrals over cells, not to {what}"
        );
        Ok(())
    }

    /// Whether each sample's value holds for all that it stands for, so that nothing is fitted.
    pub(super) fn is_piecewise_constant(&self) -> bool {
        matches!(self.model, Model::Nearest)
    }

    /// Gives up the one fit in harmonics that few samples get, since that is no polynomial on a cell.
    pub(super) fn keep_fits_local(&mut self) {
        if matches!(self.model, Model::Harmonic(_)) {
            self.model = Model::Local(RowKind::Value);
        }
    }

    pub(super) fn degree(&self) -> usize {
        self.report.degree
    }

    pub(super) fn setup(&self) -> Setup<'_> {
        Setup {
            samples: &self.samples().cloud,
            areas: &self.samples().areas,
            source: &self.layout.source,
            model: &self.model,
            adjacency: self.adjacency.as_ref(),
            stability: self.stability.as_ref(),
            thinnings: None,
            purpose: Purpose::Integrals,
            degree: self.degree(),
            solver: self.options.solver,
            is_rehearsal: false,
        }
    }

    /// The same for fits that give values and slopes at points.
    pub(super) fn setup_for_values(&self) -> Setup<'_> {
        let setup = Setup { purpose: Purpose::Values, ..self.setup() };
        let Model::Harmonic(_) = self.model else { return setup };

        // Built outside the lock: a thread that waits in rayon may pick up a task that needs it too.
        if self.model_for_values.get().is_none() {
            let voronoi = Voronoi::new(&self.samples().cloud, None).ok();
            let fit =
                voronoi.and_then(|cells| HarmonicFit::new(&cells, self.degree(), Purpose::Values));
            _ = self.model_for_values.set(fit.map(Model::Harmonic));
        }
        let model = self.model_for_values.get().and_then(Option::as_ref).unwrap_or(&self.model);
        Setup { model, ..setup }
    }

    /// What stable fits need, where each cell has so many `wet_levels`. Those are empty if there is no floor.
    pub(super) fn stability(&self, wet_levels: &[usize]) -> Stability {
        stability(&self.layout.source, self.samples(), wet_levels, &self.options.degree_caps)
    }

    /// For each of the caller's samples, whether it has a cell of its own with a corner on a coast.
    pub(super) fn coastal_samples(&self) -> Vec<bool> {
        let samples = self.samples();
        if !samples.kind.has_own_cell() {
            return vec![false; samples.cloud.point_of.len()];
        }
        self.stability(&[]).open_levels.iter().map(|&levels| levels == 0).collect()
    }

    /// Counts some fits that have passed.
    pub(super) fn tally(&self, fits: impl IntoIterator<Item = Fit>) -> Tally {
        self.tally_of_degree(self.degree(), fits)
    }

    /// The same for fits that started at another `degree`.
    pub(super) fn tally_of_degree(
        &self,
        degree: usize,
        fits: impl IntoIterator<Item = Fit>,
    ) -> Tally {
        let mut tally = Tally::default();
        if self.is_piecewise_constant() {
            return tally;
        }

        // A fit in harmonics takes the degree that its samples support, and nothing has failed.
        let is_local = matches!(self.model, Model::Local(_));
        for fit in fits {
            let drop = degree - usize::from(fit.degree);
            tally += Tally {
                fits: 1,
                widened: usize::from(fit.step > 0),
                lowered: usize::from(drop > 0 && is_local),
                by_qr: usize::from(fit.by_qr),
                drop,
            };
        }
        tally
    }

    /// The report for rows whose column sums say nothing, since their weights have either sign.
    pub(super) fn report_on_fits(&self, tally: Tally) -> Report {
        let areas = self.samples().cloud.share_out(&self.shares(), self.mesh.radius().powi(2));
        self.report(tally, &areas)
    }

    /// The report on some fits, and on the weights that they gave.
    pub(super) fn report(&self, tally: Tally, weights: &[f64]) -> Report {
        let mut report = Report { tally, ..self.report.clone() };
        report.weigh(weights);
        report
    }
}

/// Chooses how values between the samples are found.
fn model(samples: &SampleSet, options: &Options, degree: usize) -> Result<Model> {
    let are_averages = samples.kind == SampleKind::Average;
    if options.method == Method::Voronoi || (are_averages && degree == 0) {
        return Ok(Model::Nearest);
    }
    if are_averages {
        return Ok(Model::Local(RowKind::Average));
    }

    if !options.connected && are_few(samples.len(), degree) {
        let voronoi = Voronoi::new(&samples.cloud, None)?;
        if let Some(fit) = HarmonicFit::new(&voronoi, degree, Purpose::Integrals) {
            return Ok(Model::Harmonic(fit));
        }
    }
    Ok(Model::Local(RowKind::Value))
}

/// What is known before any fit, of a mesh whose first `own` cells count.
fn first_report(layout: &Layout<'_>, method: Method, degree: usize, own: usize) -> Report {
    let samples = &layout.samples;
    let mut gap = layout.gap(own);
    if let Some(ellipsoid) = layout.source.nodes().ellipsoid {
        gap.centre = ellipsoid.vertical(gap.centre);
    }
    let merged = samples.cloud.merged();

    let mut report = Report { method, degree, merged, gap, ..Report::default() };
    report.compare_with(&samples.cloud.share_out(&layout.shares(), 1.0));
    report.diagnostics.extend(samples.warning.clone());
    if samples.may_leave_gaps() {
        report.diagnostics.extend(gap_warning(gap, samples.len()));
    }
    report
}
