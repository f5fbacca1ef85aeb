//! Assembling sparse rows, each a sum of functionals of several sites' fits.

use std::collections::BTreeMap;
use std::sync::{Mutex, OnceLock, PoisonError};

use super::row_sums::{Block, RowSums};
use super::task::Task;
use crate::limits::check_memory;
use crate::operator::sites::pools::Pools;
use crate::operator::{Assembler, Matrix};
use crate::options::Solver;
use crate::quadrature::Points;
use crate::report::Tally;
use crate::support::parallel;
use crate::support::scatter::LocalIndex;
use crate::wls::{Fit, Fitter, Setup};
use crate::{Error, Result};

/// Weights in one task. Sites on a task's border are fitted again by the next, so more is thriftier,
/// until they outgrow the cache.
const WEIGHTS_PER_TASK: usize = 2_800_000;

/// The rows of an operator.
pub(in crate::operator) trait Rows: Sync {
    type Term: Copy;
    /// Whether each term is a different one of its site's pieces.
    const ARE_PIECES: bool = false;
    fn len(&self) -> usize;
    /// Visits the sites that a row draws on, each with what it wants of that site's fit.
    fn terms(&self, row: usize, visit: &mut dyn FnMut(u32, Self::Term));
    fn points(&self, row: usize, term: Self::Term, points: &mut Points);
}

/// What assembling some rows gave.
pub(in crate::operator) struct Assembled {
    pub matrix: Matrix,
    pub tally: Tally,
    /// For each row, the chord beyond its sites within which samples mattered.
    pub reach: Vec<f64>,
}

/// One task's rows.
pub(super) struct Done {
    pub block: Block,
    /// As [`Assembled::reach`].
    pub reach: Vec<f64>,
    /// Each fit, with its first site.
    pub fits: Vec<(u32, Fit)>,
}

/// Why the tasks were given up.
enum Halt {
    /// A site waits for a pool, so the pools must be found first.
    Waiting,
    Failed(Error),
}

/// The order in which rows are made, and what they are expected to take.
struct Schedule {
    tasks: Vec<Vec<u32>>,
    entries: usize,
}

impl Assembler<'_> {
    /// Builds rows, each times `scale`. Few sets of samples need pools, so it is tried without.
    pub(in crate::operator) fn assemble<R: Rows>(
        &self,
        rows: &R,
        scale: f64,
        solver: Solver,
    ) -> Result<Assembled> {
        self.layout.cut();
        let none = Pools::default();
        let known = self.global.get().map_or(&none, |global| &global.pools);
        let outcome = match self.run_tasks(rows, scale, solver, known) {
            Err(Halt::Waiting) => self.run_tasks(rows, scale, solver, &self.global().pools),
            outcome => outcome,
        };
        outcome.map_err(|halt| match halt {
            Halt::Failed(error) => error,
            Halt::Waiting => unreachable!("with the pools known, no site waits"),
        })
    }

    fn run_tasks<R: Rows>(
        &self,
        rows: &R,
        scale: f64,
        solver: Solver,
        pools: &Pools,
    ) -> std::result::Result<Assembled, Halt> {
        let Schedule { tasks, entries } = self.schedule(rows, pools).map_err(Halt::Failed)?;
        let advance = self.options.progress.stage(rows.len());
        let counted = vec![false; if tasks.len() > 1 { self.layout.len() } else { 0 }];
        let collector = Mutex::new(Collector {
            all: Block::with_capacity(entries),
            counted,
            ..Collector::default()
        });
        let scratch = || {
            let fitter = Fitter::new(Setup { solver, ..self.setup() });
            (fitter, LocalIndex::new(self.samples().len()), RowSums::default())
        };
        let may_wait = self.global.get().is_none();
        let halt = OnceLock::new();
        let numbered = tasks.iter().enumerate();
        parallel::for_each_with(numbered, scratch, |(fitter, index, sums), (number, task)| {
            if halt.get().is_some() {
                return;
            }
            let done = Task::new(self, rows, task, pools, may_wait).run(fitter, index, sums, scale);
            let outcome = done.ok_or(Halt::Waiting).and_then(|done| {
                advance(task.len());
                let mut collector = collector.lock().unwrap_or_else(PoisonError::into_inner);
                collector.add(self, number, done).map_err(Halt::Failed)
            });
            if let Err(reason) = outcome {
                halt.get_or_init(|| reason);
            }
        });
        if let Some(reason) = halt.into_inner() {
            return Err(reason);
        }

        let Collector { all, reaches, tally, .. } =
            collector.into_inner().unwrap_or_else(PoisonError::into_inner);
        let (order, mut reach) = (tasks.concat(), vec![0.0; rows.len()]);
        order.iter().zip(reaches).for_each(|(&row, chord)| reach[row as usize] = chord);
        Ok(Assembled {
            matrix: all.into_matrix(&order, self.samples().cloud.point_of.len()),
            tally,
            reach,
        })
    }

    /// Puts the rows in curve order and divides them into tasks, if they will fit in memory.
    fn schedule<R: Rows>(&self, rows: &R, pools: &Pools) -> Result<Schedule> {
        let costs = arrange(parallel::tabulate(rows.len(), |row| self.cost(rows, row, pools)));
        let entries: usize = costs.iter().map(|cost| cost.entries).sum();
        let largest = costs.iter().map(|cost| cost.weights).max().unwrap_or(0);
        // Rows in their own order are only given tiles. Others are first copied once more.
        let bytes_per_entry = if costs.is_sorted_by_key(|cost| cost.row) { 14.0 } else { 20.0 };
        let bytes = bytes_per_entry * entries as f64 + 12.0 * largest as f64;
        check_memory(bytes, format_args!("an operator of {} rows", rows.len()))?;

        let mut load = 0;
        let is_full = |cost: &Cost| {
            load = if load >= WEIGHTS_PER_TASK { cost.weights } else { load + cost.weights };
            load >= WEIGHTS_PER_TASK
        };
        let tasks =
            costs.split_inclusive(is_full).map(|task| task.iter().map(|cost| cost.row).collect());
        Ok(Schedule { tasks: tasks.collect(), entries })
    }

    fn cost<R: Rows>(&self, rows: &R, row: usize, pools: &Pools) -> Cost {
        let (plain, all) = (self.setup().usual_stencil(), self.samples().len());
        let (mut first_site, mut terms, mut largest) = (u32::MAX, 0, 0);
        let mut shared = Vec::new();
        rows.terms(row, &mut |site, _| {
            first_site = first_site.min(site);
            match pools.of_site(site) {
                Some(pool) => shared.push(pool),
                None => (terms, largest) = (terms + 1, plain),
            }
        });
        shared.sort_unstable();
        shared.dedup();
        let sizes = shared.iter().map(|&pool| pools.all[pool as usize].fit.samples as usize);
        let largest = sizes.clone().fold(largest, usize::max);
        let entries = (largest + largest / 10 + 4 * terms).min(all);
        Cost { first_site, row: row as u32, weights: plain * terms + sizes.sum::<usize>(), entries }
    }
}

/// Puts rows in curve order, unless their own is as good: nearly all within a quarter of a task of it.
fn arrange(costs: Vec<Cost>) -> Vec<Cost> {
    let weights: usize = costs.iter().map(|cost| cost.weights).sum();
    let near = WEIGHTS_PER_TASK / 4 * costs.len() / weights.max(1);
    let order = parallel::order_by_key(costs.len(), |row| costs[row].first_site.into());

    let is_astray = |&(place, &row): &(usize, &u32)| place.abs_diff(row as usize) > near;
    if 20 * order.iter().enumerate().filter(is_astray).count() <= costs.len() {
        return costs;
    }
    order.into_iter().map(|row| costs[row as usize]).collect()
}

/// An estimate for one row.
#[derive(Clone, Copy, Default)]
struct Cost {
    first_site: u32,
    row: u32,
    /// The number of weights that its fits give, and of entries that they sum to.
    weights: usize,
    entries: usize,
}

/// The finished tasks' results. They are put away in order as they come, since touching fresh
/// memory costs as much as filling it: the next task reuses the last one's.
#[derive(Default)]
struct Collector {
    all: Block,
    reaches: Vec<f64>,
    tally: Tally,
    /// For each site, whether it is in the tally: two tasks fit a site on their border.
    counted: Vec<bool>,
    next: usize,
    early: BTreeMap<usize, Done>,
}

impl Collector {
    fn add(&mut self, assembler: &Assembler<'_>, task: usize, done: Done) -> Result<()> {
        self.early.insert(task, done);
        while let Some(Done { block, reach, fits }) = self.early.remove(&self.next) {
            self.next += 1;
            self.all.append(&block)?;
            self.reaches.extend(reach);
            let mut is_new = |site: u32| {
                self.counted
                    .get_mut(site as usize)
                    .is_none_or(|seen| !std::mem::replace(seen, true))
            };
            self.tally += assembler.tally(fits.iter().filter(|fit| is_new(fit.0)).map(|fit| fit.1));
        }
        Ok(())
    }
}
