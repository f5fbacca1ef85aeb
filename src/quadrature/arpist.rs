//! The radial projection of a reference rule onto one patch.

use super::reference;
use crate::geometry::{Triangle, Vec3, gauss_legendre, sum};
pub(crate) use crate::limits::LARGEST_PIECE;
use crate::mesh::{Outline, Patch};

/// The size up to which the rule of degree 8 serves.
pub(crate) const SMALL_PATCH: f64 = 0.06;

/// The size up to which averages take a rule that is of lower degree than one for areas.
pub(crate) const SMALL_FOR_AVERAGES: f64 = 0.02;

/// The degree at which a rule gives the area of a patch of this size, or bend, to rounding (measured).
#[inline]
pub(crate) fn exact_degree(size: f64) -> usize {
    match size {
        ..=SMALL_PATCH => 8,
        ..=0.15 => 11,
        ..=0.3 => 15,
        _ => 21,
    }
}

/// The degree of rule for a fit of some degree. It must match that however small the patch, and give
/// its area however large.
#[inline]
pub(crate) fn fitting_degree(size: f64, degree: usize) -> usize {
    exact_degree(size) + degree.saturating_sub(8)
}

/// The degree of rule for the averages of polynomials of some degree over a patch of some size.
/// On a small patch, its error need only be far below that of the polynomials.
#[inline]
pub(crate) fn averaging_degree(size: f64, degree: usize) -> usize {
    let exact = fitting_degree(size, degree);
    if size <= SMALL_FOR_AVERAGES { exact.min((degree + 1).max(4)) } else { exact }
}

/// Weighted points on the unit sphere, one array for each component so that loops vectorise.
#[derive(Debug, Default, Clone)]
pub(crate) struct Points {
    components: [Vec<f64>; 4],
    len: usize,
}

impl Points {
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.len
    }

    #[inline(always)]
    pub fn clear(&mut self) {
        self.len = 0;
    }

    /// `x`, `y`, `z` and the weights.
    #[inline(always)]
    pub fn components(&self) -> [&[f64]; 4] {
        let [x, y, z, w] = &self.components;
        [&x[..self.len], &y[..self.len], &z[..self.len], &w[..self.len]]
    }

    #[inline(always)]
    pub fn iter(&self) -> impl Iterator<Item = (Vec3, f64)> + '_ {
        let [x, y, z, w] = self.components();
        (0..self.len).map(move |q| (Vec3::new(x[q], y[q], z[q]), w[q]))
    }

    /// `Σw`.
    pub fn total(&self) -> f64 {
        sum(self.components()[3].iter().copied())
    }

    /// `Σ|w|`.
    pub fn magnitude(&self) -> f64 {
        let (blocks, rest) = self.components()[3].as_chunks::<4>();
        let sums = blocks
            .iter()
            .fold([0.0; 4], |sums, block| [0, 1, 2, 3].map(|i| sums[i] + block[i].abs()));
        sums.iter().chain(rest).map(|weight| weight.abs()).sum()
    }

    /// The least of the points' components along a unit vector.
    pub fn lowest_along(&self, direction: Vec3) -> f64 {
        let [x, y, z, _] = self.components();
        crate::support::simd::vectorized(
            #[inline(always)]
            || {
                // The bits of positive doubles are ordered as they are, and their least vectorises.
                let height = |((x, y), z): ((&f64, &f64), &f64)| {
                    (2.0 + x * direction.x + y * direction.y + z * direction.z).to_bits() as i64
                };
                let least =
                    x.iter().zip(y).zip(z).map(height).fold(3f64.to_bits() as i64, i64::min);
                f64::from_bits(least as u64) - 2.0
            },
        )
    }

    /// Multiplies the weights of the points from `first` on.
    #[inline(always)]
    pub fn scale_from(&mut self, first: usize, factor: f64) {
        self.components[3][first..self.len].iter_mut().for_each(|weight| *weight *= factor);
    }

    #[inline(always)]
    pub fn push(&mut self, point: Vec3, weight: f64) {
        let [x, y, z, w] = self.append(1);
        x[0] = point.x;
        y[0] = point.y;
        z[0] = point.z;
        w[0] = weight;
    }

    /// Makes room for `count` more points.
    #[inline(always)]
    fn append(&mut self, count: usize) -> [&mut [f64]; 4] {
        let start = self.len;
        self.len += count;
        if self.components[0].len() < self.len {
            self.components.iter_mut().for_each(|values| values.resize(2 * self.len, 0.0));
        }
        let [x, y, z, w] = &mut self.components;
        [
            &mut x[start..][..count],
            &mut y[start..][..count],
            &mut z[start..][..count],
            &mut w[start..][..count],
        ]
    }
}

/// The number of points that [`project`] gives.
pub(super) fn count(patch: &Patch, degree: usize) -> usize {
    match patch {
        Patch::Flat(_) => reference::triangle(degree).weights.len(),
        Patch::Curved(_) => gauss_legendre(degree + 1).len().pow(2),
    }
}

/// Appends a patch's rule of the given degree.
#[inline(always)]
pub(crate) fn project(patch: &Patch, degree: usize, points: &mut Points) {
    match patch {
        Patch::Flat(triangle) => project_triangle(triangle, degree, points),
        Patch::Curved(window) => {
            // One degree more, because a chart's density may vanish linearly.
            window.product(gauss_legendre(degree + 1), |point, weight| points.push(point, weight));
        }
    }
}

/// Appends a rule on an outline. `degree` gives its degree on a patch of some size or bend, which
/// is at most [`LARGEST_PIECE`].
#[inline(always)]
pub(crate) fn project_outline(
    outline: &Outline,
    degree: impl Fn(f64) -> usize,
    points: &mut Points,
) {
    outline.fan(
        #[inline(always)]
        |patch| project_any(patch, &degree, points),
    );
}

/// As [`project_outline`], for a patch of any size.
#[inline(always)]
pub(crate) fn project_any(patch: &Patch, degree: impl Fn(f64) -> usize, points: &mut Points) {
    match patch.extent() {
        small @ ..=LARGEST_PIECE => project(patch, degree(small), points),
        _ => patch.cut(LARGEST_PIECE, LARGEST_PIECE, &mut |piece| {
            project(&piece, degree(piece.extent()), points);
        }),
    }
}

/// Appends a product of Gauss rules of some degree on a small convex quadrilateral, whose unit
/// corners run counter-clockwise. As a triangle's, it is projected from the surface between those.
pub(crate) fn project_quadrilateral([a, b, c, d]: [Vec3; 4], degree: usize, points: &mut Points) {
    let twist = (a - b) + (c - d);
    let rule = gauss_legendre(degree);
    for &(s, outer) in rule {
        let start = a + (b - a) * s;
        let across = (d - a) + twist * s;
        for &(t, inner) in rule {
            let flat = start + across * t;
            let inverse = flat.norm().recip();
            let volume = flat.dot(&((b - a) + twist * t).cross(&across));
            points.push(flat * inverse, outer * inner * volume * inverse.powi(3));
        }
    }
}

/// The paper's Algorithm 1.
#[inline(always)]
fn project_triangle(triangle: &Triangle, degree: usize, points: &mut Points) {
    let rule = reference::triangle(degree);
    // Starting from the anchor makes any rule independent of how the corners are numbered.
    let [i, j, k] =
        [[0, 1, 2], [1, 2, 0], [2, 0, 1]][if rule.symmetric { 0 } else { triangle.anchor() }];
    let a = triangle.corners[i];
    let u = triangle.corners[j] - a;
    let v = triangle.corners[k] - a;
    let n = rule.weights.len();
    let [x, y, z, w] = points.append(n);
    radial([a, u, v], triangle.det, [&rule.xi, &rule.eta, &rule.weights], x, y, z, w);
}

/// The outputs are separate arguments so that the compiler knows them to be disjoint.
#[inline(always)]
fn radial(
    [a, u, v]: [Vec3; 3],
    det: f64,
    rule: [&[f64]; 3],
    x: &mut [f64],
    y: &mut [f64],
    z: &mut [f64],
    w: &mut [f64],
) {
    let n = x.len();
    let xi = &rule[0][..n];
    let eta = &rule[1][..n];
    let weights = &rule[2][..n];
    let y = &mut y[..n];
    let z = &mut z[..n];
    let w = &mut w[..n];

    for q in 0..n {
        let flat = a + (u * xi[q] + v * eta[q]);
        let square = flat.norm_squared();
        let inverse_square = 1.0 / square;
        let inverse = square.sqrt() * inverse_square;
        x[q] = flat.x * inverse;
        y[q] = flat.y * inverse;
        z[q] = flat.z * inverse;
        w[q] = weights[q] * det * (inverse * inverse_square);
    }
}
