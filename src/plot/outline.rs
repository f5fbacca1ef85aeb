//! The pixels along the outline of a region, or along the coasts of a mesh.

use super::view::{HEIGHT, View, WIDTH};
use crate::Mesh;
use crate::support::parallel;

/// Points along an edge for each picture's height of its length, which leaves no pixel out.
const POINTS_PER_HEIGHT: f64 = 3.0 * HEIGHT as f64;

pub(super) fn outline(mesh: &Mesh, view: &View) -> Vec<usize> {
    if mesh.nodes().is_empty() {
        region_outline(mesh, view)
    } else if mesh.coverage() < 1.0 - 1e-9 {
        coasts(mesh, view)
    } else {
        Vec::new()
    }
}

/// The pixels on either side of a change from inside to outside.
fn region_outline(mesh: &Mesh, view: &View) -> Vec<usize> {
    let contains = mesh.region_test();
    let inside: Vec<Option<bool>> =
        parallel::tabulate(WIDTH * HEIGHT, |pixel| view.at(pixel).map(&contains));
    let pairs =
        (0..WIDTH * (HEIGHT - 1)).flat_map(|pixel| [[pixel, pixel + 1], [pixel, pixel + WIDTH]]);
    let changes = pairs.filter(|pair| pair[1] != pair[0] + 1 || pair[1] % WIDTH > 0);
    let mut pixels: Vec<usize> = changes
        .filter(|&[a, b]| inside[a].zip(inside[b]).is_some_and(|(a, b)| a != b))
        .flatten()
        .collect();

    // A part that is smaller than a pixel shows as a dot.
    let middles = (0..mesh.len())
        .flat_map(|cell| mesh.parts(cell))
        .filter_map(|part| view.pixel(part.centre()));
    pixels.extend(middles.filter(|&pixel| inside[pixel] == Some(false)));
    pixels
}

/// The edges with a cell on one side only. Cells that overlap have none to show.
fn coasts(mesh: &Mesh, view: &View) -> Vec<usize> {
    let Ok(edges) = mesh.edges() else { return Vec::new() };
    let along = |edge: usize| {
        let arc = *edges.arc(edge);
        let steps =
            (POINTS_PER_HEIGHT * arc.length() / (2.0 * view.share().sqrt())).clamp(1.0, 1e4) as u32;
        (0..=steps).filter_map(move |step| view.pixel(arc.at(f64::from(step) / f64::from(steps)).0))
    };
    (0..edges.len()).filter(|&edge| edges.cells(edge).1.is_none()).flat_map(along).collect()
}
