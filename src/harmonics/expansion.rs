//! From values at any nodes to the coefficients of spherical harmonics, and back.

use std::sync::Arc;

use super::convention::{Convention, terms};
use super::least_squares::{LeastSquares, supported_degree};
use super::search::check_degree;
use super::transform::Harmonics;
use crate::error::{ensure, error};
use crate::geometry::{SPHERE, sum};
use crate::limits::check_memory;
use crate::mesh::{Cloud, DROPPED, Voronoi, gap_warning};
use crate::{Code, Diagnostic, Diagnostics, Error, InstructionSet, NodeSet, Nodes, Result};

/// Coefficients that get this many times the noise that they would on ideal nodes earn a warning.
const NOISY: f64 = 3.0;

/// A field is far outside its data's range if it passes that by this share of its width.
const FAR_OUTSIDE: f64 = 0.5;

/// That is looked for at this many even places for each coefficient.
const PLACES_PER_TERM: usize = 4;

/// The weakest and the strongest damping. Beyond those, the iteration would hardly end.
const DAMPING: std::ops::RangeInclusive<f64> = 1e-8..=1e4;

/// An expansion in real spherical harmonics, up to some degree `L`.
///
/// A field has `(L + 1)²` coefficients. That of degree `l` and order `m` is at `l² + l + m`, as in
/// Ambisonics. It belongs to `cos mλ`, or to `sin |m|λ` if `m` is negative.
///
/// ```
/// use sphquad::{Convention, Expansion, NodeSet, Nodes};
/// let nodes = Nodes::generate(NodeSet::Random(1), 500)?;
/// let field: Vec<f64> = nodes.points().map(|[_, y, _]| 2.0 + y).collect();
///
/// let expansion = Expansion::new(1).convention(Convention::Schmidt);
/// let coefficients = expansion.analyse(&nodes, &field)?;
/// approx::assert_relative_eq!(coefficients.values(), &[2.0, 1.0, 0.0, 0.0][..], epsilon = 1e-13);
///
/// let back = expansion.synthesise(&nodes, coefficients.values())?;
/// approx::assert_relative_eq!(back[..], field[..], epsilon = 1e-13);
/// # Ok::<(), sphquad::Error>(())
/// ```
#[derive(Debug, Clone, Copy)]
#[must_use]
pub struct Expansion {
    degree: usize,
    convention: Convention,
    condon_shortley: bool,
    damping: Option<f64>,
}

/// What [`Expansion::analyse`] finds.
#[derive(Debug, Clone, Default)]
pub struct Coefficients {
    values: Vec<f64>,
    power: Vec<f64>,
    residuals: Vec<f64>,
    noise: Option<f64>,
    diagnostics: Diagnostics,
}

impl Coefficients {
    /// The coefficients, field after field.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// Each degree's share of the mean square, field after field.
    pub fn power(&self) -> &[f64] {
        &self.power
    }

    /// For each field, the root mean square of what the expansion leaves at the nodes, by area.
    pub fn residuals(&self) -> &[f64] {
        &self.residuals
    }

    /// How many times as much of the data's noise reaches the coefficients as on ideal nodes: an
    /// estimate, for the worst field. A regularised expansion has none.
    pub fn noise(&self) -> Option<f64> {
        self.noise
    }

    /// What the user should know before trusting them.
    pub fn diagnostics(&self) -> &Diagnostics {
        &self.diagnostics
    }

    /// The same as sentences, as in a [`Report`](crate::Report::warnings).
    pub fn warnings(&self) -> &[String] {
        self.diagnostics.warnings()
    }
}

impl Expansion {
    /// A damping that tames a gap, and takes a thousandth off the highest degree.
    pub const USUAL_DAMPING: f64 = 1e-3;

    /// In orthonormal harmonics up to a degree, with no regularisation.
    pub fn new(degree: usize) -> Self {
        Self { degree, convention: Convention::default(), condon_shortley: false, damping: None }
    }

    /// Chooses the harmonics' scale.
    pub fn convention(self, convention: Convention) -> Self {
        Self { convention, ..self }
    }

    /// Whether the harmonics of odd order change their sign.
    pub fn condon_shortley(self, condon_shortley: bool) -> Self {
        Self { condon_shortley, ..self }
    }

    /// Penalises the field's mean square gradient, so that any nodes will do. Where they resolve it,
    /// degree `l` is divided by `1 + damping · l (l + 1) / (L (L + 1))`.
    pub fn regularize(self, damping: f64) -> Self {
        Self { damping: Some(damping), ..self }
    }

    /// The highest degree.
    pub fn degree(&self) -> usize {
        self.degree
    }

    /// The convention and the phase, in words.
    #[cfg(feature = "io")]
    pub(crate) fn basis(&self) -> String {
        let phase = if self.condon_shortley { "with the" } else { "with no" };
        format!("{}, {phase} Condon-Shortley phase", self.convention)
    }

    /// Refuses a degree that is past the limit, or whose coefficients for so many `fields` do not fit in memory.
    #[cfg(feature = "io")]
    pub(crate) fn check_room(&self, fields: usize) -> Result<()> {
        check_degree(self.degree, 1)?;
        let bytes = 8.0 * fields as f64 * (self.degree + 1).pow(2) as f64;
        check_memory(bytes, format_args!("{fields} fields"))
    }

    /// The degree and the order of each of a field's coefficients.
    pub fn terms(&self) -> impl Iterator<Item = (usize, isize)> + use<> {
        terms(self.degree).map(|term| (term.degree, term.order))
    }

    /// The least-squares coefficients of some fields that lie one after the other, with each node
    /// weighted by its Voronoi area. A NaN is a missing value.
    ///
    /// # Errors
    /// If the nodes do not support the degree, naming one that they do; or if the values are no
    /// whole number of fields, or one is infinite.
    pub fn analyse(&self, nodes: &Nodes, values: &[f64]) -> Result<Coefficients> {
        let fields = self.check(nodes, values.len(), nodes.len(), "values")?;
        if let Some(place) = values.iter().position(|value| value.is_infinite()) {
            return Err(error!(Input, "its value is infinite").at_node(place % nodes.len()));
        }

        // Fields that miss the same nodes share all the work that does not depend on their values.
        let fields: Vec<&[f64]> = values.chunks(nodes.len()).take(fields).collect();
        let miss_alike =
            |a: &&[f64], b: &&[f64]| a.iter().zip(*b).all(|(a, b)| a.is_nan() == b.is_nan());
        let mut found = Coefficients::default();
        for alike in fields.chunk_by(miss_alike) {
            self.analyse_alike(nodes, alike, &mut found)?;
        }
        Ok(found)
    }

    /// The values at any nodes, of some fields whose coefficients lie one after the other.
    ///
    /// # Errors
    /// Unless the coefficients are finite, and those of a whole number of fields.
    pub fn synthesise(&self, nodes: &Nodes, coefficients: &[f64]) -> Result<Vec<f64>> {
        check_degree(self.degree, nodes.len())?;
        let each = (self.degree + 1).pow(2);
        let fields = self.check(nodes, coefficients.len(), each, "coefficients")?;
        ensure!(
            coefficients.iter().all(|value| value.is_finite()),
            Input,
            "a coefficient is not finite"
        );

        let cloud = Cloud::merging_if(false, nodes, |_| true);
        let harmonics = Harmonics::new(&cloud.points, self.degree);
        let mut slots = vec![0.0; harmonics.degrees().count()];
        let mut values = Vec::with_capacity(fields * nodes.len());
        for of_field in coefficients.chunks(each) {
            for ((slot, scale), coefficient) in self.scales().zip(of_field) {
                slots[slot] = coefficient * scale;
            }
            values.extend(cloud.share_out(&harmonics.synthesise(&slots), 1.0));
        }
        Ok(values)
    }

    /// Checks the settings, and returns how many fields of so many `each` a `count` of numbers is.
    fn check(&self, nodes: &Nodes, count: usize, each: usize, what: &str) -> Result<usize> {
        InstructionSet::chosen()?;
        check_degree(self.degree, nodes.len())?;
        ensure!(
            self.convention != Convention::Unnormalized
                || self.degree <= Convention::HIGHEST_UNNORMALIZED,
            TooLarge,
            "unnormalised harmonics overflow past degree {}",
            Convention::HIGHEST_UNNORMALIZED
        );
        ensure!(
            self.damping.is_none_or(|damping| DAMPING.contains(&damping)),
            Input,
            "`--regularize` takes a damping from {:e} to {:e}",
            DAMPING.start(),
            DAMPING.end()
        );
        ensure!(
            each > 0 && count.is_multiple_of(each),
            Input,
            "{count} {what} are no whole number of fields of {each}"
        );

        let fields = count / each;
        let bytes = 8.0 * fields as f64 * (nodes.len() + (self.degree + 1).pow(2) - each) as f64;
        check_memory(bytes, format_args!("{fields} fields"))?;
        Ok(fields)
    }

    /// For each coefficient, its place among the transform's, and its harmonic over the orthonormal one.
    fn scales(&self) -> impl Iterator<Item = (usize, f64)> {
        terms(self.degree).map(|term| {
            let order = term.order.unsigned_abs();
            let sign = if self.condon_shortley && order % 2 == 1 { -1.0 } else { 1.0 };
            (term.slot, sign * self.convention.scale(term.degree, order))
        })
    }

    /// Appends the results of some fields that all miss the same nodes.
    fn analyse_alike(
        &self,
        nodes: &Nodes,
        fields: &[&[f64]],
        found: &mut Coefficients,
    ) -> Result<()> {
        let cloud = Arc::new(Cloud::new(nodes, |node| !fields[0][node].is_nan()));
        ensure!(cloud.len() > 0, Infeasible, "field {} has no value", found.residuals.len());
        let voronoi = Voronoi::new(&cloud, None)?;
        if gap_warning(voronoi.gap(), cloud.len()).is_some() {
            let gap = voronoi.gap();
            let finding = format!("there is a gap: {gap}, so the expansion says little there");
            found.diagnostics.push(Diagnostic::warning(Code::Gap, finding));
        }

        let harmonics = Harmonics::new(&cloud.points, self.degree);
        let plain = LeastSquares::new(&harmonics, &voronoi.areas, self.degree);
        let noise = plain.noise();
        let problem = match self.damping {
            Some(damping) => plain.damped(damping),
            None => {
                let noise = noise.ok_or_else(|| self.unsupported(&voronoi))?;
                found.noise = Some(noise.max(found.noise.unwrap_or(0.0)));
                plain
            }
        };
        let noise_warning = self.noise_warning(noise);
        let is_doubtful = noise_warning.is_some();
        found.diagnostics.extend(noise_warning);

        for field in fields {
            // Squares of the values must neither overflow nor vanish.
            let size = field.iter().fold(f64::MIN_POSITIVE, |size, value| size.max(value.abs()));
            let mean_at = |point: usize| {
                let copies = &cloud.nodes_of[point];
                copies.iter().map(|&node| field[node as usize] / size).sum::<f64>()
                    / copies.len() as f64
            };
            let means: Vec<f64> = (0..cloud.len()).map(mean_at).collect();
            let (slots, left) = problem.fit(&means).ok_or_else(|| {
                error!(Infeasible, "the coefficients do not settle; lower the degree, or pass a larger `--regularize`")
            })?;

            if is_doubtful {
                found.diagnostics.extend(self.range_warning(&slots, &means, size)?);
            }
            found.values.extend(self.scales().map(|(slot, scale)| slots[slot] * size / scale));
            found.power.extend(self.power(&slots, size));

            let square = |(node, &point): (usize, &u32)| {
                let point = point as usize;
                let residual = left[point] + (field[node] / size - means[point]);
                residual * residual * voronoi.areas[point] / cloud.nodes_of[point].len() as f64
            };
            let valid = cloud.point_of.iter().enumerate().filter(|&(_, &point)| point != DROPPED);
            found.residuals.push(size * (sum(valid.map(square)) / SPHERE).sqrt());
        }
        Ok(())
    }

    /// The warning for nodes that magnify noise by some factor, or that do not support the degree at all.
    fn noise_warning(&self, noise: Option<f64>) -> Option<Diagnostic> {
        let degree = self.degree;
        let support = match noise {
            Some(noise) if noise <= NOISY => return None,
            Some(noise) => format!(
                "the nodes barely support degree {degree}: noise in the data grows about {noise:.0} times"
            ),
            None => format!(
                "the nodes do not support degree {degree}: noise in the data would grow without bound"
            ),
        };
        let finding = match self.damping {
            Some(_) => format!(
                "{support}, and only the damping holds it back; lower the degree, or pass a larger `--regularize`"
            ),
            None => format!("{support}; lower it, or pass `--regularize`"),
        };
        Some(Diagnostic::warning(Code::HighGain, finding))
    }

    /// A warning if a field goes far outside the range of its `values`. Both are over some `size`.
    fn range_warning(
        &self,
        slots: &[f64],
        values: &[f64],
        size: f64,
    ) -> Result<Option<Diagnostic>> {
        let places =
            Nodes::generate(NodeSet::Fibonacci, PLACES_PER_TERM * (self.degree + 2).pow(2))?;
        let field =
            Harmonics::new(&Cloud::new(&places, |_| true).points, self.degree).synthesise(slots);
        let range = |values: &[f64]| {
            [f64::min, f64::max].map(|end| size * values.iter().copied().fold(values[0], end))
        };

        let ([least, most], [low, high]) = (range(&field), range(values));
        let slack = FAR_OUTSIDE * (high - low) + 1e-6 * size;
        Ok((least < low - slack || most > high + slack).then(|| {
            let finding = format!(
                "between the nodes the field runs from {least:.3e} to {most:.3e}, far outside the data's range of {low:.3e} to {high:.3e}; lower the degree, or pass a larger `--regularize`"
            );
            Diagnostic::warning(Code::Overshoot, finding)
        }))
    }

    /// Each degree's share of the mean square, from the transform's coefficients over some `size`.
    fn power(&self, slots: &[f64], size: f64) -> Vec<f64> {
        let mut power = vec![0.0; self.degree + 1];
        for term in terms(self.degree) {
            power[term.degree] += (slots[term.slot] * size).powi(2) / SPHERE;
        }
        power
    }

    fn unsupported(&self, voronoi: &Voronoi) -> Error {
        let points = &voronoi.cloud.points;
        error!(
            Infeasible,
            "the {} nodes do not support degree {}; they support degree {}, or any with `--regularize`",
            points.len(),
            self.degree,
            supported_degree(points, &voronoi.areas, self.degree)
        )
    }
}
