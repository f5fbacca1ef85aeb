//! New corners for the cells that do not tile their array, from the centres.

use std::collections::{HashMap, HashSet};

use super::curvilinear;
use super::tiling::{Array, Misfit};
use crate::geometry::Vec3;
use crate::io::meshes::polygons::Polygons;
use crate::{Mesh, Nodes, Result};

/// A new corner is one that a sound cell has, if that is within this share of the cell's shortest edge.
const SAME: f64 = 0.3;

/// A detached cell is at fault if its area differs by this share from that which the centres give it.
const DIFFERENT: f64 = 0.02;

/// The mesh with those of some `misfits` made anew that are at fault, and which cells those are, in
/// order. `None` if there are none, or the centres make no grid.
pub(super) fn remake(
    array: &Array<'_>,
    misfits: &[(usize, Misfit)],
) -> Result<Option<(Mesh, Vec<usize>)>> {
    let Array { mesh, centres, rows, columns } = *array;
    if misfits.is_empty() || rows < 2 || columns < 2 {
        return Ok(None);
    }

    let place = |cell: usize| -> (f64, f64) { centres.stated(cell).into() };
    let (lons, lats): (Vec<f64>, Vec<f64>) = (0..mesh.len()).map(place).unzip();
    let inferred =
        curvilinear::infer(&lons, &lats, [mesh.len() / (rows * columns), rows, columns])?;
    let Some(ideal) = inferred.as_ref().and_then(|grid| grid.mesh()) else { return Ok(None) };

    let remaking = Remaking { mesh, ideal };
    let cells = remaking.cells_at_fault(misfits);
    if cells.is_empty() {
        return Ok(None);
    }
    Ok(Some((remaking.with_new(&cells)?.with_centers(centres.clone())?, cells)))
}

/// A `mesh` as its file has it, and the `ideal` one whose corners lie amid its centres.
struct Remaking<'a> {
    mesh: &'a Mesh,
    ideal: &'a Mesh,
}

impl Remaking<'_> {
    /// The misfits that differ from their ideal, and any other cell that has a wrong corner of a stray one.
    fn cells_at_fault(&self, misfits: &[(usize, Misfit)]) -> Vec<usize> {
        let mut is_at_fault = vec![false; self.mesh.len()];
        let mut wrong_nodes = HashSet::new();
        for &(cell, misfit) in misfits.iter().filter(|&&(cell, _)| self.has_ideal(cell)) {
            if misfit == Misfit::Stray {
                is_at_fault[cell] = true;
                wrong_nodes.extend(
                    self.mesh.corners(cell).filter(|&node| !self.is_ideal_corner(cell, node)),
                );
            } else {
                is_at_fault[cell] = (self.mesh.unit_area(cell) / self.ideal.unit_area(cell) - 1.0)
                    .abs()
                    > DIFFERENT;
            }
        }

        // A node that is wrong for one cell may be the rightful corner of another.
        let has_wrong_corner = |cell: usize| {
            self.mesh.corners(cell).any(|node| {
                wrong_nodes.contains(&node)
                    && self.has_ideal(cell)
                    && !self.is_ideal_corner(cell, node)
            })
        };
        (0..self.mesh.len()).filter(|&cell| is_at_fault[cell] || has_wrong_corner(cell)).collect()
    }

    /// A centre that is astray itself has no neighbours, and so an ideal cell that touches no other.
    fn has_ideal(&self, cell: usize) -> bool {
        let touches = |other: usize| {
            other < self.ideal.len()
                && self
                    .ideal
                    .corners(other)
                    .any(|theirs| self.ideal.corners(cell).any(|ours| ours == theirs))
        };
        self.ideal.is_active(cell) && (touches(cell.wrapping_sub(1)) || touches(cell + 1))
    }

    fn ideal_corners(&self, cell: usize) -> Vec<Vec3> {
        self.ideal.corners(cell).map(|node| self.ideal.nodes().direction(node)).collect()
    }

    /// How near a corner of a cell is to its ideal one, if they are the same.
    fn tolerance(&self, cell: usize) -> f64 {
        let corners = self.ideal_corners(cell);
        let edges =
            corners.iter().zip(corners.iter().cycle().skip(1)).map(|(from, to)| (to - from).norm());
        SAME * edges.fold(f64::INFINITY, f64::min)
    }

    fn is_ideal_corner(&self, cell: usize, node: usize) -> bool {
        let place = self.mesh.nodes().direction(node);
        let tolerance = self.tolerance(cell);
        self.ideal_corners(cell).iter().any(|corner| (corner - place).norm() <= tolerance)
    }

    /// For the ideal corners of some `remade` cells, the nodes that the other cells have there.
    fn kept_nodes(&self, remade: &[usize]) -> HashMap<usize, usize> {
        let wanted: HashSet<usize> =
            remade.iter().flat_map(|&cell| self.ideal.corners(cell)).collect();
        let mut kept = HashMap::new();
        for cell in (0..self.mesh.len()).filter(|cell| remade.binary_search(cell).is_err()) {
            for corner in self.ideal.corners(cell).filter(|corner| wanted.contains(corner)) {
                let distance = |&node: &usize| {
                    (self.mesh.nodes().direction(node) - self.ideal.nodes().direction(corner))
                        .norm()
                };
                let nearest =
                    self.mesh.corners(cell).min_by(|a, b| distance(a).total_cmp(&distance(b)));

                // Near a pole a cell is thin, and its corner may be off along its length by more than its width.
                if let Some(node) =
                    nearest.filter(|node| distance(node) <= SAME * self.diagonal(cell))
                {
                    kept.entry(corner).or_insert(node);
                }
            }
        }
        kept
    }

    fn diagonal(&self, cell: usize) -> f64 {
        let corners = self.ideal_corners(cell);
        corners.iter().map(|corner| (corner - corners[0]).norm()).fold(0.0, f64::max)
    }

    /// The mesh with ideal corners for some `remade` cells, which meet the others at those cells' own nodes.
    fn with_new(&self, remade: &[usize]) -> Result<Mesh> {
        let mut points = self.mesh.nodes().given().to_vec();
        let mut nodes = self.kept_nodes(remade);
        for corner in remade.iter().flat_map(|&cell| self.ideal.corners(cell)) {
            nodes.entry(corner).or_insert_with(|| {
                points.push(self.ideal.nodes().given()[corner]);
                points.len() - 1
            });
        }

        let mut polygons = Polygons::new(&Nodes::unit(points));
        for cell in 0..self.mesh.len() {
            let corners: Vec<usize> = if remade.binary_search(&cell).is_ok() {
                self.ideal.corners(cell).map(|corner| nodes[&corner]).collect()
            } else if self.mesh.is_active(cell) {
                self.mesh.corners(cell).collect()
            } else {
                Vec::new()
            };
            polygons.add(&corners)?;
        }
        Ok(polygons.into_mesh())
    }
}
