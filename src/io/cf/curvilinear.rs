//! Corners for a two-dimensional CF grid, in one tile or several, that gives only its centres.

use super::lattice::{Index, Lattice, SAME_CENTRE};
use crate::error::ensure;
use crate::geometry::Vec3;
use crate::io::grid::Grid;
use crate::io::meshes::halo;
use crate::io::meshes::joining::merge;
use crate::io::meshes::polygons::Polygons;
use crate::mesh::Cloud;
use crate::support::lists::Lists;
use crate::{Code, Diagnostic, Nodes, Result};

/// The four cells round a corner, in turn, as steps from the one that the corner is the first of.
/// The corner is number `k` of the cell in place `k`.
const AROUND: [Index; 4] = [[0, 0], [0, -1], [-1, -1], [-1, 0]];

/// Corners on the rims of two tiles are one if they are within this share of a step.
const STITCH: f64 = 0.3;

/// Centres make no grid if more than this share of the cells is twisted or overlaps, or if more
/// than this share ends at a gap, as when each row lists the points of an element.
const TWISTED: f64 = 0.05;
const BROKEN: f64 = 0.2;

/// The corners so far.
#[derive(Default)]
struct Corners {
    points: Vec<Vec3>,
    /// Each cell's four.
    of_cells: Vec<[usize; 4]>,
    /// Those on the rim of a tile, each with the shortest step of its cells.
    rim: Vec<(usize, f64)>,
}

/// Puts each corner amid the centres around it. Where the grid ends, has a gap or has no
/// coordinates, cells reach half a step beyond their centres. `None` if the centres make no grid.
pub(super) fn infer(
    lons: &[f64],
    lats: &[f64],
    [tiles, rows, columns]: [usize; 3],
) -> Result<Option<Grid>> {
    let size = rows * columns;
    let tile = |(lons, lats)| Lattice::new(lons, lats, [rows, columns]);
    let lattices: Vec<Lattice> = lons.chunks(size).zip(lats.chunks(size)).map(tile).collect();
    let centres: Vec<Option<Vec3>> =
        lattices.iter().flat_map(|lattice| &lattice.centres).copied().collect();
    let unplaced = centres.iter().filter(|centre| centre.is_none()).count();
    ensure!(
        unplaced < centres.len(),
        Input,
        "no cell has a longitude and a latitude that are in range"
    );

    let mut corners = Corners::default();
    for lattice in lattices.iter() {
        corners.add_tile(lattice);
    }
    if tiles > 1 {
        corners.stitch();
    }
    let copies = copies(&centres, [rows, columns]);
    let is_repeat = halo::flags(&copies, centres.len());
    let mut polygons =
        Polygons::new(&Nodes::unit(corners.points.into_iter().map(Into::into).collect()));
    for (cell, corners) in corners.of_cells.iter().enumerate() {
        polygons.add(if centres[cell].is_none() || is_repeat[cell] { &[] } else { corners })?;
    }

    let mut grid = Grid::from(polygons);
    grid.copies = copies;
    let gaps: usize = lattices.iter().map(Lattice::gap_count).sum();
    let without_place = format!("cells with no coordinates, as in tiles of land: {unplaced}");
    let between = format!("gaps between neighbouring centres that belong to no cell: {gaps}");
    grid.diagnostics.extend([
        Diagnostic::note(Code::InferredCells, "cell corners inferred, amid the centres"),
        Diagnostic::note(Code::MaskedCells, without_place).counting(unplaced),
        Diagnostic::warning(Code::GridGaps, between).counting(gaps),
    ]);

    let count = centres.len() as f64;
    let is_twisted = grid.mended.len() as f64 > TWISTED * count
        || grid.mesh().is_some_and(|mesh| mesh.coverage() > 1.0 + TWISTED);
    Ok((!is_twisted && gaps as f64 <= BROKEN * count).then_some(grid))
}

impl Corners {
    fn add_tile(&mut self, lattice: &Lattice) {
        let [rows, columns] = lattice.shape;
        let first = self.of_cells.len();
        self.of_cells.resize(first + lattice.centres.len(), [0; 4]);

        let poles = [0, 1].map(|axis| [-1, 1].map(|way| lattice.pole(axis, way)));
        for corner in (0..=rows).flat_map(|row| (0..=columns).map(move |column| [row, column])) {
            let ends = |axis: usize| [corner[axis] == 0, corner[axis] == lattice.shape[axis]];
            let sides = || (0..2).flat_map(|axis| ends(axis).into_iter().zip(poles[axis]));
            let pole = sides().find_map(|(is_on_it, pole)| pole.filter(|_| is_on_it));

            let cells = AROUND.map(|[i, j]| [corner[0] + i, corner[1] + j]);
            let groups = groups(lattice, corner);
            for leader in (0..4).filter(|&k| groups[k] == Some(k)) {
                let members = || (0..4).filter(|&k| groups[k] == Some(leader));
                let (point, step) = amid(lattice, members().map(|k| (cells[k], AROUND[k])));
                if sides().any(|(is_on_it, _)| is_on_it) {
                    self.rim.push((self.points.len(), step));
                }
                for (k, [row, column]) in members().map(|k| (k, cells[k])) {
                    if (0..rows).contains(&row) && (0..columns).contains(&column) {
                        self.of_cells[first + (row * columns + column) as usize][k] =
                            self.points.len();
                    }
                }
                self.points.push(pole.unwrap_or(point));
            }
        }
    }

    /// Moves the corners that several tiles have put near each other to their middle.
    fn stitch(&mut self) {
        let rim =
            Nodes::unit(self.rim.iter().map(|&(corner, _)| self.points[corner].into()).collect());
        let cloud = Cloud::new(&rim, |_| true);
        for (number, &(corner, step)) in self.rim.iter().enumerate() {
            let mut near = Vec::new();
            cloud.within(rim.direction(number), STITCH * step, |point| near.push(point));
            // In one order, so that all of them land on the same bits.
            near.sort_unstable();
            let middle: Vec3 = near.iter().map(|&point| cloud.points[point as usize]).sum();
            self.points[corner] = middle.try_normalize(0.0).unwrap_or(self.points[corner]);
        }
    }
}

/// For each of the cells [`AROUND`] a corner, the first of those that it is joined to there.
fn groups(lattice: &Lattice, corner: Index) -> [Option<usize>; 4] {
    let cells = AROUND.map(|[i, j]| [corner[0] + i, corner[1] + j]);
    let mut groups = [0, 1, 2, 3].map(|k| lattice.centre(cells[k]).map(|_| k));
    for (k, (axis, way)) in [(1, -1), (0, -1), (1, 1), (0, 1)].into_iter().enumerate() {
        let pair = [groups[k], groups[(k + 1) % 4]];
        if pair[0].is_some() && lattice.neighbour(cells[k], axis, way).is_some() {
            for group in groups.iter_mut().filter(|group| pair.contains(group)) {
                *group = pair[0].min(pair[1]);
            }
        }
    }
    groups
}

/// Where some cells, each with its place [`AROUND`] a corner, put that corner; and their shortest step.
fn amid(lattice: &Lattice, cells: impl Iterator<Item = (Index, Index)>) -> (Vec3, f64) {
    let mut sum = Vec3::zeros();
    let mut shortest = f64::INFINITY;
    for (index, place) in cells {
        let centre = lattice.centre(index).unwrap_or_default();
        let [down, along] =
            [0, 1].map(|axis| lattice.step(index, centre, axis, -2 * place[axis] - 1));
        sum += centre + 0.5 * (down + along);
        shortest = shortest.min(down.norm()).min(along.norm());
    }
    (sum.try_normalize(0.0).unwrap_or(Vec3::z()), shortest)
}

/// The [copies](halo::copies) among the cells. Many cells with one centre are no halo: they ring a pole.
fn copies(centres: &[Option<Vec3>], [rows, columns]: [usize; 2]) -> Vec<[usize; 2]> {
    let placed: Vec<usize> = (0..centres.len()).filter(|&cell| centres[cell].is_some()).collect();
    let (distinct, numbers) = merge(centres.iter().flatten().copied(), SAME_CENTRE);

    let cells_at =
        Lists::group(distinct.len(), || numbers.iter().copied().zip(placed.iter().copied()));
    let groups = (0..distinct.len()).map(|centre| &cells_at[centre]);
    halo::copies(groups.filter(|cells| cells.len() < rows.min(columns).max(5)), &[rows, columns])
}
