//! What is to be integrated, and how.

use std::path::Path;

use super::Integrator;
use super::rule::Rule;
use crate::error::ensure;
use crate::io::{Domain, Input, Location, Selection, read_operator};
use crate::{Assembler, Options, Result, Weights};

/// The settings of an [`Integrator`]. By default it gives one total, over the input's cells or
/// else the sphere, or one for each feature of a region.
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct Integration<'a> {
    selection: Selection<'a>,
    pub(super) options: Options,
    pub(super) missing: Option<f64>,
    pub(super) fill_gaps: bool,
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

    /// Builds the weights for values that lie at a `location` of the input, as a
    /// [field's](crate::io::Field::location) do.
    ///
    /// # Errors
    /// As [`Input::select`], [`Weights::new`] and [`read_operator`].
    pub fn prepare(&self, input: &Input, location: Location) -> Result<Integrator> {
        let selection = self.selection.clone().per_feature(true).method(self.options.method);
        let (is_named, location) = (selection.location.is_some(), selection.meaning(location));
        let domain = input.select(&selection.at(location))?;
        let is_on_cells = location == Location::Centers && !is_named;
        let rule = self.rule(&domain, is_on_cells)?;

        let (mut notes, mut warnings) = (Vec::new(), domain.warnings().to_vec());
        if matches!(rule, Rule::Areas(_)) || (location == Location::Cells && !is_named) {
            notes.push(
                "the values are taken as cell averages; `--at centers` takes them as point values"
                    .into(),
            );
        } else if is_on_cells {
            warnings.push("the cells' values are taken as point values at their centres; for cell averages, that is of second order".into());
        }
        Ok(Integrator::new(self, domain, rule, notes, warnings))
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
