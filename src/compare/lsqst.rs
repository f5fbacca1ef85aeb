//! LSQST, after J. Beckmann, H. N. Mhaskar and J. Prestin, "Local numerical integration on the
//! sphere", GEM 5 (2014).
//!
//! Each triangle gets the weights of least norm, on the samples inside it, that integrate every
//! spherical polynomial up to a degree. The triangles and the basis are our own choice: the octants
//! are halved for as long as both halves keep enough samples, and stable weights.

use crate::error::error;
use crate::geometry::{Frame, Triangle, Vec3, lonlat};
use crate::mesh::Patch;
use crate::quadrature::{Points, exact_degree, project_any};
use crate::report::Tally;
use crate::support::parallel;
use crate::wls::Qr;
use crate::{Code, Diagnostic, Diagnostics, Result};

/// A triangle is halved only if both halves have this many samples for each polynomial.
const SAMPLES_PER_TERM: usize = 3;

/// The most that `Σ|w|` may be over the area: in a half, and in an octant before its degree is lowered.
const GAIN_IN_A_HALF: f64 = 2.0;
const GAIN_IN_AN_OCTANT: f64 = 30.0;

/// No moment may be missed by more than this share of the area.
const EXACT: f64 = 1e-13;

/// Samples may crowd into a point, so the halving must end.
const DEEPEST: usize = 40;

/// Unit-sphere weights for some points, and how they were made.
#[derive(Default)]
pub(crate) struct Lsqst {
    pub weights: Vec<f64>,
    pub tally: Tally,
    pub diagnostics: Diagnostics,
}

/// The weights of a triangle's samples, and the number of triangles that it was divided into.
struct Solved {
    weights: Vec<(usize, f64)>,
    triangles: usize,
}

/// A triangle, and the numbers of the points inside it.
struct Part {
    triangle: Triangle,
    samples: Vec<usize>,
}

pub(crate) fn lsqst(points: &[Vec3], degree: usize) -> Result<Lsqst> {
    let octants = octants(points);
    let at_highest_degree = |octant: &Part| {
        let mut qr = Qr::new();
        let attempt = |degree| Some((degree, octant.divide(points, degree, 0, &mut qr)?));
        (0..=degree).rev().find_map(attempt)
    };

    let mut all = Lsqst { weights: vec![0.0; points.len()], ..Lsqst::default() };
    let mut lowered = Vec::new();
    for (octant, found) in octants.iter().zip(parallel::map(octants.iter(), at_highest_degree)) {
        let [lon, lat] = lonlat(Patch::Flat(octant.triangle).centre());
        let place = format!("lon {lon:.0}, lat {lat:.0}");
        let (reached, solved) = found.ok_or_else(|| {
            error!(
                Infeasible,
                "LSQST has no sample in the octant about {place}; use `--method wls`"
            )
        })?;

        for (sample, weight) in solved.weights {
            all.weights[sample] = weight;
        }
        let drop = degree - reached;
        let fits = solved.triangles;
        all.tally +=
            Tally { fits, lowered: if drop > 0 { fits } else { 0 }, by_qr: fits, drop, widened: 0 };
        if drop > 0 {
            lowered.push(format!("{reached} about {place}"));
        }
    }

    let finding =
        format!("in some octants, LSQST is exact only to a lower degree: {}", lowered.join("; "));
    all.diagnostics.push(Diagnostic::warning(Code::LoweredDegree, finding).counting(lowered.len()));
    Ok(all)
}

fn octants(points: &[Vec3]) -> Vec<Part> {
    let octant = |signs: usize| {
        let corner = |axis: usize| Vec3::ith(axis, if signs >> axis & 1 == 0 { 1.0 } else { -1.0 });
        let order = if signs.count_ones().is_multiple_of(2) { [0, 1, 2] } else { [0, 2, 1] };
        Part { triangle: Triangle { corners: order.map(corner), det: 1.0 }, samples: Vec::new() }
    };
    let mut octants: Vec<Part> = (0..8).map(octant).collect();
    for (sample, point) in points.iter().enumerate() {
        let signs: usize = (0..3).map(|axis| usize::from(point[axis] < 0.0) << axis).sum();
        octants[signs].samples.push(sample);
    }
    octants
}

impl Part {
    /// The weights on the finest division of the triangle that works, if any does.
    fn divide(&self, points: &[Vec3], degree: usize, depth: usize, qr: &mut Qr) -> Option<Solved> {
        let halves = self.halves(points);
        let has_enough = |half: &Self| half.samples.len() >= SAMPLES_PER_TERM * (degree + 1).pow(2);
        if depth < DEEPEST
            && halves.iter().all(has_enough)
            && let Some(mut first) = halves[0].divide(points, degree, depth + 1, qr)
            && let Some(second) = halves[1].divide(points, degree, depth + 1, qr)
        {
            first.weights.extend(second.weights);
            first.triangles += second.triangles;
            return Some(first);
        }

        let most_gain = if depth == 0 { GAIN_IN_AN_OCTANT } else { GAIN_IN_A_HALF };
        let weights = self.least_norm(points, degree, most_gain, qr)?;
        Some(Solved { weights: self.samples.iter().copied().zip(weights).collect(), triangles: 1 })
    }

    fn halves(&self, points: &[Vec3]) -> [Self; 2] {
        let [first, second] = self.triangle.halves();
        let [apex, _, middle] = first.corners;
        let into_second = apex.cross(&(middle - apex));
        let (beyond, before) = self
            .samples
            .iter()
            .partition(|&&sample| into_second.dot(&(points[sample] - apex)) > 0.0);
        [Self { triangle: first, samples: before }, Self { triangle: second, samples: beyond }]
    }

    /// The weights of least norm, if they are exact and their gain is at most `most_gain`.
    fn least_norm(
        &self,
        points: &[Vec3],
        degree: usize,
        most_gain: f64,
        qr: &mut Qr,
    ) -> Option<Vec<f64>> {
        let basis = CapBasis::around(&self.triangle, degree);
        let terms = basis.len();
        if self.samples.len() < terms {
            return None;
        }

        let mut rows = Vec::with_capacity(self.samples.len() * terms);
        for &sample in &self.samples {
            basis.append_values(points[sample], &mut rows);
        }
        qr.load(&vec![1.0; self.samples.len()], terms, |row, term| rows[row * terms + term]);
        qr.factor();

        let moments = basis.moments(&self.triangle);
        let mut weights = Vec::new();
        qr.solve(&moments, &mut weights);

        let area = moments[0];
        let is_exact = (0..terms)
            .all(|term| (qr.moment(term, &weights) - moments[term]).abs() <= EXACT * area);
        let is_stable = weights.iter().map(|weight| weight.abs()).sum::<f64>() <= most_gain * area;
        (is_exact && is_stable).then_some(weights)
    }
}

/// The spherical polynomials up to a degree, in a form that stays well conditioned on a small cap.
///
/// With `ζ = x + iy` across the cap and the depth `1 − z` below its centre, they are the real and
/// imaginary parts of `ζᵐ`, times Chebyshev polynomials in the depth, all scaled to the cap.
struct CapBasis {
    frame: Frame,
    /// The squared chord to the cap's rim, which is twice its depth.
    square_chord: f64,
    degree: usize,
}

impl CapBasis {
    fn around(triangle: &Triangle, degree: usize) -> Self {
        let centre = Patch::Flat(*triangle).centre();
        let squares = triangle.corners.iter().map(|corner| (corner - centre).norm_squared());
        Self { frame: Frame::new(centre), square_chord: squares.fold(0.0, f64::max), degree }
    }

    fn len(&self) -> usize {
        (self.degree + 1).pow(2)
    }

    /// Appends the value of each at a point. The first is 1.
    fn append_values(&self, point: Vec3, values: &mut Vec<f64>) {
        let offset = point - self.frame.centre;
        let across = self.frame.local(offset) / self.square_chord.sqrt();
        let depth = 2.0 * offset.norm_squared() / self.square_chord - 1.0;

        let [mut real, mut imaginary] = [1.0, 0.0];
        for order in 0..=self.degree {
            let [mut chebyshev, mut next] = [1.0, depth];
            for _ in order..=self.degree {
                values.push(chebyshev * real);
                if order > 0 {
                    values.push(chebyshev * imaginary);
                }
                [chebyshev, next] = [next, 2.0 * depth * next - chebyshev];
            }
            [real, imaginary] =
                [real * across.x - imaginary * across.y, real * across.y + imaginary * across.x];
        }
    }

    /// Their integrals over a triangle, by ARPIST. The depth is quadratic in its coordinates.
    fn moments(&self, triangle: &Triangle) -> Vec<f64> {
        let mut rule = Points::default();
        project_any(
            &Patch::Flat(*triangle),
            |size| exact_degree(size) + 2 * self.degree,
            &mut rule,
        );

        let mut moments = vec![0.0; self.len()];
        let mut values = Vec::new();
        for (point, weight) in rule.iter() {
            values.clear();
            self.append_values(point, &mut values);
            for (moment, value) in moments.iter_mut().zip(&values) {
                *moment += weight * value;
            }
        }
        moments
    }
}
