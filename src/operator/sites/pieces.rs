//! Cutting the cells into pieces, each of which one sample stands for.

use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

use super::sample_set::{Owner, SampleKind, SampleSet};
use crate::geometry::{Vec3, sum};
use crate::mesh::{Flood, Gap, Mesh, Outline, Tile, Tiling, Voronoi};
use crate::quadrature::{Points, project_any, project_outline};
use crate::support::parallel;

/// A piece with a smaller share of its tile is an artefact of rounding at a tie.
const NEGLIGIBLE: f64 = 1e-14;

/// In [`Piece::generator`], a piece that is its whole tile.
const UNCUT: u32 = u32::MAX;

/// The part of a [`Tile`] that one sample stands for. Its outline is not stored, but
/// cut again when it is wanted.
#[derive(Debug, Clone, Copy)]
pub(in crate::operator) struct Piece {
    tile: u32,
    /// The point of the Voronoi diagram whose cell cuts it out.
    generator: u32,
    pub sample: u32,
    /// The chord from the sample to the piece's farthest corner, rounded up; 0 for a cell average.
    pub reach: f32,
    pub area: f64,
}

/// A mesh's pieces, cell after cell.
pub(in crate::operator) struct Pieces {
    tiling: Arc<Tiling>,
    /// For each tile, the factor that makes its pieces add up to it, which is 1 but for rounding, times
    /// its cell's share in a mask. There are none if no tile is divided, and there is no mask.
    scales: Vec<f64>,
    pub all: Vec<Piece>,
    /// Where each cell's pieces start, and where the last cell's end.
    starts: Vec<usize>,
}

impl Pieces {
    /// Divides the tiles of a mesh with some number of `cells`, for samples on `source`.
    pub fn new(tiling: Arc<Tiling>, cells: usize, source: &Mesh, samples: &SampleSet) -> Self {
        let tiles = &tiling.tiles;
        let size = parallel::block_size(tiles.len());
        let scales = Mutex::new(vec![1.0; samples.voronoi().map_or(0, |_| tiles.len())]);
        let cut_run = |cutter: &mut PieceCutter<'_>, run: usize| {
            let numbers = run * size..tiles.len().min((run + 1) * size);
            let mut pieces = Vec::with_capacity(size);
            let cut = |number: usize| {
                cutter.cut(
                    number as u32,
                    samples.owner(source, tiles[number].source as usize),
                    &mut pieces,
                )
            };
            let of_run: Vec<f64> = numbers.clone().map(cut).collect();

            if let Some(slots) =
                scales.lock().unwrap_or_else(PoisonError::into_inner).get_mut(numbers)
            {
                slots.copy_from_slice(&of_run);
            }
            pieces
        };
        let all = parallel::concat_with(
            tiles.len().div_ceil(size),
            || PieceCutter::new(&tiling, samples),
            cut_run,
        );

        let mut starts = vec![0; cells + 1];
        for piece in &all {
            starts[tiles[piece.tile as usize].cell as usize + 1] += 1;
        }
        for cell in 0..cells {
            starts[cell + 1] += starts[cell];
        }
        Self {
            tiling,
            scales: scales.into_inner().unwrap_or_else(PoisonError::into_inner),
            all,
            starts,
        }
    }

    fn tile(&self, piece: usize) -> &Tile {
        &self.tiling.tiles[self.all[piece].tile as usize]
    }

    /// The cell of the samples' mesh that a piece lies in.
    pub fn source(&self, piece: usize) -> usize {
        self.tile(piece).source as usize
    }

    /// Has each cell count only with its share, if there are any.
    pub fn take_shares(&mut self, shares: &[f64]) {
        if shares.is_empty() {
            return;
        }
        let tiles = &self.tiling.tiles;
        self.scales.resize(tiles.len(), 1.0);
        for (scale, tile) in self.scales.iter_mut().zip(tiles) {
            *scale *= shares[tile.cell as usize];
        }
        for piece in &mut self.all {
            piece.area *= shares[tiles[piece.tile as usize].cell as usize];
        }
    }

    /// The numbers of a cell's pieces.
    pub fn of_cell(&self, cell: usize) -> Range<usize> {
        self.starts[cell]..self.starts[cell + 1]
    }

    /// The cell that a piece is part of.
    pub fn cell(&self, piece: usize) -> usize {
        self.tile(piece).cell as usize
    }

    /// The point of the Voronoi diagram whose cell a piece is confined to, if it had to be cut.
    pub fn generator(&self, piece: usize) -> Option<usize> {
        match self.all[piece].generator {
            UNCUT => None,
            point => Some(point as usize),
        }
    }

    /// Starts an outline from a piece. Returns the factor that its area counts with.
    pub fn trace(&self, piece: usize, samples: &SampleSet, outline: &mut Outline) -> f64 {
        let sign = self.tiling.trace(self.tile(piece), outline);
        if let (Some(generator), Some(voronoi)) = (self.generator(piece), samples.voronoi()) {
            clip_to_cell(outline, voronoi, generator, |_| ());
        }
        sign * self.scale(piece)
    }

    fn scale(&self, piece: usize) -> f64 {
        self.scales.get(self.all[piece].tile as usize).copied().unwrap_or(1.0)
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
        let first = points.len();
        match (self.tiling.whole(self.tile(piece)), self.generator(piece)) {
            (Some(patch), None) if self.scale(piece) == 1.0 => project_any(&patch, degree, points),
            _ => {
                let scale = self.trace(piece, samples, outline);
                project_outline(outline, degree, points);
                points.scale_from(first, scale);
            }
        }

        // The rules for cell averages are of low degree, and mass must be conserved whatever they miss.
        if samples.kind == SampleKind::Average {
            let [.., weights] = points.components();
            let ratio = self.all[piece].area / weights[first..].iter().sum::<f64>();
            if (ratio - 1.0).abs() < 1e-3 {
                points.scale_from(first, ratio);
            }
        }
    }

    /// The largest cap without a sample about a corner of any piece of the first `cells` cells.
    pub fn gap(&self, cells: usize, samples: &SampleSet) -> Gap {
        const RUN: usize = 1 << 16;
        let count = self.starts[cells];
        let runs = (0..count).step_by(RUN).map(|first| first..count.min(first + RUN));
        Gap::widest_of(parallel::map(runs, |pieces| self.gap_of(pieces, samples)))
    }

    fn gap_of(&self, pieces: Range<usize>, samples: &SampleSet) -> Gap {
        let gap_about = |centre: Vec3| Gap { centre, chord: samples.cloud.closest(centre).1 };
        let mut widest = Gap::default();
        let mut outline = Outline::default();

        for piece in pieces {
            // A reach is rounded up. Without the margin, every one of many equal cells would be searched.
            if f64::from(self.all[piece].reach) > widest.chord * (1.0 + 1e-6) {
                self.trace(piece, samples, &mut outline);
                widest = outline.corners().map(gap_about).fold(widest, Gap::wider);
            }
        }
        widest
    }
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
struct PieceCutter<'a> {
    tiling: &'a Tiling,
    samples: &'a SampleSet,
    flood: Flood,
    outline: Outline,
    /// One tile's pieces, with each one's generator in place of its sample.
    found: Vec<Piece>,
}

impl<'a> PieceCutter<'a> {
    fn new(tiling: &'a Tiling, samples: &'a SampleSet) -> Self {
        let flood = Flood::new(samples.voronoi().map_or(0, |voronoi| voronoi.cloud.len()));
        Self { tiling, samples, flood, outline: Outline::default(), found: Vec::new() }
    }

    /// Appends a tile's pieces. Returns the factor that made them add up to it.
    fn cut(&mut self, number: u32, owner: Owner, pieces: &mut Vec<Piece>) -> f64 {
        let samples = self.samples;
        match (owner, samples.voronoi()) {
            (Owner::Sample(sample), _) => {
                pieces.push(self.whole(number, sample, samples.cloud.points[sample as usize]));
                1.0
            }
            (Owner::Nearest, Some(voronoi)) => {
                let scale = self.divide(number, voronoi);
                for piece in &self.found {
                    if let Some(sample) = samples.sample_at(piece.sample as usize) {
                        pieces.push(Piece { sample, ..*piece });
                    }
                }
                scale
            }
            _ => 1.0,
        }
    }

    /// The piece that is all of a tile, for a sample at some `place`.
    fn whole(&mut self, number: u32, sample: u32, place: Vec3) -> Piece {
        let tile = &self.tiling.tiles[number as usize];
        let piece = Piece { tile: number, generator: UNCUT, sample, reach: 0.0, area: tile.area };
        if self.samples.kind == SampleKind::Average {
            return piece;
        }

        self.tiling.trace(tile, &mut self.outline);
        Piece { reach: reach(&self.outline, place), ..piece }
    }

    /// Finds a tile's piece in each Voronoi cell that it meets. Returns as [`cut`](Self::cut) does.
    fn divide(&mut self, number: u32, voronoi: &Voronoi) -> f64 {
        let tile = &self.tiling.tiles[number as usize];
        let start = voronoi.cloud.closest(self.place_in(tile)).0;
        self.flood_from(start, number, voronoi);

        if self.found.len() < 2 || tile.area == 0.0 {
            let only = self.found.first().map_or(start, |piece| piece.generator as usize);
            self.found = vec![self.whole(number, only as u32, voronoi.cloud.points[only])];
            return 1.0;
        }

        let scale = tile.area / sum(self.found.iter().map(|piece| piece.area));
        for piece in &mut self.found {
            piece.area *= scale;
        }
        scale
    }

    /// Some place that lies in a tile.
    fn place_in(&mut self, tile: &Tile) -> Vec3 {
        if let Some(patch) = self.tiling.whole(tile) {
            return patch.centre();
        }
        self.tiling.trace(tile, &mut self.outline);
        self.outline.corners().next().unwrap_or_default()
    }

    /// Clips a tile to the Voronoi cell of `start`, and on to each neighbour whose border cuts it.
    fn flood_from(&mut self, start: usize, number: u32, voronoi: &Voronoi) {
        let Self { tiling, flood, outline, found, .. } = self;
        let tile = &tiling.tiles[number as usize];

        found.clear();
        flood.run(start, |generator, queue| {
            let queued = queue.len();
            let sign = tiling.trace(tile, outline);
            clip_to_cell(outline, voronoi, generator, |neighbour| queue.push(neighbour));
            if outline.is_empty() && generator != start {
                // The tile does not reach this cell, so it leads to no other.
                queue.truncate(queued);
            }

            let area = sign * outline.area();
            if area / tile.area > NEGLIGIBLE {
                let reach = reach(outline, voronoi.cloud.points[generator]);
                let generator = generator as u32;
                found.push(Piece { tile: number, generator, sample: generator, reach, area });
            }
        });
    }
}

/// The chord from a place to an outline's farthest corner, rounded up.
fn reach(outline: &Outline, place: Vec3) -> f32 {
    let square =
        outline.corners().map(|corner| (corner - place).norm_squared()).fold(0.0, f64::max);
    (square.sqrt() as f32).next_up()
}
