//! The global weights `b`, with one solve for each fit and no operator stored.
//!
//! A fit's weights are linear in its moments. So in place of solving for each quadrature point and
//! summing `wᵢᵀAᵢ`, the moments of all that a fit serves are summed first, and solved for once.

use super::assembler::{Assembler, Global};
use super::sites::levels::{Level, Waiting};
use super::sites::pools::{Member, Pool};
use super::sites::site_list::{Served, SiteList};
use crate::mesh::Lumps;
use crate::options::Solver;
use crate::report::{Report, Tally};
use crate::support::parallel;
use crate::support::scatter::{LocalIndex, PartialSums};
use crate::wls::{Fitter, Outcome, Setup};

/// Sites in one task. Like the sizes below, it is fixed, because it fixes the order of the sums.
const SITES_PER_TASK: usize = 2048;

/// The stencils of one task's pools hold about this many samples.
const SAMPLES_PER_TASK: f64 = 2e5;

/// Pools in one task of a rehearsal.
const POOLS_PER_TASK: usize = 64;

/// Lumps are this many times smaller than a level's narrowest stencil, which then holds some 300.
const LUMPS_PER_RADIUS: f64 = 8.0;

/// A fit whose stencil holds this many times the usual samples is first rehearsed on lumps.
const REHEARSED_FROM: f64 = 8.0;

/// What one task's fits gave.
struct Fitted {
    sums: PartialSums,
    tally: Tally,
    waiting: Vec<Waiting>,
    /// Of pools alone.
    outcomes: Vec<Outcome>,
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
        let mut waiting = Vec::new();

        let sites = self.layout.sites();
        let tasks: Vec<&[u32]> = sites.chunks(SITES_PER_TASK).collect();
        self.add_fits(&tasks, &|&site| Served::Site(site), &mut global, &mut waiting);
        drop(sites);

        while let Some(mut level) = Level::take(&self.layout, self.degree(), &mut waiting) {
            self.measure(&mut level.pools);
            self.rehearse(&mut level);

            let mut pools = level.pools;
            for pool in pools.extract_if(.., |pool| pool.fit.must_wait()) {
                waiting.extend(pool.members.iter().map(|&member| Waiting::new(member, &pool.fit)));
            }
            let outcomes =
                self.add_fits(&self.divide(&pools), &Served::Pool, &mut global, &mut waiting);
            let passed = |(pool, outcome): (Pool, Outcome)| Some(pool.passed(outcome.passed()?));
            global.pools.all.extend(pools.into_iter().zip(outcomes).filter_map(passed));
        }
        global
    }

    /// Gives each pool its moments.
    fn measure(&self, pools: &mut [Pool]) {
        parallel::for_each_with(
            pools.iter_mut(),
            || Fitter::new(self.setup()),
            |fitter, pool| {
                let moments = fitter.moments(&self.site_list(&[Served::Pool(pool)]), 0);
                pool.moments = Some(moments);
            },
        );
    }

    /// Takes the fits of long stencils past the attempts that fail on lumps of the samples. Each such
    /// attempt has a bounded cost, and the one that they end at is nearly sure to pass.
    fn rehearse(&self, level: &mut Level) {
        let setup = self.setup();
        let is_long =
            |pool: &&mut Pool| pool.fit.is_shared() && pool.fit.likely_samples(1) > REHEARSED_FROM;
        let mut pools: Vec<&mut Pool> = level.pools.iter_mut().filter(is_long).collect();
        if pools.is_empty() {
            return;
        }

        let centres: Vec<_> = pools.iter().map(|pool| pool.fit.centre).collect();
        let side = level.narrowest / LUMPS_PER_RADIUS;
        let lumps = Lumps::new(setup.samples, setup.areas, side, &centres, level.widest);
        if lumps.cloud.len() == 0 {
            return;
        }
        let setup = Setup {
            samples: &lumps.cloud,
            areas: &lumps.areas,
            is_rehearsal: true,
            solver: Solver::Auto,
            ..setup
        };

        parallel::for_each_with(
            pools.chunks_mut(POOLS_PER_TASK),
            || Fitter::new(setup),
            |fitter, pools| {
                let served: Vec<_> = pools.iter().map(|pool| Served::Pool(pool)).collect();
                let outcomes = fitter.fit(&self.site_list(&served), &mut |_| ());
                for (pool, outcome) in pools.iter_mut().zip(outcomes) {
                    pool.fit = outcome.fit();
                }
            },
        );
    }

    /// Divides pools into tasks by the size of their stencils.
    fn divide<'p>(&self, pools: &'p [Pool]) -> Vec<&'p [Pool]> {
        let usual = self.setup().usual_stencil();
        let mut load = 0.0;
        let fills_task = |pool: &Pool| {
            load += pool.fit.likely_samples(usual).min(self.samples().len() as f64);
            let is_full = load >= SAMPLES_PER_TASK;
            if is_full {
                load = 0.0;
            }
            is_full
        };
        pools.split_inclusive(fills_task).collect()
    }

    /// Adds the weights of the fits that pass, and lists the sites that wait. Returns what became of
    /// any pools.
    fn add_fits<'t, T: Sync>(
        &self,
        tasks: &[&'t [T]],
        served: &(dyn Fn(&'t T) -> Served<'t> + Sync),
        global: &mut Global,
        waiting: &mut Vec<Waiting>,
    ) -> Vec<Outcome> {
        let advance = self.options.progress.stage(tasks.len());
        let scratch = || (Fitter::new(self.setup()), LocalIndex::new(self.samples().len()));
        let fit = |(fitter, index): &mut (Fitter<'_>, LocalIndex), task: usize| {
            let served: Vec<Served<'_>> = tasks[task].iter().map(served).collect();
            self.fit_task(&served, fitter, index)
        };

        // The tasks' sums are added in their own order, so the result does not depend on the threads.
        let mut outcomes = Vec::new();
        parallel::in_order(tasks.len(), scratch, fit, |fitted| {
            fitted.sums.add_to(&mut global.weights);
            global.tally += fitted.tally;
            waiting.extend(fitted.waiting);
            outcomes.extend(fitted.outcomes);
            advance(1);
        });
        outcomes
    }

    fn site_list<'s>(&'s self, served: &'s [Served<'s>]) -> SiteList<'s> {
        SiteList {
            layout: &self.layout,
            degree: self.degree(),
            served,
            may_wait: true,
            functionals: None,
        }
    }

    fn fit_task(
        &self,
        served: &[Served<'_>],
        fitter: &mut Fitter<'_>,
        index: &mut LocalIndex,
    ) -> Fitted {
        let mut sums = PartialSums::default();
        let outcomes = fitter.fit(&self.site_list(served), &mut |found| {
            sums.add(index, found.samples, found.weights)
        });

        let tally = self.tally(outcomes.iter().filter_map(|outcome| outcome.passed()));
        let mut fitted =
            Fitted { sums: sums.finish(index), tally, waiting: Vec::new(), outcomes: Vec::new() };
        for (&served, outcome) in served.iter().zip(outcomes) {
            let members = match served {
                Served::Site(site) => &[Member::whole(site)][..],
                Served::Pool(pool) => {
                    fitted.outcomes.push(outcome);
                    &pool.members
                }
            };
            if let Outcome::Waiting(next) = outcome {
                fitted.waiting.extend(members.iter().map(|&member| Waiting::new(member, &next)));
            }
        }
        fitted
    }
}
