//! The kernel for vectors of any width: gathering moments, and solving for them with refinement.

use std::array::from_fn;
use std::ops::Range;

use bytemuck::{Zeroable, cast_slice, cast_slice_mut};
use pulp::Simd;

use super::averages::AverageRows;
use super::cholesky::{Cholesky, TILE};
use super::frames::{Frames, Placed, across, lanes_of, no_points};
use super::polynomial::{BLOCK, Block, POWERS, add_moments};
use super::values::ValueRows;
use super::{Kernel, PerLane, Solved, tolerance};
use crate::geometry::{Vec3, terms};
use crate::quadrature::{Points, SMALL_PATCH, fitting_degree, triangle_rule};
use crate::support::simd::{Aligned, MAX_LANES, aligned, vectorized_with};
use crate::wls::setup::RowKind;
use crate::wls::stencil::{SampleRows, Stencil};

/// One solve and up to three refinements. Degree 8 needs one of them, and degree 14 two.
const PASSES: usize = 4;

pub(super) struct LaneKernel<S: Simd> {
    simd: S,
    degree: usize,
    frames: Frames<S>,
    /// Which of the two sets of rows the batch has.
    kind: RowKind,
    values: ValueRows<S>,
    averages: AverageRows<S>,
    cholesky: Cholesky<S>,
    /// For each lane, whether its factors have met every moment of a functional without refinement.
    proven: PerLane<bool>,
    /// The quadrature points that were last placed, and scratch for placing them and for their powers.
    points: Placed<S>,
    third: Aligned<S::f64s>,
    powers: Aligned<Block<S>>,
    /// The moments to be solved for, and those that were put aside.
    wanted: Aligned<S::f64s>,
    stored: Aligned<S::f64s>,
    /// The moments that the weights still lack, which each solve turns into coefficients.
    residuals: Aligned<S::f64s>,
    weights: Aligned<Block<S>>,
}

/// Turns the moments that were `found` into residuals, and holds those against `Σ|b|`.
#[inline(always)]
fn judge<S: Simd>(
    simd: S,
    wanted: &[S::f64s],
    found: &mut [S::f64s],
    magnitude: S::f64s,
    tolerance: f64,
) -> PerLane<Solved> {
    let mut worst = simd.splat_f64s(0.0);
    for (residual, &wanted) in found.iter_mut().zip(wanted) {
        *residual = simd.sub_f64s(wanted, *residual);
        worst = simd.max_f64s(worst, simd.abs_f64s(*residual));
    }

    let mut solved = [Solved::default(); MAX_LANES];
    for lane in 0..S::F64_LANES {
        let magnitude = lanes_of(&magnitude)[lane];
        let certified = magnitude.is_finite() && lanes_of(&worst)[lane] <= tolerance * magnitude;
        solved[lane] = Solved { certified, magnitude };
    }
    solved
}

impl<S: Simd> LaneKernel<S> {
    pub fn new(simd: S) -> Self {
        let zero = simd.splat_f64s(0.0);
        Self {
            simd,
            degree: 0,
            frames: Frames::new(simd, &[Stencil::default()]),
            kind: RowKind::Value,
            values: ValueRows::new(simd),
            averages: AverageRows::new(simd),
            cholesky: Cholesky::new(),
            proven: [false; MAX_LANES],
            points: no_points::<S>(),
            third: aligned(zero, 0),
            powers: aligned([zero; BLOCK], POWERS),
            wanted: aligned(zero, 0),
            stored: aligned(zero, 0),
            residuals: aligned(zero, 0),
            weights: aligned([zero; BLOCK], 0),
        }
    }

    /// Iterative refinement, from weights of zero.
    ///
    /// Once the factors have met every moment of one functional at the first pass, they are as good
    /// for the next. On point values, that is then held to its constant and linear moments, whose
    /// residuals are the largest, and gets the full check only if it misses them.
    #[inline(always)]
    fn refine(&mut self, hopeless: PerLane<Option<f64>>) -> PerLane<Solved> {
        self.start_from_zero();
        let is_done = |solved: &PerLane<Solved>| {
            (0..S::F64_LANES).all(|lane| {
                let Solved { certified, magnitude } = solved[lane];
                certified || !hopeless[lane].is_some_and(|hopeless| magnitude < hopeless)
            })
        };
        let is_proven = (0..S::F64_LANES).all(|lane| self.proven[lane] || hopeless[lane].is_none());

        let mut solved = [Solved::default(); MAX_LANES];
        for pass in 0..PASSES {
            let (magnitude, lowest) = self.correct();
            if let Some(lowest) = lowest
                && pass == 0
                && is_proven
                && self.degree > 0
            {
                solved = self.judge_lowest(lowest, magnitude);
                if is_done(&solved) {
                    break;
                }
            }

            solved = self.judge_all(magnitude);
            for (proven, solved) in self.proven.iter_mut().zip(&solved) {
                *proven |= pass == 0 && solved.certified && solved.magnitude > 0.0;
            }
            if is_done(&solved) {
                break;
            }
        }
        solved
    }

    #[inline(always)]
    fn start_from_zero(&mut self) {
        let blocks = match self.kind {
            RowKind::Value => self.values.blocks(),
            RowKind::Average => self.averages.blocks(),
        };
        self.weights.clear();
        self.weights.resize(blocks, Zeroable::zeroed());

        self.residuals.clear();
        self.residuals.extend_from_slice(&self.wanted);
    }

    /// Adds the weights whose moments are the `residuals`. Returns the sum's `Σ|b|` and, where they
    /// come cheaply, its constant and linear moments.
    #[inline(always)]
    fn correct(&mut self) -> (S::f64s, Option<[S::f64s; 3]>) {
        self.cholesky.solve(self.simd, &mut self.residuals);
        let coefficients = &self.residuals;

        match self.kind {
            RowKind::Value => {
                let mut sums =
                    self.values.add_weights(self.degree, coefficients, &mut self.weights);
                self.frames.join(&mut sums);
                let [magnitude, lowest @ ..] = sums;
                (magnitude, Some(lowest))
            }
            RowKind::Average => (self.averages.add_weights(coefficients, &mut self.weights), None),
        }
    }

    /// Judges the weights by their constant and linear moments.
    #[inline(always)]
    fn judge_lowest(&self, mut found: [S::f64s; 3], magnitude: S::f64s) -> PerLane<Solved> {
        let wanted = [self.wanted[0], self.wanted[self.degree + 1], self.wanted[1]];
        judge(self.simd, &wanted, &mut found, magnitude, self.tolerance())
    }

    #[inline(always)]
    fn tolerance(&self) -> f64 {
        let lanes = if self.frames.is_one_fit { S::F64_LANES } else { 1 };
        tolerance(lanes * BLOCK * self.weights.len())
    }

    /// Judges the weights by all their moments, and leaves the `residuals`.
    #[inline(always)]
    fn judge_all(&mut self, magnitude: S::f64s) -> PerLane<Solved> {
        let tolerance = self.tolerance();
        let found = &mut self.residuals;
        found.fill(self.simd.splat_f64s(0.0));
        match self.kind {
            RowKind::Value => {
                self.values.add_moments(self.degree, &self.weights, &mut self.powers, found);
                self.frames.join(found);
            }
            RowKind::Average => self.averages.add_moments(&self.weights, found),
        }

        judge(self.simd, &self.wanted, found, magnitude, tolerance)
    }

    /// Adds the moments of the points that were last placed.
    #[inline(always)]
    fn add_placed(&mut self) {
        let [x, y, w] = &self.points;
        add_moments(self.simd, [x, y, w], self.degree, &mut self.powers, &mut self.wanted);
    }

    /// Adds a weighted sum of point values to each lane's functional.
    fn add_points(&mut self, lists: PerLane<Option<&Points>>) {
        vectorized_with(
            self.simd,
            #[inline(always)]
            || {
                self.frames.place_points(lists, &mut self.points, &mut self.third);
                self.add_placed();
            },
        );
    }
}

impl<S: Simd> Kernel for LaneKernel<S> {
    fn lanes(&self) -> usize {
        S::F64_LANES
    }

    fn place(&mut self, stencils: &[Stencil], degree: usize) {
        self.degree = degree;
        self.kind = RowKind::Value;
        self.proven = [false; MAX_LANES];
        self.stored.clear();

        let simd = self.simd;
        self.frames = vectorized_with(
            simd,
            #[inline(always)]
            || Frames::new(simd, stencils),
        );
    }

    fn place_across(&mut self, stencil: &Stencil, degree: usize) {
        self.place(std::slice::from_ref(stencil), degree);
        self.frames.is_one_fit = true;
    }

    fn tabulate_averages<'c>(
        &mut self,
        stencils: &[Stencil],
        cells: &dyn Fn(usize, usize) -> &'c Points,
    ) {
        self.kind = RowKind::Average;
        self.averages.start(stencils, &self.wanted);
        let served = self.store_moments();

        let rows = stencils.iter().map(|stencil| stencil.samples.len()).max().unwrap_or(0);
        for row in 0..rows {
            self.clear_moments();
            let mut lists = [None; MAX_LANES];
            for (lane, stencil) in stencils.iter().enumerate() {
                if row < stencil.samples.len() {
                    lists[lane] = Some(cells(lane, row));
                }
            }
            self.add_points(lists);
            self.averages.set_row(row, &self.wanted);
        }
        self.recall_moments(served..served + 1);
    }

    fn tabulated(&self, lane: usize, row: usize, term: usize) -> f64 {
        lanes_of(&self.averages.entry(row, term))[lane]
    }

    fn factor(&mut self, samples: SampleRows<'_>, stencils: &[Stencil]) -> PerLane<bool> {
        let simd = self.simd;
        let sound = match self.kind {
            RowKind::Value => vectorized_with(
                simd,
                #[inline(always)]
                || {
                    let values = &mut self.values;
                    values.load(&self.frames, samples, stencils, self.degree, &mut self.powers);
                    self.cholesky.factor(simd, terms(self.degree), &self.values)
                },
            ),
            RowKind::Average => vectorized_with(
                simd,
                #[inline(always)]
                || {
                    self.averages.make_gram(terms(self.degree));
                    self.cholesky.factor(simd, terms(self.degree), &self.averages)
                },
            ),
        };
        from_fn(|lane| lanes_of(&sound).get(lane) == Some(&1.0))
    }

    fn clear_moments(&mut self) {
        self.wanted.clear();
        self.wanted.resize(terms(self.degree).next_multiple_of(TILE), Zeroable::zeroed());
    }

    fn add_polygons(&mut self, polygons: &[Vec<Vec3>], shares: PerLane<f64>) -> PerLane<f64> {
        let rule = triangle_rule(fitting_degree(SMALL_PATCH, self.degree));
        let corners = polygons.iter().map(Vec::len).max().unwrap_or(0);

        vectorized_with(
            self.simd,
            #[inline(always)]
            || {
                let [shares] = across::<S, 1>(|lane| [shares[lane]]);
                for last in 2..corners {
                    self.frames.place_triangle(polygons, shares, last, rule, &mut self.points);
                    self.add_placed();
                }
            },
        );
        from_fn(|lane| lanes_of(&self.wanted[0]).get(lane).map_or(0.0, |area| area.abs()))
    }

    fn add_moments(&mut self, lists: &[Points]) {
        self.add_points(from_fn(|lane| lists.get(lane)));
    }

    fn add_moment(&mut self, lane: usize, term: usize, amount: f64) {
        cast_slice_mut::<_, f64>(&mut self.wanted)[term * S::F64_LANES + lane] += amount;
    }

    fn store_moments(&mut self) -> usize {
        let number = self.stored.len() / self.wanted.len();
        self.stored.extend_from_slice(&self.wanted);
        self.clear_moments();
        number
    }

    fn recall_moments(&mut self, numbers: Range<usize>) {
        self.clear_moments();
        let wanted: &mut [f64] = cast_slice_mut(&mut self.wanted);
        let stored: &[f64] = cast_slice(&self.stored);

        for number in numbers {
            let moments = &stored[number * wanted.len()..];
            for (sum, moment) in wanted.iter_mut().zip(moments) {
                *sum += moment;
            }
        }
    }

    fn finish_moments(&mut self) {
        self.frames.join(&mut self.wanted);
        if self.kind == RowKind::Average {
            self.averages.subtract_own_cell(&mut self.wanted);
        }
    }

    fn solve(&mut self, hopeless: PerLane<Option<f64>>) -> PerLane<Solved> {
        vectorized_with(
            self.simd,
            #[inline(always)]
            || self.refine(hopeless),
        )
    }

    fn magnitudes(&mut self) -> PerLane<f64> {
        let magnitudes = vectorized_with(
            self.simd,
            #[inline(always)]
            || {
                self.start_from_zero();
                self.correct().0
            },
        );
        from_fn(|lane| lanes_of(&magnitudes).get(lane).copied().unwrap_or(0.0))
    }

    fn moments(&self, lane: usize, moments: &mut Vec<f64>) {
        moments.clear();
        moments.extend(self.wanted.iter().map(|moment| lanes_of(moment)[lane]));
    }

    fn weights(&self, lane: usize, count: usize, weights: &mut Vec<f64>) {
        let all = self.weights.as_flattened();
        weights.clear();
        if self.frames.is_one_fit {
            weights.extend_from_slice(&cast_slice(all)[..count]);
        } else {
            weights.extend(all[..count].iter().map(|weight| lanes_of(weight)[lane]));
        }
    }
}
