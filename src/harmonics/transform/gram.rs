//! Products with `Y D Yᵀ`, the harmonics' Gram matrix under some areas `D`, without the points.
//!
//! A product of two fields of degree L has degree 2L. The areas are carried once to rings that hold
//! that degree, and from then on a sum over the points is the same as one over those rings.

use rustfft::num_complex::Complex64;

use super::grid::Grid;
use super::legendre::Recurrence;
use super::rings::{Order, Rings, join};
use super::rows::{pack, unpack};
use super::torus::Plans;
use crate::geometry::Vec3;
use crate::support::parallel;

/// Each order's values on two neighbouring rings.
type OnPair = Vec<[Complex64; 2]>;

pub(super) struct Gram {
    rings: Rings,
    /// The transforms round a ring.
    circle: Plans,
    /// For each pair of rings, the areas at equal steps round them, as real and imaginary parts.
    areas: Vec<Vec<Complex64>>,
}

impl Gram {
    pub fn new(points: &[Vec3], areas: &[f64], degree: usize) -> Self {
        let grid = Grid::new(points, 2 * degree);
        let rings = Rings::new(grid.rings(), degree);
        let circle = Plans::new(2 * grid.rings());

        // An order above 0 stands for its negative too.
        let share = |m: usize| if m == 0 { 0.5 } else { 1.0 } / rings.count as f64;
        let orders: Vec<Vec<Complex64>> =
            grid.to_rings(areas, |m, values| values.iter().map(|value| value * share(m)).collect());
        let areas = on_pairs(&circle, &orders, |_, values, _| values.to_vec());
        Self { rings, circle, areas }
    }

    /// The moments of `Q` under the areas, of a field given by its coefficients of `Q`.
    pub fn apply(&self, recurrence: &Recurrence, scaled: &[f64]) -> Vec<f64> {
        let orders = (0..recurrence.degree + 1).map(|m| Order { recurrence, m });
        let synthesise = |order| {
            let mut values = vec![Complex64::ZERO; self.rings.count];
            self.rings.synthesise(order, scaled, &mut values);
            values
        };
        let field = parallel::map(orders.clone(), synthesise);

        let weighted = self.weigh(&field);
        let analyse = |(order, mut values): (Order<'_>, Vec<Complex64>)| {
            let pairs = values.as_chunks_mut().0.iter_mut();
            for (pair, orders) in pairs.zip(&weighted) {
                *pair = orders[order.m];
            }
            self.rings.analyse(order, &values)
        };
        join(parallel::map(orders.zip(field), analyse))
    }

    /// Multiplies a field by the areas, and keeps as many orders as it had.
    fn weigh(&self, field: &[Vec<Complex64>]) -> Vec<OnPair> {
        on_pairs(&self.circle, field, |pair, values, scratch| {
            for (value, area) in values.iter_mut().zip(&self.areas[pair]) {
                *value = Complex64::new(value.re * area.re, value.im * area.im);
            }
            self.circle.forward.process_with_scratch(values, scratch);
            unpack(values).take(field.len()).collect()
        })
    }
}

/// What `work` makes of each pair of rings of a field: from the pair's number, the values round it,
/// and scratch for a transform.
fn on_pairs<T: Send>(
    circle: &Plans,
    orders: &[Vec<Complex64>],
    work: impl Fn(usize, &mut [Complex64], &mut [Complex64]) -> T + Sync,
) -> Vec<T> {
    let lengths = [circle.inverse.len(), circle.scratch_len()];
    let scratch = || lengths.map(|length| vec![Complex64::ZERO; length]);

    parallel::map_with(0..orders[0].len() / 2, scratch, |[values, scratch], pair| {
        pack(orders.iter().map(|rings| rings.as_chunks().0[pair]), values);
        circle.inverse.process_with_scratch(values, scratch);
        work(pair, values, scratch)
    })
}
