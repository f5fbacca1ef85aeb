//! Cell operators as the map files of ESMF and NCO. Side `a` is the samples, and side `b` the cells.

use super::numbering::Numbering;
use crate::io::netcdf::{Attribute, Dataset};
use crate::io::output::axes::add_feature_names;
use crate::io::terms::Axis;
use crate::io::{Domain, Location, fraction};
use crate::limits::check_memory;
use crate::report::Tally;
use crate::{Mesh, Nodes, Operator, Report, Result};

/// A file has the oldest version that describes it. In version 1, `area_b` is the area that a row
/// covers. In version 2, a row covers `frac_b` of it.
pub(in crate::io) const VERSION: i32 = 1;
pub(super) const VERSION_WITH_FRACTIONS: i32 = 2;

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
    /// The share of each area that takes part, and whether it could.
    fractions: Vec<f64>,
    is_used: Vec<bool>,
}

impl Side<'_> {
    fn add_to(&self, dataset: &mut Dataset<'_>) -> Result<()> {
        let name = |stem: &str| format!("{stem}_{}", self.letter);
        let count = name("n");
        let width = name("nv");
        let rank = format!("{}_grid_rank", self.grid);
        let numbering = Numbering::of(self.axes);
        let lengths = match self.axes {
            [slow, fast] if numbering.is_transposed() => vec![slow.len, fast.len],
            [slow, fast] => vec![fast.len, slow.len],
            _ => vec![self.centres.len()],
        };

        dataset.dimension(&count, self.centres.len())?;
        dataset.dimension(&width, self.corners.len() / self.centres.len())?;
        dataset.dimension(&rank, lengths.len())?;
        dataset.integers(&format!("{}_grid_dims", self.grid), &[&rank], lengths.into_iter())?;
        let places = || (0..self.centres.len()).map(|stored| numbering.ours(stored));
        let listed = |values: &[f64]| places().map(|place| values[place]).collect::<Vec<_>>();
        let each = self.corners.len() / self.centres.len();

        for (axis, letter) in ["x", "y"].into_iter().enumerate() {
            let centres: Vec<f64> =
                places().map(|place| self.centres.stated(place)[axis]).collect();
            dataset.reals(
                &name(&format!("{letter}c")),
                &[&count],
                &centres,
                &[("units", "degrees"), ("standard_name", ["longitude", "latitude"][axis])],
            )?;
            let mut corners = Vec::with_capacity(self.corners.len());
            places().for_each(|place| {
                corners
                    .extend(self.corners[place * each..][..each].iter().map(|corner| corner[axis]))
            });

            dataset.reals(
                &name(&format!("{letter}v")),
                &[&count, &width],
                &corners,
                &[("units", "degrees")],
            )?;
        }

        dataset.reals(&name("area"), &[&count], &listed(&self.areas), &[("units", "steradian")])?;
        dataset.reals(&name("frac"), &[&count], &listed(&self.fractions), &[])?;
        dataset.integers(
            &name("mask"),
            &[&count],
            places().map(|place| usize::from(self.is_used[place])),
        )
    }
}

impl<'a> Side<'a> {
    /// The samples, with their cells if they are averages.
    fn samples(operator: &Operator, domain: &'a Domain) -> Self {
        let centres = domain.positions();
        let weights = operator.column_sums();
        let cells = Some(domain.source.as_ref().unwrap_or(domain.mesh()));
        let (corners, areas) = match cells.filter(|_| domain.location == Some(Location::Cells)) {
            Some(cells) => (cells.stated_corners(), cells.areas()),
            None => {
                ((0..centres.len()).map(|sample| centres.stated(sample)).collect(), weights.clone())
            }
        };
        Self::new(["a", "src"], &domain.sample_axes, centres, corners, &weights, &areas)
    }

    /// Places that have no area, of which some are in use.
    fn points(
        names: [&'a str; 2],
        axes: &'a [Axis],
        centres: &'a Nodes,
        is_used: Vec<bool>,
    ) -> Self {
        let [letter, grid] = names;
        let corners = (0..centres.len()).map(|point| centres.stated(point)).collect();
        let fractions = is_used.iter().map(|&is_used| f64::from(is_used)).collect();
        Self {
            letter,
            grid,
            axes,
            centres,
            corners,
            areas: vec![0.0; centres.len()],
            fractions,
            is_used,
        }
    }

    /// A side whose places have some `areas`, of which some are `covered`.
    fn new(
        [letter, grid]: [&'a str; 2],
        axes: &'a [Axis],
        centres: &'a Nodes,
        corners: Vec<[f64; 2]>,
        covered: &[f64],
        areas: &[f64],
    ) -> Self {
        Self {
            letter,
            grid,
            axes,
            centres,
            corners,
            areas: areas.iter().map(|area| area / centres.radius().powi(2)).collect(),
            fractions: covered
                .iter()
                .zip(areas)
                .map(|(&covered, &area)| fraction(covered, area))
                .collect(),
            is_used: areas.iter().map(|&area| area != 0.0).collect(),
        }
    }
}

/// The attributes that every map has. It `is_whole` if no row covers only a part of its cell.
fn describe(
    dataset: &mut Dataset<'_>,
    operator: &Operator,
    domain: &Domain,
    [results, method]: [&str; 2],
    is_whole: bool,
) {
    let samples =
        if domain.location == Some(Location::Cells) { "cell averages" } else { "point samples" };
    let version = if is_whole { VERSION } else { VERSION_WITH_FRACTIONS };

    dataset.attributes([
        ("title", Attribute::Text(format!("{results} from {samples}"))),
        ("sphquad_format_version", Attribute::Integer(version)),
        ("weight_generator", "sphquad".into()),
        ("conventions", "NCAR-CSM".into()),
        ("normalization", if is_whole { "destarea" } else { "fracarea" }.into()),
        ("map_method", method.into()),
        ("sphere_radius", Attribute::Number(domain.mesh().radius())),
    ]);
    dataset.attributes(
        domain.positions().ellipsoid.map(|shape| ("ellipsoid", Attribute::Text(shape.to_string()))),
    );
    dataset.attributes(report_attributes(operator.report()));
}

/// Adds the attributes and the two sides of a map to cells.
fn describe_cells(dataset: &mut Dataset<'_>, operator: &Operator, domain: &Domain) -> Result<()> {
    let mesh = domain.mesh();
    let areas = if domain.source.is_some() { &mesh.areas() } else { operator.sizes() };
    let centres = &mesh.centers();
    let corners = mesh.stated_corners();
    let cells =
        Side::new(["b", "dst"], &domain.cell_axes, centres, corners, operator.sizes(), areas);
    let is_whole =
        cells.fractions.iter().zip(areas).all(|(&fraction, &area)| fraction == 1.0 || area == 0.0);

    describe(dataset, operator, domain, ["Cell averages", "Conservative remapping"], is_whole);
    Side::samples(operator, domain).add_to(dataset)?;
    cells.add_to(dataset)
}

/// The axes of a map's rows. Points are one list, since NCO wants cells with corners in an array.
fn row_axes(domain: &Domain) -> &[Axis] {
    if domain.points.is_some() { &[] } else { &domain.cell_axes }
}

/// The same for a map to points. NCO knows such a map by the name of ESMF's.
fn describe_points(
    dataset: &mut Dataset<'_>,
    operator: &Operator,
    domain: &Domain,
    points: &Nodes,
) -> Result<()> {
    describe(dataset, operator, domain, ["Point values", "Bilinear remapping"], true);

    let is_valid = (0..operator.columns()).map(|sample| domain.is_valid(sample)).collect();
    Side::points(["a", "src"], &domain.sample_axes, domain.positions(), is_valid)
        .add_to(dataset)?;
    let is_served = operator.sizes().iter().map(|&size| size > 0.0).collect();
    Side::points(["b", "dst"], row_axes(domain), points, is_served).add_to(dataset)
}

pub(in crate::io) fn dataset<'a>(operator: &'a Operator, domain: &Domain) -> Result<Dataset<'a>> {
    let mesh = domain.mesh();
    let matrix = operator.matrix();
    let meshes = [mesh].into_iter().chain(&domain.source);
    let corners = |mesh: &Mesh| {
        mesh.len() * (0..mesh.len()).map(|cell| mesh.corners(cell).len()).fold(4, usize::max)
    };
    check_memory(48.0 * meshes.map(corners).sum::<usize>() as f64, "the map file")?;

    let mut dataset = Dataset::new();
    match &domain.points {
        Some(points) => describe_points(&mut dataset, operator, domain, points)?,
        None => describe_cells(&mut dataset, operator, domain)?,
    }

    let [rows, columns] = [row_axes(domain), &domain.sample_axes].map(Numbering::of);
    dataset.dimension("n_s", matrix.nnz())?;

    // The entries are most of the file, so they go from the matrix to the disk with no copy.
    let all_rows = move || (0..matrix.rows()).map(move |row| (row, operator.row(row).1));
    let of_entries = move |(row, weights): (usize, &[f64])| {
        std::iter::repeat_n(rows.stored(row) + 1, weights.len())
    };
    dataset.streamed_integers("row", &["n_s"], move || all_rows().flat_map(of_entries))?;

    let stored = move |&column: &u32| columns.stored(column as usize) + 1;
    dataset.streamed_integers("col", &["n_s"], move || matrix.indices().iter().map(stored))?;

    let averages = move |(row, weights): (usize, &'a [f64])| {
        let size = operator.sizes()[row];
        weights.iter().map(move |weight| if size == 0.0 { 0.0 } else { weight / size })
    };
    dataset.streamed_reals(
        "S",
        &["n_s"],
        move || all_rows().flat_map(averages),
        &[("long_name", "weight")],
    )?;

    if !domain.features().is_empty() {
        add_feature_names(&mut dataset, "n_b", domain.features())?;
    }
    Ok(dataset)
}
