//! Judging whole-sphere weights, wherever they came from.

use std::f64::consts::PI;
use std::sync::Arc;

use super::rounding::rounding;
use super::search::{ceiling, check_degree};
use super::transform::Harmonics;
use crate::Result;
use crate::error::{ensure, error};
use crate::geometry::{SPHERE, Vec3};
use crate::limits::MAX_HARMONIC_DEGREE;
use crate::mesh::{Cloud, Nodes, Voronoi};
use crate::report::Report;
use crate::support::simd::InstructionSet;

/// A sum this near a usual one is taken to mean it.
const MEANT: f64 = 0.01;

/// What some weights are worth.
///
/// ```
/// use sphquad::{Check, NodeSet, Nodes};
/// // Equal weights on an icosahedron's corners are a spherical 5-design.
/// let check = Check::new(&Nodes::generate(NodeSet::Icosahedral, 12)?, &[1.0 / 12.0; 12], None)?;
/// assert_eq!(check.exact_degree(1e-13), Some(5));
/// assert_eq!(check.normalization(), Some("1"));
/// # Ok::<(), sphquad::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Check {
    figures: Report,
    normalization: Option<&'static str>,
    scale: f64,
    errors: Vec<f64>,
    rounding: Option<(usize, f64)>,
}

impl Check {
    /// Tests the weights on every harmonic up to `max_degree`. The default is 2√N, which no rule
    /// reaches, or the highest degree within the [limits](crate::limits).
    ///
    /// # Errors
    /// Unless there is one finite weight for each node, with a positive sum.
    pub fn new(nodes: &Nodes, weights: &[f64], max_degree: Option<usize>) -> Result<Self> {
        InstructionSet::chosen()?;
        nodes.check_one_each(weights, "weights")?;
        if let Some(node) = weights.iter().position(|weight| !weight.is_finite()) {
            return Err(error!(Input, "its weight is {}", weights[node]).at_node(node));
        }

        let mut figures = Report::default();
        figures.weigh(weights);
        ensure!(
            figures.sum > 0.0 && figures.sum.is_finite(),
            Input,
            "the weights sum to {:?}, which is no area",
            figures.sum
        );
        let degree = max_degree.unwrap_or(ceiling(nodes.len()).min(MAX_HARMONIC_DEGREE));
        check_degree(degree, nodes.len())?;

        let cloud = Arc::new(Cloud::new(nodes, |_| true));
        figures.compare_with(&cloud.share_out(&Voronoi::new(&cloud, None)?.areas, 1.0));

        let meant = usual_total(figures.sum, nodes);
        let scale = SPHERE / meant.map_or(figures.sum, |(total, _)| total);

        // The transform is fastest with the nodes in curve order.
        let order = cloud.nodes_of.items().iter().map(|&node| node as usize);
        let (points, scaled): (Vec<Vec3>, Vec<f64>) =
            order.map(|node| (nodes.direction(node), weights[node] * scale)).unzip();

        Ok(Self {
            figures,
            normalization: meant.map(|(_, words)| words),
            scale,
            errors: errors_by_degree(&points, &scaled, degree),
            rounding: rounding(weights, scale),
        })
    }

    /// `Σw`.
    pub fn sum(&self) -> f64 {
        self.figures.sum
    }

    /// In words, the usual total that the sum is within 1% of, if any.
    pub fn normalization(&self) -> Option<&'static str> {
        self.normalization
    }

    /// The factor that takes that total, or else the sum itself, to 4π.
    pub fn scale(&self) -> f64 {
        self.scale
    }

    /// `Σ|w| / Σw`.
    pub fn gain(&self) -> f64 {
        self.figures.gain
    }

    /// The number of negative weights.
    pub fn negative(&self) -> usize {
        self.figures.negative
    }

    /// The number of weights that are zero.
    pub fn zero(&self) -> usize {
        self.figures.zero
    }

    /// `‖w‖₂` over that of the nodes' Voronoi areas, with both scaled to the same sum.
    pub fn noise(&self) -> f64 {
        self.figures.noise().expect("Voronoi areas are positive")
    }

    /// For each degree, the root mean square error of the [scaled](Self::scale) weights on its
    /// orthonormal harmonics. It does not change when the nodes are rotated.
    pub fn errors(&self) -> &[f64] {
        &self.errors
    }

    /// If the weights were rounded, as in print or in single precision: their number of significant
    /// digits, and the [error](Self::errors) that this can explain, with nodes rounded alike.
    pub fn rounding(&self) -> Option<(usize, f64)> {
        self.rounding
    }

    /// The highest degree up to which no error is above `tolerance`; `None` if the sum itself is off.
    pub fn exact_degree(&self, tolerance: f64) -> Option<usize> {
        self.errors.iter().take_while(|&&error| error <= tolerance).count().checked_sub(1)
    }
}

/// The usual total that a `sum` of weights on some nodes is nearest to, and its name, if any is near.
fn usual_total(sum: f64, nodes: &Nodes) -> Option<(f64, &'static str)> {
    let usual = [
        (SPHERE, "4 pi"),
        (SPHERE * nodes.radius().powi(2), "4 pi R^2"),
        (1.0, "1"),
        (nodes.len() as f64, "the number of nodes"),
        (2.0, "2"),
        (360.0 * 360.0 / PI, "square degrees"),
    ];

    let miss = |&(total, _): &(f64, &str)| (sum / total - 1.0).abs();
    let near = usual.into_iter().filter(|usual| miss(usual) < MEANT);
    near.min_by(|a, b| miss(a).total_cmp(&miss(b)))
}

/// For each degree up to the `highest`, the root mean square error of unit-sphere weights.
fn errors_by_degree(points: &[Vec3], weights: &[f64], highest: usize) -> Vec<f64> {
    let harmonics = Harmonics::new(points, highest);
    let mut squares = vec![0.0; highest + 1];
    for (l, defect) in harmonics.degrees().zip(harmonics.defect(weights)) {
        squares[l] += defect * defect;
    }

    (0..=highest).map(|l| (squares[l] / (2 * l + 1) as f64).sqrt()).collect()
}
