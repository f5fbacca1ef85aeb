//! Global weights by any method, with their corrections.

use crate::Result;
use crate::compare::{linear, sqrbf, voronoi};
use crate::error::ensure;
use crate::geometry::sum;
use crate::harmonics::make_exact;
use crate::mesh::{Cloud, DROPPED, Mesh, Nodes};
use crate::operator::{Assembler, Place, Samples, gap_warning};
use crate::options::{Method, Normalization, Options};
use crate::report::{Report, Tally};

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
/// As [`Mesh::delaunay`] and [`Weights::new`].
pub fn weights(nodes: &Nodes, options: &Options) -> Result<Weights> {
    options.checked_degree()?;
    Weights::new(&Mesh::delaunay(nodes)?, Samples::nodes(), options)
}

/// One integration weight for each sample, and the report on them.
#[derive(Debug, Clone)]
pub struct Weights {
    values: Vec<f64>,
    report: Report,
}

impl Weights {
    /// The weights that integrate over all of a mesh's cells.
    ///
    /// # Errors
    /// If the method or a correction needs the whole sphere and the mesh is not, the samples
    /// cannot support what is asked, SQRBF blows up, or the job is too large.
    pub fn new(mesh: &Mesh, samples: Samples<'_>, options: &Options) -> Result<Self> {
        let degree = options.checked_degree()?;
        let corrected = options.exactness.is_some() || options.nonnegative;
        let is_whole = || {
            (mesh.coverage() - 1.0).abs() < WHOLE
                && samples.valid.is_none_or(|valid| !valid.contains(&false))
        };
        ensure!(
            !corrected || is_whole(),
            Infeasible,
            "exact and non-negative weights are made for the whole sphere; on a part of it, `--degree 0` gives non-negative ones"
        );
        let (mut values, mut report) = if options.method == Method::Wls {
            let plain = Options {
                exactness: None,
                nonnegative: false,
                normalization: Normalization::Area,
                ..options.clone()
            };
            Assembler::new(mesh, samples, &plain)?.weights()
        } else if options.method == Method::Linear
            && matches!(samples.place, Place::Nodes)
            && samples.valid.is_none()
        {
            samples.clouds(mesh, mesh.nodes())?;
            rival(mesh, mesh.radius(), degree, options)?
        } else {
            let method = options.method;
            ensure!(
                is_whole(),
                Infeasible,
                "the {method} method needs samples over the whole sphere; use `--method wls`"
            );
            rival(&triangulated(mesh, samples)?, mesh.radius(), degree, options)?
        };

        if corrected {
            let mesh_of_samples = triangulated(mesh, samples)?;
            let (cloud, square) = (mesh_of_samples.vertices(), mesh.radius().powi(2));
            let mut distinct = gather(cloud, &values, 1.0 / square);
            report.exact_degree =
                Some(make_exact(&cloud.points, &linear(&mesh_of_samples), &mut distinct, options)?);
            values = cloud.share_out(&distinct, square);
        }
        if options.normalization == Normalization::One {
            let total = sum(values.iter().copied());
            ensure!(
                total > 0.0,
                Infeasible,
                "the weights cover no area, so they cannot be scaled to sum to 1"
            );
            values.iter_mut().for_each(|weight| *weight /= total);
        }
        if corrected || options.normalization == Normalization::One {
            report.weigh(&values);
        }
        Ok(Self { values, report })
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
    if mesh.gap.is_some() && matches!(samples.place, Place::Nodes) {
        return Ok(mesh.clone());
    }
    let positions = samples.positions(mesh);
    let [cloud, _] = samples.clouds(mesh, &positions)?;
    Mesh::delaunay_among(&positions, |sample| cloud.point_of[sample] != DROPPED)
}

/// Each distinct point's total, times `scale`.
fn gather(cloud: &Cloud, values: &[f64], scale: f64) -> Vec<f64> {
    (0..cloud.len())
        .map(|point| scale * sum(cloud.nodes_of[point].iter().map(|&node| values[node as usize])))
        .collect()
}

/// Weights at a mesh's nodes by one of the methods that are there for comparison.
fn rival(mesh: &Mesh, radius: f64, degree: usize, options: &Options) -> Result<(Vec<f64>, Report)> {
    let (method, cloud) = (options.method, mesh.vertices());
    let (distinct, fits) = match method {
        Method::Sqrbf => (sqrbf(mesh, degree, options)?, mesh.len()),
        Method::Voronoi => (voronoi(mesh), 0),
        _ => (linear(mesh), 0),
    };
    let values = cloud.share_out(&distinct, radius * radius);
    let gap = mesh.gap.unwrap_or_else(|| mesh.widest_cell());
    let mut report = Report {
        method,
        degree,
        merged: cloud.merged(),
        gap,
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
    Ok((values, report))
}
