//! The settings, resolved once into a target and a rule.
//!
//! Every default is decided here, and an option that cannot apply is refused here. What follows
//! reads the [`Plan`], and never the settings.

use std::path::PathBuf;

use super::integration::Integration;
use crate::error::ensure;
use crate::io::{Field, Input, Location, Measure, Scale, Selection};
use crate::{Bounding, Code, Diagnostic, Diagnostics, Method, Options, Result};

/// For values from cell averages. Degree 0 would give steps, and be worse than bilinear interpolation.
const DEGREE_AT_POINTS: usize = 3;

/// What the results are of.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Target {
    /// The whole domain, or each of its features.
    Totals,
    /// Each cell.
    Cells,
    /// Each of some points.
    Points { gradient: bool },
}

impl Target {
    /// The number of results for each cell or point, of which the first is its mean or value.
    pub fn each(self) -> usize {
        if self == (Self::Points { gradient: true }) { 3 } else { 1 }
    }
}

/// How the weights are got.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) enum Rule {
    /// The values are averages over the input's own cells, and count by those areas.
    OwnAreas,
    /// Cell averages count by their overlaps with a few regions, which may need no mesh.
    Overlaps,
    /// By the method of the options.
    Method,
    /// By the fits or else by Voronoi areas or kriging, whichever the data favours.
    Choice,
    /// From a stored operator.
    Stored(PathBuf),
}

/// What becomes of a sample that has no value.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Gaps {
    /// Its area is left out.
    LeftOut,
    /// Its neighbours stand in for it, on cells that stay as they are.
    Filled,
    /// It is no part of its slice, which is a table of its own with its own cells.
    Dropped,
}

/// What a variable says of itself that its weights depend on.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Declared {
    pub location: Location,
    /// The name of the areas in its `cell_measures`, and the file that has them, if any does.
    areas: Option<(String, Option<PathBuf>)>,
    are_sums: bool,
}

impl Declared {
    pub fn at(location: Location) -> Self {
        Self { location, areas: None, are_sums: false }
    }

    /// A series goes by the model's own areas.
    pub fn for_series(field: &Field) -> Self {
        Self { areas: field.measure(), ..Self::at(field.location()) }
    }

    /// A remapping goes by the cells' shapes, and keeps the total of sums.
    pub fn for_remapping(field: &Field) -> Self {
        Self { are_sums: field.heading.methods.are_sums(), ..Self::at(field.location()) }
    }
}

/// All that is decided before any weights are made.
#[derive(Debug)]
pub(super) struct Plan {
    pub target: Target,
    pub rule: Rule,
    /// With the method and the degree that were decided. The method is never `auto`.
    pub options: Options,
    pub gaps: Gaps,
    /// What the values are: point values at nodes or centres, or cell averages.
    pub location: Location,
    pub place: Place,
    pub bounding: Option<Bounding>,
    pub wants_errors: bool,
    pub are_decibels: bool,
    pub are_sums: bool,
    /// The distance in degrees that the caller allows from a point or a cell to a sample.
    pub max_distance: Option<f64>,
    /// What each sample's weight is multiplied by, for a model's own areas and fractions; empty if by 1.
    pub factors: Vec<f64>,
    /// Whether the caller gave either, and so has said what share of each cell a value is for.
    pub has_share: bool,
    /// What was assumed.
    pub diagnostics: Diagnostics,
}

/// A [`Selection`] that owns its parts, so that it can be made again for each key's stations.
#[derive(Debug)]
pub(super) struct Place {
    /// The input whose cells are integrated over, if it is not the samples' own.
    cells: Option<Input>,
    regions: Vec<String>,
    target: Option<Input>,
    points: Option<Input>,
}

impl Place {
    /// The number of points that have no position, and so no value.
    pub fn unplaced_points(&self) -> usize {
        self.points.as_ref().map_or(0, Input::unplaced)
    }

    /// Whether the results are at points, or on the cells of another grid.
    pub fn is_elsewhere(&self) -> bool {
        self.target.is_some() || self.points.is_some()
    }

    pub fn is_hull(&self) -> bool {
        self.regions == ["hull"]
    }

    /// The input to select from, and the selection, for some `samples` at a `location`.
    pub fn selection<'a>(
        &'a self,
        samples: &'a Input,
        location: Location,
    ) -> (&'a Input, Selection<'a>) {
        let regions = self.regions.iter().map(String::as_str);
        let mut selection = Selection::new().at(location).regions(regions).per_feature(true);
        selection.target = self.target.as_ref();
        selection.points = self.points.as_ref();

        match &self.cells {
            Some(cells) => (cells, selection.samples(samples)),
            None => (samples, selection),
        }
    }
}

impl Plan {
    /// The plan for a variable on the samples of an `input`, or on those that the settings name.
    pub fn new(settings: &Integration<'_>, input: &Input, declared: &Declared) -> Result<Self> {
        let selection = &settings.selection;
        let samples = selection.samples.unwrap_or(input);
        let target = settings.target(input)?;

        let mut diagnostics = Diagnostics::new();
        let areas = settings.own_areas(declared, &mut diagnostics);
        let mut options = settings.method(declared.location, areas.is_some())?;
        options.progress = options.progress.for_own_job();

        let location = selection.clone().method(options.method).meaning(declared.location);
        let is_fitted_to_averages = location == Location::Cells && options.method == Method::Wls;
        if matches!(target, Target::Points { .. }) && is_fitted_to_averages && !options.nonnegative
        {
            options.degree.get_or_insert(DEGREE_AT_POINTS);
        }

        let gaps = settings.gaps(target, samples);
        let rule = settings.rule(target, gaps, location, &options)?;
        diagnostics.extend(settings.assumptions(&rule, location, &options));

        let scale = settings.scale(areas.as_ref(), samples, declared.location)?;
        diagnostics.extend(scale.diagnostics);

        Ok(Self {
            target,
            rule,
            options,
            gaps,
            location,
            place: Place {
                cells: selection.samples.map(|_| input.clone()),
                regions: selection.regions.iter().map(|&spec| spec.into()).collect(),
                target: selection.target.cloned(),
                points: selection.points.cloned(),
            },
            bounding: settings.wanted.bounding,
            wants_errors: settings.wanted.errors,
            are_decibels: settings.values.reading.decibels,
            are_sums: settings.values.are_sums || (declared.are_sums && target == Target::Cells),
            max_distance: settings.reach(target, samples, input.radius())?,
            factors: scale.factors,
            has_share: settings.values.areas.is_some() || settings.values.fraction.is_some(),
            diagnostics,
        })
    }

    pub fn is_at_points(&self) -> bool {
        matches!(self.target, Target::Points { .. })
    }
}

impl Integration<'_> {
    /// What the results are of, unless some option means nothing for that.
    fn target(&self, input: &Input) -> Result<Target> {
        let Self { wanted, values, options, .. } = self;
        let is_stored = self.files.operator.is_some();
        let is_bounded = wanted.bounding.is_some();
        let is_auto = options.method == Method::Auto;
        let is_for_each_cell = (wanted.per_cell || is_bounded) && self.selection.points.is_none();
        ensure!(
            !is_for_each_cell || !(wanted.errors || is_auto),
            Input,
            "`--error` and `--method auto` are for totals over the sphere, a mesh or regions and for values at points, and not for results for each cell"
        );
        ensure!(!(is_bounded && is_stored), Input, "a stored operator cannot be `--bounded`");

        if self.selection.points.is_none() {
            ensure!(!wanted.gradient, Input, "`--gradient` is for values at points");
            return Ok(if wanted.per_cell { Target::Cells } else { Target::Totals });
        }

        ensure!(
            values.areas.is_none() && values.fraction.is_none() && !is_stored,
            Input,
            "a value at a point has no area, so `--areas`, `--fraction` and a stored operator do not apply"
        );
        ensure!(
            !is_auto || !(options.connected || self.files.operator_output.is_some()),
            Input,
            "`--method auto` may take kriging, which goes by the data and by distance alone, so it has no map and cannot be `--connected`"
        );
        if wanted.gradient {
            self.check_gradient(input)?;
        }
        Ok(Target::Points { gradient: wanted.gradient })
    }

    fn check_gradient(&self, input: &Input) -> Result<()> {
        ensure!(
            input.ellipsoid.is_none(),
            Input,
            "`--ellipsoid` keeps areas and not lengths, so it does not go with `--gradient`"
        );
        ensure!(
            !(self.values.reading.decibels || self.wanted.bounding.is_some()),
            Input,
            "`--gradient` is of the fit itself, and goes with neither `--decibels` nor `--bounded`"
        );
        ensure!(
            !(self.wanted.errors || self.options.method == Method::Auto),
            Input,
            "`--gradient` is of the fit itself, and goes with neither `--error` nor `--method auto`"
        );
        ensure!(
            self.options.method != Method::Voronoi
                && self.options.degree != Some(0)
                && !self.options.nonnegative,
            Input,
            "`--gradient` needs fits of `--degree 1` or more"
        );
        Ok(())
    }

    /// The model's own areas: those that the caller gave, or else those of the variable's `cell_measures`.
    fn own_areas(&self, declared: &Declared, diagnostics: &mut Diagnostics) -> Option<Measure> {
        if self.values.areas.is_some() {
            return self.values.areas.clone();
        }
        let (name, path) = declared.areas.clone()?;

        let takes_point_values =
            matches!(self.selection.location, Some(Location::Nodes | Location::Centers))
                || self.selection.points.is_some()
                || self.files.operator.is_some()
                || (declared.location == Location::Nodes && !self.options.is_default_method());
        let finding = match path {
            Some(path) if !takes_point_values => {
                return Some(Measure::Stored { path, variable: Some(name) });
            }
            Some(_) => {
                format!("the areas \"{name}\" of cell_measures do not apply to these weights")
            }
            None => format!(
                "cell_measures names \"{name}\", which is not in the file, so the areas are those of the geometry; \
                 `--areas` takes them from another file"
            ),
        };
        diagnostics.push(Diagnostic::note(Code::Measures, finding));
        None
    }

    /// The options with their method. `auto` starts from the fits, and a model's areas at nodes are
    /// applied as factors on the Voronoi areas.
    fn method(&self, location: Location, has_areas: bool) -> Result<Options> {
        let mut options = self.options.clone();
        if options.method == Method::Auto {
            options.method = Method::Wls;
        }

        if has_areas && location == Location::Nodes && options.method != Method::Voronoi {
            ensure!(
                options.is_default_method() && self.files.operator.is_none(),
                Input,
                "`--areas` gives the nodes their weights, so no other method applies"
            );
            options.method = Method::Voronoi;
        }
        Ok(options)
    }

    /// A key has its own stations, and a value at a point comes from whichever stations are near.
    fn gaps(&self, target: Target, samples: &Input) -> Gaps {
        let is_at_points = matches!(target, Target::Points { .. });
        if !(self.values.fills_gaps || samples.is_keyed() || (is_at_points && samples.is_bare())) {
            return Gaps::LeftOut;
        }

        let needs_same_cells = self.files.operator.is_some()
            || (target == Target::Cells && self.selection.is_on_own_triangles());
        if samples.is_bare() && !needs_same_cells { Gaps::Dropped } else { Gaps::Filled }
    }

    /// The cheapest rule that gives what was asked for, from values that are at a `location`.
    fn rule(
        &self,
        target: Target,
        gaps: Gaps,
        location: Location,
        options: &Options,
    ) -> Result<Rule> {
        let takes_own_areas = self.is_on_cells(location)
            && self.selection.is_own_mesh()
            && self.files.operator.is_none();
        ensure!(
            !(self.wanted.errors && (takes_own_areas || location == Location::Cells)),
            Input,
            "`--error` is for point values, and these are taken as cell averages; \
             if they are point values, pass `--at centers`"
        );

        if let Some(path) = self.files.operator {
            return Ok(Rule::Stored(path.into()));
        }
        if takes_own_areas {
            ensure!(
                options.is_default_method(),
                Input,
                "data on cells is taken as cell averages, to which no method applies; if it is point values, pass `--at centers`"
            );
            return Ok(Rule::OwnAreas);
        }

        if location == Location::Cells {
            let is_constant = options.for_samples(true)?.checked_degree()? == 0;
            let needs_mesh =
                gaps != Gaps::LeftOut || target != Target::Totals || self.wanted.bounding.is_some();
            return Ok(if is_constant && !needs_mesh { Rule::Overlaps } else { Rule::Method });
        }

        options.checked_degree()?;
        let chooses = self.options.method == Method::Auto && options.method == Method::Wls;
        Ok(if chooses { Rule::Choice } else { Rule::Method })
    }

    /// Whether the values are on cells, and the caller has not said what they are.
    fn is_on_cells(&self, location: Location) -> bool {
        location == Location::Centers && self.selection.location.is_none()
    }

    /// What is to be said where the meaning of the values was assumed, or an option has less effect than it may seem to.
    fn assumptions(&self, rule: &Rule, location: Location, options: &Options) -> Diagnostics {
        let mut all = Diagnostics::new();
        let are_averages = location == Location::Cells;
        if *rule == Rule::OwnAreas || (are_averages && self.selection.location.is_none()) {
            let finding =
                "the values are taken as cell averages; `--at centers` takes them as point values";
            all.push(Diagnostic::note(Code::CellAverages, finding));
        } else if self.is_on_cells(location) {
            let finding = "the cells' values are taken as point values at their centres; for cell averages, that is of second order";
            all.push(Diagnostic::warning(Code::PointValues, finding));
        }

        if self.options.method == Method::Auto && *rule != Rule::Choice {
            let finding = if self.selection.points.is_some() {
                "`--method auto` has no choice to make, since kriging is for point values"
            } else {
                "`--method auto` has no choice to make, since the values count by their cells' areas"
            };
            all.push(Diagnostic::note(Code::Choice, finding));
        }
        if are_averages && options.nonnegative && options.degree > Some(0) {
            let finding = "weights on cell averages are `--nonnegative` only at degree 0, so that was taken; \
                `--bounded` keeps a higher degree within the data's range";
            all.push(Diagnostic::warning(Code::LoweredDegree, finding));
        }
        all
    }

    /// The factors that take the geometry's weights to those of the model.
    fn scale(&self, areas: Option<&Measure>, samples: &Input, location: Location) -> Result<Scale> {
        let mut scale = Scale::default();
        if let Some(areas) = areas {
            scale.apply_areas(areas, samples, location, &geometric_areas(samples, location)?)?;
        }
        if let Some(fraction) = &self.values.fraction {
            scale.apply_fraction(fraction, samples, location)?;
        }

        ensure!(
            scale.factors.is_empty() || self.wanted.bounding.is_none(),
            Input,
            "`--bounded` goes by the cells' own shapes, and takes no areas or fractions"
        );
        Ok(scale)
    }

    /// The caller's `--max-distance` in degrees, on a sphere of some `radius`.
    fn reach(&self, target: Target, samples: &Input, radius: f64) -> Result<Option<f64>> {
        let Some(distance) = self.wanted.max_distance else { return Ok(None) };
        let applies = match target {
            Target::Totals => false,
            Target::Cells => samples.is_bare() && self.files.operator.is_none(),
            Target::Points { .. } => true,
        };
        ensure!(
            applies,
            Input,
            "`--max-distance` is for values at points, and for remapping scattered samples; a mesh's own cells say where it has data"
        );
        distance.in_degrees(radius).map(Some)
    }
}

/// The area that each sample at a location stands for, by the geometry alone.
pub(super) fn geometric_areas(samples: &Input, location: Location) -> Result<Vec<f64>> {
    if location != Location::Nodes {
        return samples.areas();
    }
    let own = samples.select(&Selection::new().at(location).method(Method::Voronoi))?;
    Ok(own.weights(&Options::new().method(Method::Voronoi))?.into_values())
}
