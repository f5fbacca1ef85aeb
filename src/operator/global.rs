//! The global weights `b`, with one solve for each fit and no operator stored.
//!
//! A fit's weights are linear in its moments. So in place of solving for each quadrature point and
//! summing `wᵢᵀAᵢ`, the moments of all that a fit serves are summed first, and solved for once.

use super::assembler::{Assembler, Global};
use super::sites::pools::{Pool, take_narrowest};
use super::sites::site_list::{Served, SiteList};
use crate::report::{Report, Tally};
use crate::support::parallel;
use crate::support::scatter::{LocalIndex, PartialSums};
use crate::wls::{Fitter, Outcome};

/// Sites in one task, and pools, whose stencils are larger. Fixed, because they fix the order of the sums.
const SITES_PER_TASK: usize = 2048;
const POOLS_PER_TASK: usize = 32;

/// What one task's fits gave.
#[derive(Default)]
struct Fitted {
    sums: PartialSums,
    tally: Tally,
    /// The pools whose fits passed.
    passed: Vec<Pool>,
    /// The sites and pools that wait for a larger pool.
    waiting: Vec<Pool>,
}

impl Assembler<'_> {
    /// One weight for each of the caller's samples.
    pub(crate) fn weights(&self) -> (Vec<f64>, Report) {
        let Global { weights, tally, .. } = self.global();
        let weights = self.samples().cloud.share_out(weights, self.mesh.radius().powi(2));
        let report = self.report(*tally, &weights);
        (weights, report)
    }

    /// Fits every site, unless that has been done.
    pub(super) fn global(&self) -> &Global {
        if let Some(global) = self.global.get() {
            return global;
        }

        // Built outside the lock: a thread that waits in rayon may pick up a task that needs it too.
        let global = if self.is_piecewise_constant() {
            Global { weights: self.layout.shares(), ..Global::default() }
        } else {
            self.fit_everything()
        };
        self.global.get_or_init(|| global)
    }

    /// Fits each site alone, and then those that wait in pools, from narrow stencils to wide.
    fn fit_everything(&self) -> Global {
        let mut global = Global { weights: vec![0.0; self.samples().len()], ..Global::default() };
        let sites: Vec<Served<'_>> = self.layout.sites().into_iter().map(Served::Site).collect();
        let mut waiting = self.add_fits(&sites, SITES_PER_TASK, &mut global);

        while !waiting.is_empty() {
            let pools = take_narrowest(&self.layout, &mut waiting);
            let served: Vec<Served<'_>> = pools.iter().map(Served::Pool).collect();
            waiting.extend(self.add_fits(&served, POOLS_PER_TASK, &mut global));
        }
        global
    }

    /// Adds the weights of the fits that pass, and returns those that wait.
    fn add_fits(&self, served: &[Served<'_>], per_task: usize, global: &mut Global) -> Vec<Pool> {
        let advance = self.options.progress.stage(served.len());
        let scratch = || (Fitter::new(self.setup()), LocalIndex::new(self.samples().len()));
        let tasks =
            parallel::map_with(served.chunks(per_task), scratch, |(fitter, index), served| {
                let fitted = self.fit_task(served, fitter, index);
                advance(served.len());
                fitted
            });

        // The tasks' sums are added in their own order, so the result does not depend on the threads.
        let mut waiting = Vec::new();
        for task in tasks {
            task.sums.add_to(&mut global.weights);
            global.tally += task.tally;
            for pool in task.passed {
                global.pools.push(pool);
            }
            waiting.extend(task.waiting);
        }
        waiting
    }

    fn fit_task(
        &self,
        served: &[Served<'_>],
        fitter: &mut Fitter<'_>,
        index: &mut LocalIndex,
    ) -> Fitted {
        let sites = SiteList {
            layout: &self.layout,
            degree: self.degree(),
            served,
            may_wait: true,
            functionals: None,
        };
        let mut sums = PartialSums::default();
        let outcomes =
            fitter.fit(&sites, &mut |found| sums.add(index, found.samples, found.weights));

        let tally = self.tally(outcomes.iter().filter_map(|outcome| outcome.passed()));
        let mut fitted = Fitted { sums: sums.finish(index), tally, ..Fitted::default() };
        for (served, outcome) in served.iter().zip(outcomes) {
            let pool = |fit| Pool { sites: served.sites().to_vec(), fit };
            match (served, outcome) {
                (_, Outcome::Waiting(fit)) => fitted.waiting.push(pool(fit)),
                (Served::Pool(_), Outcome::Passed(fit)) => fitted.passed.push(pool(fit)),
                (Served::Site(_), Outcome::Passed(_)) => {}
            }
        }
        fitted
    }
}
