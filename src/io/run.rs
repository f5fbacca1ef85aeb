//! The variables of a model run, from all of its files.

use std::path::{Path, PathBuf};

use super::field::{Field, check_divided, join};
use crate::error::ensure;
use crate::io::cf::clock::Clock;
use crate::io::netcdf::{File, is_netcdf};
use crate::io::text::quoted;
use crate::io::{Input, Location, Reader};
use crate::{Code, Diagnostic, Diagnostics, Result, Subject};

/// Some variables, each with its grid, and each joined from any number of files in the order of its times.
///
/// ```no_run
/// use sphquad::integrate::Integration;
/// use sphquad::io::{Reader, Run};
///
/// let files = ["2000.nc".into(), "2001.nc".into()];
/// let run = Run::read(&Reader::new(), "mesh.nc", &files, &["sst"], None)?;
/// let series = Integration::new().means(true).dates(true).series(&run)?;
/// series.write(Some("means.nc".as_ref()))?;
/// # Ok::<(), sphquad::Error>(())
/// ```
#[derive(Debug)]
pub struct Run {
    inputs: Vec<Input>,
    /// Each with the number of its input.
    pub(crate) fields: Vec<(usize, Field)>,
    diagnostics: Diagnostics,
}

impl Run {
    /// Reads the grid at `path`, and some `variables` of the `data`, or else of the grid's own
    /// file. A name may be several, with commas between them, and there may be none if only one
    /// variable fits. With several files of data, the grid's file is one of them if it has the variable.
    ///
    /// # Errors
    /// The same as [`Reader::read`] and [`Field::open`], and naming any file that does not go with the others.
    pub fn read(
        reader: &Reader,
        path: impl AsRef<Path>,
        data: &[PathBuf],
        variables: &[&str],
        location: Option<Location>,
    ) -> Result<Self> {
        let path = path.as_ref();
        let mut reader = reader.clone();
        if let Some(first) = data.first() {
            reader = reader.data(first);
        }
        let read_for = |name: Option<&str>| match name {
            Some(name) => reader.clone().variable(name).read(path),
            None => reader.read(path),
        };

        let input = read_for(variables.first().and_then(|names| names.split(',').next()))?;
        Self::gather(input, data, variables, location, |name| {
            is_netcdf(path).then(|| read_for(name))
        })
    }

    /// As [`read`](Self::read), on a grid that is at hand.
    ///
    /// # Errors
    /// The same as [`read`](Self::read).
    pub fn on(
        input: Input,
        data: &[PathBuf],
        variables: &[&str],
        location: Option<Location>,
    ) -> Result<Self> {
        Self::gather(input, data, variables, location, |_| None)
    }

    /// Some `fields` that are at hand, all on one input.
    ///
    /// # Errors
    /// If there are none, or one lacks a dimension that is to divide it.
    pub fn of_fields(input: Input, fields: Vec<Field>) -> Result<Self> {
        ensure!(!fields.is_empty(), Input, "a run needs a variable");
        for field in &fields {
            check_divided(&input, field)?;
        }
        let fields = fields.into_iter().map(|field| (0, field)).collect();
        Ok(Self { inputs: vec![input], fields, diagnostics: Diagnostics::new() })
    }

    fn gather(
        input: Input,
        data: &[PathBuf],
        variables: &[&str],
        location: Option<Location>,
        other_grid: impl Fn(Option<&str>) -> Option<Result<Input>>,
    ) -> Result<Self> {
        // A table's column may have a comma in its name.
        let is_one = |names: &str| {
            !names.contains(',')
                || Field::open(&input, data.first().map(PathBuf::as_path), Some(names), location)
                    .is_ok()
        };
        let mut names: Vec<Option<&str>> = Vec::new();
        for name in variables
            .iter()
            .flat_map(|&word| if is_one(word) { vec![word] } else { word.split(',').collect() })
        {
            if !names.contains(&Some(name)) {
                names.push(Some(name));
            }
        }
        if variables.is_empty() {
            names.push(None);
        }

        let mut run =
            Self { inputs: vec![input], fields: Vec::new(), diagnostics: Diagnostics::new() };
        for name in names {
            let mut field = run.open(data, name, location);

            // A later variable may lie on another of the file's grids.
            if field.is_err()
                && !run.fields.is_empty()
                && let Some(input) = other_grid(name)
            {
                run.inputs.push(input?);
                field = run.open(data, name, location);
            }
            let input = run.inputs.len() - 1;
            let field = field?;
            check_divided(&run.inputs[input], &field)?;
            run.fields.push((input, field));
        }
        Ok(run)
    }

    /// A variable on the last of the grids.
    fn open(
        &mut self,
        data: &[PathBuf],
        name: Option<&str>,
        location: Option<Location>,
    ) -> Result<Field> {
        let input = &self.inputs[self.inputs.len() - 1];
        if let Some(text) = &input.missing_text {
            let is_table = !is_netcdf(data.first().unwrap_or(&input.path));
            ensure!(
                is_table,
                Input,
                "`--missing` is {}, and NetCDF holds only numbers",
                quoted(text)
            );
        }

        let first = Field::open(input, data.first().map(PathBuf::as_path), name, location)?;
        let mut paths: Vec<&Path> = data.iter().map(PathBuf::as_path).collect();
        let is_listed =
            paths.iter().any(|path| path.canonicalize().ok() == input.path.canonicalize().ok());
        let has_it = !paths.is_empty()
            && !is_listed
            && is_netcdf(&input.path)
            && File::open(&input.path).is_ok_and(|file| file.has(first.name()));
        let own = || Field::open(input, None, Some(first.name()), location);
        if paths.len() <= 1 {
            if has_it && own().is_ok_and(|own| has_other_times(&own, &first)) {
                let finding = format!(
                    "{} gives only the grid, though it has other times of this; to take those too, name it twice",
                    input.path.display()
                );
                let variable = Subject::variable(first.name());
                self.diagnostics
                    .push(Diagnostic::warning(Code::UnusedTimes, finding).about(&variable));
            }
            return Ok(first);
        }

        let name = name.or(is_netcdf(paths[0]).then_some(first.name()));
        let others = paths[1..].iter().map(|&path| Field::open(input, Some(path), name, location));
        let others: Vec<Field> = others.collect::<Result<_>>()?;
        let own = has_it.then(own).transpose()?;
        let mut fields: Vec<Field> = [first].into_iter().chain(others).collect();

        // The grid's file counts too, unless one of the others has all of its times.
        let is_new = |own: &Field| {
            times(own).is_empty() || fields.iter().all(|field| has_other_times(own, field))
        };
        if let Some(own) = own.filter(is_new) {
            fields.insert(0, own);
            paths.insert(0, &input.path);
        }
        let (field, warning) = join(fields, &paths)?;
        self.diagnostics.extend(warning);
        Ok(field)
    }

    /// The grids. There is more than one only if the variables lie on several.
    pub fn inputs(&self) -> &[Input] {
        &self.inputs
    }

    /// What was found in reading the grids, and in joining the files.
    pub fn diagnostics(&self) -> Diagnostics {
        self.inputs.iter().flat_map(Input::diagnostics).chain(self.diagnostics.clone()).collect()
    }

    /// Those of joining the files alone.
    pub fn joining(&self) -> &Diagnostics {
        &self.diagnostics
    }

    /// The same as sentences.
    pub fn warnings(&self) -> &[String] {
        self.diagnostics.warnings()
    }

    /// The variables, in the order in which they were named.
    pub fn fields(&self) -> impl ExactSizeIterator<Item = &Field> {
        self.fields.iter().map(|field| &field.1)
    }
}

/// A field's instants, or else the bits of its numbers for them.
fn times(field: &Field) -> Vec<Option<i128>> {
    let mut heading = field.heading.clone();
    let Some(axis) = heading.time_axis().map(|position| &heading.outer[position]) else {
        return Vec::new();
    };
    let numbers = || {
        axis.values().unwrap_or_default().iter().map(|value| Some(value.to_bits().into())).collect()
    };
    Clock::of(axis).map_or_else(|_| numbers(), |clock| clock.instants(axis))
}

/// Whether a field has any time that another lacks.
fn has_other_times(field: &Field, other: &Field) -> bool {
    let known: std::collections::HashSet<_> = times(other).into_iter().collect();
    times(field).iter().any(|time| !known.contains(time))
}
