//! What goes to standard error: the summary, warnings and progress. And the summary as JSON.

use std::fmt::Display;
use std::io::Write;
use std::path::Path;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use serde_json::{Value, json};
use sphquad::integrate::Series;
use sphquad::internal::write_text;
use sphquad::io::{Field, Input, Location, Run};
use sphquad::{InstructionSet, Options, Report, Result, Spelling};

/// Work that ends sooner shows no bar.
const PATIENCE: Duration = Duration::from_millis(500);

pub struct Console {
    quiet: bool,
    bar: ProgressBar,
}

impl Console {
    pub fn new(quiet: bool) -> Self {
        let style = ProgressStyle::with_template("{bar:40} {percent:>3}%  {elapsed}")
            .expect("the template is valid");
        let target =
            if quiet { ProgressDrawTarget::hidden() } else { ProgressDrawTarget::stderr() };
        Self { quiet, bar: ProgressBar::with_draw_target(None, target).with_style(style) }
    }

    /// Makes `options` move the bar, which shows only on a terminal.
    pub fn follow(&self, options: Options) -> Options {
        let bar = self.bar.clone();
        options.progress(move |done, total| advance(&bar, done, total))
    }

    fn print(&self, text: impl Display) {
        self.bar.finish_and_clear();
        // With standard error closed, there is nobody left to tell.
        _ = writeln!(std::io::stderr(), "{text}");
    }

    pub fn error(&self, error: impl Display) {
        self.print(format_args!("error: {error}"));
    }

    pub fn say(&self, text: impl Display) {
        if !self.quiet {
            self.print(text);
        }
    }

    /// Prints a summary, and writes it to `path` as JSON with `figures` among its fields.
    pub fn summarise(&self, summary: &Summary<'_>, path: Option<&Path>) -> Result<()> {
        let Summary { input, report, figures, notes, warnings } = summary;
        let of_report = report.map(Report::warnings).unwrap_or_default();
        let all_notes = spelled([input.notes(), notes.clone()].concat());
        let all_warnings = spelled([input.warnings(), warnings.clone(), of_report].concat());

        self.say(format_args!("input     {input}"));
        report.iter().for_each(|report| self.say(report));
        figures.iter().for_each(|(name, value)| self.say(format_args!("{name:<9} {value}")));
        all_notes.iter().for_each(|note| self.say(format_args!("note: {note}")));
        all_warnings.iter().for_each(|warning| self.print(format_args!("warning: {warning}")));
        let Some(path) = path else { return Ok(()) };

        let mut fields = report.map_or_else(|| json!({}), report_json);
        let general = [
            ("nodes", json!(input.count(Location::Nodes))),
            ("cells", json!(input.count(Location::Centers))),
            ("radius", json!(input.radius())),
            ("simd", json!(InstructionSet::chosen()?.to_string())),
        ];
        for (name, value) in general
            .into_iter()
            .chain(figures.iter().cloned())
            .chain([("notes", json!(all_notes)), ("warnings", json!(all_warnings))])
        {
            fields[name] = value;
        }
        write_text(Some(path), &format!("{fields:#}\n"))
    }
}

impl Drop for Console {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}

fn spelled(messages: Vec<String>) -> Vec<String> {
    messages.iter().map(|message| Spelling::Command.translate(message)).collect()
}

fn advance(bar: &ProgressBar, done: usize, total: usize) {
    if bar.elapsed() > PATIENCE {
        bar.update(|state| {
            state.set_len(total as u64);
            state.set_pos(done as u64);
        });
    }
}

/// What a command has to say of its work.
pub struct Summary<'a> {
    pub input: &'a Input,
    pub report: Option<&'a Report>,
    pub figures: Vec<(&'static str, Value)>,
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
}

impl<'a> Summary<'a> {
    pub fn new(input: &'a Input) -> Self {
        Self { input, report: None, figures: Vec::new(), notes: Vec::new(), warnings: Vec::new() }
    }

    /// Of the series of a run, which holds only the samples if there are other `cells`.
    pub fn of_series(run: &'a Run, series: &'a Series, cells: Option<&'a Input>) -> Self {
        let grid = &run.inputs()[0];
        let mut summary = Self { report: series.report(), ..Self::new(cells.unwrap_or(grid)) };

        let names: Vec<&str> = run.fields().map(Field::name).collect();
        summary.figures.push(("variable", names.join(",").into()));
        summary.figures.push(("slices", run.fields().map(Field::slices).sum::<usize>().into()));
        if let Some(files @ 2..) = run.fields().map(Field::files).max() {
            summary.figures.push(("files", files.into()));
        }

        if cells.is_some() {
            summary.notes = grid.notes();
            summary.warnings = grid.warnings();
        }
        summary.notes.extend_from_slice(series.notes());
        summary.warnings.extend_from_slice(series.warnings());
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
