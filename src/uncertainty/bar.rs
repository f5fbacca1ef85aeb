//! The error bar of one total: a spectrum, mended by the residuals, times a rule's response.

use super::likelihood::{Chosen, Likelihood};
use super::residuals::Residuals;
use super::response::{Band, WAVES};
use super::sensitivity::{ExactMean, Judged, Sensitivity};
use super::spectrum::Spectrum;
use super::spread::{coarse_to_fine, neighbourhood};
use crate::error::{ensure, error};
use crate::geometry::{Vec3, sum};
use crate::{Assembler, Mesh, Method, Options, Result, Samples};

/// With fewer samples, too few can be predicted from the others to tell one spectrum from another.
pub(crate) const FEWEST_SAMPLES: usize = 24;

/// The standard deviation of an integral's error, estimated from the samples alone.
///
/// It takes the field as one draw of a random field, whose spectrum it learns from the samples. So
/// it cannot see a feature that no sample touched, or a bias that all samples share. Making it is
/// the dear part; it then serves for any number of fields.
///
/// ```
/// use sphquad::{ErrorBar, Mesh, NodeSet, Nodes, Options, Samples, Weights};
///
/// let nodes = Nodes::generate(NodeSet::Random(1), 1000)?;
/// let mesh = Mesh::delaunay(&nodes)?;
/// let weights = Weights::new(&mesh, Samples::nodes(), &Options::new())?;
/// let bar = ErrorBar::new(&mesh, Samples::nodes(), weights.values())?;
///
/// let field: Vec<f64> = nodes.points().map(|[_, _, z]| z.abs()).collect();
/// let error = weights.mean(&field)? - 0.5;
/// assert!(error.abs() < 3.0 * bar.of_mean(&field)? && bar.of_mean(&field)? < 2e-3);
/// # Ok::<(), sphquad::Error>(())
/// ```
pub struct ErrorBar {
    /// The number of the caller's samples, and those of them that the spectrum is learnt from, from
    /// coarse to fine.
    count: usize,
    samples: Vec<u32>,
    band: Band,
    likelihood: Likelihood,
    residuals: Residuals,
    /// One for each rule that is judged.
    rules: Vec<Sensitivity>,
    /// How many samples each value stands at: 2 for data that is the same at antipodes, and errs alike at both.
    copies: f64,
}

impl std::fmt::Debug for ErrorBar {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("ErrorBar").field("samples", &self.count).finish_non_exhaustive()
    }
}

impl ErrorBar {
    /// The bar for any `weights` that integrate over a mesh, with one for each of its `samples`.
    ///
    /// # Errors
    /// If the samples are cell averages or fewer than 24, or the weights have no positive sum.
    pub fn new(mesh: &Mesh, samples: Samples<'_>, weights: &[f64]) -> Result<Self> {
        ensure!(
            !samples.are_averages(),
            Input,
            "an error bar is for point values, and these are cell averages"
        );
        let assembler = Self::assembler(mesh, samples, Method::Wls)?;
        let cloud = &assembler.samples().cloud;
        let count = cloud.point_of.len();
        ensure!(weights.len() == count, Input, "{} weights for {count} samples", weights.len());
        let area = sum(weights.iter().copied());
        ensure!(
            area > 0.0 && area.is_finite(),
            Input,
            "the weights sum to {area:?}, which is no area"
        );

        let rule = weights.iter().copied().enumerate().filter(|&(_, weight)| weight != 0.0);
        let total = Judged { cells: 0..mesh.len(), factor: &|_| 1.0, rules: vec![rule.collect()] };
        Self::of_total(&assembler, &total).ok_or_else(|| {
            let count = cloud.len();
            error!(Infeasible, "an error bar needs {FEWEST_SAMPLES} samples, and there are {count}")
        })
    }

    /// An assembler whose samples stand for what they do under a `method`. Only at the cells' centres
    /// does that differ from their Voronoi cells, which can be had for any samples.
    pub(crate) fn assembler<'m>(
        mesh: &'m Mesh,
        samples: Samples<'_>,
        method: Method,
    ) -> Result<Assembler<'m>> {
        let has_own_cells = samples.are_centres() && method == Method::Wls;
        let method = if has_own_cells { Method::Wls } else { Method::Voronoi };
        Assembler::new(mesh, samples, &Options::new().method(method))
    }

    /// The bar for some rules on an assembler's samples, unless those are too few or the total has no area.
    pub(crate) fn of_total(assembler: &Assembler<'_>, total: &Judged<'_>) -> Option<Self> {
        let cloud = &assembler.samples().cloud;
        let shares = assembler.shares_in(total.cells.clone());
        if cloud.len() < FEWEST_SAMPLES || shares.is_empty() {
            return None;
        }

        let inside: Vec<u32> = shares.iter().map(|&(sample, _)| sample).collect();
        let order = coarse_to_fine(cloud, &neighbourhood(cloud, &inside));
        let places: Vec<Vec3> = order.iter().map(|&sample| cloud.points[sample as usize]).collect();

        let exact = ExactMean::new(assembler, total, &shares);
        Some(Self {
            count: cloud.point_of.len(),
            samples: order.iter().map(|&sample| cloud.nodes_of[sample as usize][0]).collect(),
            copies: if assembler.samples().is_antipodal { 2.0 } else { 1.0 },
            band: exact.band,
            likelihood: Likelihood::new(&places),
            residuals: Residuals::new(assembler, &order, exact.band),
            rules: total.rules.iter().map(|rule| exact.sensitivity(cloud, rule)).collect(),
        })
    }

    /// About the memory that it takes.
    #[cfg(feature = "io")]
    pub(crate) fn bytes(&self) -> usize {
        self.likelihood.bytes() + self.residuals.bytes()
    }

    /// Whether the first rule has a negative weight.
    #[cfg(feature = "io")]
    pub(crate) fn is_signed(&self) -> bool {
        self.rules[0].is_signed
    }

    /// One standard deviation of the error in a field's mean.
    ///
    /// # Errors
    /// Unless `field` has one value for each sample. The result is NaN if a valid sample's is not finite.
    pub fn of_mean(&self, field: &[f64]) -> Result<f64> {
        ensure!(
            field.len() == self.count,
            Input,
            "{} values for {} samples",
            field.len(),
            self.count
        );
        Ok(self.of_means(field)[0])
    }

    /// One standard deviation of the error in a field's integral.
    ///
    /// # Errors
    /// The same as [`of_mean`](Self::of_mean).
    pub fn of_integral(&self, field: &[f64]) -> Result<f64> {
        Ok(self.of_mean(field)? * self.rules[0].area)
    }

    /// The same as [`of_mean`](Self::of_mean), by each rule.
    pub(crate) fn of_means(&self, field: &[f64]) -> Vec<f64> {
        // The values are scaled to 1 at most, so that no square can overflow or vanish.
        let values = || self.samples.iter().map(|&sample| field[sample as usize]);
        let size = values().map(f64::abs).max_by(f64::total_cmp).unwrap_or(0.0);
        if !size.is_finite() {
            return vec![f64::NAN; self.rules.len()];
        }
        let size = size.max(f64::MIN_POSITIVE);

        let spectrum = self.spectrum(|sample| field[sample as usize] / size);
        self.rules
            .iter()
            .map(|rule| size * (self.copies * spectrum.variance_of(rule)).sqrt())
            .collect()
    }

    /// The spectrum of a field of about unit size, given each of the caller's samples' `value`.
    fn spectrum(&self, value: impl Fn(u32) -> f64) -> Spectrum {
        let count = self.samples.len() as f64;
        let mean = self.samples.iter().map(|&sample| value(sample)).sum::<f64>() / count;
        let squares = self.samples.iter().map(|&sample| (value(sample) - mean).powi(2));
        let data_variance = squares.sum::<f64>() / count;

        let Chosen { model, variance, noise } =
            self.likelihood.choose(|rank| value(self.samples[rank]), data_variance);
        let shares = self.likelihood.models[model].spectrum(self.band.first, WAVES);
        let mut spectrum = Spectrum {
            waves: std::array::from_fn(|wave| variance * shares[wave]),
            tail: variance * shares[WAVES],
            noise,
        };

        spectrum.mend(&self.residuals, self.residuals.energy(|sample| value(sample) - mean));
        spectrum
    }
}
