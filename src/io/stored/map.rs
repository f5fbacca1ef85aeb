//! Cell operators as the map files of ESMF and NCO. Side `a` is the samples, and side `b` the cells.

use std::rc::Rc;

use super::numbering::Numbering;
use crate::io::netcdf::{Attribute, Dataset};
use crate::io::output::axes::add_feature_names;
use crate::io::terms::Axis;
use crate::io::{Domain, Location, fraction};
use crate::limits::check_memory;
use crate::report::Tally;
use crate::{Mesh, Nodes, Operator, Report, Result, Severity, Wording};

/// A file has the oldest version that describes it. In version 1, `area_b` is the area that a row
/// covers. In version 2, a row covers `frac_b` of it.
pub(in crate::io) const VERSION: i32 = 1;
pub(super) const VERSION_WITH_FRACTIONS: i32 = 2;

/// What the names of each side's variables end and start with.
const SOURCE: [&str; 2] = ["a", "src"];
const TARGET: [&str; 2] = ["b", "dst"];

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
        .chain(warning_attributes(report))
        .collect()
}

/// A line for each warning that the figures do not tell, and a line for its code.
fn warning_attributes(report: &Report) -> Vec<(&'static str, Attribute)> {
    let sentences = report.diagnostics.sentences(Severity::Warning, &Wording::default());
    if sentences.is_empty() {
        return Vec::new();
    }

    let (codes, lines): (Vec<&str>, Vec<String>) =
        sentences.into_iter().map(|(code, sentence)| (code.name(), sentence)).unzip();
    vec![
        ("warnings", Attribute::Text(lines.join("\n"))),
        ("warning_codes", Attribute::Text(codes.join("\n"))),
    ]
}

/// One side of a map.
struct Side {
    centres: Nodes,
    /// The same number of `[lon, lat]` for each centre.
    corners: Vec<[f64; 2]>,
    /// On the unit sphere.
    areas: Vec<f64>,
    /// The share of each area that takes part, and whether it could.
    fractions: Vec<f64>,
    is_used: Vec<bool>,
}

impl Side {
    /// Adds the side of some `letter` and `grid`, whose places lie along some `axes`.
    fn add_to(
        self,
        dataset: &mut Dataset<'_>,
        [letter, grid]: [&str; 2],
        axes: &[Axis],
    ) -> Result<()> {
        let name = |stem: &str| format!("{stem}_{letter}");
        let [count, width, rank] = [name("n"), name("nv"), format!("{grid}_grid_rank")];
        let len = self.centres.len();
        let each = self.corners.len() / len;
        let numbering = Numbering::of(axes);
        let lengths = match axes {
            [slow, fast] if numbering.is_transposed() => vec![slow.len, fast.len],
            [slow, fast] => vec![fast.len, slow.len],
            _ => vec![len],
        };

        dataset.dimension(&count, len)?;
        dataset.dimension(&width, each)?;
        dataset.dimension(&rank, lengths.len())?;
        dataset.integers(&format!("{grid}_grid_dims"), &[&rank], lengths.into_iter())?;

        let side = Rc::new(self);
        let places = move || (0..len).map(move |stored| numbering.ours(stored));
        for (axis, (letter, standard_name)) in
            [("x", "longitude"), ("y", "latitude")].into_iter().enumerate()
        {
            let centres = side.values(places, move |side, place| side.centres.stated(place)[axis]);
            let about = [("units", "degrees"), ("standard_name", standard_name)];
            dataset.streamed_reals(&name(&format!("{letter}c")), &[&count], centres, &about)?;

            let numbers = move || places().flat_map(move |place| place * each..(place + 1) * each);
            let corners = side.values(numbers, move |side, corner| side.corners[corner][axis]);
            dataset.streamed_reals(
                &name(&format!("{letter}v")),
                &[&count, &width],
                corners,
                &about[..1],
            )?;
        }

        let areas = side.values(places, |side, place| side.areas[place]);
        dataset.streamed_reals(&name("area"), &[&count], areas, &[("units", "steradian")])?;
        let fractions = side.values(places, |side, place| side.fractions[place]);
        dataset.streamed_reals(&name("frac"), &[&count], fractions, &[])?;
        dataset.integers(&name("mask"), &[&count], places().map(|place| side.is_used[place].into()))
    }

    /// A source of the `value` at each of some `numbers`, which keeps the side until the file is written.
    fn values<N, I, V>(
        self: &Rc<Self>,
        numbers: N,
        value: V,
    ) -> impl Fn() -> Box<dyn Iterator<Item = f64>> + use<N, I, V>
    where
        N: Fn() -> I,
        I: Iterator<Item = usize> + 'static,
        V: Fn(&Self, usize) -> f64 + Copy + 'static,
    {
        let side = self.clone();
        move || {
            let side = side.clone();
            Box::new(numbers().map(move |number| value(&side, number)))
        }
    }

    /// The samples, with their cells if they are averages.
    fn samples(operator: &Operator, domain: &Domain) -> Self {
        let centres = domain.positions();
        let weights = operator.column_sums();
        if domain.location != Some(Location::Cells) {
            return Self::new(centres, as_corners(centres), &weights, &weights);
        }
        let cells = domain.source.as_ref().unwrap_or(domain.mesh());
        Self::new(centres, cells.stated_corners(), &weights, &cells.areas())
    }

    /// Places that have no area, of which some are in use.
    fn points(centres: &Nodes, is_used: Vec<bool>) -> Self {
        Self {
            centres: centres.clone(),
            corners: as_corners(centres),
            areas: vec![0.0; centres.len()],
            fractions: is_used.iter().map(|&is_used| f64::from(is_used)).collect(),
            is_used,
        }
    }

    /// A side whose places have some `areas`, of which some are `covered`.
    fn new(centres: &Nodes, corners: Vec<[f64; 2]>, covered: &[f64], areas: &[f64]) -> Self {
        Self {
            centres: centres.clone(),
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

/// A point is its own one corner.
fn as_corners(points: &Nodes) -> Vec<[f64; 2]> {
    (0..points.len()).map(|point| points.stated(point)).collect()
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
    // Where a mesh's own nodes are masked, a cell counts as what is left of it.
    let is_masked = domain.source.is_none() && domain.samples().valid.is_some();
    let areas = if is_masked { operator.sizes() } else { &mesh.areas() };
    let centres = &mesh.centers();
    let corners = mesh.stated_corners();
    let cells = Side::new(centres, corners, operator.sizes(), areas);
    let is_whole =
        cells.fractions.iter().zip(areas).all(|(&fraction, &area)| fraction == 1.0 || area == 0.0);

    describe(dataset, operator, domain, ["Cell averages", "Conservative remapping"], is_whole);
    Side::samples(operator, domain).add_to(dataset, SOURCE, &domain.sample_axes)?;
    cells.add_to(dataset, TARGET, &domain.cell_axes)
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
    Side::points(domain.positions(), is_valid).add_to(dataset, SOURCE, &domain.sample_axes)?;
    let is_served = operator.sizes().iter().map(|&size| size > 0.0).collect();
    Side::points(points, is_served).add_to(dataset, TARGET, row_axes(domain))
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
