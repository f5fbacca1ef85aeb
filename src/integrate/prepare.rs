//! From the settings to the weights, by the cheapest way that gives them.

use super::integrator::{Weighing, WholeSlices};
use super::log::{Context, Log};
use super::refit::Refits;
use super::rule::Rule;
use super::shares::Shares;
use super::{Integration, Integrator};
use crate::error::ensure;
use crate::io::{
    Boxes, Cells, Domain, Field, Input, Location, Measure, Scale, Selection, read_operator,
};
use crate::{Assembler, Method, Options, Report, Result, Weights};

/// Weights, and what they are over.
struct Made {
    weighing: Weighing,
    cells: Cells,
    report: Option<Report>,
    copies: usize,
    warnings: Vec<String>,
}

impl Integration<'_> {
    /// As [`prepare`](Self::prepare), at a field's location and with the areas that its
    /// `cell_measures` names.
    ///
    /// # Errors
    /// As that.
    pub fn prepare_for(&self, input: &Input, field: &Field) -> Result<Integrator> {
        let are_points =
            matches!(self.selection.location, Some(Location::Nodes | Location::Centers))
                || self.operator.is_some()
                || (field.location() == Location::Nodes && !self.options.is_default_method());
        let (mut settings, mut note) = (self.clone(), None);
        match field.measure().filter(|_| self.areas.is_none()) {
            Some((name, Some(path))) if !are_points => {
                settings.areas = Some(Measure::Stored { path, variable: Some(name) })
            }
            Some((name, Some(_))) => {
                note = Some(format!(
                    "the areas {name:?} of cell_measures do not apply to these weights"
                ))
            }
            Some((name, None)) => {
                note = Some(format!(
                    "cell_measures names {name:?}, which is not in the file, so the areas are those of the geometry; `--areas` takes them from another file"
                ));
            }
            None => {}
        }
        let mut integrator = settings.prepare(input, field.location())?;
        integrator.notes.extend(note);
        Ok(integrator)
    }

    /// Builds the weights for values that lie at a `location` of the input, as a
    /// [field's](crate::io::Field::location) do.
    ///
    /// # Errors
    /// As [`Input::select`], [`Weights::new`] and [`read_operator`], or if areas or fractions do
    /// not fit the input.
    pub fn prepare(&self, input: &Input, location: Location) -> Result<Integrator> {
        if self.areas.is_some()
            && location == Location::Nodes
            && self.options.method != Method::Voronoi
        {
            ensure!(
                self.options.is_default_method() && self.operator.is_none(),
                Input,
                "`--areas` gives the nodes their weights, so no other method applies"
            );
            return self
                .clone()
                .options(self.options.clone().method(Method::Voronoi))
                .prepare(input, location);
        }
        let samples = self.selection.samples.unwrap_or(input);
        let Scale { factors, mut notes, mut warnings } = self.scale(samples, location)?;
        let selection = self.selection.clone().per_feature(true).method(self.options.method);
        let (is_named, location) = (selection.location.is_some(), selection.meaning(location));
        let is_on_cells = location == Location::Centers && !is_named;
        let made = self.make(input, &selection.at(location), location, is_on_cells, factors)?;

        warnings.extend(made.warnings);
        if made.report.is_none() || (location == Location::Cells && !is_named) {
            notes.push(
                "the values are taken as cell averages; `--at centers` takes them as point values"
                    .into(),
            );
        } else if is_on_cells {
            warnings.push("the cells' values are taken as point values at their centres; for cell averages, that is of second order".into());
        }
        let context = Context {
            fills_gaps: self.fill_gaps,
            is_exact: self.options.exactness.is_some(),
            are_averages: location == Location::Cells,
            are_decibels: self.reading.decibels,
        };
        Ok(Integrator {
            weighing: made.weighing,
            values: samples.count(location).unwrap_or_else(|| samples.nodes().len()),
            copies: made.copies,
            reading: self.reading,
            cells: made.cells,
            report: made.report,
            progress: self.options.progress.clone(),
            notes,
            warnings,
            log: Log::new(context),
        })
    }

    /// Cells that count by their areas, or by their overlaps with boxes, need no mesh.
    fn make(
        &self,
        input: &Input,
        selection: &Selection<'_>,
        location: Location,
        is_on_cells: bool,
        scale: Vec<f64>,
    ) -> Result<Made> {
        let is_by_areas = is_on_cells && selection.is_own_mesh() && self.operator.is_none();
        ensure!(
            !is_by_areas || self.options.is_default_method(),
            Input,
            "data on cells is taken as cell averages, to which no method applies; if it is point values, pass `--at centers`"
        );
        if is_by_areas {
            let domain = self.fill_gaps.then(|| input.select(selection)).transpose()?;
            let cells = Cells::of_input(input, self.per_cell)?;
            return Ok(self.with_rule(Rule::Areas(input.areas()), domain, cells, scale));
        }
        if location == Location::Cells && self.is_plain()? {
            let count = input.count(location).unwrap_or(0);
            if let Some(boxes) = Boxes::new(input, selection)? {
                let cells = Cells::of_features(boxes.features.clone(), input.radius());
                return Ok(self.with_shares(
                    Shares::new(boxes.overlaps()),
                    count,
                    cells,
                    &scale,
                    boxes.warnings,
                ));
            }
            if selection.is_own_mesh() && count > 0 {
                let cells = Cells::of_input(input, false)?;
                return Ok(self.with_shares(
                    Shares::whole(input.areas()),
                    count,
                    cells,
                    &scale,
                    Vec::new(),
                ));
            }
        }
        let domain = input.select(selection)?;
        let (rule, cells) = (self.rule(&domain)?, Cells::of_domain(&domain, self.per_cell));
        Ok(self.with_rule(rule, Some(domain), cells, scale))
    }

    /// Whether cell averages are to count by their areas, for a few totals.
    fn is_plain(&self) -> Result<bool> {
        let is_constant = self.options.for_samples(true)?.checked_degree()? == 0;
        Ok(is_constant
            && !(self.fill_gaps || self.per_cell || self.bounded || self.operator.is_some()))
    }

    fn with_shares(
        &self,
        mut shares: Shares,
        count: usize,
        cells: Cells,
        scale: &[f64],
        warnings: Vec<String>,
    ) -> Made {
        let mut report = Report { method: self.options.method, ..Report::default() };
        report.weigh(&shares.column_sums(count));
        report.voronoi_norm = Some(report.norm).filter(|&norm| norm > 0.0);
        shares.scale(scale);
        Made {
            weighing: Weighing::Shares(shares),
            cells,
            report: Some(report),
            copies: 1,
            warnings,
        }
    }

    fn with_rule(
        &self,
        complete: Rule,
        domain: Option<Domain>,
        cells: Cells,
        scale: Vec<f64>,
    ) -> Made {
        let are_averages =
            domain.as_ref().is_none_or(|domain| domain.location == Some(Location::Cells));
        let copies = 1 + usize::from(domain.as_ref().is_some_and(Domain::is_antipodal));
        let warnings = domain.iter().flat_map(Domain::warnings).cloned().collect();
        let (report, drops_weights) =
            (complete.report().cloned(), !self.fill_gaps && complete.is_of_areas(are_averages));

        let weighing = if drops_weights && !self.per_cell {
            let mut shares = complete.into_shares();
            shares.scale(&scale);
            Weighing::Shares(shares)
        } else {
            let refits = Refits::new(&complete, &self.options, self.fill_gaps);
            Weighing::Rule(Box::new(WholeSlices { domain, complete, refits, drops_weights, scale }))
        };
        Made { weighing, cells, report, copies, warnings }
    }

    /// The factors that take the geometry's weights to those of the model.
    fn scale(&self, samples: &Input, location: Location) -> Result<Scale> {
        let mut scale = Scale::default();
        if let Some(areas) = &self.areas {
            let geometry = match location {
                Location::Nodes => {
                    let own =
                        samples.select(&Selection::new().at(location).method(Method::Voronoi))?;
                    own.weights(&Options::new().method(Method::Voronoi))?.into_values()
                }
                _ => samples.areas(),
            };
            scale.apply_areas(areas, samples, location, &geometry)?;
        }
        self.fraction
            .iter()
            .try_for_each(|fraction| scale.apply_fraction(fraction, samples, location))?;
        ensure!(
            scale.factors.is_empty() || !self.bounded,
            Input,
            "`--bounded` goes by the cells' own shapes, and takes no areas or fractions"
        );
        Ok(scale)
    }

    fn rule(&self, domain: &Domain) -> Result<Rule> {
        let (mesh, samples) = (domain.mesh(), domain.samples());
        Ok(if let Some(path) = self.operator {
            Rule::Operator(read_operator(path, domain)?)
        } else if self.bounded {
            Rule::Bounded(Assembler::new(mesh, samples, &self.options)?.bounded()?)
        } else if self.per_cell || domain.features().len() > 1 {
            Rule::Operator(Assembler::new(mesh, samples, &self.options)?.cell_integrals()?)
        } else {
            Rule::Weights(Weights::new(mesh, samples, &self.options)?)
        })
    }
}
