//! The keywords of a call, and the figures of its report.

use pyo3::prelude::*;
use pyo3::types::PyDict;
use sphquad::io::{Domain, Input, Location, Selection};
use sphquad::{Options, Report, Result, Spelling};

use crate::calls::Brake;

/// As `sphquad._inputs.Settings` holds them.
#[derive(FromPyObject)]
pub struct Settings {
    at: Option<String>,
    regions: Vec<String>,
    method: String,
    degree: Option<usize>,
    neighbors: Option<usize>,
    solver: String,
    connected: bool,
    exact_degree: Option<String>,
    nonnegative: bool,
    normalization: String,
    pub threads: usize,
}

impl Settings {
    pub fn options(&self, brake: &Brake) -> Result<Options> {
        let options = brake
            .on(Options::new())
            .method(self.method.parse()?)
            .solver(self.solver.parse()?)
            .normalization(self.normalization.parse()?);
        let options = self
            .degree
            .into_iter()
            .fold(options.connected(self.connected).nonnegative(self.nonnegative), Options::degree);
        let options = self.neighbors.into_iter().fold(options, Options::neighbors);
        self.exact_degree
            .iter()
            .try_fold(options, |options, degree| Ok(options.exactness(degree.parse()?)))
    }

    pub fn location(&self) -> Result<Option<Location>> {
        self.at.as_deref().map(str::parse).transpose()
    }

    pub fn selection<'a>(&'a self, samples: Option<&'a Input>) -> Result<Selection<'a>> {
        let selection = samples
            .into_iter()
            .fold(Selection::new().method(self.method.parse()?), Selection::samples);
        Ok(self
            .location()?
            .into_iter()
            .fold(selection, Selection::at)
            .regions(self.regions.iter().map(String::as_str)))
    }

    pub fn domain(
        &self,
        input: &Input,
        samples: Option<&Input>,
        per_feature: bool,
    ) -> Result<Domain> {
        input.select(&self.selection(samples)?.per_feature(per_feature))
    }
}

/// Some sentences, with the options that they name as keywords.
pub fn spelled(sentences: impl IntoIterator<Item = String>) -> Vec<String> {
    sentences.into_iter().map(|sentence| Spelling::Python.translate(&sentence)).collect()
}

/// A report's figures, with some `warnings` before its own.
pub fn figures<'py>(
    py: Python<'py>,
    report: &Report,
    warnings: &[String],
) -> PyResult<Bound<'py, PyDict>> {
    let figures = PyDict::new(py);
    let counts = [
        ("degree", report.degree()),
        ("lowest_degree", report.lowest_degree()),
        ("negative", report.negative()),
        ("zero", report.zero()),
        ("fits", report.fits()),
        ("widened", report.widened()),
        ("lowered", report.lowered()),
        ("merged", report.merged()),
    ];
    counts.into_iter().try_for_each(|(name, count)| figures.set_item(name, count))?;
    [("sum", report.sum()), ("gain", report.gain()), ("gap", report.gap())]
        .into_iter()
        .try_for_each(|(name, figure)| figures.set_item(name, figure))?;
    figures.set_item("gap_center", <(f64, f64)>::from(report.gap_center()))?;
    figures.set_item("noise", report.noise())?;
    figures.set_item("exact_degree", report.exact_degree())?;
    figures.set_item("simd", report.instruction_set().map(|set| set.to_string()))?;
    figures.set_item("warnings", spelled([warnings, &report.warnings()].concat()))?;
    Ok(figures)
}
