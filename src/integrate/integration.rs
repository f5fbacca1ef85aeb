//! What is to be integrated, and how.

use std::path::Path;

use super::Integrator;
use super::rule::Rule;
use crate::error::ensure;
use crate::io::{Domain, Field, Input, Location, Measure, Scale, Selection, read_operator};
use crate::{Assembler, Method, Options, Result, Weights};

/// The settings of an [`Integrator`]. By default it gives one total, over the input's cells or
/// else the sphere, or one for each feature of a region.
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct Integration<'a> {
    selection: Selection<'a>,
    pub(super) options: Options,
    pub(super) missing: Option<f64>,
    pub(super) fill_gaps: bool,
    pub(super) decibels: bool,
    areas: Option<Measure>,
    fraction: Option<Measure>,
    per_cell: bool,
    bounded: bool,
    operator: Option<&'a Path>,
}

impl<'a> Integration<'a> {
    /// The default.
    pub fn new() -> Self {
        Self::default()
    }

    /// Chooses the domain and the samples.
    pub fn selection(self, selection: Selection<'a>) -> Self {
        Self { selection, ..self }
    }

    /// Chooses the method.
    pub fn options(self, options: Options) -> Self {
        Self { options, ..self }
    }

    /// Takes a value as missing, as NaN always is.
    pub fn missing(self, value: f64) -> Self {
        Self { missing: Some(value), ..self }
    }

    /// Lets neighbours stand in for a missing sample, where by default its area is left out.
    pub fn fill_gaps(self, fill_gaps: bool) -> Self {
        Self { fill_gaps, ..self }
    }

    /// Takes the values as decibels. Their power is integrated, and the results are in decibels.
    pub fn decibels(self, decibels: bool) -> Self {
        Self { decibels, ..self }
    }

    /// Takes the samples' areas from `FILE` or `FILE:VAR`. Those in m² are on the file's sphere, or
    /// else on the [Earth's](crate::io::EARTH_RADIUS); the results are on the input's.
    pub fn areas(self, spec: &str) -> Self {
        Self { areas: Some(Measure::new(spec)), ..self }
    }

    /// Takes from `FILE` or `FILE:VAR` the share of each sample's area that its value is for, in
    /// per cent or from 0 to 1.
    pub fn fraction(self, spec: &str) -> Self {
        Self { fraction: Some(Measure::new(spec)), ..self }
    }

    /// Gives a total for each cell.
    pub fn per_cell(self, per_cell: bool) -> Self {
        Self { per_cell, ..self }
    }

    /// Keeps results from cell averages within the range of the cells nearby; see [`Bounded`](crate::Bounded).
    pub fn bounded(self, bounded: bool) -> Self {
        Self { bounded, ..self }
    }

    /// Loads a [stored operator](crate::io::write_operator), in place of building one.
    pub fn operator(self, path: &'a Path) -> Self {
        Self { operator: Some(path), ..self }
    }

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
        match field.measure.clone().filter(|_| self.areas.is_none()) {
            Some((name, Some(path))) if !are_points => {
                settings.areas = Some(Measure { path, variable: Some(name) })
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
        integrator.check_units(field);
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
        let scale = self.scale(self.selection.samples.unwrap_or(input), location)?;
        let selection = self.selection.clone().per_feature(true).method(self.options.method);
        let (is_named, location) = (selection.location.is_some(), selection.meaning(location));
        let domain = input.select(&selection.at(location))?;
        let is_on_cells = location == Location::Centers && !is_named;
        let rule = self.rule(&domain, is_on_cells)?;

        let (mut notes, mut warnings) =
            (scale.notes, [scale.warnings, domain.warnings().to_vec()].concat());
        if matches!(rule, Rule::Areas(_)) || (location == Location::Cells && !is_named) {
            notes.push(
                "the values are taken as cell averages; `--at centers` takes them as point values"
                    .into(),
            );
        } else if is_on_cells {
            warnings.push("the cells' values are taken as point values at their centres; for cell averages, that is of second order".into());
        }
        Ok(Integrator::new(self, domain, rule, scale.factors, notes, warnings))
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

    fn rule(&self, domain: &Domain, is_on_cells: bool) -> Result<Rule> {
        let (mesh, samples) = (domain.mesh(), domain.samples());
        Ok(if let Some(path) = self.operator {
            Rule::Operator(read_operator(path, domain)?)
        } else if is_on_cells && self.selection.is_own_mesh() {
            ensure!(
                self.options.is_default_method(),
                Input,
                "data on cells is taken as cell averages, to which no method applies; if it is point values, pass `--at centers`"
            );
            Rule::Areas(domain.areas())
        } else if self.bounded {
            Rule::Bounded(Assembler::new(mesh, samples, &self.options)?.bounded()?)
        } else if self.per_cell || domain.features().len() > 1 {
            Rule::Operator(Assembler::new(mesh, samples, &self.options)?.cell_integrals()?)
        } else {
            Rule::Weights(Weights::new(mesh, samples, &self.options)?)
        })
    }
}
