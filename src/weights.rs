//! Global weights by any method, with their corrections.

use crate::compare::{Lsqst, linear, lsqst, sqrbf};
use crate::error::ensure;
use crate::geometry::sum;
use crate::harmonics::make_exact;
use crate::{Code, Diagnostic, Diagnostics};

use crate::mesh::gap_warning;
use crate::mesh::{DROPPED, Mesh, Nodes};
use crate::operator::{Assembler, Operator, Samples};
use crate::options::{Method, Normalization, Options};
use crate::report::{Report, Tally};
use crate::{ErrorKind, InstructionSet, Result};

/// Above this gain, SQRBF's weights are noise. It is 4 on random nodes, and 1e9 on a lon-lat grid.
const BLOWN_UP: f64 = 100.0;

/// A mesh whose area is this near the sphere's covers it.
const WHOLE: f64 = 1e-6;

/// Weights over the whole sphere for bare nodes: [`Weights::new`] on their Delaunay mesh.
///
/// ```
/// use sphquad::{NodeSet, Nodes, Options};
/// let nodes = Nodes::generate(NodeSet::Halton, 4000)?;
/// let weights = sphquad::weights(&nodes, &Options::new())?;
/// let field: Vec<f64> = nodes.points().map(|[_, _, z]| z.exp()).collect();
/// approx::assert_relative_eq!(weights.mean(&field)?, 1f64.sinh(), epsilon = 1e-12);
/// # Ok::<(), sphquad::Error>(())
/// ```
///
/// # Errors
/// The same as [`Mesh::delaunay`] and [`Weights::new`]. [`Method::Voronoi`] takes any nodes at all.
pub fn weights(nodes: &Nodes, options: &Options) -> Result<Weights> {
    options.checked_degree()?;

    match Mesh::delaunay(nodes) {
        Ok(mesh) => Weights::new(&mesh, Samples::nodes(), options),
        // Nodes that have no triangles, such as those in one hemisphere, still have Voronoi cells.
        Err(error)
            if error.kind() == ErrorKind::Infeasible && options.method == Method::Voronoi =>
        {
            Weights::new(&Mesh::sphere(nodes.radius())?, Samples::points(nodes), options)
        }
        Err(error) => Err(error),
    }
}

/// One integration weight for each sample, and the report on them.
#[derive(Debug, Clone)]
pub struct Weights {
    values: Vec<f64>,
    pub(crate) report: Report,
    #[cfg_attr(not(feature = "io"), allow(dead_code))]
    pub(crate) is_normalized: bool,
}

/// The sum of an operator's rows, which for cells is their global weights but for rounding.
impl From<&Operator> for Weights {
    fn from(operator: &Operator) -> Self {
        Self::of_area(operator.column_sums(), operator.report().clone())
    }
}

impl Weights {
    /// The weights that integrate over all of a mesh's cells.
    ///
    /// # Errors
    /// If the method or exactness needs the whole sphere and the mesh is not, the samples
    /// cannot support what is asked, SQRBF blows up, or the job is too large.
    pub fn new(mesh: &Mesh, samples: Samples<'_>, options: &Options) -> Result<Self> {
        let (weights, _) = Self::with_assembler(mesh, samples, options)?;
        Ok(weights)
    }

    /// The same, and the assembler, which knows what each sample stands for.
    pub(crate) fn with_assembler<'m>(
        mesh: &'m Mesh,
        samples: Samples<'_>,
        options: &Options,
    ) -> Result<(Self, Assembler<'m>)> {
        let options = &options.for_samples(samples.are_averages())?;
        options.checked_degree()?;

        // A rival method needs the assembler only for the samples' Voronoi areas.
        let is_rival = matches!(options.method, Method::Sqrbf | Method::Lsqst | Method::Linear);
        let plain =
            if is_rival { Options::new().method(Method::Voronoi) } else { options.uncorrected() };
        let assembler = Assembler::new(mesh, samples, &plain)?;

        let is_whole = || is_whole_sphere(mesh, samples) && !assembler.samples().is_partial();
        ensure!(
            options.exactness.is_none() || options.nonnegative || is_whole(),
            Infeasible,
            "exact weights of either sign are made for the whole sphere; on a part of it, add `--nonnegative`"
        );

        let (values, report) = assembler.weights();
        let mut weights = Self::of_area(values, report);
        if is_rival {
            let voronoi_norm = weights.report.voronoi_norm;
            weights = rival(mesh, samples, is_whole, options)?;
            weights.report.voronoi_norm = voronoi_norm;
        }

        if options.exactness.is_some() || options.nonnegative {
            weights.correct(&assembler, mesh.radius(), is_whole(), options)?;
        }
        if options.normalization == Normalization::One {
            weights = weights.normalized()?;
        }
        Ok((weights, assembler))
    }

    /// Weights that sum to an area.
    fn of_area(values: Vec<f64>, report: Report) -> Self {
        Self { values, report, is_normalized: false }
    }

    /// Makes the weights exact, non-negative or both.
    fn correct(
        &mut self,
        assembler: &Assembler<'_>,
        radius: f64,
        is_whole: bool,
        options: &Options,
    ) -> Result<()> {
        // The corrections work on the distinct samples, and on the unit sphere.
        let cloud = &assembler.samples().cloud;
        let areas = assembler.shares();
        let mut distinct = cloud.gather(&self.values, radius.powi(-2));
        let degree = if is_whole {
            make_exact(&cloud.points, &areas, &mut distinct, options)?
        } else {
            assembler.make_nonnegative(&mut distinct, options.exactness)?
        };

        self.values = cloud.share_out(&distinct, radius * radius);
        self.report.exact_degree = Some(degree);
        self.report.weigh(&self.values);
        self.report.diagnostics.extend(lost_samples_warning(&distinct, &areas));
        Ok(())
    }

    /// The second half of the weights added to the first, as both halves take the same values.
    #[cfg(feature = "io")]
    pub(crate) fn folded(mut self) -> Self {
        let second = self.values.split_off(self.values.len() / 2);
        for (weight, other) in self.values.iter_mut().zip(second) {
            *weight += other;
        }

        // Voronoi areas would fold in the same way, so the noise stays as it was.
        let unfolded_norm = self.report.norm;
        self.report.weigh(&self.values);
        if let Some(voronoi_norm) = &mut self.report.voronoi_norm {
            *voronoi_norm = *voronoi_norm * self.report.norm / unfolded_norm;
        }
        self
    }

    /// The same weights, scaled to sum to 1.
    ///
    /// # Errors
    /// If they cover no area.
    pub fn normalized(mut self) -> Result<Self> {
        let total = self.report.sum;
        ensure!(
            total > 0.0,
            Infeasible,
            "the weights cover no area, so they cannot be scaled to sum to 1"
        );

        for weight in &mut self.values {
            *weight /= total;
        }
        self.report.weigh(&self.values);
        Ok(Self { is_normalized: true, ..self })
    }

    /// The weights, in the samples' order.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// The weights, without a copy.
    pub fn into_values(self) -> Vec<f64> {
        self.values
    }

    /// What they are worth.
    pub fn report(&self) -> &Report {
        &self.report
    }

    /// `Σ w f`, with a compensated sum. A sample with no weight may hold anything, even NaN.
    ///
    /// # Errors
    /// Unless `field` has one value for each sample.
    pub fn integral(&self, field: &[f64]) -> Result<f64> {
        ensure!(
            field.len() == self.values.len(),
            Input,
            "{} values for {} samples",
            field.len(),
            self.values.len()
        );

        let terms = self.values.iter().zip(field).filter(|&(&weight, _)| weight != 0.0);
        Ok(sum(terms.map(|(weight, value)| weight * value)))
    }

    /// `Σ w f / Σ w`.
    ///
    /// # Errors
    /// The same as [`integral`](Self::integral).
    pub fn mean(&self, field: &[f64]) -> Result<f64> {
        Ok(self.integral(field)? / self.report.sum)
    }
}

/// Whether a mesh covers the sphere, and so does the one that its samples belong to.
fn is_whole_sphere(mesh: &Mesh, samples: Samples<'_>) -> bool {
    let covers = |mesh: &Mesh| (mesh.coverage() - 1.0).abs() < WHOLE;
    covers(mesh) && samples.source.is_none_or(covers)
}

/// A warning if most of the samples that have an area have been left without a weight.
fn lost_samples_warning(weights: &[f64], areas: &[f64]) -> Option<Diagnostic> {
    let lost = weights.iter().zip(areas).filter(|&(&weight, &area)| weight == 0.0 && area > 0.0);
    let lost = lost.count();
    let kept = weights.iter().filter(|&&weight| weight != 0.0).count();

    (lost > kept).then(|| {
        let all = lost + kept;
        let finding = format!(
            "that degree costs {lost} of {all} samples their weight; a lower one keeps more"
        );
        Diagnostic::warning(Code::LostWeights, finding).counting(lost)
    })
}

/// The Delaunay mesh of the samples.
fn triangulated(mesh: &Mesh, samples: Samples<'_>) -> Result<Mesh> {
    if samples.are_delaunay_nodes(mesh) {
        return Ok(mesh.clone());
    }

    let positions = samples.positions(mesh);
    let [cloud, _] = samples.clouds(mesh, &positions)?;
    Mesh::delaunay_among(&positions, |sample| cloud.point_of[sample] != DROPPED)
}

/// Weights by one of the methods that work on the samples' own triangles.
fn rival(
    mesh: &Mesh,
    samples: Samples<'_>,
    is_whole: impl Fn() -> bool,
    options: &Options,
) -> Result<Weights> {
    let method = options.method;
    if method == Method::Linear && samples.are_all_nodes() {
        return on_triangles(mesh, mesh.radius(), options);
    }

    ensure!(
        is_whole(),
        Infeasible,
        "the {method} method needs samples over the whole sphere; use `--method wls` or `--method voronoi`"
    );
    on_triangles(&triangulated(mesh, samples)?, mesh.radius(), options)
}

/// A rival's weights on the vertices of a mesh of triangles, for a sphere of some `radius`.
fn on_triangles(mesh: &Mesh, radius: f64, options: &Options) -> Result<Weights> {
    let method = options.method;
    let degree = options.checked_degree()?;
    let mut tally = Tally::default();
    let mut diagnostics = Diagnostics::new();
    let distinct = match method {
        Method::Sqrbf => {
            tally.fits = mesh.len();
            sqrbf(mesh, degree, options)?
        }
        Method::Lsqst => {
            let weights;
            Lsqst { weights, tally, diagnostics } = lsqst(&mesh.vertices().points, degree)?;
            weights
        }
        _ => linear(mesh),
    };

    let gain = sum(distinct.iter().map(|weight| weight.abs())) / crate::geometry::SPHERE;
    ensure!(
        method != Method::Sqrbf || gain <= BLOWN_UP,
        Infeasible,
        "SQRBF blows up on these nodes (gain {gain:.1e}), as it does where they line up in rings; use `--method wls`"
    );

    let cloud = mesh.vertices();
    let values = cloud.share_out(&distinct, radius * radius);
    let mut report = Report {
        method,
        degree,
        merged: cloud.merged(),
        gap: mesh.gap.unwrap_or_else(|| mesh.widest_cell()),
        instruction_set: Some(InstructionSet::chosen()?),
        tally,
        diagnostics,
        ..Report::default()
    };
    report.diagnostics.extend(options.unused_solver());
    report.diagnostics.extend(mesh.nodes().warning());
    report.diagnostics.extend(mesh.gap.and_then(|gap| gap_warning(gap, cloud.len())));
    report.weigh(&values);
    Ok(Weights::of_area(values, report))
}
