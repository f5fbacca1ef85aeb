//! Checking that two ranks were given the same step, and the same on the edges between them.
//!
//! Each rank finds the flux through such an edge for itself. If their winds differ, what leaves the one
//! is not what enters the other, and mass is lost. So the first message of a call ends in a *note*:
//! the step, and for each array on the edges its largest value and a signature of each shared edge.

use super::halo::Halo;
use crate::Result;
use crate::error::{ensure, error};
use crate::solver::EdgeValues;

/// The most arrays on the edges that a call has.
pub(super) const MOST_ARRAYS: usize = 3;

/// Two ranks' signatures may differ by this share of the largest value. Rounding in the normal of an
/// edge of 100 m on the Earth is a tenth of it.
const ROUNDING: f64 = 1e-10;

/// An edge between one of this rank's cells and one of another's.
#[derive(Debug, Clone, Copy)]
struct SharedEdge {
    edge: usize,
    /// The global ids of its cells, the lower first, and whether its normal enters that one.
    ids: [u64; 2],
    is_reversed: bool,
}

/// The edges that this rank shares with one other, in an order on which both agree.
#[derive(Debug, Clone, Default)]
pub(super) struct Seam {
    edges: Vec<SharedEdge>,
}

/// The seam with each rank, from the `crossings`: each edge, with the cells on its left and right.
pub(super) fn seams(
    halo: &Halo,
    crossings: impl Iterator<Item = (usize, [usize; 2])>,
) -> Vec<Seam> {
    let own = halo.ids.len() - halo.borrowed.iter().sum::<usize>();
    let owners: Vec<usize> = halo
        .borrowed
        .iter()
        .enumerate()
        .flat_map(|(rank, &count)| std::iter::repeat_n(rank, count))
        .collect();

    let mut seams = vec![Seam::default(); halo.borrowed.len()];
    for (edge, [left, right]) in crossings {
        if let Some(copy) = left.max(right).checked_sub(own) {
            let [from, to] = [halo.ids[left], halo.ids[right]];
            let shared =
                SharedEdge { edge, ids: [from.min(to), from.max(to)], is_reversed: from > to };
            seams[owners[copy]].edges.push(shared);
        }
    }
    for seam in &mut seams {
        seam.edges.sort_by_key(|shared| shared.ids);
    }
    seams
}

impl Seam {
    /// The edges between one pair of cells. There may be several, which have no agreed order.
    fn pairs(&self) -> impl Iterator<Item = &[SharedEdge]> {
        self.edges.chunk_by(|a, b| a.ids == b.ids)
    }

    /// The most numbers that a note holds.
    pub fn longest_note(&self) -> usize {
        1 + MOST_ARRAYS * (1 + self.pairs().count())
    }

    /// Writes the note on a step, and on some arrays with their `largest` values.
    pub fn write(&self, dt: f64, given: &[EdgeValues<'_>], largest: &[f64], note: &mut Vec<f64>) {
        note.clear();
        note.push(dt);
        for (values, &largest) in given.iter().zip(largest) {
            let signature = |shared: &SharedEdge| values.signature(shared.edge, shared.is_reversed);
            note.push(largest);
            note.extend(self.pairs().map(|pair| pair.iter().map(signature).sum::<f64>()));
        }
    }

    /// Holds this rank's note against that of the other `rank`.
    pub fn check(&self, rank: i32, ours: &[f64], theirs: &[f64]) -> Result<()> {
        let Some(dt) = ours.first() else { return Ok(()) };
        ensure!(
            *dt == theirs[0],
            Input,
            "the step is {dt:?} here and {:?} on rank {rank}",
            theirs[0]
        );

        let length = 1 + self.pairs().count();
        for (ours, theirs) in ours[1..].chunks(length).zip(theirs[1..].chunks(length)) {
            let tolerance = ROUNDING * ours[0].max(theirs[0]);
            let mut signatures = self.pairs().zip(ours[1..].iter().zip(&theirs[1..]));
            if let Some((pair, _)) =
                signatures.find(|(_, (ours, theirs))| (*ours - *theirs).abs() > tolerance)
            {
                let [first, second] = pair[0].ids;
                return Err(error!(
                    Input,
                    "the wind or flux between the cells with ids {first} and {second} is not the same on rank {rank}, so mass would be lost; give it from the same numbers on both, each along its own normal"
                ));
            }
        }
        Ok(())
    }
}
