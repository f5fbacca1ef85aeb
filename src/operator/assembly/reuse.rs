//! Making again only those rows whose fits meet a change in which samples are missing.

use std::sync::Arc;

use super::row_sums::RowBlock;
use super::{Assembled, Rows};
use crate::Result;
use crate::mesh::{Cloud, DROPPED, Nodes};
use crate::operator::assembler::Assembler;
use crate::operator::sites::memory::LastRows;
use crate::operator::sparse::Matrix;
use crate::quadrature::Points;
use crate::support::parallel;

/// A sample on a stencil's rim sets its radius, so it matters too.
const RIM: f64 = 1.0 + 1e-6;

/// Those of some rows that have these numbers.
struct Selected<'a, R> {
    rows: &'a R,
    numbers: Vec<usize>,
}

impl<R: Rows> Rows for Selected<'_, R> {
    type Term = R::Term;
    const ARE_PIECES: bool = R::ARE_PIECES;

    fn len(&self) -> usize {
        self.numbers.len()
    }

    fn terms(&self, row: usize, visit: &mut dyn FnMut(u32, R::Term)) {
        self.rows.terms(self.numbers[row], visit);
    }

    fn points(&self, row: usize, term: R::Term, points: &mut Points) {
        self.rows.points(self.numbers[row], term, points);
    }
}

impl Assembler<'_> {
    /// The integrals over some rows of pieces. Each has a `name` that is the same under any mask, and
    /// those ascend. The tally leaves out the fits of rows that were in the assembler's memory.
    pub(in crate::operator) fn integrate_rows<R: Rows>(
        &self,
        rows: &R,
        name: impl Fn(usize) -> u64,
    ) -> Result<Assembled<Arc<Matrix>>> {
        let scale = self.mesh.radius().powi(2);
        let Some(memory) = &self.memory else {
            return Ok(self.assemble(rows, scale, self.setup())?.shared());
        };

        let names: Vec<u64> = (0..rows.len()).map(name).collect();
        let terms = parallel::tabulate(rows.len(), |row| {
            let mut count = 0;
            rows.terms(row, &mut |_, _| count += 1);
            count
        });

        let assembled = match memory.take_rows() {
            Some(last) => {
                let kept = self.kept_rows(rows, &names, &terms, &last);
                let numbers = (0..rows.len()).filter(|&row| kept[row].is_none()).collect();
                let fresh = self.assemble(&Selected { rows, numbers }, scale, self.setup())?;
                spliced(&last, &kept, &fresh).shared()
            }
            None => self.assemble(rows, scale, self.setup())?.shared(),
        };

        memory.keep_rows(LastRows {
            samples: self.samples().cloud.clone(),
            matrix: assembled.matrix.clone(),
            names,
            terms,
            reach: assembled.reach.clone(),
        });
        Ok(assembled)
    }

    /// For each row, its number among the `last` ones if it is still the same.
    fn kept_rows<R: Rows>(
        &self,
        rows: &R,
        names: &[u64],
        terms: &[u32],
        last: &LastRows,
    ) -> Vec<Option<usize>> {
        let samples = &self.samples().cloud;
        let to_change = chords_to_changes(&last.samples, samples);

        parallel::tabulate(rows.len(), |row| {
            let before = last.names.binary_search(&names[row]).ok()?;
            let mut is_same = last.terms[before] == terms[row];
            rows.terms(row, &mut |site, _| {
                is_same &= to_change[site as usize] > RIM * last.reach[before]
            });
            is_same.then_some(before)
        })
    }
}

/// For each sample that has a value `now`, the chord to the nearest that has gained or lost its own.
fn chords_to_changes(before: &Cloud, now: &Cloud) -> Vec<f64> {
    let place = |(&was, &is): (&u32, &u32)| match [was, is] {
        [DROPPED, DROPPED] => None,
        [DROPPED, _] => Some(now.points[is as usize].into()),
        [_, DROPPED] => Some(before.points[was as usize].into()),
        _ => None,
    };
    let changes: Vec<[f64; 3]> =
        before.point_of.iter().zip(&now.point_of).filter_map(place).collect();
    if changes.is_empty() {
        return vec![f64::INFINITY; now.len()];
    }

    let changes = Cloud::new(&Nodes::unit(changes), |_| true);
    changes.plant_tree();
    parallel::tabulate(now.len(), |sample| changes.closest(now.points[sample]).1)
}

/// The rows that are `kept` from the `last` ones, with the `fresh` ones in between.
fn spliced(last: &LastRows, kept: &[Option<usize>], fresh: &Assembled) -> Assembled {
    let mut block = RowBlock::with_capacity(last.matrix.nnz() + fresh.matrix.nnz());
    let mut reach = Vec::with_capacity(kept.len());
    let mut next = 0;
    for &before in kept {
        if let Some(row) = before {
            block.push_row(&last.matrix, row);
            reach.push(last.reach[row]);
        } else {
            block.push_row(&fresh.matrix, next);
            reach.push(fresh.reach[next]);
            next += 1;
        }
    }

    let order: Vec<u32> = (0..kept.len() as u32).collect();
    Assembled { matrix: block.into_matrix(&order, fresh.matrix.cols()), tally: fresh.tally, reach }
}
