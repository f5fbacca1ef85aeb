//! One task of an assembly: some neighbouring rows, and the fits that they draw on.

use std::ops::Range;

use super::row_sums::RowSums;
use super::rows::{Done, Rows};
use crate::operator::Assembler;
use crate::operator::sites::pools::Pools;
use crate::operator::sites::site_list::{Functionals, Served, SiteList};
use crate::quadrature::Points;
use crate::support::lists::Lists;
use crate::support::scatter::LocalIndex;
use crate::wls::{Fit, Fitter, Outcome, Solution, Target};

/// Which sites share a pool's fit hangs on the samples within this many of its radii.
const POOL_REACH: f64 = 8.0;

/// What one row wants of one fit.
#[derive(Clone, Copy)]
struct Term<T> {
    /// A site, or a pool counted on from the last site.
    fit: u32,
    /// The row's place in the task.
    row: u32,
    wanted: T,
}

pub(super) struct Task<'a, R: Rows> {
    assembler: &'a Assembler<'a>,
    rows: &'a R,
    numbers: &'a [u32],
    may_wait: bool,
    /// By fit, and then by row.
    terms: Vec<Term<R::Term>>,
    /// The terms of one fit and one row make one functional. These are their ranges.
    functionals: Vec<Range<usize>>,
    /// Where each fit's functionals start, and where the last fit's end.
    starts: Vec<usize>,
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
                terms.push(Term {
                    fit: pools.of_site(site).map_or(site, |pool| sites + pool),
                    row,
                    wanted,
                });
            });
        }
        terms.sort_by_key(|term| term.fit);

        let (mut functionals, mut starts, mut served) =
            (Vec::<Range<usize>>::new(), vec![0], Vec::new());
        for of_fit in terms.chunk_by(|a, b| a.fit == b.fit) {
            for of_row in of_fit.chunk_by(|a, b| a.row == b.row) {
                let first = functionals.last().map_or(0, |last| last.end);
                functionals.push(first..first + of_row.len());
            }
            starts.push(functionals.len());
            let fit = of_fit[0].fit;
            served.push(
                fit.checked_sub(sites)
                    .map_or(Served::Site(fit), |pool| Served::Pool(&pools.all[pool as usize])),
            );
        }
        Self { assembler, rows, numbers, may_wait, terms, functionals, starts, served }
    }

    /// The rows, each times `scale`; `None` if a site waits.
    pub fn run(
        &self,
        fitter: &mut Fitter<'_>,
        index: &mut LocalIndex,
        sums: &mut RowSums,
        scale: f64,
    ) -> Option<Done> {
        let are_complete: Vec<bool> =
            (0..self.served.len()).map(|fit| self.is_complete(fit)).collect();
        let points = |functional: usize, points: &mut Points| {
            for term in &self.terms[self.functionals[functional].clone()] {
                self.rows.points(self.numbers[term.row as usize] as usize, term.wanted, points);
            }
        };
        let sites = SiteList {
            layout: &self.assembler.layout,
            degree: self.assembler.degree(),
            served: &self.served,
            may_wait: self.may_wait,
            functionals: Some(Functionals {
                starts: &self.starts,
                are_complete: &are_complete,
                points: &points,
            }),
        };
        sums.start(self.functionals.len());
        let outcomes =
            fitter.fit(&sites, &mut |Solution { site, target, samples, weights }| match target {
                Target::Served => {
                    sums.stencil(index, samples, self.starts[site]..self.starts[site + 1])
                }
                Target::Functional(functional) => {
                    sums.weights(self.starts[site] + functional, weights)
                }
            });
        let Some(fits) = outcomes.into_iter().map(Outcome::passed).collect::<Option<Vec<Fit>>>()
        else {
            index.drain();
            return None;
        };

        let of_row = Lists::group(self.numbers.len(), || {
            (0..self.functionals.len()).map(|functional| (self.row(functional), functional))
        });
        let rows = (0..self.numbers.len()).map(|row| &of_row[row]);
        Some(Done {
            block: sums.sum(&self.assembler.samples().cloud, index, scale, rows),
            reach: self.reach(&fits),
            fits: self.served.iter().map(|served| served.sites()[0]).zip(fits).collect(),
        })
    }

    fn row(&self, functional: usize) -> usize {
        self.terms[self.functionals[functional].start].row as usize
    }

    /// Whether a fit's terms are all of the pieces that it serves.
    fn is_complete(&self, fit: usize) -> bool {
        let of_site = &self.assembler.layout.cut().of_site;
        let pieces = self.served[fit].sites().iter().map(|&site| of_site[site as usize].len());
        let functionals = &self.functionals[self.starts[fit]..self.starts[fit + 1]];
        R::ARE_PIECES && functionals.iter().map(Range::len).sum::<usize>() == pieces.sum::<usize>()
    }

    fn reach(&self, fits: &[Fit]) -> Vec<f64> {
        let mut reach = vec![0.0_f64; self.numbers.len()];
        for (number, (fit, served)) in fits.iter().zip(&self.served).enumerate() {
            let chord =
                fit.reach * if matches!(served, Served::Pool(_)) { POOL_REACH } else { 1.0 };
            for row in (self.starts[number]..self.starts[number + 1])
                .map(|functional| self.row(functional))
            {
                reach[row] = reach[row].max(chord);
            }
        }
        reach
    }
}
