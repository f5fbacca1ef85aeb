//! Global weights by any method, with their corrections.

use crate::compare::{linear, sqrbf};
use crate::error::ensure;
use crate::geometry::sum;
use crate::harmonics::make_exact;

use crate::mesh::{DROPPED, Mesh, Nodes};
use crate::operator::{Assembler, Operator, Samples, gap_warning};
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
/// As [`Mesh::delaunay`] and [`Weights::new`]. [`Method::Voronoi`] takes any nodes at all.
pub fn weights(nodes: &Nodes, options: &Options) -> Result<Weights> {
    options.checked_degree()?;
    match Mesh::delaunay(nodes) {
        Err(error)
            if error.kind() == ErrorKind::Infeasible && options.method == Method::Voronoi =>
        {
            Weights::new(&Mesh::sphere(nodes.radius())?, Samples::points(nodes), options)
        }
        mesh => Weights::new(&mesh?, Samples::nodes(), options),
    }
}

/// One integration weight for each sample, and the report on them.
#[derive(Debug, Clone)]
pub struct Weights {
    values: Vec<f64>,
    report: Report,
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
        let options = &options.for_samples(samples.are_averages())?;
        options.checked_degree()?;
        let is_rival = matches!(options.method, Method::Sqrbf | Method::Linear);
        let plain =
            if is_rival { Options::new().method(Method::Voronoi) } else { options.uncorrected() };
        let assembler = Assembler::new(mesh, samples, &plain)?;
        let covers = |mesh: &Mesh| (mesh.coverage() - 1.0).abs() < WHOLE;
        let is_whole =
            || covers(mesh) && samples.source.is_none_or(covers) && !assembler.samples().is_partial;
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
        if options.normalization == Normalization::One { weights.normalized() } else { Ok(weights) }
    }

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
        let cloud = &assembler.samples().cloud;
        let mut distinct = cloud.gather(&self.values, radius.powi(-2));
        self.report.exact_degree = Some(if is_whole {
            make_exact(&cloud.points, &assembler.shares(), &mut distinct, options)?
        } else {
            assembler.make_nonnegative(&mut distinct, options.exactness)?
        });
        self.values = cloud.share_out(&distinct, radius * radius);
        self.report.weigh(&self.values);

        let lost = distinct
            .iter()
            .zip(assembler.shares())
            .filter(|&(&weight, share)| weight == 0.0 && share > 0.0);
        let (lost, kept) = (lost.count(), distinct.iter().filter(|&&weight| weight != 0.0).count());
        self.report.warnings.extend((lost > kept).then(|| {
            format!(
                "that degree costs {lost} of {} samples their weight; a lower one keeps more",
                lost + kept
            )
        }));
        Ok(())
    }

    /// The second half of the weights added to the first, as both halves take the same values.
    #[cfg(feature = "io")]
    pub(crate) fn folded(mut self) -> Self {
        let (second, norm) = (self.values.split_off(self.values.len() / 2), self.report.norm);
        self.values.iter_mut().zip(second).for_each(|(weight, other)| *weight += other);
        self.report.weigh(&self.values);
        self.report.voronoi_norm =
            self.report.voronoi_norm.map(|theirs| theirs * self.report.norm / norm);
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
        self.values.iter_mut().for_each(|weight| *weight /= total);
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
        Ok(sum(self
            .values
            .iter()
            .zip(field)
            .filter(|(weight, _)| **weight != 0.0)
            .map(|(weight, value)| weight * value)))
    }

    /// `Σ w f / Σ w`.
    ///
    /// # Errors
    /// As [`integral`](Self::integral).
    pub fn mean(&self, field: &[f64]) -> Result<f64> {
        Ok(self.integral(field)? / self.report.sum)
    }
}

/// The Delaunay mesh of the samples.
fn triangulated(mesh: &Mesh, samples: Samples<'_>) -> Result<Mesh> {
    if mesh.gap.is_some() && samples.are_all_nodes() {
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

fn on_triangles(mesh: &Mesh, radius: f64, options: &Options) -> Result<Weights> {
    let (method, degree, cloud) = (options.method, options.checked_degree()?, mesh.vertices());
    let (distinct, fits) = match method {
        Method::Sqrbf => (sqrbf(mesh, degree, options)?, mesh.len()),
        _ => (linear(mesh), 0),
    };
    let values = cloud.share_out(&distinct, radius * radius);
    let gap = mesh.gap.unwrap_or_else(|| mesh.widest_cell());
    let mut report = Report {
        method,
        degree,
        merged: cloud.merged(),
        gap,
        instruction_set: Some(InstructionSet::chosen()?),
        tally: Tally { fits, ..Tally::default() },
        ..Report::default()
    };
    report.warnings.extend(mesh.nodes().warning());
    report.warnings.extend(mesh.gap.and_then(|gap| gap_warning(gap, cloud.len())));
    report.weigh(&values);
    let gain = sum(distinct.iter().map(|weight| weight.abs())) / crate::geometry::SPHERE;
    ensure!(
        method != Method::Sqrbf || gain <= BLOWN_UP,
        Infeasible,
        "SQRBF blows up on these nodes (gain {gain:.1e}), as it does where they line up in rings; use `--method wls`"
    );
    Ok(Weights::of_area(values, report))
}
