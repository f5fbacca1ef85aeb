//! The cells along one axis: as their bounds state them, or inferred from their centres.

use crate::error::ensure;
use crate::io::meshes::halo;
use crate::io::text::quoted;
use crate::{Code, Diagnostic, Diagnostics, Result};

/// Longitudes that agree to this share of a step are the same, which allows for single precision.
const SAME: f64 = 0.01;

/// A grid that comes this many steps from going right round does: its step was rounded.
const CLOSES: f64 = 0.1;

/// A last row this many steps from a pole, or fewer, reaches it. Gaussian grids end at 0.77.
const REACHES_POLE: f64 = 0.9;

/// A step this many times those on both sides of it leaps a gap; one row left out makes it 2.
/// At an end there is one side to go by, so it must be plainer.
const GAP: [f64; 2] = [1.75, 3.5];

pub(super) type Bounds = Vec<[f64; 2]>;

/// Whether a step leaps a gap. `length` gives that of the step so many places on, if there is one.
pub(super) fn is_gap(length: impl Fn(isize) -> Option<f64>) -> bool {
    // The shorter of two, since the next may be a gap as well.
    let beside =
        |way: isize| length(way).map(|next| length(2 * way).map_or(next, |after| next.min(after)));
    let least = match (beside(-1), beside(1)) {
        (Some(before), Some(after)) => GAP[0] * before.max(after),
        (Some(only), None) | (None, Some(only)) => GAP[1] * only,
        (None, None) => return false,
    };
    length(0).is_some_and(|own| own > least)
}

/// Cells that end midway between monotonic centres, and half a step beyond them at the ends and
/// at gaps. Each gap gets a warning.
fn midway(centres: &[f64], name: &str, diagnostics: &mut Diagnostics) -> Result<Bounds> {
    let steps: Vec<f64> = centres.windows(2).map(|pair| pair[1] - pair[0]).collect();
    ensure!(
        !steps.is_empty(),
        Input,
        "{} has one value and no bounds, so it is a point or a mean already, and its extent is unknown",
        quoted(name)
    );

    ensure!(
        steps.iter().all(|&step| step > 0.0) || steps.iter().all(|&step| step < 0.0),
        Input,
        "{} has no bounds and does not run one way round, so its cells are unknown; sort it, as `sortby` does in xarray",
        quoted(name)
    );

    let leaps = |step: usize| is_gap(|on| Some(steps.get(step.checked_add_signed(on)?)?.abs()));
    let (gaps, joined): (Vec<usize>, Vec<usize>) = (0..steps.len()).partition(|&step| leaps(step));
    if let Some(&first) = gaps.first() {
        let name = quoted(name);
        let count = gaps.len();
        let [from, to] = [centres[first], centres[first + 1]];
        let finding = format!(
            "gaps in {name} that belong to no cell: {count}, the first between {from} and {to}"
        );
        diagnostics.push(Diagnostic::warning(Code::GridGaps, finding).counting(count));
    }

    let bounds = |cell: usize| {
        let sides = [cell.checked_sub(1), Some(cell)]
            .map(|step| step.filter(|step| joined.binary_search(step).is_ok()));
        let nearest = || joined[joined.partition_point(|&step| step < cell).min(joined.len() - 1)];
        let half = 0.5 * steps[sides[0].or(sides[1]).unwrap_or_else(nearest)];
        let edge = |side: Option<usize>, beyond: f64| {
            side.map_or(centres[cell] + beyond, |step| centres[step].midpoint(centres[step + 1]))
        };
        [edge(sides[0], -half), edge(sides[1], half)]
    };
    Ok((0..centres.len()).map(bounds).collect())
}

pub(super) fn parallels(lats: &[f64], name: &str, diagnostics: &mut Diagnostics) -> Result<Bounds> {
    let mut bounds = midway(lats, name, diagnostics)?;
    for (row, side) in [(0, 0), (lats.len() - 1, 1)] {
        let step = bounds[row][side] - bounds[row][1 - side];
        let pole = 90f64.copysign(step);
        if (pole - lats[row]) / step <= REACHES_POLE {
            bounds[row][side] = pole;
        }
    }
    Ok(bounds)
}

pub(super) fn meridians(lons: &[f64], name: &str, diagnostics: &mut Diagnostics) -> Result<Bounds> {
    // One longitude stands for the whole circle.
    if let [only] = lons {
        return Ok(vec![[only - 180.0, only + 180.0]]);
    }

    // A region across the meridian where longitudes wrap may be listed from its middle, as in
    // 0 to 30 and then 330 to 355. It starts after the gap.
    let step = |column: usize| (lons[column] - lons[column - 1]).abs();
    let widest = (1..lons.len()).max_by(|&a, &b| step(a).total_cmp(&step(b))).unwrap_or(1);
    let wrap = 360.0 - (lons[lons.len() - 1] - lons[0]).abs();
    let is_sorted = lons.is_sorted() || lons.iter().rev().is_sorted();
    let start = if is_sorted && wrap > 0.0 && step(widest) > 3.0 * wrap { widest } else { 0 };
    let mut unwrapped = lons.to_vec();
    unwrapped.rotate_left(start);
    let way = (lons[1] - lons[0]).signum();

    for column in 1..lons.len() {
        let lon = unwrapped[column];
        let before = unwrapped[column - 1];
        // Sorted longitudes go on the same way, even over a gap of more than half a turn.
        unwrapped[column] = near(lon, if is_sorted { before + 179.0 * way } else { before });
    }

    let mut bounds = midway(&unwrapped, name, diagnostics)?;
    // A grid that goes right round closes exactly.
    let first = bounds[0][0];
    let step = bounds[0][1] - bounds[0][0];
    let round = first + 360f64.copysign(step);
    let edges = bounds.as_flattened_mut().iter_mut();
    for edge in edges.filter(|edge| ((**edge - round) / step).abs() < CLOSES) {
        *edge = round;
    }
    bounds.rotate_right(start);
    Ok(bounds)
}

/// A longitude moved by whole turns to within half a turn of another.
pub(in crate::io) fn near(lon: f64, other: f64) -> f64 {
    if (lon - other).abs() <= 180.0 { lon } else { lon - 360.0 * ((lon - other) / 360.0).round() }
}

/// Bounds such as 359 and 1 about a centre of 0, as −1 and 1.
pub(in crate::io) fn around([a, b]: [f64; 2], centre: f64) -> [f64; 2] {
    if (a - b).abs() == 360.0 { [a, b] } else { [near(a, centre), near(b, centre)] }
}

/// Refuses stated bounds that do not hold their own centres, or that hold those of their neighbours too.
pub(in crate::io) fn check(bounds: &[[f64; 2]], centres: &[f64], name: &str) -> Result<()> {
    // How far inside a cell a place is, in that cell's widths.
    let depth = |cell: usize, place: f64| {
        let [a, b] = bounds[cell];
        0.5 - (near(place, a.midpoint(b)) - a.midpoint(b)).abs() / (b - a).abs()
    };

    for (cell, (&[a, b], &centre)) in bounds.iter().zip(centres).enumerate() {
        let others = [cell.wrapping_sub(2), cell + 2].map(|other| centres.get(other));
        let swallows = others
            .into_iter()
            .flatten()
            .any(|&other| depth(cell, other) > 0.0 && near(other, centre) != centre);
        ensure!(
            a == b || (depth(cell, centre) >= -SAME && !swallows),
            Input,
            "the bounds of {0} are not those of its cells: number {cell} spans {a} to {b}, and is centred on {centre}; \
             to go by the centres alone, remove the bounds with `ncks -C -x -v`",
            quoted(name)
        );
    }
    Ok(())
}

/// The columns that are [copies](halo::copies) of others a turn away.
pub(super) fn copies(bounds: &[[f64; 2]]) -> Vec<[usize; 2]> {
    // By their middles, since columns at 0 and 360 that each hold half of a cell are no copies.
    let middle = |column: usize| bounds[column][0].midpoint(bounds[column][1]);
    let slack = |column: usize| SAME * (bounds[column][1] - bounds[column][0]).abs();
    let are_one =
        |&a: &usize, &b: &usize| (near(middle(a), middle(b)) - middle(b)).abs() < slack(a);

    let round = |&column: &usize| (middle(column) + slack(column)).rem_euclid(360.0);
    let mut order: Vec<usize> = (0..bounds.len()).collect();
    order.sort_by(|a, b| round(a).total_cmp(&round(b)));
    halo::copies(order.chunk_by(are_one), &[bounds.len()])
}
