//! Assembling sparse rows, each a sum of functionals of several sites' fits.

use std::collections::BTreeMap;
use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

use super::harvest::{Block, Harvest};
use super::layout::{Part, Visit};
use super::{Assembler, Matrix, Operator, Slots};
use crate::Result;
use crate::geometry::sum;
use crate::limits::check_memory;
use crate::mesh::curve_key;
use crate::options::Solver;
use crate::quadrature::Points;
use crate::report::Tally;
use crate::wls::{Fit, Fitter, Setup, stencil_size};

/// Terms in one task. Sites on a task's border are fitted again by the next, so more is thriftier,
/// until the task's weights outgrow the cache.
const TERMS_PER_BLOCK: usize = 24_000;

/// The rows of an operator.
pub(super) trait Rows: Sync {
    type Term: Copy;
    /// Whether each term is a different one of its site's parts.
    const ARE_PARTS: bool = false;
    fn len(&self) -> usize;
    /// Visits the sites that a row draws on, each with what it wants of that site's fit.
    fn terms(&self, row: usize, visit: &mut dyn FnMut(usize, Self::Term));
    fn points(&self, row: usize, term: Self::Term, points: &mut Points);
}

/// What assembling some rows gave.
pub(crate) struct Assembled {
    pub matrix: Matrix,
    pub tally: Tally,
    /// For each row, the chord beyond its sites within which samples mattered.
    pub reach: Vec<f64>,
}

/// A worker's scratch.
struct Bench<'a> {
    fitter: Fitter<'a>,
    slots: Slots,
    harvest: Harvest,
}

/// One task's rows, each row's reach, and the fit at each site that it visited.
type Done = (Block, Vec<f64>, Vec<(u32, Fit)>);

/// The finished tasks' results, in the tasks' order.
#[derive(Default)]
struct Archive {
    all: Block,
    reaches: Vec<f64>,
    tally: Tally,
    /// For each site, whether it is in the tally: two tasks fit a site on their border.
    counted: Vec<bool>,
    filed: usize,
    early: BTreeMap<usize, Done>,
}

impl Archive {
    fn file(&mut self, assembler: &Assembler<'_>, task: usize, done: Done) {
        self.early.insert(task, done);
        while let Some((block, reach, fits)) = self.early.remove(&self.filed) {
            self.filed += 1;
            self.all.append(&block);
            self.reaches.extend(reach);
            let mut is_new = |site: u32| {
                self.counted
                    .get_mut(site as usize)
                    .is_none_or(|seen| !std::mem::replace(seen, true))
            };
            self.tally +=
                assembler.tally(fits.iter().filter(|fit| is_new(fit.0)).map(|fit| &fit.1));
        }
    }
}

impl Assembler<'_> {
    /// Builds rows, each times `scale`.
    pub(super) fn assemble<R: Rows>(
        &self,
        rows: &R,
        scale: f64,
        solver: Solver,
    ) -> Result<Assembled> {
        let survey = |row: usize| {
            let (mut key, mut terms) = (u64::MAX, 0);
            rows.terms(row, &mut |site, _| {
                (key, terms) = (key.min(curve_key(self.layout.centre(site))), terms + 1)
            });
            (key, row as u32, terms)
        };
        let mut order: Vec<(u64, u32, usize)> =
            (0..rows.len()).into_par_iter().map(survey).collect();
        order.par_sort_unstable();
        let size = stencil_size(self.setup().degree) as f64;
        let entries: f64 = order
            .iter()
            .map(|row| if row.2 == 0 { 0.0 } else { 1.1 * size + 4.0 * row.2 as f64 })
            .sum();
        let largest = order.iter().map(|row| row.2).max().unwrap_or(0) as f64;
        // Rows are made in curve order. Unless that is their own, they are copied once more.
        let bytes_per_entry = if order.is_sorted_by_key(|row| row.1) { 12.0 } else { 20.0 };
        check_memory(
            bytes_per_entry * entries + 12.0 * size * largest,
            format_args!("an operator of {} rows", rows.len()),
        )?;

        let mut load = 0;
        let is_full = |row: &(u64, u32, usize)| {
            load = if load >= TERMS_PER_BLOCK { row.2 } else { load + row.2 };
            load >= TERMS_PER_BLOCK
        };
        let tasks: Vec<Vec<u32>> = order
            .split_inclusive(is_full)
            .map(|task| task.iter().map(|row| row.1).collect())
            .collect();
        let advance = self.options.progress.stage(rows.len());
        // Blocks are filed away in order as they come, since touching fresh memory costs as much as
        // filling it: the next block reuses the last one's.
        let counted = vec![false; if tasks.len() > 1 { self.layout.len() } else { 0 }];
        let archive = Mutex::new(Archive {
            all: Block::with_capacity(entries as usize),
            counted,
            ..Archive::default()
        });
        let bench = || Bench {
            fitter: Fitter::new(Setup { solver, ..self.setup() }),
            slots: Slots::new(self.samples.len()),
            harvest: Harvest::default(),
        };
        tasks.iter().enumerate().par_bridge().for_each_init(bench, |bench, (index, task)| {
            let done = self.task(rows, task, scale, bench);
            archive.lock().unwrap_or_else(PoisonError::into_inner).file(self, index, done);
            advance(task.len());
        });
        let Archive { all, reaches, tally, .. } =
            archive.into_inner().unwrap_or_else(PoisonError::into_inner);
        let (order, mut reach) = (tasks.concat(), vec![0.0; rows.len()]);
        order.iter().zip(reaches).for_each(|(&row, chord)| reach[row as usize] = chord);
        Ok(Assembled { matrix: all.into_matrix(&order, self.samples.point_of.len()), tally, reach })
    }

    fn task<R: Rows>(
        &self,
        rows: &R,
        task: &[u32],
        scale: f64,
        Bench { fitter, slots, harvest }: &mut Bench<'_>,
    ) -> Done {
        let (mut terms, mut row_ends) = (Vec::new(), vec![0]);
        for &row in task {
            rows.terms(row as usize, &mut |site, term| {
                terms.push((site as u32, row as usize, term))
            });
            row_ends.push(terms.len());
        }
        let mut by_site: Vec<usize> = (0..terms.len()).collect();
        by_site.sort_by_cached_key(|&term| self.layout.rank(terms[term].0));
        let (mut sites, mut starts, mut site_of) = (Vec::new(), vec![0], vec![0; terms.len()]);
        for run in by_site.chunk_by(|&a, &b| terms[a].0 == terms[b].0) {
            run.iter().for_each(|&term| site_of[term] = sites.len());
            sites.push(terms[run[0]].0);
            starts.push(starts[starts.len() - 1] + run.len());
        }

        let functional = |sorted: usize, points: &mut Points| {
            rows.points(terms[by_site[sorted]].1, terms[by_site[sorted]].2, points)
        };
        let visit = Visit {
            layout: &self.layout,
            sites: &sites,
            starts: &starts,
            functional: &functional,
            are_parts: R::ARE_PARTS,
        };
        harvest.start(terms.len());
        let fits = fitter.fit(&visit, &mut |site, extra, samples, weights| match extra {
            Some(extra) => harvest.weights(by_site[starts[site] + extra], weights),
            None => {
                harvest.stencil(slots, samples);
                by_site[starts[site]..starts[site + 1]].iter().for_each(|&term| harvest.bind(term));
            }
        });
        let ranges = || row_ends.windows(2).map(|ends| ends[0]..ends[1]);
        let reach = ranges()
            .map(|terms| terms.map(|term| fits[site_of[term]].reach).fold(0.0, f64::max))
            .collect();
        (
            harvest.sum(&self.samples, slots, scale, ranges()),
            reach,
            sites.into_iter().zip(fits).collect(),
        )
    }

    pub(super) fn operator(
        &self,
        Assembled { matrix, tally, .. }: Assembled,
        sizes: Vec<f64>,
    ) -> Operator {
        Operator::new(matrix, sizes, |weights| self.report(tally, weights))
    }

    /// The operator from samples to cell integrals: row `i` is `bᵢ`, and the rows sum to `b`.
    ///
    /// # Errors
    /// If it does not fit in memory. At degree 8 it takes 1.5 kB a triangle.
    pub fn cell_integrals(&self) -> Result<Operator> {
        Ok(self.first_cells(self.mesh.len())?.0)
    }

    /// The operator for the first `count` cells, and each row's [reach](Assembled::reach).
    pub(crate) fn first_cells(&self, count: usize) -> Result<(Operator, Vec<f64>)> {
        let mut assembled = self.assemble(
            &Cells { assembler: self, count },
            self.mesh.radius().powi(2),
            self.options.solver,
        )?;
        let mut areas = self.mesh.areas();
        areas.truncate(count);
        if self.is_partial {
            areas = assembled
                .matrix
                .outer_iterator()
                .map(|row| sum(row.data().iter().copied()))
                .collect();
        }
        let reach = std::mem::take(&mut assembled.reach);
        Ok((self.operator(assembled, areas), reach))
    }
}

struct Cells<'a> {
    assembler: &'a Assembler<'a>,
    count: usize,
}

impl Rows for Cells<'_> {
    type Term = Part;
    const ARE_PARTS: bool = true;

    fn len(&self) -> usize {
        self.count
    }

    fn terms(&self, cell: usize, visit: &mut dyn FnMut(usize, Part)) {
        if self.assembler.is_kept(cell) {
            self.assembler.layout.cell_parts(cell, visit);
        }
    }

    fn points(&self, _: usize, part: Part, points: &mut Points) {
        self.assembler.layout.points([part].into_iter(), points);
    }
}
