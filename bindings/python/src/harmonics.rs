//! Coefficients of spherical harmonics.

use numpy::{IntoPyArray, PyArray1, PyArrayMethods, PyReadonlyArray1};
use pyo3::prelude::*;
use sphquad::Result;

use crate::calls::interruptible;
use crate::input::{Array, Input};
use crate::settings::spelled;

/// As `sphquad._harmonics` passes it: the degree, the convention, its phase, and any damping.
#[derive(FromPyObject)]
pub struct Expansion(usize, String, bool, Option<f64>);

impl Expansion {
    fn checked(self) -> Result<sphquad::Expansion> {
        let Self(degree, convention, has_phase, damping) = self;
        let expansion = sphquad::Expansion::new(degree)
            .convention(convention.parse()?)
            .condon_shortley(has_phase);
        Ok(damping.into_iter().fold(expansion, sphquad::Expansion::regularize))
    }
}

/// The coefficients, the power and the residuals; the noise; and any warnings.
type Analysed<'py> = ([Array<'py, f64>; 3], Option<f64>, Vec<String>);

#[pyfunction]
pub fn analyse<'py>(
    py: Python<'py>,
    nodes: &Input,
    values: PyReadonlyArray1<'py, f64>,
    expansion: Expansion,
    threads: usize,
) -> PyResult<Analysed<'py>> {
    let input = nodes.0.clone();
    let values = values.to_vec()?;
    let found = interruptible(py, threads, move |_| {
        expansion.checked()?.analyse(&input.positions(None)?, &values)
    })?;

    let arrays = [found.values(), found.power(), found.residuals()]
        .map(|array| PyArray1::from_slice(py, array));
    Ok((arrays, found.noise(), spelled(found.warnings().to_vec())))
}

#[pyfunction]
pub fn synthesise<'py>(
    py: Python<'py>,
    nodes: &Input,
    coefficients: PyReadonlyArray1<'py, f64>,
    expansion: Expansion,
    threads: usize,
) -> PyResult<Array<'py, f64>> {
    let input = nodes.0.clone();
    let coefficients = coefficients.to_vec()?;
    let work = move |_: &_| expansion.checked()?.synthesise(&input.positions(None)?, &coefficients);
    Ok(interruptible(py, threads, work)?.into_pyarray(py))
}
