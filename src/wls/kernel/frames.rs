//! Bringing each lane's samples and quadrature points into the coordinates of its fit.

use bytemuck::{Zeroable, cast_slice, cast_slice_mut};
use pulp::Simd;

use super::PerLane;
use super::polynomial::{BLOCK, Block};
use crate::geometry::Vec3;
use crate::quadrature::{Points, TriangleRule};
use crate::support::simd::{Aligned, aligned};
use crate::wls::stencil::{EMPHASIS, SampleRows, Stencil};

/// Two coordinates and a weight, for any number of points.
pub(super) type Placed<S> = [Aligned<Block<S>>; 3];

pub(super) fn no_points<S: Simd>() -> Placed<S> {
    [0; 3].map(|_| aligned(Zeroable::zeroed(), 0))
}

/// A vector in space, in each lane.
type Vector<S> = [<S as Simd>::f64s; 3];

/// Each lane's centre, its two axes over the radius, and what its rows are scaled by.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(super) struct Frames<S: Simd> {
    simd: S,
    centre: Vector<S>,
    axes: [Vector<S>; 2],
    per_square_radius: S::f64s,
    /// The spread over the radius, and half the reciprocal of that.
    spread: S::f64s,
    curvature: S::f64s,
    /// The stencil's [thinning](crate::wls::stencil::Thinning).
    thinned_beyond: S::f64s,
    thinned_area: S::f64s,
    largest_area: S::f64s,
    /// The number of samples in the stencil.
    samples: S::f64s,
    /// Whether the lanes hold parts of one fit, and not a fit each.
    pub is_one_fit: bool,
}

/// Each lane's number in a vector.
#[inline(always)]
pub(super) fn lanes_of<V: bytemuck::Pod>(vector: &V) -> &[f64] {
    cast_slice(std::slice::from_ref(vector))
}

/// `N` vectors, from each lane's numbers.
#[inline(always)]
pub(super) fn across<S: Simd, const N: usize>(of_lane: impl Fn(usize) -> [f64; N]) -> [S::f64s; N] {
    let mut vectors = [Zeroable::zeroed(); N];
    for lane in 0..S::F64_LANES {
        let numbers = of_lane(lane);
        for k in 0..N {
            cast_slice_mut(&mut vectors)[k * S::F64_LANES + lane] = numbers[k];
        }
    }
    vectors
}

/// Makes room for some points, in whole blocks.
#[inline(always)]
fn resize<S: Simd>(placed: &mut Placed<S>, points: usize) -> [&mut [S::f64s]; 3] {
    for blocks in &mut *placed {
        blocks.resize(points.div_ceil(BLOCK), Zeroable::zeroed());
    }
    let [x, y, w] = placed;
    [x.as_flattened_mut(), y.as_flattened_mut(), w.as_flattened_mut()]
}

impl<S: Simd> Frames<S> {
    /// Lanes past the last stencil repeat it.
    #[inline(always)]
    pub fn new(simd: S, stencils: &[Stencil]) -> Self {
        let of = |lane: usize| &stencils[lane.min(stencils.len() - 1)];
        let [radius, spread, largest_area, samples] = across::<S, 4>(|lane| {
            let stencil = of(lane);
            [stencil.radius, stencil.spread, stencil.largest_area(), stencil.samples.len() as f64]
        });

        let [thinned_beyond, thinned_area] =
            across::<S, 2>(|lane| [of(lane).thinning.beyond, of(lane).thinning.area]);

        let mut axes = [
            across::<S, 3>(|lane| of(lane).frame.x.into()),
            across::<S, 3>(|lane| of(lane).frame.y.into()),
        ];
        for component in axes.as_flattened_mut() {
            *component = simd.div_f64s(*component, radius);
        }

        let width =
            simd.max_f64s(simd.add_f64s(spread, spread), simd.splat_f64s(2.0 * f64::EPSILON));
        Self {
            simd,
            centre: across::<S, 3>(|lane| of(lane).frame.centre.into()),
            axes,
            per_square_radius: simd.div_f64s(simd.splat_f64s(1.0), simd.mul_f64s(radius, radius)),
            spread: simd.div_f64s(spread, radius),
            curvature: simd.div_f64s(radius, width),
            thinned_beyond,
            thinned_area,
            largest_area,
            samples,
            is_one_fit: false,
        }
    }

    /// The number of vectors that hold so many samples or points of a fit.
    #[inline(always)]
    pub fn vectors(&self, count: usize) -> usize {
        if self.is_one_fit { count.div_ceil(S::F64_LANES) } else { count }
    }

    /// Where the lanes hold one fit, gives every lane the sum of all their parts.
    #[inline(always)]
    pub fn join(&self, parts: &mut [S::f64s]) {
        if self.is_one_fit {
            for part in parts {
                *part = self.simd.splat_f64s(lanes_of(part).iter().sum());
            }
        }
    }

    #[inline(always)]
    fn minus(&self, a: &Vector<S>, b: &Vector<S>) -> Vector<S> {
        let simd = self.simd;
        [simd.sub_f64s(a[0], b[0]), simd.sub_f64s(a[1], b[1]), simd.sub_f64s(a[2], b[2])]
    }

    #[inline(always)]
    fn dot(&self, a: &Vector<S>, b: &Vector<S>) -> S::f64s {
        let simd = self.simd;
        simd.mul_add_e_f64s(a[2], b[2], simd.mul_add_e_f64s(a[1], b[1], simd.mul_f64s(a[0], b[0])))
    }

    #[inline(always)]
    fn cross(&self, a: &Vector<S>, b: &Vector<S>) -> Vector<S> {
        let simd = self.simd;
        let mut product = *a;
        for k in 0..3 {
            let i = (k + 1) % 3;
            let j = (k + 2) % 3;
            product[k] = simd.sub_f64s(simd.mul_f64s(a[i], b[j]), simd.mul_f64s(a[j], b[i]));
        }
        product
    }

    /// The two coordinates of an offset from the centre.
    #[inline(always)]
    fn coordinates(&self, offset: &Vector<S>) -> [S::f64s; 2] {
        [self.dot(offset, &self.axes[0]), self.dot(offset, &self.axes[1])]
    }

    /// Places the stencils' samples from the `first` vector on, each weighted by the square of its
    /// [row's scale](Stencil::row). A lane that has run out repeats its last sample, with no weight.
    #[inline(always)]
    pub fn place_samples(
        &self,
        rows: SampleRows<'_>,
        stencils: &[Stencil],
        first: usize,
        placed: [&mut [Block<S>]; 3],
    ) {
        if self.is_one_fit {
            self.place_every(S::F64_LANES, rows, &stencils[..1], first, placed);
        } else {
            self.place_every(1, rows, stencils, first, placed);
        }
    }

    /// The same, where each lane takes one sample in every `stride`.
    #[inline(always)]
    fn place_every(
        &self,
        stride: usize,
        rows: SampleRows<'_>,
        stencils: &[Stencil],
        first: usize,
        [x, y, w]: [&mut [Block<S>]; 3],
    ) {
        let simd = self.simd;
        let [starts] = across::<S, 1>(|lane| [(lane % stride) as f64]);
        let ends = simd.sub_f64s(self.samples, starts);
        let areas = &rows.areas[..rows.points.len()];
        let lists: PerLane<&[u32]> =
            std::array::from_fn(|lane| &stencils[lane.min(stencils.len() - 1)].samples[..]);

        let slots =
            x.as_flattened_mut().iter_mut().zip(y.as_flattened_mut()).zip(w.as_flattened_mut());
        for (vector, ((x, y), w)) in (first..).zip(slots) {
            let position = stride * vector;
            let [point @ .., area] = across::<S, 4>(
                #[inline(always)]
                |lane| {
                    let list = lists[lane];
                    let sample =
                        *list.get(position + lane % stride).or(list.last()).unwrap_or(&0) as usize;
                    let point = &rows.points[sample];
                    [point.x, point.y, point.z, areas[sample]]
                },
            );

            let offset = self.minus(&point, &self.centre);
            [*x, *y] = self.coordinates(&offset);

            let is_sample = simd.greater_than_f64s(ends, simd.splat_f64s(position as f64));
            let weight = self.square_row_scale(self.dot(&offset, &offset), area);
            *w = simd.select_f64s(is_sample, weight, simd.splat_f64s(0.0));
        }
    }

    /// The square of what [`Stencil::row`] gives.
    #[inline(always)]
    fn square_row_scale(&self, square_chord: S::f64s, area: S::f64s) -> S::f64s {
        let simd = self.simd;
        let zero = simd.splat_f64s(0.0);
        let one = simd.splat_f64s(1.0);

        // The taper is (1 − r)⁸, by three squarings.
        let distance = simd.sqrt_f64s(simd.mul_f64s(square_chord, self.per_square_radius));
        let short = simd.max_f64s(simd.sub_f64s(self.spread, distance), zero);
        let rounded = simd.mul_add_e_f64s(simd.mul_f64s(short, short), self.curvature, distance);
        let mut taper = simd.max_f64s(simd.sub_f64s(one, rounded), zero);
        for _ in 0..3 {
            taper = simd.mul_f64s(taper, taper);
        }

        let is_thinned = simd.greater_than_f64s(distance, self.thinned_beyond);
        let least_area = simd.select_f64s(is_thinned, self.thinned_area, zero);
        let area = simd.max_f64s(simd.mul_f64s(area, self.per_square_radius), least_area);
        let area = simd.min_f64s(area, self.largest_area);
        let ratio = simd.mul_f64s(area, simd.splat_f64s(1.0 / EMPHASIS));
        let emphasis = simd.mul_add_e_f64s(ratio, ratio, one);
        simd.mul_f64s(
            area,
            simd.select_f64s(simd.greater_than_f64s(rounded, zero), taper, emphasis),
        )
    }

    /// Places each lane's weighted points. A lane that has run out gets its centre, with no weight.
    #[inline(always)]
    pub fn place_points(
        &self,
        lists: PerLane<Option<&Points>>,
        placed: &mut Placed<S>,
        third: &mut Aligned<S::f64s>,
    ) {
        let longest =
            lists[..S::F64_LANES].iter().flatten().map(|list| list.len()).max().unwrap_or(0);
        let [x, y, w] = resize::<S>(placed, self.vectors(longest));
        third.resize(x.len(), Zeroable::zeroed());

        // The points in space are dealt into the lanes first, with `third` for their last component.
        let fillers = [self.centre[0], self.centre[1], self.centre[2], self.simd.splat_f64s(0.0)];
        for (component, vectors) in
            [&mut *x, &mut *y, &mut third[..], &mut *w].into_iter().enumerate()
        {
            vectors.fill(fillers[component]);
            let numbers: &mut [f64] = cast_slice_mut(vectors);
            let values =
                |lane: usize| lists[lane].map_or(&[][..], |list| list.components()[component]);
            if self.is_one_fit {
                numbers[..values(0).len()].copy_from_slice(values(0));
                continue;
            }
            for lane in 0..S::F64_LANES {
                for (vector, &value) in numbers.chunks_exact_mut(S::F64_LANES).zip(values(lane)) {
                    vector[lane] = value;
                }
            }
        }

        for ((x, y), &z) in x.iter_mut().zip(y).zip(third.iter()) {
            [*x, *y] = self.coordinates(&self.minus(&[*x, *y, z], &self.centre));
        }
    }

    /// Places ARPIST's points on one triangle of each lane's fan: that of corners 0, `last − 1` and
    /// `last`. A lane that has run out gets a triangle of no area.
    ///
    /// Inside unit corners, a flat point's squared length is `1 − Σ λᵢλⱼ |cᵢ − cⱼ|²`. On a
    /// [small](crate::quadrature::SMALL_PATCH) triangle, a short series then projects it.
    #[inline(always)]
    pub fn place_triangle(
        &self,
        polygons: &[Vec<Vec3>],
        shares: S::f64s,
        last: usize,
        rule: &TriangleRule,
        placed: &mut Placed<S>,
    ) {
        let simd = self.simd;
        let [a, b, c] = self.fan_triangle(polygons, last);
        let u = self.minus(&b, &a);
        let v = self.minus(&c, &a);
        let opposite = self.minus(&c, &b);
        let square_sides = [self.dot(&u, &u), self.dot(&v, &v), self.dot(&opposite, &opposite)];
        let det = simd.mul_f64s(shares, self.dot(&a, &self.cross(&u, &v)));

        // From here on, the corner and the two sides are in the fit's coordinates.
        let a = self.coordinates(&self.minus(&a, &self.centre));
        let u = self.coordinates(&u);
        let v = self.coordinates(&v);

        let [x, y, w] = resize::<S>(placed, rule.weights.len());
        w[rule.weights.len()..].fill(simd.splat_f64s(0.0));
        let nodes = rule.xi.iter().zip(&rule.eta).zip(&rule.weights);
        for (((&xi, &eta), &weight), ((x, y), w)) in nodes.zip(x.iter_mut().zip(y).zip(w)) {
            let inverse = self.inverse_length(xi, eta, &square_sides);
            for (axis, coordinate) in [x, y].into_iter().enumerate() {
                let flat = simd.mul_add_e_f64s(u[axis], simd.splat_f64s(xi), a[axis]);
                let flat = simd.mul_add_e_f64s(v[axis], simd.splat_f64s(eta), flat);
                *coordinate = simd.mul_f64s(flat, inverse);
            }

            let cube = simd.mul_f64s(simd.mul_f64s(inverse, inverse), inverse);
            *w = simd.mul_f64s(simd.mul_f64s(det, simd.splat_f64s(weight)), cube);
        }
    }

    /// Corners 0, `last − 1` and `last` of each lane's polygon; its centre thrice if it has fewer.
    #[inline(always)]
    fn fan_triangle(&self, polygons: &[Vec<Vec3>], last: usize) -> [Vector<S>; 3] {
        let mut corners = [self.centre; 3];
        let numbers: &mut [f64] = cast_slice_mut(&mut corners);

        for (lane, polygon) in polygons.iter().enumerate() {
            if last < polygon.len() {
                let triangle = [polygon[0], polygon[last - 1], polygon[last]].map(<[f64; 3]>::from);
                for (k, &number) in triangle.as_flattened().iter().enumerate() {
                    numbers[k * S::F64_LANES + lane] = number;
                }
            }
        }
        corners
    }

    /// One over the length of the point `(xi, eta)` of a small flat triangle, by the binomial series.
    #[inline(always)]
    fn inverse_length(&self, xi: f64, eta: f64, square_sides: &Vector<S>) -> S::f64s {
        let simd = self.simd;
        let first = 1.0 - xi - eta;
        let products =
            [simd.splat_f64s(first * xi), simd.splat_f64s(first * eta), simd.splat_f64s(xi * eta)];
        let shortfall = self.dot(&products, square_sides);

        let mut inverse = simd.splat_f64s(63.0 / 256.0);
        for term in [35.0 / 128.0, 5.0 / 16.0, 3.0 / 8.0, 0.5, 1.0] {
            inverse = simd.mul_add_e_f64s(inverse, shortfall, simd.splat_f64s(term));
        }
        inverse
    }
}
