//! New corners for the few cells of an array whose own are far from their centres.

use super::lattice::{Index, Lattice};
use crate::geometry::Vec3;
use crate::io::grid::Grid;
use crate::io::meshes::polygons::Polygons;
use crate::io::terms::lengths;
use crate::{Mesh, Nodes, Result};

/// A corner belongs elsewhere if it is this many steps between centres from its own. The right
/// ones are at 0.7.
const FAR: f64 = 3.0;

/// A new corner is one that a neighbour has, if that is within this share of a step.
const SAME: f64 = 0.3;

/// If more than this share of the cells is in doubt, the centres are no surer than the corners.
const MOST: f64 = 0.1;

/// The way to each corner in turn, along the rows and the columns.
const WAYS: [Index; 4] = [[-1, -1], [-1, 1], [1, 1], [1, -1]];

/// Makes anew from the centres those of some `suspects`, in order, that reach far beyond their
/// neighbours. Returns the grid, and the cells that were remade.
pub(super) fn remake(mut grid: Grid, suspects: &[usize]) -> Result<(Grid, Vec<usize>)> {
    let shape = lengths(&grid.cell_axes);
    let Some((mesh, centres)) = grid.mesh().and_then(|mesh| Some((mesh, mesh.stated_centers()?)))
    else {
        return Ok((grid, Vec::new()));
    };
    let &[.., rows, columns] = &shape[..] else { return Ok((grid, Vec::new())) };

    let mut remade = Vec::new();
    for of_tile in suspects.chunk_by(|a, b| a / (rows * columns) == b / (rows * columns)) {
        let first = of_tile[0] - of_tile[0] % (rows * columns);
        let place = |cell: usize| -> (f64, f64) { centres.stated(first + cell).into() };
        let (lons, lats): (Vec<f64>, Vec<f64>) = (0..rows * columns).map(place).unzip();

        let tile = Tile { mesh, first, lattice: Lattice::new(&lons, &lats, [rows, columns]) };
        remade.extend(of_tile.iter().filter_map(|&cell| Some((cell, tile.new_corners(cell)?))));
    }
    if remade.is_empty() || remade.len() as f64 > MOST * mesh.len() as f64 {
        return Ok((grid, Vec::new()));
    }

    let mesh = with_cells(mesh, &remade)?.with_centers(centres.clone())?;
    if mesh.coverage() > 1.0 + 1e-6 {
        return Ok((grid, Vec::new())); // The cells overlap, so more was wrong than these few.
    }

    let cells: Vec<usize> = remade.into_iter().map(|(cell, _)| cell).collect();
    grid.mended.retain(|cell| cells.binary_search(cell).is_err());
    grid.node_axes[0].len = mesh.nodes().len();
    Ok((grid.with_mesh(mesh), cells))
}

/// A corner that the mesh has, or a new one.
#[derive(Clone, Copy)]
enum Corner {
    Node(usize),
    New(Vec3),
}

/// One two-dimensional part of a mesh, which starts at its `first` cell.
struct Tile<'a> {
    mesh: &'a Mesh,
    first: usize,
    lattice: Lattice,
}

impl Tile<'_> {
    /// `None` if the cell's own corners are near enough, or its centre is what is astray.
    fn new_corners(&self, cell: usize) -> Option<[Corner; 4]> {
        let lattice = &self.lattice;
        let within = (cell - self.first) as isize;
        let index = [within / lattice.shape[1], within % lattice.shape[1]];
        let centre = lattice.centre(index)?;
        for axis in 0..2 {
            lattice.neighbour(index, axis, 1).or(lattice.neighbour(index, axis, -1))?;
        }

        let steps =
            WAYS.map(|ways| [0, 1].map(|axis| lattice.step(index, centre, axis, ways[axis])));
        let lengths = steps.as_flattened().iter().map(Vec3::norm);
        let longest = lengths.clone().fold(0.0, f64::max);
        let shortest = lengths.fold(longest, f64::min);

        // The last row of a grid may rightly reach to a pole, however far that is.
        let is_far =
            |corner: Vec3| (corner - centre).norm() > FAR * longest && corner.z.abs() < 1.0;
        let mut own = self.mesh.corners(cell).map(|node| self.mesh.nodes().direction(node));
        if self.mesh.is_active(cell) && !own.any(is_far) {
            return None;
        }

        Some(steps.map(|[down, along]| {
            let point = (centre + 0.5 * (down + along)).normalize();
            self.node_near(index, point, SAME * shortest).map_or(Corner::New(point), Corner::Node)
        }))
    }

    /// A corner of the cells around an index that is within a `chord` of a point.
    fn node_near(&self, [row, column]: Index, point: Vec3, chord: f64) -> Option<usize> {
        let around = (0..9).filter(|&k| k != 4).map(|k| [row + k / 3 - 1, column + k % 3 - 1]);
        let cells = around.filter_map(|index| self.lattice.cell(index));
        let mut nodes = cells.flat_map(|cell| self.mesh.corners(self.first + cell));
        nodes.find(|&node| (self.mesh.nodes().direction(node) - point).norm() <= chord)
    }
}

/// A mesh with other corners for some of its cells, which are in order.
fn with_cells(mesh: &Mesh, remade: &[(usize, [Corner; 4])]) -> Result<Mesh> {
    let mut points = mesh.nodes().given().to_vec();
    let mut number = |corner: Corner| match corner {
        Corner::Node(node) => node,
        Corner::New(point) => {
            points.push(point.into());
            points.len() - 1
        }
    };
    let numbered: Vec<[usize; 4]> = remade.iter().map(|cell| cell.1.map(&mut number)).collect();

    let mut polygons = Polygons::new(&Nodes::unit(points));
    for cell in 0..mesh.len() {
        match remade.binary_search_by_key(&cell, |remade| remade.0) {
            Ok(place) => polygons.add(&numbered[place])?,
            Err(_) if mesh.is_active(cell) => {
                polygons.add(&mesh.corners(cell).collect::<Vec<_>>())?
            }
            Err(_) => polygons.add(&[])?,
        }
    }
    Ok(polygons.into_mesh())
}
