//! Cells as lists of tiles, whole or cut by the cells of another mesh.

use std::collections::{HashMap, HashSet};

use super::clipper::{Clippers, Part, cuts, cutting};
use super::patches::Patches;
use crate::Result;
use crate::limits::check_memory;
use crate::mesh::search::boxes::{Bounds, BoxTree};
use crate::mesh::shapes::half_space::HalfSpace;
use crate::mesh::{Mesh, Outline, Patch};
use crate::support::parallel;

/// An overlap that is on average thinner than this comes of rounding along a shared edge.
const THINNEST: f64 = 2.5e-16;

/// Patches that one task cuts, unless there are few.
const RUN: usize = 1024;

/// Memory for a cell's patches, clippers and tiles.
const BYTES_PER_CELL: f64 = 250.0;

/// The clippers whose half-spaces a worker keeps. It is a prime, so that a grid's rows do not collide.
const KNOWN: usize = 4093;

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
    patches: Patches,
    /// Those of the source, if there is one.
    clippers: Option<Clippers>,
    pub tiles: Vec<Tile>,
}

impl Tiling {
    /// The tiles of the cells that are `wanted`.
    pub fn new(mesh: &Mesh, wanted: impl Fn(usize) -> bool) -> Self {
        let patches = Patches::new(mesh, wanted, true);
        let tiles = parallel::tabulate(patches.len(), |number| Tile {
            patch: number as u32,
            clipper: UNCUT,
            cuts: 0,
            cell: patches.cell(number),
            source: patches.cell(number),
            area: patches.get(number).area(),
        });
        Self { patches, clippers: None, tiles }
    }

    /// The overlaps of a mesh's cells with those of a `source` that are `wanted`.
    pub fn overlay(mesh: &Mesh, source: &Mesh, wanted: impl Fn(usize) -> bool) -> Result<Self> {
        let bytes = BYTES_PER_CELL * (mesh.len() + source.len()) as f64;
        check_memory(bytes, format_args!("cutting {} cells by {}", mesh.len(), source.len()))?;

        let mut clippers = Clippers::new(source, (0..source.len()).filter(|&cell| wanted(cell)))?;
        let tree = BoxTree::new(&clippers.bounds);
        let patches = Patches::new(mesh, |_| true, false);

        let size = (patches.len() / 64).clamp(1, RUN);
        let cut_run = |cutter: &mut Cutter<'_>, run: usize| {
            cutter.searched = None;
            for number in run * size..patches.len().min((run + 1) * size) {
                cutter.cut(&patches.get(number), number as u32, patches.cell(number));
            }
            std::mem::take(&mut cutter.tiles)
        };
        let mut tiles = parallel::concat_with(
            patches.len().div_ceil(size),
            || Cutter::new(&clippers, &tree),
            cut_run,
        );

        if tiles.iter().any(|tile| tile.area < 0.0) {
            tiles = tiles.chunk_by(|a, b| a.cell == b.cell).flat_map(without_cancelling).collect();
        }
        clippers.bounds = Vec::new();
        Ok(Self { patches, clippers: Some(clippers), tiles })
    }

    /// A tile's patch, unless it is only a part of that.
    #[inline]
    pub fn whole(&self, tile: &Tile) -> Option<Patch> {
        (tile.clipper == UNCUT).then(|| self.patches.get(tile.patch as usize))
    }

    /// Starts an outline from a tile. Returns the sign that its area counts with.
    #[inline]
    pub fn trace(&self, tile: &Tile, outline: &mut Outline) -> f64 {
        let patch = self.patches.get(tile.patch as usize);
        let (Some(clippers), false) = (&self.clippers, tile.clipper == UNCUT) else {
            outline.trace(&patch);
            return 1.0;
        };

        outline.trace_in_space(&patch);
        for place in cutting(tile.cuts) {
            outline.clip(&clippers.half(tile.clipper as usize, place));
        }
        clippers.parts[tile.clipper as usize].sign.into()
    }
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
    /// The clippers that were met lately, with their half-spaces. Each has one slot that it may take.
    known: Vec<(u32, Vec<HalfSpace>)>,
    whole: Outline,
    outline: Outline,
    tiles: Vec<Tile>,
}

impl<'a> Cutter<'a> {
    fn new(clippers: &'a Clippers, tree: &'a BoxTree) -> Self {
        let (near, whole, outline, tiles) = Default::default();
        let known = vec![(UNCUT, Vec::new()); KNOWN];
        Self { clippers, tree, searched: None, near, known, whole, outline, tiles }
    }

    fn cut(&mut self, patch: &Patch, number: u32, cell: u32) {
        let Self { clippers, tree, searched, near, known, whole, outline, tiles } = self;
        whole.trace_in_space(patch);
        let bounds = Bounds::of_tile(patch, whole);
        let bulge = whole.bulge();
        if !searched.is_some_and(|searched| searched.holds(&bounds)) {
            tree.find(searched.insert(bounds.widened()), near);
        }

        for &clipper in
            near.iter().filter(|&&clipper| clippers.bounds[clipper as usize].meets(&bounds))
        {
            let (holder, halves) = &mut known[clipper as usize % KNOWN];
            if std::mem::replace(holder, clipper) != clipper {
                halves.clear();
                halves.extend(clippers.halves(clipper as usize));
            }

            let Some(cuts) = cuts(halves, whole, bulge) else { continue };
            let Part { cell: source, sign } = clippers.parts[clipper as usize];
            let tile = Tile { patch: number, clipper, cuts, cell, source, area: 0.0 };
            if cuts == 0 && sign > 0.0 {
                tiles.push(Tile { clipper: UNCUT, area: patch.area(), ..tile });
                continue;
            }

            outline.copy_from(whole);
            for place in cutting(cuts) {
                outline.clip(&halves[place]);
            }
            if !outline.is_empty() {
                let area = f64::from(sign) * outline.area();
                if area.abs() > THINNEST * outline.width() {
                    tiles.push(Tile { area, ..tile });
                }
            }
        }
    }
}
