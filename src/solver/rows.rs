//! The arrays of a transport, and the loops over them.
//!
//! Each cell or edge has a *row*: its fields one after another, each with all its levels. A row is
//! taken in *runs* that fill a vector.

use std::ops::{Deref, DerefMut};

use super::lanes::Lanes;
use crate::support::parallel::for_each_if;
use crate::support::simd::{Aligned, aligned, vectorized};

/// Rows in one task.
const ROWS_PER_TASK: usize = 256;

/// Scratch for some rows, which starts on a cache line.
#[derive(Debug, Clone)]
pub(super) struct Array(Aligned<f64>);

impl Default for Array {
    fn default() -> Self {
        Self(aligned(0.0, 0))
    }
}

impl Deref for Array {
    type Target = Aligned<f64>;

    fn deref(&self) -> &Aligned<f64> {
        &self.0
    }
}

impl DerefMut for Array {
    fn deref_mut(&mut self) -> &mut Aligned<f64> {
        &mut self.0
    }
}

/// What a row holds.
#[derive(Debug, Clone, Copy)]
pub(super) struct Shape {
    pub fields: usize,
    pub levels: usize,
}

impl Shape {
    #[inline(always)]
    pub fn width(self) -> usize {
        self.fields * self.levels
    }

    /// A row with the same levels, and some other number of `fields`.
    #[inline(always)]
    pub fn with(self, fields: usize) -> Self {
        Self { fields, ..self }
    }

    /// One row of an array.
    #[inline(always)]
    pub fn row(self, values: &[f64], number: usize) -> &[f64] {
        &values[number * self.width()..][..self.width()]
    }

    /// Copies the first `wet` levels of each field, and fills the rest with zeros.
    #[inline(always)]
    pub fn copy_wet(self, wet: usize, from: &[f64], to: &mut [f64]) {
        if wet == self.levels {
            return to.copy_from_slice(from);
        }
        for (from, to) in from.chunks(self.levels).zip(to.chunks_mut(self.levels)) {
            to[..wet].copy_from_slice(&from[..wet]);
            to[wet..].fill(0.0);
        }
    }
}

/// `N` levels of one field, or `N` fields if there is only one level.
#[derive(Clone, Copy)]
pub(super) struct Run<const N: usize> {
    /// Where it starts in a row, and on which level.
    pub start: usize,
    pub level: usize,
    pub is_across_fields: bool,
}

impl<const N: usize> Run<N> {
    #[inline(always)]
    pub fn load(self, row: &[f64]) -> Lanes<N> {
        Lanes::load(&row[self.start..])
    }

    #[inline(always)]
    pub fn store(self, row: &mut [f64], lanes: Lanes<N>) {
        row[self.start..][..N].copy_from_slice(&lanes.0);
    }

    /// Each lane's number from a row that has one for each level, and serves every field.
    #[inline(always)]
    pub fn on_levels(self, row: &[f64]) -> Lanes<N> {
        if self.is_across_fields { Lanes::splat(row[0]) } else { Lanes::load(&row[self.level..]) }
    }

    /// Each lane's number from a list that has one for each field, of so many `levels`.
    #[inline(always)]
    pub fn of_fields(self, list: &[f64], levels: usize) -> Lanes<N> {
        if self.is_across_fields {
            self.load(list)
        } else {
            Lanes::splat(list[self.start / levels])
        }
    }

    /// In each lane, `then` if its level is among the first `wet` ones, and `otherwise` below them.
    #[inline(always)]
    pub fn if_wet(self, wet: usize, then: Lanes<N>, mut otherwise: Lanes<N>) -> Lanes<N> {
        let step = usize::from(!self.is_across_fields);
        if self.level + step * (N - 1) < wet {
            return then;
        }
        for lane in 0..N {
            if self.level + step * lane < wet {
                otherwise.0[lane] = then.0[lane];
            }
        }
        otherwise
    }
}

/// `for_runs!(shape, levels, [8, 1], |run| work)` does the work for each [`Run`] over a range of the
/// levels of every field. Each run has the first of the listed lengths that still fits.
macro_rules! for_runs {
    ($shape:expr, $levels:expr, [$($length:literal),+], |$run:ident| $work:expr) => {{
        let shape: $crate::solver::rows::Shape = $shape;
        let levels: std::ops::Range<usize> = $levels;
        let is_across_fields = shape.levels == 1;
        let (stretches, count) =
            if is_across_fields { (levels.len(), shape.fields) } else { (shape.fields, levels.len()) };

        for stretch in 0..stretches {
            let mut done = 0;
            $(while count - done >= $length {
                let start = stretch * shape.levels + levels.start + done;
                let level = if is_across_fields { 0 } else { levels.start + done };
                let $run = $crate::solver::rows::Run::<$length> { start, level, is_across_fields };
                $work;
                done += $length;
            })+
        }
    }};
}

pub(super) use for_runs;

/// Whether the loops over rows use the current rayon pool.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Threads {
    pub is_parallel: bool,
}

impl Threads {
    /// Calls `work(number, row)` on each of the first `count` rows of an array with rows of some width.
    /// The work should be `#[inline(always)]`, so that it is compiled for the chosen instruction set.
    #[inline(always)]
    pub fn fill(
        self,
        count: usize,
        array: (&mut [f64], usize),
        work: impl Fn(usize, &mut [f64]) + Sync,
    ) {
        self.fill_two(
            count,
            array,
            (&mut [], 0),
            #[inline(always)]
            |number, row, _| work(number, row),
        );
    }

    /// The same for two arrays at once.
    #[inline(always)]
    pub fn fill_two(
        self,
        count: usize,
        (mut first, first_width): (&mut [f64], usize),
        (mut second, second_width): (&mut [f64], usize),
        work: impl Fn(usize, &mut [f64], &mut [f64]) + Sync,
    ) {
        let tasks = (0..count).step_by(ROWS_PER_TASK).map(|start| {
            let rows = ROWS_PER_TASK.min(count - start);
            (
                start..start + rows,
                take(&mut first, rows * first_width),
                take(&mut second, rows * second_width),
            )
        });

        for_each_if(self.is_parallel, tasks, |(numbers, mut first, mut second)| {
            vectorized(
                #[inline(always)]
                || {
                    for number in numbers {
                        work(
                            number,
                            take(&mut first, first_width),
                            take(&mut second, second_width),
                        );
                    }
                },
            );
        });
    }
}

/// Splits off the first numbers of an array.
#[inline(always)]
fn take<'a>(rest: &mut &'a mut [f64], count: usize) -> &'a mut [f64] {
    rest.split_off_mut(..count).expect("the array holds every row")
}
