//! Corners for a two-dimensional CF grid that gives only its centres.

use crate::error::ensure;
use crate::geometry::Vec3;
use crate::io::formats::netcdf::connectivity;
use crate::io::formats::netcdf::corners::{halo_note, merge};
use crate::{Mesh, Nodes, Result};

/// Centres this close, in a halo and in the grid proper, are one.
const SAME_CENTRE: f64 = 5e-7;

/// Puts each corner amid the four centres around it. Beyond the grid's edge, centres are taken
/// from the other side if the grid closes on itself, and extrapolated if not.
pub(super) fn infer(
    lon: &[f64],
    lat: &[f64],
    [rows, columns]: [usize; 2],
) -> Result<(Mesh, Vec<String>)> {
    ensure!(
        rows >= 2 && columns >= 2,
        Input,
        "a grid of {rows} by {columns} points has no bounds, so its cells are unknown"
    );
    let centres = connectivity::nodes(lon, lat)
        .map_err(|error| error.within("without bounds, every centre is needed"))?;
    let grid = (0..rows)
        .map(|row| (0..columns).map(|column| centres.direction(row * columns + column)).collect())
        .collect();
    let framed = transposed(&extended(transposed(&extended(grid))));
    let corner = |node: usize| {
        let (row, column) = (node / (columns + 1), node % (columns + 1));
        let sum = (framed[row][column] + framed[row + 1][column])
            + (framed[row][column + 1] + framed[row + 1][column + 1]);
        sum.try_normalize(0.0).unwrap_or(framed[row][column]).into()
    };
    let mut corners: Vec<[f64; 3]> = (0..(rows + 1) * (columns + 1)).map(corner).collect();
    // An edge of the grid that rings a pole of its own, be it a rotated one, closes on that pole.
    for (row, inner, edge) in [(1, 2, 0), (rows, rows - 1, rows)] {
        if let Some(pole) = pole_within(&framed[row][1..=columns], framed[inner][1]) {
            corners[edge * (columns + 1)..][..=columns].fill(pole.into());
        }
    }
    for (column, inner, edge) in [(1, 2, 0), (columns, columns - 1, columns)] {
        let line: Vec<Vec3> = framed[1..=rows].iter().map(|row| row[column]).collect();
        if let Some(pole) = pole_within(&line, framed[1][inner]) {
            corners[edge..]
                .iter_mut()
                .step_by(columns + 1)
                .for_each(|corner| *corner = pole.into());
        }
    }
    let corners = Nodes::from_vec(corners)?;

    // Of two cells with one centre, the one off the grid's edge has the better corners. Cells
    // side by side with one centre are no halo: they ring a pole.
    let (distinct, number) = merge(&centres, SAME_CENTRE);
    let at_edge = |cell: usize| {
        usize::from([0, columns - 1].contains(&(cell % columns)))
            + usize::from([0, rows - 1].contains(&(cell / columns)))
    };
    let mut kept = vec![usize::MAX; distinct.len()];
    let mut copies = vec![0; distinct.len()];
    for (cell, &centre) in number.iter().enumerate() {
        copies[centre] += 1;
        if kept[centre] == usize::MAX || at_edge(cell) < at_edge(kept[centre]) {
            kept[centre] = cell;
        }
    }
    let (mut builder, mut repeats) = (Mesh::builder(&corners), 0);
    for (cell, &centre) in number.iter().enumerate() {
        let first = cell / columns * (columns + 1) + cell % columns;
        if kept[centre] == cell || copies[centre] >= rows.min(columns).max(5) {
            builder.cell(&[first, first + 1, first + columns + 2, first + columns + 1]).map_err(
                |error| error.within("the grid has no bounds, and is too twisted to infer them"),
            )?;
        } else {
            builder.masked_cell();
            repeats += 1;
        }
    }
    let notes = ["cell corners inferred, amid the centres".to_owned()]
        .into_iter()
        .chain(halo_note(repeats));
    Ok((builder.build(), notes.collect()))
}

/// The middle of a line of centres that closes into a ring narrower than the step to `inner`.
fn pole_within(line: &[Vec3], inner: Vec3) -> Option<Vec3> {
    let longest =
        line.windows(2).map(|pair| (pair[1] - pair[0]).norm()).fold(SAME_CENTRE, f64::max);
    let halo = (1..=2).rev().find(|&halo| {
        line.len() > 2 * halo && (line[line.len() - halo] - line[0]).norm() < SAME_CENTRE
    });
    let ring = &line[..line.len() - halo.unwrap_or(0)];
    let pole = ring.iter().sum::<Vec3>().try_normalize(0.0)?;
    let is_closed = ring.len() >= 6 && (ring[ring.len() - 1] - ring[0]).norm() <= 1.5 * longest;
    (is_closed && ring.iter().all(|point| (point - pole).norm() <= 0.9 * (inner - ring[0]).norm()))
        .then_some(pole)
}

fn transposed(grid: &[Vec<Vec3>]) -> Vec<Vec<Vec3>> {
    (0..grid[0].len()).map(|column| grid.iter().map(|row| row[column]).collect()).collect()
}

/// Adds a point at both ends of each line.
fn extended(mut lines: Vec<Vec<Vec3>>) -> Vec<Vec<Vec3>> {
    let n = lines[0].len();
    // How many points at the end repeat those at the start, if the lines close at all.
    let closes = |halo: usize| {
        n > halo + 3
            && lines.iter().all(|line| {
                let step = (line[1] - line[0]).norm();
                let seam = (line[n - 1 - halo] - line[0]).norm();
                (seam - step).abs() <= 0.5 * step + SAME_CENTRE
                    && (halo == 0 || (line[n - halo] - line[0]).norm() < SAME_CENTRE)
            })
    };
    let halo = (0..=2).rev().find(|&halo| closes(halo));
    for line in &mut lines {
        // A mirror image along the great circle.
        let beyond = |end: Vec3, inner: Vec3| end * (2.0 * end.dot(&inner)) - inner;
        let (before, after) = match halo {
            Some(halo) => (line[n - 1 - halo], line[halo]),
            None => (beyond(line[0], line[1]), beyond(line[n - 1], line[n - 2])),
        };
        line.insert(0, before.normalize());
        line.push(after.normalize());
    }
    lines
}
