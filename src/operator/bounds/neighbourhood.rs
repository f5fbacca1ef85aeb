//! Which samples are near each other: those whose cells share a corner.
//!
//! A sample's cell is its own cell of the mesh, or else its Voronoi cell.

use crate::geometry::Vec3;
use crate::mesh::DROPPED;
use crate::operator::assembler::Assembler;
use crate::support::lists::Lists;

/// A range that holds nothing.
pub(super) const EMPTY: [f64; 2] = [f64::INFINITY, f64::NEG_INFINITY];

/// The least range that holds two others. NaN counts for nothing.
pub(super) fn join(a: [f64; 2], b: [f64; 2]) -> [f64; 2] {
    [if b[0] < a[0] { b[0] } else { a[0] }, if b[1] > a[1] { b[1] } else { a[1] }]
}

/// The corners of the cell of each of the caller's samples. One that holds no value has none.
#[derive(Debug, Clone)]
pub(super) struct Neighbourhoods {
    corners: Lists<u32>,
    corner_count: usize,
}

impl Neighbourhoods {
    pub fn new(assembler: &Assembler<'_>) -> Self {
        let source = &assembler.layout.source;
        let samples = assembler.samples();

        let mut corners = Lists::default();
        for (column, &sample) in samples.cloud.point_of.iter().enumerate() {
            match samples.voronoi() {
                _ if sample == DROPPED => corners.push([]),
                Some(voronoi) if !samples.kind.has_own_cell() => {
                    corners.push(voronoi.corner_numbers(voronoi.cloud.point_of[column] as usize));
                }
                _ => corners
                    .push(source.corners(column).map(|node| source.vertices().point_of[node])),
            }
        }

        let corner_count = corners.items().iter().max().map_or(0, |&last| last as usize + 1);
        Self { corners, corner_count }
    }

    /// The number of the caller's samples.
    pub fn len(&self) -> usize {
        self.corners.len()
    }

    pub fn has_cell(&self, sample: usize) -> bool {
        !self.corners[sample].is_empty()
    }

    /// The neighbourhood of each of some `samples`, which includes itself.
    pub fn of(&self, samples: &[usize]) -> Lists<u32> {
        let with_corners = |sample: usize| {
            self.corners[sample].iter().map(move |&corner| (corner as usize, sample as u32))
        };
        let at_corners = Lists::group(self.corner_count, || (0..self.len()).flat_map(with_corners));

        let mut all = Lists::default();
        for &sample in samples {
            let mut around: Vec<u32> = self.corners[sample]
                .iter()
                .flat_map(|&corner| &at_corners[corner as usize])
                .copied()
                .collect();
            around.sort_unstable();
            around.dedup();
            all.push(around);
        }
        all
    }

    /// Joins each sample's range with those of its neighbours. `at_corners` is scratch.
    pub fn spread(&self, ranges: &mut [[f64; 2]], at_corners: &mut Vec<[f64; 2]>) {
        at_corners.clear();
        at_corners.resize(self.corner_count, EMPTY);
        for (sample, &range) in ranges.iter().enumerate() {
            for &corner in &self.corners[sample] {
                at_corners[corner as usize] = join(at_corners[corner as usize], range);
            }
        }

        for (sample, range) in ranges.iter_mut().enumerate() {
            *range = self.corners[sample]
                .iter()
                .map(|&corner| at_corners[corner as usize])
                .fold(*range, join);
        }
    }
}

/// The chord from one of the caller's samples, which lies at some `place`, to the farthest corner of its cell.
pub(super) fn radius(assembler: &Assembler<'_>, column: usize, place: Vec3) -> f64 {
    let source = &assembler.layout.source;
    let samples = assembler.samples();
    match samples.voronoi() {
        Some(voronoi) if !samples.kind.has_own_cell() => {
            voronoi.radius(voronoi.cloud.point_of[column] as usize)
        }
        _ => source
            .corners(column)
            .map(|node| (source.nodes().direction(node) - place).norm())
            .fold(0.0, f64::max),
    }
}
