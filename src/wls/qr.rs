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
use crate::geometry::{exponents, position, terms};
use crate::limits::MAX_DEGREE;

const REFINEMENTS: usize = 4;

/// The dimension of the polynomials on a sphere, at the highest degree.
const MOST_COLUMNS: usize = (MAX_DEGREE + 1).pow(2);

/// One fit's factors `W V D P = Q R`, with `W` the row scales and `D` the column scales.
pub(crate) struct Qr {
    /// `V`, with a row for each sample and a column for each term.
    rows: Mat<f64>,
    row_scales: Vec<f64>,
    column_scales: Vec<f64>,
    /// `R` and the Householder vectors, and those vectors' coefficients.
    factors: Mat<f64>,
    reflectors: Mat<f64>,
    /// The columns in the order of `P`, and the inverse of that order.
    order: [Vec<usize>; 2],
    scratch: MemBuffer,
}

impl Qr {
    pub fn new() -> Self {
        // Neither routine's scratch depends on the number of rows.
        let n = MOST_COLUMNS;
        let scratch = [
            qr_in_place_scratch::<usize, f64>(n, n, 1, Par::Seq, Default::default()),
            apply_q_scratch::<f64>(n, 1, 1),
        ];

        Self {
            rows: Mat::new(),
            row_scales: Vec::new(),
            column_scales: Vec::new(),
            factors: Mat::new(),
            reflectors: Mat::new(),
            order: Default::default(),
            scratch: MemBuffer::new(StackReq::any_of(&scratch)),
        }
    }

    /// Takes the monomials' values at a stencil's samples as the rows.
    pub(super) fn load_values(
        &mut self,
        samples: SampleRows<'_>,
        stencil: &Stencil,
        degree: usize,
    ) {
        let placed: Vec<_> =
            stencil.samples.iter().map(|&sample| stencil.row(samples, sample)).collect();
        self.row_scales.clear();
        self.row_scales.extend(placed.iter().map(|&(_, _, scale)| scale));

        // Each monomial is an earlier one times x or y.
        self.rows.resize_with(placed.len(), terms(degree), |_, _| 0.0);
        self.rows.col_as_slice_mut(0).fill(1.0);
        for (column, (a, b)) in exponents(degree).enumerate().skip(1) {
            let earlier = position(degree, if b > 0 { (a, b - 1) } else { (a - 1, 0) });
            let (from, to) = self.rows.two_cols_mut(earlier, column);
            for ((to, from), &(x, y, _)) in to.iter_mut().zip(from.iter_mut()).zip(&placed) {
                *to = *from * if b > 0 { y } else { x };
            }
        }
    }

    /// Takes any rows, with their scales.
    pub fn load(&mut self, scales: &[f64], columns: usize, entry: impl Fn(usize, usize) -> f64) {
        self.rows = Mat::from_fn(scales.len(), columns, entry);
        self.row_scales.clear();
        self.row_scales.extend_from_slice(scales);
    }

    /// Factors the rows, which are at least as many as the terms. Returns whether they have full rank.
    pub fn factor(&mut self) -> bool {
        self.scale_rows_and_columns();

        let terms = self.rows.ncols();
        let [order, inverse] = &mut self.order;
        order.resize(terms, 0);
        inverse.resize(terms, 0);
        self.reflectors.resize_with(1, terms, |_, _| 0.0);
        qr_in_place(
            self.factors.as_mut(),
            self.reflectors.as_mut(),
            order,
            inverse,
            Par::Seq,
            MemStack::new(&mut self.scratch),
            Default::default(),
        );

        self.factors[(terms - 1, terms - 1)].powi(2) > SMALLEST_PIVOT
    }

    /// Fills `factors` with `W V D`, whose columns have unit length.
    fn scale_rows_and_columns(&mut self) {
        self.factors.resize_with(self.rows.nrows(), self.rows.ncols(), |_, _| 0.0);
        self.column_scales.clear();

        for column in 0..self.rows.ncols() {
            let unscaled = self.rows.col_as_slice(column).iter().zip(&self.row_scales);
            for (to, (entry, scale)) in
                self.factors.col_as_slice_mut(column).iter_mut().zip(unscaled)
            {
                *to = entry * scale;
            }

            let square = self.factors.col(column).squared_norm_l2();
            let scale = 1.0 / square.max(f64::MIN_POSITIVE).sqrt();
            for entry in self.factors.col_as_slice_mut(column) {
                *entry *= scale;
            }
            self.column_scales.push(scale);
        }
    }

    /// The samples' weights for some moments. Returns whether they meet the constant one.
    ///
    /// QR's residual is small against `b/w`, which is not small against `b` when a fit leans on
    /// samples near its rim. Those fits are refined.
    pub fn solve(&mut self, moments: &[f64], weights: &mut Vec<f64>) -> bool {
        self.solve_once(moments, weights);

        for _ in 0..REFINEMENTS {
            let magnitude: f64 = weights.iter().map(|weight| weight.abs()).sum();
            let residual = |term: usize| moments[term] - self.moment(term, weights);
            if residual(0).abs() <= tolerance(weights.len()) * magnitude {
                return true;
            }

            let residuals: Vec<f64> = (0..self.rows.ncols()).map(residual).collect();
            let mut correction = Vec::new();
            self.solve_once(&residuals, &mut correction);
            for (weight, correction) in weights.iter_mut().zip(correction) {
                *weight += correction;
            }
        }
        false
    }

    /// One entry of `Vᵀb`.
    pub fn moment(&self, term: usize, weights: &[f64]) -> f64 {
        self.rows.col_as_slice(term).iter().zip(weights).map(|(entry, weight)| entry * weight).sum()
    }

    /// `W Q R⁻ᵀ Pᵀ D m`.
    fn solve_once(&mut self, moments: &[f64], weights: &mut Vec<f64>) {
        let (rows, terms) = self.factors.shape();
        weights.clear();
        weights.extend(self.order[0].iter().map(|&term| moments[term] * self.column_scales[term]));
        weights.resize(rows, 0.0);

        let mut column = MatMut::from_column_major_slice_mut(weights, rows, 1);
        solve_lower_triangular_in_place(
            self.factors.get(..terms, ..).transpose(),
            column.as_mut().get_mut(..terms, ..),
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

        for (weight, scale) in weights.iter_mut().zip(&self.row_scales) {
            *weight *= scale;
        }
    }
}
