//! Cells that are in doubt, and how many of them a grid may have.

use super::remake::remake;
use super::tiling::{Array, Misfit};
use crate::error::{ensure, error};
use crate::geometry::{Vec3, sum};
use crate::io::grid::Grid;
use crate::io::meshes::connectivity::with_centers;
use crate::io::terms::lengths;
use crate::{Code, Diagnostic, Mesh, Nodes, Result, Severity};

/// The share of the valid area that may lie in cells whose edges crossed. Once untangled, they are
/// most likely right.
const MOST_MENDED: f64 = 0.1;

/// The share of the valid cells that may lie far from their centres. Their area is lost.
const MOST_ASTRAY: f64 = 5e-3;

/// A centre this many of its cell's radii from the corners' middle is outside the cell, and one
/// this many is far. Only a blunt triangle's circumcentre can be either and still be right.
const OUTSIDE: f64 = 1.2;
const FAR: f64 = 3.0;

/// A cell this many times as large as most, with its centre this many times nearer to one corner
/// than to another, has a corner that belongs elsewhere.
const STRETCHED: f64 = 10.0;

/// If more than this share of the cells is far from its centre, the centres are no surer than the corners.
const MOST_REMADE: f64 = 0.25;

/// How a cell lies about its stated centre, in chords.
#[derive(Clone, Copy)]
struct Centring {
    /// From the corners' middle: to the centre, and to the farthest corner.
    offset: f64,
    radius: f64,
    /// From the centre to the nearest corner.
    nearest: f64,
    corners: usize,
}

impl Centring {
    fn new(corners: &[Vec3], centre: Vec3) -> Option<Self> {
        if corners.is_empty() {
            return None;
        }
        let middle = corners.iter().sum::<Vec3>().try_normalize(0.0)?;
        let squares = |from: Vec3| corners.iter().map(move |corner| (corner - from).norm_squared());
        Some(Self {
            offset: (centre - middle).norm(),
            radius: squares(middle).fold(0.0, f64::max).sqrt(),
            nearest: squares(centre).fold(f64::INFINITY, f64::min).sqrt(),
            corners: corners.len(),
        })
    }

    fn is_outside(self) -> bool {
        self.corners > 3 && self.radius < 0.5 && self.offset > OUTSIDE * self.radius
    }

    /// Among cells of a `usual` radius.
    fn is_astray(self, usual: f64) -> bool {
        let far = if self.corners == 3 { FAR * FAR } else { FAR };
        // One stray corner of four moves the middle by a third of the radius.
        let shift = if self.corners == 4 { 0.3 } else { 0.5 };
        self.offset > far * self.radius.max(usual)
            || (self.radius > STRETCHED * usual.max(self.nearest)
                && self.offset > shift * self.radius)
    }
}

/// What is wrong with a grid's centres.
#[derive(Default)]
pub(in crate::io) struct Doubts {
    /// The cells that lie far from their centres, and those whose centres are only placeholders.
    astray: Vec<usize>,
    unplaced: Vec<usize>,
    /// The cells that do not tile their array, if they are in one.
    misfits: Vec<(usize, Misfit)>,
}

impl Doubts {
    /// `None` if no cell is in doubt.
    pub fn about(grid: &Grid) -> Option<Self> {
        let mesh = grid.plan().is_none().then(|| grid.mesh())??;
        let mut doubts = mesh
            .stated_centers()
            .map(|centres| Self::of_centres(mesh, centres))
            .unwrap_or_default();
        if let Some(array) = array(grid) {
            doubts.misfits = array.misfits();

            // A crossed cell that was left out has no corners to test.
            let left_out = grid.mended.iter().filter(|&&cell| !mesh.is_active(cell));
            doubts.misfits.extend(left_out.map(|&cell| (cell, Misfit::Stray)));
            doubts.misfits.retain(|(cell, _)| doubts.unplaced.binary_search(cell).is_err());
        }

        let count =
            grid.mended.len() + doubts.astray.len() + doubts.unplaced.len() + doubts.misfits.len();
        (count > 0).then_some(doubts)
    }

    fn of_centres(mesh: &Mesh, centres: &Nodes) -> Self {
        let mut corners = Vec::new();
        let fit = |cell: usize| {
            corners.clear();
            corners.extend(mesh.corners(cell).map(|node| mesh.nodes().direction(node)));
            Some((cell, Centring::new(&corners, centres.direction(cell))?))
        };
        let active = (0..mesh.len()).filter(|&cell| mesh.is_active(cell));
        let fits: Vec<(usize, Centring)> = active.filter_map(fit).collect();
        let usual = median(fits.iter().map(|fit| fit.1.radius).collect());
        // Bounds that are a cell out of step with their centres put many centres just outside.
        let is_shifted = 4 * fits.iter().filter(|fit| fit.1.is_outside()).count() > fits.len();
        let astray =
            fits.iter().filter(|(_, fit)| fit.is_astray(usual) || (is_shifted && fit.is_outside()));
        let is_placeholder =
            |&cell: &usize| matches!(centres.stated(cell), [0.0, 0.0] | [-1.0, -1.0]);
        let (unplaced, astray) = astray.map(|fit| fit.0).partition(is_placeholder);
        Self { astray, unplaced, misfits: Vec::new() }
    }

    /// Makes anew the cells of a grid that do not tile their array. Returns which those are.
    fn remake(&mut self, grid: &mut Grid) -> Result<Vec<usize>> {
        let Some(array) = array(grid) else { return Ok(Vec::new()) };
        let active = (0..array.mesh.len()).filter(|&cell| array.mesh.is_active(cell)).count();
        if self.astray.len() as f64 > MOST_REMADE * active as f64 {
            return Ok(Vec::new());
        }
        let Some((mesh, remade)) = remake(&array, &self.misfits)? else { return Ok(Vec::new()) };

        let is_left = |cell: &usize| remade.binary_search(cell).is_err();
        self.astray.retain(is_left);
        self.misfits.retain(|(cell, _)| is_left(cell));
        grid.mended.retain(is_left);
        grid.node_axes[0].len = mesh.nodes().len();
        *grid = grid.clone().with_mesh(mesh);
        Ok(remade)
    }

    /// The stray cells that were neither remade nor left out.
    fn kept_strays(&self, mesh: &Mesh) -> Vec<usize> {
        let strays = self
            .misfits
            .iter()
            .filter(|(_, misfit)| *misfit == Misfit::Stray)
            .map(|&(cell, _)| cell);
        strays
            .filter(|cell| mesh.is_active(*cell) && self.astray.binary_search(cell).is_err())
            .collect()
    }

    /// Refuses the grid if much of its valid part is in doubt, and else says what was done. A cell
    /// that `holds` no value, as on land, does not count.
    pub fn settle(mut self, mut grid: Grid, holds: impl Fn(usize) -> bool) -> Result<Grid> {
        let remade = self.remake(&mut grid)?;

        let Some(mesh) = grid.mesh() else { return Ok(grid) };
        let is_kept = |cell: usize| holds(cell) && self.astray.binary_search(&cell).is_err();
        check_mended(&grid, mesh, is_kept)?;
        self.check_astray(mesh, &holds)?;
        let centres = mesh.centers();

        for (cells, what) in [
            (remade, "cells whose corners do not agree with their centres, remade from those"),
            (grid.mended.clone(), "crossed cells, untangled or else left out"),
            (self.astray.clone(), "cells far from their centres, left out"),
            (
                self.kept_strays(mesh),
                "cells whose corners do not agree with their centres, kept as they are",
            ),
        ] {
            let Some(first) = cells.first() else { continue };
            let count = cells.len();
            let valid = cells.iter().filter(|&&cell| holds(cell)).count();
            let severity = if valid > 0 { Severity::Warning } else { Severity::Note };
            let finding = format!(
                "{what}: {count}, of which {valid} may hold values; the first is cell {first}"
            );
            grid.diagnostics
                .push(Diagnostic::new(Code::RepairedCells, severity, finding).counting(count));
        }
        if !self.unplaced.is_empty() {
            let count = self.unplaced.len();
            let finding = format!(
                "cells whose centres are placeholders, and were taken from their corners: {count}"
            );
            grid.diagnostics.push(Diagnostic::note(Code::RepairedCells, finding).counting(count));

            let (mut lons, lats): (Vec<f64>, Vec<f64>) = (0..centres.len())
                .map(|cell| -> (f64, f64) { centres.stated(cell).into() })
                .unzip();
            for &cell in &self.unplaced {
                lons[cell] = f64::NAN;
            }
            grid = with_centers(grid, lons, lats)?;
        }
        grid.changing(|mesh| Ok(mesh.masking(|cell| self.astray.binary_search(&cell).is_ok())))
    }

    fn check_astray(&self, mesh: &Mesh, holds: impl Fn(usize) -> bool) -> Result<()> {
        let lost: Vec<usize> = self.astray.iter().copied().filter(|&cell| holds(cell)).collect();
        let valid = (0..mesh.len()).filter(|&cell| mesh.is_active(cell) && holds(cell)).count();
        if lost.len() as f64 <= MOST_ASTRAY * valid as f64 {
            return Ok(());
        }

        let corners: Vec<[f64; 2]> =
            mesh.corners(lost[0]).take(6).map(|node| mesh.nodes().lonlat(node)).collect();
        Err(error!(
            Input,
            "{} of {valid} cells lie far from their own centres: cell {} is centred on {:.3?}, and has the corners {corners:.3?}; \
             if the centres are right and make a 2-D grid, remove the bounds with `ncks -C -x -v`",
            lost.len(),
            lost[0],
            mesh.centers().stated(lost[0])
        ))
    }
}

/// A grid's cells as an array, if they are in one and have corners and centres of their own.
fn array(grid: &Grid) -> Option<Array<'_>> {
    let &[.., rows, columns] = &lengths(&grid.cell_axes)[..] else { return None };
    let mesh = grid.mesh().filter(|_| grid.has_listed_corners)?;
    Some(Array { mesh, centres: mesh.stated_centers()?, rows, columns })
}

fn check_mended(grid: &Grid, mesh: &Mesh, holds: impl Fn(usize) -> bool) -> Result<()> {
    let Some(fault) = &grid.first_fault else { return Ok(()) };
    let mut areas = mesh.areas();
    // A cell that was left out would have been of the usual size.
    let usual =
        median(areas.iter().copied().filter(|&area| area > 0.0).collect()).max(f64::MIN_POSITIVE);
    for &cell in grid.mended.iter().filter(|&&cell| !mesh.is_active(cell)) {
        areas[cell] = usual;
    }

    let valid = |cell: usize| if holds(cell) { areas[cell] } else { 0.0 };
    let doubtful = sum(grid.mended.iter().copied().map(valid));
    let all = sum((0..mesh.len()).map(valid));

    ensure!(
        doubtful <= MOST_MENDED * all,
        Input,
        "{:.0}% of the valid area is in doubt, in {} cells that are no proper polygons; {}",
        100.0 * doubtful / all,
        grid.mended.len(),
        fault.spelled(crate::Spelling::Command)
    );
    Ok(())
}

fn median(mut values: Vec<f64>) -> f64 {
    let middle = values.len() / 2;
    if values.is_empty() { 0.0 } else { *values.select_nth_unstable_by(middle, f64::total_cmp).1 }
}
