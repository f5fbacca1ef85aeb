//! One task of an assembly: some neighbouring rows, and the fits that they draw on.

use std::ops::Range;

use super::row_sums::{RowBlock, RowSums};
use super::rows::Rows;
use crate::operator::assembler::Assembler;
use crate::operator::sites::pools::Pools;
use crate::operator::sites::site_list::{Functionals, Served, SiteList};
use crate::quadrature::Points;
use crate::support::lists::Lists;
use crate::support::scatter::LocalIndex;
use crate::wls::{Fit, Fitter, Outcome, Setup, Solution, Target};

/// Which sites share a pool's fit hangs on the samples within this many of its radii.
const POOL_REACH: f64 = 8.0;

/// A thread's scratch for its tasks.
pub(super) struct Worker<'a> {
    fitter: Fitter<'a>,
    index: LocalIndex,
    sums: RowSums,
}

impl<'a> Worker<'a> {
    pub fn new(setup: Setup<'a>) -> Self {
        let index = LocalIndex::new(setup.samples.len());
        Self { fitter: Fitter::new(setup), index, sums: RowSums::default() }
    }
}

/// One task's rows.
pub(super) struct Finished {
    pub block: RowBlock,
    /// For each row, the chord beyond its sites within which samples mattered.
    pub reach: Vec<f64>,
    /// Each fit, after its [number](Term::fit).
    pub fits: Vec<(u32, Fit)>,
}

/// What one row wants of one fit.
#[derive(Clone, Copy)]
struct Term<T> {
    /// A site, or a pool counted on from the last site.
    fit: u32,
    /// The row's place in the task.
    row: u32,
    /// The site's share in the pool, or 1.
    share: f64,
    wanted: T,
}

pub(super) struct Task<'a, R: Rows> {
    assembler: &'a Assembler<'a>,
    rows: &'a R,
    /// The task's own rows among those.
    numbers: &'a [u32],
    may_wait: bool,
    /// By fit, and then by row.
    terms: Vec<Term<R::Term>>,
    /// The terms of one fit and one row make one functional. These are their ranges.
    functionals: Vec<Range<usize>>,
    /// Where each fit's functionals start, and where the last fit's end.
    starts: Vec<usize>,
    /// What each fit is for.
    served: Vec<Served<'a>>,
}

impl<'a, R: Rows> Task<'a, R> {
    /// The task of the rows with some `numbers`. If it `may_wait`, it ends at a site that needs a pool.
    pub fn new(
        assembler: &'a Assembler<'a>,
        rows: &'a R,
        numbers: &'a [u32],
        pools: &'a Pools,
        may_wait: bool,
    ) -> Self {
        let sites = assembler.layout.len() as u32;
        let mut terms = Vec::new();
        for (row, &number) in (0..).zip(numbers) {
            rows.terms(number as usize, &mut |site, wanted| {
                let shares = pools.of_site(site);
                if shares.is_empty() {
                    terms.push(Term { fit: site, row, share: 1.0, wanted });
                }
                for &(pool, share) in shares {
                    terms.push(Term { fit: sites + pool, row, share, wanted });
                }
            });
        }
        terms.sort_by_key(|term| term.fit);

        let mut functionals = Vec::new();
        let mut starts = vec![0];
        let mut served = Vec::new();
        let mut first_term = 0;
        for of_fit in terms.chunk_by(|a, b| a.fit == b.fit) {
            for of_row in of_fit.chunk_by(|a, b| a.row == b.row) {
                functionals.push(first_term..first_term + of_row.len());
                first_term += of_row.len();
            }
            starts.push(functionals.len());

            let fit = of_fit[0].fit;
            served.push(match fit.checked_sub(sites) {
                Some(pool) => Served::Pool(&pools.all[pool as usize]),
                None => Served::Site(fit),
            });
        }
        Self { assembler, rows, numbers, may_wait, terms, functionals, starts, served }
    }

    /// The rows, each times `scale`; `None` if a site waits.
    pub fn run(&self, worker: &mut Worker<'_>, scale: f64) -> Option<Finished> {
        let Some(fits) = self.fit(worker) else {
            worker.index.drain();
            return None;
        };

        let of_row = Lists::group(self.numbers.len(), || {
            (0..self.functionals.len()).map(|functional| (self.row(functional), functional))
        });
        let cloud = &self.assembler.samples().cloud;
        let block = worker.sums.sum(cloud, &mut worker.index, scale, &of_row);

        let reach = self.reach(&fits);
        let numbers =
            (0..fits.len()).map(|fit| self.terms[self.functionals[self.starts[fit]].start].fit);
        Some(Finished { block, reach, fits: numbers.zip(fits).collect() })
    }

    /// Leaves the weights of every functional in the worker's sums. Returns the fits, unless one waits.
    fn fit(&self, Worker { fitter, index, sums }: &mut Worker<'_>) -> Option<Vec<Fit>> {
        let are_complete: Vec<bool> =
            (0..self.served.len()).map(|fit| self.is_complete(fit)).collect();
        let points = |functional: usize, points: &mut Points| {
            for term in &self.terms[self.functionals[functional].clone()] {
                let first = points.len();
                self.rows.points(self.numbers[term.row as usize] as usize, term.wanted, points);
                points.scale_from(first, term.share);
            }
        };
        let functionals =
            Functionals { starts: &self.starts, are_complete: &are_complete, points: &points };
        let sites = SiteList {
            layout: &self.assembler.layout,
            degree: self.assembler.degree(),
            served: &self.served,
            may_wait: self.may_wait,
            functionals: Some(functionals),
        };

        sums.start(self.functionals.len());
        let outcomes =
            fitter.fit(&sites, &mut |Solution { site, target, samples, weights }| match target {
                Target::Served => sums.stencil(index, samples, self.of_fit(site)),
                Target::Functional(number) => sums.weights(self.starts[site] + number, weights),
            });
        outcomes.into_iter().map(Outcome::passed).collect()
    }

    /// The numbers of a fit's functionals.
    fn of_fit(&self, fit: usize) -> Range<usize> {
        self.starts[fit]..self.starts[fit + 1]
    }

    /// The place in the task of the row that a functional belongs to.
    fn row(&self, functional: usize) -> usize {
        self.terms[self.functionals[functional].start].row as usize
    }

    /// Whether a fit is one site's, and its terms are all of that site's pieces.
    fn is_complete(&self, fit: usize) -> bool {
        let Served::Site(site) = self.served[fit] else { return false };
        let pieces = self.assembler.layout.cut().of_site[site as usize].len();
        let terms: usize = self.functionals[self.of_fit(fit)].iter().map(Range::len).sum();
        R::ARE_PIECES && terms == pieces
    }

    /// Each row's [reach](Finished::reach).
    fn reach(&self, fits: &[Fit]) -> Vec<f64> {
        let mut reach = vec![0.0_f64; self.numbers.len()];
        for (number, fit) in fits.iter().enumerate() {
            let chord = match self.served[number] {
                Served::Site(_) => fit.reach,
                Served::Pool(_) => POOL_REACH * fit.reach,
            };
            for functional in self.of_fit(number) {
                let row = self.row(functional);
                reach[row] = reach[row].max(chord);
            }
        }
        reach
    }
}
