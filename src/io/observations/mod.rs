//! The one way from a variable to the samples that a method sees.
//!
//! Every command takes its data through [`Observations`], which settle the same things for each:
//!
//! | what | how |
//! |---|---|
//! | positions | A row with no position, and a masked cell or node, does not count. |
//! | missing values | They are NaN, and a value that looks like a fill value gets a warning. |
//! | repeats | Rows at one place all get the mean of their values, with a warning if those differ. |
//! | keys | A key's rows are a table of their own, with their own [`Stations`]. |
//! | antipodes | They follow the nodes, and take their values. |

mod fill;
mod reading;
mod stations;

use std::sync::Arc;

use self::fill::fill_warning;
pub(crate) use self::fill::needs_values;
pub(crate) use self::reading::Reading;
pub use self::stations::Stations;
use super::{Field, Input, Location};
use crate::error::ensure;
use crate::{Code, Diagnostic, Diagnostics, Result, Subject};

/// The samples of an input, which clean the values that are given for them.
///
/// ```
/// use sphquad::io::{Input, Observations};
/// use sphquad::{Code, Nodes};
///
/// let rows = Input::from(Nodes::from_lonlat(&[0.0, 90.0, 90.0, 180.0], &[10.0; 4])?);
/// let mut observations = Observations::new(&rows, None)?.missing(-1.0);
///
/// let observed = observations.clean(vec![5.0, 6.0, 8.0, -1.0])?.unwrap();
/// assert_eq!(observed.stations().positions()?.len(), 3);
/// assert_eq!(observed.values(), [5.0, 7.0, 7.0]);
/// assert!(observations.diagnostics().iter().any(|found| found.code() == Code::Repeats));
/// # Ok::<(), sphquad::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Observations {
    /// Every sample, whether or not it counts.
    all: Arc<Stations>,
    /// Those of the last slice, since the next one often has the same.
    last: Arc<Stations>,
    /// Which samples count. Found on first use, since it may take a grid's mesh.
    counts: Option<Vec<bool>>,
    reading: Reading,
    diagnostics: Diagnostics,
}

/// One slice as a table of its own: the samples that count and have a value, and those values.
#[derive(Debug, Clone)]
pub struct Observed {
    pub(crate) stations: Arc<Stations>,
    pub(crate) values: Vec<f64>,
    /// The [scatter](Stations::settle) of the rows that repeat a place.
    pub(crate) scatter: f64,
    subject: Subject,
}

impl Observed {
    /// Its variable and its key.
    pub fn subject(&self) -> &Subject {
        &self.subject
    }

    /// The samples.
    pub fn stations(&self) -> &Arc<Stations> {
        &self.stations
    }

    /// One value for each of their [positions](Stations::positions). None is NaN.
    pub fn values(&self) -> &[f64] {
        &self.values
    }
}

impl Observations {
    /// The samples at a `location` of an input, or else where its format usually has them.
    ///
    /// # Errors
    /// If the input has no samples there.
    pub fn new(input: &Input, location: Option<Location>) -> Result<Self> {
        let all = Arc::new(Stations::of_input(input, location.unwrap_or(input.grid.location))?);
        Ok(Self {
            last: all.clone(),
            all,
            counts: None,
            reading: Reading::default(),
            diagnostics: Diagnostics::new(),
        })
    }

    /// Takes a value as missing, as NaN always is.
    #[must_use]
    pub fn missing(mut self, value: f64) -> Self {
        self.reading.missing = Some(value);
        self
    }

    pub(crate) fn read_as(self, reading: Reading) -> Self {
        Self { reading, ..self }
    }

    /// What has been found in the values so far.
    pub fn diagnostics(&self) -> &Diagnostics {
        &self.diagnostics
    }

    pub(crate) fn clear_diagnostics(&mut self) {
        self.diagnostics = Diagnostics::new();
    }

    /// Every sample, whether or not it counts.
    pub(crate) fn all(&self) -> &Arc<Stations> {
        &self.all
    }

    /// The samples that count, whatever values they have.
    ///
    /// # Errors
    /// If none does, or a grid's cells do not fit in memory.
    pub fn stations(&mut self) -> Result<Arc<Stations>> {
        let counts = self.counts()?;
        let rows: Vec<u32> = (0..counts.len() as u32).filter(|&row| counts[row as usize]).collect();
        ensure!(!rows.is_empty(), Infeasible, "every sample is masked");
        self.stations_at(rows)
    }

    /// One slice of a field on the input. `None` if no sample has a value in it.
    ///
    /// # Errors
    /// The same as [`Field::read`], or if the field lies on other samples.
    pub fn read(&mut self, field: &Field, slice: usize) -> Result<Option<Observed>> {
        let subject = self.subject(field, slice);
        self.check_heading(field);

        match field.read_key(slice) {
            Some((rows, values)) => self.table(rows.into_iter().zip(values), &subject),
            None => self.clean_about(field.read(slice)?, &subject),
        }
    }

    /// The same for values in memory, with one for each of the input's samples.
    ///
    /// # Errors
    /// Unless there are so many.
    pub fn clean(&mut self, values: Vec<f64>) -> Result<Option<Observed>> {
        self.clean_about(values, &Subject::default())
    }

    /// One slice of a vector's component, with NaN where it is missing, to be combined with the other.
    pub(crate) fn read_component(&mut self, field: &Field, slice: usize) -> Result<Vec<f64>> {
        self.check_heading(field);
        let mut values = field.read(slice)?;
        self.check_count(values.len())?;
        self.reading.interpret(&mut values);

        let extremes = [f64::min, f64::max].map(|end| values.iter().copied().fold(f64::NAN, end));
        self.screen(extremes, &values, &self.subject(field, slice));
        Ok(values)
    }

    /// How the values are read. The last way is returned.
    pub(crate) fn swap_reading(&mut self, reading: Reading) -> Reading {
        std::mem::replace(&mut self.reading, reading)
    }

    pub(crate) fn clean_about(
        &mut self,
        values: Vec<f64>,
        subject: &Subject,
    ) -> Result<Option<Observed>> {
        self.check_count(values.len())?;
        self.table((0..).zip(values), subject)
    }

    /// The table of those of some rows that count and have a value.
    fn table(
        &mut self,
        rows: impl Iterator<Item = (u32, f64)>,
        subject: &Subject,
    ) -> Result<Option<Observed>> {
        let reading = self.reading;
        let counts = self.counts()?;
        let (rows, mut values): (Vec<u32>, Vec<f64>) =
            rows.filter(|&(row, value)| counts[row as usize] && !reading.is_missing(value)).unzip();
        if rows.is_empty() {
            return Ok(None);
        }

        let extremes = [f64::min, f64::max].map(|end| values.iter().copied().fold(values[0], end));
        self.screen(extremes, &values, subject);
        reading.interpret(&mut values);

        let stations = self.stations_at(rows)?;
        let (values, scatter) = stations.settle(values, subject, &mut self.diagnostics);
        Ok(Some(Observed { stations, values, scatter, subject: subject.clone() }))
    }

    /// A slice with a value or NaN for [every sample](Self::all), for weights that leave out the area
    /// of a missing one. The caller knows which samples have any effect, and is to [screen](Self::screen) those.
    /// Its [scatter](Stations::settle) follows.
    pub(crate) fn clean_all(
        &mut self,
        mut values: Vec<f64>,
        subject: &Subject,
    ) -> Result<(Vec<f64>, f64)> {
        self.check_count(values.len())?;
        self.reading.interpret(&mut values);
        Ok(self.all.settle(values, subject, &mut self.diagnostics))
    }

    /// How the values are to be read, if that is all the cleaning they need. They can then be
    /// summed in any order, block by block.
    pub(crate) fn plain_reading(&self) -> Option<Reading> {
        self.all.are_as_listed().then_some(self.reading)
    }

    /// Warns if the least or the greatest of a slice's `values` looks like a fill value. Unless they
    /// are [needed](needs_values), the values may be left out.
    pub(crate) fn screen(&mut self, extremes: [f64; 2], values: &[f64], subject: &Subject) {
        if let Some(warning) = fill_warning(extremes, values) {
            self.diagnostics.raise(warning.about(subject));
        }
    }

    /// The same for values that have been interpreted, and so may be powers.
    pub(crate) fn screen_interpreted(
        &mut self,
        extremes: [f64; 2],
        values: &[f64],
        subject: &Subject,
    ) {
        if !self.reading.decibels {
            self.screen(extremes, values, subject);
        }
    }

    /// Warns of a field that is in decibels and is not taken so, or that may have keys.
    pub(crate) fn check_heading(&mut self, field: &Field) {
        let variable = Subject::variable(field.name());
        self.diagnostics.extend_about(field.heading.doubts.clone(), &variable);
        if !field.axes().is_empty() {
            self.diagnostics.extend(self.all.input().mixed_slots());
        }

        if field.heading.says_decibels() && !self.reading.decibels {
            let finding = "the values are in decibels, and were taken as they stand; `--decibels` averages their power";
            let warning = Diagnostic::warning(Code::Decibels, finding);
            self.diagnostics.push(warning.about(&variable));
        }
    }

    /// The variable and the key of one of a field's slices.
    pub(crate) fn subject(&self, field: &Field, slice: usize) -> Subject {
        let mut key = field.heading.labels(slice);
        key.retain(|(name, _)| self.all.input().key_names.contains(name));
        Subject { key, ..Subject::variable(field.name()) }
    }

    /// The samples at some `rows`, which ascend.
    pub(crate) fn stations_at(&mut self, rows: Vec<u32>) -> Result<Arc<Stations>> {
        if rows.len() == self.all.len() {
            return Ok(self.all.clone());
        }
        if self.last.rows() != Some(&rows[..]) {
            self.last = Arc::new(self.all.subset(rows)?);
        }
        Ok(self.last.clone())
    }

    /// The number of samples that count.
    pub(crate) fn count(&mut self) -> Result<usize> {
        Ok(self.counts()?.iter().filter(|&&counts| counts).count())
    }

    fn counts(&mut self) -> Result<&[bool]> {
        if self.counts.is_none() {
            self.counts = Some(self.all.which_count()?);
        }
        Ok(self.counts.as_deref().unwrap_or_default())
    }

    fn check_count(&self, count: usize) -> Result<()> {
        ensure!(count == self.all.len(), Input, "{count} values for {} samples", self.all.len());
        Ok(())
    }
}
