//! Distinct points in curve order, and the searches among them.

use std::num::NonZero;
use std::ops::Range;
use std::sync::OnceLock;

use kiddo::{ImmutableKdTree, SquaredEuclidean};

use super::curve::{KEY_BITS, Voxel, box_depth, curve_key};
use super::merge::repeats;
use crate::geometry::{Vec3, sum};
use crate::mesh::Nodes;
use crate::support::lists::Lists;
use crate::support::parallel;

/// In [`Cloud::point_of`], a node that was left out.
pub(crate) const DROPPED: u32 = u32::MAX;

/// Testing this many points is as quick as halving their box.
const SHORT_RUN: usize = 256;

/// How far rounding may put a point outside its box.
const ROUNDING: f64 = 1e-14;

/// A kd-tree's branches of this many points are built in parallel.
const BRANCH_PER_TASK: usize = 8192;

type Tree = ImmutableKdTree<f64, 3>;

/// The squared chord below which a sample lies inside a rim, and is not on it but for rounding.
pub(crate) fn inside(radius: f64) -> f64 {
    radius * radius * (1.0 - 1e-9)
}

/// The distinct directions among some nodes. Their order depends on where they are and not on how
/// they were listed, so neither does anything computed from them.
pub(crate) struct Cloud {
    pub points: Vec<Vec3>,
    /// For each node, its point.
    pub point_of: Vec<u32>,
    /// For each point, its nodes.
    pub nodes_of: Lists<u32>,
    keys: Vec<u64>,
    tree: OnceLock<Tree>,
}

/// One of the curve's boxes, with the run of a cloud's points that lie in it.
#[derive(Debug, Clone)]
pub(in crate::mesh) struct Block {
    voxel: Voxel,
    pub points: Range<usize>,
}

impl Block {
    /// Whether all of the sphere within a `chord` of some unit vector lies in the box.
    pub fn holds_cap(&self, centre: Vec3, chord: f64) -> bool {
        // Along an axis, the cap reaches as far as its rim's tilt and its bulge take it.
        let bulge = 0.5 * chord * chord + ROUNDING;
        let room = self.voxel.room(centre).add_scalar(-bulge);
        (0..3).all(|axis| {
            room[axis] > 0.0 && room[axis].powi(2) > chord * chord * (1.0 - centre[axis].powi(2))
        })
    }
}

impl std::fmt::Debug for Cloud {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Cloud of {} points", self.len())
    }
}

impl Cloud {
    /// Sorts and merges the nodes that `keep` accepts.
    pub fn new(nodes: &Nodes, keep: impl Fn(usize) -> bool + Sync) -> Self {
        Self::merging_if(true, nodes, keep)
    }

    /// As [`new`](Self::new). Unless it `merges`, nodes at one place stay different points.
    pub fn merging_if(merges: bool, nodes: &Nodes, keep: impl Fn(usize) -> bool + Sync) -> Self {
        let direction = |node: u32| nodes.direction(node as usize);
        let key =
            |node: usize| if keep(node) { curve_key(nodes.direction(node)) } else { u64::MAX };
        let mut sorted = parallel::sorted_by_key(nodes.len(), key);
        sorted.truncate(sorted.partition_point(|&(key, _)| key != u64::MAX));
        // Ties go by position, so that the nodes' own order has no effect.
        for tied in sorted.chunk_by_mut(|a, b| a.0 == b.0).filter(|tied| tied.len() > 1) {
            let rank = |node: u32| (<[f64; 3]>::from(direction(node)).map(f64::to_bits), node);
            tied.sort_unstable_by_key(|&(_, node)| rank(node));
        }
        let mut keys = parallel::tabulate(sorted.len(), |position| sorted[position].0);
        let order = parallel::tabulate(sorted.len(), |position| sorted[position].1);
        drop(sorted);
        let mut points =
            parallel::tabulate_vectors(order.len(), |position| direction(order[position]));

        let mut repeats =
            if merges { repeats(&points, &keys) } else { Vec::new() }.into_iter().peekable();
        let mut point_of = vec![DROPPED; nodes.len()];
        let mut distinct = 0;
        for (position, &node) in order.iter().enumerate() {
            point_of[node as usize] = match repeats.next_if(|repeat| repeat.0 == position) {
                Some((_, original)) => point_of[order[original] as usize],
                None => {
                    if distinct < position {
                        points[distinct] = points[position];
                        keys[distinct] = keys[position];
                    }
                    distinct += 1;
                    distinct as u32 - 1
                }
            };
        }
        points.truncate(distinct);
        keys.truncate(distinct);
        let nodes_of = if distinct == order.len() {
            Lists::uniform(order, distinct)
        } else {
            Lists::group(distinct, || {
                order.iter().map(|&node| (point_of[node as usize] as usize, node))
            })
        };
        Self { points, point_of, nodes_of, keys, tree: OnceLock::new() }
    }

    /// A cloud whose nodes are some of these `points`, which must be in order.
    pub(super) fn subset(&self, points: &[u32]) -> Self {
        let numbers: Vec<u32> = (0..points.len() as u32).collect();
        Self {
            points: points.iter().map(|&point| self.points[point as usize]).collect(),
            keys: points.iter().map(|&point| self.keys[point as usize]).collect(),
            nodes_of: Lists::uniform(numbers.clone(), points.len()),
            point_of: numbers,
            tree: OnceLock::new(),
        }
    }

    pub fn len(&self) -> usize {
        self.points.len()
    }

    /// How many nodes repeat another.
    pub fn merged(&self) -> usize {
        self.nodes_of.items().len() - self.len()
    }

    /// Turns an amount for each point into one for each node. Repeats share theirs equally.
    pub fn share_out(&self, amounts: &[f64], scale: f64) -> Vec<f64> {
        let share = |point: usize| amounts[point] * scale / self.nodes_of[point].len() as f64;
        parallel::tabulate(self.point_of.len(), |node| match self.point_of[node] {
            DROPPED => 0.0,
            point => share(point as usize),
        })
    }

    /// The inverse of [`share_out`](Self::share_out): each point's total, times `scale`.
    pub fn gather(&self, amounts: &[f64], scale: f64) -> Vec<f64> {
        let total =
            |point: usize| sum(self.nodes_of[point].iter().map(|&node| amounts[node as usize]));
        (0..self.len()).map(|point| scale * total(point)).collect()
    }

    /// Builds the kd-tree on all threads, ahead of searches in a parallel loop. The cloud must not be empty.
    pub fn plant_tree(&self) {
        // Built outside the lock: a thread that waits in rayon may pick up a task that needs it too.
        if self.tree.get().is_none() {
            _ = self.tree.set(self.grow_tree(BRANCH_PER_TASK));
        }
    }

    /// The kd-tree. Unless it was planted, one thread builds the same tree on first use.
    fn tree(&self) -> &Tree {
        self.tree.get_or_init(|| self.grow_tree(usize::MAX))
    }

    fn grow_tree(&self, parallel_from: usize) -> Tree {
        Tree::builder()
            .with_parallel_construction_threshold(parallel_from)
            .build_from_source(&self.points, |p, axis| p[axis], |index, _| index as u32)
            .expect("MAX_NODES keeps every index within 32 bits")
    }

    /// The nearest point and the chord to it.
    pub fn closest(&self, centre: Vec3) -> (usize, f64) {
        let found =
            self.tree().query(&centre.into()).nearest_one::<SquaredEuclidean<f64>>().execute();
        (found.item as usize, found.distance.sqrt())
    }

    /// Up to `count` nearest points and their squared chords, nearest first.
    pub fn nearest(&self, centre: Vec3, count: usize) -> impl Iterator<Item = (u32, f64)> + use<> {
        let count = NonZero::new(count.min(self.len())).unwrap_or(NonZero::<usize>::MIN);
        let found =
            self.tree().query(&centre.into()).nearest_n::<SquaredEuclidean<f64>>(count).execute();
        found.into_iter().map(|found| (found.item, found.distance))
    }

    /// The chord to the `count`-th nearest point, or to the farthest if there are fewer.
    pub fn reach(&self, centre: Vec3, count: usize) -> f64 {
        self.nearest(centre, count).last().map_or(0.0, |(_, square)| square.sqrt())
    }

    /// Visits every point within a chord of `centre`.
    pub fn within(&self, centre: Vec3, chord: f64, mut visit: impl FnMut(u32)) {
        let centre = centre.into();
        let query = self.tree().query(&centre).within::<SquaredEuclidean<f64>>(chord * chord);
        query.unsorted().visit(|found| visit(found.item));
    }

    /// Like [`within`](Self::within), but visits only one point from each box about `spacing` wide.
    /// The cost does not grow with the number of points passed over.
    pub fn within_thinned(
        &self,
        centre: Vec3,
        chord: f64,
        spacing: f64,
        mut visit: impl FnMut(u32),
    ) {
        let depth = box_depth(spacing);
        self.descend(self.whole(), |Block { voxel, points }| {
            if voxel.depth < depth && points.len() > 1 {
                return voxel.distance(centre) <= chord;
            }
            let middle = points.start.midpoint(points.end);
            if (self.points[middle] - centre).norm_squared() <= chord * chord {
                visit(middle as u32);
            }
            false
        });
    }

    /// Lists the points inside a rim, in their order. Whole boxes are taken unseen, so this is the
    /// quickest search for thousands of points.
    pub fn list_inside(&self, centre: Vec3, radius: f64, found: &mut Vec<u32>) {
        let rim = inside(radius);

        found.clear();
        self.runs_near(centre, rim.sqrt(), |run, is_whole| {
            let points = run.start as u32..run.end as u32;
            if is_whole {
                found.extend(points);
            } else {
                // Every point is written down, and kept only if it is inside.
                let mut count = found.len();
                found.resize(count + run.len(), 0);
                for (number, point) in points.zip(&self.points[run]) {
                    found[count] = number;
                    count += usize::from((point - centre).norm_squared() < rim);
                }
                found.truncate(count);
            }
        });
    }

    /// Visits runs of points, in order, that hold all within a chord of `centre`. Says of each run
    /// whether it is sure to hold no other.
    pub(super) fn runs_near(
        &self,
        centre: Vec3,
        chord: f64,
        mut visit: impl FnMut(Range<usize>, bool),
    ) {
        self.descend(self.whole(), |Block { voxel, points }| {
            if voxel.distance(centre) > chord + ROUNDING {
                return false;
            }
            let is_whole = voxel.farthest(centre) < chord - ROUNDING;
            let is_last = is_whole || points.len() <= SHORT_RUN || voxel.depth == KEY_BITS;
            if is_last {
                visit(points.clone(), is_whole);
            }
            !is_last
        });
    }

    /// The box of all the points.
    pub(in crate::mesh) fn whole(&self) -> Block {
        Block { voxel: Voxel::root(), points: 0..self.len() }
    }

    /// Halves a box until no part holds over `most` points, or can be halved. The parts are in order.
    pub(in crate::mesh) fn divide(&self, block: &Block, most: usize) -> Vec<Block> {
        let mut parts = Vec::new();
        self.descend(block.clone(), |part| {
            let is_last = part.points.len() <= most || part.voxel.depth == KEY_BITS;
            if is_last {
                parts.push(part.clone());
            }
            !is_last
        });
        parts
    }

    /// Visits a box, and then in order the halves of each that `visit` returns true for. Empty ones are passed over.
    fn descend(&self, block: Block, mut visit: impl FnMut(&Block) -> bool) {
        let mut stack = vec![block];
        while let Some(block) = stack.pop() {
            if block.points.is_empty() || !visit(&block) {
                continue;
            }

            let Block { voxel, points } = block;
            let bit = 1 << (KEY_BITS - 1 - voxel.depth);
            let cut =
                points.start + self.keys[points.clone()].partition_point(|key| key & bit == 0);
            let [lower, upper] = voxel.halves();
            stack.push(Block { voxel: upper, points: cut..points.end });
            stack.push(Block { voxel: lower, points: points.start..cut });
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::NodeSet;

    #[test]
    fn copies_are_merged_even_across_the_walls_between_keys() {
        let mut points: Vec<_> =
            Nodes::generate(NodeSet::Random(1), 60_000).unwrap().points().collect();
        points.extend(points.clone().iter().map(|&[x, y, z]| [x + 3e-11, y - 3e-11, z + 3e-11]));
        let cloud = Cloud::new(&Nodes::new(&points).unwrap(), |_| true);
        assert_eq!((cloud.len(), cloud.merged()), (60_000, 60_000));
        assert_eq!(cloud.point_of[..60_000], cloud.point_of[60_000..]);
    }

    #[test]
    fn exact_copies_at_round_coordinates_are_merged() {
        let points: Vec<_> = Nodes::generate(NodeSet::Halton, 3000).unwrap().points().collect();
        assert_eq!(Cloud::new(&Nodes::new(&points.repeat(3)).unwrap(), |_| true).len(), 3000);
    }

    #[test]
    fn a_planted_tree_finds_points_in_the_order_of_one_that_is_not() {
        let nodes = Nodes::generate(NodeSet::LonLat, 4 * BRANCH_PER_TASK).unwrap();
        let [planted, not] = [(); 2].map(|()| Cloud::new(&nodes, |_| true));
        planted.plant_tree();

        let [first, second] = [planted, not].map(|cloud| {
            let mut found = Vec::new();
            cloud.within(Vec3::x(), 1.5, |point| found.push(point));
            found
        });
        assert!(first.len() > BRANCH_PER_TASK && first == second);
    }

    #[test]
    fn thinning_below_the_spacing_finds_what_brute_force_finds() {
        let cloud = Cloud::new(&Nodes::generate(NodeSet::Halton, 3000).unwrap(), |_| true);
        let centre = Vec3::new(0.6, 0.0, -0.8);
        let thinned = |spacing| {
            let mut found = Vec::new();
            cloud.within_thinned(centre, 0.7, spacing, |point| found.push(point));
            found
        };
        let all: Vec<u32> =
            (0..3000).filter(|&i| (cloud.points[i as usize] - centre).norm() <= 0.7).collect();
        assert_eq!(thinned(1e-5), all);

        let mut listed = Vec::new();
        cloud.list_inside(centre, 0.7, &mut listed);
        assert_eq!(listed, all);
        assert!((20..all.len() / 3).contains(&thinned(0.2).len()));
    }
}
