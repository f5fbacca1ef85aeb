//! Sums of a fit's monomials over weighted points, one fit at a time.

use super::stencil::Stencil;
use crate::geometry::{Vec3, exponents, terms};
use crate::limits::MAX_DEGREE;
use crate::quadrature::Points;
use crate::simd::vectorized;

/// Points whose monomials are summed side by side.
const LANES: usize = 4;
type Lanes = nalgebra::SVector<f64, LANES>;

/// The monomials of one fit.
#[derive(Clone, Copy)]
pub(super) struct Basis<'a> {
    pub stencil: &'a Stencil,
    pub degree: usize,
}

impl Basis<'_> {
    fn coordinates(&self, point: Vec3) -> [f64; 2] {
        let frame = &self.stencil.frame;
        let offset = (point - frame.centre) * self.stencil.radius.recip();
        [frame.x.dot(&offset), frame.y.dot(&offset)]
    }

    /// The weighted sums of the monomials over some points.
    pub fn moments(&self, points: &Points) -> Vec<f64> {
        vectorized(
            #[inline(always)]
            || match self.degree {
                // With the degree known, the loops unroll.
                1 => self.sums::<3>(1, points),
                2 => self.sums::<6>(2, points),
                3 => self.sums::<10>(3, points),
                4 => self.sums::<15>(4, points),
                5 => self.sums::<21>(5, points),
                ..=8 => self.sums::<45>(self.degree, points),
                _ => self.sums::<{ terms(MAX_DEGREE) }>(self.degree, points),
            },
        )
    }

    /// The same for a degree with up to `TERMS` monomials, a few points at a time.
    #[inline(always)]
    fn sums<const TERMS: usize>(&self, degree: usize, points: &Points) -> Vec<f64> {
        let mut sums = [Lanes::zeros(); TERMS];
        for first in (0..points.len()).step_by(LANES) {
            let [x, y, z, mut weights] = points.components().map(
                #[inline(always)]
                |values| match values[first..].first_chunk::<LANES>() {
                    Some(&full) => Lanes::from(full),
                    None => {
                        Lanes::from_fn(|lane, _| values.get(first + lane).copied().unwrap_or(0.0))
                    }
                },
            );
            let (frame, scale) = (&self.stencil.frame, self.stencil.radius.recip());
            let [x, y, z] = [
                x.add_scalar(-frame.centre.x),
                y.add_scalar(-frame.centre.y),
                z.add_scalar(-frame.centre.z),
            ];
            let (u, v) = (frame.x * scale, frame.y * scale);
            let (u, v, mut term) = (x * u.x + y * u.y + z * u.z, x * v.x + y * v.y + z * v.z, 0);
            for a in 0..degree + 1 {
                let mut product = weights;
                for _ in a..degree + 1 {
                    sums[term] += product;
                    (product, term) = (product.component_mul(&v), term + 1);
                }
                weights.component_mul_assign(&u);
            }
        }
        sums[..terms(degree)].iter().map(|lanes| lanes.sum()).collect()
    }

    /// The values at the outermost of a cell's points, along each diagonal.
    pub fn probes(&self, cell: &Points) -> impl Iterator<Item = Vec<f64>> {
        [[1.0, 0.7], [-0.7, 1.0], [-1.0, -0.7], [0.7, -1.0]].into_iter().map(move |[dx, dy]| {
            let out = |point: Vec3| {
                let [x, y] = self.coordinates(point);
                (x * dx + y * dy, point)
            };
            let outermost =
                cell.iter().map(|(point, _)| out(point)).max_by(|a, b| a.0.total_cmp(&b.0));
            let [x, y] =
                self.coordinates(outermost.map_or(self.stencil.frame.centre, |(_, point)| point));
            exponents(self.degree).map(|(a, b)| x.powi(a as i32) * y.powi(b as i32)).collect()
        })
    }
}

#[test]
fn moments_match_a_plain_loop_for_any_number_of_points() {
    use crate::geometry::{Frame, direction};

    let stencil =
        Stencil { frame: Frame::new(direction(10.0, 20.0)), radius: 0.2, ..Stencil::default() };
    crate::simd::at_every_width(|| {
        for degree in 0..=MAX_DEGREE {
            let basis = Basis { stencil: &stencil, degree };
            let mut points = Points::default();
            let mut plain = vec![0.0; terms(degree)];

            for i in (1..=2 * LANES + 1).map(|i| i as f64) {
                let point = direction(10.0 + i, 25.0 - i);
                points.push(point, i);
                let [x, y] = basis.coordinates(point);
                for (sum, (a, b)) in plain.iter_mut().zip(exponents(degree)) {
                    *sum += i * x.powi(a as i32) * y.powi(b as i32);
                }
                assert!(crate::worst::largest_difference(&basis.moments(&points), &plain) < 1e-13);
            }
        }
    });
}
