//! The coefficients of spherical harmonics of a run's variables, slice by slice. Needs the feature `io`.

#[cfg(feature = "plot")]
mod figure;
mod files;

use std::collections::HashMap;
use std::sync::Arc;

use crate::error::{ensure, error};
use crate::io::{Axis, Field, Heading, Input, Location, Observations, Run, Stations, no_result};
use crate::{Code, Diagnostic, Diagnostics, Error, ErrorKind, Expansion, Result, Subject};

/// What [`Spectra::new`] found for one variable. A slice that could not be done has NaN throughout.
#[derive(Debug, Clone)]
pub struct Spectrum {
    heading: Heading,
    values: Vec<f64>,
    power: Vec<f64>,
    residuals: Vec<f64>,
}

impl Spectrum {
    /// The variable's name.
    pub fn name(&self) -> &str {
        &self.heading.name
    }

    /// Its keys, times and levels, slowest first.
    pub fn axes(&self) -> &[Axis] {
        &self.heading.outer
    }

    /// The [coefficients](crate::Coefficients::values), slice after slice.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// Each degree's [share of the mean square](crate::Coefficients::power), slice after slice.
    pub fn power(&self) -> &[f64] {
        &self.power
    }

    /// Each slice's [residual](crate::Coefficients::residuals).
    pub fn residuals(&self) -> &[f64] {
        &self.residuals
    }

    /// Whether a slice is for a combination of keys that no row has.
    pub fn is_vacant(&self, slice: usize) -> bool {
        self.heading.vacant.get(slice) == Some(&true)
    }

    /// For each slice, the name of its column in a table, and its place along the [axes](Self::axes).
    /// The name is the variable's, with a number from 0 if there are several slices.
    pub fn columns(&self) -> impl Iterator<Item = (String, Subject)> {
        let count = self.heading.slices();
        (0..count).map(move |slice| {
            let name =
                if count == 1 { self.name().into() } else { format!("{}[{slice}]", self.name()) };
            (name, Subject { key: self.heading.labels(slice), ..Subject::default() })
        })
    }
}

/// An [`Expansion`] of every variable of a run.
///
/// ```no_run
/// use sphquad::Expansion;
/// use sphquad::io::{Reader, Run};
/// use sphquad::spectra::Spectra;
///
/// let run = Run::read(&Reader::new().by("frequency"), "responses.csv", &[], &[], None)?;
/// Spectra::new(Expansion::new(12), &run, None)?.write(Some("coefficients.nc".as_ref()))?;
/// # Ok::<(), sphquad::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Spectra {
    expansion: Expansion,
    variables: Vec<Spectrum>,
    noise: Option<f64>,
    diagnostics: Diagnostics,
}

/// The slices of a variable that have values at the same stations, and so share most of the work.
struct Alike {
    stations: Arc<Stations>,
    slices: Vec<usize>,
    /// Their values, end to end.
    values: Vec<f64>,
}

impl Spectra {
    /// Analyses each slice, from the samples that have a value in it. A further value may mean `missing`.
    /// Among several slices, one that cannot be done is NaN and gets a [warning](Code::NoResult).
    ///
    /// # Errors
    /// The same as [`Expansion::analyse`], if no slice of a variable can be done; or if a file cannot be read.
    pub fn new(expansion: Expansion, run: &Run, missing: Option<f64>) -> Result<Self> {
        let mut all =
            Self { expansion, variables: Vec::new(), noise: None, diagnostics: run.diagnostics() };
        for (input, field) in &run.fields {
            let analysed = all.analyse(&run.inputs()[*input], field, missing);
            let spectrum =
                analysed.map_err(|error| error.within(Subject::variable(field.name())))?;
            all.variables.push(spectrum);
        }
        Ok(all)
    }

    fn analyse(&mut self, input: &Input, field: &Field, missing: Option<f64>) -> Result<Spectrum> {
        ensure!(
            input.ellipsoid().is_none(),
            Input,
            "harmonics are on the sphere, and take no `--ellipsoid`"
        );
        self.expansion.check_room(field.slices())?;

        let mut observations = Observations::new(input, Some(field.location()))?;
        if let Some(missing) = missing {
            observations = observations.missing(missing);
        }
        if field.location() != Location::Nodes {
            let finding = "the cells' values are taken as point values at their centres";
            self.diagnostics.push(Diagnostic::note(Code::PointValues, finding));
        }

        let (groups, mut failures) = by_stations(&mut observations, field)?;
        self.diagnostics.extend(observations.diagnostics().clone());

        let degrees = self.expansion.degree() + 1;
        let unknown = |each: usize| vec![f64::NAN; each * field.slices()];
        let mut spectrum = Spectrum {
            heading: field.heading.clone(),
            values: unknown(degrees * degrees),
            power: unknown(degrees),
            residuals: unknown(1),
        };
        for alike in groups {
            match self.analyse_alike(&alike, &mut spectrum) {
                Ok(found) => {
                    for &slice in &alike.slices {
                        for diagnostic in found.iter().cloned() {
                            self.diagnostics.raise(
                                diagnostic.about(&observations.subject(field, slice).key_alone()),
                            );
                        }
                    }
                }
                Err(reason) if reason.kind() == ErrorKind::Infeasible => {
                    failures.extend(alike.slices.iter().map(|&slice| (slice, reason.clone())));
                }
                Err(error) => return Err(error),
            }
        }

        failures.sort_by_key(|&(slice, _)| slice);
        if field.slices() > 0 && spectrum.residuals.iter().all(|residual| residual.is_nan()) {
            return Err(failures.into_iter().next().map_or_else(no_values, |(_, reason)| reason));
        }
        for (slice, reason) in failures {
            let subject =
                Subject { key: field.heading.labels(slice), ..Subject::variable(field.name()) };
            self.diagnostics.push(no_result(&reason).about(&subject));
        }
        Ok(spectrum)
    }

    /// Puts the results of some slices in their places, and returns what is to be said of their stations.
    fn analyse_alike(&mut self, alike: &Alike, spectrum: &mut Spectrum) -> Result<Diagnostics> {
        let found = self.expansion.analyse(&alike.stations.positions()?, &alike.values);
        let found = found.map_err(|error| alike.stations.renumbered(error))?;
        self.noise = self.noise.into_iter().chain(found.noise()).reduce(f64::max);

        for (all, own) in [
            (&mut spectrum.values, found.values()),
            (&mut spectrum.power, found.power()),
            (&mut spectrum.residuals, found.residuals()),
        ] {
            let each = own.len() / alike.slices.len();
            for (&slice, of_slice) in alike.slices.iter().zip(own.chunks(each)) {
                all[slice * each..][..each].copy_from_slice(of_slice);
            }
        }
        Ok(found.diagnostics().clone())
    }

    /// One for each variable.
    pub fn variables(&self) -> &[Spectrum] {
        &self.variables
    }

    /// The [noise](crate::Coefficients::noise) of the worst slice.
    pub fn noise(&self) -> Option<f64> {
        self.noise
    }

    /// The convention and the phase of the harmonics, in words.
    pub fn basis(&self) -> String {
        self.expansion.basis()
    }

    /// All that was assumed and found, from reading the run on.
    pub fn diagnostics(&self) -> &Diagnostics {
        &self.diagnostics
    }
}

/// Slices that have no coefficients, each with its reason.
type Failures = Vec<(usize, Error)>;

/// A field's slices by their stations, and those that have rows but no values.
fn by_stations(observations: &mut Observations, field: &Field) -> Result<(Vec<Alike>, Failures)> {
    let mut groups: Vec<Alike> = Vec::new();
    let mut empty = Vec::new();
    let mut numbers = HashMap::new();
    for slice in (0..field.slices()).filter(|&slice| !field.is_vacant(slice)) {
        let Some(observed) = observations.read(field, slice)? else {
            empty.push((slice, no_values()));
            continue;
        };

        let rows = observed.stations.rows().map(<[u32]>::to_vec);
        let number = *numbers.entry(rows).or_insert(groups.len());
        if number == groups.len() {
            groups.push(Alike {
                stations: observed.stations,
                slices: Vec::new(),
                values: Vec::new(),
            });
        }
        groups[number].slices.push(slice);
        groups[number].values.extend(observed.values);
    }
    Ok((groups, empty))
}

fn no_values() -> Error {
    error!(Infeasible, "no sample has a value")
}
