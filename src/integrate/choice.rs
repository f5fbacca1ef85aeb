//! Choosing between the fits and Voronoi areas, once for all the slices of one total.

use super::bars::Errors;
use super::overshoot::Overshoot;
use super::total::Total;
use crate::uncertainty::FEWEST_SAMPLES;

/// Fits with a negative weight are taken if their expected error is below this share of that of Voronoi
/// areas. Where the two are alike, the areas have the merit that their means stay within the data's range.
const CLEARLY_BETTER: f64 = 0.9;

/// Fits without one have that merit too, and are taken up to this share. The bars of even nodes are
/// mostly a guess at detail below their spacing, and if there is none, the fits are far better.
const NO_WORSE: f64 = 1.02;

/// Up to this many features get a note each.
const MOST_NOTES: usize = 8;

/// What one slice gave, before any choice.
#[derive(Default)]
pub(super) struct Candidates {
    pub totals: Vec<Total>,
    /// The same by Voronoi areas, if there is a choice to be made.
    pub by_areas: Vec<Total>,
    pub overshoots: Vec<Overshoot>,
    /// For each total, whether it is known to have a negative weight.
    pub are_signed: Vec<bool>,
}

impl Candidates {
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
    pub fn take(&mut self, choices: &[Choice]) {
        for (row, choice) in choices.iter().enumerate() {
            if choice.takes_areas() {
                self.totals[row] = self.by_areas[row];
            }
        }
        self.overshoots.retain(|overshoot| !choices[overshoot.row].takes_areas());
    }
}

/// What is known of one total's two rules, over all of its slices.
#[derive(Debug, Clone, Copy)]
pub(super) enum Choice {
    /// The root mean squares of their expected errors in the mean.
    ByErrors { fits: f64, areas: f64, takes_areas: bool },
    /// The fits give a negative mean of values that are never negative.
    WrongSign,
    /// No slice has enough samples to judge by.
    Unjudged,
}

impl Choice {
    pub fn new(slices: &[Candidates], row: usize) -> Self {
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
    fn in_words(self) -> String {
        match self {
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
        }
    }
}

/// What the user is told of the choices for some `features` of a variable, which may have a name.
pub(super) fn notes(
    choices: &[Choice],
    variable: Option<&str>,
    features: &[String],
) -> Vec<String> {
    let variable = variable.map_or("the data".into(), |name| format!("{name:?}"));
    if choices.len() <= MOST_NOTES {
        let note = |(row, choice): (usize, &Choice)| {
            let feature = features.get(row).map_or(String::new(), |name| format!(" in {name:?}"));
            format!("for {variable}{feature}, `--method auto` took {}", choice.in_words())
        };
        return choices.iter().enumerate().map(note).collect();
    }

    let by_fits = features.iter().zip(choices).filter(|(_, choice)| !choice.takes_areas());
    let mut names: Vec<String> = by_fits.map(|(name, _)| format!("{name:?}")).collect();
    let count = names.len();
    if count > MOST_NOTES {
        names.splice(MOST_NOTES.., ["...".into()]);
    }

    let listed = if count > 0 { format!(" ({})", names.join(", ")) } else { String::new() };
    vec![format!(
        "for {variable}, `--method auto` took wls in {count} of the features, where its expected error is the smaller{listed}, \
         and voronoi in the other {}",
        choices.len() - count
    )]
}
