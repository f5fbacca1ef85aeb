//! From the settings to the weights, by the cheapest way that gives them.

use std::path::Path;

use super::bars::Bars;
use super::integration::Integration;
use super::integrator::Integrator;
use super::log::{Context, Log};
use super::recipe::{Recipe, Totals};
use super::refit::{Refits, options_again};
use super::segments::Segments;
use super::weighting::{Rows, Weighting};
use crate::error::ensure;
use crate::io::{
    Boxes, Cells, Domain, Field, Input, Location, Measure, Scale, Selection, read_operator,
};
use crate::mesh::{Cloud, MERGE_DISTANCE};
use crate::{ErrorKind, Method, Options, Report, Result, Spelling, Weights};

/// For values from cell averages. Degree 0 would give steps, and be worse than bilinear interpolation.
const DEGREE_AT_POINTS: usize = 3;

/// The weights for complete data, before any factors, and what they are over.
struct Made {
    complete: Weighting,
    cells: Cells,
    /// There is none if the weights needed no mesh, and will not be made again.
    domain: Option<Domain>,
    warnings: Vec<String>,
}

impl Integration<'_> {
    /// As [`prepare`](Self::prepare), at a field's location and with the areas that its
    /// `cell_measures` names.
    ///
    /// # Errors
    /// As that.
    pub fn prepare_for(&self, input: &Input, field: &Field) -> Result<Integrator> {
        let mut settings = self.clone();
        let mut note = None;
        if let (Some((name, path)), None) = (field.measure(), &self.areas) {
            match path {
                Some(_) if self.takes_point_values(field) => {
                    note = Some(format!(
                        "the areas {name:?} of cell_measures do not apply to these weights"
                    ));
                }
                Some(path) => settings.areas = Some(Measure::Stored { path, variable: Some(name) }),
                None => {
                    note = Some(format!(
                        "cell_measures names {name:?}, which is not in the file, so the areas are those of the geometry; `--areas` takes them from another file"
                    ));
                }
            }
        }

        let mut integrator = settings.prepare(input, field.location())?;
        integrator.notes.extend(note);
        Ok(integrator)
    }

    /// Whether the caller has asked for weights that a model's own areas have no part in.
    fn takes_point_values(&self, field: &Field) -> bool {
        matches!(self.selection.location, Some(Location::Nodes | Location::Centers))
            || self.operator.is_some()
            || (field.location() == Location::Nodes && !self.options.is_default_method())
    }

    /// Builds the weights for values that lie at a `location` of the input, as a
    /// [field's](crate::io::Field::location) do.
    ///
    /// # Errors
    /// As [`Input::select`], [`Weights::new`] and [`read_operator`], or if areas or fractions do
    /// not fit the input.
    pub fn prepare(&self, input: &Input, location: Location) -> Result<Integrator> {
        ensure!(
            !(self.per_cell || self.bounded)
                || !(self.errors || self.options.method == Method::Auto),
            Input,
            "`--error` and `--method auto` are for totals over the sphere, a mesh or regions, and not for results for each cell"
        );
        if self.options.method == Method::Auto {
            return self.prepare_choice(input, location);
        }

        let samples = self.selection.samples.unwrap_or(input);
        let are_points = self.selection.points.is_some();
        self.check_for_points()?;
        ensure!(
            !self.gradient || input.ellipsoid.is_none(),
            Input,
            "`--ellipsoid` keeps areas and not lengths, so it does not go with `--gradient`"
        );

        // A key has its own stations, and a value comes from whichever stations are near.
        let is_bare = samples.count(Location::Centers).is_none();
        if (samples.is_keyed || (are_points && is_bare)) && !self.fill_gaps {
            return self.clone().fill_gaps(true).prepare(input, location);
        }
        let are_cells = self.selection.meaning(location) == Location::Cells;
        if are_points && are_cells && self.options.is_default_method() {
            let options = self.options.clone().degree(DEGREE_AT_POINTS);
            return self.clone().options(options).prepare(input, location);
        }

        // A model's areas at nodes are applied as factors on the Voronoi areas.
        let has_node_areas = self.areas.is_some() && location == Location::Nodes;
        if has_node_areas && self.options.method != Method::Voronoi {
            ensure!(
                self.options.is_default_method() && self.operator.is_none(),
                Input,
                "`--areas` gives the nodes their weights, so no other method applies"
            );
            let by_voronoi = self.clone().options(self.options.clone().method(Method::Voronoi));
            return by_voronoi.prepare(input, location);
        }

        let mut scale = self.scale(samples, location)?;

        let selection = self.selection.clone().per_feature(true).method(self.options.method);
        let location = selection.meaning(location);
        let are_averages =
            location == Location::Cells || self.takes_own_areas(&selection, location);
        ensure!(
            !(self.errors && are_averages),
            Input,
            "`--error` is for point values. These are taken as cell averages, which their areas sum exactly, so there is no \
             error of sampling to estimate; if they are point values, pass `--at centers`"
        );
        let mut made = self.make(input, &selection.at(location), location)?;

        scale.warnings.append(&mut made.warnings);
        self.say_what_values_are(location, &made, &mut scale);
        let values = samples.count(location).unwrap_or_else(|| samples.nodes().len());
        let summed_over = self.summed_over(samples, location, &scale.factors)?;
        let repeats = repeats(samples, &made);

        let mut integrator = self.integrator(made, scale, location, values);
        integrator.log.context.is_keyed = samples.is_keyed;
        Ok(Integrator { summed_over, repeats, ..integrator })
    }

    /// Refuses settings that mean nothing for values at points, or nothing without them.
    fn check_for_points(&self) -> Result<()> {
        if self.selection.points.is_none() {
            ensure!(!self.gradient, Input, "`--gradient` is for values at points");
            return Ok(());
        }

        ensure!(
            self.areas.is_none() && self.fraction.is_none() && self.operator.is_none(),
            Input,
            "a value at a point has no area, so `--areas`, `--fraction` and a stored operator do not apply"
        );
        ensure!(
            !self.gradient || !(self.reading.decibels || self.bounded),
            Input,
            "`--gradient` is of the fit itself, and goes with neither `--decibels` nor `--bounded`"
        );
        let is_constant = self.options.method == Method::Voronoi || self.options.degree == Some(0);
        ensure!(
            !self.gradient || !is_constant,
            Input,
            "`--gradient` needs fits of `--degree 1` or more"
        );
        Ok(())
    }

    /// The area that each value is a sum over, after the model's `factors`; none if they are no sums.
    fn summed_over(
        &self,
        samples: &Input,
        location: Location,
        factors: &[f64],
    ) -> Result<Vec<f64>> {
        if !self.are_sums {
            return Ok(Vec::new());
        }

        let mut areas = geometric_areas(samples, location)?;
        for (sample, area) in areas.iter_mut().enumerate() {
            *area *= factors.get(sample).unwrap_or(&1.0);
            // A sample with no area has no weight, and its value stays finite.
            if *area == 0.0 {
                *area = 1.0;
            }
        }
        Ok(areas)
    }

    /// The fits and the Voronoi areas, for `auto` to choose between; or whichever of them there can be.
    fn prepare_choice(&self, input: &Input, location: Location) -> Result<Integrator> {
        let by_fits = self.clone().options(self.options.clone().method(Method::Wls));
        let refusal = match by_fits.prepare(input, location) {
            Ok(mut integrator) => {
                integrator.log.context.chooses = integrator.complete.by_areas.is_some();
                if !integrator.log.context.chooses {
                    integrator.notes.push("`--method auto` has no choice to make, since the values count by their cells' areas".into());
                }
                return Ok(integrator);
            }
            Err(error) if error.kind() == ErrorKind::Infeasible => error,
            Err(error) => return Err(error),
        };

        let by_areas = self.clone().options(self.options.of_voronoi_areas());
        let Ok(mut integrator) = by_areas.prepare(input, location) else { return Err(refusal) };
        let reason = refusal.spelled(Spelling::Command);
        integrator
            .warnings
            .push(format!("`--method auto` took voronoi, since wls cannot be used: {reason}"));
        Ok(integrator)
    }

    /// Whether the values are taken as averages over the input's own cells, which are all that is wanted.
    fn takes_own_areas(&self, selection: &Selection<'_>, location: Location) -> bool {
        self.is_on_cells(location) && selection.is_own_mesh() && self.operator.is_none()
    }

    /// Whether the values are on cells, and the caller has not said what they are.
    fn is_on_cells(&self, location: Location) -> bool {
        location == Location::Centers && self.selection.location.is_none()
    }

    /// Adds a note or a warning where the meaning of the values was assumed.
    fn say_what_values_are(&self, location: Location, made: &Made, said: &mut Scale) {
        let is_assumed = location == Location::Cells && self.selection.location.is_none();
        if made.complete.report.is_none() || is_assumed {
            let note =
                "the values are taken as cell averages; `--at centers` takes them as point values";
            said.notes.push(note.into());
        } else if self.is_on_cells(location) {
            let warning = "the cells' values are taken as point values at their centres; for cell averages, that is of second order";
            said.warnings.push(warning.into());
        }
    }

    /// Decides what is done about missing values, and finishes the weights for slices of so many `values`.
    fn integrator(
        &self,
        made: Made,
        scale: Scale,
        location: Location,
        values: usize,
    ) -> Integrator {
        let Made { mut complete, cells, mut domain, .. } = made;
        let Scale { factors, notes, warnings } = scale;
        let copies = if domain.as_ref().is_some_and(|domain| domain.positions().is_antipodal) {
            2
        } else {
            1
        };
        let are_averages = location == Location::Cells;

        // A sample whose factor is 0 has no weight, but high-order weights near it still lean on it.
        let mut options = self.options.clone();
        let mut refits = None;
        let used;
        if self.fill_gaps || self.errors || !complete.is_of_areas(are_averages) {
            options = options_again(&options, complete.report.as_ref(), self.fill_gaps);
            refits = Some(Refits::default());
            used = complete.used(copies * values);
            complete.scale(&factors);
        } else {
            complete.scale(&factors);
            used = complete.used(copies * values);
            if !self.per_cell {
                complete.make_segments();
                domain = None;
            }
        }

        let recipe = |domain| Recipe {
            totals: self.totals(&domain),
            domain,
            options,
            factors,
            fills_gaps: self.fill_gaps,
        };
        Integrator {
            complete,
            used,
            bars: Bars::default(),
            recipe: domain.map(recipe),
            refits,
            values,
            copies,
            reading: self.reading,
            summed_over: Vec::new(),
            repeats: Vec::new(),
            cells,
            progress: self.options.progress.clone(),
            notes,
            warnings,
            log: Log::new(Context {
                fills_gaps: self.fill_gaps,
                is_exact: self.options.exactness.is_some(),
                are_averages,
                are_decibels: self.reading.decibels,
                wants_errors: self.errors,
                are_points: self.selection.points.is_some(),
                ..Context::default()
            }),
        }
    }

    /// Cells that count by their areas, or by their overlaps with boxes, need no mesh.
    fn make(&self, input: &Input, selection: &Selection<'_>, location: Location) -> Result<Made> {
        if self.takes_own_areas(selection, location) {
            return self.by_own_areas(input, selection);
        }
        if location == Location::Cells
            && self.is_plain()?
            && let Some(made) = self.by_overlaps(input, selection)?
        {
            return Ok(made);
        }
        self.on_domain(input.select(selection)?)
    }

    /// For data on an input's own cells, which is taken as their averages.
    fn by_own_areas(&self, input: &Input, selection: &Selection<'_>) -> Result<Made> {
        ensure!(
            self.options.is_default_method(),
            Input,
            "data on cells is taken as cell averages, to which no method applies; if it is point values, pass `--at centers`"
        );

        let domain = self.fill_gaps.then(|| input.select(selection)).transpose()?;
        Ok(Made {
            cells: Cells::of_input(input, self.per_cell)?,
            complete: Weighting::of_areas(input.areas()?, self.per_cell),
            warnings: domain.iter().flat_map(Domain::warnings).cloned().collect(),
            domain,
        })
    }

    /// Whether cell averages are to count by their areas, for a few totals.
    fn is_plain(&self) -> Result<bool> {
        let is_constant = self.options.for_samples(true)?.checked_degree()? == 0;
        let needs_mesh = self.fill_gaps || self.per_cell || self.bounded || self.operator.is_some();
        Ok(is_constant && !needs_mesh)
    }

    /// For cell averages over all of their cells, or over boxes on a lon-lat grid.
    fn by_overlaps(&self, input: &Input, selection: &Selection<'_>) -> Result<Option<Made>> {
        let count = input.count(Location::Cells).unwrap_or(0);
        let (segments, features, warnings) = match Boxes::new(input, selection)? {
            Some(boxes) => (
                Segments::new(boxes.overlaps()),
                boxes.features,
                boxes.diagnostics.warnings().to_vec(),
            ),
            None if selection.is_own_mesh() && count > 0 => {
                (Segments::whole(input.areas()?), Vec::new(), Vec::new())
            }
            None => return Ok(None),
        };

        let mut report = Report { method: self.options.method, ..Report::default() };
        let areas = segments.column_sums(count);
        report.weigh(&areas);
        report.compare_with(&areas);

        let complete = Weighting::new(Rows::Segments(segments), Some(report));
        let cells = Cells::of_features(features, input.radius());
        Ok(Some(Made { complete, cells, domain: None, warnings }))
    }

    /// For any values on any domain.
    fn on_domain(&self, domain: Domain) -> Result<Made> {
        let totals = self.totals(&domain);
        let options = self.options.clone();
        let recipe =
            Recipe { domain, options, totals, factors: Vec::new(), fills_gaps: self.fill_gaps };

        let complete = match self.operator {
            Some(path) => stored(path, &recipe)?,
            None => recipe.build(recipe.domain.samples())?,
        };
        Ok(Made {
            complete,
            cells: Cells {
                has_gradient: self.gradient,
                ..Cells::of_domain(&recipe.domain, self.per_cell)
            },
            warnings: recipe.domain.warnings().to_vec(),
            domain: Some(recipe.domain),
        })
    }

    fn totals(&self, domain: &Domain) -> Totals {
        if domain.points.is_some() {
            Totals::Points { gradient: self.gradient, is_clamped: self.bounded }
        } else if self.bounded && self.operator.is_none() {
            Totals::Bounded
        } else if self.per_cell {
            Totals::Cells
        } else if domain.features().len() > 1 {
            Totals::Features
        } else {
            Totals::One
        }
    }

    /// The factors that take the geometry's weights to those of the model.
    fn scale(&self, samples: &Input, location: Location) -> Result<Scale> {
        let mut scale = Scale::default();
        if let Some(areas) = &self.areas {
            scale.apply_areas(areas, samples, location, &geometric_areas(samples, location)?)?;
        }
        if let Some(fraction) = &self.fraction {
            scale.apply_fraction(fraction, samples, location)?;
        }

        ensure!(
            scale.factors.is_empty() || !self.bounded,
            Input,
            "`--bounded` goes by the cells' own shapes, and takes no areas or fractions"
        );
        Ok(scale)
    }
}

/// The pairs of bare nodes that are at one place. A pole does not count, since a table of a grid
/// lists it for each longitude.
fn repeats(samples: &Input, made: &Made) -> Vec<[usize; 2]> {
    let has_any = made.complete.report.as_ref().is_some_and(|report| report.merged() > 0);
    let Some(count) = samples.count(Location::Nodes) else { return Vec::new() };
    if !has_any || samples.count(Location::Centers).is_some() {
        return Vec::new();
    }

    let nodes = samples.nodes();
    let counts = |node: usize| {
        node < count
            && samples.is_placed(node)
            && nodes.direction(node).xy().norm() > MERGE_DISTANCE
    };
    let places = Cloud::new(nodes, counts);
    let pairs = (0..places.len()).flat_map(|place| places.nodes_of[place].windows(2));
    pairs.map(|pair| [pair[0] as usize, pair[1] as usize]).collect()
}

/// The weights of a stored operator, in place of those that a recipe would build.
fn stored(path: &Path, recipe: &Recipe) -> Result<Weighting> {
    let operator = read_operator(path, &recipe.domain)?;
    let mut weighting: Weighting = if recipe.totals == Totals::One {
        Weights::from(&operator).into()
    } else {
        operator.into()
    };

    if !weighting.is_of_areas(false) {
        weighting.by_areas = recipe.build_areas(recipe.domain.samples())?;
    }
    Ok(weighting)
}

/// The area that each sample at a location stands for, by the geometry alone.
fn geometric_areas(samples: &Input, location: Location) -> Result<Vec<f64>> {
    if location != Location::Nodes {
        return samples.areas();
    }
    let own = samples.select(&Selection::new().at(location).method(Method::Voronoi))?;
    Ok(own.weights(&Options::new().method(Method::Voronoi))?.into_values())
}
