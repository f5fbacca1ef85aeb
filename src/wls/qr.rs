//! The solver of record: faer's column-pivoted QR.

use faer::dyn_stack::{MemBuffer, MemStack, StackReq};
use faer::linalg::householder::{
    apply_block_householder_sequence_on_the_left_in_place_scratch as apply_q_scratch,
    apply_block_householder_sequence_on_the_left_in_place_with_conj as apply_q,
};
use faer::linalg::qr::col_pivoting::factor::{qr_in_place, qr_in_place_scratch};
use faer::linalg::triangular_solve::solve_lower_triangular_in_place;
use faer::{Conj, Mat, MatMut, Par};

use super::kernel::{SMALLEST_PIVOT, tolerance};
use super::stencil::{SampleRows, Stencil};
use crate::geometry::{exponents, terms};
use crate::limits::MAX_DEGREE;

const REFINEMENTS: usize = 4;

/// One fit's factors `W V D P = Q R`, with `W` the row scales and `D` the column scales.
pub(super) struct Qr {
    degree: usize,
    factors: Mat<f64>,
    reflectors: Mat<f64>,
    order: [Vec<usize>; 2],
    coordinates: [Vec<f64>; 2],
    row_scales: Vec<f64>,
    column_scales: Vec<f64>,
    scratch: MemBuffer,
}

impl Qr {
    pub fn new() -> Self {
        // Neither routine's scratch depends on the number of rows.
        let n = terms(MAX_DEGREE);
        let scratch = [
            qr_in_place_scratch::<usize, f64>(n, n, 1, Par::Seq, Default::default()),
            apply_q_scratch::<f64>(n, 1, 1),
        ];
        Self {
            degree: 0,
            factors: Mat::new(),
            reflectors: Mat::new(),
            order: Default::default(),
            coordinates: Default::default(),
            row_scales: Vec::new(),
            column_scales: Vec::new(),
            scratch: MemBuffer::new(StackReq::any_of(&scratch)),
        }
    }

    /// Factors a fit that has at least as many samples as terms. Returns whether it has full rank.
    pub fn factor(&mut self, samples: SampleRows<'_>, stencil: &Stencil, degree: usize) -> bool {
        self.degree = degree;
        let Self {
            factors,
            reflectors,
            order: [order, inverse],
            coordinates: [x, y],
            row_scales,
            column_scales,
            scratch,
            ..
        } = self;
        let (rows, n) = (stencil.samples.len(), terms(degree));
        [&mut *x, y, row_scales].into_iter().for_each(|values| values.resize(rows, 0.0));
        for (row, &sample) in stencil.samples.iter().enumerate() {
            (x[row], y[row], row_scales[row]) = stencil.row(samples, sample);
        }
        factors.resize_with(rows, n, |_, _| 0.0);
        factors.col_as_slice_mut(0).copy_from_slice(row_scales);
        for (column, (a, b)) in exponents(degree).enumerate().skip(1) {
            let (source, factor) =
                if b > 0 { (column - 1, &*y) } else { (column - (degree + 2 - a), &*x) };
            let (from, to) = factors.two_cols_mut(source, column);
            let factor = faer::ColRef::from_slice(factor);
            faer::zip!(to, from, factor)
                .for_each(|faer::unzip!(to, from, factor)| *to = *from * *factor);
        }
        column_scales.clear();
        for column in 0..n {
            let scale = 1.0 / factors.col(column).squared_norm_l2().max(f64::MIN_POSITIVE).sqrt();
            factors.col_as_slice_mut(column).iter_mut().for_each(|entry| *entry *= scale);
            column_scales.push(scale);
        }
        reflectors.resize_with(1, n, |_, _| 0.0);
        order.resize(n, 0);
        inverse.resize(n, 0);
        qr_in_place(
            factors.as_mut(),
            reflectors.as_mut(),
            order,
            inverse,
            Par::Seq,
            MemStack::new(scratch),
            Default::default(),
        );
        factors[(n - 1, n - 1)].powi(2) > SMALLEST_PIVOT
    }

    /// The samples' weights for some moments. Returns whether they meet the constant one.
    ///
    /// QR's residual is small against `b/w`, which is not small against `b` when a fit leans on
    /// samples near its rim. Those fits are refined.
    pub fn solve(&mut self, moments: &[f64], weights: &mut Vec<f64>) -> bool {
        self.solve_once(moments, weights);
        for _ in 0..REFINEMENTS {
            let magnitude: f64 = weights.iter().map(|weight| weight.abs()).sum();
            if (weights.iter().sum::<f64>() - moments[0]).abs()
                <= tolerance(weights.len()) * magnitude
            {
                return true;
            }
            let [x, y] = &self.coordinates;
            let moment = |(a, b): (usize, usize)| {
                (0..x.len())
                    .map(|j| weights[j] * x[j].powi(a as i32) * y[j].powi(b as i32))
                    .sum::<f64>()
            };
            let residual: Vec<f64> = exponents(self.degree)
                .zip(moments)
                .map(|(term, wanted)| wanted - moment(term))
                .collect();
            let mut correction = Vec::new();
            self.solve_once(&residual, &mut correction);
            weights
                .iter_mut()
                .zip(correction)
                .for_each(|(weight, correction)| *weight += correction);
        }
        false
    }

    /// `W Q R⁻ᵀ Pᵀ D m`.
    fn solve_once(&mut self, moments: &[f64], weights: &mut Vec<f64>) {
        let (rows, n) = self.factors.shape();
        weights.clear();
        weights.extend(
            self.order[0].iter().map(|&column| moments[column] * self.column_scales[column]),
        );
        weights.resize(rows, 0.0);
        let mut column = MatMut::from_column_major_slice_mut(weights, rows, 1);
        solve_lower_triangular_in_place(
            self.factors.get(..n, ..).transpose(),
            column.as_mut().get_mut(..n, ..),
            Par::Seq,
        );
        apply_q(
            self.factors.as_ref(),
            self.reflectors.as_ref(),
            Conj::No,
            column,
            Par::Seq,
            MemStack::new(&mut self.scratch),
        );
        weights.iter_mut().zip(&self.row_scales).for_each(|(weight, scale)| *weight *= scale);
    }
}
