//! Choosing between the fits and Voronoi areas, once for all the slices of one total.

use std::collections::HashMap;

use super::bars::Errors;
use super::overshoot::Overshoot;
use super::total::Total;
use crate::uncertainty::FEWEST_SAMPLES;
use crate::{Code, Diagnostic, Diagnostics, Subject};

/// Fits with a negative weight are taken if their expected error is below this share of that of Voronoi
/// areas. Where the two are alike, the areas have the merit that their means stay within the data's range.
const CLEARLY_BETTER: f64 = 0.9;

/// Fits without one have that merit too, and are taken up to this share. The bars of even nodes are
/// mostly a guess at detail below their spacing, and if there is none, the fits are far better.
const NO_WORSE: f64 = 1.02;

/// What `--method auto` took for one slice's values at points.
#[derive(Debug, Clone, Copy)]
pub(super) enum Taken {
    /// With the root mean square errors of the fit and of kriging, on samples that were held out.
    Fit([f64; 2]),
    Kriging([f64; 2]),
    /// The fit, since the samples are too few to judge by.
    Unjudged,
}

impl Taken {
    /// What was taken, and why.
    pub fn in_words(self) -> [String; 2] {
        let compared = |ours: f64, theirs: f64, other: &str| {
            format!(
                "it predicts samples from their neighbours with an error of {ours:.2e}, against {theirs:.2e} for {other}"
            )
        };
        match self {
            Self::Fit([fit, kriging]) if fit > kriging => {
                ["wls".into(), "its error is only rounding".into()]
            }
            Self::Fit([fit, kriging]) => ["wls".into(), compared(fit, kriging, "kriging")],
            Self::Kriging([fit, kriging]) => ["kriging".into(), compared(kriging, fit, "wls")],
            Self::Unjudged => [
                "wls".into(),
                format!(
                    "it takes {FEWEST_SAMPLES} samples, and no infinite value, to judge kriging"
                ),
            ],
        }
    }
}

/// What one slice gave, before any choice.
#[derive(Default)]
pub(super) struct Candidates {
    pub totals: Vec<Total>,
    /// The same by Voronoi areas, if there is a choice to be made.
    pub by_areas: Vec<Total>,
    pub overshoots: Vec<Overshoot>,
    /// For each total, whether it is known to have a negative weight.
    pub are_signed: Vec<bool>,
    /// What `auto` took for values at points.
    pub taken: Option<Taken>,
}

impl Candidates {
    pub fn of(totals: Vec<Total>) -> Self {
        Self { totals, ..Self::default() }
    }

    /// Gives each total its expected error, where it has one.
    pub fn set_errors(&mut self, errors: Vec<Option<Errors>>) {
        self.are_signed = errors.iter().map(|found| found.is_some_and(|e| e.is_signed)).collect();
        for (row, errors) in errors.into_iter().enumerate() {
            let Some(Errors { own, by_areas, .. }) = errors else { continue };
            self.totals[row].error = Some(own);
            if let Some(total) = self.by_areas.get_mut(row) {
                total.error = by_areas.or(Some(own));
            }
        }
    }

    /// Takes the totals by Voronoi areas where those were chosen. They do not overshoot.
    fn take(&mut self, choices: &[Choice]) {
        for ((total, by_areas), choice) in self.totals.iter_mut().zip(&self.by_areas).zip(choices) {
            if choice.takes_areas() {
                *total = *by_areas;
            }
        }
        self.overshoots.retain(|overshoot| !choices[overshoot.row].takes_areas());
    }
}

/// Takes the better rule for each of some `features`, once for all the slices of a key, and notes which.
pub(super) fn choose(
    slices: &mut [(Candidates, Subject)],
    features: &[String],
    notes: &mut Diagnostics,
) {
    let mut of_keys: Vec<Vec<usize>> = Vec::new();
    let mut numbers = HashMap::new();
    for (place, (slice, subject)) in slices.iter().enumerate() {
        if !slice.by_areas.is_empty() {
            let number = *numbers.entry(subject).or_insert(of_keys.len());
            if number == of_keys.len() {
                of_keys.push(Vec::new());
            }
            of_keys[number].push(place);
        }
    }

    for places in of_keys {
        let of_key: Vec<&Candidates> = places.iter().map(|&place| &slices[place].0).collect();
        let choices: Vec<Choice> =
            (0..of_key[0].totals.len()).map(|row| Choice::new(&of_key, row)).collect();

        for (row, choice) in choices.iter().enumerate() {
            let subject =
                Subject { feature: features.get(row).cloned(), ..slices[places[0]].1.clone() };
            if let Some(note) = choice.note() {
                notes.raise(note.about(&subject));
            }
        }
        for place in places {
            slices[place].0.take(&choices);
        }
    }
}

/// What is known of one total's two rules, over all of its slices.
#[derive(Debug, Clone, Copy)]
enum Choice {
    /// The root mean squares of their expected errors in the mean.
    ByErrors { fits: f64, areas: f64, takes_areas: bool },
    /// The fits give a negative mean of values that are never negative.
    WrongSign,
    /// No slice has enough samples to judge by.
    Unjudged,
    /// The fits gave nothing, so there was no choice to make.
    Unfitted,
}

impl Choice {
    pub fn new(slices: &[&Candidates], row: usize) -> Self {
        if slices.iter().all(|slice| slice.totals[row].area == 0.0) {
            return Self::Unfitted;
        }

        let mut overshoots = slices.iter().flat_map(|slice| &slice.overshoots);
        if overshoots.any(|overshoot| overshoot.row == row && overshoot.has_wrong_sign) {
            return Self::WrongSign;
        }

        let errors = slices
            .iter()
            .filter_map(|slice| slice.totals[row].error.zip(slice.by_areas[row].error));
        let mut norms = [0.0_f64; 2];
        let mut count = 0.0_f64;
        for (fits, areas) in errors.filter(|(fits, areas)| fits.is_finite() && areas.is_finite()) {
            norms = [norms[0].hypot(fits), norms[1].hypot(areas)];
            count += 1.0;
        }

        if count == 0.0 {
            return Self::Unjudged;
        }

        let [fits, areas] = norms.map(|norm| norm / count.sqrt());
        let is_signed = slices.iter().any(|slice| slice.are_signed.get(row) == Some(&true));
        let margin = if is_signed { CLEARLY_BETTER } else { NO_WORSE };
        Self::ByErrors { fits, areas, takes_areas: fits >= margin * areas }
    }

    pub fn takes_areas(self) -> bool {
        !matches!(self, Self::ByErrors { takes_areas: false, .. })
    }

    /// Which rule is taken, and why.
    pub fn note(self) -> Option<Diagnostic> {
        let taken = match self {
            Self::ByErrors { fits, areas, takes_areas: true } => format!(
                "voronoi, whose mean has an expected error of {areas:.1e}; that of wls, {fits:.1e}, is not clearly smaller"
            ),
            Self::ByErrors { fits, areas, takes_areas: false } => {
                format!(
                    "wls, whose mean has an expected error of {fits:.1e}, against {areas:.1e} for voronoi"
                )
            }
            Self::WrongSign => {
                "voronoi, since wls gives a negative mean of values that are never negative".into()
            }
            Self::Unjudged => {
                format!("voronoi, since it takes {FEWEST_SAMPLES} samples to judge wls by")
            }
            Self::Unfitted => return None,
        };
        Some(Diagnostic::note(Code::Choice, format!("`--method auto` took {taken}")))
    }
}
