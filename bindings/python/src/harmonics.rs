//! Coefficients of spherical harmonics.

use numpy::{IntoPyArray, PyArray1, PyArrayMethods, PyReadonlyArray1};
use pyo3::prelude::*;
use sphquad::Result;
use sphquad::spectra::{Spectra, Spectrum};

use crate::calls::interruptible;
use crate::data::{Data, Files, Heading, Source, heading};
use crate::diagnostics::{Found, for_python};
use crate::input::{Array, Grid};
use crate::settings::Settings;

/// As `sphquad._harmonics` passes it: the degree, the convention, its phase, and any damping.
#[derive(FromPyObject)]
pub struct Expansion(usize, String, bool, Option<f64>);

impl Expansion {
    fn checked(self) -> Result<sphquad::Expansion> {
        let Self(degree, convention, has_phase, damping) = self;
        let expansion = sphquad::Expansion::new(degree)
            .convention(convention.parse()?)
            .condon_shortley(has_phase);
        Ok(match damping {
            Some(damping) => expansion.regularize(damping),
            None => expansion,
        })
    }
}

/// Each variable's coefficients, power and residuals; the noise; and the diagnostics.
type Analysed<'py> = (Vec<(Heading, [Array<'py, f64>; 3])>, Option<f64>, Vec<Found>);

/// All that `sphquad harmonics` does.
#[pyfunction]
pub fn analyse(
    py: Python<'_>,
    source: Source,
    data: Data,
    expansion: Expansion,
    missing: Option<f64>,
    settings: Settings,
    files: Files,
) -> PyResult<Analysed<'_>> {
    let spectra = interruptible(py, settings.threads, move |pool| {
        let run = source.run(data, settings.location()?, pool)?;
        let spectra = Spectra::new(expansion.checked()?, &run, missing)?;
        if let Some(path) = &files.output {
            spectra.write(Some(path))?;
        }
        if let Some(path) = &files.plot {
            spectra.plot(path)?;
        }
        Ok(spectra)
    })?;

    let for_variable = |spectrum: &Spectrum| {
        let arrays = [spectrum.values(), spectrum.power(), spectrum.residuals()];
        let heading = heading(spectrum.name(), spectrum.axes(), |slice| spectrum.is_vacant(slice));
        (heading, arrays.map(|array| PyArray1::from_slice(py, array)))
    };
    let variables = spectra.variables().iter().map(for_variable).collect();
    Ok((variables, spectra.noise(), for_python(spectra.diagnostics())))
}

#[pyfunction]
pub fn synthesise<'py>(
    py: Python<'py>,
    grid: Grid,
    coefficients: PyReadonlyArray1<'py, f64>,
    expansion: Expansion,
    threads: usize,
) -> PyResult<Array<'py, f64>> {
    let coefficients = coefficients.to_vec()?;
    let values = interruptible(py, threads, move |pool| {
        expansion.checked()?.synthesise(&grid.get(pool).positions(None)?, &coefficients)
    })?;
    Ok(values.into_pyarray(py))
}
