//! Taking slice after slice to the weights for its stations, and finishing the results.

use std::ops::Range;
use std::sync::Arc;

use super::choice::{Candidates, choose};
use super::compass::Compasses;
use super::integration::Integration;
use super::log::Log;
use super::plan::{Declared, Gaps, Plan};
use super::sweep::Sweep;
use super::total::Total;
use super::weigher::Weigher;
use crate::error::{ensure, error};
use crate::io::{
    Axis, Cells, Field, Input, Location, Observations, Observed, Reading, Stations, needs_values,
    no_result,
};
use crate::limits::check_memory;
use crate::operator::Sums;
use crate::support::kept::Kept;
use crate::{Code, Diagnostic, Diagnostics, Error, ErrorKind, Nodes, Report, Result, Subject};

/// The weights for a domain, to be applied to any number of fields.
/// [`Integration`] makes it.
pub struct Integrator {
    pub(super) plan: Arc<Plan>,
    pub(super) observations: Observations,
    /// The weights that were made first, which describe the results, and their stations. Those are
    /// all the samples, unless each slice is a table of its own.
    pub(super) first: Weigher,
    pub(super) first_stations: Arc<Stations>,
    /// Those for the stations of other slices, by their rows.
    others: Kept<Option<Vec<u32>>, Weigher>,
    pub(super) log: Log,
    /// The directions of east and north, once a vector has been carried.
    pub(super) compasses: Option<Compasses>,
    /// The number of results among whose samples those turn, once a lone component has been met.
    pub(super) turning: Option<usize>,
}

impl std::fmt::Debug for Integrator {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Integrator").field("target", &self.plan.target).finish_non_exhaustive()
    }
}

impl Integration<'_> {
    /// Builds the weights for values that lie at a `location` of the input, as a
    /// [field's](Field::location) do. For a long table, those are the weights of its first key.
    ///
    /// # Errors
    /// If an option cannot apply, or areas or fractions do not fit the input; and the same as
    /// [`Input::select`], [`Weights::new`](crate::Weights::new) and [`read_operator`](crate::io::read_operator).
    pub fn prepare(&self, input: &Input, location: Location) -> Result<Integrator> {
        Integrator::new(self, input, &Declared::at(location), None)
    }

    /// The same at a field's location, and with the areas that its `cell_measures` names.
    ///
    /// # Errors
    /// The same as [`prepare`](Self::prepare).
    pub fn prepare_for(&self, input: &Input, field: &Field) -> Result<Integrator> {
        Integrator::new(self, input, &Declared::for_series(field), Some(field))
    }

    /// The same for each cell, as [`remap`](Self::remap) takes a field: by the cells' shapes, and as
    /// [sums](Self::sums) if its `cell_methods` say so.
    ///
    /// # Errors
    /// The same as [`prepare`](Self::prepare).
    pub fn prepare_remapping(&self, input: &Input, field: &Field) -> Result<Integrator> {
        Integrator::new(
            &self.clone().per_cell(true),
            input,
            &Declared::for_remapping(field),
            Some(field),
        )
    }
}

impl Integrator {
    /// If each slice is a table of its own, the first weights are for the first one of the `field` that can be done.
    pub(super) fn new(
        settings: &Integration<'_>,
        input: &Input,
        declared: &Declared,
        field: Option<&Field>,
    ) -> Result<Self> {
        let plan = Arc::new(Plan::new(settings, input, declared)?);
        let samples = settings.selection.samples.unwrap_or(input);
        let mut observations =
            Observations::new(samples, Some(plan.location))?.read_as(settings.values.reading);

        let (first, first_stations) = first_weigher(&plan, &mut observations, field)?;
        // What the first slice's values showed is found again if it is integrated.
        observations.clear_diagnostics();

        let mut log = Log::new(&plan);
        log.found.extend(plan.diagnostics.clone());
        if samples.is_keyed() {
            let finding = "each result is from the stations that have a value for its key";
            log.found.push(Diagnostic::note(Code::OwnStations, finding));
        } else {
            log.found.extend(first.diagnostics.clone());
        }
        Ok(Self {
            plan,
            observations,
            first,
            first_stations,
            others: Kept::default(),
            log,
            compasses: None,
            turning: None,
        })
    }

    /// The totals of one value for each sample, where NaN is missing. There is one for each cell or
    /// feature, or else a single one; [`Total::of`] adds them up in either case.
    ///
    /// # Errors
    /// Unless there is one value for each sample, or if the weights cannot be made without those
    /// that are missing.
    pub fn apply(&mut self, values: impl Into<Vec<f64>>) -> Result<Vec<Total>> {
        self.apply_series([values.into()])
    }

    /// The totals of several slices of one variable, slice after slice. They are those of
    /// [`apply`](Self::apply), except that [`Method::Auto`](crate::Method::Auto) chooses once for them all.
    ///
    /// # Errors
    /// The same as [`apply`](Self::apply).
    pub fn apply_series(
        &mut self,
        slices: impl IntoIterator<Item = Vec<f64>>,
    ) -> Result<Vec<Total>> {
        let nameless = Subject::default();
        let mut found = Vec::new();
        for values in slices {
            let candidates = if self.plan.gaps == Gaps::Dropped {
                let observed = self.observations.clean(values)?;
                let weighed = self.weigh_table(observed, &nameless);
                self.or_missing(weighed, self.is_keyed().then(Subject::default))?
            } else {
                self.weigh_all(values, &nameless)?
            };
            found.push((candidates, nameless.clone()));
        }
        Ok(self.finish(found))
    }

    /// The totals of each of a field's slices in turn. Among several keys, one that cannot be done has
    /// missing totals and a [warning](Code::NoResult). Where the weights are just areas, the field is
    /// read in the order of its chunks and on all threads.
    ///
    /// # Errors
    /// The same as [`apply`](Self::apply), and if a file cannot be read.
    pub fn totals(&mut self, field: &Field) -> Result<Vec<Total>> {
        let count = self.len() as f64 * field.slices() as f64;
        let bytes = count * (2 * size_of::<Total>() + size_of::<Sums>()) as f64;
        check_memory(bytes, format_args!("{count} results"))?;

        let progress = self.plan.options.progress.clone();
        let advance = progress.series(field.slices());
        match self.sweep(field, &advance)? {
            Some(totals) => Ok(totals),
            None => self.totals_of(field, 0..field.slices(), &advance),
        }
    }

    /// The totals of some of a field's `slices`. `advance` is told of each that is done.
    pub(super) fn totals_of(
        &mut self,
        field: &Field,
        slices: Range<usize>,
        advance: &dyn Fn(usize),
    ) -> Result<Vec<Total>> {
        self.check_heading(field)?;
        let mut found = Vec::with_capacity(slices.len());
        for slice in slices {
            let subject = self.observations.subject(field, slice);
            let candidates = if field.is_vacant(slice) {
                self.nothing()
            } else if self.plan.gaps == Gaps::Dropped {
                let observed = self.observations.read(field, slice)?;
                self.weigh_slice(field, slice, observed, &subject)?
            } else {
                self.weigh_all(field.read(slice)?, &subject)?
            };
            found.push((candidates, subject));
            advance(1);
        }
        Ok(self.finish(found))
    }

    /// The totals of some `values` that were made from a `slice` of a field, and are NaN where missing.
    pub(super) fn totals_of_values(
        &mut self,
        field: &Field,
        slice: usize,
        values: Vec<f64>,
        subject: Subject,
    ) -> Result<Vec<Total>> {
        // The user's missing value has been taken out, and may now be met by chance.
        let reading = self.observations.swap_reading(Reading::default());
        let candidates = if field.is_vacant(slice) {
            Ok(self.nothing())
        } else if self.plan.gaps == Gaps::Dropped {
            let observed = self.observations.clean_about(values, &subject);
            observed.and_then(|observed| self.weigh_slice(field, slice, observed, &subject))
        } else {
            self.weigh_all(values, &subject)
        };
        self.observations.swap_reading(reading);
        Ok(self.finish(vec![(candidates?, subject)]))
    }

    /// Weighs a `slice` of a field as a table of its own.
    fn weigh_slice(
        &mut self,
        field: &Field,
        slice: usize,
        observed: Option<Observed>,
        subject: &Subject,
    ) -> Result<Candidates> {
        let weighed = self.weigh_table(observed, subject);
        let named = Subject { key: field.heading.labels(slice), ..subject.clone() };
        self.or_missing(weighed, (field.slices() > 1).then_some(named))
    }

    /// Warns of what a field says of itself, and is not heeded.
    fn check_heading(&mut self, field: &Field) -> Result<()> {
        self.observations.check_heading(field);
        self.check_methods(field);
        let turning = self.turning_warning(field)?;
        self.log.found.extend(turning);
        Ok(())
    }

    pub(super) fn check_methods(&mut self, field: &Field) {
        let is_at_points = self.plan.is_at_points();
        let as_sums = self.plan.are_sums || is_at_points;
        let has_share = self.plan.has_share || is_at_points;
        self.log.found.extend(field.heading.methods.warning(field.name(), as_sums, has_share));
    }

    /// Weighs a slice that has a value or NaN for every sample.
    fn weigh_all(&mut self, values: Vec<f64>, subject: &Subject) -> Result<Candidates> {
        let (values, scatter) = self.observations.clean_all(values, subject)?;
        let survey = self.first.survey(&values, scatter);
        ensure!(
            !(survey.is_incomplete && self.is_keyed() && self.plan.place.is_hull()),
            Input,
            "the keys have different stations, and so different hulls, whose triangles cannot be the cells of one file or operator; name a region that is the same for all"
        );
        self.observations.screen_interpreted(survey.extremes, &values, subject);
        self.log.slice(survey.is_incomplete && !self.is_keyed());

        let found = self.first.weigh(values, survey, &mut self.log)?;
        self.log.unserved(&found.totals, self.first.complete.reach, &subject.key_alone());
        Ok(found)
    }

    /// Weighs a slice that is a table of its own, by the weights for its stations.
    fn weigh_table(&mut self, observed: Option<Observed>, subject: &Subject) -> Result<Candidates> {
        let Some(Observed { stations, values, scatter, .. }) = observed else {
            self.log.slice(!self.is_keyed());
            if self.is_keyed() {
                let warning = no_result(&error!(Infeasible, "no row has a value"));
                self.log.found.push(warning.about(subject));
            }
            return Ok(self.nothing());
        };
        let is_incomplete = !self.is_keyed() && stations.len() < self.observations.count()?;
        self.log.slice(is_incomplete);

        let mut weigher = &mut self.first;
        if stations.rows() != self.first_stations.rows() {
            let rows = stations.rows().map(<[u32]>::to_vec);
            weigher = self
                .others
                .get_or_make(rows, Weigher::bytes, |_| Weigher::new(&self.plan, &stations))?;
        }

        let key = subject.key_alone();
        let of_report = weigher.complete.report.iter().flat_map(|report| {
            Report { subject: Subject::default(), ..report.clone() }.diagnostics()
        });
        for diagnostic in weigher.diagnostics.clone().into_iter().chain(of_report) {
            let is_of_key = diagnostic.code() != Code::NoShape;
            self.log.found.raise(if is_of_key { diagnostic.about(&key) } else { diagnostic });
        }

        let survey = weigher.survey(&values, scatter);
        let found = weigher.weigh(values, survey, &mut self.log)?;
        self.log.unserved(&found.totals, weigher.complete.reach, &key);
        Ok(found)
    }

    /// What a slice gave. If it cannot be done, and is `one_of_several`, its totals are missing.
    fn or_missing(
        &mut self,
        weighed: Result<Candidates>,
        one_of_several: Option<Subject>,
    ) -> Result<Candidates> {
        match (weighed, one_of_several) {
            (Err(reason), Some(subject)) if reason.kind() == ErrorKind::Infeasible => {
                self.log.found.push(no_result(&reason).about(&subject));
                Ok(self.nothing())
            }
            (weighed, _) => weighed,
        }
    }

    fn nothing(&self) -> Candidates {
        Candidates::of(vec![Total::default(); self.len()])
    }

    /// The totals of some slices of one variable, each of some subject.
    fn finish(&mut self, mut slices: Vec<(Candidates, Subject)>) -> Vec<Total> {
        choose(&mut slices, &self.first.cells.features, &mut self.log.found);

        let mut totals = Vec::with_capacity(slices.len() * self.len());
        for (mut slice, subject) in slices {
            let cells = &self.first.cells;
            self.log.finished(&slice, &subject, cells);
            for &[copy, original] in &cells.copies {
                slice.totals[copy] = Total { is_copy: true, ..slice.totals[original] };
            }

            if slice.totals.len() > self.len() {
                // Bounded results are made for each cell, whether or not that was asked for.
                totals.push(Total::of(&slice.totals));
            } else {
                totals.extend(slice.totals);
            }
        }

        for total in &mut totals {
            total.is_decibels = self.plan.are_decibels;
            if self.plan.are_sums {
                total.integral *= total.area;
                total.error = total.error.map(|error| error * total.area);
            }
            if !self.plan.wants_errors {
                total.error = None;
            }
        }
        totals
    }

    /// A field's totals, summed chunk by chunk. `None` if the weights need whole slices, or the
    /// field cannot be read so.
    fn sweep(
        &mut self,
        field: &Field,
        advance: &(dyn Fn(usize) + Sync),
    ) -> Result<Option<Vec<Total>>> {
        self.check_heading(field)?;
        let (Some(weights), Some(files), Gaps::LeftOut) =
            (self.first.plain_sums(), field.blocks(), self.plan.gaps)
        else {
            return Ok(None);
        };
        let Some(reading) = self.observations.plain_reading() else { return Ok(None) };

        let rows = weights.rows;
        let samples = self.observations.all().len();
        let mut totals = vec![Total::default(); rows * field.slices()];
        let mut sweep = Sweep::new(weights, reading);
        let mut has_read_again = false;
        for file in files {
            let (blocks, slices) = file?;
            let count: usize = blocks.tiling()[0].iter().product();
            ensure!(count == samples, Input, "{count} values for {samples} samples");

            let sums = sweep.run(&blocks, slices.len(), advance)?;
            for (&slice, of_slice) in slices.iter().zip(sums.chunks(rows)) {
                let mut all = Sums::default();
                for (total, sums) in totals[slice * rows..].iter_mut().zip(of_slice) {
                    *total = Total { is_decibels: reading.decibels, ..Total::of_sums(sums) };
                    all.merge(sums);
                }
                self.log.slice(all.is_incomplete);
                let subject = self.observations.subject(field, slice);

                // The first slice that ends in a possible mark is read again, to see whether that stands apart.
                let mut values = Vec::new();
                if needs_values(all.extremes) && !has_read_again {
                    has_read_again = true;
                    values = field.read(slice)?;
                    reading.interpret(&mut values);
                }
                self.observations.screen_interpreted(all.extremes, &values, &subject);
            }
        }
        Ok(Some(totals))
    }

    fn is_keyed(&self) -> bool {
        self.observations.all().input().is_keyed()
    }

    /// The number of totals for a slice.
    fn len(&self) -> usize {
        self.cells().len().max(self.features().len()) * self.cells().each()
    }

    pub(super) fn cells(&self) -> &Cells {
        &self.first.cells
    }

    /// The names of the features that the totals are over, if they have any.
    pub fn features(&self) -> &[String] {
        &self.cells().features
    }

    /// The dimensions that the totals lie along, if it was made [per cell](Integration::per_cell).
    pub fn axes(&self) -> &[Axis] {
        &self.cells().axes
    }

    /// Those cells' centres, unless their axes have coordinates.
    pub fn centers(&self) -> Option<Nodes> {
        self.cells().centres()
    }

    /// The report on the weights for complete data, or for the first key, unless they are just the cells' areas.
    pub fn report(&self) -> Option<&Report> {
        self.first.complete.report.as_ref()
    }

    /// The distance in degrees from a sample beyond which a point or a cell gets no value, if there is
    /// such a limit. By default each key has its own, and this is the first one's.
    pub fn max_distance(&self) -> Option<f64> {
        self.first.complete.reach
    }

    /// What was assumed and found, in making the weights and in the fields so far.
    pub fn diagnostics(&self) -> Diagnostics {
        let mut all = self.observations.diagnostics().clone();
        all.extend(self.log.diagnostics());
        all.extend(self.report().into_iter().flat_map(Report::diagnostics));
        if self.log.is_all_kriged() {
            let is_of_fits = |found: &Diagnostic| {
                matches!(found.code(), Code::LoweredDegree | Code::HighGain | Code::Refitted)
            };
            all = all.into_iter().filter(|found| !is_of_fits(found)).collect();
        }
        all
    }

    /// The notes among the [diagnostics](Self::diagnostics): one sentence each.
    pub fn notes(&self) -> Vec<String> {
        self.diagnostics().notes().to_vec()
    }

    /// The warnings among them, but for the [report's](Self::report).
    pub fn warnings(&self) -> Vec<String> {
        let of_report: Diagnostics =
            self.report().into_iter().flat_map(Report::diagnostics).collect();
        self.diagnostics().without(&of_report).warnings().to_vec()
    }

    /// Forgets the notes and the warnings so far, but for the report's.
    pub fn clear_messages(&mut self) {
        self.observations.clear_diagnostics();
        self.log = Log::new(&self.plan);
    }
}

/// The weights of the first table that can be done, or else of all the samples.
fn first_weigher(
    plan: &Arc<Plan>,
    observations: &mut Observations,
    field: Option<&Field>,
) -> Result<(Weigher, Arc<Stations>)> {
    let all = observations.all().clone();
    let mut refusal: Option<Error> = None;
    let mut attempt =
        |stations: Arc<Stations>, subject: Subject| match Weigher::new(plan, &stations) {
            Ok(mut weigher) => {
                if let Some(report) = &mut weigher.complete.report {
                    report.subject = subject;
                }
                Ok(Some((weigher, stations)))
            }
            Err(error) if error.kind() == ErrorKind::Infeasible => {
                refusal.get_or_insert(if subject.is_empty() {
                    error
                } else {
                    error.within(subject)
                });
                Ok(None)
            }
            Err(error) => Err(error),
        };

    if let (Gaps::Dropped, Some(field)) = (plan.gaps, field.filter(|field| field.slices() > 0)) {
        for slice in 0..field.slices() {
            let Some(observed) = observations.read(field, slice)? else { continue };
            let key = observations.subject(field, slice).key_alone();
            if let Some(first) = attempt(observed.stations, key)? {
                return Ok(first);
            }
        }
    } else if let (Gaps::Dropped, Some(keys)) = (plan.gaps, all.input().stations_of_keys()) {
        for rows in keys {
            if let Some(first) = attempt(observations.stations_at(rows)?, Subject::default())? {
                return Ok(first);
            }
        }
    }

    match refusal {
        Some(refusal) => Err(refusal),
        None => Ok((Weigher::new(plan, &all)?, all)),
    }
}
