//! Stencils that grow through a mesh, and so do not reach across land.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashSet};

use crate::geometry::Vec3;
use crate::mesh::{Cloud, inside};
use crate::support::lists::Lists;

/// A mesh's vertices, joined along its edges, with each sample at one of them.
pub(crate) struct Adjacency {
    pub vertices: Vec<Vec3>,
    pub neighbours: Lists<u32>,
    pub samples: Lists<u32>,
}

/// What a search can reach. At equal distances, a vertex comes first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Reached {
    Vertex(u32),
    Sample(u32),
}

impl Adjacency {
    /// Searches from the vertex `start`, always on to the vertex nearest to `centre`, until `count`
    /// samples are found. Returns the chord that it reached, at most `limit`, and lists the samples inside.
    pub(super) fn search(
        &self,
        cloud: &Cloud,
        start: usize,
        centre: Vec3,
        count: usize,
        limit: f64,
        found: &mut Vec<u32>,
    ) -> f64 {
        let square = |point: Vec3| (point - centre).norm_squared();
        // The bits of non-negative doubles are ordered as the doubles are.
        let entry = |point: Vec3, reached: Reached| Reverse((square(point).to_bits(), reached));
        let mut frontier = BinaryHeap::from([entry(centre, Reached::Vertex(start as u32))]);
        let mut seen = HashSet::from([start as u32]);
        let mut farthest_square: f64 = 0.0;

        found.clear();
        while found.len() < count {
            let Some(Reverse((bits, reached))) = frontier.pop() else {
                // A lake has no sample to spare for the rim, so the rim goes well beyond them all.
                farthest_square = (4.0 * farthest_square).max(1e-20);
                break;
            };
            farthest_square = farthest_square.max(f64::from_bits(bits));

            match reached {
                Reached::Sample(sample) => found.push(sample),
                Reached::Vertex(vertex) => {
                    for &sample in &self.samples[vertex as usize] {
                        frontier
                            .push(entry(cloud.points[sample as usize], Reached::Sample(sample)));
                    }
                    for &next in &self.neighbours[vertex as usize] {
                        if seen.insert(next) {
                            frontier
                                .push(entry(self.vertices[next as usize], Reached::Vertex(next)));
                        }
                    }
                }
            }
        }

        let radius = farthest_square.sqrt().min(limit);
        found.retain(|&sample| square(cloud.points[sample as usize]) < inside(radius));
        radius
    }
}
