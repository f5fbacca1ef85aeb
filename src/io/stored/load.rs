//! Loading a map file, and checking that it was made for a domain.

use std::path::Path;

use super::map::{VERSION, VERSION_WITH_FRACTIONS};
use super::numbering::Numbering;
use crate::error::{ensure, error};
use crate::geometry::direction;
use crate::io::Domain;
use crate::io::netcdf::{File, is_netcdf};
use crate::io::terms::Axis;
use crate::limits::MAX_DEGREE;
use crate::mesh::Gap;
use crate::report::Tally;
use crate::{Code, Diagnostic, Diagnostics, Matrix, Nodes, Operator, Report, Result};

/// A stored position must lie this near its sample or corner.
const SAME_PLACE: f64 = 1e-9;

pub(in crate::io) fn read(path: &Path, domain: &Domain) -> Result<Operator> {
    ensure!(
        !path.exists() || is_netcdf(path),
        Input,
        "only operators that were stored as NetCDF (.nc) can be loaded"
    );
    let file = File::open(path)?;
    let version = file
        .number("", "sphquad_format_version")
        .ok_or_else(|| error!(Input, "it is not an operator that sphquad stored"))?;
    ensure!(
        [VERSION, VERSION_WITH_FRACTIONS].map(f64::from).contains(&version),
        Input,
        "it has format version {version}, and this release reads up to version {VERSION_WITH_FRACTIONS}; upgrade sphquad"
    );
    let mesh = domain.mesh();
    let ellipsoid = file.text("", "ellipsoid");
    ensure!(
        ellipsoid == domain.positions().ellipsoid.map(|ours| ours.to_string()),
        Input,
        "it was made {}",
        ellipsoid.map_or("on a sphere, with no `--ellipsoid`".into(), |theirs| format!(
            "with `--ellipsoid {theirs}`"
        ))
    );

    // A side of rank 1 is in its input's own order.
    let numbering = |grid: &str, axes: &[Axis]| {
        let has_rows =
            file.read(&format!("{grid}_grid_dims")).is_ok_and(|lengths| lengths.len() == 2);
        Numbering::of(if has_rows { axes } else { &[] })
    };
    let samples = numbering("src", &domain.sample_axes);
    let cells = numbering("dst", &domain.cell_axes);
    check_side(&file, "a", "samples", domain.positions(), samples)?;
    check_side(&file, "b", "cells", &mesh.centers(), cells)?;
    let of_cells = |name: &str| {
        let values = file.read_exactly(name, mesh.len())?;
        Ok::<Vec<f64>, crate::Error>(
            (0..mesh.len()).map(|cell| values[cells.stored(cell)]).collect(),
        )
    };
    let mut areas: Vec<f64> =
        of_cells("area_b")?.iter().map(|area| area * mesh.radius().powi(2)).collect();
    let is_partial = version == f64::from(VERSION)
        && (domain.samples().valid.is_some() || domain.source.is_some());
    let differs = mesh.areas().iter().zip(&areas).position(|(ours, stored)| {
        !stored.is_finite() || (!is_partial && (ours - stored).abs() > 1e-9 * ours)
    });
    ensure!(
        differs.is_none(),
        Input,
        "it was made for other cells: the area of cell {} differs",
        differs.unwrap_or(0)
    );

    if version == f64::from(VERSION_WITH_FRACTIONS) {
        for (area, fraction) in areas.iter_mut().zip(of_cells("frac_b")?) {
            *area *= fraction;
        }
    }

    let mut values = file.read("S")?;
    let indices = |name: &str, numbering: Numbering| {
        let ours = |index: &f64| numbering.ours((*index as usize).wrapping_sub(1));
        Ok::<Vec<usize>, crate::Error>(
            file.read_exactly(name, values.len())?.iter().map(ours).collect(),
        )
    };
    let rows = indices("row", cells)?;
    let columns = indices("col", samples)?;
    let corrupt =
        || error!(Input, "it is corrupt: `row`, `col` and `S` are not a matrix in row order");
    let mut starts = vec![0; mesh.len() + 1];
    for (&row, value) in rows.iter().zip(&mut values) {
        *value *= areas.get(row).ok_or_else(corrupt)?;
        starts[row + 1] += 1;
    }
    for row in 0..mesh.len() {
        starts[row + 1] += starts[row];
    }
    let columns = columns.iter().map(|&column| u32::try_from(column).unwrap_or(u32::MAX)).collect();
    let matrix =
        Matrix::try_new((mesh.len(), domain.positions().len()), starts, columns, values).ok();
    let matrix = matrix.filter(|_| rows.is_sorted()).ok_or_else(corrupt)?;
    // Every row reproduces a constant, so a damaged entry shows in its row's sum.
    let is_sound = matrix.outer_iterator().zip(&areas).all(|(row, area)| {
        (row.data().iter().sum::<f64>() - area).abs()
            <= 1e-6 * area.abs() + 1e-15 * mesh.radius().powi(2)
    });
    ensure!(is_sound, Input, "it is corrupt: its rows do not sum to the cells' areas");
    Ok(Operator::new(matrix, areas, |weights| stored_report(&file, weights)))
}

fn check_side(
    file: &File,
    letter: &str,
    what: &str,
    ours: &Nodes,
    numbering: Numbering,
) -> Result<()> {
    let lon = file.read(&format!("xc_{letter}"))?;
    let lat = file.read(&format!("yc_{letter}"))?;
    ensure!(
        lon.len() == ours.len() && lat.len() == ours.len(),
        Input,
        "it was made for other {what}: {} of them, not {}; pass the same `--region`, `--at` and `--samples` as when it was stored",
        lon.len(),
        ours.len()
    );

    let stored = |place: usize| [&lon, &lat].map(|angles| angles[numbering.stored(place)]);
    let is_same = |&place: &usize| {
        let [lon, lat] = stored(place);
        let lat = ours.ellipsoid.map_or(lat, |ellipsoid| ellipsoid.authalic(lat));
        (direction(lon, lat) - ours.direction(place)).norm() <= SAME_PLACE
    };

    match (0..ours.len()).find(|place| !is_same(place)) {
        Some(place) => Err(error!(
            Input,
            "it was made for other {what}: number {place} was at {:?}, and is now at {:?}",
            stored(place),
            ours.lonlat(place)
        )),
        None => Ok(()),
    }
}

fn stored_report(file: &File, weights: &[f64]) -> Report {
    let figure = |name: &str| file.number("", name).unwrap_or(0.0);
    let count = |name: &str| figure(name) as usize;
    let degree = count("degree").min(MAX_DEGREE);
    let mut report = Report {
        method: file.text("", "method").and_then(|name| name.parse().ok()).unwrap_or_default(),
        degree,
        merged: count("samples_merged"),
        tally: Tally {
            fits: count("fits"),
            widened: count("fits_widened"),
            lowered: count("fits_lowered"),
            by_qr: count("fits_by_qr"),
            drop: degree.saturating_sub(count("lowest_degree")),
        },
        gap: Gap {
            centre: direction(figure("gap_lon"), figure("gap_lat")),
            chord: 2.0 * (0.5 * figure("gap_degrees")).to_radians().sin(),
        },
        diagnostics: stored_warnings(file),
        ..Report::default()
    };

    report.weigh(weights);
    report.voronoi_norm = file.number("", "noise").map(|noise| report.norm / noise);
    report
}

/// Files from before there were codes hold only the sentences.
fn stored_warnings(file: &File) -> Diagnostics {
    let [sentences, codes] =
        ["warnings", "warning_codes"].map(|name| file.text("", name).unwrap_or_default());
    let mut codes = codes.lines();
    let warning = |sentence: &str| {
        Diagnostic::warning(codes.next().and_then(Code::named).unwrap_or(Code::Stored), sentence)
    };
    sentences.lines().map(warning).collect()
}
