//! Non-negative weights that are exact for harmonics over a part of the sphere.
//!
//! On a part, harmonics are far from orthogonal, and conjugate residuals would crawl. The same
//! polynomials are written as Chebyshev products on a box round the part, and made orthonormal on
//! the samples by QR. The weights are then `max(0, w + D Q λ)`, as on the whole sphere.

use faer::linalg::solvers::Solve;
use faer::{Col, Mat, Side};

use super::search::{has_few_zeros, positive_start};
use crate::geometry::{Frame, Vec3};
use crate::quadrature::Points;

/// The highest degree. Few parts support more, since their samples do not crowd at the boundary.
const HIGHEST: usize = 16;

/// Samples × polynomials², to which the time of one Newton step is proportional.
const MOST_WORK: f64 = 4e9;

/// A polynomial that the others match to this share, at the samples, adds no condition.
const DEPENDENT: f64 = 1e-11;

/// No polynomial's mean may be off by more than this share of its largest value.
const EXACT: f64 = 1e-10;

const NEWTON_STEPS: usize = 40;

/// Visits a part's quadrature points, a run at a time. The rule on a patch must be as good as one
/// for a patch the given number of times as large, or only rough if there is none.
type PartRule<'a> = dyn Fn(Option<f64>, &mut dyn FnMut(&Points)) + 'a;

/// A part of the sphere, and the samples that stand for it.
pub(crate) struct Part<'a> {
    pub points: &'a [Vec3],
    /// The area that each stands for, above 0.
    pub areas: &'a [f64],
    /// The weights to stay near.
    pub weights: &'a [f64],
    pub quadrature: &'a PartRule<'a>,
}

impl Part<'_> {
    /// Weights that are exact to `degree`, if they can be found.
    pub fn exact_to(&self, degree: usize) -> Option<Vec<f64>> {
        if degree > self.highest_degree() {
            return None;
        }
        let basis = Chebyshev::around(self, degree);
        self.solve(&basis, degree, &basis.moments(self))
    }

    /// About the highest degree that costs few samples their weight, and its weights.
    pub fn best(&self) -> (usize, Vec<f64>) {
        let mut passed = 0;
        let mut best = self.areas.to_vec();
        let mut failed = self.highest_degree() + 1;
        if failed == 1 {
            return (passed, best);
        }

        let basis = Chebyshev::around(self, failed - 1);
        let moments = basis.moments(self);
        while failed > passed + 1 {
            let degree = passed.midpoint(failed);
            match self.solve(&basis, degree, &moments) {
                Some(weights) if has_few_zeros(&weights) => {
                    passed = degree;
                    best = weights;
                }
                _ => failed = degree,
            }
        }
        (passed, best)
    }

    /// The highest degree that has no more polynomials than there are samples, and is affordable.
    fn highest_degree(&self) -> usize {
        let count = self.points.len() as f64;
        let most_polynomials = count.min((MOST_WORK / count).sqrt());
        (most_polynomials.sqrt() as usize).saturating_sub(1).min(HIGHEST)
    }

    /// The weights that match the polynomials' `moments` up to a degree, if they can be found.
    fn solve(&self, basis: &Chebyshev, degree: usize, moments: &[f64]) -> Option<Vec<f64>> {
        if degree == 0 {
            return Some(self.areas.to_vec());
        }

        let count = self.points.len();
        let moments = &moments[..(degree + 1).pow(2)];
        let roots: Vec<f64> = self.areas.iter().map(|area| (area / moments[0]).sqrt()).collect();
        let mut scaled = Mat::zeros(count, moments.len());
        for (row, &point) in self.points.iter().enumerate() {
            basis.evaluate(point, degree, |column, value| {
                scaled[(row, column)] = roots[row] * value
            });
        }

        // The unknowns are the weights' shares of the whole, over `roots`.
        let means = Col::from_fn(moments.len(), |column| moments[column] / moments[0]);
        let start = positive_start(self.weights, self.areas);
        let start = Col::from_fn(count, |row| start[row] / moments[0] / roots[row]);
        let (orthonormal, wanted) = orthonormalise(&scaled, &means);
        let found = nearest_nonnegative(&orthonormal, &wanted, start)?;

        let is_exact = (scaled.transpose() * &found - means).norm_max() <= EXACT;
        is_exact.then(|| (0..count).map(|row| found[row] * roots[row] * moments[0]).collect())
    }
}

/// Turns the conditions `Aᵀu = m` into `Qᵀu = t`, without those that depend on the others.
fn orthonormalise(matrix: &Mat<f64>, means: &Col<f64>) -> (Mat<f64>, Col<f64>) {
    let qr = matrix.col_piv_qr();
    let r = qr.thin_R();
    let (order, _) = qr.P().arrays();
    let rank =
        (0..r.nrows()).take_while(|&k| r[(k, k)].abs() > DEPENDENT * r[(0, 0)].abs()).count();

    let mut wanted = Col::from_fn(rank, |k| means[order[k]]);
    r.get(..rank, ..rank).transpose().solve_lower_triangular_in_place(wanted.as_mut());
    (qr.compute_thin_Q().get(.., ..rank).to_owned(), wanted)
}

/// The `u ≥ 0` with `Qᵀu = t` that is nearest to `start`, by Newton's method on the dual problem.
fn nearest_nonnegative(q: &Mat<f64>, wanted: &Col<f64>, start: Col<f64>) -> Option<Col<f64>> {
    let clipped = |u: &Col<f64>| Col::from_fn(u.nrows(), |row| u[row].max(0.0));
    let mut signed = start;
    for _ in 0..NEWTON_STEPS {
        let defect = q.transpose() * clipped(&signed) - wanted;
        let norm = defect.norm_l2();
        if norm <= 1e-14 {
            return Some(clipped(&signed));
        }
        if !norm.is_finite() || signed.norm_max() > 1e6 {
            return None;
        }

        // Q is orthonormal, so only the rows that are clipped keep the Hessian from the identity.
        let zeros: Vec<usize> = (0..q.nrows()).filter(|&row| signed[row] <= 0.0).collect();
        let lost = Mat::from_fn(zeros.len(), q.ncols(), |row, column| q[(zeros[row], column)]);
        let shift = 1.0 + 1e-3 * norm.min(1.0) + 1e-13;
        let hessian = Mat::<f64>::identity(q.ncols(), q.ncols()) * shift - lost.transpose() * &lost;
        let direction = -hessian.llt(Side::Lower).ok()?.solve(&defect);
        let step = q * &direction;

        // The step is shortened until the dual function no longer rises steeply at its end.
        let first_slope = defect.transpose() * &direction;
        let slope = |length: f64| {
            let change =
                |row: usize| (signed[row] + length * step[row]).max(0.0) - signed[row].max(0.0);
            first_slope + (0..q.nrows()).map(|row| change(row) * step[row]).sum::<f64>()
        };
        let mut lengths = std::iter::successors(Some(1.0), |length| Some(0.7 * length)).take(40);
        let length = lengths.find(|&length| slope(length) <= -0.25 * first_slope)?;
        signed += step * length;
    }
    None
}

/// The products `Tₐ(x) T_b(y) zᶜ` with `c ≤ 1`, by ascending degree. On the sphere, those up to a
/// degree span the harmonics up to that degree.
struct Chebyshev {
    frame: Frame,
    middle: Vec3,
    half_widths: Vec3,
    degree: usize,
}

impl Chebyshev {
    /// The basis on the least box that holds a part and its samples, about their centroid.
    fn around(part: &Part<'_>, degree: usize) -> Self {
        let moment: Vec3 =
            part.points.iter().zip(part.areas).map(|(point, &area)| point * area).sum();
        let frame = Frame::new(moment.try_normalize(0.0).unwrap_or(Vec3::z()));

        let mut low = Vec3::repeat(f64::INFINITY);
        let mut high = Vec3::repeat(f64::NEG_INFINITY);
        let mut include = |point: Vec3| {
            let local = local(&frame, point);
            low = low.inf(&local);
            high = high.sup(&local);
        };
        part.points.iter().copied().for_each(&mut include);
        (part.quadrature)(None, &mut |points| points.iter().for_each(|(point, _)| include(point)));

        let half_widths = ((high - low) * 0.5).sup(&Vec3::repeat(f64::MIN_POSITIVE));
        Self { frame, middle: (low + high) * 0.5, half_widths, degree }
    }

    /// Visits the number and the value of each polynomial up to a degree.
    fn evaluate(&self, point: Vec3, degree: usize, mut visit: impl FnMut(usize, f64)) {
        let scaled = (local(&self.frame, point) - self.middle).component_div(&self.half_widths);
        let [x, y] = [scaled.x, scaled.y].map(|t| {
            let mut chebyshev = [1.0; HIGHEST + 2];
            chebyshev[1] = t;
            for k in 2..=degree {
                chebyshev[k] = 2.0 * t * chebyshev[k - 1] - chebyshev[k - 2];
            }
            chebyshev
        });

        for total in 0..=degree {
            for a in 0..=total {
                visit(total * total + a, x[a] * y[total - a]);
            }
            for a in 0..total {
                visit(total * (total + 1) + 1 + a, x[a] * y[total - 1 - a] * scaled.z);
            }
        }
    }

    /// Each polynomial's integral over the part.
    fn moments(&self, part: &Part<'_>) -> Vec<f64> {
        let sharpness = (0.25 * self.degree as f64 / self.half_widths.xy().min()).max(1.0);
        let mut moments = vec![0.0; (self.degree + 1).pow(2)];

        // Each run of points is summed on its own, which keeps the rounding of a long sum small.
        let mut run = moments.clone();
        (part.quadrature)(Some(sharpness), &mut |points| {
            for (point, weight) in points.iter() {
                self.evaluate(point, self.degree, |column, value| run[column] += weight * value);
            }
            for (moment, run) in moments.iter_mut().zip(&mut run) {
                *moment += std::mem::take(run);
            }
        });
        moments
    }
}

/// A point's offset from the frame's centre. Its depth is taken from the chord, which keeps its digits.
fn local(frame: &Frame, point: Vec3) -> Vec3 {
    let offset = point - frame.centre;
    Vec3::new(frame.x.dot(&offset), frame.y.dot(&offset), -0.5 * offset.norm_squared())
}
