//! Finding one area or fraction for each of an input's samples.

use std::path::{Path, PathBuf};

use crate::Result;
use crate::error::{Cause, ensure, error};
use crate::geometry::sum;
use crate::io::meaning::grid;
use crate::io::meaning::variable::locate_column;
use crate::io::netcdf::{File, is_netcdf};
use crate::io::terms::{indices, lengths};
use crate::io::text::{file_and_variable, quoted};
use crate::io::{Field, Input, Location, Reader};
use crate::mesh::Cloud;

/// The Earth's mean radius in metres. Areas in m² are taken on this sphere, if no file states another.
pub const EARTH_RADIUS: f64 = 6_371_000.0;

/// Two files' places are one within this chord, which allows for single precision.
const SAME_PLACE: f64 = 2e-6;

/// Where one value for each sample is to be found.
#[derive(Debug, Clone)]
pub(crate) enum Measure {
    Stored { path: PathBuf, variable: Option<String> },
    Given { values: Vec<f64>, units: String },
}

/// Those values, with their units and, in words, their source.
pub(super) struct Found {
    pub values: Vec<f64>,
    pub units: String,
    pub source: String,
}

impl Measure {
    /// From `FILE` or `FILE:VAR`.
    pub fn new(spec: &str) -> Self {
        let (path, variable) = file_and_variable(spec);
        Self::Stored { path: path.into(), variable: variable.map(Into::into) }
    }

    fn file(&self) -> Option<File> {
        let Self::Stored { path, .. } = self else { return None };
        is_netcdf(path).then(|| File::open(path).ok())?
    }

    /// Without a name, a NetCDF file's one variable that has any of some `words` in its names is taken.
    pub(super) fn read(&self, input: &Input, location: Location, words: &[&str]) -> Result<Found> {
        let (path, variable) = match self {
            Self::Stored { path, variable } => (path, variable),
            Self::Given { values, units } => {
                locate_column(values.len(), input, Some(location))?;
                return Ok(Found {
                    values: values.clone(),
                    units: units.clone(),
                    source: "the array that was given".into(),
                });
            }
        };

        let name = variable.clone().or_else(|| only_with(&self.file()?, words));
        let error = match Field::open(input, Some(path), name.as_deref(), Some(location)) {
            Ok(field) => return Found::of_field(&field, path),
            Err(error) => error,
        };

        if let Some(Cause::UnnamedVariable(listed)) = error.cause() {
            let error = error!(Input, "choose a variable as FILE:VAR; it has {listed}");
            return Err(error.within(path.display()));
        }
        let spread = || Found::spread(&self.file()?, path, name.as_deref()?, input, location);
        spread().or_else(|| Found::cut_out(path, name.as_deref(), input, location)).ok_or(error)
    }

    /// The radii, in metres, of the spheres that these areas may have been measured on.
    pub(super) fn spheres(&self, input: &Input) -> Vec<f64> {
        let own = self
            .file()
            .and_then(|file| grid::radius(&file, &[]))
            .map(|found| found.0)
            .or(input.own_radius);
        let in_metres =
            |radius: f64| if (6.3e3..6.4e3).contains(&radius) { 1e3 * radius } else { radius };
        own.map(in_metres).into_iter().chain([EARTH_RADIUS]).collect()
    }
}

impl Found {
    fn of_field(field: &Field, path: &Path) -> Result<Self> {
        let values = field.read(0)?;
        let source = format!("{} of {}", quoted(field.name()), path.display());

        for slice in 1..field.slices() {
            ensure!(
                field.read(slice)?.iter().zip(&values).all(|(a, b)| a.to_bits() == b.to_bits()),
                Input,
                "{source} changes with time or level, and one value is needed for each cell; pick one with `ncks -d`"
            );
        }
        Ok(Self { values, units: field.heading.units().into(), source })
    }

    /// A variable along one of the grid's dimensions, repeated along the others, as CF 7.2 allows.
    fn spread(
        file: &File,
        path: &Path,
        name: &str,
        input: &Input,
        location: Location,
    ) -> Option<Self> {
        let [own] = file.shape(name).ok()?;
        let axes = input.axes(location);
        let along = axes.iter().position(|axis| axis.name == own.name && axis.len == own.len)?;
        if let (Some(ours), Ok(theirs)) = (axes[along].values(), file.read(&own.name))
            && !ours.iter().zip(theirs).all(|(&ours, theirs)| ours as f32 == theirs as f32)
        {
            return None;
        }

        let listed = file.read(name).ok()?;
        let shape = lengths(axes);
        let samples = 0..input.count(location)?;
        Some(Self {
            values: samples.map(|sample| listed[indices(sample, &shape)[along]]).collect(),
            units: file.text(name, "units").unwrap_or_default(),
            source: format!("{} of {}", quoted(name), path.display()),
        })
    }

    /// The values at the input's samples, if those are some of the samples of a larger grid in the file.
    fn cut_out(path: &Path, name: Option<&str>, input: &Input, location: Location) -> Option<Self> {
        let reader = name.into_iter().fold(Reader::new(), Reader::variable);
        let whole = reader.read(path).ok()?.with_radius(input.radius()).ok()?;
        if whole.count(location)? <= input.count(location)? {
            return None;
        }
        let found =
            Self::of_field(&Field::open(&whole, None, name, Some(location)).ok()?, path).ok()?;

        let places = Cloud::new(&whole.positions(Some(location)).ok()?, |_| true);
        let ours = input.positions(Some(location)).ok()?;
        let twin = |sample: usize| {
            let (place, chord) = places.closest(ours.direction(sample));
            // Of the copies in a halo, one may have no value.
            let copies = places.nodes_of[place].iter().map(|&copy| copy as usize);
            let filled = copies.clone().find(|&copy| found.values[copy] > 0.0);
            if chord <= SAME_PLACE { filled.or(copies.min()) } else { None }
        };
        let twins: Vec<usize> = (0..ours.len()).map(twin).collect::<Option<_>>()?;

        // The centres of a coarser grid can be among those of a finer one.
        if location != Location::Nodes {
            let areas = whole.grid.areas();
            let ratio = sum(twins.iter().map(|&twin| areas[twin])) / sum(input.grid.areas());
            if ratio < 0.5 {
                return None;
            }
        }
        let values = twins.iter().map(|&twin| found.values[twin]).collect();
        Some(Self { values, source: format!("{}, cut to the input", found.source), ..found })
    }
}

/// The one variable that has any of some `words` in its names.
fn only_with(file: &File, words: &[&str]) -> Option<String> {
    let has_word = |name: &&str| {
        let names = format!("{name} {}", file.text(name, "standard_name").unwrap_or_default())
            .to_lowercase();
        !file.lengths(name).is_empty() && words.iter().any(|word| names.contains(word))
    };
    let found: Vec<&str> = file.names().filter(has_word).collect();
    (found.len() == 1).then(|| found[0].to_owned())
}
