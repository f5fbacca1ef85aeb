//! Summing the fits' weights into sparse rows.
//!
//! The [`rows`] are put on a [`schedule`] of tasks. Each [`task`] fits the sites that its rows draw
//! on, and makes their [`row_sums`]. The tasks' rows are then collected in order. Rows that need
//! no site of the layout have their [`own_fits`]. Under another mask, most rows allow [`reuse`].

mod own_fits;
mod reuse;
mod row_sums;
mod rows;
mod schedule;
mod task;

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use self::row_sums::RowBlock;
pub(super) use self::rows::{PointTerm, Rows};
use self::schedule::Schedule;
use self::task::{Finished, Task, Worker};
use super::assembler::Assembler;
use super::sites::pools::Pools;
use super::sparse::Matrix;
use crate::report::Tally;
use crate::support::parallel;
use crate::wls::Setup;
use crate::{Error, Result};

/// What assembling some rows gave.
pub(super) struct Assembled<M = Matrix> {
    pub matrix: M,
    pub tally: Tally,
    /// For each row, the chord beyond its sites within which samples mattered.
    pub reach: Vec<f64>,
}

impl Assembled {
    pub fn shared(self) -> Assembled<Arc<Matrix>> {
        Assembled { matrix: self.matrix.into(), tally: self.tally, reach: self.reach }
    }
}

/// Why the tasks were given up.
enum Halt {
    /// A site waits for a pool, so the pools must be found first.
    Waiting,
    Failed(Error),
}

impl Assembler<'_> {
    /// Builds rows, each times `scale`.
    ///
    /// Finding the pools means fitting every site, and few sets of samples have any. So unless they
    /// are known, the rows are first tried without.
    pub(super) fn assemble<R: Rows>(
        &self,
        rows: &R,
        scale: f64,
        setup: Setup<'_>,
    ) -> Result<Assembled> {
        self.layout.cut();
        let known = self.global.get().map(|global| &global.pools);

        let mut outcome = self.run_tasks(rows, scale, setup, known);
        if let Err(Halt::Waiting) = outcome {
            outcome = self.run_tasks(rows, scale, setup, Some(&self.global().pools));
        }
        outcome.map_err(|halt| match halt {
            Halt::Failed(error) => error,
            Halt::Waiting => unreachable!("with the pools known, no site waits"),
        })
    }

    /// Builds the rows on all threads, until a site needs `pools` that are not yet known.
    fn run_tasks<R: Rows>(
        &self,
        rows: &R,
        scale: f64,
        setup: Setup<'_>,
        pools: Option<&Pools>,
    ) -> std::result::Result<Assembled, Halt> {
        let no_pools = Pools::default();
        let may_wait = pools.is_none();
        let pools = pools.unwrap_or(&no_pools);
        let schedule = Schedule::new(rows, &setup, pools).map_err(Halt::Failed)?;

        let advance = self.options.progress.stage(rows.len());
        let collector = Mutex::new(Collector::new(self, &schedule, pools));
        let run = |worker: &mut Worker<'_>, number: usize, task: &[u32]| {
            let finished = Task::new(self, rows, task, pools, may_wait).run(worker, scale);
            advance(task.len());
            let mut collector = collector.lock().unwrap_or_else(PoisonError::into_inner);
            collector.add(number, finished.ok_or(Halt::Waiting)?).map_err(Halt::Failed)
        };

        let halt = OnceLock::new();
        let tasks = schedule.tasks.iter().enumerate();
        parallel::for_each_with(
            tasks,
            || Worker::new(setup),
            |worker, (number, task)| {
                if halt.get().is_none()
                    && let Err(reason) = run(worker, number, task)
                {
                    halt.get_or_init(|| reason);
                }
            },
        );
        if let Some(reason) = halt.into_inner() {
            return Err(reason);
        }

        let collector = collector.into_inner().unwrap_or_else(PoisonError::into_inner);
        Ok(collector.finish(&schedule.tasks.concat()))
    }
}

/// The finished tasks' results. They are put away in order as they come, since touching fresh
/// memory costs as much as filling it: the next task reuses the last one's.
struct Collector<'a> {
    assembler: &'a Assembler<'a>,
    all: RowBlock,
    reach: Vec<f64>,
    tally: Tally,
    /// For each site and pool, whether it is in the tally, since two tasks fit a site on their border.
    /// Empty if there is only one task.
    is_counted: Vec<bool>,
    /// The task to be put away next, and the later ones that have finished before it.
    next: usize,
    early: BTreeMap<usize, Finished>,
}

impl<'a> Collector<'a> {
    fn new(assembler: &'a Assembler<'a>, schedule: &Schedule, pools: &Pools) -> Self {
        let fits =
            if schedule.tasks.len() > 1 { assembler.layout.len() + pools.all.len() } else { 0 };
        Self {
            assembler,
            all: RowBlock::with_capacity(schedule.entries),
            reach: Vec::new(),
            tally: Tally::default(),
            is_counted: vec![false; fits],
            next: 0,
            early: BTreeMap::new(),
        }
    }

    fn add(&mut self, task: usize, finished: Finished) -> Result<()> {
        self.early.insert(task, finished);

        while let Some(Finished { block, reach, fits }) = self.early.remove(&self.next) {
            self.next += 1;
            self.all.append(&block)?;
            self.reach.extend(reach);

            for (number, fit) in fits {
                let is_counted = self.is_counted.get_mut(number as usize);
                if !is_counted.is_some_and(|is_counted| std::mem::replace(is_counted, true)) {
                    self.tally += self.assembler.tally([fit]);
                }
            }
        }
        Ok(())
    }

    /// Puts the rows, which were made in some `order`, in their own.
    fn finish(self, order: &[u32]) -> Assembled {
        let mut reach = vec![0.0; order.len()];
        for (&row, chord) in order.iter().zip(self.reach) {
            reach[row as usize] = chord;
        }

        let columns = self.assembler.samples().cloud.point_of.len();
        Assembled { matrix: self.all.into_matrix(order, columns), tally: self.tally, reach }
    }
}
