//! What one assembler of cell averages leaves for the next, whose samples differ only in which are missing.

use std::sync::{Arc, Mutex, PoisonError};

use crate::Result;
use crate::mesh::{Cloud, Mesh, Nodes, Tiling};
use crate::operator::sparse::Matrix;

/// All the assemblers that share one must have the same meshes and options, and build the same operator.
#[derive(Default)]
pub(crate) struct Memory {
    positions: Mutex<Option<Nodes>>,
    /// The overlay, and which of the source's cells it has.
    overlay: Mutex<Option<(Arc<Tiling>, Vec<bool>)>>,
    rows: Mutex<Option<LastRows>>,
}

/// The rows that were last made.
pub(in crate::operator) struct LastRows {
    /// The samples that had values.
    pub samples: Arc<Cloud>,
    pub matrix: Arc<Matrix>,
    /// For each row, a number that is the same under any mask. They ascend.
    pub names: Vec<u64>,
    /// For each row, the number of its terms, and the chord beyond its sites within which samples mattered.
    pub terms: Vec<u32>,
    pub reach: Vec<f64>,
}

impl Memory {
    /// The samples' positions, which `find` is asked for once.
    pub(super) fn positions(&self, find: impl FnOnce() -> Nodes) -> Nodes {
        let positions = take(&self.positions).unwrap_or_else(find);
        put(&self.positions, positions.clone());
        positions
    }

    /// As [`Tiling::overlay`], but it may have tiles in cells that are not `wanted`.
    pub(super) fn overlay(
        &self,
        mesh: &Mesh,
        source: &Mesh,
        wanted: Vec<bool>,
    ) -> Result<Arc<Tiling>> {
        let has_all =
            |has: &[bool]| has.iter().zip(&wanted).all(|(&has, &is_wanted)| has || !is_wanted);
        let (tiling, has) = match take(&self.overlay) {
            Some((tiling, has)) if has_all(&has) => (tiling, has),
            _ => (Arc::new(Tiling::overlay(mesh, source, |cell| wanted[cell])?), wanted),
        };
        put(&self.overlay, (tiling.clone(), has));
        Ok(tiling)
    }

    pub(in crate::operator) fn take_rows(&self) -> Option<LastRows> {
        take(&self.rows)
    }

    pub(in crate::operator) fn keep_rows(&self, rows: LastRows) {
        put(&self.rows, rows);
    }
}

impl std::fmt::Debug for Memory {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Memory")
    }
}

/// Empties a slot, so that its lock is not held during parallel work.
fn take<T>(slot: &Mutex<Option<T>>) -> Option<T> {
    slot.lock().unwrap_or_else(PoisonError::into_inner).take()
}

fn put<T>(slot: &Mutex<Option<T>>, value: T) {
    *slot.lock().unwrap_or_else(PoisonError::into_inner) = Some(value);
}
