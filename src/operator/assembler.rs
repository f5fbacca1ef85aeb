//! Setting up the fits for a mesh and its samples.

use std::sync::OnceLock;

use super::global::Global;
use super::sites::connected::adjacency;
use super::sites::coverage::{check_near, gap_warning};
use super::sites::layout::Layout;
use super::sites::sample_set::SampleSet;
use super::sites::samples::Samples;
use crate::Result;
use crate::error::ensure;
use crate::mesh::{Mesh, Voronoi};
use crate::options::{Method, Options};
use crate::report::{Report, Tally};
use crate::support::simd::InstructionSet;
use crate::wls::{Adjacency, Fit, HarmonicFit, Model, RowKind, Setup, are_few};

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
    adjacency: Option<Adjacency>,
    pub(super) options: Options,
    pub(super) global: OnceLock<Global>,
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
        check_near(mesh, &assembler.layout, options.method)?;
        Ok(assembler)
    }

    /// As [`new`](Self::new), for a mesh of which only the first `own` cells will be asked for,
    /// however far they are from the samples.
    pub(crate) fn for_first_cells(
        mesh: &'a Mesh,
        samples: Samples<'_>,
        options: &Options,
        own: usize,
    ) -> Result<Self> {
        let instruction_set = Some(InstructionSet::chosen()?);
        let (options, source) = (&options.for_samples(samples.are_averages())?, samples.source);
        let (degree, samples) =
            (options.checked_degree()?, SampleSet::new(mesh, samples, options.method)?);
        let adjacency =
            options.connected.then(|| adjacency(source.unwrap_or(mesh), &samples)).transpose()?;
        let model = model(&samples, options, degree)?;
        let layout = Layout::new(mesh, source, samples, degree, options.connected)?;
        let report =
            Report { instruction_set, ..first_report(&layout, options.method, degree, own) };
        Ok(Self {
            mesh,
            layout,
            model,
            adjacency,
            options: options.clone(),
            global: OnceLock::new(),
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
            degree: self.degree(),
            solver: self.options.solver,
        }
    }

    pub(super) fn tally(&self, fits: impl IntoIterator<Item = Fit>) -> Tally {
        let mut tally = Tally::default();
        for fit in fits.into_iter().filter(|_| !self.is_piecewise_constant()) {
            let drop = self.degree() - usize::from(fit.degree);
            tally += Tally {
                fits: 1,
                widened: usize::from(fit.step > 0),
                lowered: usize::from(drop > 0),
                by_qr: usize::from(fit.by_qr),
                drop,
            };
        }
        tally
    }

    pub(super) fn report(&self, tally: Tally, weights: &[f64]) -> Report {
        let mut report = Report { tally, ..self.report.clone() };
        report.weigh(weights);
        report
    }
}

fn model(samples: &SampleSet, options: &Options, degree: usize) -> Result<Model> {
    if options.method == Method::Voronoi || (samples.are_averages && degree == 0) {
        return Ok(Model::Nearest);
    }
    if samples.are_averages {
        return Ok(Model::Local(RowKind::Average));
    }
    if options.connected || !are_few(samples.len(), degree) {
        return Ok(Model::Local(RowKind::Value));
    }
    let fit = HarmonicFit::new(&Voronoi::new(&samples.cloud, None)?, degree);
    Ok(fit.map_or(Model::Local(RowKind::Value), Model::Harmonic))
}

/// What is known before any fit.
fn first_report(layout: &Layout<'_>, method: Method, degree: usize, own: usize) -> Report {
    let (samples, gap) = (&layout.samples, layout.gap(own));
    let mut report =
        Report { method, degree, merged: samples.cloud.merged(), gap, ..Report::default() };
    report.compare_with(&samples.cloud.share_out(&layout.shares(), 1.0));
    report.warnings.extend(samples.warning.clone());
    report.warnings.extend(gap_warning(gap, samples.len()).filter(|_| samples.may_leave_gaps));
    report
}
