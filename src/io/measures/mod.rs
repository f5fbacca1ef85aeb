//! A model's own areas and fractions, as factors on the areas of its geometry.

mod source;

pub use self::source::EARTH_RADIUS;
use self::source::Found;
pub(crate) use self::source::Measure;
use super::text::quoted;
use super::{Input, Location};
use crate::error::{ensure, error};
use crate::geometry::sum;
use crate::{Code, Diagnostic, Diagnostics, Result};

/// A file's areas get a warning if they differ from its geometry by this share.
const DIFFERENT: f64 = 0.01;

/// A fraction may pass its range by this share of it, through rounding.
const ROUNDING: f64 = 1e-4;

/// Units of length, in metres.
const LENGTHS: [(&[&str], f64); 3] = [
    (&["m", "meter", "meters", "metre", "metres"], 1.0),
    (&["km", "kilometer", "kilometers", "kilometre", "kilometres"], 1e3),
    (&["cm", "centimeter", "centimeters", "centimetre", "centimetres"], 1e-2),
];

/// A hectare in square metres.
const HECTARE: f64 = 1e4;

/// What each sample's weight is multiplied by.
#[derive(Debug, Default)]
pub(crate) struct Scale {
    /// Empty if they are all 1.
    pub factors: Vec<f64>,
    pub diagnostics: Diagnostics,
}

impl Scale {
    fn multiply(&mut self, factors: impl ExactSizeIterator<Item = f64>) {
        self.factors.resize(factors.len(), 1.0);
        for (product, factor) in self.factors.iter_mut().zip(factors) {
            *product *= if factor.is_finite() { factor } else { 0.0 };
        }
    }

    fn note_source(&mut self, what: &str, source: &str, values: &[f64]) {
        let missing = values.iter().filter(|value| value.is_nan()).count();
        let missing = if missing > 0 {
            format!("; {missing} are missing, and count as 0")
        } else {
            String::new()
        };
        self.diagnostics
            .push(Diagnostic::note(Code::Measures, format!("the {what} are {source}{missing}")));
    }

    /// Takes the samples' areas from a file, in place of those of their `geometry`.
    pub fn apply_areas(
        &mut self,
        measure: &Measure,
        input: &Input,
        location: Location,
        geometry: &[f64],
    ) -> Result<()> {
        let Found { values: areas, units, source } = measure.read(input, location, &["area"])?;
        ensure!(
            !areas.iter().any(|&area| area < 0.0) && areas.iter().any(|&area| area > 0.0),
            Input,
            "{source} holds negative areas, or none at all"
        );
        let pairs =
            || areas.iter().zip(geometry).filter(|&(&area, &ours)| area > 0.0 && ours > 0.0);
        let ratio = sum(pairs().map(|pair| *pair.0))
            / sum(pairs().map(|pair| pair.1 / input.radius().powi(2)));
        let steradian = steradian(&units, &measure.spheres(input), ratio)
            .map_err(|error| error.within(&source))?;

        let factor =
            |(area, ours): (&f64, &f64)| area * (input.radius().powi(2) / steradian) / ours;
        self.multiply(areas.iter().zip(geometry).map(factor));
        self.note_source("areas", &source, &areas);
        // Only their total says anything of the areas around nodes.
        let misses: Vec<f64> = if location == Location::Nodes {
            vec![ratio / steradian]
        } else {
            pairs().map(factor).collect()
        };
        let misses =
            misses.iter().map(|factor| (factor - 1.0).abs()).filter(|&miss| miss > DIFFERENT);
        if let Some(most) = misses.clone().reduce(f64::max) {
            let place = if location == Location::Nodes {
                "in all".into()
            } else {
                format!("in {} cells", misses.count())
            };
            let finding = format!(
                "the file's areas differ from its geometry by over 1% {place}, by up to {:.1}%; the file's are used",
                100.0 * most
            );
            self.diagnostics.push(Diagnostic::warning(Code::OddMeasures, finding));
        }
        Ok(())
    }

    /// Takes from a file the share of each sample's area that its value is for. Returns what the
    /// whole of an area is in the file: 1, or 100.
    pub fn apply_fraction(
        &mut self,
        measure: &Measure,
        input: &Input,
        location: Location,
    ) -> Result<f64> {
        let Found { values, units, source } =
            measure.read(input, location, &["frac", "sftlf", "sftof", "lsm", "mask"])?;
        let [least, most] = [f64::min, f64::max].map(|end| values.iter().copied().fold(0.0, end));
        let units = units.to_lowercase().replace(' ', "");
        let says_per_cent = units == "%" || units.starts_with("percent");
        let whole = if says_per_cent || most > 1.5 { 100.0 } else { 1.0 };
        ensure!(
            least >= -ROUNDING * whole && most <= (1.0 + ROUNDING) * whole && most > 0.0,
            Input,
            "{source} runs from {least} to {most}, and a fraction is within 0 to 1, or 0 to 100, and not all 0"
        );

        self.multiply(values.iter().map(|value| (value / whole).clamp(0.0, 1.0)));
        self.note_source(
            if whole == 1.0 { "fractions" } else { "fractions, in per cent," },
            &source,
            &values,
        );

        if says_per_cent && most <= 1.0 {
            let finding = format!(
                "{source} is said to be in per cent, and was taken so, but is nowhere above 1"
            );
            self.diagnostics.push(Diagnostic::warning(Code::OddMeasures, finding));
        }
        Ok(whole)
    }
}

/// What a steradian measures in some `units` of area. Where that is open, the `ratio` of the areas
/// to those on the unit sphere picks among the `spheres` and the units.
fn steradian(units: &str, spheres: &[f64], ratio: f64) -> Result<f64> {
    let stated = units.to_lowercase();
    let length =
        stated.replace("square", "").replace("**", "").replace(['^', '2', '²', ' ', '_'], "");
    if ["sr", "steradian", "steradians", "rad", "radian", "radians"].contains(&&*length) {
        return Ok(1.0);
    }

    // Hectares are too near square kilometres to be told by their size, so they must be stated.
    if ["ha", "hectare", "hectares", "hm"].contains(&&*length) {
        return steradian("m2", spheres, HECTARE * ratio)
            .map(|square_metres| square_metres / HECTARE);
    }

    let is_open = ["", "1"].contains(&&*stated);
    let lengths = LENGTHS.iter().filter(|known| is_open || known.0.contains(&&*length));
    let choices =
        lengths.flat_map(|known| spheres.iter().map(move |radius| (radius / known.1).powi(2)));
    let choices: Vec<f64> = choices.chain(is_open.then_some(1.0)).collect();
    ensure!(!choices.is_empty(), Input, "its units, {}, are not those of an area", quoted(&stated));

    // The choices lie at least 10,000 times apart.
    let fitting = choices.iter().find(|&&choice| (0.01..100.0).contains(&(ratio / choice)));
    let chosen = fitting.or(choices.first().filter(|_| !is_open));
    chosen.copied().ok_or_else(|| {
        error!(Input, "it states no units, and is neither in m2, km2, cm2 nor steradians")
    })
}
