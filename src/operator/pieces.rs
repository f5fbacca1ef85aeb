//! Cutting the cells into pieces, each of which one sample stands for.

use std::ops::Range;

use rayon::prelude::*;

use super::sample_set::{Owner, SampleSet};
use crate::geometry::Vec3;
use crate::mesh::{Flood, Gap, Mesh, Outline, Patch, Voronoi};
use crate::quadrature::{LARGEST_PIECE, Points, project_any, project_outline};

/// A piece with a smaller share of its tile is an artefact of rounding at a tie.
const NEGLIGIBLE: f64 = 1e-14;

/// In [`Piece::generator`], a piece that is its whole tile.
const UNCUT: u32 = u32::MAX;

/// The part of a [tile](Patch::tiles) that one sample stands for. Its outline is not stored, but
/// cut again when it is wanted.
#[derive(Debug, Clone, Copy)]
pub(super) struct Piece {
    tile: u32,
    /// The point of the Voronoi diagram whose cell cuts it out.
    generator: u32,
    pub sample: u32,
    /// The chord from the sample to the piece's farthest corner, rounded up.
    pub reach: f32,
    pub area: f64,
}

struct Tile {
    patch: Patch,
    cell: usize,
    /// The factor, 1 but for rounding, that makes its pieces add up to it.
    scale: f64,
}

/// A mesh's pieces, cell after cell.
pub(super) struct Pieces {
    tiles: Vec<Tile>,
    pub all: Vec<Piece>,
    /// Where each cell's pieces start, and where the last cell's end.
    starts: Vec<usize>,
}

impl Pieces {
    pub fn new(mesh: &Mesh, samples: &SampleSet) -> Self {
        let mut tiles = tiles(mesh, samples);
        let size = (tiles.len() / 64).clamp(1, 4096);
        let cut_run = |cutter: &mut Cutter<'_>, (run, tiles): (usize, &mut [Tile])| {
            let mut pieces = Vec::with_capacity(4 * tiles.len());
            for (number, tile) in (run * size..).zip(tiles) {
                cutter.cut(number as u32, tile, samples.owner(mesh, tile.cell), &mut pieces);
            }
            pieces
        };
        let runs = tiles.par_chunks_mut(size).enumerate();
        let all = runs.map_init(|| Cutter::new(samples), cut_run).collect::<Vec<_>>().concat();

        let mut starts = vec![0; mesh.len() + 1];
        all.iter().for_each(|piece| starts[tiles[piece.tile as usize].cell + 1] += 1);
        (0..mesh.len()).for_each(|cell| starts[cell + 1] += starts[cell]);
        Self { tiles, all, starts }
    }

    pub fn of_cell(&self, cell: usize) -> Range<usize> {
        self.starts[cell]..self.starts[cell + 1]
    }

    pub fn cell(&self, piece: usize) -> usize {
        self.tiles[self.all[piece].tile as usize].cell
    }

    /// The point of the Voronoi diagram whose cell a piece is confined to, if it had to be cut.
    pub fn generator(&self, piece: usize) -> Option<usize> {
        Some(self.all[piece].generator).filter(|&point| point != UNCUT).map(|point| point as usize)
    }

    pub fn trace(&self, piece: usize, samples: &SampleSet, outline: &mut Outline) {
        outline.trace(&self.tiles[self.all[piece].tile as usize].patch);
        if let (Some(generator), Some(voronoi)) = (self.generator(piece), samples.voronoi()) {
            clip_to_cell(outline, voronoi, generator, |_| ());
        }
    }

    /// Appends a piece's quadrature points. `degree` is as for [`project_outline`].
    #[inline(always)]
    pub fn points(
        &self,
        piece: usize,
        samples: &SampleSet,
        degree: impl Fn(f64) -> usize,
        outline: &mut Outline,
        points: &mut Points,
    ) {
        let tile = &self.tiles[self.all[piece].tile as usize];
        if self.generator(piece).is_none() {
            return project_any(&tile.patch, degree, points);
        }
        let first = points.len();
        self.trace(piece, samples, outline);
        project_outline(outline, degree, points);
        points.scale_from(first, tile.scale);
    }

    /// The largest cap without a sample about a corner of any piece of the first `cells` cells.
    pub fn gap(&self, cells: usize, samples: &SampleSet) -> Gap {
        let widest = |run: Range<usize>| {
            let (mut best, mut outline) = (Gap::default(), Outline::default());
            for piece in run {
                // A reach is rounded up, and among equal cells each would only equal the last.
                if f64::from(self.all[piece].reach) > best.chord * (1.0 + 1e-6) {
                    self.trace(piece, samples, &mut outline);
                    let gap = |centre: Vec3| Gap { centre, chord: samples.cloud.closest(centre).1 };
                    best = outline.corners().map(gap).fold(best, Gap::wider);
                }
            }
            best
        };
        const RUN: usize = 1 << 16;
        let count = self.starts[cells];
        let runs = (0..count.div_ceil(RUN)).into_par_iter();
        runs.map(|run| widest(run * RUN..count.min((run + 1) * RUN)))
            .reduce(Gap::default, Gap::wider)
    }
}

/// The tiles of every cell that has an owner.
fn tiles(mesh: &Mesh, samples: &SampleSet) -> Vec<Tile> {
    let add = |mut tiles: Vec<Tile>, cell: usize| {
        for part in mesh.parts(cell) {
            part.tiles(LARGEST_PIECE, &mut |patch| tiles.push(Tile { patch, cell, scale: 1.0 }));
        }
        tiles
    };
    let cells = (0..mesh.len()).into_par_iter();
    let owned = cells.filter(|&cell| samples.owner(mesh, cell) != Owner::Nobody);
    owned.fold(Vec::new, add).flatten_iter().collect()
}

/// Keeps what lies in a Voronoi cell, and reports the neighbours that may have some of the rest.
#[inline]
fn clip_to_cell(
    outline: &mut Outline,
    voronoi: &Voronoi,
    generator: usize,
    mut meet: impl FnMut(u32),
) {
    for (neighbour, half) in voronoi.bisectors(generator) {
        if outline.clip(&half) {
            meet(neighbour);
        }
    }
}

/// A worker's scratch for cutting tiles.
struct Cutter<'a> {
    samples: &'a SampleSet,
    flood: Flood,
    outline: Outline,
    /// One tile's pieces, with each one's generator in place of its sample.
    found: Vec<Piece>,
}

impl<'a> Cutter<'a> {
    fn new(samples: &'a SampleSet) -> Self {
        let flood = Flood::new(samples.voronoi().map_or(0, |voronoi| voronoi.cloud.len()));
        Self { samples, flood, outline: Outline::default(), found: Vec::new() }
    }

    fn cut(&mut self, number: u32, tile: &mut Tile, owner: Owner, pieces: &mut Vec<Piece>) {
        let samples = self.samples;
        match (owner, samples.voronoi()) {
            (Owner::Sample(sample), _) => {
                pieces.push(self.whole(
                    number,
                    tile,
                    sample,
                    samples.cloud.points[sample as usize],
                ));
            }
            (Owner::Nearest, Some(voronoi)) => {
                self.divide(number, tile, voronoi);
                let valid = |piece: &Piece| {
                    Some(Piece { sample: samples.sample_at(piece.sample as usize)?, ..*piece })
                };
                pieces.extend(self.found.iter().filter_map(valid));
            }
            _ => {}
        }
    }

    fn whole(&mut self, number: u32, tile: &Tile, sample: u32, place: Vec3) -> Piece {
        self.outline.trace(&tile.patch);
        let reach = reach(&self.outline, place);
        Piece { tile: number, generator: UNCUT, sample, reach, area: tile.patch.area() }
    }

    /// Finds a tile's piece in each Voronoi cell that it meets.
    fn divide(&mut self, number: u32, tile: &mut Tile, voronoi: &Voronoi) {
        let Self { flood, outline, found, .. } = self;
        let (start, whole) = (voronoi.cloud.closest(tile.patch.centre()).0, tile.patch.area());
        found.clear();
        flood.run(start, |generator, queue| {
            let known = queue.len();
            outline.trace(&tile.patch);
            clip_to_cell(outline, voronoi, generator, |neighbour| queue.push(neighbour));
            if outline.is_empty() && generator != start {
                queue.truncate(known);
            }
            let area = outline.area();
            if area / whole > NEGLIGIBLE {
                let (reach, generator) =
                    (reach(outline, voronoi.cloud.points[generator]), generator as u32);
                found.push(Piece { tile: number, generator, sample: generator, reach, area });
            }
        });

        if found.len() < 2 || whole == 0.0 {
            let only = found.first().map_or(start, |piece| piece.generator as usize);
            let piece = self.whole(number, tile, only as u32, voronoi.cloud.points[only]);
            self.found = vec![piece];
            return;
        }
        tile.scale = whole / crate::geometry::sum(found.iter().map(|piece| piece.area));
        found.iter_mut().for_each(|piece| piece.area *= tile.scale);
    }
}

fn reach(outline: &Outline, place: Vec3) -> f32 {
    let square =
        outline.corners().map(|corner| (corner - place).norm_squared()).fold(0.0, f64::max);
    (square.sqrt() as f32).next_up()
}
