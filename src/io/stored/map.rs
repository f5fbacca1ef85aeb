//! Cell operators as the map files of ESMF and NCO. Side `a` is the samples, and side `b` the cells.

use std::path::Path;

use crate::error::{ensure, error};
use crate::geometry::{direction, lonlat};
use crate::io::Domain;
use crate::io::formats::netcdf::{Attribute, Dataset, File, is_netcdf};
use crate::io::terms::Axis;
use crate::limits::{MAX_DEGREE, check_memory};
use crate::mesh::Gap;
use crate::report::Tally;
use crate::{Matrix, Nodes, Operator, Report, Result};

/// Raised whenever a reader of the last version would misread a new file.
pub(in crate::io) const VERSION: i32 = 1;

/// A stored position must lie this near its sample or corner.
const SAME_PLACE: f64 = 1e-9;

/// The settings and counts of a report.
pub(in crate::io) fn report_attributes(report: &Report) -> Vec<(&'static str, Attribute)> {
    let Tally { fits, widened, lowered, by_qr, .. } = report.tally;
    let counts = [
        ("degree", report.degree),
        ("lowest_degree", report.lowest_degree()),
        ("fits", fits),
        ("fits_widened", widened),
        ("fits_lowered", lowered),
        ("fits_by_qr", by_qr),
        ("samples_merged", report.merged),
    ];
    let counts =
        counts.into_iter().chain(report.exact_degree.map(|degree| ("exact_degree", degree)));
    let [gap_lon, gap_lat] = report.gap_center();
    let figures = [
        ("gain", report.gain),
        ("gap_degrees", report.gap()),
        ("gap_lon", gap_lon),
        ("gap_lat", gap_lat),
    ];
    (counts.map(|(name, count)| (name, Attribute::Integer(count.min(i32::MAX as usize) as i32))))
        .chain(figures.map(|(name, figure)| (name, Attribute::Number(figure))))
        .chain(report.noise().map(|noise| ("noise", Attribute::Number(noise))))
        .chain([("method", Attribute::Text(report.method.to_string()))])
        .chain(
            (!report.warnings.is_empty())
                .then(|| ("warnings", Attribute::Text(report.warnings.join("\n")))),
        )
        .collect()
}

/// One side of a map.
struct Side<'a> {
    letter: &'a str,
    grid: &'a str,
    axes: &'a [Axis],
    centres: &'a Nodes,
    /// The same number of `[lon, lat]` for each centre.
    corners: Vec<[f64; 2]>,
    /// On the unit sphere.
    areas: Vec<f64>,
    is_used: Vec<bool>,
}

impl Side<'_> {
    fn add_to(&self, dataset: &mut Dataset) -> Result<()> {
        let name = |stem: &str| format!("{stem}_{}", self.letter);
        let (count, width, rank) = (name("n"), name("nv"), format!("{}_grid_rank", self.grid));
        // NCO takes two dimensions for latitude and longitude, in that order.
        let is_grid = self.axes.len() == 2 && !self.axes[1].name.to_lowercase().starts_with("lat");
        let lengths: Vec<usize> = if is_grid {
            vec![self.axes[1].len, self.axes[0].len]
        } else {
            vec![self.centres.len()]
        };
        dataset.dimension(&count, self.centres.len())?;
        dataset.dimension(&width, self.corners.len() / self.centres.len())?;
        dataset.dimension(&rank, lengths.len())?;
        dataset.integers(&format!("{}_grid_dims", self.grid), &[&rank], lengths.into_iter())?;
        for (axis, letter) in ["x", "y"].into_iter().enumerate() {
            let east = |place: [f64; 2]| {
                if axis == 0 && place[0] < 0.0 { place[0] + 360.0 } else { place[axis] }
            };
            let centres: Vec<f64> =
                (0..self.centres.len()).map(|centre| east(self.centres.lonlat(centre))).collect();
            dataset.reals(
                &name(&format!("{letter}c")),
                &[&count],
                &centres,
                &[("units", "degrees")],
            )?;
            let corners: Vec<f64> = self.corners.iter().map(|&corner| east(corner)).collect();
            dataset.reals(
                &name(&format!("{letter}v")),
                &[&count, &width],
                &corners,
                &[("units", "degrees")],
            )?;
        }
        dataset.reals(&name("area"), &[&count], &self.areas, &[("units", "steradian")])?;
        dataset.reals(
            &name("frac"),
            &[&count],
            &self.is_used.iter().map(|&is_used| f64::from(is_used)).collect::<Vec<_>>(),
            &[],
        )?;
        dataset.integers(
            &name("mask"),
            &[&count],
            self.is_used.iter().map(|&is_used| usize::from(is_used)),
        )
    }
}

pub(in crate::io) fn dataset(operator: &Operator, domain: &Domain) -> Result<Dataset> {
    let (mesh, matrix, positions) = (domain.mesh(), operator.matrix(), domain.positions());
    let width = (0..mesh.len()).map(|cell| mesh.corners(cell).len()).max().unwrap_or(0).max(3);
    check_memory(28.0 * matrix.nnz() as f64 + 48.0 * (width * mesh.len()) as f64, "the map file")?;
    let mut dataset = Dataset::new()?;
    dataset.attributes([
        ("title", "Cell averages from point samples".into()),
        ("sphquad_format_version", Attribute::Integer(VERSION)),
        ("weight_generator", "sphquad".into()),
        ("conventions", "NCAR-CSM".into()),
        ("normalization", "destarea".into()),
        ("map_method", "Conservative remapping".into()),
        ("sphere_radius", Attribute::Number(mesh.radius())),
    ])?;
    dataset.attributes(report_attributes(operator.report()))?;

    let unit =
        |areas: &[f64]| areas.iter().map(|area| area / mesh.radius().powi(2)).collect::<Vec<_>>();
    let weights = operator.column_sums();
    let corners = (0..positions.len()).map(|sample| positions.lonlat(sample)).collect();
    let is_used = weights.iter().map(|&weight| weight != 0.0).collect();
    Side {
        letter: "a",
        grid: "src",
        axes: &domain.sample_axes,
        centres: positions,
        corners,
        areas: unit(&weights),
        is_used,
    }
    .add_to(&mut dataset)?;
    let centres = &mesh.centers();
    let padded = |cell: usize| {
        let mut corners: Vec<_> =
            mesh.corners(cell).map(|node| mesh.nodes().lonlat(node)).collect();
        corners.resize(width, corners.last().copied().unwrap_or_else(|| centres.lonlat(cell)));
        corners
    };
    let (corners, is_used) = (
        (0..mesh.len()).flat_map(padded).collect(),
        operator.sizes().iter().map(|&area| area > 0.0).collect(),
    );
    Side {
        letter: "b",
        grid: "dst",
        axes: &domain.cell_axes,
        centres,
        corners,
        areas: unit(operator.sizes()),
        is_used,
    }
    .add_to(&mut dataset)?;

    dataset.dimension("n_s", matrix.nnz())?;
    dataset.integers("row", &["n_s"], matrix.iter().map(|(_, (row, _))| row as usize + 1))?;
    dataset.integers(
        "col",
        &["n_s"],
        matrix.indices().iter().map(|&column| column as usize + 1),
    )?;
    let average = |(value, (row, _)): (&f64, (u32, u32))| {
        Some(value / operator.sizes()[row as usize])
            .filter(|value| value.is_finite())
            .unwrap_or(0.0)
    };
    dataset.reals("S", &["n_s"], &matrix.iter().map(average).collect::<Vec<_>>(), &[])?;
    Ok(dataset)
}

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
        version == f64::from(VERSION),
        Input,
        "it has format version {version}, and this release reads version {VERSION}; upgrade sphquad"
    );
    let mesh = domain.mesh();
    check_side(&file, "a", "samples", domain.positions())?;
    check_side(&file, "b", "cells", &mesh.centers())?;
    let areas: Vec<f64> = file
        .read_exactly("area_b", mesh.len())?
        .iter()
        .map(|area| area * mesh.radius().powi(2))
        .collect();
    let is_partial = domain.samples().valid.is_some();
    let differs = mesh.areas().iter().zip(&areas).position(|(ours, stored)| {
        !stored.is_finite() || (!is_partial && (ours - stored).abs() > 1e-9 * ours)
    });
    ensure!(
        differs.is_none(),
        Input,
        "it was made for other cells: the area of cell {} differs",
        differs.unwrap_or(0)
    );

    let mut values = file.read("S")?;
    let (rows, columns) =
        (file.read_exactly("row", values.len())?, file.read_exactly("col", values.len())?);
    let corrupt =
        || error!(Input, "it is corrupt: `row`, `col` and `S` are not a matrix in row order");
    let mut starts = vec![0; mesh.len() + 1];
    for (&row, value) in rows.iter().zip(&mut values) {
        *value *= areas.get((row as usize).wrapping_sub(1)).ok_or_else(corrupt)?;
        starts[row as usize] += 1;
    }
    (0..mesh.len()).for_each(|row| starts[row + 1] += starts[row]);
    let columns = columns.iter().map(|&column| (column as u32).wrapping_sub(1)).collect();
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

fn check_side(file: &File, letter: &str, what: &str, ours: &Nodes) -> Result<()> {
    let (lon, lat) = (file.read(&format!("xc_{letter}"))?, file.read(&format!("yc_{letter}"))?);
    ensure!(
        lon.len() == ours.len() && lat.len() == ours.len(),
        Input,
        "it was made for other {what}: {} of them, not {}; pass the same `--region`, `--at` and `--samples` as when it was stored",
        lon.len(),
        ours.len()
    );
    let is_same = |place: &usize| {
        (direction(lon[*place], lat[*place]) - ours.direction(*place)).norm() <= SAME_PLACE
    };
    match (0..ours.len()).find(|place| !is_same(place)) {
        Some(place) => Err(error!(
            Input,
            "it was made for other {what}: number {place} was at {:?}, and is now at {:?}",
            [lon[place], lat[place]],
            lonlat(ours.direction(place))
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
        warnings: file
            .text("", "warnings")
            .iter()
            .flat_map(|warnings| warnings.lines())
            .map(String::from)
            .collect(),
        ..Report::default()
    };
    report.weigh(weights);
    report.voronoi_norm = file.number("", "noise").map(|noise| report.norm / noise);
    report
}
