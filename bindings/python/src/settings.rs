//! The keywords of a call, and the figures of its report.

use pyo3::prelude::*;
use pyo3::types::PyDict;
use sphquad::io::{Input, Location, Selection};
use sphquad::{Options, Report, Result};

use crate::calls::OnPool;
use crate::diagnostics::for_python;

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
    stable: bool,
    degree_caps: Vec<usize>,
    exact_degree: Option<String>,
    nonnegative: bool,
    pub normalization: String,
    pub threads: usize,
}

impl Settings {
    pub fn options(&self, pool: &OnPool) -> Result<Options> {
        let mut options = (pool.brake().on(Options::new()))
            .method(self.method.parse()?)
            .solver(self.solver.parse()?)
            .normalization(self.normalization.parse()?)
            .connected(self.connected)
            .stable(self.stable)
            .degree_caps(&self.degree_caps)
            .nonnegative(self.nonnegative);
        if let Some(degree) = self.degree {
            options = options.degree(degree);
        }
        if let Some(count) = self.neighbors {
            options = options.neighbors(count);
        }
        if let Some(degree) = &self.exact_degree {
            options = options.exactness(degree.parse()?);
        }
        Ok(options)
    }

    pub fn location(&self) -> Result<Option<Location>> {
        location(self.at.as_deref())
    }

    pub fn selection<'a>(&'a self, samples: Option<&'a Input>) -> Result<Selection<'a>> {
        let regions = self.regions.iter().map(String::as_str);
        let mut selection = Selection::new().method(self.method.parse()?).regions(regions);
        if let Some(samples) = samples {
            selection = selection.samples(samples);
        }
        if let Some(at) = self.location()? {
            selection = selection.at(at);
        }
        Ok(selection)
    }
}

pub fn location(at: Option<&str>) -> Result<Option<Location>> {
    at.map(str::parse).transpose()
}

/// A report's figures, as `sphquad.Report` has them.
pub fn figures<'py>(py: Python<'py>, report: &Report) -> PyResult<Bound<'py, PyDict>> {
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
    figures.set_item("found", for_python(&report.diagnostics()))?;
    Ok(figures)
}
