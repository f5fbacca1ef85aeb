//! Cells as lists of tiles, whole or cut by the cells of another mesh.

use std::collections::{HashMap, HashSet};

use super::clipper::{Clippers, Part};
use crate::Result;
use crate::limits::{LARGEST_PIECE, check_memory};
use crate::mesh::search::boxes::{Bounds, BoxTree};
use crate::mesh::{Mesh, Outline, Patch};
use crate::support::parallel;

/// An overlap that is on average thinner than this comes of rounding along a shared edge.
const THINNEST: f64 = 2.5e-16;

/// Patches that one task cuts, unless there are few.
const RUN: usize = 1024;

/// Memory for a cell's patches, clippers and tiles.
const BYTES_PER_CELL: f64 = 600.0;

/// In [`Tile::clipper`], a tile that is its whole patch.
const UNCUT: u32 = u32::MAX;

/// A small [part](Patch::tiles) of a cell, or the overlap of one with a cell of the source.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Tile {
    patch: u32,
    clipper: u32,
    /// Which of the clipper's half-spaces cut it.
    cuts: u16,
    pub cell: u32,
    /// The source's cell that it lies in: its own cell, if there is no source.
    pub source: u32,
    /// Signed, as cells with curved sides are sums of signed shapes.
    pub area: f64,
}

/// A mesh's tiles, cell after cell.
pub(crate) struct Tiling {
    patches: Vec<Patch>,
    clippers: Clippers,
    pub tiles: Vec<Tile>,
}

impl Tiling {
    /// The tiles of the cells that are `wanted`.
    pub fn new(mesh: &Mesh, wanted: impl Fn(usize) -> bool) -> Self {
        let (cells, patches) = patches(mesh, wanted);
        let tiles = parallel::tabulate(patches.len(), |number| Tile {
            patch: number as u32,
            clipper: UNCUT,
            cuts: 0,
            cell: cells[number],
            source: cells[number],
            area: patches[number].area(),
        });
        Self { patches, clippers: Clippers::default(), tiles }
    }

    /// The overlaps of a mesh's cells with those of a `source` that are `wanted`.
    pub fn overlay(mesh: &Mesh, source: &Mesh, wanted: impl Fn(usize) -> bool) -> Result<Self> {
        let bytes = BYTES_PER_CELL * (mesh.len() + source.len()) as f64;
        check_memory(bytes, format_args!("cutting {} cells by {}", mesh.len(), source.len()))?;
        let clippers = Clippers::new(source, (0..source.len()).filter(|&cell| wanted(cell)))?;
        let tree = BoxTree::new(&clippers.bounds);
        let (cells, patches) = patches(mesh, |_| true);

        let size = (patches.len() / 64).clamp(1, RUN);
        let cut_run = |(run, patches): (usize, &[Patch])| {
            let mut cutter = Cutter::new(&clippers, &tree);
            for (number, patch) in (run * size..).zip(patches) {
                cutter.cut(patch, number as u32, cells[number]);
            }
            cutter.tiles
        };
        let mut tiles = parallel::map(patches.chunks(size).enumerate(), cut_run).concat();
        if tiles.iter().any(|tile| tile.area < 0.0) {
            tiles = tiles.chunk_by(|a, b| a.cell == b.cell).flat_map(without_cancelling).collect();
        }
        Ok(Self { patches, clippers, tiles })
    }

    /// A tile's patch, unless it is only a part of that.
    #[inline]
    pub fn whole(&self, tile: &Tile) -> Option<&Patch> {
        (tile.clipper == UNCUT).then(|| &self.patches[tile.patch as usize])
    }

    /// Starts an outline from a tile. Returns the sign that its area counts with.
    #[inline]
    pub fn trace(&self, tile: &Tile, outline: &mut Outline) -> f64 {
        if let Some(patch) = self.whole(tile) {
            outline.trace(patch);
            return 1.0;
        }
        outline.trace_in_space(&self.patches[tile.patch as usize]);
        self.clippers.clip(tile.clipper as usize, tile.cuts, outline);
        self.clippers.parts[tile.clipper as usize].sign.into()
    }
}

/// The patches of the cells that are `wanted`, and the cell of each.
fn patches(mesh: &Mesh, wanted: impl Fn(usize) -> bool) -> (Vec<u32>, Vec<Patch>) {
    let add = |(mut cells, mut patches): (Vec<u32>, Vec<Patch>), cell: usize| {
        mesh.parts(cell)
            .for_each(|part| part.tiles(LARGEST_PIECE, &mut |patch| patches.push(patch)));
        cells.resize(patches.len(), cell as u32);
        (cells, patches)
    };
    let room = || (Vec::with_capacity(mesh.len()), Vec::with_capacity(mesh.len()));
    (0..mesh.len()).filter(|&cell| wanted(cell)).fold(room(), add)
}

/// One cell's tiles, but for those whose signs cancel in a source's cell that it does not meet.
fn without_cancelling(tiles: &[Tile]) -> impl Iterator<Item = Tile> {
    let mut sums: HashMap<u32, [f64; 2]> = HashMap::new();
    for tile in tiles {
        let [net, noise] = sums.entry(tile.source).or_default();
        *net += tile.area;
        // A lens is long for its area, so a negative tile counts as a tenth of a radian at least.
        *noise += THINNEST * tile.area.abs().sqrt().max(if tile.area < 0.0 { 0.1 } else { 0.0 });
    }
    let signed: HashSet<u32> =
        tiles.iter().filter(|tile| tile.area < 0.0).map(|tile| tile.source).collect();
    sums.retain(|source, [net, noise]| net <= noise && signed.contains(source));
    tiles.iter().copied().filter(move |tile| !sums.contains_key(&tile.source))
}

/// A worker's scratch for cutting patches.
struct Cutter<'a> {
    clippers: &'a Clippers,
    tree: &'a BoxTree,
    /// A box that the next few patches are likely to lie in, and the clippers that meet it.
    searched: Option<Bounds>,
    near: Vec<u32>,
    whole: Outline,
    outline: Outline,
    tiles: Vec<Tile>,
}

impl<'a> Cutter<'a> {
    fn new(clippers: &'a Clippers, tree: &'a BoxTree) -> Self {
        let (near, whole, outline, tiles) = Default::default();
        Self { clippers, tree, searched: None, near, whole, outline, tiles }
    }

    fn cut(&mut self, patch: &Patch, number: u32, cell: u32) {
        let Self { clippers, tree, searched, near, whole, outline, tiles } = self;
        whole.trace_in_space(patch);
        let bounds = Bounds::of_tile(patch, whole);
        let bulge = whole.bulge();
        if !searched.is_some_and(|searched| searched.holds(&bounds)) {
            tree.find(searched.insert(bounds.widened()), near);
        }

        for &clipper in
            near.iter().filter(|&&clipper| clippers.bounds[clipper as usize].meets(&bounds))
        {
            let Some(cuts) = clippers.cuts(clipper as usize, whole, bulge) else { continue };
            let Part { cell: source, sign } = clippers.parts[clipper as usize];
            let tile = Tile { patch: number, clipper, cuts, cell, source, area: 0.0 };
            if cuts == 0 && sign > 0.0 {
                tiles.push(Tile { clipper: UNCUT, area: patch.area(), ..tile });
                continue;
            }
            outline.copy_from(whole);
            clippers.clip(clipper as usize, cuts, outline);
            if !outline.is_empty() {
                let area = f64::from(sign) * outline.area();
                tiles.extend(
                    (area.abs() > THINNEST * outline.width()).then_some(Tile { area, ..tile }),
                );
            }
        }
    }
}
