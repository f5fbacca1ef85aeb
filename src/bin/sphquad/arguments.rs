//! The flags that several subcommands share.

use std::path::{Path, PathBuf};

use clap::Args;
use sphquad::integrate::Integration;
use sphquad::internal::Format;
use sphquad::io::{Angles, EARTH_RADIUS, Input, Location, Reader, Run, Selection};
use sphquad::{Ellipsoid, Error, ErrorKind, Exactness, Method, Options, Result, Solver};

pub fn bad_input(message: impl Into<String>) -> Error {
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
    antipodal: bool,
}

impl Source {
    /// A reader that knows how the user's table of samples is laid out.
    pub fn table_reader(&self) -> Reader {
        let mut reader = Reader::new().antipodal(self.antipodal);
        if let Some(columns) = &self.columns {
            reader = reader.columns(columns);
        }
        if let Some(ellipsoid) = self.ellipsoid {
            reader = reader.ellipsoid(ellipsoid);
        }
        if let Some(angles) = self.angles {
            reader = reader.angles(angles);
        }
        reader
    }

    /// A reader that also knows the input's cells and radius.
    fn of_cells(&self, mut reader: Reader) -> Reader {
        if let Some(triangles) = &self.triangles {
            reader = reader.triangles(triangles);
        }
        if let Some(base) = self.index_base {
            reader = reader.index_base(base.into());
        }
        if let Some(ellipsoid) = self.ellipsoid {
            reader = reader.ellipsoid(ellipsoid);
        }
        if let Some(radius) = self.radius {
            reader = reader.radius(radius);
        }
        reader.parallels(self.parallels)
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

    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        [&self.input].into_iter().chain(&self.triangles).map(PathBuf::as_path)
    }
}

#[derive(Args)]
#[command(next_help_heading = "Samples and region")]
pub struct Place {
    /// What the values are: point values at nodes or centers, or cells for cell averages
    /// [default: where the data lies, and cells for data on cells; but weights for a whole SCRIP or CF grid
    /// are for centers]
    #[arg(long, value_name = "WHERE")]
    pub at: Option<Location>,
    /// Take the samples from this file; --columns and --angles then describe it
    #[arg(long, value_name = "FILE")]
    pub samples: Option<PathBuf>,
    /// Integrate over sphere, hull, cap:LON,LAT,ANGLE, band:SOUTH,NORTH, bands:STEP,
    /// box:WEST,EAST,SOUTH,NORTH (degrees), a GeoJSON file, or a gridded mask or fraction as FILE:VAR
    /// (FILE:1-VAR for the rest); on a mesh, over its part within. May be given several times [default: the mesh, else sphere]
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
        let mut selection = Selection::new().regions(self.region.iter().map(String::as_str));
        if let Some(at) = self.at {
            selection = selection.at(at);
        }
        if let Some(samples) = samples {
            selection = selection.samples(samples);
        }
        selection
    }

    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.samples.as_deref().into_iter().chain(self.region.iter().map(Path::new))
    }
}

/// How a table's rows are divided, and which of them have no value.
#[derive(Args)]
#[command(next_help_heading = "Values")]
pub struct Rows {
    /// Take the rows with each value of this column as a table of their own. May be repeated
    #[arg(long, value_name = "COLUMN")]
    by: Vec<String>,
    /// A value that means "missing" although the file does not say so, such as 0, -999 or n.d.
    #[arg(long, value_name = "VALUE", allow_negative_numbers = true)]
    missing: Option<String>,
}

impl Rows {
    /// The variables with some `names`, of the `data` or else of the grid at `path`.
    pub fn read(
        &self,
        mut reader: Reader,
        path: &Path,
        data: &[PathBuf],
        names: &[String],
        at: Option<Location>,
    ) -> Result<Run> {
        for key in &self.by {
            reader = reader.by(key);
        }
        if let (Some(text), None) = (&self.missing, self.missing_number()) {
            reader = reader.missing_text(text);
        }

        let names: Vec<&str> = names.iter().map(String::as_str).collect();
        Run::read(&reader, path, data, &names, at)
    }

    /// The missing value, unless it is text.
    pub fn missing_number(&self) -> Option<f64> {
        self.missing.as_ref()?.parse().ok()
    }

    pub fn are_divided(&self) -> bool {
        !self.by.is_empty()
    }

    /// Whether either flag is given.
    pub fn are_described(&self) -> bool {
        !self.by.is_empty() || self.missing.is_some()
    }
}

#[derive(Args)]
#[command(next_help_heading = "Values")]
pub struct Values {
    /// The variable or column, or several as a,b [default: the only one that fits]
    #[arg(long, value_name = "NAME")]
    var: Vec<String>,
    #[command(flatten)]
    rows: Rows,
    /// Label times as ISO dates, in the file's calendar
    #[arg(long)]
    dates: bool,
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
    pub fn read(
        &self,
        reader: Reader,
        path: &Path,
        data: &[PathBuf],
        at: Option<Location>,
    ) -> Result<Run> {
        self.rows.read(reader, path, data, &self.var, at)
    }

    /// Whether any flag is given that has a meaning only with data.
    pub fn are_described(&self) -> bool {
        !self.var.is_empty() || self.rows.are_described() || self.dates || self.decibels
    }

    pub fn integration(&self) -> Integration<'_> {
        let mut integration = Integration::new().decibels(self.decibels).dates(self.dates);
        if let Some(missing) = self.rows.missing_number() {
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

    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.areas.iter().chain(&self.fraction).map(Path::new)
    }
}

#[derive(Args)]
#[command(next_help_heading = "Method")]
pub struct Recipe {
    /// How the weights are made
    #[arg(long, default_value_t)]
    pub method: Method,
    // Its help depends on the subcommand, and is in `offer`.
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
    /// Allow no weight below zero, and stay exact to as high a degree as that leaves
    #[arg(long)]
    nonnegative: bool,
}

impl Recipe {
    pub fn options(&self) -> Options {
        let mut options = Options::new()
            .method(self.method)
            .solver(self.solver)
            .connected(self.connected)
            .nonnegative(self.nonnegative);
        if let Some(degree) = self.degree {
            options = options.degree(degree);
        }
        if let Some(count) = self.neighbors {
            options = options.neighbors(count);
        }
        if let Some(exactness) = self.exact_degree {
            options = options.exactness(exactness);
        }
        options
    }
}

/// Before any work: each output has one of its formats, if any are listed, and overwrites no input.
pub fn check_outputs<'a>(
    inputs: impl Iterator<Item = &'a Path>,
    outputs: &[(&'a Option<PathBuf>, &[Format])],
) -> Result<()> {
    for (path, formats) in outputs {
        if let (Some(path), false) = (path, formats.is_empty()) {
            Format::of(path, formats)?;
        }
    }
    sphquad::io::check_outputs(inputs, outputs.iter().filter_map(|(path, _)| path.as_deref()))
}
