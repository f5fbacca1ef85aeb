//! The global weights `b`, with one solve for each fit and no operator stored.

use super::Assembler;
use super::sites::pools::{Pool, Pools, take_narrowest};
use super::sites::site_list::{Served, SiteList};
use crate::report::{Report, Tally};
use crate::support::parallel;
use crate::support::scatter::{LocalIndex, PartialSums};
use crate::wls::{Fitter, Outcome};

/// Sites in one task, and pools, whose stencils are larger. Fixed, because they fix the order of the sums.
const SITES_PER_TASK: usize = 2048;
const POOLS_PER_TASK: usize = 32;

/// What fitting every site once gave.
#[derive(Default)]
pub(super) struct Global {
    /// Each distinct sample's weight on the unit sphere.
    pub weights: Vec<f64>,
    tally: Tally,
    pub pools: Pools,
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
        // Built outside the lock: a thread that waits in rayon may pick up a task that needs it too.
        self.global.get().unwrap_or_else(|| {
            let global = if self.is_piecewise_constant() {
                Global { weights: self.layout.shares(), ..Global::default() }
            } else {
                self.fit_everything()
            };
            self.global.get_or_init(|| global)
        })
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
        let task = |(fitter, index): &mut (Fitter<'_>, LocalIndex), served: &[Served<'_>]| {
            let mut sums = PartialSums::default();
            let sites = SiteList {
                layout: &self.layout,
                degree: self.degree(),
                served,
                may_wait: true,
                functionals: None,
            };
            let outcomes =
                fitter.fit(&sites, &mut |found| sums.add(index, found.samples, found.weights));
            advance(served.len());
            let tally = self.tally(outcomes.iter().filter_map(|outcome| outcome.passed()));
            let is_pooled = |(served, outcome): &(&Served<'_>, Outcome)| {
                matches!(outcome, Outcome::Waiting(_)) || matches!(served, Served::Pool(_))
            };
            let pooled = served.iter().zip(outcomes).filter(is_pooled);
            let pooled: Vec<_> =
                pooled.map(|(served, outcome)| (served.sites().to_vec(), outcome)).collect();
            (sums.finish(index), tally, pooled)
        };
        let tasks = parallel::map_with(served.chunks(per_task), scratch, task);

        let mut waiting = Vec::new();
        for (sums, tally, pooled) in tasks {
            sums.add_to(&mut global.weights);
            global.tally += tally;
            for (sites, outcome) in pooled {
                match outcome {
                    Outcome::Waiting(fit) => waiting.push(Pool { sites, fit }),
                    Outcome::Passed(fit) => global.pools.push(Pool { sites, fit }),
                }
            }
        }
        waiting
    }
}
