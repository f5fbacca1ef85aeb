//! The error bars of some weights' totals, each made when it is first wanted.

use std::collections::HashMap;

use super::recipe::Recipe;
use super::weighting::Weighting;
use crate::support::parallel;
use crate::uncertainty::{FEWEST_SAMPLES, Judged, Trial};
use crate::{Assembler, ErrorBar, Result};

/// Bars are kept for later slices until they take this much memory. One takes 2 to 20 MB.
const KEPT_BYTES: usize = 1 << 28;

/// Bars that are made side by side.
const AT_ONCE: usize = 16;

/// The expected errors of one total's mean.
#[derive(Debug, Clone, Copy)]
pub(super) struct Errors {
    pub own: f64,
    /// That of the same mean by [Voronoi areas](Weighting::by_areas), if it is known.
    pub by_areas: Option<f64>,
    /// Whether the total has a negative weight.
    pub is_signed: bool,
}

#[derive(Default)]
pub(super) struct Bars {
    /// The samples that the weights do without; empty for complete data.
    missing: Vec<bool>,
    /// By the total's row. A total that cannot be judged has `None`.
    known: HashMap<usize, Option<ErrorBar>>,
    /// What takes their place for values at points.
    trial: Option<Trial>,
}

impl Bars {
    pub fn without(missing: Vec<bool>) -> Self {
        Self { missing, ..Self::default() }
    }

    pub fn bytes(&self) -> usize {
        let of_bars: usize = self.known.values().flatten().map(ErrorBar::bytes).sum();
        self.missing.len() + of_bars + self.trial.as_ref().map_or(0, Trial::bytes)
    }

    /// The trial of the fits at points, unless the samples are too few.
    pub fn trial(&mut self, recipe: &Recipe) -> Result<Option<&Trial>> {
        if self.trial.is_none() {
            let mesh = recipe.domain.mesh();
            let [_, cloud] = recipe
                .without(&self.missing, |samples| samples.clouds(mesh, &samples.positions(mesh)))?;
            if cloud.len() >= FEWEST_SAMPLES {
                self.trial = Some(Trial::new(cloud, &recipe.options)?);
            }
        }
        Ok(self.trial.as_ref())
    }

    /// The number of totals whose bars are at hand.
    pub fn len(&self) -> usize {
        self.known.len()
    }

    pub fn has(&self, row: usize) -> bool {
        self.known.contains_key(&row)
    }

    /// The errors of some `rows` of a weighting, on one slice of values.
    pub fn errors(
        &mut self,
        recipe: &Recipe,
        weighting: &Weighting,
        rows: &[usize],
        values: &[f64],
    ) -> Result<Vec<Option<Errors>>> {
        let errors_by = |bar: &Option<ErrorBar>| {
            let bar = bar.as_ref()?;
            let errors = bar.of_means(values);
            Some(Errors {
                own: errors[0],
                by_areas: errors.get(1).copied(),
                is_signed: bar.is_signed(),
            })
        };
        let mut errors = parallel::map(rows.iter(), |row| self.known.get(row).and_then(errors_by));

        let new: Vec<usize> = (0..rows.len()).filter(|&place| !self.has(rows[place])).collect();
        if new.is_empty() {
            return Ok(errors);
        }

        let mesh = recipe.domain.mesh();
        let method = recipe.options.method;
        let assembler =
            recipe.without(&self.missing, |samples| ErrorBar::assembler(mesh, samples, method))?;
        if !recipe.is_one_total() {
            assembler.cut_cells();
        }

        let advance = recipe.options.progress.stage(new.len());
        for places in new.chunks(AT_ONCE) {
            let made = parallel::map(places.iter(), |&place| {
                let bar = bar(&assembler, recipe, weighting, rows[place], &self.missing);
                (errors_by(&bar), bar)
            });
            for (&place, (found, bar)) in places.iter().zip(made) {
                errors[place] = found;
                if self.bytes() < KEPT_BYTES {
                    self.known.insert(rows[place], bar);
                }
            }
            advance(places.len());
        }
        Ok(errors)
    }
}

/// The bar of one row of a weighting, and of the same by Voronoi areas. A `missing` sample's weight is dropped.
fn bar(
    assembler: &Assembler<'_>,
    recipe: &Recipe,
    weighting: &Weighting,
    row: usize,
    missing: &[bool],
) -> Option<ErrorBar> {
    if weighting.is_empty(row) {
        return None;
    }
    let weights_of = |weighting: &Weighting| {
        let mut weights = Vec::new();
        weighting.visit_row(row, &mut |sample, weight| weights.push((sample, weight)));
        weights.retain(|&(sample, _)| missing.get(sample) != Some(&true));
        weights
    };
    let rules =
        [weighting].into_iter().chain(weighting.by_areas.as_deref()).map(weights_of).collect();

    let factors = &recipe.factors;
    let factor =
        |sample: usize| if factors.is_empty() { 1.0 } else { factors[sample % factors.len()] };
    let cells = if recipe.is_one_total() { 0..recipe.domain.mesh().len() } else { row..row + 1 };
    ErrorBar::of_total(assembler, &Judged { cells, factor: &factor, rules })
}
