//! Carrying a vector to other places.
//!
//! East and north turn from place to place, and right round a pole, so a wind's components are not
//! smooth there. Its three Cartesian components are. Each of those is carried as a scalar, and the
//! result is resolved along east and north at the point, or at the centre of the target's cell.

use std::collections::HashMap;

use super::compass::{Compass, Compasses, add_turning, resolve};
use super::integrator::Integrator;
use super::plan::Target;
use super::total::Total;
use crate::Result;
use crate::io::{Axis, Field, lengths};
use crate::{Code, Diagnostic, Nodes, Subject};

/// A lone component gets a warning where east turns by more than this, in degrees, between a result and
/// a sample that it is made from. A quarter of the other component has then leaked into that sample.
const MOST_TURN: f64 = 15.0;

/// The variables of a run that make vectors in pairs.
#[derive(Debug, Default)]
pub(super) struct Pairs {
    /// For each such variable, the eastward one and the northward one.
    of_variables: HashMap<usize, [usize; 2]>,
    /// The totals of a variable and a slice that came with its partner's, and have not been asked for yet.
    waiting: HashMap<[usize; 2], Vec<Total>>,
}

impl Pairs {
    /// Among some `fields`, each after the number of its integrator.
    pub fn new(integrators: &[Integrator], fields: &[(usize, &Field)]) -> Self {
        let mut candidates = Vec::new();
        for (east, &(number, eastward)) in fields.iter().enumerate() {
            for (north, &(other, northward)) in fields.iter().enumerate() {
                if number == other
                    && integrators[number].can_carry_vectors()
                    && make_a_vector(eastward, northward)
                {
                    candidates.push((
                        differing_letters(eastward.name(), northward.name()),
                        [east, north],
                    ));
                }
            }
        }

        // Winds at two heights may have the same standard names, and then `u10` goes with `v10`.
        candidates.sort_unstable();
        let mut pairs = Self::default();
        for (_, pair) in candidates {
            if !pair.iter().any(|&variable| pairs.has(variable)) {
                pairs.of_variables.extend(pair.map(|variable| (variable, pair)));
            }
        }
        pairs
    }

    pub fn has(&self, variable: usize) -> bool {
        self.of_variables.contains_key(&variable)
    }

    /// The totals of one `slice` of the `variable` of that number among the `fields`, be it in a pair or not.
    pub fn totals(
        &mut self,
        integrators: &mut [Integrator],
        fields: &[(usize, &Field)],
        variable: usize,
        slice: usize,
    ) -> Result<Vec<Total>> {
        let (number, field) = fields[variable];
        let Some(&pair) = self.of_variables.get(&variable) else {
            return integrators[number].totals_of(field, slice..slice + 1, &|_| ());
        };

        if !self.waiting.contains_key(&[variable, slice]) {
            let both = integrators[number].carry(pair.map(|variable| fields[variable].1), slice)?;
            self.waiting.extend(pair.map(|variable| [variable, slice]).into_iter().zip(both));
        }
        Ok(self.waiting.remove(&[variable, slice]).unwrap_or_default())
    }
}

fn make_a_vector(eastward: &Field, northward: &Field) -> bool {
    let (Some(east), Some(north)) = (eastward.heading.component(), northward.heading.component())
    else {
        return false;
    };
    let are_alike = |ours: &[Axis], theirs: &[Axis]| {
        lengths(ours) == lengths(theirs)
            && ours.iter().zip(theirs).all(|(our, their)| our.values() == their.values())
    };

    [east.way, north.way] == [0, 1]
        && east.of == north.of
        && plain_units(eastward.heading.units()) == plain_units(northward.heading.units())
        && are_named_alike(eastward.name(), northward.name())
        && are_alike(eastward.axes(), northward.axes())
        && are_alike(&eastward.heading.scalars, &northward.heading.scalars)
}

/// The same for `m s-1`, `m s**-1` and `m/s`.
fn plain_units(units: &str) -> String {
    let units = units.to_lowercase().replace([' ', '*', '^', '.'], "");
    units.split_once('/').map_or(units.clone(), |(above, below)| format!("{above}{below}-1"))
}

/// Whether two names differ in their letters or in their digits, but not in both as `u10` and `v100` do.
fn are_named_alike(a: &str, b: &str) -> bool {
    let parts = |name: &str| name.chars().partition::<String, _>(char::is_ascii_digit);
    let (our_digits, our_letters) = parts(a);
    let (their_digits, their_letters) = parts(b);
    our_digits == their_digits || our_letters == their_letters
}

fn differing_letters(a: &str, b: &str) -> usize {
    a.len().abs_diff(b.len()) + a.chars().zip(b.chars()).filter(|(a, b)| a != b).count()
}

impl Integrator {
    /// Whether the results are at points or on a grid's cells. Over a band or a region, the mean of the
    /// eastward component itself is what is wanted.
    pub(super) fn can_carry_vectors(&self) -> bool {
        let is_plain =
            !self.plan.are_decibels && !self.plan.are_sums && self.observations.all().copies() == 1;
        is_plain
            && self.plan.target != Target::Totals
            && self.plan.place.is_elsewhere()
            && self.first.recipe.is_some()
    }

    fn compasses(&self, samples: &Nodes) -> Compasses {
        let domain = &self.first.recipe.as_ref().expect("it can carry vectors").domain;
        let results = domain.points.clone().unwrap_or_else(|| domain.mesh().centers());
        Compasses { samples: Compass::at_each(samples), results: Compass::at_each(&results) }
    }

    /// The totals of the eastward and the northward component, in one `slice` of two `fields`.
    fn carry(&mut self, fields: [&Field; 2], slice: usize) -> Result<[Vec<Total>; 2]> {
        let east = self.observations.read_component(fields[0], slice)?;
        let north = self.observations.read_component(fields[1], slice)?;
        let names = format!("{},{}", fields[0].name(), fields[1].name());
        let finding = "the two were carried as one vector, whose three Cartesian components each count as a slice";
        self.log
            .found
            .push(Diagnostic::note(Code::Vector, finding).about(&Subject::variable(&names)));
        for field in fields {
            self.check_methods(field);
        }

        let compasses = match self.compasses.take() {
            Some(compasses) => compasses,
            None => self.compasses(&self.observations.all().positions()?),
        };
        let mut cartesian = Vec::new();
        for (axis, name) in ["x", "y", "z"].into_iter().enumerate() {
            let component = |(sample, Compass { ways, .. }): (usize, &Compass)| {
                east[sample] * ways[0][axis] + north[sample] * ways[1][axis]
            };
            let values = compasses.samples.iter().enumerate().map(component).collect();
            let subject = Subject {
                variable: Some(format!("{names} along {name}")),
                ..self.observations.subject(fields[0], slice)
            };
            cartesian.push(self.totals_of_values(fields[0], slice, values, subject)?);
        }

        let mut resolved = [0, 1].map(|way| resolve(&cartesian, &compasses.results, way));
        if self.cells().has_gradient {
            add_turning(&mut resolved, &compasses.results, self.cells().radius);
        }
        self.compasses = Some(compasses);
        Ok(resolved)
    }

    /// A warning if a field is one component of a vector, and east turns among the samples of some result.
    pub(super) fn turning_warning(&mut self, field: &Field) -> Result<Option<Diagnostic>> {
        if field.heading.component().is_none() || !self.can_carry_vectors() {
            return Ok(None);
        }

        let count = match self.turning {
            Some(count) => count,
            None => self.count_turning()?,
        };
        self.turning = Some(count);

        let finding = format!(
            "this is one component of a vector, and was taken as a scalar, though east turns by over {MOST_TURN} degrees among the samples of {count} results, \
             as it does near a pole; if `--var` names both components of a file, with the same units and levels, they are carried as one vector"
        );
        Ok(Some(
            Diagnostic::warning(Code::Vector, finding)
                .counting(count)
                .about(&Subject::variable(field.name())),
        ))
    }

    fn count_turning(&self) -> Result<usize> {
        let Compasses { samples, results } = self.compasses(&self.first_stations.positions()?);
        let least = MOST_TURN.to_radians().cos();
        let each = self.plan.target.each();

        let mut turns = vec![false; results.len()];
        self.first.complete.visit_entries(&mut |row, sample| {
            turns[row / each] |= results[row / each].agreement(&samples[sample]) < least;
        });
        Ok(turns.into_iter().filter(|&turns| turns).count())
    }
}
