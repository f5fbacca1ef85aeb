//! The borders of each Voronoi cell, in order.

use crate::support::lists::Lists;
use crate::support::parallel;

/// Points whose borders are kept in one list of lists, which one task makes.
const BLOCK: usize = 1 << 13;

/// `[neighbour, vertex]`: a point whose cell borders on this one, and the vertex at which their
/// border ends, going counter-clockwise. A vertex has the number of its Delaunay face.
type Border = [u32; 2];

/// For each point, its borders in counter-clockwise order.
pub(super) struct Borders(Vec<Lists<Border>>);

impl Borders {
    /// Those of one or two points, which have no vertices.
    pub fn of_few(count: usize) -> Self {
        let other = |point: usize| (point, [1 - point as u32, 0]);
        let bordering = if count == 2 { 0..2 } else { 0..0 };
        Self(vec![Lists::group(count, || bordering.clone().map(other))])
    }

    /// From the `faces` on so many points. Each has its lowest corner first, and they are in order.
    pub fn new(count: usize, faces: &[[u32; 3]]) -> Self {
        let block_of = |point: u32| point as usize / BLOCK;
        let start = |block: usize| faces.partition_point(|face| block_of(face[0]) < block);
        let beginning_in =
            |block: usize| (start(block)..start(block + 1)).flat_map(|face| of_face(faces, face));

        // A few faces have corners in a later block than their first.
        let blocks = count.div_ceil(BLOCK);
        let strays = parallel::map(0..blocks, |block| {
            beginning_in(block).filter(|&(point, _)| block_of(point) != block).collect::<Vec<_>>()
        });
        let strays = Lists::group(blocks, || {
            strays.iter().flatten().map(|&stray| (block_of(stray.0), stray))
        });

        Self(parallel::map_with(0..blocks, Vec::new, |sorted, block| {
            let first = block * BLOCK;
            let mut borders = Lists::group(BLOCK.min(count - first), || {
                let own = beginning_in(block).filter(|&(point, _)| block_of(point) == block);
                strays[block]
                    .iter()
                    .copied()
                    .chain(own)
                    .map(|(point, border)| (point as usize - first, border))
            });
            for (point, ring) in (first as u32..).zip(borders.lists_mut()) {
                put_in_order(faces, point, ring, sorted);
            }
            borders
        }))
    }
}

impl std::ops::Index<usize> for Borders {
    type Output = [Border];

    #[inline]
    fn index(&self, point: usize) -> &[Border] {
        &self.0[point / BLOCK][point % BLOCK]
    }
}

/// Each corner of a face, with its border that ends at the face's vertex.
fn of_face(faces: &[[u32; 3]], face: usize) -> [(u32, Border); 3] {
    let [a, b, c] = faces[face];
    [(a, b), (b, c), (c, a)].map(|(point, next)| (point, [next, face as u32]))
}

/// Makes a point's `ring` go round from its first border. `sorted` is scratch.
fn put_in_order(faces: &[[u32; 3]], point: u32, ring: &mut [Border], sorted: &mut Vec<Border>) {
    sorted.clear();
    sorted.extend_from_slice(ring);
    sorted.sort_unstable();
    // Points on one circle may border twice, and their cells have no corners to put in order.
    if sorted.windows(2).any(|pair| pair[0][0] == pair[1][0]) {
        return;
    }

    for place in 1..ring.len() {
        let [neighbour, face] = ring[place - 1];
        let [a, b, c] = faces[face as usize];
        let third = a ^ b ^ c ^ neighbour ^ point;
        ring[place] = sorted[sorted.partition_point(|border| border[0] < third) % ring.len()];
    }
}
