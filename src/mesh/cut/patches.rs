//! The patches of a mesh's cells, each small enough to be clipped.

use crate::limits::LARGEST_PIECE;
use crate::mesh::{Mesh, Patch};

/// Where a patch is to be had.
#[derive(Clone, Copy)]
enum Place {
    /// It is its cell's part of this number.
    Part(u32),
    Stored(u32),
}

pub(super) struct Patches {
    mesh: Mesh,
    /// For each patch, cell after cell: that cell, and its place.
    places: Vec<(u32, Place)>,
    stored: Vec<Patch>,
}

impl Patches {
    /// Those of the cells that are `wanted`. A patch takes some 160 bytes, so unless it `stores_all`,
    /// one that is a whole part of its cell is made again whenever it is asked for.
    pub fn new(mesh: &Mesh, wanted: impl Fn(usize) -> bool, stores_all: bool) -> Self {
        let mut places = Vec::with_capacity(mesh.len());
        let mut stored = Vec::with_capacity(if stores_all { mesh.len() } else { 0 });

        for cell in (0..mesh.len()).filter(|&cell| wanted(cell)) {
            for (number, part) in (0..).zip(mesh.parts(cell)) {
                if !stores_all && part.extent() <= LARGEST_PIECE {
                    places.push((cell as u32, Place::Part(number)));
                    continue;
                }
                part.tiles(LARGEST_PIECE, &mut |patch| {
                    places.push((cell as u32, Place::Stored(stored.len() as u32)));
                    stored.push(patch);
                });
            }
        }
        Self { mesh: mesh.clone(), places, stored }
    }

    pub fn len(&self) -> usize {
        self.places.len()
    }

    pub fn cell(&self, patch: usize) -> u32 {
        self.places[patch].0
    }

    #[inline]
    pub fn get(&self, patch: usize) -> Patch {
        match self.places[patch] {
            (cell, Place::Part(number)) => self.mesh.part(cell as usize, number as usize),
            (_, Place::Stored(number)) => self.stored[number as usize],
        }
    }
}
