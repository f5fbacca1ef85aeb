//! Stencils that grow through a mesh, and so do not reach across land.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashSet};

use crate::geometry::Vec3;
use crate::lists::Lists;
use crate::mesh::Cloud;
use crate::mesh::inside;

/// A mesh's vertices, joined along its edges, with each sample at one of them.
pub(crate) struct Adjacency {
    pub vertices: Vec<Vec3>,
    pub neighbours: Lists<u32>,
    pub samples: Lists<u32>,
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
        // The bits of non-negative doubles are ordered as the doubles are.
        let key = |p: Vec3| (p - centre).norm_squared().to_bits();
        let mut frontier = BinaryHeap::from([Reverse((0, false, start as u32))]);
        let mut seen = HashSet::from([start as u32]);
        let mut level = 0;
        found.clear();
        while found.len() < count {
            let Some(Reverse((square, is_sample, index))) = frontier.pop() else {
                // A lake has no sample to spare for the rim.
                level = (4.0 * f64::from_bits(level)).max(1e-20).to_bits();
                break;
            };
            level = level.max(square);
            if is_sample {
                found.push(index);
                continue;
            }
            let samples = self.samples[index as usize].iter();
            frontier.extend(
                samples.map(|&sample| Reverse((key(cloud.points[sample as usize]), true, sample))),
            );
            let fresh = self.neighbours[index as usize].iter().filter(|&&next| seen.insert(next));
            frontier.extend(
                fresh.map(|&next| Reverse((key(self.vertices[next as usize]), false, next))),
            );
        }
        let radius = f64::from_bits(level).sqrt().min(limit);
        found.retain(|&sample| {
            (cloud.points[sample as usize] - centre).norm_squared() < inside(radius)
        });
        radius
    }
}
