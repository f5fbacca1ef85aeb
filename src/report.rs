//! What a result is worth, and what was done to get it.

use crate::geometry::{angle, lonlat, sum};
use crate::mesh::Gap;
use crate::options::Method;
use crate::support::simd::InstructionSet;
use crate::{Code, Diagnostic, Diagnostics, Subject};

/// A gain above this multiplies noise in the data enough to be worth a warning.
const NOISY_GAIN: f64 = 3.0;

/// The figures that come with every set of weights and every operator.
///
/// It prints as a short summary.
#[derive(Debug, Clone, Default)]
pub struct Report {
    pub(crate) method: Method,
    pub(crate) degree: usize,
    pub(crate) samples: usize,
    pub(crate) merged: usize,
    pub(crate) sum: f64,
    pub(crate) gain: f64,
    pub(crate) negative: usize,
    pub(crate) zero: usize,
    /// `‖w‖₂ / Σw`, and the same of the Voronoi areas if they are known.
    pub(crate) norm: f64,
    pub(crate) voronoi_norm: Option<f64>,
    pub(crate) tally: Tally,
    pub(crate) gap: Gap,
    pub(crate) exact_degree: Option<usize>,
    pub(crate) instruction_set: Option<InstructionSet>,
    /// Whether the weights give values at points, so that their sum and their gain say nothing.
    pub(crate) is_at_points: bool,
    /// Those that the figures do not tell.
    pub(crate) diagnostics: Diagnostics,
    /// The key that the weights were made for, if any.
    pub(crate) subject: Subject,
}

/// Counts of fits.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Tally {
    pub fits: usize,
    pub widened: usize,
    pub lowered: usize,
    pub by_qr: usize,
    /// The most that any degree was lowered by.
    pub drop: usize,
}

impl std::ops::AddAssign for Tally {
    fn add_assign(&mut self, other: Self) {
        self.fits += other.fits;
        self.widened += other.widened;
        self.lowered += other.lowered;
        self.by_qr += other.by_qr;
        self.drop = self.drop.max(other.drop);
    }
}

impl Report {
    /// The method that made the weights.
    pub fn method(&self) -> Method {
        self.method
    }

    /// The polynomial degree that was asked for.
    pub fn degree(&self) -> usize {
        self.degree
    }

    /// The lowest degree that any fit used.
    pub fn lowest_degree(&self) -> usize {
        self.degree - self.tally.drop
    }

    /// `Σw`.
    pub fn sum(&self) -> f64 {
        self.sum
    }

    /// `Σ|w| / Σw`: the most by which errors in the data can be magnified. 1 is best.
    pub fn gain(&self) -> f64 {
        self.gain
    }

    /// The number of negative weights.
    pub fn negative(&self) -> usize {
        self.negative
    }

    /// The number of weights that are zero: those of samples that are missing, unused or far from
    /// the domain, and those that [non-negativity](crate::Options::nonnegative) cost.
    pub fn zero(&self) -> usize {
        self.zero
    }

    /// `‖w‖₂` over that of the areas that the samples stand for: how many times as much of the
    /// data's independent noise reaches the integral as with Voronoi areas. An interpolation
    /// matrix has none, and nor has a stored operator that does not state it.
    pub fn noise(&self) -> Option<f64> {
        self.voronoi_norm.map(|theirs| self.norm / theirs)
    }

    /// The number of local fits.
    pub fn fits(&self) -> usize {
        self.tally.fits
    }

    /// The number of fits whose stencil the guard widened.
    pub fn widened(&self) -> usize {
        self.tally.widened
    }

    /// The number of local fits whose degree was lowered. A few samples that are spread over the sphere
    /// get one fit in harmonics instead, whose degree is the [lowest](Self::lowest_degree).
    pub fn lowered(&self) -> usize {
        self.tally.lowered
    }

    /// The number of fits that QR solved.
    pub fn by_qr(&self) -> usize {
        self.tally.by_qr
    }

    /// The number of samples that repeat another, and share its weight.
    pub fn merged(&self) -> usize {
        self.merged
    }

    /// The radius in degrees of the largest cap without a sample. It is exact for bare nodes; on
    /// other meshes it is the largest such cap about a corner of a cell or of a Voronoi cell.
    pub fn gap(&self) -> f64 {
        angle(self.gap.chord).to_degrees()
    }

    /// The longitude and latitude of that cap's centre, in degrees.
    pub fn gap_center(&self) -> [f64; 2] {
        lonlat(self.gap.centre)
    }

    /// The harmonic degree that the weights were made exact to, if any.
    pub fn exact_degree(&self) -> Option<usize> {
        self.exact_degree
    }

    /// The instruction set that the weights were made with. A stored operator has none, and nor do
    /// plain areas, which are the same on every set.
    pub fn instruction_set(&self) -> Option<InstructionSet> {
        self.instruction_set
    }

    /// What the user should know before trusting the result.
    pub fn diagnostics(&self) -> Diagnostics {
        let mut all = self.diagnostics.clone();
        let lowered = format!(
            "the degree was lowered from {} to as little as {} in {} of {} fits, where the samples are too few or too one-sided",
            self.degree,
            self.lowest_degree(),
            self.lowered(),
            self.fits()
        );
        all.push(Diagnostic::warning(Code::LoweredDegree, lowered).counting(self.lowered()));

        if self.gain > NOISY_GAIN {
            let gain = self.gain;
            let noisy =
                format!("the gain is {gain:.3}: errors in the data can grow by that factor");
            all.push(Diagnostic::warning(Code::HighGain, noisy));
        }
        all.into_iter().map(|found| found.about(&self.subject)).collect()
    }

    /// The [diagnostics](Self::diagnostics) as sentences. They name options by the command's flags,
    /// which [`Spelling::translate`](crate::Spelling::translate) puts into other languages.
    pub fn warnings(&self) -> Vec<String> {
        self.diagnostics().warnings().to_vec()
    }

    /// Sets the areas that the noise is measured against.
    pub(crate) fn compare_with(&mut self, areas: &[f64]) {
        self.voronoi_norm =
            Some(relative_norm(areas, sum(areas.iter().copied()))).filter(|&norm| norm > 0.0);
    }

    /// Takes the sum, the gain, the noise and the counts from `weights`.
    pub(crate) fn weigh(&mut self, weights: &[f64]) {
        self.samples = weights.len();
        self.sum = sum(weights.iter().copied());
        self.gain = if self.sum == 0.0 {
            1.0
        } else {
            sum(weights.iter().map(|weight| weight.abs())) / self.sum.abs()
        };
        self.negative = weights.iter().filter(|&&weight| weight < 0.0).count();
        self.zero = weights.iter().filter(|&&weight| weight == 0.0).count();
        self.norm = relative_norm(weights, self.sum);
    }
}

fn relative_norm(weights: &[f64], total: f64) -> f64 {
    let squares = weights.iter().map(|weight| (weight / total).powi(2));
    if total == 0.0 { 0.0 } else { squares.sum::<f64>().sqrt() }
}

/// The counts that are not zero, each after a comma and before its name.
fn counts(named: &[(usize, &str)]) -> String {
    named
        .iter()
        .filter(|(count, _)| *count > 0)
        .map(|(count, name)| format!(", {count} {name}"))
        .collect()
}

impl std::fmt::Display for Report {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        writeln!(f, "samples   {}{}", self.samples, counts(&[(self.merged, "merged")]))?;
        write!(f, "method    {}", self.method)?;
        if self.tally.drop > 0 && self.lowered() == 0 {
            write!(f, ", by one fit in harmonics of degree {}", self.lowest_degree())?;
        } else if self.fits() > 0 {
            let Tally { fits, widened, lowered, by_qr, .. } = self.tally;
            write!(f, ", degree {}: {fits} fits", self.degree)?;
            if self.method == Method::Wls {
                f.write_str(&counts(&[
                    (widened, "widened"),
                    (lowered, "lowered"),
                    (by_qr, "by QR"),
                ]))?;
            }
        } else if self.method == Method::Wls && self.tally.drop == 0 {
            write!(f, ", degree {}", self.degree)?;
        }

        if let Some(degree) = self.exact_degree {
            write!(f, "\nexact     to harmonic degree {degree}")?;
        }
        if let Some(set) = self.instruction_set {
            write!(f, "\nsimd      {set}")?;
        }

        if !self.is_at_points {
            let signs = counts(&[(self.negative, "negative weights"), (self.zero, "zero weights")]);
            write!(f, "\nsum       {:?}\ngain      {:.4}{signs}", self.sum, self.gain)?;
        }
        if let Some(noise) = self.noise() {
            write!(f, "\nnoise     {noise:.3} times that of Voronoi areas")?;
        }

        // Cell averages leave no gap.
        if self.gap.chord > 0.0 {
            write!(f, "\ngap       {}", self.gap)?;
        }
        Ok(())
    }
}
