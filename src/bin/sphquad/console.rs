//! What goes to standard error: the summary, warnings and progress. And the summary as JSON.

use std::fmt::Display;
use std::io::Write;
use std::path::Path;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressState, ProgressStyle};
use serde_json::{Value, json};
use sphquad::integrate::Series;
use sphquad::internal::write_text;
use sphquad::io::{Field, Input, Location, Run};
use sphquad::{
    Diagnostic, Diagnostics, Error, InstructionSet, Options, Report, Result, Severity, Wording,
};

/// Work that ends sooner shows no bar.
const PATIENCE: Duration = Duration::from_millis(500);

const TICK: Duration = Duration::from_millis(250);
const BAR_WIDTH: usize = 40;

pub struct Console {
    quiet: bool,
    pub wording: Wording,
    bar: ProgressBar,
}

impl Console {
    pub fn new(quiet: bool, wording: Wording) -> Self {
        let target =
            if quiet { ProgressDrawTarget::hidden() } else { ProgressDrawTarget::stderr() };
        let bar = ProgressBar::with_draw_target(None, target);
        let style = ProgressStyle::with_template("{progress}").expect("the template is valid");
        bar.set_style(style.with_key("progress", draw));

        // The clock runs through work that counts no steps too, such as reading and triangulating.
        if !bar.is_hidden() {
            bar.enable_steady_tick(TICK);
        }
        Self { quiet, wording, bar }
    }

    /// Makes `options` move the bar, which shows only on a terminal.
    pub fn follow(&self, options: Options) -> Options {
        let bar = self.bar.clone();
        options.progress(move |done, total| {
            bar.update(|state| {
                state.set_len(total as u64);
                state.set_pos(done as u64);
            });
        })
    }

    pub fn print(&self, text: impl Display) {
        self.bar.finish_and_clear();
        // With standard error closed, there is nobody left to tell.
        _ = writeln!(std::io::stderr(), "{text}");
    }

    pub fn error(&self, error: &Error) {
        self.print(format_args!("error: {}", error.worded(&self.wording)));
    }

    pub fn say(&self, text: impl Display) {
        if !self.quiet {
            self.print(text);
        }
    }

    /// Prints a summary, and writes it to `path` as JSON.
    pub fn summarise(&self, summary: &Summary<'_>, path: Option<&Path>) -> Result<()> {
        self.say(format_args!("input     {}", summary.input));
        if let Some(report) = summary.report {
            self.say(report);
        }
        for figure in &summary.figures {
            self.say(figure);
        }
        for note in self.sentences(&summary.diagnostics, Severity::Note) {
            self.say(format_args!("note: {note}"));
        }
        for warning in self.sentences(&summary.diagnostics, Severity::Warning) {
            self.print(format_args!("warning: {warning}"));
        }

        match path {
            Some(path) => write_text(Some(path), &format!("{:#}\n", self.as_json(summary)?)),
            None => Ok(()),
        }
    }

    fn sentences(&self, diagnostics: &Diagnostics, severity: Severity) -> Vec<String> {
        let sentences = diagnostics.sentences(severity, &self.wording);
        sentences.into_iter().map(|(_, sentence)| sentence).collect()
    }

    fn as_json(
        &self,
        Summary { input, report, figures, diagnostics }: &Summary<'_>,
    ) -> Result<Value> {
        let mut fields = report.map_or_else(|| json!({}), report_json);
        fields["nodes"] = json!(input.count(Location::Nodes));
        fields["cells"] = json!(input.count(Location::Centers));
        fields["radius"] = json!(input.radius());
        fields["simd"] = json!(InstructionSet::chosen()?.to_string());
        for figure in figures {
            fields[figure.key] = figure.value.clone();
        }

        fields["notes"] = json!(self.sentences(diagnostics, Severity::Note));
        fields["warnings"] = json!(self.sentences(diagnostics, Severity::Warning));
        fields["diagnostics"] = self.diagnostics_json(diagnostics);
        Ok(fields)
    }

    pub fn diagnostics_json(&self, diagnostics: &Diagnostics) -> Value {
        diagnostics.iter().map(|diagnostic| self.diagnostic_json(diagnostic)).collect()
    }

    fn diagnostic_json(&self, diagnostic: &Diagnostic) -> Value {
        let subject = diagnostic.subject();
        json!({
            "code": diagnostic.code().name(),
            "severity": diagnostic.severity().to_string(),
            "subject": {
                "part": subject.part,
                "variable": subject.variable,
                "key": Value::from_iter(subject.key.clone()),
                "feature": subject.feature,
            },
            "count": diagnostic.count(),
            "message": diagnostic.worded(&self.wording),
        })
    }
}

impl Drop for Console {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}

/// Draws the time so far, and a bar once any steps have been counted.
fn draw(state: &ProgressState, line: &mut dyn std::fmt::Write) {
    if state.elapsed() < PATIENCE {
        return;
    }

    _ = write!(line, "{:>4} s", state.elapsed().as_secs());
    if state.len().is_some() {
        let filled = (state.fraction() * BAR_WIDTH as f32) as usize;
        _ = write!(
            line,
            "  {:░<BAR_WIDTH$} {:>3.0}%",
            "█".repeat(filled),
            100.0 * state.fraction()
        );
    }
}

/// One line of a summary, and one field of its JSON.
pub struct Figure {
    key: &'static str,
    value: Value,
    line: String,
}

impl Figure {
    pub fn new(key: &'static str, value: impl Into<Value>) -> Self {
        let value = value.into();
        Self { key, line: format!("{key:<9} {value}"), value }
    }

    /// The same, printed as some other `line`.
    pub fn shown_as(self, line: String) -> Self {
        Self { line, ..self }
    }
}

impl Display for Figure {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.line)
    }
}

/// What a command has to say of its work.
pub struct Summary<'a> {
    pub input: &'a Input,
    pub report: Option<&'a Report>,
    pub figures: Vec<Figure>,
    pub diagnostics: Diagnostics,
}

impl<'a> Summary<'a> {
    /// With what was found in reading the input.
    pub fn new(input: &'a Input) -> Self {
        Self { input, report: None, figures: Vec::new(), diagnostics: input.diagnostics() }
    }

    /// Of the series of a run, which holds only the samples if there are other `cells`.
    pub fn of_series(run: &'a Run, series: &'a Series, cells: Option<&'a Input>) -> Self {
        let mut summary = Self::new(cells.unwrap_or(&run.inputs()[0]));
        summary.report = series.report();
        summary.diagnostics.extend(series.diagnostics().clone());

        let names: Vec<&str> = run.fields().map(Field::name).collect();
        summary.figures.push(Figure::new("variable", names.join(",")));
        summary.figures.push(Figure::new("slices", run.fields().map(Field::slices).sum::<usize>()));
        if let Some(files @ 2..) = run.fields().map(Field::files).max() {
            summary.figures.push(Figure::new("files", files));
        }
        summary
    }
}

fn report_json(report: &Report) -> Value {
    let [lon, lat] = report.gap_center();
    json!({
        "method": report.method().to_string(),
        "degree": report.degree(),
        "lowest_degree": report.lowest_degree(),
        "exact_degree": report.exact_degree(),
        "sum": report.sum(),
        "gain": report.gain(),
        "negative": report.negative(),
        "noise": report.noise(),
        "zero": report.zero(),
        "fits": report.fits(),
        "widened": report.widened(),
        "lowered": report.lowered(),
        "by_qr": report.by_qr(),
        "merged": report.merged(),
        "gap": { "degrees": report.gap(), "lon": lon, "lat": lat },
    })
}
