//! Finding the cell that a point lies in.

use super::clipper::Clippers;
use crate::Result;
use crate::geometry::Vec3;
use crate::mesh::Mesh;
use crate::mesh::search::boxes::{Bounds, BoxTree};

/// A point this far outside a cell is on its edge, as far as coordinates in single precision can tell.
const ON_EDGE: f64 = 2e-7;

/// The cells of a mesh, ready to be searched.
pub(crate) struct Locator {
    clippers: Clippers,
    tree: BoxTree,
}

impl Locator {
    pub fn new(mesh: &Mesh) -> Result<Self> {
        let clippers = Clippers::new(mesh, (0..mesh.len()).filter(|&cell| mesh.is_active(cell)))?;
        Ok(Self { tree: BoxTree::new(&clippers.bounds), clippers })
    }

    /// The cell that a unit vector lies in, if any. `near` is scratch.
    pub fn cell(&self, point: Vec3, near: &mut Vec<u32>) -> Option<usize> {
        let around = [ON_EDGE, -ON_EDGE].map(|shift| point.add_scalar(shift));
        self.tree.find(&Bounds::around(around.into_iter(), 0.0), near);
        self.holder(point, near, 0.0).or_else(|| self.holder(point, near, ON_EDGE))
    }

    /// The first cell whose signed parts, each grown by some `slack`, add up to hold a point.
    fn holder(&self, point: Vec3, near: &[u32], slack: f64) -> Option<usize> {
        let part = |clipper: u32| self.clippers.parts[clipper as usize];
        let count = |&clipper: &u32| {
            let sign = part(clipper).sign;
            let depth = self.clippers.depth(clipper as usize, point);
            if depth >= -slack * f64::from(sign) { sign } else { 0.0 }
        };

        let mut cells = near.chunk_by(|&a, &b| part(a).cell == part(b).cell);
        let found = cells.find(|parts| parts.iter().map(count).sum::<f32>() > 0.0)?;
        Some(part(found[0]).cell as usize)
    }
}

impl std::fmt::Debug for Locator {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Locator").finish_non_exhaustive()
    }
}
