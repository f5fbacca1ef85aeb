//! The flags that several subcommands share, and the check on output paths.

use std::path::{Path, PathBuf};

use clap::Args;
use sphquad::integrate::Integration;
use sphquad::internal::Format;
use sphquad::io::{Angles, EARTH_RADIUS, Input, Location, Reader, Selection};
use sphquad::{Ellipsoid, Error, ErrorKind, Exactness, Method, Options, Result, Solver};

fn bad_input(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Input, message)
}

fn radius(word: &str) -> std::result::Result<f64, &'static str> {
    let number = if word.eq_ignore_ascii_case("earth") { Ok(EARTH_RADIUS) } else { word.parse() };
    number.map_err(|_| "it is neither a number nor `earth`")
}

#[derive(Args)]
pub struct Source {
    /// Nodes or a mesh: a table, .npy, OBJ or NetCDF file, or - for standard input
    pub input: PathBuf,
    /// The sphere's radius, or earth for 6371000 m [default: the file's, else the length of x y z, else 1]
    #[arg(long, value_name = "R", allow_negative_numbers = true, value_parser = radius, help_heading = "Input")]
    radius: Option<f64>,
    /// Take latitudes as geodetic, and give the areas of an ellipsoid: wgs84, grs80 or A,INVERSE_FLATTENING
    #[arg(long, value_name = "NAME", help_heading = "Input")]
    ellipsoid: Option<Ellipsoid>,
    /// Names for a table's columns, as in lat,lon,temperature
    #[arg(long, value_name = "NAMES", value_delimiter = ',', help_heading = "Input")]
    columns: Option<Vec<String>>,
    /// The unit of the input's angles: degrees or radians
    #[arg(long, value_name = "UNIT", help_heading = "Input")]
    angles: Option<Angles>,
    /// A table of triangles on the nodes, three indices to a row
    #[arg(long, value_name = "FILE", help_heading = "Input")]
    triangles: Option<PathBuf>,
    /// Whether those indices count from 0 or 1, where that is unclear
    #[arg(long, value_name = "0|1", requires = "triangles", value_parser = clap::value_parser!(u8).range(0..=1), help_heading = "Input")]
    index_base: Option<u8>,
    /// Take edges whose ends share a latitude as parallels, not great circles
    #[arg(long, help_heading = "Input")]
    parallels: bool,
    /// The data is the same at opposite points, as in diffusion MRI: each node stands for both
    #[arg(long, help_heading = "Input")]
    pub antipodal: bool,
}

impl Source {
    /// A reader that knows how the user's table of samples is laid out.
    pub fn table_reader(&self) -> Reader {
        let reader =
            self.columns.iter().fold(Reader::new().antipodal(self.antipodal), Reader::columns);
        let reader = self.ellipsoid.into_iter().fold(reader, Reader::ellipsoid);
        self.angles.into_iter().fold(reader, Reader::angles)
    }

    /// A reader that also knows the input's cells and radius.
    fn of_cells(&self, reader: Reader) -> Reader {
        let reader =
            self.triangles.iter().fold(reader.parallels(self.parallels), Reader::triangles);
        let reader = self.index_base.into_iter().map(usize::from).fold(reader, Reader::index_base);
        let reader = self.ellipsoid.into_iter().fold(reader, Reader::ellipsoid);
        self.radius.into_iter().fold(reader, Reader::radius)
    }

    pub fn reader(&self) -> Reader {
        self.of_cells(self.table_reader())
    }

    pub fn read(&self) -> Result<Input> {
        self.reader().read(&self.input)
    }

    /// The input, where the samples are in another file.
    pub fn read_cells(&self) -> Result<Input> {
        self.of_cells(Reader::new()).read(&self.input)
    }

    /// The target of a remapping, whose edges are taken as the input's are.
    pub fn read_target(&self, spec: &str) -> Result<Option<Input>> {
        Reader::new().parallels(self.parallels).read_target(spec)
    }

    /// The points of an interpolation. `--angles` settles their unit too, if they leave that open.
    pub fn read_points(&self, spec: &str) -> Result<Input> {
        match (Reader::new().read_points(spec), self.angles) {
            (Err(_), Some(angles)) => Reader::new().angles(angles).read_points(spec),
            (read, _) => read,
        }
    }

    /// Refuses `--ellipsoid`, for a command that works on the sphere alone.
    pub fn check_sphere(&self) -> Result<()> {
        match self.ellipsoid {
            Some(_) => Err(bad_input(
                "`--ellipsoid` applies to weights, areas, integrate, remap and interpolate",
            )),
            None => Ok(()),
        }
    }

    /// Some weights, shared with the antipodes if the input has those.
    pub fn on_every_node(&self, weights: &[f64]) -> Vec<f64> {
        let copies = 1 + usize::from(self.antipodal);
        weights.iter().map(|weight| weight / copies as f64).collect::<Vec<_>>().repeat(copies)
    }

    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        [&self.input].into_iter().chain(&self.triangles).map(PathBuf::as_path)
    }
}

#[derive(Args)]
#[command(next_help_heading = "Samples and region")]
pub struct Place {
    /// What the values are: point values at nodes or centers, or cells for cell averages
    /// [default: nodes; for SCRIP and CF grids, cells in a region and else centers]
    #[arg(long, value_name = "WHERE")]
    pub at: Option<Location>,
    /// Take the samples from this file; --columns and --angles then describe it
    #[arg(long, value_name = "FILE")]
    pub samples: Option<PathBuf>,
    /// Integrate over sphere, hull, cap:LON,LAT,ANGLE, band:SOUTH,NORTH, bands:STEP,
    /// box:WEST,EAST,SOUTH,NORTH (degrees) or a GeoJSON file; on a mesh, over its part within.
    /// May be given several times [default: the mesh, else sphere]
    #[arg(long, value_name = "SPEC")]
    pub region: Vec<String>,
}

impl Place {
    /// The input, and the samples' own file if there is one.
    pub fn read(&self, source: &Source) -> Result<(Input, Option<Input>)> {
        match &self.samples {
            None => Ok((source.read()?, None)),
            Some(path) => Ok((source.read_cells()?, Some(source.table_reader().read(path)?))),
        }
    }

    pub fn selection<'a>(&'a self, samples: Option<&'a Input>) -> Selection<'a> {
        let selection = self.at.into_iter().fold(Selection::new(), Selection::at);
        samples
            .into_iter()
            .fold(selection, Selection::samples)
            .regions(self.region.iter().map(String::as_str))
    }

    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.samples.as_deref().into_iter().chain(self.region.iter().map(Path::new))
    }
}

#[derive(Args)]
#[command(next_help_heading = "Values")]
pub struct Values {
    /// The variable or column, or several as a,b [default: the only one that fits]
    #[arg(long, value_name = "NAME")]
    var: Vec<String>,
    /// Give a result for each value of this column of a long table, from its own stations. May be repeated
    #[arg(long, value_name = "COLUMN")]
    by: Vec<String>,
    /// Label times as ISO dates, in the file's calendar
    #[arg(long)]
    dates: bool,
    /// A value that means "missing" although the file does not say so, such as 0 or -999
    #[arg(long, value_name = "VALUE", allow_negative_numbers = true)]
    missing: Option<f64>,
    /// The values are decibels: average their power, and give the result in decibels
    #[arg(long)]
    decibels: bool,
    /// The cells' own areas, as FILE or FILE:VAR [default for integrate: the variable's cell_measures]
    #[arg(long, value_name = "FILE")]
    areas: Option<String>,
    /// The share of each cell that the values are for, such as its land, as FILE or FILE:VAR; per cent or 0 to 1
    #[arg(long, value_name = "FILE")]
    fraction: Option<String>,
}

impl Values {
    pub fn names(&self) -> Vec<&str> {
        self.var.iter().map(String::as_str).collect()
    }

    /// A reader that also divides the rows by their keys.
    pub fn dividing(&self, reader: Reader) -> Reader {
        self.by.iter().fold(reader, Reader::by)
    }

    pub fn integration(&self) -> Integration<'_> {
        let mut integration = Integration::new().decibels(self.decibels).dates(self.dates);
        if let Some(missing) = self.missing {
            integration = integration.missing(missing);
        }
        if let Some(areas) = &self.areas {
            integration = integration.areas(areas);
        }
        if let Some(fraction) = &self.fraction {
            integration = integration.fraction(fraction);
        }
        integration
    }

    /// Either reading of each `FILE:VAR`.
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        let specs = self.areas.iter().chain(&self.fraction);
        specs
            .flat_map(|spec| [&**spec, spec.rsplit_once(':').map_or(&**spec, |parts| parts.0)])
            .map(Path::new)
    }
}

#[derive(Args)]
#[command(next_help_heading = "Method")]
pub struct Recipe {
    /// wls, sqrbf, lsqst, voronoi or linear; for integrate also auto, the better of wls and voronoi on the data
    #[arg(long, default_value_t)]
    pub method: Method,
    /// The polynomial degree, 0 to 14 [default: 8; 7 for sqrbf; 6 for lsqst; for cell averages 0, or 3 in interpolate]
    #[arg(long, value_name = "D")]
    degree: Option<usize>,
    /// Nodes for each triangle, for sqrbf [default: 80 at degree 7]
    #[arg(long, visible_alias = "neighbours", value_name = "K")]
    neighbors: Option<usize>,
    /// auto (SIMD, with QR behind it) or qr
    #[arg(long, default_value_t)]
    solver: Solver,
    /// Grow stencils through the mesh, so that they do not reach across land
    #[arg(long)]
    connected: bool,
    /// Make whole-sphere weights exact for harmonics up to this degree, or pick it
    #[arg(long, value_name = "L|auto")]
    exact_degree: Option<Exactness>,
    /// Allow no weight below zero; exact to --exact-degree, or as far as most samples keep a weight
    #[arg(long)]
    nonnegative: bool,
}

impl Recipe {
    pub fn options(&self) -> Options {
        let options = Options::new()
            .method(self.method)
            .solver(self.solver)
            .connected(self.connected)
            .nonnegative(self.nonnegative);
        let options = self.degree.into_iter().fold(options, Options::degree);
        let options = self.neighbors.into_iter().fold(options, Options::neighbors);
        self.exact_degree.into_iter().fold(options, Options::exactness)
    }
}

/// Before any work: each output has a known format and a folder, and is no input or other output.
/// An output with no formats listed may have any extension.
pub fn check_outputs<'a>(
    inputs: impl Iterator<Item = &'a Path>,
    outputs: &[(&Option<PathBuf>, &[Format])],
) -> Result<()> {
    let mut taken: Vec<(PathBuf, &str)> =
        inputs.filter_map(|path| Some((path.canonicalize().ok()?, "an input"))).collect();
    for (path, formats) in
        outputs.iter().filter_map(|(path, formats)| Some((path.as_deref()?, formats)))
    {
        if !formats.is_empty() {
            Format::of(path, formats)?;
        }
        if path.is_dir() {
            return Err(bad_input(format!("{} is a folder; name a file to write", path.display())));
        }
        if path == Path::new("-") || (path.exists() && !path.is_file()) {
            continue;
        }
        let folder =
            path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let full = path.canonicalize().or_else(|_| {
            folder.canonicalize().map(|folder| folder.join(path.file_name().unwrap_or_default()))
        });
        let full = full.map_err(|cause| {
            bad_input(format!("{}: its folder cannot be used: {cause}", path.display()))
        })?;
        if let Some((_, role)) = taken.iter().find(|(other, _)| *other == full) {
            return Err(bad_input(format!(
                "{} is also {role}; write to another path",
                path.display()
            )));
        }
        taken.push((full, "another output"));
    }
    Ok(())
}
