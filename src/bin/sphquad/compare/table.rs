//! The comparison as text, CSV, JSON and charts.

use std::fmt::Write;

use serde_json::{Map, Value, json};
use sphquad::Check;
use sphquad::compare::Integrand;
use sphquad::internal::{Chart, Scale, csv_text};

pub const INTEGRANDS: [(&str, Integrand); 8] = [
    ("f1", Integrand::F1),
    ("f2", Integrand::F2),
    ("poisson80", Integrand::Poisson(0.8)),
    ("poisson95", Integrand::Poisson(0.95)),
    ("franke", Integrand::Franke),
    ("exp6z", Integrand::Exp),
    ("jump", Integrand::Jump),
    ("noisy", Integrand::Noisy),
];

/// The text fits this many columns, with names of up to this length.
const COLUMNS: usize = 100;
const LONGEST_NAME: usize = 32;

pub struct Row {
    pub name: String,
    pub seconds: Option<f64>,
    /// The figures, or why there are none.
    pub outcome: std::result::Result<Figures, String>,
}

pub struct Figures {
    pub check: Check,
    /// On each of the [`INTEGRANDS`].
    pub errors: Vec<f64>,
    /// On the user's data.
    pub mean: Option<Mean>,
}

/// A mean, and one standard deviation of its error if the samples are enough to tell.
#[derive(Clone, Copy)]
pub struct Mean {
    pub value: f64,
    pub error: Option<f64>,
}

pub struct Table {
    pub rows: Vec<Row>,
    /// The user's variable, if there is one.
    pub variable: Option<String>,
}

impl Table {
    /// The weights' own figures, their errors on the test functions, and any means of the user's data.
    pub fn as_text(&self) -> String {
        let mut tables = vec![self.text_of_weights(), self.text_of_errors()];
        tables.extend(self.variable.as_deref().map(|variable| self.text_of_means(variable)));
        tables.join("\n")
    }

    /// The start of a line, up to the first column of figures.
    fn label(&self, name: &str) -> String {
        let longest = self.rows.iter().map(|row| row.name.chars().count()).max().unwrap_or(0);
        let width = longest.min(LONGEST_NAME);

        // Files' names often differ only at their ends.
        let letters: Vec<char> = name.chars().collect();
        if letters.len() > width {
            let [start, end] =
                [&letters[..width / 2 - 2], &letters[letters.len() + 1 - width / 2..]];
            return format!("{}...{}", String::from_iter(start), String::from_iter(end));
        }
        format!("{name:<width$}")
    }

    /// The rows that have figures, each with the start of its line.
    fn judged(&self) -> impl Iterator<Item = (String, &Figures)> {
        self.rows.iter().filter_map(|row| Some((self.label(&row.name), row.outcome.as_ref().ok()?)))
    }

    fn text_of_weights(&self) -> String {
        let mut text = self.label("method") + "  seconds    gain negative   noise    zero\n";
        for row in &self.rows {
            let seconds = row.seconds.map_or("-".into(), |seconds| format!("{seconds:.4}"));
            let start = format!("{} {seconds:>8}", self.label(&row.name));
            match &row.outcome {
                Ok(Figures { check, .. }) => {
                    let (gain, negative, noise, zero) =
                        (check.gain(), check.negative(), check.noise(), check.zero());
                    _ = writeln!(text, "{start} {gain:>7.3} {negative:>8} {noise:>7.3} {zero:>7}");
                }
                Err(reason) => text += &wrapped(start + " ", reason),
            }
        }
        text
    }

    fn text_of_errors(&self) -> String {
        let widths = INTEGRANDS.map(|(name, _)| name.len().max("1.0e-10".len()));
        let mut text = self.label("method");
        for ((name, _), width) in INTEGRANDS.into_iter().zip(widths) {
            _ = write!(text, " {name:>width$}");
        }

        for (label, figures) in self.judged() {
            _ = write!(text, "\n{label}");
            for (error, width) in figures.errors.iter().zip(widths) {
                _ = write!(text, " {error:>width$.1e}");
            }
        }
        text + "\n"
    }

    fn text_of_means(&self, variable: &str) -> String {
        let heading = format!("mean of {variable:.LONGEST_NAME$}").replace(char::is_control, " ");
        let width = heading.chars().count().max(24);
        let mut text = format!("{} {heading:>width$} {:>8}\n", self.label("method"), "error");

        for (label, figures) in self.judged() {
            let Some(Mean { value, error }) = figures.mean else { continue };
            let error = error.map_or("-".into(), |error| format!("{error:.1e}"));
            _ = writeln!(text, "{label} {value:>width$?} {error:>8}");
        }
        text
    }

    pub fn as_json(&self) -> Vec<Map<String, Value>> {
        self.rows.iter().map(|row| self.fields(row)).collect()
    }

    /// A row's fields, in the order of the CSV's columns, which programs count on.
    fn fields(&self, row: &Row) -> Map<String, Value> {
        let figures = row.outcome.as_ref().ok();
        let check = figures.map(|figures| &figures.check);
        let mut fields = vec![
            ("method", json!(row.name)),
            ("seconds", json!(row.seconds)),
            ("gain", json!(check.map(Check::gain))),
            ("negative", json!(check.map(Check::negative))),
        ];

        for (index, (name, integrand)) in INTEGRANDS.into_iter().enumerate() {
            if integrand == Integrand::Noisy {
                fields.push(("failure", json!(row.outcome.as_ref().err())));
            }
            fields.push((name, json!(figures.map(|figures| figures.errors[index]))));
        }
        fields.push(("noise", json!(check.map(Check::noise))));
        fields.push(("zero", json!(check.map(Check::zero))));

        if self.variable.is_some() {
            let mean = figures.and_then(|figures| figures.mean);
            fields.push(("mean", json!(mean.map(|mean| mean.value))));
            fields.push(("error", json!(mean.and_then(|mean| mean.error))));
        }
        fields.into_iter().map(|(name, value)| (name.into(), value)).collect()
    }

    pub fn as_csv(&self) -> String {
        let field = |value: &Value| match value {
            Value::Null => String::new(),
            Value::String(text) => csv_text(text).into(),
            number => number.to_string(),
        };

        let rows = self.as_json();
        let mut text = rows[0].keys().cloned().collect::<Vec<_>>().join(",") + "\n";
        for row in &rows {
            text += &(row.values().map(field).collect::<Vec<_>>().join(",") + "\n");
        }
        text
    }

    pub fn as_charts(&self, nodes: usize) -> Vec<Chart> {
        let names = Scale::Names(INTEGRANDS.iter().map(|(name, _)| (*name).into()).collect());
        let mut errors =
            Chart::new(&format!("Errors on {nodes} nodes"), "integrand", "relative error", names);
        let mut cost =
            Chart::new("Error on exp(6z) against time", "seconds", "relative error", Scale::Log);

        for Row { name, seconds, outcome } in &self.rows {
            let Ok(figures) = outcome else { continue };
            for (index, &error) in figures.errors.iter().enumerate() {
                errors.add(name, index as f64, error);
                if let (Some(seconds), Integrand::Exp) = (seconds, INTEGRANDS[index].1) {
                    cost.add(name, *seconds, error);
                }
            }
        }

        let of_data = self.variable.as_ref().map(|variable| self.chart_of_means(variable));
        of_data.into_iter().chain([errors, cost]).collect()
    }

    fn chart_of_means(&self, variable: &str) -> Chart {
        let title = format!("Mean of {variable}, ± 2 standard errors");
        let mut chart =
            Chart::new(&title, "", variable, Scale::Names(vec![String::new()])).linear();
        for row in &self.rows {
            if let Ok(Figures { mean: Some(mean), .. }) = &row.outcome {
                chart.add_with_bar(&row.name, 0.0, mean.value, 2.0 * mean.error.unwrap_or(0.0));
            }
        }
        chart
    }
}

/// A `start` and then some `words`, on as many lines as they need.
fn wrapped(start: String, words: &str) -> String {
    let indent = " ".repeat(start.chars().count());
    let mut text = String::new();
    let mut line = start;
    for word in words.split(' ') {
        if line.chars().count() + 1 + word.chars().count() > COLUMNS {
            _ = writeln!(text, "{line}");
            line.clone_from(&indent);
        }
        _ = write!(line, " {word}");
    }
    text + &line + "\n"
}
