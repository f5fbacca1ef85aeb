//! Stencils that grow through a mesh, and so do not reach across land.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use foldhash::HashSet;

use crate::geometry::Vec3;
use crate::mesh::{Cloud, inside};
use crate::support::lists::Lists;

/// A path that comes back to within this share of the chord that it had reached has gone round land,
/// as from the Pacific round Cape Horn to the Caribbean. The search does not follow it.
const RETURN: f64 = 0.5;

/// Among the first few samples, a path may do so just because the cells are uneven.
const FIRST_FEW: usize = 16;

/// A graph with each sample at one of its vertices.
///
/// For point values, those are a mesh's vertices, joined along its edges. For cell averages they are
/// its cells, joined across its edges, since two cells that only touch may lie in different seas.
pub(crate) struct Adjacency {
    pub vertices: Vec<Vec3>,
    pub neighbours: Lists<u32>,
    pub samples: Lists<u32>,
    /// The number of levels on which a path may lead through each vertex. Empty if it may on all.
    pub wet_levels: Vec<usize>,
}

/// The vertex at which a stencil starts, and the level that it stays on.
#[derive(Clone, Copy)]
pub(super) struct Origin {
    pub vertex: usize,
    pub level: usize,
}

/// How far a search is to go.
pub(super) struct Extent {
    pub centre: Vec3,
    /// It goes on until it has this many samples, and has reached the `least` chord.
    pub count: usize,
    pub least: f64,
    /// It lists no sample beyond this chord.
    pub limit: f64,
}

/// What a search can reach. At equal distances, a vertex comes first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Reached {
    Vertex(u32),
    Sample(u32),
}

impl Adjacency {
    fn neighbours_on(&self, level: usize, vertex: u32) -> impl Iterator<Item = u32> {
        let is_wet =
            move |&next: &u32| self.wet_levels.get(next as usize).is_none_or(|&wet| level < wet);
        self.neighbours[vertex as usize].iter().copied().filter(is_wet)
    }

    /// Searches always on to the vertex that is nearest to the centre. Returns the chord that it
    /// reached, and lists the samples inside.
    pub(super) fn search(
        &self,
        cloud: &Cloud,
        origin: Origin,
        Extent { centre, count, least, limit }: Extent,
        found: &mut Vec<u32>,
    ) -> f64 {
        let square = |point: Vec3| (point - centre).norm_squared();
        // The bits of non-negative doubles are ordered as the doubles are.
        let entry = |point: Vec3, reached: Reached| Reverse((square(point).to_bits(), reached));
        let start = origin.vertex as u32;
        let mut frontier = BinaryHeap::from([entry(centre, Reached::Vertex(start))]);
        let mut seen = HashSet::from_iter([start]);
        let mut farthest_square: f64 = 0.0;

        found.clear();
        loop {
            let has_enough = found.len() >= count;
            let Some(Reverse((bits, reached))) = frontier.pop() else {
                if !has_enough {
                    // A lake has no sample to spare for the rim, so the rim goes well beyond them all.
                    farthest_square = (4.0 * farthest_square).max(1e-20);
                }
                break;
            };
            if has_enough && f64::from_bits(bits) >= least * least {
                break;
            }
            farthest_square = farthest_square.max(f64::from_bits(bits));
            let has_come_back = found.len() >= FIRST_FEW
                && f64::from_bits(bits) < RETURN * RETURN * farthest_square;

            match reached {
                Reached::Sample(sample) => found.push(sample),
                Reached::Vertex(_) if has_come_back => {}
                Reached::Vertex(vertex) => {
                    for &sample in &self.samples[vertex as usize] {
                        frontier
                            .push(entry(cloud.points[sample as usize], Reached::Sample(sample)));
                    }
                    for next in self.neighbours_on(origin.level, vertex) {
                        if seen.insert(next) {
                            frontier
                                .push(entry(self.vertices[next as usize], Reached::Vertex(next)));
                        }
                    }
                }
            }
        }

        let radius = farthest_square.sqrt().max(least).min(limit);
        found.retain(|&sample| square(cloud.points[sample as usize]) < inside(radius));
        radius
    }

    /// Lists the samples of whole rings of neighbours. Returns the chord to the farthest.
    pub(super) fn rings(
        &self,
        origin: Origin,
        Extent { centre, count, least, limit }: Extent,
        found: &mut Vec<u32>,
    ) -> f64 {
        let mut reached = vec![origin.vertex as u32];
        let mut ring = 0..1;
        let mut farthest = least;

        found.clear();
        found.extend(&self.samples[origin.vertex]);
        while found.len() < count && !ring.is_empty() {
            for place in ring.clone() {
                for next in self.neighbours_on(origin.level, reached[place]) {
                    let chord = (self.vertices[next as usize] - centre).norm();
                    if chord < limit && !reached.contains(&next) {
                        reached.push(next);
                        found.extend(&self.samples[next as usize]);
                        farthest = farthest.max(chord);
                    }
                }
            }
            ring = ring.end..reached.len();
        }
        farthest
    }
}
